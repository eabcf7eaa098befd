"""A pandapower network as a grid. pandapower itself works out the reactances, taps and switches."""

import copy
from typing import Any

import numpy as np
import pandas as pd

from gridtweak.formats.extras import BAD_VALUE, import_extra, refusing_damage
from gridtweak.formats.pandapower.buses import read_buses
from gridtweak.formats.pandapower.known import UNSUPPORTED, audit
from gridtweak.formats.pandapower.lines import read_lines
from gridtweak.formats.pandapower.solved import SolvedNet
from gridtweak.formats.ratings import Ratings
from gridtweak.formats.report import Report, announce, trace_by_name
from gridtweak.grid.errors import InputError
from gridtweak.grid.grid import Grid

# One NaN among these spreads through pandapower's sums, even from an element that is out of service.
_NEEDED_COLUMNS = {
    "load": ("p_mw", "scaling"),
    "sgen": ("p_mw", "scaling"),
    "gen": ("p_mw", "scaling"),
    "storage": ("p_mw", "scaling"),
    "motor": ("pn_mech_mw", "loading_percent", "efficiency_percent", "scaling"),
    "shunt": ("p_mw", "step"),
    "ward": ("ps_mw", "pz_mw"),
    "xward": ("ps_mw", "pz_mw"),
    "dcline": ("p_mw", "loss_mw", "loss_percent"),
    "ext_grid": ("va_degree",),
    "bus": ("vn_kv",),
    "line": ("x_ohm_per_km", "length_km"),
    "trafo": ("vk_percent", "vkr_percent", "sn_mva", "shift_degree"),
}


def from_pandapower(net: Any, *, rating: str = "A", normal: str | None = None) -> Grid:
    """The grid of a pandapower network, at the dispatch of its DC power flow. `net` is not changed.

    Lines are numbered through `net.line`, then `trafo`, `trafo3w`, `impedance` and `switch` (those with an
    impedance), out-of-service ones included. `grid.lines[["element", "element_index"]]` leads back to them.
    Buses joined by closed switches become one, under the lowest index. `rating` and `normal` are as in
    `load_case`: rating A is `max_loading_percent`, and B is `max_loading_percent_nminus1`.
    """
    ratings = Ratings(limit=rating, normal=normal)
    with refusing_damage(BAD_VALUE):
        pandapower = import_extra("pandapower", "from_pandapower")
        if not isinstance(net, pandapower.pandapowerNet):
            raise InputError(
                f"from_pandapower takes a pandapower network; got {type(net).__name__}. For a file, use load_case."
            )
        grid = as_grid(copy.deepcopy(net), net.name or "pandapower", ratings, Report())
    return announce(grid)


def as_grid(net: Any, name: str, ratings: Ratings, report: Report) -> Grid:
    """This changes `net`."""
    _refuse_unsupported(net, report)
    audit(net, report)
    _check_numbers(net, report)
    solved = SolvedNet(net)
    _note_simplifications(solved, report)
    buses = read_buses(solved, report)
    lines = read_lines(solved, ratings, report)
    line_names = [f"{line.element} {line.element_index}" for line in lines.itertuples()]
    tracers = {"line": trace_by_name(line_names)}
    grid = report.make_grid(buses, lines, name=name, base_mva=net.sn_mva, tracers=tracers)
    if net.res_bus.va_degree[solved.energized].isna().any():
        raise InputError(
            "pandapower's DC power flow gave no angles. Run pandapower.diagnostic to find the cause."
        )
    return grid


def _in_service(net: Any, kind: str) -> list[int]:
    """The indices of the elements in service. Some releases of pandapower lack some tables."""
    return list(net[kind].index[net[kind].in_service.astype(bool)]) if kind in net else []


def _refuse_unsupported(net: Any, report: Report) -> None:
    for kind in UNSUPPORTED:
        text = f"{kind} {{}} cannot be represented. Take it out of service, or replace it by loads."
        report.refuse_any(text, _in_service(net, kind))
    asymmetric = net.impedance.query("in_service and xft_pu != xtf_pu").index
    text = "impedance {} cannot be represented: it differs by direction. Set xtf_pu to xft_pu."
    report.refuse_any(text, asymmetric)


def _check_numbers(net: Any, report: Report) -> None:
    """Refuse a missing number in an element that is in service. In any other, replace it by a harmless 1."""
    for kind, columns in _NEEDED_COLUMNS.items():
        for column in columns:
            is_missing = ~np.isfinite(pd.to_numeric(net[kind][column], errors="coerce").astype(float))
            text = f"{kind} {{}} has no usable {column} (empty or NaN). Give a number."
            report.refuse_any(text, net[kind].index[is_missing & net[kind].in_service])
            net[kind].loc[is_missing, column] = 1
    shorted = net.line.query("in_service and x_ohm_per_km * length_km == 0").index
    report.refuse_any("line {} has no reactance. Give it one, or replace it by a closed switch.", shorted)


def _note_simplifications(solved: SolvedNet, report: Report) -> None:
    net = solved.net
    unsupplied = net.bus.index[~solved.energized & net.bus.in_service]
    report.note_any("Buses {} have no slack, so as in pandapower they are out of service.", unsupplied)
    if net.dcline.in_service.any():
        report.note(
            "DC lines are fixed injections, added to the loads at their two ends. Dispatch keeps them."
        )
    if (net.line.parallel > 1).any() or (net.trafo.parallel > 1).any():
        report.note("An element with parallel > 1 is one line, whose circuits fail together.")
    if len(net.get("controller", ())):
        report.note("Controllers are not run: taps and set points stay as the tables have them.")
    report.note_any("In AC, xward {} does not hold a voltage.", _in_service(net, "xward"))
    idle = net.ssc.query("in_service and not controllable").index
    report.note_any("In AC, ssc {} makes no reactive power, as it is not controllable.", idle)
