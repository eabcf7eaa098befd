"""One snapshot of a PyPSA network as a grid. PyPSA itself works out the reactances."""

from typing import Any

import numpy as np
import pandas as pd

from gridtweak.formats.extras import BAD_VALUE, import_extra, refusing_damage
from gridtweak.formats.pypsa.buses import read_buses
from gridtweak.formats.pypsa.curves import Curves, curves_in_memory
from gridtweak.formats.pypsa.known import ATTRIBUTES, COMPONENTS, defaults_of
from gridtweak.formats.pypsa.lines import BASE_MVA, read_lines
from gridtweak.formats.pypsa.snapshot import BRANCHES, Snapshot, as_snapshot, read_tables
from gridtweak.formats.pypsa.units import TOLERANCE_MW
from gridtweak.formats.report import Report, announce, trace_by_name
from gridtweak.grid.errors import InputError
from gridtweak.grid.grid import Grid, network
from gridtweak.physics.flow import dc_flows


def from_pypsa(network: Any, snapshot: Any = None) -> Grid:
    """The grid of a PyPSA network at one snapshot, by default the first. `network` is not changed.

    In an optimized network a unit runs at its solved `p`, and otherwise at any `p_set`. Lines are numbered through
    `network.lines`, then `transformers`, inactive ones included. `grid.lines.element` leads back to them.
    """
    with refusing_damage(BAD_VALUE):
        if not isinstance(network, import_extra("pypsa", "from_pypsa").Network):
            raise InputError(
                f"from_pypsa takes a PyPSA network; got {type(network).__name__}. For a file, use load_case."
            )
        grid = as_grid(network, snapshot, "PyPSA", {}, Report())
    return announce(grid)


def as_grid(source: Any, snapshot_label: Any, default_name: str, curves: Curves, report: Report) -> Grid:
    """`curves` are those of its file, which `source` may be unable to hold."""
    tables = read_tables(source, snapshot_label, report)
    _audit(source, tables, report)
    labels = _electric_buses(tables, report)
    snapshot = as_snapshot(tables, curves | curves_in_memory(source, report), report)
    lines = read_lines(snapshot, report)
    buses = read_buses(snapshot, _islands(labels, lines), report)
    _note_links(snapshot, report)
    name = default_name if source.name in ("", "Unnamed Network") else source.name
    grid = report.make_grid(buses, lines, name=name, base_mva=BASE_MVA, tracers={})
    return _checked_against_solution(grid, snapshot)


def _audit(source: Any, tables: dict[str, pd.DataFrame], report: Report) -> None:
    """Note what is not read, and drop a user's own columns: a line's `phase_shift` would pass for a transformer's."""
    for component in source.components.values():
        kind = component.list_name
        if kind in ATTRIBUTES:
            given = [*component.static, *component.dynamic]  # and not the columns that we have added
            table = tables[kind].query("active") if "active" in given else tables[kind]
            columns = {column: table[column] for column in given if column in table}
            report.audit(kind, columns, ATTRIBUTES[kind], defaults_of(component))
            unknown = [column for column in columns if not ATTRIBUTES[kind].knows(column)]
            tables[kind] = tables[kind].drop(columns=list(set(unknown) - set(component.defaults.index)))
        elif len(component.static) and not COMPONENTS.knows(kind):
            report.skip(kind)


def _checked_against_solution(grid: Grid, snapshot: Snapshot) -> Grid:
    """With a note, if the network holds solved flows and ours are not those."""
    branches = pd.concat(snapshot.tables[kind] for kind in BRANCHES)
    solved_mw = branches.p0.fillna(0).to_numpy()
    if not solved_mw.any():
        return grid
    try:
        error_mw = np.abs(dc_flows(network(grid)) - solved_mw)
    except InputError:  # the flows are undetermined, which the first verb to need them will say
        return grid
    if error_mw.max() <= TOLERANCE_MW + 1e-6 * np.abs(solved_mw).max():
        return grid
    has_losses = ((branches.p0 + branches.p1).abs() > TOLERANCE_MW) & (branches.p1 != 0)
    cause = "That solution has losses, which DC flows lack."
    if not has_losses.any():
        cause = "If the network was changed after it was solved, solve it again. If not, see the other notes."
    at = int(error_mw.argmax())
    note = f"The flows differ from the solved ones, by up to {error_mw[at]:,.4g} MW on {branches.label.iloc[at]}."
    return grid.replace(notes=[*grid.notes, f"{note} {cause}"])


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
    idle = links.p_set.isna().sum()
    if idle and not snapshot.is_solved:
        text += f" With no p_set and no solution, {idle:,} of them carry nothing: optimize the network first."
    report.note_any(text, links.label)
