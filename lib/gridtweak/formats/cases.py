"""Finding a grid by its name or path."""

import os
from pathlib import Path

import pandas as pd

from gridtweak._paths import DATA
from gridtweak.formats.matpower.convert import read_matpower
from gridtweak.formats.matpower.mat_file import read_mat
from gridtweak.formats.pandapower.json_file import read_pandapower
from gridtweak.formats.psse.convert import read_psse
from gridtweak.formats.pypsa.files import is_pypsa, read_pypsa
from gridtweak.formats.ratings import RATINGS
from gridtweak.formats.report import announce, reading
from gridtweak.formats.tables import read_tables
from gridtweak.formats.tables.workbook import read_workbook
from gridtweak.grid.errors import InputError, check_choice, unknown
from gridtweak.grid.grid import Grid

_READERS_WITH_RATINGS = {".m": read_matpower, ".mat": read_mat, ".raw": read_psse}
_READERS_WITH_ONE_LIMIT = {".json": read_pandapower, ".nc": read_pypsa, ".xlsx": read_workbook}
# For files that we recognize but do not read.
_ADVICE = {
    ".csv": "Give the folder that holds buses.csv and lines.csv",
    **dict.fromkeys((".xls", ".xlsb", ".xlsm", ".ods"), "Save it as .xlsx, with the sheets buses and lines"),
    **dict.fromkeys((".rawx", ".sav"), "Save it from PSS/E as a .raw file of version 33 to 35"),
    **dict.fromkeys(
        (".p", ".pkl", ".pickle"), "Opening a pickle can run code. Save it with pandapower.to_json"
    ),
    **dict.fromkeys((".h5", ".hdf5"), "Save it from PyPSA with export_to_netcdf"),
    **dict.fromkeys((".zip", ".gz"), "Unpack it first"),
}


def load_case(case: str | os.PathLike[str], *, rating: str = "A") -> Grid:
    """Read a grid. No file is ever executed.

    Args:
        case: The path of a file, which is read by its extension: `.m` or `.mat` (MATPOWER), `.raw` (PSS/E),
            `.json` (pandapower), `.nc` (PyPSA) or `.xlsx` (our two tables). Or of a folder, with our `buses.csv`
            and `lines.csv` or with PyPSA's. Or a bundled grid: `"rts96"`, `"rts96_3area"`, `"pjm5"`,
            `"ieee14"`, `"ieee30"`, `"ieee39"`, `"ieee57"`, `"ieee118"`, `"circuit"` or `"six"`.
        rating: `"B"` and `"C"` take the emergency ratings of a MATPOWER or PSS/E file as the limits. A line
            that lacks one keeps the rating before it.

    Anything assumed on the way is given as a warning, and kept in `grid.notes`.
    """
    if not isinstance(case, str | os.PathLike) or not str(case).strip():
        raise InputError(f'A case is a bundled name, such as "rts96", or a path; got {case!r}.')
    check_choice("rating", rating, RATINGS)
    bundled = sorted(path.stem for path in DATA.glob("*.m"))
    if case in bundled:
        return _bundled(str(case), rating)
    path = Path(os.path.expanduser(case))  # noqa: PTH111 - Path.expanduser raises on an unknown user
    is_bare_name = path.stem == str(case)
    if is_bare_name and not os.path.exists(path):  # noqa: PTH110 - Path.exists raises on too long a name
        raise InputError(f"{unknown('case', str(case), bundled)} Or give the path of a file.")
    with reading(path):
        return announce(_read(path, rating), f"{path.name}: ")


def _read(path: Path, rating: str) -> Grid:
    if os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises on too long a name
        _require_rating_a(rating)
        return read_pypsa(path) if is_pypsa(path) else read_tables(path)
    suffix = path.suffix.lower()
    if suffix in _ADVICE:
        readable = ", ".join([*_READERS_WITH_RATINGS, *_READERS_WITH_ONE_LIMIT])
        raise InputError(f"a grid is a folder or a file in {readable}, not {suffix}. {_ADVICE[suffix]}.")
    if suffix in _READERS_WITH_ONE_LIMIT:
        _require_rating_a(rating)
        return _READERS_WITH_ONE_LIMIT[suffix](path)
    read = _READERS_WITH_RATINGS.get(suffix, read_matpower)
    return read(path, rating)


def _require_rating_a(rating: str) -> None:
    if rating != "A":
        raise InputError(
            'this format has one limit for each line. Use rating="A", and change limit_mw if need be.'
        )


def _bundled(name: str, rating: str) -> Grid:
    with reading(Path(name)):
        grid = read_matpower(DATA / f"{name}.m", rating)
    layout = DATA / f"{name}.map.csv"
    if layout.exists():
        buses = grid.buses
        buses.update(pd.read_csv(layout, index_col="bus", comment="#"))
        grid = grid.replace(buses=buses)
    return grid
