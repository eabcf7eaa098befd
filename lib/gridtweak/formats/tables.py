"""A grid as a folder of two CSV tables."""

import difflib
import os
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridtweak.formats.sheet import Sheet, as_csv, decimal_marks, label, likeness, number, read_sheet
from gridtweak.formats.text import fault
from gridtweak.grid.columns import BUS_COLUMNS, LINE_COLUMNS, RowError
from gridtweak.grid.errors import InputError, check_type
from gridtweak.grid.grid import Grid

_GRID_COLUMNS = {"base_mva": np.nan, "grid_name": "", "grid_notes": ""}  # of the whole grid, in the first row
_COLUMNS: dict[str, dict[str, Any]] = {
    "buses": {"bus": ..., **BUS_COLUMNS, **_GRID_COLUMNS},
    "lines": LINE_COLUMNS,
}
REQUIRED = {
    name: [c for c, default in columns.items() if default is ...] for name, columns in _COLUMNS.items()
}
# A saved table may have a column of its own with a name like one of these, and must still open.
_NEWER_COLUMNS = {"cut_mw", "cut_offers", "min_angle_deg", "max_angle_deg"}
_TRUTH = dict.fromkeys(("true", "yes", "y", "1"), True) | dict.fromkeys(("false", "no", "n", "0"), False)


def read_tables(folder: Path) -> Grid:
    notes: list[str] = []
    sheets = {name: read_sheet(_find(folder, name), required, notes) for name, required in REQUIRED.items()}
    return from_sheets(folder, folder.resolve().name, sheets, notes)


def from_sheets(path: Path, name: str, sheets: dict[str, Sheet], notes: list[str]) -> Grid:
    marks = {name: _marks(sheet, _COLUMNS[name]) for name, sheet in sheets.items()}
    buses, lines = (
        _table(
            sheet, _COLUMNS[name], marks[name] or _likely_marks(sheet, set().union(*marks.values())), notes
        )
        for name, sheet in sheets.items()
    )
    whole = {column: _once(sheets["buses"], buses.pop(column)) for column in _GRID_COLUMNS if column in buses}
    alike: dict[str, list[Any]] = {}
    for bus in buses.bus:
        alike.setdefault(likeness(bus), []).append(bus)
    meant = {key: labels[0] for key, labels in alike.items() if len(labels) == 1}
    for end in ("from_bus", "to_bus"):
        lines[end] = pd.Series([meant.get(likeness(bus), bus) for bus in lines[end]], dtype=object)
    used = {*lines.from_bus, *lines.to_bus}
    for line, bus in zip(sheets["buses"].file_lines, buses.bus, strict=True):
        if str(bus).lower().rstrip(":") in ("total", "totals", "sum") and bus not in used:
            raise fault(
                sheets["buses"].path, line, "this looks like a row of totals, and not a bus. Remove it"
            )
    notes = [*(whole.get("grid_notes") or "").splitlines(), *notes]
    try:
        name, base_mva = whole.get("grid_name") or name, whole.get("base_mva")
        return Grid(buses, lines, name=name, base_mva=100.0 if base_mva is None else base_mva, notes=notes)
    except RowError as error:
        sheet = sheets["buses" if error.table == "bus" else "lines"]
        raise fault(sheet.path, sheet.file_lines[error.row], str(error)) from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _find(folder: Path, name: str) -> Path:
    if (exact := folder / f"{name}.csv").exists():
        return exact
    found = sorted(path for path in folder.glob("*") if path.name.lower() == exact.name)
    if len(found) != 1:
        raise InputError(
            f"{folder}: no {exact.name} was found. A grid's folder holds buses.csv and lines.csv."
        )
    return found[0]


def _is_label(column: str) -> bool:
    return column.endswith("bus")


def _marks(sheet: Sheet, columns: dict[str, Any]) -> set[str]:
    numeric = [
        c for c in sheet.cells if c in columns and not _is_label(c) and not isinstance(columns[c], str)
    ]
    return decimal_marks(cell for column in numeric for cell in sheet.cells[column])


