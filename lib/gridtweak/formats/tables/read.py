"""From a sheet of buses and a sheet of lines to a grid."""

import difflib
import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridtweak.formats.fields import Fields
from gridtweak.formats.report import FileError, Report
from gridtweak.formats.tables.cells import bus_label, decimal_marks, matching_key, parse_boolean, parse_number
from gridtweak.formats.tables.columns import COLUMNS, DEFAULT_BASE_MVA, GRID_COLUMNS, REQUIRED
from gridtweak.formats.tables.sheet import HeaderScore, Row, Sheet, read_rows
from gridtweak.grid import offers
from gridtweak.grid.columns import AC_COLUMNS, MAX_MAGNITUDE
from gridtweak.grid.errors import InputError
from gridtweak.grid.grid import Grid

# These came after the first release. An older table may have a column of its own with a similar name, which
# must not be refused as a misspelling.
_FORMAT_2 = {"cut_mw", "cut_offers", "min_angle_deg", "max_angle_deg", *AC_COLUMNS}
_FORMAT_3 = {"name", "normal_mw", "transformer", "outages_per_year", "repair_h", "min_offers", "renewable_mw"}
_FILES = Fields(
    read=r"buses\.csv lines\.csv",
    # A study's results, and hidden files.
    harmless=r"(remedies|singles|record|load|renewables|worst_attacks|line_counts|gains|placements|proven)\.csv \..*",
)


def read_tables(folder: Path) -> Grid:
    report = Report()
    sheets = {}
    for table in REQUIRED:
        path = _find_file(folder, table)
        rows, separator = read_rows(path, header_score(table), report)
        sheets[table] = as_sheet(path, table, rows, separator)
    files = sorted(path.name.lower() for path in folder.glob("*"))
    report.audit_names([name for name in files if name.endswith(".csv")], _FILES)
    return from_sheets(folder.resolve().name, sheets["buses"], sheets["lines"], report)


def _find_file(folder: Path, table: str) -> Path:
    exact = folder / f"{table}.csv"
    if exact.exists():
        return exact
    found = sorted(path for path in folder.glob("*") if path.name.lower() == exact.name)
    if len(found) != 1:
        raise InputError(f"no {exact.name} was found. A grid's folder holds buses.csv and lines.csv.")
    return found[0]


def header_score(table: str) -> HeaderScore:
    """A row scores one for each of the table's required columns that it names."""
    return lambda cells: len(set(REQUIRED[table]) & set(map(_column_name, cells)))


def as_sheet(path: Path, table: str, rows: list[Row], separator: str = "") -> Sheet:
    """The buses or the lines, with our column names, and without comments or repeats of the header."""
    header = Row(line=rows[0].line, cells=[_column_name(cell) for cell in rows[0].cells])
    required = REQUIRED[table]
    for column in required:
        if column not in header.cells:
            complaint = f"no column is named {column}. The header needs {', '.join(required)}"
            raise FileError(complaint, path=path, place=header.line)
    body = [row for row in rows[1:] if _is_data(row.cells, header.cells)]
    least_cells = max(header.cells.index(column) for column in required) + 1
    sheet = Sheet(path, [header, *body], least_cells=least_cells, separator=separator)
    for column, default in COLUMNS[table].items():
        if not (_holds_labels(column) or isinstance(default, str | bool)):
            sheet.marks |= decimal_marks(sheet.cells.get(column, ()))
    return sheet


def _column_name(cell: str) -> str:
    """Turns "Load (MW)" into load_mw."""
    return re.sub(r"[\W_]+", "_", cell.lower()).strip("_")


def _is_data(cells: list[str], header: list[str]) -> bool:
    is_comment = cells[0].startswith("#") and not any(cells[1:])
    repeats_header = all(_column_name(cell) == name for cell, name in zip(cells, header, strict=False))
    return not (is_comment or repeats_header)


def _holds_labels(column: str) -> bool:
    return column.endswith("bus")


def from_sheets(default_name: str, bus_sheet: Sheet, line_sheet: Sheet, report: Report) -> Grid:
    marks_of_both = bus_sheet.marks | line_sheet.marks
    for sheet in (bus_sheet, line_sheet):
        sheet.marks = sheet.marks or _likely_marks(sheet, marks_of_both)
    buses = _parse_table(bus_sheet, COLUMNS["buses"], report)
    lines = _parse_table(line_sheet, COLUMNS["lines"], report)
    of_grid = {
        column: _single_value(bus_sheet, buses.pop(column)) for column in GRID_COLUMNS if column in buses
    }
    lines = _with_matched_ends(lines, buses.bus)
    _refuse_totals(bus_sheet, buses, lines)
    saved_notes = (of_grid.get("grid_notes") or "").splitlines()
    report.notes = [*saved_notes, *report.notes]
    if "normal_mw" in lines and lines.normal_mw.notna().any():
        report.note("A dispatch keeps the intact grid within the column normal_mw.")
    base_mva = of_grid.get("base_mva")
    return report.make_grid(
        buses,
        lines,
        name=of_grid.get("grid_name") or default_name,
        base_mva=DEFAULT_BASE_MVA if base_mva is None else base_mva,
        tracers={"bus": bus_sheet.error, "line": line_sheet.error},
    )


