"""The rows of a list of outages."""

import os
import warnings
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridtweak.formats.outages.header import Layout, read_layout
from gridtweak.formats.outages.lookup import LineLookup
from gridtweak.formats.report import FileError, Report, reading
from gridtweak.formats.tables.cells import decimal_marks, parse_number
from gridtweak.grid.errors import InputError, check_type
from gridtweak.grid.game import Lines
from gridtweak.grid.grid import Grid

MAX_OUTAGES = 100_000
_HOURS_IN_A_LEAP_YEAR = 8784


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


def _read(path: Path, grid: Grid, report: Report) -> list[_Outage]:
    if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise FileError("a list of outages must be a CSV file. Save this sheet as one.")
    lookup = LineLookup(grid)
    layout = read_layout(path, lookup, report)
    rows = layout.rows
    if not rows:
        raise FileError("it lists no outage. Give one in each row, such as 4 7 for lines 4 and 7.")
    if len(rows) > MAX_OUTAGES:
        raise FileError(
            f"it has {len(rows):,} rows; the limit is {MAX_OUTAGES:,}. Split it, or use Threat(k)."
        )
    marks = _decimal_marks(layout)
    outages = []
    for row in rows:
        try:
            given = _cells_by_kind(row.cells, layout.kinds)
            name = "".join(given["name"]).removeprefix("'")
            hours = _hours("".join(given["hours"]), marks) if "hours" in layout.kinds else np.nan
            outages.append(_Outage(name=name, lines=_lines(given, lookup), hours_per_year=hours))
        except ValueError as error:
            is_first = row is rows[0] and not layout.has_header
            fix = ". If this row is a title, put # before it, or the header lines below it" * is_first
            raise FileError(f"{error}{fix}", place=row.line) from None
    _note_doubts(outages, grid, lookup, report)
    return _grouped(outages, report)


def _decimal_marks(layout: Layout) -> set[str]:
    marks = {"."} if layout.separator == "," else set()
    if "hours" in layout.kinds:
        column = layout.kinds.index("hours")
        marks |= decimal_marks(row.cells[column] for row in layout.rows if column < len(row.cells))
    return marks


def _cells_by_kind(cells: list[str], kinds: list[str]) -> dict[str, list[str]]:
    if any(cells[len(kinds) :]) and kinds[-1] not in ("lines", "names"):
        raise ValueError("this row has more cells than the header. Put spaces between lines, and not commas")
    kinds = kinds + kinds[-1:] * (len(cells) - len(kinds))  # "tower,4,7" runs past the last column
    given = defaultdict(list)
    for kind, cell in zip(kinds, cells, strict=False):
        if cell:
            given[kind].append(cell)
    return given


def _lines(given: dict[str, list[str]], lookup: LineLookup) -> Lines:
    """A row may give ends or a bus beside its lines, and they must then agree."""
    lines = {*lookup.lines(*given["lines"]), *lookup.lines(*given["names"], by_name=True)}
    if given["from"] and given["to"]:
        ends = f"{given['from'][0]}-{given['to'][0]}"
        if lines and not lines <= lookup.between(ends):
            raise ValueError(
                f"its lines are not those between {ends}. Keep just one of the two ways to say it"
            )
        lines = lines or set(lookup.lines(ends))
    for cell in given["bus"]:
        at_bus = lookup.at_buses(cell)
        if not lines <= at_bus:
            raise ValueError(
                f"its lines do not end at bus {cell}. To lose both, put bus {cell} among the lines"
            )
        lines = lines or at_bus
    if not lines:
        raise ValueError("this row names no line. Give one, or remove the row")
    return tuple(sorted(lines))


def _hours(cell: str, marks: set[str]) -> float:
    if cell and 0 <= (hours := parse_number(cell, marks)) <= _HOURS_IN_A_LEAP_YEAR:
        return hours
    raise ValueError("the hours of this outage must be from 0 to a year's. Fill them in, or drop the column")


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
    if any(outage.name for outage in outages) and not all(outage.name for outage in outages):
        report.note("A row with no name is an outage of its own. To join it to another, give both one name.")


def _grouped(outages: list[_Outage], report: Report) -> list[_Outage]:
    """Rows that share a name are one outage, if each has just one line."""
    by_name = defaultdict(list)
    for place, outage in enumerate(outages):
        by_name[outage.name or place].append(outage)
    grouped = []
    joined = []
    kept_apart = []
    for name, rows in by_name.items():
        if len(rows) == 1:
            grouped += rows
        elif any(len(row.lines) > 1 for row in rows):
            kept_apart.append(name)
            grouped += rows
        elif pd.Series([row.hours_per_year for row in rows]).nunique() > 1:
            raise FileError(f"the rows of the outage {name!r} differ in their hours. Make them equal.")
        else:
            joined.append(name)
            grouped.append(rows[0]._replace(lines=tuple(sorted({row.lines[0] for row in rows}))))
    report.note_any("Rows that share a name, and have one line each, were read as one outage: {}.", joined)
    report.note_any("Rows that share a name were kept apart where one has several lines: {}.", kept_apart)
    return grouped
