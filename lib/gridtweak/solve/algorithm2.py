"""Hardening by scenario generation, which stands in for the thesis's Algorithm 2. Also its bound (4.10).

The problem is the minimum over settings, of the maximum over scenarios, of the lines lost. The master problem
chooses a setting against the scenarios found so far, which gives a lower bound. The subproblem finds the worst
scenario for that setting, which gives an upper bound and the master's next scenario.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import pyomo.environ as pyo

from gridtweak.grid.deadline import GRACE_S
from gridtweak.grid.game import Lines, Setting
from gridtweak.models._hardening import hardening_efficacy_model, hardening_model
from gridtweak.physics.cascade import Scenario, failed_lines, overloaded
from gridtweak.physics.flow import dc_flows
from gridtweak.solve.adversary import WorstScenario
from gridtweak.solve.ccg import Round, generate
from gridtweak.solve.highs import Program
from gridtweak.solve.problem import Problem
from gridtweak.solve.replay import correct, distance, whole_bound, zeros

_MOST_ROUNDS = 60  # with continuous errors and settings, nothing else makes the loop finite

# `master(scenarios, to_beat)` gives the best setting against those scenarios, or None if none loses fewer lines
# than `to_beat`, and a lower bound on the lines that any setting loses.
Master = Callable[[list[Scenario], int], tuple[Setting | None, int]]


class Saving(NamedTuple):
    """The incumbent of problem (4.10), with the lines that it saves, and the dual bound."""

    attack: Lines = ()
    setting: Setting = {}
    saved: int = 0
    most: int = 0  # no attack and setting save more


def algorithm_2(
    problem: Problem, operator: Master, adversary: Callable[[Problem], WorstScenario]
) -> tuple[list[Round], WorstScenario, WorstScenario]:
    """The rounds, and the adversary's answers to no tweak and to the best one."""
    worst_scenarios: dict[tuple, WorstScenario] = {}  # the adversary's reply to each setting tried

    def subproblem(setting: Setting) -> tuple[float, Scenario]:
        key = tuple(setting.items())
        if key not in worst_scenarios:
            worst_scenarios[key] = adversary(problem.tweaked(setting))
        return worst_scenarios[key].most, worst_scenarios[key].scenario

    def master(scenarios: list[Scenario], best: Setting, upper: float) -> tuple[Setting, float]:
        if len(scenarios) > _MOST_ROUNDS:
            return best, 0  # a setting that was tried before ends the loop
        setting, bound = operator(scenarios, int(upper))
        if setting is None:
            return best, bound
        return setting, bound

    # Lines lost are whole numbers, so bounds within a half have met.
    rounds = generate(master, subproblem, first={}, tolerance=0.5, deadline=problem.deadline)
    untweaked = worst_scenarios[()]
    hardened = worst_scenarios[tuple(rounds[-1].best.items())]
    return rounds, untweaked, hardened


def setting_by_milp(
    problem: Problem, bits: int, scenarios: list[Scenario], to_beat: int
) -> tuple[Setting | None, int]:
    """The master problem. If a setting loses more lines in the simulator than in the MILP, a cut corrects it."""
    model = hardening_model(
        problem.net, problem.threat, problem.devices, scenarios, bits=bits, uncertainty=problem.uncertainty
    )
    model.corrections = pyo.ConstraintList()
    while True:
        program = Program(model)
        outcome = program.solve(problem.deadline.left_s)
        # The dual bound, rounded up, and kept between 0 and `to_beat`.
        bound = -whole_bound(-outcome.bound, most=0, least=-to_beat)
        if outcome.value is None or round(outcome.value) >= to_beat:
            return None, bound
        program.load()
        setting = _setting_of(model)
        lost = min(_most_lost(problem.tweaked(setting), scenarios, ruled_out=0), to_beat)
        if lost <= round(outcome.value) or problem.deadline.passed:
            return (setting if lost < to_beat else None), bound
        model.corrections.add(model.worst >= lost * (1 - _distance_from_setting(model)))


def saving_by_milp(problem: Problem, bits: int) -> Saving:
    """The most lines that a setting saves against a known attack. Getting the attack ruled out does not count."""
    best = Saving(most=len(problem.net.lines))
    with problem.deadline.extended(GRACE_S).enforced():
        for incumbent in _savings(problem, bits):
            best = incumbent  # kept if the deadline interrupts the next solve
    return best


def _savings(problem: Problem, bits: int) -> Iterator[Saving]:
    """Yield the incumbent after each solve. Where the simulator disagrees with the MILP, a cut corrects it."""
    model = hardening_efficacy_model(problem.net, problem.threat, problem.devices, bits=bits)
    model.corrections = pyo.ConstraintList()
    best = Saving()
    while True:
        program = Program(model)
        outcome = program.solve(problem.deadline.left_s)
        most = whole_bound(outcome.bound, len(model.lines), least=best.saved)
        if outcome.value is None:
            yield best._replace(most=most)
            return
        program.load()
        attack = zeros(model.standing)
        setting = _setting_of(model)
        failed = failed_lines(problem.net, attack, problem.threat)
        lost_if_tweaked = _most_lost(problem.tweaked(setting), [Scenario(attack=attack)], ruled_out=math.inf)
        saved = len(failed or ()) - lost_if_tweaked
        if saved > best.saved:
            best = Saving(attack=attack, setting=setting, saved=int(saved))
        yield best._replace(most=max(most, best.saved))
        if best.saved >= most or problem.deadline.passed:
            return
        if failed != zeros(model.left):  # the cascade without devices is wrong
            correct(model, attack, failed)
        else:  # the one with devices is wrong, so cut off this pair of attack and setting
            model.corrections.add(distance(model.standing, attack) + _distance_from_setting(model) >= 1)


def _most_lost(problem: Problem, scenarios: Sequence[Scenario], ruled_out: float) -> float:
    """The lines lost in the worst of these scenarios, by the simulator. Infinite if the intact grid is overloaded.

    A scenario that the islanding rule excludes counts as `ruled_out` lines.
    """
    if overloaded(problem.net, dc_flows(problem.net)).any():
        return math.inf
    failed = (failed_lines(problem.net, attack, problem.threat, errors) for attack, errors in scenarios)
    return max(ruled_out if lines is None else len(lines) for lines in failed)


def _setting_of(model: pyo.ConcreteModel) -> Setting:
    factors = {line: round(pyo.value(model.factor[line]), 12) for line in model.has_device}
    return {line: factor for line, factor in factors.items() if factor != 1}


def _distance_from_setting(model: pyo.ConcreteModel) -> Any:
    """The Hamming distance of the setting's binaries from their values in the last solution."""
    return sum(distance(binaries, zeros(binaries)) for binaries in (model.has_device, model.bit))
