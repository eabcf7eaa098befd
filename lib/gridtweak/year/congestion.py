"""What each candidate saves in the cost of dispatch. The leaders' savings are exact, and few others are worked out.

A first pass clears every hour. Its prices bound each candidate's saving in that hour, and so does the copper plate.
Then the candidates with the highest bounds are solved, a run of hours at a time, and each exact saving takes the place
of a bound. A candidate is dropped as soon as its total can no longer reach the last of its remedy's leaders.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gridtweak.grid.deadline import Deadline, check_time
from gridtweak.grid.errors import InputError, SolverError
from gridtweak.grid.tolerances import COST_CHECK
from gridtweak.market.clearing import Clearing
from gridtweak.market.pieces import Pieces, best_of_groups
from gridtweak.running import progress, spread
from gridtweak.year.year import HOURS_A_YEAR, Year

_RUN = 240  # hours. Each run starts cold, so that no answer depends on the number of jobs.
_GROWTH = 4  # of the number of candidates, from one round to the next


class PlainHours(NamedTuple):
    """By hour, with no remedy."""

    cost_per_h: np.ndarray
    congestion_per_h: np.ndarray  # that cost, less the copper plate's
    shed_mw: np.ndarray


class Congestion:
    """Savings are per year. If time runs out, each is that of the hours that were solved, and so can be had."""

    def __init__(self, year: Year, pieces: Pieces, deadline: Deadline, jobs: int) -> None:
        self._year = year
        self._pieces = pieces
        self._deadline = deadline
        self._jobs = jobs
        self._per_year = HOURS_A_YEAR / len(year)
        self._runs = np.split(np.arange(len(year)), range(_RUN, len(year), _RUN))
        shape = (len(self._runs), len(pieces.candidates))
        self._saved = np.zeros(shape)
        self._bounds = np.full(shape, np.inf)  # on the runs that are still to be solved
        self.plain = PlainHours(*np.full((3, len(year)), np.nan))
        with progress("hours", len(year), "hours") as bar:
            tasks = [(year.part(run), pieces, deadline) for run in self._runs]
            for at, found in enumerate(spread(_first_pass, tasks, jobs)):
                if found is not None:
                    for whole, part in zip(self.plain, found[0], strict=True):
                        whole[self._runs[at]] = part
                    self._bounds[at] = found[1]
                    bar.update(len(self._runs[at]))

    @property
    def has_every_hour(self) -> bool:
        return not np.isnan(self.plain.cost_per_h).any()

    @property
    def saved_per_year(self) -> np.ndarray:
        return self._per_year * self._saved.sum(axis=0)

    @property
    def unsolved_per_year(self) -> np.ndarray:
        """By candidate, the most that it may save beyond that. It is 0 once the saving is exact."""
        return self._per_year * self._bounds.sum(axis=0)

    def contenders(self, groups: np.ndarray, bonus_per_year: np.ndarray, top: int | None) -> np.ndarray:
        """A mask of the unsolved candidates that may yet be among the `top` of their group, with this bonus added."""
        found = self.saved_per_year + bonus_per_year
        needed = np.zeros(len(groups))
        for group in np.unique(groups):
            members = groups == group
            if top is not None and 0 < top <= members.sum():
                needed[members] = max(np.sort(found[members])[-top], 0)
        room = self.unsolved_per_year
        return (room > 0) & (found + room >= needed) & (top != 0)

    def solve(self, groups: np.ndarray, bonus_per_year: np.ndarray, top: int | None) -> None:
        """Until there are no contenders."""
        count = len(groups) if top is None else 2 * top
        while (waiting := self.contenders(groups, bonus_per_year, top)).any() and not self._deadline.passed:
            most = self.saved_per_year + self.unsolved_per_year + bonus_per_year
            chosen = best_of_groups(groups, np.where(waiting, most, -np.inf), count) & waiting
            hours = int((self.plain.congestion_per_h > 0).sum())
            with progress(f"{chosen.sum():,} remedies", hours, "hours") as bar:
                for wave in self._waves():
                    chosen &= self.contenders(groups, bonus_per_year, top)
                    bar.update(self._solve_runs(wave, chosen))
            count *= _GROWTH

    def _waves(self) -> Iterator[list[int]]:
        """A run for each job. The most congested come first, as they tell the candidates apart soonest."""
        congestion = np.array([self.plain.congestion_per_h[run].sum() for run in self._runs])
        order = [at for at in np.argsort(-congestion, kind="stable").tolist() if congestion[at] > 0]
        for first in range(0, len(order), self._jobs):
            yield order[first : first + self._jobs]

    def _solve_runs(self, wave: list[int], chosen: np.ndarray) -> int:
        """Gives the number of congested hours in them."""
        hours = {at: self._runs[at][self.plain.congestion_per_h[self._runs[at]] > 0] for at in wave}
        wanted = {at: chosen & (self._bounds[at] > 0) for at in wave}
        needed = [at for at in wave if wanted[at].any()]
        tasks = [(self._year.part(hours[at]), self._pieces, wanted[at], self._deadline) for at in needed]
        for at, (saved, is_complete) in zip(needed, spread(_savings, tasks, self._jobs), strict=True):
            if (saved > self._bounds[at] * (1 + COST_CHECK) + 1)[wanted[at]].any():
                raise SolverError(
                    "A remedy's saving refutes its bound, so nothing is proven. Please report this."
                )
            self._saved[at, wanted[at]] = saved[wanted[at]]
            if is_complete:
                self._bounds[at, wanted[at]] = 0
        return sum(map(len, hours.values()))

    def check(self, candidate: int) -> None:
        """Replay the candidate in the Pyomo model, in the most congested hour of its best run."""
        run = self._runs[self._saved[:, candidate].argmax()]
        hour = run[self.plain.congestion_per_h[run].argmax()]
        clearing = cleared(Clearing(self._year.market, self._pieces), self._year, hour)
        if (pattern := clearing.best_pattern(candidate)) is not None:
            clearing.check(pattern)


def cleared(clearing: Clearing, year: Year, at: int) -> Clearing:
    if not clearing.clear(year.hour(at)):
        raise InputError(
            "An hour has no dispatch, even with all its load shed: the grid's phase shifts or its limits on angles "
            "break a limit whatever the generation. Check shift_deg, min_angle_deg and max_angle_deg."
        )
    return clearing


def _first_pass(year: Year, pieces: Pieces, deadline: Deadline) -> tuple[PlainHours, np.ndarray] | None:
    """The hours with no remedy, and each candidate's bound on their sum. None if time runs out."""
    with deadline.enforced():
        check_time()
        clearing = Clearing(year.market, pieces)
        copper_plate = Clearing(year.market.without_limits())
        plain = PlainHours(*np.zeros((3, len(year))))
        bounds = np.zeros(len(pieces.candidates))
        for at in range(len(year)):
            check_time()
            plain.cost_per_h[at] = cleared(clearing, year, at).cost_per_h
            plain.shed_mw[at] = clearing.shed_mw
            congestion_per_h = clearing.cost_per_h - cleared(copper_plate, year, at).cost_per_h
            if congestion_per_h > clearing.tie_per_h:
                plain.congestion_per_h[at] = congestion_per_h
                bounds += np.minimum(pieces.best_of_cases(clearing.most_saved()), congestion_per_h)
        return plain, bounds
    return None


def _savings(year: Year, pieces: Pieces, wanted: np.ndarray, deadline: Deadline) -> tuple[np.ndarray, bool]:
    """By candidate, summed over these hours, and whether all of them were solved."""
    saved = np.zeros(len(wanted))
    with deadline.enforced():
        check_time()
        clearing = Clearing(year.market, pieces)
        for at in range(len(year)):
            saved += cleared(clearing, year, at).by_candidate(wanted).saving_per_h
        return saved, True
    return saved, False
