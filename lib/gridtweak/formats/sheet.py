"""Reading and writing CSV the way that spreadsheets do."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from gridtweak.formats.text import fault, read_text
from gridtweak.grid.errors import InputError

_TITLE_ROWS = 50  # how far down the header may be
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)  # 1,234: a thousand, or a fraction?
_WHOLE = re.compile(r"[+-]?\d{1,18}(?=([.,]0{1,2})?$)", re.ASCII)


Row = tuple[int, list[str]]  # its line in the file, and its cells


class Numeral(str):
    """A cell that a workbook holds as a number, so that its point is a decimal point."""


class Sheet(NamedTuple):
    path: Path
    cells: dict[str, list[str]]  # by column name, made plain
    file_lines: list[int]
    separator: str


def read_sheet(path: Path, required: Collection[str], notes: list[str]) -> Sheet:
    text = read_text(path, notes)
    try:
        separator = max(",;\t|", key=lambda mark: find_header(_rows(text[:200_000], mark), required)[0])
        return as_sheet(path, list(_rows(text, separator)), required, separator)
    except csv.Error as error:
        raise InputError(
            f"{path}: the CSV is damaged ({error}). Check its quotes, or save it again."
        ) from None


def as_sheet(path: Path, rows: list[Row], required: Collection[str], separator: str = "") -> Sheet:
    _, header_line, header = find_header(rows, required)
    if missing := [name for name in required if name not in header]:
        raise fault(
            path, header_line, f"no column is named {missing[0]}. The header needs {', '.join(required)}"
        )
    named = {name: place for place, name in enumerate(header) if name}
    if len(named) < sum(map(bool, header)):
        raise fault(path, header_line, "two columns have the same name. Remove or rename one")
    sheet, needed = (
        Sheet(path, {name: [] for name in named}, [], separator),
        max(named[name] for name in required) + 1,
    )
    for line, row in rows:
        filled = [cell for cell in row if cell]
        is_comment = len(filled) == 1 and row[0].startswith("#")
        if line <= header_line or not filled or is_comment or _is_header(row, header):
            continue
        if len(row) < needed:
            raise fault(
                path, line, f"this row stops after {len(row)} cells. Complete it; the file may be cut off"
            )
        if any(row[len(header) :]):
            raise fault(path, line, "this row has more cells than the header. Put a decimal comma in quotes")
        for name, place in named.items():
            sheet.cells[name].append(row[place] if place < len(row) else "")
        sheet.file_lines.append(line)
    return sheet


def _rows(text: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    return ((reader.line_num, [cell.strip() for cell in row]) for row in reader)


def _is_header(row: list[str], header: list[str]) -> bool:
    return all(_plain_name(cell) == name for cell, name in zip(row, header, strict=False))


def _plain_name(cell: str) -> str:
    return re.sub(r"[\W_]+", "_", cell.lower()).strip("_")


def find_header(rows: Iterable[Row], required: Collection[str]) -> tuple[int, int, list[str]]:
    """The first row that names the most required columns: how many, its line, and all of its names."""
    named = ((line, [_plain_name(cell) for cell in row]) for line, row in islice(rows, _TITLE_ROWS))
    scored = ((len(set(required) & set(names)), line, names) for line, names in named)
    return max(scored, key=lambda header: header[0], default=(0, 1, []))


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
    cell = _visible(cell)
    text = re.sub(r"(?<=\d)[ \xa0\u202f'’](?=\d{3}(\D|$))", "", cell.replace("−", "-").removeprefix("'"))
    if text.lower().lstrip("+") in ("inf", "infinity", "∞"):
        return float("inf")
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
