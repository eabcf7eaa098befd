"""Reading and writing CSV the way that spreadsheets do."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from gridtweak.formats.faults import fault, in_file
from gridtweak.formats.text import read_text
from gridtweak.grid.errors import InputError

_TITLE_ROWS = 50  # how far down the header may be
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)  # 1,234: a thousand, or a fraction?
_WHOLE = re.compile(r"[+-]?\d{1,18}(?=([.,]0{1,2})?$)", re.ASCII)
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，＋－−", "0123456789.,+--")
_TRUE, _FALSE = ("true", "yes", "y", "1", "1.0"), ("false", "no", "n", "0", "0.0")

Row = tuple[int, list[str]]  # its line in the file, and its cells
Fit = Callable[[list[str]], int]  # how well these cells would do as the header


class Numeral(str):
    """A cell that a workbook holds as a number, so that its point is a decimal point."""


class Sheet:
    """The cells below a header, by column name. Each row must have the first `needed` of them."""

    def __init__(self, path: Path, rows: list[Row], needed: int, separator: str = "") -> None:
        (start, header), *rows = rows
        named = {name: place for place, name in enumerate(header) if name}
        if len(named) < sum(map(bool, header)):
            raise in_file(path, fault(start, "two columns have the same name. Remove or rename one"))
        self.path, self.separator, self.file_lines = path, separator, [line for line, _ in rows]
        for at, (_, row) in enumerate(rows):
            if len(row) < needed:
                complaint = f"this row stops after {len(row)} cells. Complete it; the file may be cut off"
                raise self.fault(at, complaint)
            if any(row[len(header) :]):
                raise self.fault(at, "this row has more cells than the header. Put a decimal comma in quotes")
        padded = [row + [""] * (len(header) - len(row)) for _, row in rows]
        self.cells = {name: [row[place] for row in padded] for name, place in named.items()}
        self.marks: set[str] = set()  # the decimal marks that the file is known to use

    def fault(self, row: int, complaint: str) -> InputError:
        return in_file(self.path, fault(self.file_lines[row], complaint))

    def values(self, column: str, parse: Callable[[str, set[str]], Any], empty: Any) -> list[Any]:
        values: list[Any] = []
        try:
            for cell in self.cells[column]:
                values.append(parse(cell, self.marks) if cell else empty)
        except ValueError as error:
            raise self.fault(len(values), f"in column {column}, {error}") from None
        return values


def read_rows(path: Path, fit: Fit, notes: list[str]) -> tuple[list[Row], str]:
    """The rows from the header down, but for blank ones, and the separator that gives the best header."""
    text = read_text(path, notes)

    def merit(separator: str) -> tuple[int, int]:
        _, header = find_header(_rows(text[:200_000], separator), fit)
        return fit(header), len(header)

    try:
        separator = max(",;\t|", key=merit)
        return from_header(list(_rows(text, separator)), fit), separator
    except csv.Error as error:
        raise in_file(path, f"the CSV is damaged ({error}). Check its quotes, or save it again.") from None


def _rows(text: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows = ((reader.line_num, [cell.strip() for cell in row]) for row in reader)
    return ((line, row) for line, row in rows if any(row))


def find_header(rows: Iterable[Row], fit: Fit) -> Row:
    """The first row that fits best. Any above it are titles."""
    return max(islice(rows, _TITLE_ROWS), key=lambda row: fit(row[1]), default=(1, []))


def from_header(rows: list[Row], fit: Fit) -> list[Row]:
    start, header = find_header(rows, fit)
    return [(start, header), *(row for row in rows if row[0] > start)]


def plain_name(cell: str) -> str:
    return re.sub(r"[\W_]+", "_", cell.lower()).strip("_")


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells leave no doubt about."""
    marks = set()
    for cell in (cell for cell in cells if not isinstance(cell, Numeral)):
        if (last := max(cell.rfind("."), cell.rfind(","))) >= 0 and not _EITHER.fullmatch(cell):
            marks.add(cell[last] if cell.count(cell[last]) == 1 else ".,".replace(cell[last], ""))
    return marks


def number(cell: str, marks: set[str]) -> float:
    """Raises ValueError with the complaint. `marks` are the decimal marks that the file is known to use."""
    if isinstance(cell, Numeral):
        return float(cell)
    cell = _visible(cell).translate(_FULL_WIDTH)
    text = re.sub(r"(?<=\d)[ \xa0\u202f'’](?=\d{3}(\D|$))", "", cell.removeprefix("'"))
    if text.lower().lstrip("+-") in ("inf", "infinity", "∞"):
        return float("-inf" if text.startswith("-") else "inf")
    if _EITHER.fullmatch(text) and len(marks) != 1:
        raise ValueError(
            f"{cell!r} could be a fraction or thousands. Drop the separator, or add a fourth decimal"
        )
    mark = min(decimal_marks([text]) or marks or ".")
    group = ".,".replace(mark, "")
    if re.fullmatch(rf"[+-]?\d{{1,3}}([{group}]\d{{3}})+([{mark}]\d*)?", text):
        text = text.replace(group, "")
    if not _PLAIN.fullmatch(text := text.replace(mark, ".")):
        raise ValueError(f"{cell[:40]!r} is not a number. Give digits only, with no unit")
    return float(text)


def truth(cell: str, _: object) -> bool:
    if cell.lower() not in _TRUE + _FALSE:
        raise ValueError(f"{cell[:40]!r} is neither true nor false. Give one of those")
    return cell.lower() in _TRUE


def label(cell: str) -> int | str:
    """A leading apostrophe marks text, as it does in a spreadsheet."""
    whole = _WHOLE.match(cell)
    return int(whole[0]) if whole else cell.removeprefix("'")


def likeness(name: object) -> str:
    """Equal for labels that look alike, whatever their letter case and their kind of space."""
    return " ".join(unicodedata.normalize("NFKC", _visible(str(name))).split()).casefold()


def _visible(text: str) -> str:
    """Without the marks that text picks up when it is pasted, such as a space of no width."""
    return text if text.isascii() else "".join(c for c in text if unicodedata.category(c) != "Cf")


def as_csv(table: pd.DataFrame) -> str:
    """With no cell that a spreadsheet would run as a formula, or that `label` would take for a number."""

    def safe(cell: object) -> object:
        if isinstance(cell, tuple):
            return " ".join(map(str, cell))
        risky = isinstance(cell, str) and (re.match(r"[\s=+\-@'＝＋－＠]", cell) or _WHOLE.match(cell))
        return f"'{cell}" if risky else cell

    table = table.apply(
        lambda column: column if column.dtype.kind in "fiub" else column.astype(object).map(safe)
    )
    return table.to_csv(index=False, lineterminator="\n")
