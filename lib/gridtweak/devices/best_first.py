"""Best-first search among patterns of moves, pruned by dual bounds.

Each pattern has a lower bound on its cost. The one with the lowest is solved, and that LP's prices raise the bounds of
all the others. A pattern is dropped once its bound reaches the cutoff.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeGuard

import numpy as np


class DualBound(NamedTuple):
    """From one set of prices: a pattern costs at least `base`, less the `savings` of each of its moves."""

    base: float
    savings: np.ndarray


class Solved(NamedTuple):
    cost: float  # infinite if the pattern is infeasible
    bound: DualBound | None


def is_usable(bound: DualBound | None) -> TypeGuard[DualBound]:
    """A line with no limit can leave a bound that is not a number."""
    return bound is not None and bool(np.isfinite(bound.base) and np.isfinite(bound.savings).all())


def tightened(lower: np.ndarray, patterns: np.ndarray, bound: DualBound | None) -> np.ndarray:
    """The patterns' lower bounds, given one more set of prices. A NaN raises none."""
    if bound is None or not np.isfinite(bound.base):
        return lower
    return np.fmax(lower, bound.base - sum(bound.savings[moves] for moves in patterns.T))


class BestFirst:
    """Use it as `while search.prune(cutoff): at, solved = search.solve_next()`."""

    def __init__(
        self,
        patterns: np.ndarray,
        lower: np.ndarray,
        solve: Callable[[np.ndarray], Solved],
        labels: np.ndarray | None = None,
    ) -> None:
        """`labels` are the caller's own, one for each pattern, and are pruned with them."""
        self.patterns = patterns  # those that are still open
        self.lower = lower
        self.labels = np.zeros(len(patterns), dtype=bool) if labels is None else labels
        self._solve = solve

    def tighten(self, bound: DualBound | None) -> None:
        self.lower = tightened(self.lower, self.patterns, bound)

    def prune(self, cutoff: np.ndarray | float) -> bool:
        """Drop the patterns that cannot cost less than the cutoff, and say whether any are left."""
        is_open = self.lower < cutoff
        self.patterns = self.patterns[is_open]
        self.lower = self.lower[is_open]
        self.labels = self.labels[is_open]
        return len(self.patterns) > 0

    def solve_next(self, *, in_order: bool = False) -> tuple[int, Solved]:
        """Solve the pattern with the lowest bound, or else the first. Also give its place, until the next `prune`."""
        pick = 0 if in_order else int(self.lower.argmin())
        solved = self._solve(self.patterns[pick])
        self.lower[pick] = np.inf
        self.tighten(solved.bound)
        return pick, solved

    def improvements(self, cutoff: float, tie: float) -> Iterator[float]:
        """Each cost under the cutoff, just as it is solved. The next must beat it by more than a tie."""
        while self.prune(cutoff):
            _, solved = self.solve_next()
            if solved.cost < cutoff:
                yield solved.cost
                cutoff = solved.cost - tie