def _likely_marks(sheet: Sheet, elsewhere: set[str]) -> set[str]:
    """For a file that gives no clue itself. Where commas separate cells, a point is a decimal point."""
    if sheet.separator == "," and not any("," in cell for cells in sheet.cells.values() for cell in cells):
        return {"."}
    return elsewhere


def _table(sheet: Sheet, columns: dict[str, Any], marks: set[str], notes: list[str]) -> pd.DataFrame:
    table: dict[str, list[Any]] = {}
    for column, cells in sheet.cells.items():
        if column in columns:
            table[column] = []
            for line, cell in zip(sheet.file_lines, cells, strict=True):
                try:
                    table[column].append(_value(cell, column, columns[column], marks))
                except ValueError as error:
                    raise fault(sheet.path, line, f"in column {column}, {error}") from None
        elif near := difflib.get_close_matches(
            column, set(columns) - set(sheet.cells) - _NEWER_COLUMNS, n=1, cutoff=0.8
        ):
            raise InputError(
                f"{sheet.path}: unknown column {column!r}. Did you mean {near[0]!r}? If not, rename it."
            )
        elif cells != [str(row) for row in range(1, len(cells) + 1)] and any(cells):
            notes.append(f"The column {column!r} of {sheet.path.name} is not used.")
    return pd.DataFrame(table, dtype=object)


def _value(cell: str, column: str, default: Any, marks: set[str]) -> Any:
    if _is_label(column):
        return label(cell)
    if isinstance(default, str):
        return cell.removeprefix("'")
    if not cell:
        return np.nan if default is ... else default
    if isinstance(default, bool):
        if cell.lower() not in _TRUTH:
            raise ValueError(f"{cell[:40]!r} is neither true nor false. Give one of those")
        return _TRUTH[cell.lower()]
    return number(cell, marks)


def _once(sheet: Sheet, column: pd.Series) -> Any:
    values = set(column.dropna()) - {""}
    if len(values) > 1:
        raise InputError(
            f"{sheet.path}: {column.name} belongs to the whole grid. Give it once, in the first row."
        )
    return values.pop() if values else None


def save_case(grid: Grid, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write `buses.csv` and `lines.csv`, from which `load_case(folder)` gives the same grid.

    Existing tables are replaced only with `overwrite=True`. A grid that would not read back
    unchanged is refused.
    """
    check_type("grid", grid, Grid, 'load_case("rts96")')
    folder = Path(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if not overwrite and any(
            path.name.lower() in ("buses.csv", "lines.csv") for path in folder.iterdir()
        ):
            raise InputError(f"{folder} already holds a grid. Choose another folder, or pass overwrite=True.")
        with tempfile.TemporaryDirectory(dir=folder) as trial:
            for kind, table in as_tables(grid).items():
                Path(trial, f"{kind}.csv").write_text(as_csv(table), encoding="utf-8-sig")
            if read_tables(Path(trial)) != grid:
                raise InputError(
                    "A label or text in this grid would not survive in CSV. Remove the spaces at its end."
                )
            for path in Path(trial).iterdir():
                path.replace(folder / path.name)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}). Choose another folder.") from None


def as_tables(grid: Grid) -> dict[str, pd.DataFrame]:
    """The two tables, without the optional columns that say nothing."""
    buses = grid.buses.reset_index().assign(**_GRID_COLUMNS)
    buses.loc[0, list(_GRID_COLUMNS)] = (
        np.nan if grid.base_mva == 100 else grid.base_mva,
        grid.name,
        "\n".join(grid.notes),
    )
    tables = {
        "buses": buses,
        "lines": grid.lines.assign(limit_mw=grid.lines.limit_mw.replace(np.inf, np.nan)),
    }
    return {
        kind: table.drop(
            columns=[
                c for c, default in _COLUMNS[kind].items() if default is not ... and _all(table[c], default)
            ]
        )
        for kind, table in tables.items()
    }


def _all(column: pd.Series, default: Any) -> bool:
    return bool((column.isna() if pd.isna(default) else column == default).all())
