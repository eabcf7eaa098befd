"""One table of hours, as people save it: a row for each hour, and a column for each bus."""

import csv
import re
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

import numpy as np
import pandas as pd

from gridtweak.formats.hours.hours import require_size
from gridtweak.formats.hours.times import as_index, is_time, is_time_column
from gridtweak.formats.report import FileError, Report
from gridtweak.formats.tables.cells import bus_label, decimal_marks, matching_key, parse_number
from gridtweak.formats.tables.sheet import Row, Sheet, split_rows
from gridtweak.formats.text import MAX_FILE_BYTES, read_text

_TITLE_ROWS = 50  # how far down the header may be
_SAMPLE_CELLS = 100_000  # enough to find the decimal mark
_MW = re.compile(r"\s*(\(MWh?\)|\[MWh?\])$|^MWh?$", re.IGNORECASE)
_OTHER_UNIT = re.compile(r"(?:^|[(\[ _])([kG]Wh?)[)\]]?$")
_GAP = ("", "nan", "na", "n/a", "#n/a", "null", "-", "?")


def read_csv(path: Path, report: Report, *, may_be_negative: bool) -> pd.DataFrame:
    if path.is_file() and path.stat().st_size > MAX_FILE_BYTES:
        raise FileError(
            f"it is over the limit of {MAX_FILE_BYTES:,} bytes. Keep a sample of the hours, such as every fifth, "
            "or read it with pandas and call Hours.",
            path=path,
        )
    text = read_text(path, report)
    last_line = text.rstrip(" \n").rpartition("\n")[2]
    separator = next((mark for mark in ";\t|" if mark in last_line), ",")
    try:
        rows = list(split_rows(text, separator))
        if separator == "," and _is_one_column(rows):
            separator = ";"
            rows = list(split_rows(text, separator))
    except csv.Error as error:
        raise FileError(
            f"the CSV is damaged ({error}). Check its quotes, or save it again.", path=path
        ) from None
    return as_table(path, rows, report, may_be_negative=may_be_negative, separator=separator)


def _is_one_column(rows: list[Row]) -> bool:
    """One bus and no timestamps. Any commas in it are then decimal."""
    first_with_comma = next((at for at, row in enumerate(rows) if len(row.cells) > 1), None)
    if not first_with_comma or max(len(row.cells) for row in rows) > 2:
        return False
    above = rows[first_with_comma - 1].cells[0]
    is_numeric = all(_is_number(cell) for row in rows[first_with_comma:] for cell in row.cells)
    return is_numeric and (_is_number(above) or any(len(row.cells) == 1 for row in rows[first_with_comma:]))


def as_table(
    path: Path, rows: list[Row], report: Report, *, may_be_negative: bool, separator: str = ""
) -> pd.DataFrame:
    """`path` is only for messages."""
    rows = [row for row in rows if not _is_aside(row)]
    if len(rows) < 2:
        raise FileError("it has no hours. Give a header of buses, and then a row for each hour.", path=path)
    at = _header_at(rows)
    report.note_any(
        f"In {path.name}, a title was passed over: {{}}.", (repr(row.cells[0][:60]) for row in rows[:at])
    )
    header = Row(line=rows[at].line, cells=[_MW.sub("", cell) or cell for cell in rows[at].cells])
    _check_header(path, header)
    require_size(len(rows) - at - 1, len(header.cells))
    sheet = Sheet(path, [header, *rows[at + 1 :]], least_cells=0, separator=separator)

    columns = [
        (title, sheet.cells.get(title) or sheet.untitled[n]) for n, title in enumerate(header.cells, 1)
    ]
    columns = [(title, cells) for title, cells in columns if title or any(cells)]
    times = []
    while columns and is_time_column(*columns[0]):
        times.append(columns.pop(0)[1])
    if not all(title for title, _ in columns):
        raise FileError(
            "a column has no title. Head it with its bus, or remove it", path=path, place=header.line
        )
    if not columns:
        raise FileError("it has timestamps alone. Add a column for each bus", path=path, place=header.line)
    index = as_index(sheet, times, report)
    sample = islice(chain.from_iterable(zip(*(cells for _, cells in columns), strict=True)), _SAMPLE_CELLS)
    sheet.marks = decimal_marks(filter(_is_number, sample)) or ({"."} if separator == "," else set())
    table = pd.DataFrame(
        np.column_stack([_numbers(sheet, title, may_be_negative) for title, _ in columns]), index
    )
    return table.set_axis([bus_label(title) for title, _ in columns], axis="columns")


