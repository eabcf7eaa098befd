"""The operator's response to one outage."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from gridtweak.grid.errors import SolverError
from gridtweak.grid.game import Devices, Lines
from gridtweak.grid.grid import Grid, network
from gridtweak.grid.network import Network
from gridtweak.physics.flow import PowerFlow
from gridtweak.solve.operator import Operator
from gridtweak.solve.response import Tweak
from gridtweak.solve.switching import quickest_response
from gridtweak.studies.checks import usable
from gridtweak.studies.results import Response
from gridtweak.studies.simulation import by_line

_CHECK_MW = 1e-3  # how far the physics may be from the solver's claim


def respond(grid: Grid, out: Iterable[int], devices: Devices | None = None) -> Response:
    """The most load that can be served with the lines `out` lost.

    Generation runs between 0 and its capacity, each load between 0 and its demand, and flows stay
    within limits. Among equal answers, the fewest lines are changed or opened.
    """
    net = network(grid)
    out, devices = net.known_lines("out", out), usable(net, devices)
    return replayed(net, out, quickest_response(net, tuple(n for n in out if net.in_service[n - 1]), devices))


def replayed(net: Network, out: Lines, tweak: Tweak) -> Response:
    """Set the reactances, dispatch again from nothing, and hold the result against the DC equations."""
    left = net.without(out + tweak.opened).tweaked(tweak.reactance_factor)
    operator = Operator(left)
    shed_mw = operator.shed_mw(())
    generation_mw, demand_mw = operator.plain.dispatch()
    flow_mw = PowerFlow(left).flows(generation_mw - demand_mw)
    errors_mw = {
        "the load served differs from the optimizer's": abs(shed_mw - tweak.shed_mw),
        "an island does not balance": np.abs(np.bincount(left.islands(), generation_mw - demand_mw)).max(),
        "a line is over its limit": (np.abs(flow_mw) - net.limit_mw).max(initial=0),
    }
    for fault, error_mw in errors_mw.items():
        if not error_mw <= _CHECK_MW:
            raise SolverError(
                f"The response to lines {list(out)} fails its check: {fault}, by {error_mw:.3g} MW. "
                "Check the grid for reactances or limits that differ by many orders of magnitude."
            )
    buses = pd.Index(net.buses, name="bus")
    return Response(
        out=out,
        served_mw=float(net.load_mw.sum()) - shed_mw,
        shed_mw=shed_mw,
        gain_mw=Operator(net.without(out)).shed_mw(()) - shed_mw if tweak.changes else 0.0,
        reactance_factor=dict(sorted(tweak.reactance_factor.items())),
        opened=tweak.opened,
        flow_mw=by_line(flow_mw),
        generation_mw=pd.Series(generation_mw, buses, name="generation_mw"),
        demand_mw=pd.Series(demand_mw, buses, name="demand_mw"),
    )
