"""A grid as an Excel workbook, with our two tables as two sheets."""

import io
import re
import unicodedata
import zipfile
from pathlib import Path
from typing import Any

from gridtweak.formats.extras import guarded, library
from gridtweak.formats.faults import fault, in_file
from gridtweak.formats.tables.read import REQUIRED, as_sheet, from_sheets, header_fit
from gridtweak.formats.tables.sheet import Numeral, Row, find_header, from_header
from gridtweak.formats.text import MAX_FILE_BYTES, read_bytes
from gridtweak.grid.errors import InputError
from gridtweak.grid.grid import Grid

_WIDEST = 200  # columns that are read
_MOST_BYTES = 2 * MAX_FILE_BYTES  # unpacked
_MERGED_DOWN = re.compile(rb'mergeCell ref="[A-Z]+(\d+):[A-Z]+(?!\1")')
_DAMAGED = "this is cut off, locked by a password, or not a workbook. Save it again as .xlsx."
_UNCOMPUTED = "a formula has no stored value. Open the workbook in a spreadsheet, and save it"


def read_workbook(path: Path) -> Grid:
    raw, load = read_bytes(path), library("openpyxl", "a workbook").load_workbook
    notes = []
    with guarded(_DAMAGED), zipfile.ZipFile(io.BytesIO(raw)) as parts:
        if sum(part.file_size for part in parts.infolist()) > _MOST_BYTES:
            raise InputError(f"unpacked, it is over {_MOST_BYTES:,} bytes. Save the tables as CSV.")
        if any(_MERGED_DOWN.search(parts.read(name)) for name in parts.namelist()):
            notes.append("A cell that is merged over several rows counts in the first. The others are empty.")
        books = [load(io.BytesIO(raw), read_only=True, data_only=on).worksheets for on in (True, False)]
        found, uncomputed = {}, {}
        for values, formulas in zip(*books, strict=True):
            found[values.title], uncomputed[values.title] = _rows(values, formulas)
    titles, sheets = {name: _title(name, found) for name in REQUIRED}, {}
    for name, title in titles.items():
        where = Path(f"{path}, sheet {title}")
        if uncomputed[title]:
            raise in_file(where, fault(uncomputed[title][0], _UNCOMPUTED))
        sheets[name] = as_sheet(where, name, from_header(found[title], header_fit(name)))
    if others := [title for title, rows in found.items() if rows and title not in titles.values()]:
        notes.append(f"These sheets are not used: {', '.join(others)}.")
    return from_sheets(path.stem, sheets["buses"], sheets["lines"], notes)


def _title(name: str, sheets: dict[str, list[Row]]) -> str:
    """The sheet of this name, or else the only one with the table's columns."""
    fit = header_fit(name)
    fitting = [title for title in sheets if title.strip().lower() == name] or [
        title for title, rows in sheets.items() if fit(find_header(rows, fit)[1]) == len(REQUIRED[name])
    ]
    if len(fitting) != 1:
        titles = ", ".join(sheets)
        raise InputError(f"no sheet is named {name}; it has {titles}. Name the two sheets buses and lines.")
    return fitting[0]


def _rows(values: Any, formulas: Any) -> tuple[list[Row], list[int]]:
    """The rows that are not empty, and those in which a formula was never computed."""
    rows, uncomputed = [], []
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs write them wrongly
    for line, (cells, typed) in enumerate(zip(values.rows, formulas.rows, strict=True), start=1):
        # A formula whose value is empty text is stored as text.
        pairs = zip(cells, typed, strict=True)
        if any(t.data_type == "f" and c.value is None and c.data_type == "n" for c, t in pairs):
            uncomputed.append(line)
        if any(texts := [_text(cell.value) for cell in cells[:_WIDEST]]):
            rows.append((line, texts))
    width = max((len(texts) for _, texts in rows), default=0)
    return [(line, texts + [""] * (width - len(texts))) for line, texts in rows], uncomputed


def _text(value: object) -> str:
    if type(value) in (int, float):
        return Numeral(repr(value).removesuffix(".0"))
    return "" if value is None else unicodedata.normalize("NFC", str(value)).strip()
