"""An optimizer's answer, held against the physics before anyone sees it."""

import numpy as np
import pandas as pd

from gridtweak.grid.errors import SolverError
from gridtweak.grid.game import Lines
from gridtweak.grid.network import Network
from gridtweak.models import _response
from gridtweak.physics.flow import PowerFlow
from gridtweak.search.responder import quickest_response
from gridtweak.solve.operator import Operator, WarmModel
from gridtweak.solve.problem import Problem
from gridtweak.solve.response import Tweak
from gridtweak.studies.results import Cascade, Response
from gridtweak.studies.simulation import by_line, simulated

_ADVICE = "Check the grid for reactances or limits that differ by many orders of magnitude."


def played_out(problem: Problem, attack: Lines, tweak: Tweak | None) -> tuple[Cascade, Response]:
    """An attack's cascade by the simulator, and the checked response: this one, or else the best."""
    events = simulated(problem.net, attack, problem.threat)
    if not events.allowed:
        raise SolverError(
            f"The search followed attack {list(attack)}, which the simulator rules out. {_ADVICE}"
        )
    tweak = tweak or quickest_response(problem.net, events.failed, problem.devices)
    return events, replayed(problem.net, events.failed, tweak)


def check_row(
    problem: Problem, attack: Lines, failed: Lines, tweak: Tweak, gain_mw: float | None = None
) -> None:
    """Play out a table's row from its attack. An error, if that ends anywhere else."""
    events, response = played_out(problem, attack, tweak)
    if events.failed != failed:
        raise SolverError(
            f"After attack {list(attack)} the search loses lines {list(failed)}, and the simulator "
            f"{list(events.failed)}. {_ADVICE}"
        )
    if gain_mw is not None:
        require_close(
            problem.net, failed, "the gain differs from the optimizer's", response.gain_mw - gain_mw
        )


def replayed(net: Network, out: Lines, tweak: Tweak) -> Response:
    """Set the reactances, dispatch again from nothing, and hold the result against the DC equations."""
    tweaked = net.without(out).tweaked(tweak.reactance_factor)
    left = tweaked.without(tweak.opened)
    lp = WarmModel(_response.response_model(tweaked))
    shed_mw = lp.shed_mw(tweak.opened)
    require_close(net, out, "the load served differs from the optimizer's", shed_mw - tweak.shed_mw)
    generation_mw, demand_mw = lp.dispatch()
    mismatch_mw = np.bincount(left.islands(), generation_mw - demand_mw)
    require_close(net, out, "an island does not balance", np.abs(mismatch_mw).max())
    flow_mw = PowerFlow(left).flows(generation_mw - demand_mw)
    require_close(net, out, "a line is over its limit", (np.abs(flow_mw) - net.limit_mw).max(initial=0))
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


def require_close(net: Network, out: Lines, fault: str, error_mw: float) -> None:
    if not abs(error_mw) <= net.tolerance.gap_mw:
        raise SolverError(
            f"The response to lines {list(out)} fails its check: {fault}, by {abs(error_mw):.3g} MW. {_ADVICE}"
        )
