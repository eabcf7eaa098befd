"""Finding a grid by its name or path."""

import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from gridtweak.formats.matpower import read_matpower
from gridtweak.formats.tables import read_tables
from gridtweak.grid.errors import InputError, unknown
from gridtweak.grid.grid import Grid, network

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries data/ and book/ inside the package; a checkout has them at its root.
ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent.parent
DATA = ROOT / "data"
_READERS = {
    ".m": read_matpower,
}
_NO_LIMITS = "No line has a limit, so nothing can trip."


def load_case(case: str | os.PathLike[str]) -> Grid:
    """Read a grid. No file is ever executed.

    Args:
        case: The path of a MATPOWER `.m` file, or of a folder with `buses.csv` and `lines.csv`. Or a bundled
            grid: `"rts96"`, `"rts96_3area"`, `"ieee14"`, `"ieee39"`, `"ieee118"`, `"circuit"` or `"six"`.

    Anything assumed on the way is given as a warning, and kept in `grid.notes`.
    """
    if not isinstance(case, str | os.PathLike) or not str(case).strip():
        raise InputError(f'A case is a bundled name, such as "rts96", or a path; got {case!r}.')
    bundled = sorted(path.stem for path in DATA.glob("*.m"))
    if case in bundled:
        return _bundled(str(case))
    path = Path(os.path.expanduser(case))  # noqa: PTH111 - Path's own raises on an unknown user
    if not os.path.exists(path) and path.stem == str(case):  # noqa: PTH110 - and on too long a name
        raise InputError(f"{unknown('case', str(case), bundled)} Or give the path of a file.")
    grid = _read(path)
    net = network(grid)
    if np.isinf(net.limit_mw[net.in_service]).all() and _NO_LIMITS not in grid.notes:
        grid = grid.replace(notes=[*grid.notes, _NO_LIMITS])
    for note in grid.notes:
        warnings.warn(f"{path.name}: {note}", stacklevel=2)
    return grid


def _read(path: Path) -> Grid:
    if os.path.isdir(path):  # noqa: PTH112
        return read_tables(path)
    suffix = path.suffix.lower()
    if suffix in (".csv", ".xls", ".ods"):
        raise InputError(
            f"{path}: a grid is a MATPOWER .m file, or a folder with buses.csv and lines.csv. Give one of those."
        )
    return _READERS.get(suffix, read_matpower)(path)


def _bundled(name: str) -> Grid:
    grid = read_matpower(DATA / f"{name}.m")
    if (layout := DATA / f"{name}.map.csv").exists():
        buses = grid.buses
        buses.update(pd.read_csv(layout, index_col="bus", comment="#"))
        grid = grid.replace(buses=buses)
    return grid
