"""Writing a grid as a folder of two CSV tables."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridtweak.formats.folder import NO_ROOM, held, replacing
from gridtweak.formats.tables.cells import escaped
from gridtweak.formats.tables.columns import COLUMNS, DEFAULT_BASE_MVA, GRID_COLUMNS
from gridtweak.formats.tables.read import read_tables
from gridtweak.grid.columns import AC_COLUMNS
from gridtweak.grid.errors import InputError, check_type
from gridtweak.grid.grid import Grid


def save_case(grid: Grid, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write `buses.csv` and `lines.csv`, from which `load_case(folder)` gives the same grid.

    Existing tables are replaced only with `overwrite=True`. A grid that would not read back
    unchanged is refused.
    """
    check_type("grid", grid, Grid, 'load_case("rts96")')
    folder = Path(folder)
    try:
        with held(folder):
            _write_tables(grid, folder, overwrite)
    except OSError as error:
        fix = "Free some space, or choose" if error.errno in NO_ROOM else "Choose"
        raise InputError(f"{folder}: cannot be written ({error.strerror}). {fix} another folder.") from None


def _write_tables(grid: Grid, folder: Path, overwrite: bool) -> None:
    if not overwrite and {"buses.csv", "lines.csv"} & {path.name.lower() for path in folder.iterdir()}:
        raise InputError(f"{folder} already holds a grid. Choose another folder, or pass overwrite=True.")
    with replacing(folder) as new:
        for kind, table in as_tables(grid).items():
            (new / f"{kind}.csv").write_text(as_csv(table), encoding="utf-8-sig")
        if read_tables(new) != grid:
            raise InputError(
                "A label or text in this grid would not survive in CSV. Remove the spaces at its end."
            )


def as_tables(grid: Grid) -> dict[str, pd.DataFrame]:
    """The two tables, without the optional columns that hold only their default."""
    buses = grid.buses.reset_index().assign(**GRID_COLUMNS)
    if grid.base_mva != DEFAULT_BASE_MVA:
        buses.loc[0, "base_mva"] = grid.base_mva
    buses.loc[0, "grid_name"] = grid.name
    buses.loc[0, "grid_notes"] = "\n".join(grid.notes)
    lines = grid.lines.assign(limit_mw=grid.lines.limit_mw.replace(np.inf, np.nan))
    return {"buses": _for_saving(buses, COLUMNS["buses"]), "lines": _for_saving(lines, COLUMNS["lines"])}


def _for_saving(table: pd.DataFrame, defaults: dict[str, Any]) -> pd.DataFrame:
    for column in table:
        # An empty cell would read back as the default, so a NaN is written as a word.
        if pd.notna(AC_COLUMNS.get(column)) and table[column].isna().any():
            table[column] = table[column].astype(object).where(table[column].notna(), "unknown")
    unneeded = [column for column, default in defaults.items() if _is_all_default(table[column], default)]
    return table.drop(columns=unneeded)


def _is_all_default(column: pd.Series, default: Any) -> bool:
    if default is ...:
        return False
    is_default = column.isna() if pd.isna(default) else column == default
    return bool(is_default.all())


def as_csv(table: pd.DataFrame) -> str:
    """With no cell that a spreadsheet would run as a formula, and no text that would read back as a number."""
    return table.apply(_safe_column).to_csv(index=False, lineterminator="\n")


def _safe_column(column: pd.Series) -> pd.Series:
    is_numeric = column.dtype.kind in "fiub"
    return column if is_numeric else column.astype(object).map(_safe_cell)


def _safe_cell(cell: object) -> object:
    if isinstance(cell, tuple):
        return " ".join(map(str, cell))
    return escaped(cell) if isinstance(cell, str) else cell
