"""Reading and writing CSV the way that spreadsheets do."""

import csv
import io
import re
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from gridtweak.formats.text import fault, read_text
from gridtweak.grid.errors import InputError

_TITLE_ROWS = 50  # how far down the header may be
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)  # 1,234: a thousand, or a fraction?
_WHOLE = re.compile(r"[+-]?\d{1,18}(?=([.,]0{1,2})?$)", re.ASCII)


class Sheet(NamedTuple):
    path: Path
    cells: dict[str, list[str]]  # by column name, made plain
    file_lines: list[int]
    separator: str


def read_sheet(path: Path, required: Collection[str], notes: list[str]) -> Sheet:
    text = read_text(path, notes)
    try:
        separator, header_line, header = _find_header(path, text, required)
        reader = _reader(text, separator)
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise InputError(
            f"{path}: the CSV is damaged ({error}). Check its quotes, or save it again."
        ) from None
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


def _reader(text: str, separator: str) -> "csv.Reader":  # type: ignore[name-defined]
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _is_header(row: list[str], header: list[str]) -> bool:
    return all(_plain_name(cell) == name for cell, name in zip(row, header, strict=False))


def _plain_name(cell: str) -> str:
    return re.sub(r"[\W_]+", "_", cell.lower()).strip("_")


def _find_header(path: Path, text: str, required: Collection[str]) -> tuple[str, int, list[str]]:
    """The first row that names the most required columns, under any usual separator."""
    best: tuple[int, str, int, list[str]] = (-1, ",", 1, [])
    for separator in ",;\t|":
        reader = _reader(text[:200_000], separator)
        for _, row in zip(range(_TITLE_ROWS), reader, strict=False):
            names = [_plain_name(cell) for cell in row]
            if (found := len(set(required) & set(names))) > best[0]:
                best = found, separator, reader.line_num, names
    if missing := [name for name in required if name not in best[3]]:
        raise fault(path, best[2], f"no column is named {missing[0]}. The header needs {', '.join(required)}")
    return best[1:]


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells leave no doubt about."""
    marks = set()
    for cell in cells:
        if (last := max(cell.rfind("."), cell.rfind(","))) >= 0 and not _EITHER.fullmatch(cell):
            marks.add(cell[last] if cell.count(cell[last]) == 1 else ".,".replace(cell[last], ""))
    return marks


def number(cell: str, marks: set[str]) -> float:
    """Raises ValueError with the complaint. `marks` are the decimal marks that the file is known to use."""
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