def _is_aside(row: Row) -> bool:
    """A comment, or a row that says MW under each bus."""
    given = [cell for cell in row.cells[1:] if cell] or row.cells[:1]
    return row.cells[0].startswith("# ") or all(_MW.fullmatch(cell) for cell in given)


def _is_number(cell: str) -> bool:
    with suppress(ValueError):
        parse_number(cell, {"."})
        return True
    return False


def _header_at(rows: list[Row]) -> int:
    """Buses may be numbers, so a header can look like an hour. It is the first row that is as wide as the hours,
    unless the row below it is all words."""

    def width(row: Row) -> int:
        return max(place for place, cell in enumerate(row.cells, 1) if cell)

    def is_words(row: Row) -> bool:
        return not any(cell.lower() in _GAP[1:] or is_time(cell) or _is_number(cell) for cell in row.cells)

    top = rows[: min(_TITLE_ROWS, len(rows) - 1)]
    full = int(np.median([width(row) for row in rows[-_TITLE_ROWS:][len(rows) > 2 :]]) + 0.5)
    at = next((at for at, row in enumerate(top) if width(row) >= full), 0)
    if at and width(top[at - 1]) > 1 and is_time(top[at].cells[0]):  # the header is there, but too short
        return at - 1
    while at + 1 < len(top) and is_words(top[at]) and _is_header_like(top[at + 1], is_words(top[at + 1])):
        at += 1
    return at


def _is_header_like(row: Row, is_words: bool) -> bool:
    first = row.cells[0]
    has_time_title = not is_time(first) and bool(first) and is_time_column(first, [""])
    return is_words or has_time_title


def _check_header(path: Path, header: Row) -> None:
    complaint = ""
    if is_time(header.cells[0]) or any(re.fullmatch(r"-?\d+[.,]\d*[1-9]\d*", cell) for cell in header.cells):
        complaint = "this looks like an hour. Put a header above it, with a bus for each column"
    elif any(is_time(cell) for cell in header.cells) or "bus" in map(matching_key, header.cells[1:]):
        complaint = "each hour needs one row, and each bus its own column. Transpose or pivot the table"
    elif units := [found[1] for cell in header.cells if (found := _OTHER_UNIT.search(cell))]:
        complaint = f"the unit is {units[0]}. Give MW"
    if complaint:
        raise FileError(complaint, path=path, place=header.line)


def _numbers(sheet: Sheet, title: str, may_be_negative: bool) -> np.ndarray:
    cells = sheet.cells[title]
    values = np.full(len(cells), np.nan)
    text = "\n".join(cells)
    if len(sheet.marks) == 1 and not re.search(rf"[^0-9\n\-{min(sheet.marks)}]", text):
        with suppress(ValueError):  # a plain column is read at once, and any other cell by cell
            values = np.array(text.replace(",", ".").split("\n"), dtype=float)
    if len(values) != len(cells) or np.isnan(values).any():
        for row, cell in enumerate(cells):
            if cell.lower() in _GAP:
                raise sheet.error(
                    row, f"bus {title} has a gap. Fill it, or remove that hour from both tables"
                )
        values = np.array(sheet.values(title, parse_number, np.nan))
    if not may_be_negative and values.min() < 0:
        complaint = (
            f"the renewables at bus {title} are negative. Make that 0, and put any consumption in the load"
        )
        raise sheet.error(int((values < 0).argmax()), complaint)
    return values