def _likely_marks(sheet: Sheet, marks_elsewhere: set[str]) -> set[str]:
    """For a file that gives no clue itself. Where commas separate cells, a point is a decimal point."""
    if sheet.separator == "," and not any("," in cell for cells in sheet.cells.values() for cell in cells):
        return {"."}
    return marks_elsewhere


def _parse_table(sheet: Sheet, defaults: dict[str, Any], report: Report) -> pd.DataFrame:
    table = {}
    for column in sheet.cells:
        if column in defaults and (fault := _foreign_cell(sheet, column, defaults[column])):
            report.note(f"The column {column!r} is not used, as it cannot be ours: {fault}")
        elif column in defaults:
            table[column] = _parse_column(sheet, column, defaults[column], report)
        else:
            _check_unknown_column(sheet, column, defaults, report)
    for number, cells in sheet.untitled.items():
        if _holds_data(cells):
            report.skip(f"the untitled column {number}", sheet.path.name)
    return pd.DataFrame(table, dtype=object)


def _foreign_cell(sheet: Sheet, column: str, default: Any) -> str:
    """An older table may have a column of its own under a name that we took later, and must still open."""
    if column == "min_offers":
        unread = [cell for cell in sheet.cells[column] if offers.parse(cell.removeprefix("'")) is None]
        return f"{unread[0][:40]!r} is not written as MW@price." if unread else ""
    if column not in _FORMAT_3 or isinstance(default, str):
        return ""
    try:
        values = sheet.values(column, parse_boolean if isinstance(default, bool) else parse_number, default)
    except FileError as error:
        return f"{sheet.path.name}, line {error.place}: {error.complaint}."
    for line, value in zip(sheet.file_lines, values, strict=True):
        is_limit = column == "normal_mw"
        is_too_large = value > MAX_MAGNITUDE and not (is_limit and value == np.inf)
        if value < 0 or (is_limit and value == 0) or is_too_large:
            return f"{sheet.path.name}, line {line}: {value:g} is out of its range."
    return ""


def _parse_column(sheet: Sheet, column: str, default: Any, report: Report) -> list[Any]:
    cells = sheet.cells[column]
    if _holds_labels(column):
        return [bus_label(cell) for cell in cells]
    if isinstance(default, str):
        return [cell.removeprefix("'") for cell in cells]
    if column in AC_COLUMNS:
        values = sheet.values(column, _number_or_nan, default)
        if any(cell and np.isnan(value) for cell, value in zip(cells, values, strict=True)):
            report.note(f"The column {column!r} of {sheet.path.name} has cells that are not numbers.")
        return values
    if isinstance(default, bool):
        return sheet.values(column, parse_boolean, default)
    return sheet.values(column, parse_number, np.nan if default is ... else default)


def _number_or_nan(cell: str, marks: set[str]) -> float:
    try:
        return parse_number(cell, marks)
    except ValueError:  # DC needs no AC data, so a bad cell is only noted
        return np.nan


def _check_unknown_column(sheet: Sheet, column: str, defaults: dict[str, Any], report: Report) -> None:
    """Refuse a likely misspelling. List any other column, unless it is empty or only numbers the rows."""
    absent = set(defaults) - set(sheet.cells) - _FORMAT_2 - _FORMAT_3
    similar = difflib.get_close_matches(column, absent, n=1, cutoff=0.8)
    if similar:
        complaint = f"unknown column {column!r}. Did you mean {similar[0]!r}? If not, rename it."
        raise FileError(complaint, path=sheet.path)
    if _holds_data(sheet.cells[column]):
        report.skip(column, sheet.path.name)


def _holds_data(cells: list[str]) -> bool:
    row_numbers = [str(row) for row in range(len(cells) + 1)]
    return any(cells) and cells not in (row_numbers[1:], row_numbers[:-1])


def _single_value(sheet: Sheet, column: pd.Series) -> Any:
    values = set(column.dropna()) - {""}
    if len(values) > 1:
        complaint = f"{column.name} belongs to the whole grid. Give it once, in the first row."
        raise FileError(complaint, path=sheet.path)
    return values.pop() if values else None


def _with_matched_ends(lines: pd.DataFrame, labels: pd.Series) -> pd.DataFrame:
    """An end that looks like the label of exactly one bus takes that label."""
    lookalikes = defaultdict(list)
    for label in labels:
        lookalikes[matching_key(label)].append(label)
    label_of = {key: alike[0] for key, alike in lookalikes.items() if len(alike) == 1}

    def matched(ends: pd.Series) -> pd.Series:
        return pd.Series([label_of.get(matching_key(end), end) for end in ends], dtype=object)

    return lines.assign(from_bus=matched(lines.from_bus), to_bus=matched(lines.to_bus))


def _refuse_totals(bus_sheet: Sheet, buses: pd.DataFrame, lines: pd.DataFrame) -> None:
    connected = {*lines.from_bus, *lines.to_bus}
    for row, bus in enumerate(buses.bus):
        if str(bus).lower().rstrip(":") in ("total", "totals", "sum") and bus not in connected:
            raise bus_sheet.error(row, "this looks like a row of totals, and not a bus. Remove it")
