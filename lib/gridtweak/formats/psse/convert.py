"""From a PSS/E file to a grid."""

import math
from collections import defaultdict
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gridtweak.formats.psse.assumptions import JUMPER_PU, Assumption
from gridtweak.formats.psse.branches import add_branches
from gridtweak.formats.psse.case import BUS_COLUMNS, Case, Line
from gridtweak.formats.psse.injections import add_loads_and_shunts, read_units
from gridtweak.formats.psse.layouts import DEFAULTS, KNOWN, positions
from gridtweak.formats.psse.records import Record
from gridtweak.formats.psse.sections import read_sections
from gridtweak.formats.psse.transfers import add_transfers
from gridtweak.formats.psse.transformers import add_transformers
from gridtweak.formats.ratings import Ratings, limit_columns
from gridtweak.formats.report import Report, RowTracer
from gridtweak.formats.text import read_text
from gridtweak.formats.units import bus_table
from gridtweak.grid.grid import Grid


def read_psse(path: Path, ratings: Ratings = Ratings()) -> Grid:
    """Lines are in the file's order: branches, switching devices, then transformers."""
    report = Report()
    header, sections = read_sections(read_text(path), report)
    case = Case(header, sections)
    add_loads_and_shunts(case)
    units = read_units(case)
    add_branches(case)
    add_transformers(case)
    add_transfers(case)
    _count_ignored_records(case)
    labels = pd.Index(list(case.bus_rows), dtype=object)
    lines = _line_table(case, labels, ratings, report)
    _note_assumptions(case, ratings, report)
    _audit(header, sections, report)
    fixed = pd.DataFrame(list(case.bus_rows.values()), index=labels, columns=BUS_COLUMNS)
    fixed["name"] = pd.Series({bus: record.unquoted("NAME") for bus, record in case.bus_records.items()})
    buses = bus_table(fixed, units, report)
    tracers = {"bus": _trace_by_record(sections["bus"]), "line": _trace_by_record(case.line_records)}
    return report.make_grid(buses, lines, name=path.stem, base_mva=case.base_mva, tracers=tracers)


def _count_ignored_records(case: Case) -> None:
    for record in case.sections["multi-section line"]:
        case.assume(Assumption.MULTI_SECTION_LINE, record)
    for substation in case.sections["substation"]:
        for part in substation.parts:
            if not part.integer("STATUS", default=1):
                case.assume(Assumption.OPEN_SWITCH, part)


def _audit(header: Record, sections: dict[str, list[Record]], report: Report) -> None:
    """A field that lies beyond its line's layout is called by its number."""
    unknown: dict[str, dict[str, list[float | str]]] = defaultdict(lambda: defaultdict(list))
    records = [
        header,
        *(line for section in sections.values() for first in section for line in (first, *first.parts)),
    ]
    for record in records:
        if record.kind in KNOWN:
            for position, name in _unknown_fields(record.kind, record.revision, len(record.fields)):
                unknown[record.kind][name].append(record.value(position))
    for kind, columns in unknown.items():
        report.audit(f"the {kind} data", columns, KNOWN[kind], DEFAULTS)


@cache
def _unknown_fields(kind: str, revision: int, count: int) -> list[tuple[int, str]]:
    names = list(positions(kind, revision))[:count]
    names += [f"field {number}" for number in range(len(names) + 1, count + 1)]
    return [(position, name) for position, name in enumerate(names) if not KNOWN[kind].knows(name)]


def _line_table(case: Case, buses: pd.Index, ratings: Ratings, report: Report) -> pd.DataFrame:
    lines = pd.DataFrame(case.lines, columns=Line._fields)
    ratings_mw = [
        (record.number("RATE1", most=math.inf), record.number_or_nan("RATE2"), record.number_or_nan("RATE3"))
        for record in case.line_records
    ]
    lines = lines.assign(**limit_columns(ratings_mw, lines.in_service, ratings, report))
    for row in _jumpers_in_loops(lines, buses):
        lines.loc[row, "reactance"] = JUMPER_PU
        case.assume(Assumption.JUMPER_LOOP, case.line_records[row])
    return lines


def _jumpers_in_loops(lines: pd.DataFrame, buses: pd.Index) -> pd.Index:
    """The lines of no reactance in each connected group of them that has a loop, where flows are not unique."""
    jumpers = lines[(lines.reactance == 0) & lines.in_service]
    start = buses.get_indexer(jumpers.from_bus)
    end = buses.get_indexer(jumpers.to_bus)
    graph = coo_array((np.ones(len(jumpers)), (start, end)), shape=(len(buses), len(buses)))
    count, group = connected_components(graph, directed=False)
    line_count = np.bincount(group[start], minlength=count)
    bus_count = np.bincount(group, minlength=count)
    has_loop = line_count >= bus_count  # a tree has fewer lines than buses
    return jumpers.index[has_loop[group[start]]]


def _note_assumptions(case: Case, ratings: Ratings, report: Report) -> None:
    for assumption in Assumption:
        if assumption is Assumption.NO_FIRST_RATING and "A" not in (ratings.limit, ratings.normal):
            continue
        file_lines = case.assumed[assumption]
        if file_lines:
            report.note(
                assumption.value.format(f"{len(file_lines):,}, from line {min(file_lines)} of the file")
            )
    if case.is_change_case:
        report.note("IC is 1, which marks a file that adds to another case. It was read as a whole case.")
    report.note("A PSS/E file has no costs, so dispatch makes the least change.")


def _trace_by_record(records: list[Record]) -> RowTracer:
    return lambda row, complaint: records[row].error(complaint)
