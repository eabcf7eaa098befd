"""The rows of a CSV file, and the cells below their header."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from gridtweak.formats.report import FileError, Report
from gridtweak.formats.text import read_text

_TITLE_ROWS = 50  # how far down the header may be
_SAMPLE_CHARACTERS = 200_000  # enough to choose the separator

HeaderScore = Callable[[list[str]], int]  # how well these cells would do as the header


class Row(NamedTuple):
    line: int  # of the file
    cells: list[str]


class Sheet:
    """The cells below a header, by column name. The first of `rows` is the header."""

    def __init__(self, path: Path, rows: list[Row], *, least_cells: int, separator: str = "") -> None:
        header, *body = rows
        self.path = path
        self.separator = separator
        self.file_lines = [row.line for row in body]
        self.marks: set[str] = set()  # the decimal marks that the file is known to use
        names = [name for name in header.cells if name]
        if len(set(names)) < len(names):
            raise FileError(
                "two columns have the same name. Remove or rename one", path=path, place=header.line
            )
        width = len(header.cells)
        for index, row in enumerate(body):
            if len(row.cells) < least_cells:
                complaint = (
                    f"this row stops after {len(row.cells)} cells. Complete it; the file may be cut off"
                )
                raise self.error(index, complaint)
            if any(row.cells[width:]):
                raise self.error(
                    index, "this row has more cells than the header. Put a decimal comma in quotes"
                )
        body = padded(body, width)
        columns = [[row.cells[position] for row in body] for position in range(width)]
        self.cells = {name: cells for name, cells in zip(header.cells, columns, strict=True) if name}
        self.untitled = {  # by the column's number
            position + 1: columns[position] for position, name in enumerate(header.cells) if not name
        }

    def error(self, row: int, complaint: str) -> FileError:
        return FileError(complaint, path=self.path, place=self.file_lines[row])

    def values(self, column: str, parse: Callable[[str, set[str]], Any], default: Any) -> list[Any]:
        """A column's cells, parsed. An empty one gives the default."""
        values = []
        for row, cell in enumerate(self.cells[column]):
            try:
                values.append(parse(cell, self.marks) if cell else default)
            except ValueError as error:
                raise self.error(row, f"in column {column}, {error}") from None
        return values


def read_rows(path: Path, score: HeaderScore, report: Report) -> tuple[list[Row], str]:
    """The rows from the header down, but for blank ones, and the separator that gives the best header."""
    text = read_text(path, report)

    def score_and_width(separator: str) -> tuple[int, int]:
        header = find_header(split_rows(text[:_SAMPLE_CHARACTERS], separator), score)
        return score(header.cells), len(header.cells)

    try:
        separator = max(",;\t|", key=score_and_width)
        return without_titles(list(split_rows(text, separator)), score), separator
    except csv.Error as error:
        raise FileError(
            f"the CSV is damaged ({error}). Check its quotes, or save it again.", path=path
        ) from None


def split_rows(text: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    for raw_cells in reader:
        cells = [cell.strip() for cell in raw_cells]
        if any(cells):
            yield Row(line=reader.line_num, cells=cells)


def find_header(rows: Iterable[Row], score: HeaderScore) -> Row:
    """The first row with the best score. Any above it are titles."""
    return max(islice(rows, _TITLE_ROWS), key=lambda row: score(row.cells), default=Row(line=1, cells=[]))


def without_titles(rows: list[Row], score: HeaderScore) -> list[Row]:
    header = find_header(rows, score)
    return [header, *(row for row in rows if row.line > header.line)]


def padded(rows: list[Row], width: int) -> list[Row]:
    """With empty cells added to the rows that are shorter than `width`."""
    return [Row(line=row.line, cells=row.cells + [""] * (width - len(row.cells))) for row in rows]
