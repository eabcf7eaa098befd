"""A grid as a folder of two CSV tables."""

import difflib
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridtweak.formats.faults import blaming, fault, in_file
from gridtweak.formats.folder import NO_ROOM, held, replacing
from gridtweak.formats.tables.sheet import (
    Fit,
    Row,
    Sheet,
    as_csv,
    decimal_marks,
    label,
    likeness,
    number,
    plain_name,
    read_rows,
    truth,
)
from gridtweak.grid.columns import AC_COLUMNS, BUS_COLUMNS, LINE_COLUMNS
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
_NEWER_COLUMNS = {"cut_mw", "cut_offers", "min_angle_deg", "max_angle_deg", *AC_COLUMNS}


def read_tables(folder: Path) -> Grid:
    notes: list[str] = []
    sheets = {}
    for name in REQUIRED:
        path = _find(folder, name)
        sheets[name] = as_sheet(path, name, *read_rows(path, header_fit(name), notes))
    return from_sheets(folder.resolve().name, sheets["buses"], sheets["lines"], notes)


def header_fit(name: str) -> Fit:
    return lambda row: len(set(REQUIRED[name]) & set(map(plain_name, row)))


def as_sheet(path: Path, name: str, rows: list[Row], separator: str = "") -> Sheet:
    """The table `name`, with plain column names, and without comments or repeats of its header."""
    start, header, required = rows[0][0], list(map(plain_name, rows[0][1])), REQUIRED[name]
    if missing := [column for column in required if column not in header]:
        complaint = f"no column is named {missing[0]}. The header needs {', '.join(required)}"
        raise in_file(path, fault(start, complaint))

    def is_data(row: list[str]) -> bool:
        is_comment = row[0].startswith("#") and not any(row[1:])
        return not is_comment and any(plain_name(cell) != to for cell, to in zip(row, header, strict=False))

    rows = [(start, header), *(row for row in rows[1:] if is_data(row[1]))]
    sheet = Sheet(path, rows, max(map(header.index, required)) + 1, separator)
    numeric = [c for c, default in _COLUMNS[name].items() if not (_is_label(c) or isinstance(default, str))]
    sheet.marks = decimal_marks(cell for column in numeric for cell in sheet.cells.get(column, ()))
    return sheet


def from_sheets(name: str, bus_sheet: Sheet, line_sheet: Sheet, notes: list[str]) -> Grid:
    marks = bus_sheet.marks | line_sheet.marks
    for sheet in (bus_sheet, line_sheet):
        sheet.marks = sheet.marks or _likely_marks(sheet, marks)
    buses, lines = _table(bus_sheet, _COLUMNS["buses"], notes), _table(line_sheet, _COLUMNS["lines"], notes)
    whole = {column: _once(bus_sheet, buses.pop(column)) for column in _GRID_COLUMNS if column in buses}
    alike: dict[str, list[Any]] = {}
    for bus in buses.bus:
        alike.setdefault(likeness(bus), []).append(bus)
    meant = {key: labels[0] for key, labels in alike.items() if len(labels) == 1}
    for end in ("from_bus", "to_bus"):
        lines[end] = pd.Series([meant.get(likeness(bus), bus) for bus in lines[end]], dtype=object)
    used = {*lines.from_bus, *lines.to_bus}
    for row, bus in enumerate(buses.bus):
        if str(bus).lower().rstrip(":") in ("total", "totals", "sum") and bus not in used:
            raise bus_sheet.fault(row, "this looks like a row of totals, and not a bus. Remove it")
    notes = [*(whole.get("grid_notes") or "").splitlines(), *notes]
    name, base_mva = whole.get("grid_name") or name, whole.get("base_mva")
    with blaming(bus=bus_sheet.fault, line=line_sheet.fault):
        return Grid(buses, lines, name=name, base_mva=100.0 if base_mva is None else base_mva, notes=notes)


def _find(folder: Path, name: str) -> Path:
    if (exact := folder / f"{name}.csv").exists():
        return exact
    found = sorted(path for path in folder.glob("*") if path.name.lower() == exact.name)
    if len(found) != 1:
        raise InputError(f"no {exact.name} was found. A grid's folder holds buses.csv and lines.csv.")
    return found[0]


def _is_label(column: str) -> bool:
    return column.endswith("bus")


def _likely_marks(sheet: Sheet, elsewhere: set[str]) -> set[str]:
    """For a file that gives no clue itself. Where commas separate cells, a point is a decimal point."""
    if sheet.separator == "," and not any("," in cell for cells in sheet.cells.values() for cell in cells):
        return {"."}
    return elsewhere


def _table(sheet: Sheet, columns: dict[str, Any], notes: list[str]) -> pd.DataFrame:
    table, absent = {}, set(columns) - set(sheet.cells) - _NEWER_COLUMNS
    for column, texts in sheet.cells.items():
        default = columns.get(column)
        if _is_label(column) and column in columns:
            table[column] = list(map(label, texts))
        elif isinstance(default, str):
            table[column] = [text.removeprefix("'") for text in texts]
        elif column in AC_COLUMNS and column in columns:
            table[column] = sheet.values(column, _number_or_nan, default)
            if any(text and np.isnan(value) for text, value in zip(texts, table[column], strict=True)):
                notes.append(f"The column {column!r} of {sheet.path.name} has cells that are not numbers.")
        elif column in columns:
            parse = truth if isinstance(default, bool) else number
            table[column] = sheet.values(column, parse, np.nan if default is ... else default)
        elif near := difflib.get_close_matches(column, absent, n=1, cutoff=0.8):
            raise in_file(
                sheet.path, f"unknown column {column!r}. Did you mean {near[0]!r}? If not, rename it."
            )
        elif texts != [str(row) for row in range(1, len(texts) + 1)] and any(texts):
            notes.append(f"The column {column!r} of {sheet.path.name} is not used.")
    return pd.DataFrame(table, dtype=object)


def _number_or_nan(cell: str, marks: set[str]) -> float:
    try:
        return number(cell, marks)
    except ValueError:
        return np.nan


def _once(sheet: Sheet, column: pd.Series) -> Any:
    values = set(column.dropna()) - {""}
    if len(values) > 1:
        raise in_file(sheet.path, f"{column.name} belongs to the whole grid. Give it once, in the first row.")
    return values.pop() if values else None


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
    """The two tables, without the optional columns that say nothing."""
    buses = grid.buses.reset_index().assign(**_GRID_COLUMNS)
    base_mva = np.nan if grid.base_mva == 100 else grid.base_mva
    buses.loc[0, list(_GRID_COLUMNS)] = base_mva, grid.name, "\n".join(grid.notes)
    lines = grid.lines.assign(limit_mw=grid.lines.limit_mw.replace(np.inf, np.nan))
    for table in (buses, lines):
        for column in table:  # an empty cell would read back as the default
            if pd.notna(AC_COLUMNS.get(column)) and table[column].isna().any():
                table[column] = table[column].astype(object).where(table[column].notna(), "unknown")
    return {
        kind: table.drop(columns=[c for c, default in _COLUMNS[kind].items() if _is_idle(table[c], default)])
        for kind, table in (("buses", buses), ("lines", lines))
    }


def _is_idle(column: pd.Series, default: Any) -> bool:
    return default is not ... and bool((column.isna() if pd.isna(default) else column == default).all())
