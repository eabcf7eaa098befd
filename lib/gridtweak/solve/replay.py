"""Solving a MILP that holds a cascade, and checking each answer against the simulator.

A MILP cannot state the strict inequality |f| > limit, so a flow exactly on a limit may trip or hold as the
solver likes. So each answer is replayed in the simulator. If the two differ, a cut corrects the MILP for that
attack, and it is solved again.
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
    """The lines whose binary is 0 in the solution."""
    return tuple(line for line, value in by_line.items() if pyo.value(value) < 0.5)


def distance(by_line: Any, out: Iterable[int]) -> Any:
    """The Hamming distance, as a linear expression, of these binaries from being 0 on `out` and 1 elsewhere."""
    return sum(value if line in out else 1 - value for line, value in by_line.items())


def solve_for_attack(
    model: pyo.ConcreteModel, threat: Threat, start: Lines, deadline: Deadline
) -> tuple[Lines, Outcome]:
    """The model's best attack. `start` is the first incumbent, and the answer if time runs out before another."""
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
    """Add a cut that makes this attack lose exactly the `failed` lines, or forbids it if `failed` is None."""
    from_attack = distance(model.standing, attack)
    if failed is None:
        model.corrections.add(from_attack >= 1)
    else:
        model.corrections.add(distance(model.left, failed) <= len(model.lines) * from_attack)


def whole_bound(bound: float, most: int, least: int = 0) -> int:
    """A solver's upper bound on a count, kept between `least` and `most`, and rounded down."""
    return math.floor(max(min(bound, most), least) + COUNT)
