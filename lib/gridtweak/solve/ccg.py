"""Column-and-row generation, for any game of the form min over x of max over y of v(x, y).

The master problem lets y range over the replies found so far, so its optimum is a lower bound. The subproblem
maximizes over all y at the master's x, which gives an upper bound and a new reply.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from gridtweak.grid.deadline import GRACE_S, Deadline
from gridtweak.solve.proof import Bounds


class Round(NamedTuple):
    tried: Any  # this round's x
    best: Any  # the incumbent: the best x so far, whose value is `upper`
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
    lower = -math.inf
    best = first
    columns = [column]
    rounds = [Round(tried=first, best=best, lower=lower, upper=upper)]
    with deadline.extended(GRACE_S).enforced():  # a master that is cut short still has a bound to give
        while upper - lower > tolerance and not deadline.passed:
            choice, bound = master(columns, best, upper)
            value, column = subproblem(choice)
            if value < upper - tolerance / 100:
                best = choice
                upper = value
            # `Bounds` raises an error if the lower bound has passed the upper.
            bounds = Bounds(found=upper, bound=max(lower, bound), gap=tolerance, minimizing=True)
            lower = min(bounds.bound, upper)
            rounds.append(Round(tried=choice, best=best, lower=lower, upper=upper))
            if column not in columns:
                columns.append(column)
            elif any(choice == earlier.tried for earlier in rounds[:-1]):
                break
    return rounds
