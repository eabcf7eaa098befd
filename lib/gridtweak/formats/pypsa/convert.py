"""One snapshot of a PyPSA network as a grid. PyPSA itself works out the reactances."""

from typing import Any

import numpy as np
import pandas as pd

from gridtweak.formats.extras import import_extra, quiet
from gridtweak.formats.pypsa.buses import read_buses
from gridtweak.formats.pypsa.lines import BASE_MVA, read_lines
from gridtweak.formats.pypsa.snapshot import BRANCHES, Snapshot, read_tables, with_sizes
from gridtweak.formats.report import Report, announce, trace_by_name
from gridtweak.grid.errors import InputError
from gridtweak.grid.grid import Grid, network


def from_pypsa(network: Any, snapshot: Any = None) -> Grid:
    """The grid of a PyPSA network at one snapshot, by default the first. `network` is not changed.

    A unit runs at its `p_set`, or else at its solved `p`. Lines are numbered through `network.lines`, then
    `transformers`, inactive ones included. `grid.lines.element` leads back to them.
    """
    with quiet():
        if not isinstance(network, import_extra("pypsa", "from_pypsa").Network):
            raise InputError(
                f"from_pypsa takes a PyPSA network; got {type(network).__name__}. For a file, use load_case."
            )
        grid = as_grid(network, snapshot, "PyPSA", Report())
    return announce(grid)


def as_grid(source: Any, snapshot_label: Any, default_name: str, report: Report) -> Grid:
    tables = read_tables(source, snapshot_label, report)
    labels = _electric_buses(tables, report)
    snapshot = with_sizes(tables, report)
    lines = read_lines(snapshot, report)
    buses = read_buses(snapshot, _islands(labels, lines), report)
    _note_links(snapshot, report)
    report.note_any("Dispatch ignores the global constraints: {}.", source.global_constraints.index)
    name = default_name if source.name in ("", "Unnamed Network") else source.name
    return report.make_grid(buses, lines, name=name, base_mva=BASE_MVA, tracers={})


def _electric_buses(tables: dict[str, pd.DataFrame], report: Report) -> pd.Index:
    """A network may also have buses for heat, gas and the like."""
    buses = tables["buses"]
    branches = pd.concat(tables[kind] for kind in BRANCHES)
    has_branch = buses.index.isin([*branches.bus0, *branches.bus1])
    electric = buses.index[has_branch | buses.carrier.str.lower().isin(["ac", "dc", "electricity", ""])]
    text = "Buses that carry no electricity are left out, with their loads and units: {}."
    report.note_any(text, buses.index.difference(electric))
    text = "bus {} has an infinite v_nom. Give it in kV."
    report.refuse_any(text, buses.index[has_branch & np.isinf(buses.v_nom)])
    return electric


def _islands(labels: pd.Index, lines: pd.DataFrame) -> pd.Series:
    """Each bus's island, from a grid that has only the lines. Making it also checks them."""
    empty_buses = pd.DataFrame({"load_mw": 0.0, "capacity_mw": 0.0}, index=labels)
    tracers = {"line": trace_by_name(lines.element.tolist())}
    grid = Report().make_grid(empty_buses, lines, name="lines only", base_mva=BASE_MVA, tracers=tracers)
    return pd.Series(network(grid).islands(), index=labels)


def _note_links(snapshot: Snapshot, report: Report) -> None:
    links = pd.concat([snapshot.tables["links"], snapshot.tables["processes"]]).query("active")
    text = "Links are fixed injections, added to the loads at their ends, and dispatch keeps them: {}."
    report.note_any(text, links.label)
    if not snapshot.is_optimized:
        text = "With no p_set and no solution, these carry nothing: {}. Optimize the network first."
        report.note_any(text, links.label[links.p_set.isna()])
