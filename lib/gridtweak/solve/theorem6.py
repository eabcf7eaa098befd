"""The largest gain as one MILP: the thesis's Theorem 6."""

from typing import NamedTuple

from gridtweak.grid.deadline import GRACE_S
from gridtweak.grid.game import Lines
from gridtweak.models._cascade import add_twin_order
from gridtweak.models._efficacy import efficacy_model
from gridtweak.solve.problem import Problem
from gridtweak.solve.replay import solve_for_attack


class LargestGain(NamedTuple):
    attack: Lines
    bound_mw: float  # on the gain of every attack


def theorem_6(problem: Problem) -> LargestGain:
    net = problem.net
    with problem.deadline.extended(GRACE_S).enforced():
        model = efficacy_model(net, problem.threat, problem.devices)
        add_twin_order(model, net.device_lines(problem.devices))
        attack, outcome = solve_for_attack(model, problem.threat, (), problem.deadline)
        return LargestGain(attack=attack, bound_mw=min(problem.most_shed_mw, outcome.bound * net.base_mva))
    return LargestGain(attack=(), bound_mw=problem.most_shed_mw)  # there was no time to write the model
