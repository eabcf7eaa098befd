"""A grid as an Excel workbook, with our two tables as two sheets."""

import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from gridtweak.formats.extras import library
from gridtweak.formats.sheet import Numeral, Row, as_sheet, find_header
from gridtweak.formats.tables import REQUIRED, from_sheets
from gridtweak.formats.text import MAX_FILE_BYTES, fault, read_bytes
from gridtweak.grid.errors import InputError
from gridtweak.grid.grid import Grid

_WIDEST = 200  # columns that are read
_MERGED_DOWN = re.compile(rb'mergeCell ref="[A-Z]+(\d+):[A-Z]+(?!\1")')


def read_workbook(path: Path) -> Grid:
    raw, openpyxl = read_bytes(path), library("openpyxl", "Reading a workbook")
    notes = []
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as parts, warnings.catch_warnings(action="ignore"):
            if sum(part.file_size for part in parts.infolist()) > 2 * MAX_FILE_BYTES:
                raise InputError(
                    f"{path}: unpacked, it is over {2 * MAX_FILE_BYTES:,} bytes. Save the tables as CSV."
                )
            if any(_MERGED_DOWN.search(parts.read(name)) for name in parts.namelist()):
                notes.append(
                    "A cell that is merged over several rows counts in the first. The others are empty."
                )
            books = (
                openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=on) for on in (True, False)
            )
            pairs = zip(*(book.worksheets for book in books), strict=True)
            found = {values.title: _rows(values, formulas) for values, formulas in pairs}
    except InputError:
        raise
    except Exception:  # a damaged file raises nearly anything
        raise InputError(
            f"{path}: this is cut off, locked by a password, or not a workbook. Save it again as .xlsx."
        ) from None
    titles = {
        name: _title(path, name, {title: rows for title, (rows, _) in found.items()}) for name in REQUIRED
    }
    sheets = {}
    for name, title in titles.items():
        where, (rows, uncomputed) = Path(f"{path}, sheet {title}"), found[title]
        if uncomputed:
            raise fault(
                where,
                uncomputed[0],
                "a formula has no stored value. Open the workbook in a spreadsheet, and save it",
            )
        sheets[name] = as_sheet(where, rows, REQUIRED[name])
    if others := [title for title, (rows, _) in found.items() if rows and title not in titles.values()]:
        notes.append(f"These sheets are not used: {', '.join(others)}.")
    return from_sheets(path, path.stem, sheets, notes)


def _title(path: Path, name: str, sheets: dict[str, list[Row]]) -> str:
    """The sheet of this name, or else the only one with the table's columns."""
    fitting = [title for title in sheets if title.strip().lower() == name] or [
        title for title, rows in sheets.items() if find_header(rows, REQUIRED[name])[0] == len(REQUIRED[name])
    ]
    if len(fitting) != 1:
        raise InputError(
            f"{path}: no sheet is named {name}; it has {', '.join(sheets)}. Name the two sheets buses and lines."
        )
    return fitting[0]


def _rows(values: Any, formulas: Any) -> tuple[list[Row], list[int]]:
    """The rows that are not empty, and those in which a formula was never computed."""
    rows, uncomputed = [], []
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs write them wrongly
    for line, (cells, typed) in enumerate(zip(values.rows, formulas.rows, strict=True), start=1):
        # A formula whose value is empty text is stored as text.
        if any(
            t.data_type == "f" and c.value is None and c.data_type == "n"
            for c, t in zip(cells, typed, strict=True)
        ):
            uncomputed.append(line)
        if any(texts := [_text(cell.value) for cell in cells[:_WIDEST]]):
            rows.append((line, texts))
    width = max((len(texts) for _, texts in rows), default=0)
    return [(line, texts + [""] * (width - len(texts))) for line, texts in rows], uncomputed


def _text(value: object) -> str:
    if type(value) in (int, float):
        return Numeral(repr(value).removesuffix(".0"))
    return "" if value is None else str(value).strip()
