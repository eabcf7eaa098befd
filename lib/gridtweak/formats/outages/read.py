"""The rows and columns of a list of outages."""

import os
import re
import warnings
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridtweak.formats.outages.lookup import LineLookup
from gridtweak.formats.report import FileError, Report, reading
from gridtweak.formats.tables.cells import decimal_marks, matching_key, parse_number
from gridtweak.formats.tables.sheet import Row, read_rows
from gridtweak.formats.text import read_text
from gridtweak.grid.errors import InputError, check_type
from gridtweak.grid.game import Lines
from gridtweak.grid.grid import Grid

MAX_OUTAGES = 100_000

_LINE = r"(line|branch|circuit|element|attack)(s|es)?"
# What a column holds, by its title. The first pattern that fits decides.
_KINDS = {
    "names": rf"{_LINE} names?( ?\d+)?",
    "lines": rf"((first|second|third|outaged|lost) )?{_LINE}( (numbers?|nos?|ids?|out|lost))?( ?\d+| [a-z])?",
    "hours": r"(hours|hrs|h)( (per|a) (year|yr)| (year|yr|y|a))?",
    "bus": r"bus(bar)?( name| number)?",
    "from": r"from( ?bus)?",
    "to": r"to( ?bus)?",
    "outage": r"outages?|contingenc(y|ies)",
    "name": r"((outage|contingency|event) )?(name|label|id|title|description)|event|tower",
}
# Neither "#7" nor a spreadsheet's error, such as "#REF!", is a comment.
_COMMENT = re.compile(r"#(?!\d|N/A$|[A-Z/0]+[!?]$)|%|//|sep=.?$")
_HOLD_LINES = ("names", "lines", "bus", "from")


class _Outage(NamedTuple):
    name: str
    lines: Lines
    hours_per_year: float


def load_outages(path: str | os.PathLike[str], grid: Grid) -> pd.DataFrame:
    """Read a list of this grid's outages from a CSV file, for `Threat.listed(table.lines)`.

    Each row of the file is one outage. It gives lines by number, by name or by their ends, or all those at a bus,
    as in `4 7`, `A1 + A2`, `101-102` or `bus 113`. The page on formats has the rules.

    The table has the columns `name`, `lines` and, if the file has them, `hours_per_year`. Anything assumed or left
    out on the way is given as a warning, and kept in `attrs["notes"]`.
    """
    if not isinstance(path, str | os.PathLike) or not str(path).strip():
        raise InputError(f'path must be the name of a CSV file, such as "outages.csv"; got {path!r}.')
    check_type("grid", grid, Grid, 'load_case("rts96")')
    file = Path(os.path.expanduser(path))  # noqa: PTH111 - Path.expanduser raises on an unknown user
    report = Report()
    with reading(file):
        outages = _read(file, grid, report)
    table = pd.DataFrame(outages, columns=_Outage._fields).dropna(axis="columns")
    table.attrs["notes"] = tuple(report.notes)
    for note in report.notes:
        warnings.warn(f"{file.name}: {note}", stacklevel=2)
    return table


def _kind(title: str) -> str:
    words = " ".join(re.findall(r"[^\W_]+", matching_key(title)))
    return next((kind for kind, pattern in _KINDS.items() if re.fullmatch(pattern, words)), "")


def _read(path: Path, grid: Grid, report: Report) -> list[_Outage]:
    if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise FileError("a list of outages must be a CSV file. Save this sheet as one.")
    lookup = LineLookup(grid)

    header, rows, separator = _header_and_rows(path, lookup, report)
    has_header = bool(header)
    if not rows:
        raise FileError("it lists no outage. Give one in each row, such as 4 7 for lines 4 and 7.")
    if len(rows) > MAX_OUTAGES:
        raise FileError(
            f"it has {len(rows):,} rows; the limit is {MAX_OUTAGES:,}. Split it, or use Threat(k)."
        )
    kinds = _kinds_of(header, report) if has_header else _kinds_without_header(rows, lookup, report)
    marks = set("." if separator == "," else "")
    if "hours" in kinds:
        marks |= decimal_marks(cell for row in rows for cell in row.cells[kinds.index("hours") :][:1])
    outages = []
    for row in rows:
        try:
            outages.append(_outage(row.cells, kinds, lookup, marks))
        except ValueError as error:
            is_first = row is rows[0] and not has_header
            fix = ". If this row is a title, put # before it, or the header lines below it" * is_first
            raise FileError(f"{error}{fix}", place=row.line) from None
    _note_doubts(outages, grid, lookup, report)
    return _grouped(outages, report)


def _header_and_rows(path: Path, lookup: LineLookup, report: Report) -> tuple[list[str], list[Row], str]:
    """The header is empty if there is none. The last is the separator."""
    file_lines = list(filter(str.strip, read_text(path).lower().splitlines()))
    # "line 1, line 2" is a header, unless other rows write their lines in that way too.
    rows_that_number = sum(re.search(rf"{_LINE}[ _]?\d", text) is not None for text in file_lines)

    def score(cells: list[str]) -> int:
        titles = [cell for cell in cells if _kind(cell)]
        if not titles or _COMMENT.match(cells[0]):
            return 0
        if any(lookup.knows(cell) for cell in cells if cell not in titles):  # as in "tower, 4, 7"
            return 0
        digits = sorted(re.sub(r"\D", "", title) for title in titles)
        counts_up = set(digits) == {str(n + 1) for n in range(len(titles))}
        is_one_outage = " " in titles[0] and (len(file_lines) == 1 or len(titles) == 1)
        is_numbered_header = counts_up and rows_that_number == 1 and not is_one_outage
        return len(titles) if "" in digits or is_numbered_header else 0

    rows, separator = read_rows(path, score, report)
    header = []
    if score(rows[0].cells):
        first = rows.pop(0)
        header = first.cells
        every_row, _ = read_rows(path, lambda _: 0, Report())
        for row in every_row:
            if row.line < first.line and all(map(lookup.knows, filter(None, row.cells))):
                raise FileError(
                    "this outage stands above the header. Move the header to the top", place=row.line
                )
    return header, [row for row in rows if row.cells and not _COMMENT.match(row.cells[0])], separator


