"""Column-and-row generation, for any game of the form min over x of max over y."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from gridtweak.grid.deadline import GRACE_S, Deadline
from gridtweak.solve.proof import Bounds


class Round(NamedTuple):
    tried: Any
    best: Any
    lower: float
    upper: float


def generate(
    master: Callable[[list[Any], Any, float], tuple[Any, float]],
    subproblem: Callable[[Any], tuple[float, Any]],
    first: Any,
    tolerance: float,
    deadline: Deadline = Deadline(),
) -> list[Round]:
    """Alternate until the bounds meet, time runs out, or nothing new turns up.

    `subproblem(x)` gives the true value of x, and the opponent's reply: a column.
    `master(columns, best, upper)` gives the best x against those replies alone, and a lower bound.
    """
    upper, column = subproblem(first)
    rounds, columns = [Round(first, first, -math.inf, upper)], [column]
    with deadline.extended(GRACE_S).enforced():  # a master that is cut short still has a bound to give
        while rounds[-1].upper - rounds[-1].lower > tolerance and not deadline.passed:
            _, best, lower, upper = rounds[-1]
            choice, bound = master(columns, best, upper)
            value, column = subproblem(choice)
            if value < upper - tolerance / 100:
                best, upper = choice, value
            bounds = Bounds(upper, max(lower, bound), gap=tolerance, minimizing=True)  # an error, if refuted
            rounds.append(Round(choice, best, min(bounds.bound, upper), upper))
            if column not in columns:
                columns.append(column)
            elif any(choice == earlier.tried for earlier in rounds[:-1]):
                break
    return rounds
