"""The screen for large grids: one base dispatch, and a repair of it for each outage.

A repair that passes its check is a feasible response, so the outage sheds no more than it does. Most outages are
local, so the sum of the repairs for single lines is a good start for several, and often needs no more work.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gridtweak.grid.deadline import check_time
from gridtweak.grid.network import Network, positions
from gridtweak.outages.attacks import Attacks
from gridtweak.outages.factors import OutageFactors
from gridtweak.outages.sets import Outages
from gridtweak.screens.base_dispatch import AT_ONCE, LOCAL_MOVE_COST, THRIFTY_MOVE_COST, BaseDispatch
from gridtweak.screens.likely import grown_attacks
from gridtweak.screens.optimum import Optimum
from gridtweak.screens.pairs import SummedRepairs
from gridtweak.screens.screen import Likely, Screen
from gridtweak.screens.sums import Sums
from gridtweak.solve.operator import Operator
from gridtweak.solve.problem import Problem


class Repairs(Screen):
    def __init__(self, problem: Problem, factors: OutageFactors, operator: Operator) -> None:
        super().__init__(problem, factors, operator)
        net = problem.net
        self._exposed = positions(net.attack_lines(problem.threat))
        self.base = BaseDispatch(net, factors, operator, problem.deadline)
        if problem.threat.k > 1:
            self._repair_lines()
        self._sums = Sums(self.base)
        self._outages: Outages | None = None  # the batch that was last asked about
        self._bound_mw = np.empty(0)  # on its outages: NaN where not yet tried
        # The least shed of any repair so far for each line alone, and last for the intact grid.
        self._single_mw = np.full(len(net.start) + 1, np.inf)

    def _repair_lines(self) -> None:
        """For each line alone, and then for its whole cascade. Those that others trip go first, to be built on."""
        problem = self.problem
        lines = self._exposed
        if not problem.threat.stages:
            self.base.repair_each(lines, lines[:, None], problem.deadline)
            return
        failed, _ = Attacks(problem.net, self.factors, problem.threat).ends(lines[:, None])
        every, times = np.unique(failed[failed >= 0], return_counts=True)
        self.base.repair_each(every, every[:, None], problem.deadline)
        has_trips = (failed >= 0).sum(axis=1) > 1
        is_tripped = np.isin(lines, every[times > 1])
        for is_next in (has_trips & is_tripped, has_trips & ~is_tripped):
            self.base.repair_each(lines[is_next], failed[is_next], problem.deadline)

    def unproven(self, outages: Outages, rows: np.ndarray, ceiling_mw: np.ndarray | float) -> np.ndarray:
        if outages is not self._outages:
            self._outages = outages
            self._bound_mw = np.full(len(outages.sets), np.nan)
        ceiling_mw = np.full(len(rows), ceiling_mw, dtype=float)
        is_new = np.isnan(self._bound_mw[rows])
        if is_new.any():
            self._bound_mw[rows[is_new]] = self.upper_bounds_mw(outages, rows[is_new], ceiling_mw[is_new])
        return rows[self._bound_mw[rows] > ceiling_mw]

    def optimizer(self) -> Optimum:
        return Optimum(self.base)

    def at_load(self, net: Network) -> "Repairs":
        """Without the repairs for single lines, which would have to be made again at every load level."""
        singles = replace(self.problem, net=net, threat=replace(self.problem.threat, k=1))
        return Repairs(singles, self.factors, self.operator)

    def likely_attacks(self, attacks: Attacks) -> Iterator[Likely]:
        deadline = self.problem.deadline
        ranks_every_attack = attacks.threat.k == 1 or attacks.threat.is_listed
        for worst_first, bounds_mw in grown_attacks(attacks, self.upper_bounds_mw, deadline):
            if ranks_every_attack and not deadline.passed:
                yield Likely(attacks=worst_first, bound_mw=max(bounds_mw.max(initial=0), self.base.shed_mw))
            else:
                yield Likely(attacks=worst_first)

    def pair_bounds(self) -> SummedRepairs:
        return SummedRepairs(self.base, self._exposed, self.problem.deadline)

    def upper_bounds_mw(
        self, outages: Outages, rows: np.ndarray, ceiling_mw: np.ndarray | float = np.inf
    ) -> np.ndarray:
        """The shed of the first repair that gets under the ceiling, or else of the last that is tried.

        These are the sum of the lines' own repairs; a local repair of that; and a thrifty one of the base dispatch.
        """
        base = self.base
        ceiling_mw = np.full(len(rows), ceiling_mw, dtype=float)
        are_singles = outages.sets.shape[1] == 1
        shed_mw = self._single_mw[outages.sets[rows, 0]] if are_singles else np.full(len(rows), np.inf)

        def unsettled(among: np.ndarray) -> np.ndarray:
            return among[np.isinf(shed_mw[among]) | (shed_mw[among] > ceiling_mw[among])]

        left = unsettled(np.arange(len(rows)))
        shed_mw[left] = self._sums.upper_bounds_mw(outages, rows[left], ceiling_mw[left])
        left = unsettled(left)
        for first in range(0, len(left), AT_ONCE):
            check_time()
            some = left[first : first + AT_ONCE]
            power_mw = base.power_mw + base.summed_moves_mw(outages.sets[rows[some]]).toarray()
            shed_mw[some] = base.lp(LOCAL_MOVE_COST).repair(outages, rows[some], power_mw, ceiling_mw[some])
            some = unsettled(some)
            power_mw = np.tile(base.power_mw, (len(some), 1))
            shed_mw[some] = base.lp(THRIFTY_MOVE_COST).repair(outages, rows[some], power_mw)
        if are_singles:
            np.minimum.at(self._single_mw, outages.sets[rows, 0], shed_mw)
        return shed_mw
