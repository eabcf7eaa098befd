"""A grid as an Excel workbook, with our two tables as two sheets."""

import io
import re
import unicodedata
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

from gridtweak.formats.extras import import_extra, refusing_damage
from gridtweak.formats.foreign import refuse_foreign_workbook
from gridtweak.formats.report import FileError, Report
from gridtweak.formats.tables.cells import NumericCell
from gridtweak.formats.tables.columns import REQUIRED
from gridtweak.formats.tables.read import as_sheet, from_sheets, header_score
from gridtweak.formats.tables.sheet import Row, find_header, padded, without_titles
from gridtweak.formats.text import MAX_FILE_BYTES, read_bytes
from gridtweak.grid.errors import InputError
from gridtweak.grid.grid import Grid

_MAX_COLUMNS = 200  # that are read
_MAX_UNPACKED_BYTES = 2 * MAX_FILE_BYTES
_MERGED_OVER_ROWS = re.compile(rb'mergeCell ref="[A-Z]+(\d+):[A-Z]+(?!\1")')
_DAMAGED = "this is cut off, locked by a password, or not a workbook. Save it again as .xlsx."
_UNCOMPUTED = "a formula has no stored value. Open the workbook in a spreadsheet, and save it"


class _Worksheet(NamedTuple):
    rows: list[Row]  # those that are not empty
    uncomputed_lines: list[int]  # where a formula has no stored value

    def computed_rows(self, where: Path) -> list[Row]:
        if self.uncomputed_lines:
            raise FileError(_UNCOMPUTED, path=where, place=self.uncomputed_lines[0])
        return self.rows


def read_workbook(path: Path) -> Grid:
    report = Report()
    worksheets = load_worksheets(read_bytes(path), report)
    refuse_foreign_workbook({title: sheet.rows[0].cells for title, sheet in worksheets.items() if sheet.rows})
    titles = {table: _find_title(table, worksheets) for table in REQUIRED}
    sheets = {}
    for table, title in titles.items():
        where = Path(f"{path}, sheet {title}")  # only for messages
        rows = worksheets[title].computed_rows(where)
        sheets[table] = as_sheet(where, table, without_titles(rows, header_score(table)))
    for title, worksheet in worksheets.items():
        if worksheet.rows and title not in titles.values():
            report.skip(f"the sheet {title}")
    return from_sheets(path.stem, sheets["buses"], sheets["lines"], report)


def load_worksheets(raw: bytes, report: Report, most_columns: int = _MAX_COLUMNS) -> dict[str, _Worksheet]:
    openpyxl = import_extra("openpyxl", "a workbook")
    with refusing_damage(_DAMAGED), zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(part.file_size for part in archive.infolist()) > _MAX_UNPACKED_BYTES:
            raise InputError(f"unpacked, it is over {_MAX_UNPACKED_BYTES:,} bytes. Save the tables as CSV.")
        if any(_MERGED_OVER_ROWS.search(archive.read(name)) for name in archive.namelist()):
            report.note("A cell that is merged over several rows counts in the first. The others are empty.")
        # openpyxl gives either the stored values or the formulas, so the workbook is opened twice.
        value_book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
        formula_book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=False)
        return {
            values.title: _worksheet(values, formulas, report, most_columns)
            for values, formulas in zip(value_book.worksheets, formula_book.worksheets, strict=True)
        }


def _find_title(table: str, worksheets: dict[str, _Worksheet]) -> str:
    """The sheet that is named after the table, or else the only one with the table's columns."""
    matches = [title for title in worksheets if title.strip().lower() == table]
    if not matches:
        score = header_score(table)
        for title, worksheet in worksheets.items():
            if score(find_header(worksheet.rows, score).cells) == len(REQUIRED[table]):
                matches.append(title)
    if len(matches) != 1:
        titles = ", ".join(worksheets)
        raise InputError(f"no sheet is named {table}; it has {titles}. Name the two sheets buses and lines.")
    return matches[0]


def _worksheet(values: Any, formulas: Any, report: Report, most_columns: int) -> _Worksheet:
    rows = []
    uncomputed_lines = []
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs write them wrongly
    for line, (value_row, formula_row) in enumerate(zip(values.rows, formulas.rows, strict=True), start=1):
        if any(_is_uncomputed(value, formula) for value, formula in zip(value_row, formula_row, strict=True)):
            uncomputed_lines.append(line)
        cells = [_text(cell.value) for cell in value_row[:most_columns]]
        if any(cell.value is not None for cell in value_row[most_columns:]):
            report.skip(f"the columns after the first {most_columns}", f"the sheet {values.title}")
        if any(cells):
            rows.append(Row(line=line, cells=cells))
    width = max((len(row.cells) for row in rows), default=0)
    return _Worksheet(rows=padded(rows, width), uncomputed_lines=uncomputed_lines)


def _is_uncomputed(value_cell: Any, formula_cell: Any) -> bool:
    """A formula that gave empty text also has no value, but its type is text and not "n" for number."""
    return formula_cell.data_type == "f" and value_cell.value is None and value_cell.data_type == "n"


def _text(value: object) -> str:
    if type(value) in (int, float):  # not a bool
        return NumericCell(repr(value).removesuffix(".0"))
    return "" if value is None else unicodedata.normalize("NFC", str(value)).strip()
