"""Numbers, truth values and labels, as the spreadsheets of any country write them.

A parser takes a cell and the decimal marks that its file is known to use. It raises ValueError with a complaint.
"""

import re
import unicodedata
from collections.abc import Iterable

_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_AMBIGUOUS_NUMBER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)  # 1,234: a thousand, or a fraction?
_THOUSANDS_SPACE = re.compile(r"(?<=\d)[ \xa0\u202f'’](?=\d{3}(\D|$))")  # 1 234 or 1'234
_WHOLE_NUMBER = re.compile(r"[+-]?\d{1,18}(?=([.,]0{1,2})?$)", re.ASCII)
_FORMULA_START = re.compile(r"[\s=+\-@'＝＋－＠]")
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，＋－−", "0123456789.,+--")
_OTHER_MARK = {".": ",", ",": "."}
_TRUE = ("true", "yes", "y", "1", "1.0")
_FALSE = ("false", "no", "n", "0", "0.0")


class NumericCell(str):
    """A cell that a workbook holds as a number, so that its point is a decimal point."""


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells leave no doubt about."""
    marks = set()
    for cell in cells:
        position = max(cell.rfind("."), cell.rfind(","))
        if position < 0 or isinstance(cell, NumericCell) or _AMBIGUOUS_NUMBER.fullmatch(cell):
            continue
        last_mark = cell[position]
        separates_thousands = cell.count(last_mark) > 1
        marks.add(_OTHER_MARK[last_mark] if separates_thousands else last_mark)
    return marks


def parse_number(cell: str, marks: set[str]) -> float:
    if isinstance(cell, NumericCell):
        return float(cell)
    cell = _visible(cell).translate(_FULL_WIDTH)
    text = _THOUSANDS_SPACE.sub("", cell.removeprefix("'"))
    if text.lower().lstrip("+-") in ("inf", "infinity", "∞"):
        return float("-inf" if text.startswith("-") else "inf")
    if _AMBIGUOUS_NUMBER.fullmatch(text) and len(marks) != 1:
        raise ValueError(
            f"{cell!r} could be a fraction or thousands. Drop the separator, or add a fourth decimal"
        )
    decimal = min(decimal_marks([text]) or marks or {"."})  # the cell's own evidence comes before the file's
    thousands = _OTHER_MARK[decimal]
    if re.fullmatch(rf"[+-]?\d{{1,3}}([{thousands}]\d{{3}})+([{decimal}]\d*)?", text):
        text = text.replace(thousands, "")
    text = text.replace(decimal, ".")
    if not _PLAIN_NUMBER.fullmatch(text):
        raise ValueError(f"{cell[:40]!r} is not a number. Give digits only, with no unit")
    return float(text)


def parse_boolean(cell: str, _marks: set[str]) -> bool:
    if cell.lower() not in _TRUE + _FALSE:
        raise ValueError(f"{cell[:40]!r} is neither true nor false. Give one of those")
    return cell.lower() in _TRUE


def bus_label(cell: str) -> int | str:
    """A leading apostrophe marks text, as it does in a spreadsheet."""
    whole = _WHOLE_NUMBER.match(cell)
    return int(whole[0]) if whole else cell.removeprefix("'")


def escaped(text: str) -> str:
    """Marked as text, if a spreadsheet would run it as a formula or `bus_label` would take it for a number."""
    return f"'{text}" if _FORMULA_START.match(text) or _WHOLE_NUMBER.match(text) else text


def matching_key(label: object) -> str:
    """Equal for labels that look alike, whatever their letter case and their kind of space."""
    words = unicodedata.normalize("NFKC", _visible(str(label))).split()
    return " ".join(words).casefold()


def _visible(text: str) -> str:
    """Without the marks that text picks up when it is pasted, such as a space of no width."""
    if text.isascii():
        return text
    return "".join(character for character in text if unicodedata.category(character) != "Cf")
