"""Finding a grid by its name or path."""

import os
from pathlib import Path

import pandas as pd

from gridtweak._paths import DATA
from gridtweak.formats.foreign import refuse_foreign_file, refuse_foreign_folder
from gridtweak.formats.matpower.convert import read_matpower
from gridtweak.formats.matpower.mat_file import read_mat
from gridtweak.formats.pandapower.json_file import read_pandapower
from gridtweak.formats.psse.convert import read_psse
from gridtweak.formats.pypsa.files import is_pypsa, read_pypsa
from gridtweak.formats.ratings import Ratings
from gridtweak.formats.report import announce, reading
from gridtweak.formats.tables import read_tables
from gridtweak.formats.tables.workbook import read_workbook
from gridtweak.grid.errors import InputError, unknown
from gridtweak.grid.grid import Grid

_READERS_WITH_RATINGS = {".m": read_matpower, ".mat": read_mat, ".raw": read_psse, ".json": read_pandapower}
_READERS_WITHOUT_RATINGS = {".nc": read_pypsa, ".xlsx": read_workbook}


def load_case(case: str | os.PathLike[str], *, rating: str = "A", normal: str | None = None) -> Grid:
    """Read a grid. No file is ever executed.

    Args:
        case: The path of a file, which is read by its extension: `.m` or `.mat` (MATPOWER), `.raw` (PSS/E),
            `.json` (pandapower), `.nc` (PyPSA) or `.xlsx` (our two tables). Or of a folder, with our `buses.csv`
            and `lines.csv` or with PyPSA's. Or a bundled grid: `"rts96"`, `"rts96_3area"`, `"rts_gmlc"`,
            `"pjm5"`, `"ieee14"`, `"ieee30"`, `"ieee39"`, `"ieee57"`, `"ieee118"`, `"circuit"` or `"six"`.
        rating: `"B"` and `"C"` take the emergency ratings of a MATPOWER or PSS/E file as the limits. A line
            that lacks one keeps the rating before it. In pandapower, `"B"` is `max_loading_percent_nminus1`.
        normal: The rating within which `dispatch` keeps the intact grid, as in `rating="B", normal="A"`. It
            becomes the column `normal_mw`. By default that is empty, and the limits hold there too.

    Anything assumed or left out on the way is given as a warning, and kept in `grid.notes`.
    """
    if not isinstance(case, str | os.PathLike) or not str(case).strip():
        raise InputError(f'A case is a bundled name, such as "rts96", or a path; got {case!r}.')
    ratings = Ratings(limit=rating, normal=normal)
    bundled = sorted(path.stem for path in DATA.glob("*.m"))
    if case in bundled:
        return _bundled(str(case), ratings)
    path = Path(os.path.expanduser(case))  # noqa: PTH111 - Path.expanduser raises on an unknown user
    is_bare_name = path.stem == str(case)
    if is_bare_name and not os.path.exists(path):  # noqa: PTH110 - Path.exists raises on too long a name
        raise InputError(f"{unknown('case', str(case), bundled)} Or give the path of a file.")
    with reading(path):
        return announce(_read(path, ratings), f"{path.name}: ")


def _read(path: Path, ratings: Ratings) -> Grid:
    if os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises on too long a name
        _require_rating_a(ratings)
        refuse_foreign_folder(path)
        return read_pypsa(path) if is_pypsa(path) else read_tables(path)
    suffix = path.suffix.lower()
    if suffix in _READERS_WITHOUT_RATINGS:
        _require_rating_a(ratings)
        return _READERS_WITHOUT_RATINGS[suffix](path)
    if suffix not in _READERS_WITH_RATINGS:
        refuse_foreign_file(path)
    read = _READERS_WITH_RATINGS.get(suffix, read_matpower)
    return read(path, ratings)


def _require_rating_a(ratings: Ratings) -> None:
    if ratings.limit != "A":
        raise InputError(
            'this format has one limit for each line. Use rating="A". For two ratings, put the emergency one in '
            "the lines' limit_mw, and the normal one in normal_mw."
        )


def _bundled(name: str, ratings: Ratings) -> Grid:
    with reading(Path(name)):
        grid = read_matpower(DATA / f"{name}.m", ratings)
    tables = {"buses": grid.buses, "lines": grid.lines}
    for table, path in (("buses", DATA / f"{name}.map.csv"), ("lines", DATA / f"{name}.outages.csv")):
        if path.exists():
            tables[table].update(pd.read_csv(path, index_col=0, comment="#"))
    return grid.replace(**tables)