def _kinds_of(header: list[str], report: Report) -> list[str]:
    """For each column. Of those that could give the lines, only the most direct kind is used."""
    kinds = list(map(_kind, header))
    while header and not header[len(kinds) - 1]:  # a spreadsheet pads the header to its longest row
        kinds.pop()
    if "from" in kinds and "to" in kinds:  # beside two ends, a circuit's number is no line's
        kinds = [
            "" if "circuit" in title.lower() else kind for kind, title in zip(kinds, header, strict=False)
        ]
    else:
        kinds = ["" if kind in ("from", "to") else kind for kind in kinds]
    if not any(kind in _HOLD_LINES for kind in kinds):
        stand_in = "outage" if "outage" in kinds else "name"
        if stand_in not in kinds:
            raise FileError("no column holds the lines. Head that column lines.")
        kinds[kinds.index(stand_in)] = "lines"
    if "lines" in kinds:
        kinds = ["" if kind in ("names", "from", "to") else kind for kind in kinds]
    unread = [title for title, kind in zip(header, kinds, strict=False) if title and not kind]
    report.note_any("These columns were not read: {}.", unread)
    return ["name" if kind == "outage" else kind for kind in kinds]


def _kinds_without_header(rows: list[Row], lookup: LineLookup, report: Report) -> list[str]:
    """Every cell holds lines, unless each row starts with something that is no line."""

    def is_a_label(cell: str) -> bool:
        has_a_letter = re.search(r"[^\W\d]", cell) is not None
        return has_a_letter and not lookup.knows(cell)

    if len(rows) > 1 and all(any(row.cells[1:]) and is_a_label(row.cells[0]) for row in rows):
        report.note("There is no header, and the first column holds no line, so it was read as names.")
        return ["name", "lines"]
    return ["lines"]


def _outage(cells: list[str], kinds: list[str], lookup: LineLookup, marks: set[str]) -> _Outage:
    if any(cells[len(kinds) :]) and kinds[-1] not in ("lines", "names"):
        raise ValueError("this row has more cells than the header. Put spaces between lines, and not commas")
    kinds = kinds + kinds[-1:] * (len(cells) - len(kinds))  # "tower,4,7" runs past the last column
    given = defaultdict(list)
    for kind, cell in zip(kinds, cells, strict=False):
        if cell:
            given[kind].append(cell)
    lines = {line for cell in given["names"] for line in lookup.lines(cell, by_name=True)}
    ends = ["-".join(given["from"] + given["to"])] if given["from"] and given["to"] else []
    buses = [f"bus {bus}" for bus in given["bus"] if not given["lines"]]
    lines |= {line for cell in given["lines"] + ends + buses for line in lookup.lines(cell)}
    if not lines:
        raise ValueError("this row names no line. Give one, or remove the row")
    hours = np.nan
    if "hours" in kinds:
        hours = parse_number(given["hours"][0], marks) if given["hours"] else np.nan
        if not 0 <= hours <= 8784:
            raise ValueError(
                "the hours of this outage must be from 0 to a year's. Fill them in, or drop the column"
            )
    name = next(iter(given["name"]), "").removeprefix("'")
    return _Outage(name=name, lines=tuple(sorted(lines)), hours_per_year=hours)


def _note_doubts(outages: list[_Outage], grid: Grid, lookup: LineLookup, report: Report) -> None:
    if lookup.numbers_that_are_names:
        number, other = min(lookup.numbers_that_are_names.items())
        report.note(
            f"Numbers were read as line numbers, from 1, but {number} is also the name of line {other}. "
            "To read them as names, head the column line_names."
        )
    idle = set(grid.lines.index[~grid.lines.in_service])
    listed = {line for outage in outages for line in outage.lines}
    report.note_any("These lines are already out of service, and are passed over: {}.", sorted(idle & listed))


def _grouped(outages: list[_Outage], report: Report) -> list[_Outage]:
    """In a list with one line to a row, the rows that share a name are one outage."""
    names = [outage.name for outage in outages]
    if not all(names) or len(set(names)) == len(names) or any(len(outage.lines) > 1 for outage in outages):
        return outages
    report.note("Each row has one line, so the rows that share a name were read as one outage.")
    merged: dict[str, _Outage] = {}
    for outage in outages:
        first = merged.setdefault(outage.name, outage)
        if abs(first.hours_per_year - outage.hours_per_year) > 0:
            raise FileError(f"the rows of the outage {outage.name!r} differ in their hours. Make them equal.")
        merged[outage.name] = first._replace(lines=tuple(sorted({*first.lines, *outage.lines})))
    return list(merged.values())
