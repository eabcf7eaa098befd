"""Hardening by scenario generation, which stands in for the thesis's Algorithm 2. Also its bound (4.10)."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import pyomo.environ as pyo

from gridtweak.grid.deadline import GRACE_S
from gridtweak.grid.game import Lines, Setting
from gridtweak.models._hardening import hardening_efficacy_model, hardening_model
from gridtweak.physics.cascade import Scenario, failed_lines, overloaded
from gridtweak.physics.flow import dc_flows
from gridtweak.solve.adversary import Blow
from gridtweak.solve.ccg import Round, generate
from gridtweak.solve.highs import Program
from gridtweak.solve.problem import Problem
from gridtweak.solve.replay import correct, distance, whole_bound, zeros

_MOST_ROUNDS = 60  # with continuous errors and settings, nothing else makes the loop finite

# Against these scenarios: the best setting that loses fewer lines than this, if any, and the fewest that any loses.
Master = Callable[[list[Scenario], int], tuple[Setting | None, int]]


class Saving(NamedTuple):
    attack: Lines = ()
    setting: Setting = {}
    saved: int = 0
    most: int = 0  # no attack and setting save more


def algorithm_2(
    problem: Problem, operator: Master, adversary: Callable[[Problem], Blow]
) -> tuple[list[Round], Blow, Blow]:
    """The rounds, and the adversary's answers to no tweak and to the best one."""
    blows: dict[tuple, Blow] = {}

    def subproblem(setting: Setting) -> tuple[float, Scenario]:
        if (key := tuple(setting.items())) not in blows:
            blows[key] = adversary(problem.tweaked(setting))
        return blows[key].most, blows[key].scenario

    def master(scenarios: list[Scenario], best: Setting, upper: float) -> tuple[Setting, float]:
        if len(scenarios) > _MOST_ROUNDS:
            return best, 0
        setting, bound = operator(scenarios, int(upper))
        return best if setting is None else setting, bound

    rounds = generate(master, subproblem, {}, 0.5, problem.deadline)
    return rounds, blows[()], blows[tuple(rounds[-1].best.items())]


def setting_by_milp(
    problem: Problem, bits: int, scenarios: list[Scenario], to_beat: int
) -> tuple[Setting | None, int]:
    """The master problem. A setting that does better only on a threshold fails its replay, and is struck out."""
    model = hardening_model(
        problem.net, problem.threat, problem.devices, scenarios, bits=bits, uncertainty=problem.uncertainty
    )
    model.corrections = pyo.ConstraintList()
    while True:
        outcome = (program := Program(model)).solve(problem.deadline.left_s)
        bound = -whole_bound(-outcome.bound, 0, least=-to_beat)
        if outcome.value is None or round(outcome.value) >= to_beat:
            return None, bound
        program.load()
        setting = _setting_of(model)
        lost = min(_most_lost(problem.tweaked(setting), scenarios, ruled_out=0), to_beat)
        if lost <= round(outcome.value) or problem.deadline.passed:
            return setting if lost < to_beat else None, bound
        model.corrections.add(model.worst >= lost * (1 - _distance_from_setting(model)))


def saving_by_milp(problem: Problem, bits: int) -> Saving:
    """The most lines that a setting saves against a known attack. Getting it ruled out does not count."""
    best = Saving(most=len(problem.net.lines))
    with problem.deadline.extended(GRACE_S).enforced():
        for latest in _savings(problem, bits):
            best = latest
    return best


def _savings(problem: Problem, bits: int) -> Iterator[Saving]:
    """The best so far, after each solve. An answer that fails its replay is struck out."""
    model = hardening_efficacy_model(problem.net, problem.threat, problem.devices, bits=bits)
    model.corrections = pyo.ConstraintList()
    best = Saving()
    while True:
        outcome = (program := Program(model)).solve(problem.deadline.left_s)
        most = whole_bound(outcome.bound, len(model.lines), least=best.saved)
        if outcome.value is None:
            yield best._replace(most=most)
            return
        program.load()
        attack, setting = zeros(model.standing), _setting_of(model)
        failed = failed_lines(problem.net, attack, problem.threat)
        saved = len(failed or ()) - _most_lost(problem.tweaked(setting), [Scenario(attack)], math.inf)
        if saved > best.saved:
            best = Saving(attack, setting, int(saved))
        yield best._replace(most=max(most, best.saved))
        if best.saved >= most or problem.deadline.passed:
            return
        if failed != zeros(model.left):
            correct(model, attack, failed)
        else:
            model.corrections.add(distance(model.standing, attack) + _distance_from_setting(model) >= 1)


def _most_lost(problem: Problem, scenarios: Sequence[Scenario], ruled_out: float) -> float:
    """By the simulator. Infinite if the intact grid is overloaded."""
    if overloaded(problem.net, dc_flows(problem.net)).any():
        return math.inf
    failed = (failed_lines(problem.net, attack, problem.threat, errors) for attack, errors in scenarios)
    return max(ruled_out if lines is None else len(lines) for lines in failed)


def _setting_of(model: pyo.ConcreteModel) -> Setting:
    factors = {line: round(pyo.value(model.factor[line]), 12) for line in model.has_device}
    return {line: factor for line, factor in factors.items() if factor != 1}


def _distance_from_setting(model: pyo.ConcreteModel) -> Any:
    return sum(distance(binaries, zeros(binaries)) for binaries in (model.has_device, model.bit))
