"""Hardening by search: the attack that loses the most lines, and the setting that saves the most."""

from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import NamedTuple, cast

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
from gridtweak.outages.factors import OutageFactors
from gridtweak.physics.bounds import cascade_bounds, moved_mw
from gridtweak.physics.cascade import Scenario
from gridtweak.search.scan import Scanner, search
from gridtweak.solve.adversary import WorstScenario, worst_scenario_with_errors
from gridtweak.solve.algorithm2 import Saving
from gridtweak.solve.problem import Problem


class _Loss(NamedTuple):
    attack: Lines
    lost: int  # the lines that are out after its cascade


class _LossScanner(Scanner[_Loss]):
    """Finds each attack that loses more lines than all before it. With `tripping`, also all that trip a line."""

    def __init__(self, problem: Problem, tripping: bool = False) -> None:
        super().__init__(problem)
        self._wants_tripping = tripping
        self._most_lost = -1

    def settle(self, batch: Batch) -> bool:
        lost = (batch.outages.sets >= 0).sum(axis=1)
        attacked = (batch.attacks >= 0).sum(axis=1)
        is_kept = (lost > attacked) & self._wants_tripping
        if lost.max(initial=-1) > self._most_lost:
            is_kept[lost.argmax()] = True
            self._most_lost = lost.max()
        for row in np.flatnonzero(is_kept).tolist():
            self.findings.found.append(_Loss(attack=batch.attack(row), lost=int(lost[row])))
        return True


def worst_scenario_by_search(problem: Problem) -> WorstScenario:
    """Run every cascade. With errors, solve a MILP for each attack that a bound cannot dismiss."""
    net = problem.net
    threat = problem.threat
    losses = search("cascades", problem, _LossScanner)
    attack, lost = max(losses.found, key=attrgetter("lost"), default=_Loss(attack=(), lost=0))
    best = WorstScenario(scenario=Scenario(attack), lost=lost, most=lost)
    if losses.seen < problem.total:
        return best._replace(most=len(net.lines))
    if not (problem.uncertainty and threat.stages):
        return best
    corners = Corners(net, threat)
    with problem.deadline.enforced():
        for batch in Attacks(net, OutageFactors(net), replace(threat, stages=1)).batches():
            for row in range(len(batch.attacks)):
                check_time()
                worst = _with_errors(problem, corners, batch.attack(row), best.lost)
                most = max(best.most, worst.most)
                best = worst if worst.lost > best.lost else best
                best = best._replace(most=most)
        return best
    return best._replace(most=len(net.lines))


def _with_errors(problem: Problem, corners: Corners, attack: Lines, to_beat: int) -> WorstScenario:
    net = problem.net
    threat = problem.threat
    uncertainty = problem.uncertainty
    state = cast(State, corners.state((attack,), ()))  # the attack is one that the rule allows
    flow_mw = state.flow_mw
    spread_mw = _flow_spread_mw(net, flow_mw, state.factor_rows(np.arange(len(net.start))), uncertainty)
    may_trip = int((np.abs(flow_mw) + spread_mw > net.limit_mw + net.tolerance.trip_mw).sum())
    if (threat.stages == 1 or not may_trip) and len(attack) + may_trip <= to_beat:
        return WorstScenario(scenario=Scenario(attack), lost=0, most=0)
    bounds = cascade_bounds(net, Threat(len(attack), threat.stages), net.reactance + uncertainty)
    spread_mw += net.tolerance.gap_mw  # a bound that a flow just reaches would be lost in the solver's slack
    forward, backward = (np.maximum(way * flow_mw + spread_mw, 0) / net.base_mva for way in WAYS)
    bounds[0] = bounds[0]._replace(forward=forward, backward=backward)
    model = attack_model(net, threat)
    for line in model.lines:
        model.standing[line].fix(int(line not in attack))
    add_adversary(model, threat, uncertainty, bounds)
    return worst_scenario_with_errors(problem, model)


def _flow_spread_mw(net: Network, flow_mw: np.ndarray, factors: np.ndarray, uncertainty: float) -> np.ndarray:
    """How far errors in the reactances can move each flow. An error opens an angle gap in proportion to its flow."""
    most_mw = np.full(len(flow_mw), moved_mw(net))
    for _ in range(20):  # every pass is valid, and each is tighter
        spread_mw = uncertainty * np.abs(factors) @ most_mw
        most_mw = np.minimum(most_mw, np.abs(flow_mw) + spread_mw)
    return np.minimum(spread_mw, np.abs(flow_mw) + most_mw)


def saving_by_search(problem: Problem, corners: Corners) -> Saving:
    """The most lines that a setting saves against a known attack."""
    losses = search("cascades", problem, partial(_LossScanner, tripping=True))
    best = Saving()
    most = 0 if losses.seen == problem.total else len(problem.net.lines)
    for attack, lost in losses.found:
        if lost - len(attack) > best.saved:  # the attacked lines cannot be saved
            judge = judge_of(corners, attack)
            setting = None
            fewest = len(attack)
            if not problem.deadline.passed:
                with problem.deadline.extended(GRACE_S).enforced():
                    setting, fewest = branch_and_bound(problem, judge, lost - best.saved)
            if setting is not None:
                best = Saving(attack=attack, setting=setting, saved=lost - int(judge.of(setting)[0]))
            most = max(most, lost - fewest)
    return best._replace(most=max(most, best.saved))
