"""Finding a grid by its name or path."""

import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from gridtweak.grid.errors import InputError, unknown
from gridtweak.grid.grid import Grid, network
from gridtweak.grid.matpower import read_matpower

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries data/ and book/ inside the package; a checkout has them at its root.
ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent.parent
DATA = ROOT / "data"


def load_case(case: str | os.PathLike[str]) -> Grid:
    """Read a grid. No file is ever executed.

    Args:
        case: The name of a bundled grid, such as `"rts96"` or `"circuit"`, or the path of a
            MATPOWER `.m` file.
    """
    if not isinstance(case, str | os.PathLike) or not str(case).strip():
        raise InputError(f'A case is a bundled name, such as "rts96", or a path; got {case!r}.')
    bundled = sorted(path.stem for path in DATA.glob("*.m"))
    if case in bundled:
        return _bundled(str(case))
    path = Path(os.path.expanduser(case))  # noqa: PTH111 - Path's own raises on an unknown user
    if not os.path.exists(path) and path.stem == str(case):  # noqa: PTH110 - and on too long a name
        raise InputError(f"{unknown('case', str(case), bundled)} Or give the path of a file.")
    grid = read_matpower(path)
    if np.isinf(network(grid).limit_mw).all():
        grid = grid.replace(notes=[*grid.notes, "No line has a limit, so nothing can trip."])
    for note in grid.notes:
        warnings.warn(f"{path.name}: {note}", stacklevel=2)
    return grid


def _bundled(name: str) -> Grid:
    grid = read_matpower(DATA / f"{name}.m")
    if (layout := DATA / f"{name}.map.csv").exists():
        buses = grid.buses
        buses.update(pd.read_csv(layout, index_col="bus", comment="#"))
        grid = grid.replace(buses=buses)
    return grid
