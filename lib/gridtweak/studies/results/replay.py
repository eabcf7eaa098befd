"""An optimizer's answer, held against the physics before anyone sees it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gridtweak.devices.responder import Responder, quickest_response
from gridtweak.grid.deadline import GRACE_S, Deadline
from gridtweak.grid.errors import SolverError
from gridtweak.grid.game import Lines
from gridtweak.grid.network import Network
from gridtweak.models import _response
from gridtweak.physics.flow import PowerFlow
from gridtweak.search.findings import Gain, Shed
from gridtweak.solve.operator import Dispatch, Operator, WarmModel
from gridtweak.solve.problem import Problem
from gridtweak.solve.proof import Bounds
from gridtweak.solve.response import Stop, Tweak
from gridtweak.studies.results import Cascade, Response
from gridtweak.studies.simulation import by_line, simulated
from gridtweak.studies.stopping import cut_short

_ADVICE = "Check the grid for reactances or limits that differ by many orders of magnitude."
_NO_TWEAK = Tweak(shed_mw=np.nan, reactance_factor={})


def played_out(
    problem: Problem, attack: Lines, tweak: Tweak | None, stop: Stop | None = None
) -> tuple[Cascade, Response]:
    """An attack's cascade by the simulator, and the checked response: this one, or else the best."""
    events = _allowed_cascade(problem, attack, stop)
    if tweak is not None:
        return events, replayed(problem, events.failed, tweak)
    return events, response_by(problem.deadline.extended(GRACE_S), problem, events.failed)


def _allowed_cascade(problem: Problem, attack: Lines, stop: Stop | None = None) -> Cascade:
    events = simulated(problem.net, attack, problem.threat)
    if not events.allowed:
        raise SolverError(
            f"The search followed attack {list(attack)}, which the simulator rules out. {_ADVICE}"
        )
    return cut_short(problem.net, events, stop) if stop else events


def whole_gain_mw(problem: Problem, events: Cascade, response: Response) -> float:
    """Against no devices at all: what the response gains, and what stopping the cascade does."""
    if events.stopped_at is None:
        return response.gain_mw
    unstopped = _allowed_cascade(problem, events.attack)
    return without_devices(problem, unstopped.failed).shed_mw - response.shed_mw


def response_by(deadline: Deadline, problem: Problem, out: Lines) -> Response:
    """The best response. If the deadline passes first, the one without devices, which is then not `proven`."""
    net = problem.net
    shed_mw, dispatch = _from_nothing(problem, out, _NO_TWEAK)
    plain = _checked(problem, out, _NO_TWEAK._replace(shed_mw=shed_mw), (shed_mw, dispatch))
    if not net.can_use(problem.devices) or plain.shed_mw <= net.tolerance.no_gain_mw:
        return plain
    lost = tuple(line for line in out if net.in_service[line - 1])
    best = None
    with deadline.enforced():
        best = quickest_response(problem, lost)
    if best is not None:
        return replayed(problem, out, best)
    bounds = Bounds(found=plain.shed_mw, bound=0.0, minimizing=True)
    return replace(plain, proven=bounds.proven)


def without_devices(problem: Problem, out: Lines) -> Tweak:
    shed_mw, _ = _from_nothing(problem, out, _NO_TWEAK)
    return Tweak(shed_mw=shed_mw, reactance_factor={})


def check_row(problem: Problem, row: Shed | Gain) -> None:
    """Play out a table's row from its attack. An error, if that ends anywhere else."""
    events = _allowed_cascade(problem, row.attack, row.stop)
    if events.failed != row.failed:
        raise SolverError(
            f"After attack {list(row.attack)} the search loses lines {list(row.failed)}, and the simulator "
            f"{list(events.failed)}. {_ADVICE}"
        )
    response = replayed(problem, row.failed, row.tweak)
    if isinstance(row, Gain):
        error_mw = whole_gain_mw(problem, events, response) - row.gain_mw
        require_close(problem.net, row.failed, "the gain differs from the optimizer's", error_mw)


def check_placement(placed: Problem, out: Lines, served_mw: float) -> None:
    """Replay the load that devices on `placed.devices.lines` were scored as serving after this outage."""
    response = replayed(placed, out, Responder(placed).best(out))
    fault = f"the gain of devices on {list(placed.devices.lines or ())} differs from their score"
    require_close(placed.net, out, fault, response.served_mw - served_mw)


def replayed(problem: Problem, out: Lines, tweak: Tweak) -> Response:
    """Set the reactances, dispatch again from nothing, and hold the result against the DC equations."""
    return _checked(problem, out, tweak, _from_nothing(problem, out, tweak))


def _checked(problem: Problem, out: Lines, tweak: Tweak, solved: tuple[float, Dispatch]) -> Response:
    net = problem.net
    left = net.tweaked(tweak.reactance_factor).without(out + tweak.opened)
    shed_mw, (generation_mw, demand_mw) = solved
    require_close(net, out, "the load served differs from the optimizer's", shed_mw - tweak.shed_mw)
    mismatch_mw = np.bincount(left.islands(), generation_mw - demand_mw)
    require_close(net, out, "an island does not balance", np.abs(mismatch_mw).max())
    flow_mw = PowerFlow(left).flows(generation_mw - demand_mw)
    require_close(net, out, "a line is over its limit", (np.abs(flow_mw) - net.limit_mw).max(initial=0))
    buses = pd.Index(net.buses, name="bus")
    return Response(
        out=out,
        served_mw=float(net.load_mw.sum()) - shed_mw,
        shed_mw=shed_mw,
        gain_mw=_plain_shed_mw(problem, out) - shed_mw if tweak.changes else 0.0,
        reactance_factor=dict(sorted(tweak.reactance_factor.items())),
        opened=tweak.opened,
        flow_mw=by_line(flow_mw),
        generation_mw=pd.Series(generation_mw, buses, name="generation_mw", copy=True),
        demand_mw=pd.Series(demand_mw, buses, name="demand_mw", copy=True),
    )


def _plain_shed_mw(problem: Problem, out: Lines) -> float:
    """Fast devices can keep lines in that leave no response without devices. Then all the load is owed to them."""
    if problem.is_fast:
        return min(Operator(problem.net.without(out)).plain.shed_mw(()), float(problem.net.load_mw.sum()))
    return without_devices(problem, out).shed_mw


def _from_nothing(problem: Problem, out: Lines, tweak: Tweak) -> tuple[float, Dispatch]:
    """The least shed with this setting, and its dispatch, from a new LP. A study asks for the intact one often."""
    is_intact = not out and not tweak.changes
    if is_intact and problem.net in problem.replays:
        return problem.replays[problem.net]
    net = problem.net.tweaked(tweak.reactance_factor).without(out)
    if tweak.opened:
        lp = WarmModel(
            _response.response_model(net)
        )  # to a reader's constraints, an open line is not an outage
        return lp.shed_mw(tweak.opened), lp.dispatch()
    operator = Operator(net)
    solved = operator.shed_mw(()), operator.plain.dispatch()
    if is_intact:
        problem.replays[problem.net] = solved
    return solved


def require_close(net: Network, out: Lines, fault: str, error_mw: float) -> None:
    if not abs(error_mw) <= net.tolerance.gap_mw:
        raise SolverError(
            f"The response to lines {list(out)} fails its check: {fault}, by {abs(error_mw):.3g} MW. {_ADVICE}"
        )
