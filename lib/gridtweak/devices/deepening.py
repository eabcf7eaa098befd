"""The search among patterns of several moves, where there are too many to list.

At a pattern's own prices, further moves can save no more than the sum of their savings. So a pattern is grown one
move at a time, the largest saving first, until those that are left cannot reach the cutoff. Each set of moves is met
once, as a move that has had its turn is not offered to the later branches.
"""

from collections.abc import Callable, Iterator

import numpy as np

from gridtweak.devices.best_first import BestFirst, DualBound, Solved, is_usable, tightened

Solve = Callable[[np.ndarray], Solved]


class Deepening:
    def __init__(self, line_of_move: np.ndarray, solve: Solve, cutoff: float, tie: float) -> None:
        self._tie = tie
        self._cutoff = cutoff
        self._line = line_of_move
        self._solve = solve

    def improvements(
        self, pattern: np.ndarray, offered: np.ndarray, more: int, bounds: list[DualBound]
    ) -> Iterator[float]:
        """As `BestFirst.improvements`, among the patterns that add `more` of the moves `offered`.

        The last of the `bounds` is the one that suits `pattern` best.
        """
        if more == 1:
            yield from self._last_move(pattern, offered, bounds)
            return
        base, savings = bounds[-1]
        offered = offered[np.argsort(-savings[offered], kind="stable")]
        for turn in range(len(offered) - more + 1):
            if base - savings[pattern].sum() - savings[offered[turn : turn + more]].sum() >= self._cutoff:
                return
            grown = np.append(pattern, offered[turn])
            later = offered[turn + 1 :]
            later = later[self._line[later] != self._line[grown[-1]]]
            if any(self._least(bound, grown, later, more - 1) >= self._cutoff for bound in bounds):
                continue
            own = self._solve(grown).bound
            yield from self.improvements(grown, later, more - 1, [*bounds, own] if is_usable(own) else bounds)

    @staticmethod
    def _least(bound: DualBound, pattern: np.ndarray, offered: np.ndarray, more: int) -> float:
        if len(offered) < more:
            return np.inf
        largest = np.partition(bound.savings[offered], -more)[-more:]
        return bound.base - bound.savings[pattern].sum() - largest.sum()

    def _last_move(
        self, pattern: np.ndarray, offered: np.ndarray, bounds: list[DualBound]
    ) -> Iterator[float]:
        patterns = np.column_stack([np.tile(pattern, (len(offered), 1)), offered])
        lower = np.zeros(len(patterns))
        for bound in bounds:
            lower = tightened(lower, patterns, bound)
        for cost in BestFirst(patterns, lower, self._solve).improvements(self._cutoff, self._tie):
            self._cutoff = cost - self._tie
            yield cost
