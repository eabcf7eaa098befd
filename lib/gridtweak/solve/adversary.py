"""The scenario that loses the most lines, at given reactances."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from gridtweak.grid.game import TRIP_MW, Lines, Threat
from gridtweak.grid.network import Network
from gridtweak.models._adversary import add_adversary, adversary_model
from gridtweak.models._cascade import add_twin_order, attack_model
from gridtweak.models._devices import WAYS
from gridtweak.physics.attacks import Attacks, Batch, count_attacks
from gridtweak.physics.bounds import cascade_bounds, flow_spread_mw
from gridtweak.physics.cascade import failed_lines
from gridtweak.physics.corners import Corners, Scenario
from gridtweak.physics.factors import outage_factors
from gridtweak.solve.highs import Program, solve
from gridtweak.solve.replay import distance, solve_for_attack, whole_bound, zeros
from gridtweak.solve.running import Deadline
from gridtweak.solve.search import in_parts


class Blow(NamedTuple):
    scenario: Scenario
    lost: int  # replayed through the simulator
    most: int  # no scenario loses more


@dataclass
class Losses:
    """Lines lost by attack: by the first of the worst, and if asked for, by all that trip a line."""

    by_attack: dict[Lines, int] = field(default_factory=dict)
    seen: int = 0


def count_losses(
    net: Network, threat: Threat, deadline: Deadline, jobs: int, *, tripping: bool = False
) -> Losses:
    losses = Losses()
    for part in in_parts("cascades", _count, net, threat, deadline, jobs, tripping):
        losses.by_attack |= part.by_attack
        losses.seen += part.seen
    return losses


def _count(
    _: Attacks, batches: Iterable[Batch], deadline: Deadline, report: Callable[[int], object], tripping: bool
) -> Losses:
    losses, record = Losses(), -1
    for batch in batches:
        lost = (batch.outages.sets >= 0).sum(axis=1)
        keep = (lost > (batch.attacks >= 0).sum(axis=1)) & tripping
        if lost.max(initial=-1) > record:
            keep[lost.argmax()], record = True, lost.max()
        losses.by_attack |= {batch.attack(row): int(lost[row]) for row in np.flatnonzero(keep).tolist()}
        losses.seen += batch.size
        report(batch.size)
        if deadline.passed:
            break
    return losses


def blow_by_search(net: Network, threat: Threat, uncertainty: float, deadline: Deadline, jobs: int) -> Blow:
    """Run every cascade. With errors, solve a MILP for each attack that a bound cannot dismiss."""
    losses = count_losses(net, threat, deadline, jobs)
    attack, lost = max(losses.by_attack.items(), key=lambda item: item[1], default=((), 0))
    best, complete = Blow(Scenario(attack), lost, lost), losses.seen == count_attacks(net, threat.k)
    if uncertainty and threat.stages:
        corners = Corners(net, threat)
        for batch in Attacks(net, outage_factors(net), Threat(threat.k, 1)).batches():
            for row in range(len(batch.attacks)):
                if deadline.passed:
                    return best._replace(most=len(net.lines))
                blow = _with_errors(corners, batch.attack(row), uncertainty, best.lost, deadline)
                best = (blow if blow.lost > best.lost else best)._replace(most=max(best.most, blow.most))
    return best if complete else best._replace(most=len(net.lines))


def _with_errors(
    corners: Corners, attack: Lines, uncertainty: float, to_beat: int, deadline: Deadline
) -> Blow:
    net, threat = corners.net, corners.threat
    flow_mw, push = corners.state((attack,), ())  # type: ignore[misc]
    spread_mw = flow_spread_mw(net, flow_mw, push, uncertainty)
    may_trip = int((np.abs(flow_mw) + spread_mw > net.limit_mw + TRIP_MW).sum())
    if (threat.stages == 1 or not may_trip) and len(attack) + may_trip <= to_beat:
        return Blow(Scenario(attack), 0, 0)
    bounds = cascade_bounds(net, Threat(len(attack), threat.stages), net.reactance + uncertainty)
    forward, backward = (np.maximum(way * flow_mw + spread_mw, 0) / net.base_mva + 1e-5 for way in WAYS)
    model = attack_model(net, threat)
    for line in model.lines:
        model.standing[line].fix(int(line not in attack))
    add_adversary(
        model, threat, uncertainty, [bounds[0]._replace(forward=forward, backward=backward), *bounds[1:]]
    )
    return _solve_with_errors(model, threat, uncertainty, deadline)


def blow_by_milp(net: Network, threat: Threat, uncertainty: float, deadline: Deadline) -> Blow:
    model = adversary_model(net, threat, uncertainty=uncertainty)
    add_twin_order(model)
    if uncertainty and threat.stages:
        return _solve_with_errors(model, threat, uncertainty, deadline)
    attack, outcome = solve_for_attack(model, threat, (), deadline)
    return Blow(
        Scenario(attack),
        len(failed_lines(net, attack, threat) or ()),
        whole_bound(outcome.bound, len(net.lines)),
    )


def _solve_with_errors(
    model: pyo.ConcreteModel, threat: Threat, uncertainty: float, deadline: Deadline
) -> Blow:
    """A pattern of trips that fails its replay exists only on a threshold, so it is struck out."""
    net = model.data.net
    model.corrections = pyo.ConstraintList()
    while True:
        outcome = (program := Program(model)).solve(deadline.left_s)
        most = whole_bound(outcome.bound, len(net.lines))
        if outcome.value is None:
            return Blow(Scenario(()), 0, most)
        program.load()
        scenario = _clearest(model.clone(), uncertainty)
        lost = len(failed_lines(net, scenario.attack, threat, scenario.errors) or ())
        if lost >= round(outcome.value) or deadline.passed:
            return Blow(scenario if lost else Scenario(()), lost, max(most, lost))
        fates = [model.standing, *(stage.holds for stage in model.stage.values())]
        model.corrections.add(sum(distance(alive, zeros(alive)) for alive in fates) >= 1)


def _clearest(model: pyo.ConcreteModel, uncertainty: float) -> Scenario:
    """Keep the solution's trips, and choose the errors that put them furthest from their thresholds."""
    model.standing.fix()
    model.lost.deactivate()
    model.margin = pyo.Var(bounds=(None, 1))
    model.kept_clear = pyo.ConstraintList()
    for t, stage in model.stage.items():
        stage.trips.fix()
        for (line, way), trips in stage.trips.items():
            limit = stage.data.limit[line]
            if trips.value:
                model.kept_clear.add(way * stage.flow[line] >= limit + model.margin)
            elif t < len(model.stage) and stage.holds[line].value > 0.5 and np.isfinite(limit):
                model.kept_clear.add(way * stage.flow[line] <= limit - model.margin)
    model.widest = pyo.Objective(expr=model.margin, sense=pyo.maximize)
    solve(model)
    errors = np.zeros((len(model.stage), len(model.data.net.start)))
    for t, stage in model.stage.items():
        for line in stage.lines:
            errors[t - 1, line - 1] = stage.slip[line].value / (stage.flow[line].value or np.inf)
    return Scenario(
        zeros(model.standing), tuple(map(tuple, np.clip(errors, -uncertainty, uncertainty).tolist()))
    )
