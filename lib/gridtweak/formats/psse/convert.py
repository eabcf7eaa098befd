"""From a PSS/E file to a grid."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gridtweak.formats.psse.assumptions import JUMPER_PU, Assumption
from gridtweak.formats.psse.branches import add_branches
from gridtweak.formats.psse.case import BUS_COLUMNS, Case, Line
from gridtweak.formats.psse.injections import add_loads_and_shunts, read_units
from gridtweak.formats.psse.records import Record
from gridtweak.formats.psse.sections import read_sections
from gridtweak.formats.psse.transfers import add_transfers
from gridtweak.formats.psse.transformers import add_transformers
from gridtweak.formats.ratings import limits_mw
from gridtweak.formats.report import Report, RowTracer
from gridtweak.formats.text import read_text
from gridtweak.formats.units import bus_table
from gridtweak.grid.grid import Grid


def read_psse(path: Path, rating: str = "A") -> Grid:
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
    lines = _line_table(case, labels, rating, report)
    _note_assumptions(case, rating, report)
    fixed = pd.DataFrame(list(case.bus_rows.values()), index=labels, columns=BUS_COLUMNS)
    buses = bus_table(fixed, units, report)
    tracers = {"bus": _trace_by_record(sections["bus"]), "line": _trace_by_record(case.line_records)}
    return report.make_grid(buses, lines, name=path.stem, base_mva=case.base_mva, tracers=tracers)


def _count_ignored_records(case: Case) -> None:
    for record in case.sections["multi-section line"]:
        case.assume(Assumption.MULTI_SECTION_LINE, record)
    for area in case.sections["area"]:
        if area.number("PDES"):
            case.assume(Assumption.AREA_INTERCHANGE, area)
    for substation in case.sections["substation"]:
        for part in substation.parts:
            if not part.integer("STATUS", default=1):
                case.assume(Assumption.OPEN_SWITCH, part)


def _line_table(case: Case, buses: pd.Index, rating: str, report: Report) -> pd.DataFrame:
    lines = pd.DataFrame(case.lines, columns=Line._fields)
    ratings_mw = [
        (record.number("RATE1", most=math.inf), record.number_or_nan("RATE2"), record.number_or_nan("RATE3"))
        for record in case.line_records
    ]
    lines.insert(3, "limit_mw", limits_mw(ratings_mw, lines.in_service, rating, report))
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


def _note_assumptions(case: Case, rating: str, report: Report) -> None:
    for assumption in Assumption:
        if assumption is Assumption.NO_FIRST_RATING and rating != "A":
            continue
        file_lines = case.assumed[assumption]
        if file_lines:
            report.note(
                assumption.value.format(f"{len(file_lines):,}, from line {min(file_lines)} of the file")
            )
    report.note("A PSS/E file has no costs, so dispatch makes the least change.")


def _trace_by_record(records: list[Record]) -> RowTracer:
    return lambda row, complaint: records[row].error(complaint)
