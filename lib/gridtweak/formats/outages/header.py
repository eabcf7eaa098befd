"""The header of a list of outages, if it has one, and what each column holds."""

import re
from pathlib import Path
from typing import NamedTuple

from gridtweak.formats.outages.lookup import LineLookup
from gridtweak.formats.report import FileError, Report
from gridtweak.formats.tables.cells import matching_key
from gridtweak.formats.tables.sheet import Row, read_rows
from gridtweak.formats.text import read_text

_LINE = r"(line|branch|circuit|element|attack)(s|es)?"
_WHICH = r"( (numbers?|nos?|num|ids?|name))?"
# The kind of a column, by its title. The first pattern that fits decides.
_KINDS = {
    "names": rf"{_LINE} names?( ?\d+)?",
    "circuit": rf"(circuit|ckt){_WHICH}",  # one of two parallel lines, if another column says which two
    "lines": rf"((first|second|third|outaged|lost) )?{_LINE}( (numbers?|nos?|ids?|out|lost))?( ?\d+| [a-z])?",
    "hours": r"(hours|hrs|h)( (per|a) (year|yr)| (year|yr|y|a))?",
    "bus": rf"bus(bar)?(s|es)?{_WHICH}",
    "from": rf"(from|(from|f) ?bus|bus from){_WHICH}",
    "to": rf"(to|(to|t) ?bus|bus to){_WHICH}",
    "outage": r"outages?|contingenc(y|ies)",
    "name": r"((outage|contingency|event) )?name|tower",
    "id": r"((outage|contingency|event) )?(id|label)",
    "remark": r"title|description|event",
}
_NAME_KINDS = ("outage", "name", "id", "remark")  # the first that a file has names its outages
# Neither "#7" nor a spreadsheet's error, such as "#REF!", is a comment.
_COMMENT = re.compile(r"#(?!\d|N/A$|[A-Z/0]+[!?]$)|%|//|sep=.?$")


class Layout(NamedTuple):
    rows: list[Row]  # below the header, without comments
    kinds: list[
        str
    ]  # by column: "name", "lines", "names", "bus", "from", "to", "hours", or "" if it is not read
    has_header: bool
    separator: str


def read_layout(path: Path, lookup: LineLookup, report: Report) -> Layout:
    score = _HeaderScore(read_text(path), lookup)
    rows, separator = read_rows(path, score, report)
    header = rows.pop(0) if score(rows[0].cells) else None
    comments = [row for row in rows if row.cells and _COMMENT.match(row.cells[0])]
    look_like_outages = [row.line for row in comments if any(map(lookup.knows, row.cells[1:]))]
    report.note_any("These lines of the file start as comments do, and were not read: {}.", look_like_outages)
    skipped = {row.line for row in comments}
    rows = [row for row in rows if row.cells and row.line not in skipped]
    if header is None:
        kinds = _kinds_without_header(rows, lookup, report)
    else:
        _require_only_titles_above(header, path, lookup)
        kinds = _kinds_of(header.cells, report)
    return Layout(rows=rows, kinds=kinds, has_header=header is not None, separator=separator)


def _kind(title: str) -> str:
    words = " ".join(re.findall(r"[^\W_]+", matching_key(title)))
    return next((kind for kind, pattern in _KINDS.items() if re.fullmatch(pattern, words)), "")


class _HeaderScore:
    """How many of a row's cells are known titles. It is 0 for a row that is an outage or a comment."""

    def __init__(self, text: str, lookup: LineLookup) -> None:
        self._lookup = lookup
        self._file_lines = list(filter(str.strip, text.lower().splitlines()))
        self._rows_with_line_n = sum(bool(re.search(rf"{_LINE}[ _]?\d", row)) for row in self._file_lines)

    def __call__(self, cells: list[str]) -> int:
        titles = [cell for cell in cells if _kind(cell)]
        if not titles:
            return 0
        if _COMMENT.match(cells[0]) and not any(cells[1:]):  # but "# id, lines" is how NumPy writes a header
            return 0
        if any(self._lookup.knows(cell) for cell in cells if cell not in titles):  # as in "tower, 4, 7"
            return 0
        has_a_plain_title = any(not re.search(r"\d", title) for title in titles)
        return len(titles) if has_a_plain_title or self._number_columns(titles) else 0

    def _number_columns(self, titles: list[str]) -> bool:
        """Whether titles such as "line 1, line 2" number the columns. They might instead be an outage."""
        numbers = {re.sub(r"\D", "", title) for title in titles}
        if numbers != {str(n + 1) for n in range(len(titles))}:
            return False
        if self._rows_with_line_n > 1:  # other rows write their lines in this way too
            return False
        return " " not in titles[0] or (len(titles) > 1 and len(self._file_lines) > 1)


def _require_only_titles_above(header: Row, path: Path, lookup: LineLookup) -> None:
    every_row, _ = read_rows(path, lambda _: 0, Report())
    for row in every_row:
        if row.line < header.line and all(map(lookup.knows, filter(None, row.cells))):
            raise FileError("this outage stands above the header. Move the header to the top", place=row.line)


def _kinds_of(header: list[str], report: Report) -> list[str]:
    while not header[-1]:  # a spreadsheet pads the header to its longest row
        header = header[:-1]
    kinds = list(map(_kind, header))
    has_ends = "from" in kinds and "to" in kinds
    if not has_ends and not {"lines", "names", "bus"} & set(kinds):
        # With a column that is not understood, the lines may well be in that one.
        stand_ins = [kind for kind in ("circuit", "outage", "name") if kind in kinds]
        if not stand_ins or not all(kinds):
            raise FileError(
                "no column is known to hold the lines. Head that column lines, or two from and to."
            )
        kinds[kinds.index(stand_ins[0])] = "lines"

    used = [kind if kind == "lines" else "" for kind in kinds]
    if "lines" not in kinds:
        used = [kind if kind == "names" else "" for kind in kinds]
    for kind in ("bus", "hours", *(("from", "to") if has_ends else ())):
        if kind in kinds:
            used[kinds.index(kind)] = kind
    if naming := [kind for kind in _NAME_KINDS if kind in kinds]:
        used[kinds.index(naming[0])] = "name"
    unread = [title for title, kind in zip(header, used, strict=True) if title and not kind]
    report.note_any("These columns were not read: {}.", unread)
    return used


def _kinds_without_header(rows: list[Row], lookup: LineLookup, report: Report) -> list[str]:
    """Every cell holds lines, unless each row starts with something that is no line."""

    def is_a_label(cell: str) -> bool:
        has_a_letter = re.search(r"[^\W\d]", cell) is not None
        return has_a_letter and not lookup.knows(cell)

    if len(rows) < 2 or not all(any(row.cells[1:]) and is_a_label(row.cells[0]) for row in rows):
        return ["lines"]
    if matching_key(rows[0].cells[0]) in ("name", "id"):
        complaint = (
            "this looks like a header, but no column is known to hold the lines. Head that column lines"
        )
        raise FileError(f"{complaint}, or two from and to", place=rows[0].line)
    report.note("There is no header, and the first column holds no line, so it was read as names.")
    return ["name", "lines"]
