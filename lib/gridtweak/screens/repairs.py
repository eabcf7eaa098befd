"""The screen for large grids: one base dispatch, and a repair of it for each outage.

A repair that passes its check is a feasible response, so the outage sheds no more than it does. Most outages are
local, so the sum of the repairs for single lines is a good start for several, and often needs no more work.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gridtweak.grid.network import Network, positions
from gridtweak.outages.attacks import Attacks
from gridtweak.outages.compiled import compiled
from gridtweak.outages.factors import OutageFactors
from gridtweak.outages.sets import Outages, take_out
from gridtweak.screens.base_dispatch import LOCAL_MOVE_COST, THRIFTY_MOVE_COST, BaseDispatch
from gridtweak.screens.likely import grown_attacks
from gridtweak.screens.pairs import SummedRepairs
from gridtweak.screens.repair_lp import InjectionLimits, RepairCosts, RepairGrid, repair, within
from gridtweak.screens.screen import Attempts, Likely, Screen
from gridtweak.screens.simplex import Tableau
from gridtweak.solve.operator import Operator
from gridtweak.solve.problem import Problem


class Repairs(Screen):
    def __init__(self, problem: Problem, factors: OutageFactors, operator: Operator) -> None:
        super().__init__(problem, factors, operator)
        net = problem.net
        self._exposed = positions(net.attack_lines(problem.threat))
        self.base = BaseDispatch(net, factors, operator, problem.deadline)
        if problem.threat.k > 1:
            self.base.repair_each(self._exposed, problem.deadline)
        self._attempts = Attempts()
        # The least shed of any repair so far for each line alone, and last for the intact grid.
        self._single_mw = np.full(len(net.start) + 1, np.inf)

    def unproven(self, outages: Outages, rows: np.ndarray, ceiling_mw: np.ndarray | float) -> np.ndarray:
        ceiling_mw = np.full(len(rows), ceiling_mw, dtype=float)
        is_new = self._attempts.are_new(outages, rows, ceiling_mw)
        is_unproven = np.ones(len(rows), dtype=bool)
        if is_new.any():
            is_unproven[is_new] = np.isinf(self.upper_bounds_mw(outages, rows[is_new], ceiling_mw[is_new]))
        return rows[is_unproven]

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
        """The shed of a repair for each of these outages. Infinite if none gets under the ceiling."""
        base = self.base
        ceiling_mw = np.full(len(rows), ceiling_mw, dtype=float)
        are_singles = outages.sets.shape[1] == 1
        shed_mw = self._single_mw[outages.sets[rows, 0]] if are_singles else np.full(len(rows), np.inf)
        wanted = np.isinf(shed_mw) | (shed_mw > ceiling_mw)
        local = RepairCosts(
            soft_mw=base.limit_mw,
            hard_mw=base.limit_mw,
            penalty=0.0,
            move_cost=LOCAL_MOVE_COST,
            move_weight=base.move_weight,
        )
        thrifty = local._replace(move_cost=THRIFTY_MOVE_COST)
        start = _Start(
            power_mw=base.power_mw,
            flow_mw=base.flow_mw,
            shed_mw=base.shed_mw,
            move_starts=base.moves_mw.indptr.astype(np.int64),
            moved_buses=base.moves_mw.indices.astype(np.int64),
            moves_mw=base.moves_mw.data,
        )
        shed_mw[wanted] = _repaired_sheds(
            base.grid, base.limits, local, thrifty, start, outages, rows[wanted], ceiling_mw[wanted], base.lp
        )
        if are_singles:
            np.minimum.at(self._single_mw, outages.sets[rows, 0], shed_mw)
        return shed_mw


class _Start(NamedTuple):
    """The base dispatch, and its single repairs as compressed rows."""

    power_mw: np.ndarray
    flow_mw: np.ndarray
    shed_mw: float
    move_starts: np.ndarray
    moved_buses: np.ndarray
    moves_mw: np.ndarray


@compiled
def _repaired_sheds(
    grid: RepairGrid,
    limits: InjectionLimits,
    local: RepairCosts,
    thrifty: RepairCosts,
    start: _Start,
    outages: Outages,
    rows: np.ndarray,
    ceiling_mw: np.ndarray,
    lp: Tableau,
) -> np.ndarray:
    """Try the base dispatch itself; then a local repair, from the sum of the single ones; then a thrifty repair."""
    base_mw, base_flow_mw, base_shed_mw, move_starts, moved_buses, moves_mw = start
    shed_mw = np.empty(len(rows))
    gaps = np.empty(outages.sets.shape[1])
    for r in range(len(rows)):
        s = rows[r]
        power_mw = base_mw.copy()
        has_moved = False
        for line in outages.sets[s]:
            if line >= 0:
                for at in range(move_starts[line], move_starts[line + 1]):
                    power_mw[moved_buses[at]] += moves_mw[at]
                    has_moved = True
        if not has_moved and outages.split[s] < 0 and base_shed_mw <= ceiling_mw[r]:
            flow_mw = base_flow_mw.copy()
            take_out(outages, s, flow_mw, gaps)
            if within(flow_mw, local.hard_mw):
                shed_mw[r] = base_shed_mw
                continue
        shed_mw[r] = repair(grid, limits, local, outages, s, power_mw, ceiling_mw[r], lp)
        if shed_mw[r] == np.inf:
            shed_mw[r] = repair(grid, limits, thrifty, outages, s, base_mw.copy(), ceiling_mw[r], lp)
    return shed_mw
