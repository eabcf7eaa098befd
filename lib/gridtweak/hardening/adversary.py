"""Hardening by search: the attack that loses the most lines, and the setting that saves the most."""

from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from gridtweak.grid.deadline import GRACE_S, check_time
from gridtweak.grid.game import Lines, Threat
from gridtweak.grid.network import Network
from gridtweak.hardening.boxes import branch_and_bound, judge_of
from gridtweak.hardening.corners import Corners, State
from gridtweak.models._adversary import add_adversary
from gridtweak.models._cascade import attack_model
from gridtweak.models._devices import WAYS
from gridtweak.outages.attacks import Attacks, Batch
from gridtweak.outages.factors import outage_factors
from gridtweak.physics.bounds import cascade_bounds, moved_mw
from gridtweak.physics.cascade import Scenario
from gridtweak.search.scan import Scanner, search
from gridtweak.solve.adversary import Blow, blow_with_errors
from gridtweak.solve.algorithm2 import Saving
from gridtweak.solve.problem import Problem


class _LossScanner(Scanner[tuple[Lines, int]]):
    """Attacks with the lines that they lose: the first of the worst, and with `tripping`, all that trip a line."""

    def __init__(self, problem: Problem, tripping: bool = False) -> None:
        super().__init__(problem)
        self.tripping, self.record = tripping, -1

    def settle(self, batch: Batch) -> bool:
        lost = (batch.outages.sets >= 0).sum(axis=1)
        keep = (lost > (batch.attacks >= 0).sum(axis=1)) & self.tripping
        if lost.max(initial=-1) > self.record:
            keep[lost.argmax()], self.record = True, lost.max()
        self.findings.found += [(batch.attack(row), int(lost[row])) for row in np.flatnonzero(keep).tolist()]
        return True


def blow_by_search(problem: Problem) -> Blow:
    """Run every cascade. With errors, solve a MILP for each attack that a bound cannot dismiss."""
    net, threat, losses = problem.net, problem.threat, search("cascades", problem, _LossScanner)
    attack, lost = max(losses.found, key=lambda item: item[1], default=((), 0))
    best = Blow(Scenario(attack), lost, lost)
    if losses.seen < problem.total:
        return best._replace(most=len(net.lines))
    if not (problem.uncertainty and threat.stages):
        return best
    corners = Corners(net, threat)
    with problem.deadline.enforced():
        for batch in Attacks(net, outage_factors(net), replace(threat, stages=1)).batches():
            for row in range(len(batch.attacks)):
                check_time()
                blow = _with_errors(problem, corners, batch.attack(row), best.lost)
                best = (blow if blow.lost > best.lost else best)._replace(most=max(best.most, blow.most))
        return best
    return best._replace(most=len(net.lines))


def _with_errors(problem: Problem, corners: Corners, attack: Lines, to_beat: int) -> Blow:
    net, threat, uncertainty = problem.net, problem.threat, problem.uncertainty
    state = cast(State, corners.state((attack,), ()))  # the attack is one that the rule allows
    flow_mw, push = state.flow_mw, state.push(np.arange(len(net.start)))
    spread_mw = _flow_spread_mw(net, flow_mw, push, uncertainty)
    may_trip = int((np.abs(flow_mw) + spread_mw > net.limit_mw + net.tolerance.trip_mw).sum())
    if (threat.stages == 1 or not may_trip) and len(attack) + may_trip <= to_beat:
        return Blow(Scenario(attack), 0, 0)
    bounds = cascade_bounds(net, Threat(len(attack), threat.stages), net.reactance + uncertainty)
    spread_mw += net.tolerance.gap_mw  # a bound that a flow just reaches would be lost in the solver's slack
    forward, backward = (np.maximum(way * flow_mw + spread_mw, 0) / net.base_mva for way in WAYS)
    model = attack_model(net, threat)
    for line in model.lines:
        model.standing[line].fix(int(line not in attack))
    add_adversary(
        model, threat, uncertainty, [bounds[0]._replace(forward=forward, backward=backward), *bounds[1:]]
    )
    return blow_with_errors(problem, model)


def _flow_spread_mw(net: Network, flow_mw: np.ndarray, push: np.ndarray, uncertainty: float) -> np.ndarray:
    """How far errors in the reactances can move each flow. An error pushes in proportion to its line's flow."""
    most_mw = np.full(len(flow_mw), moved_mw(net))
    for _ in range(20):  # every pass is valid, and each is tighter
        spread_mw = uncertainty * np.abs(push) @ most_mw
        most_mw = np.minimum(most_mw, np.abs(flow_mw) + spread_mw)
    return np.minimum(spread_mw, np.abs(flow_mw) + most_mw)


def saving_by_search(problem: Problem, corners: Corners) -> Saving:
    """The most lines that a setting saves against a known attack."""
    losses, best = search("cascades", problem, partial(_LossScanner, tripping=True)), Saving()
    most = 0 if losses.seen == problem.total else len(problem.net.lines)
    for attack, lost in losses.found:
        if lost - len(attack) > best.saved:  # the attacked lines cannot be saved
            judge = judge_of(corners, attack)
            setting, fewest = None, len(attack)
            if not problem.deadline.passed:
                with problem.deadline.extended(GRACE_S).enforced():
                    setting, fewest = branch_and_bound(problem, judge, lost - best.saved)
            if setting is not None:
                best = Saving(attack, setting, lost - int(judge.of(setting)[0]))
            most = max(most, lost - fewest)
    return best._replace(most=max(most, best.saved))
