"""The best of a list of placements, without scoring them all.

For each outage and each pattern of moves, the prices of the LPs so far bound the shed from below. Summed over the
outages, that bounds each placement's gain from above. The placement with the highest bound is scored, outage by
outage, until it is exact or falls behind the leaders. Each of its LPs also tightens the bounds of all the others.
"""

import math
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

import numpy as np

from gridtweak.devices.best_first import tightened
from gridtweak.devices.settings import NO_MOVES, Tweaker
from gridtweak.grid.deadline import Deadline, check_time
from gridtweak.grid.game import Lines


@dataclass
class Case:
    """One outage, and the best that is known for it."""

    out: Lines
    weight: int  # the attacks that end in it
    plain_mw: float  # the shed with no devices
    least_mw: float  # no placement sheds less
    pattern: np.ndarray = field(
        default_factory=NO_MOVES.copy
    )  # the best so far, whose prices are worth having
    pattern_mw: float = math.inf


class Standings(NamedTuple):
    """By placement, its total gain in MW."""

    found_mw: np.ndarray
    bound_mw: np.ndarray
    is_exact: np.ndarray
    is_settled: bool  # no placement that is not exact could be among the leaders


class Contest:
    def __init__(
        self, tweaker: Tweaker, cases: list[Case], placements: list[Lines], known_mw: dict[Lines, np.ndarray]
    ) -> None:
        """`known_mw` has the sheds, by case, of placements that have been scored. It gets those that now are."""
        self._tweaker = tweaker
        self._cases = cases
        self._placements = placements
        self._known_mw = known_mw
        self._tolerance = tweaker.net.tolerance
        self._patterns = tweaker.moves.patterns_of(placements)  # by placement, flow directions and device
        self._weight = np.array([case.weight for case in cases])
        self._tie_mw = self._tolerance.tie_mw * self._weight.sum()  # between two totals
        self._plain_mw = np.array([case.plain_mw for case in cases])
        least_mw = np.array([case.least_mw for case in cases])
        self._pattern_lower_mw = np.tile(least_mw[:, None, None], (1, *self._patterns.shape[:2]))
        self._lower_mw = self._pattern_lower_mw[:, :, 0].copy()  # by case and placement
        self._upper_mw = np.tile(self._plain_mw[:, None], (1, len(placements)))
        self._solves = 0
        self._take_known()

    def _take_known(self) -> None:
        """A placement does at least as well as any part of it."""
        for at, lines in enumerate(self._placements):
            for part in (lines, *combinations(lines, len(lines) - 1)):
                if part in self._known_mw:
                    self._upper_mw[:, at] = np.minimum(self._upper_mw[:, at], self._known_mw[part])
            if lines in self._known_mw:
                self._lower_mw[:, at] = self._upper_mw[:, at]

    def run(self, top: int, deadline: Deadline, most_solves: float = math.inf) -> Standings:
        """Until the `top` placements are exact, and no other can pass them. Earlier ones win ties."""
        with deadline.enforced():
            for case in range(len(self._cases)):
                self._price(case)
            self._score(0, -np.inf)
            while self._solves < most_solves:
                check_time()
                _, bound_mw, is_exact, is_settled = self._standings(top)
                if is_settled:
                    break
                is_rival = self._are_rivals(bound_mw, is_exact, top)
                at = int(np.where(is_rival, self._tiers(bound_mw), -np.inf).argmax())
                self._score(at, self._last_leader(bound_mw, is_exact, top)[0] - self._tie_mw)
        standings = self._standings(top)
        for at in np.flatnonzero(standings.is_exact).tolist():
            self._known_mw[self._placements[at]] = self._upper_mw[:, at].copy()
        return standings

    def _standings(self, top: int) -> Standings:
        is_exact = (self._lower_mw >= self._upper_mw - self._tolerance.tie_mw).all(axis=0)
        found_mw = self._weight @ (self._plain_mw[:, None] - self._upper_mw)
        bound_mw = np.where(is_exact, found_mw, self._weight @ (self._plain_mw[:, None] - self._lower_mw))
        is_settled = not self._are_rivals(bound_mw, is_exact, top).any()
        return Standings(found_mw=found_mw, bound_mw=bound_mw, is_exact=is_exact, is_settled=is_settled)

    def _tiers(self, total_mw: np.ndarray) -> np.ndarray:
        """So that the solver's last digits do not decide an order."""
        return np.round(total_mw / self._tie_mw)

    def _last_leader(self, bound_mw: np.ndarray, is_exact: np.ndarray, top: int) -> tuple[float, int]:
        """Its total, and its place in the list."""
        exact = np.flatnonzero(is_exact)
        if len(exact) < top:
            return -np.inf, 0
        last = exact[np.argsort(-self._tiers(bound_mw[exact]), kind="stable")[top - 1]]
        return bound_mw[last], int(last)

    def _are_rivals(self, bound_mw: np.ndarray, is_exact: np.ndarray, top: int) -> np.ndarray:
        total_mw, last = self._last_leader(bound_mw, is_exact, top)
        wins_tie = np.arange(len(bound_mw)) < last
        return ~is_exact & (bound_mw > total_mw + np.where(wins_tie, -self._tie_mw, self._tie_mw))

    def _price(self, case: int) -> None:
        """Start from the prices with no devices, and from those of the best pattern so far."""
        self._solve(case, NO_MOVES)
        if len(self._cases[case].pattern):
            self._solve(case, self._cases[case].pattern)

    def _score(self, at: int, cutoff_mw: float) -> None:
        """The cases with the widest gap first, until it falls behind."""
        tie_mw = self._tolerance.tie_mw
        lower_mw = self._lower_mw[:, at]
        upper_mw = self._upper_mw[:, at]
        for case in np.argsort(self._weight * (lower_mw - upper_mw), kind="stable").tolist():
            by_pattern_mw = self._pattern_lower_mw[case, at]
            while lower_mw[case] < upper_mw[case] - tie_mw:
                lowest = by_pattern_mw.argmin()
                cost_mw = self._solve(case, self._patterns[at, lowest])
                by_pattern_mw[lowest] = cost_mw
                upper_mw[case] = min(upper_mw[case], cost_mw)
                lower_mw[case] = min(by_pattern_mw.min(), upper_mw[case])
            if self._weight @ (self._plain_mw - lower_mw) < cutoff_mw:
                return

    def _solve(self, at: int, pattern: np.ndarray) -> float:
        check_time()
        self._solves += 1
        case = self._cases[at]
        pattern = pattern[~np.isin(self._tweaker.moves.line[pattern], case.out)]
        solved = self._tweaker.solve(case.out, pattern)
        if solved.cost < case.pattern_mw:
            case.pattern = pattern
            case.pattern_mw = solved.cost
        lower_mw = self._pattern_lower_mw[at].reshape(-1)
        lower_mw[:] = tightened(lower_mw, self._patterns.reshape(len(lower_mw), -1), solved.bound)
        least_mw = np.minimum.reduce(
            list(self._pattern_lower_mw[at].T)
        )  # far quicker than along the short axis
        self._lower_mw[at] = np.clip(least_mw, self._lower_mw[at], self._upper_mw[at])
        return solved.cost
