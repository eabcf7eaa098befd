"""Solving a MILP that holds a cascade, with the simulator as the judge.

A flow that sits on a limit may trip or hold as the MILP likes. So each answer is replayed, and a
wrong one is corrected by a new constraint.
"""

import math
from collections.abc import Iterable
from typing import Any

import pyomo.environ as pyo

from gridtweak.grid.deadline import Deadline
from gridtweak.grid.game import Lines, Threat
from gridtweak.grid.network import Network
from gridtweak.grid.tolerances import COUNT
from gridtweak.physics.cascade import failed_lines
from gridtweak.solve.highs import Outcome, Program


def zeros(by_line: Any) -> Lines:
    return tuple(line for line, value in by_line.items() if pyo.value(value) < 0.5)


def distance(by_line: Any, out: Iterable[int]) -> Any:
    """In how many lines these binaries differ from having exactly `out` at zero."""
    return sum(value if line in out else 1 - value for line, value in by_line.items())


def solve_for_attack(
    model: pyo.ConcreteModel, threat: Threat, start: Lines, deadline: Deadline
) -> tuple[Lines, Outcome]:
    """An allowed attack, which is `start` if time runs out before another is found."""
    net: Network = model.data.net
    model.corrections = pyo.ConstraintList()
    while True:
        program = Program(model)
        program.suggest([(model.standing[line], line not in start) for line in model.lines])
        outcome = program.solve(deadline.left_s)
        if outcome.value is None:
            return start, outcome
        program.load()
        attack = zeros(model.standing)
        failed = failed_lines(net, attack, threat)
        if failed == zeros(model.left) or deadline.passed:
            return (start if failed is None else attack), outcome
        correct(model, attack, failed)


def correct(model: pyo.ConcreteModel, attack: Lines, failed: Lines | None) -> None:
    """Tell the model what this attack really does."""
    if failed is None:
        model.corrections.add(distance(model.standing, attack) >= 1)
    else:
        model.corrections.add(
            distance(model.left, failed) <= len(model.lines) * distance(model.standing, attack)
        )


def whole_bound(bound: float, most: int, least: int = 0) -> int:
    """A solver's upper bound on a count, as a whole number."""
    return math.floor(max(min(bound, most), least) + COUNT)
