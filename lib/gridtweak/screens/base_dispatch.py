"""The one dispatch of a large grid from which every repair starts, with each line's own repair of it."""

import numpy as np
from scipy import sparse

from gridtweak.grid.deadline import Deadline
from gridtweak.grid.network import Network
from gridtweak.outages.equations import driven_flows
from gridtweak.outages.factors import OutageFactors
from gridtweak.outages.sets import analyse, membership
from gridtweak.physics.cascade import rebalance
from gridtweak.running import progress
from gridtweak.screens.repair_lp import InjectionLimits, RepairCosts, RepairGrid, RepairLp, workspace
from gridtweak.solve.operator import Operator

# The cost of moving a MW: high for a quick repair near the outage, and low for one that sheds the least.
LOCAL_MOVE_COST = 0.05
THRIFTY_MOVE_COST = 1e-4
AT_ONCE = 128  # repairs between two looks at the clock
_LOADINGS = (0.95, 0.85, 0.75, 0.65)  # at which the base dispatch aims, in turn
_MOST_BASE_ROWS = 400  # past this many rows, its LP is given up
_MOST_REPAIR_ROWS = 100


class BaseDispatch:
    """`power_mw` is a roomy dispatch: net injections by bus that keep far from the lines' limits."""

    def __init__(self, net: Network, factors: OutageFactors, operator: Operator, deadline: Deadline) -> None:
        if factors.equations is None:
            raise ValueError("Repairs need outage factors that are sparse.")
        self.net = net
        self.factors = factors
        self.limit_mw = net.limit_mw - net.tolerance.margin_mw
        self.grid = RepairGrid(
            equations=factors.equations,
            shift_flow_mw=factors.shift_flow_mw,
            island=factors.tree.root,
            balance_mw=net.tolerance.balance_mw,
            margin_mw=net.tolerance.margin_mw,
        )
        free_mw = np.minimum(net.capacity_mw, net.load_mw.sum()) - net.load_mw
        self.limits = InjectionLimits(low_mw=-net.load_mw, free_mw=free_mw, high_mw=free_mw + net.load_mw)
        self._work = workspace(self.grid, _MOST_REPAIR_ROWS)
        self._no_outage = analyse(factors, np.full((1, 1), -1))
        self.power_mw = self._with_lower_loadings(self._feasible(operator), deadline)
        self.flow_mw = self.flows(self.power_mw)
        self.shed_mw = float(np.maximum(self.power_mw - free_mw, 0).sum())
        self.moves_mw = sparse.csr_array((len(net.start), len(net.buses)))  # row l: the repair for line l

    def flows(self, power_mw: np.ndarray) -> np.ndarray:
        """On the intact grid."""
        return driven_flows(self.grid.equations, power_mw[None])[0] + self.grid.shift_flow_mw

    def lp(self, move_cost: float) -> RepairLp:
        """One that only brings the lines within their limits."""
        costs = RepairCosts(soft_mw=self.limit_mw, hard_mw=self.limit_mw, penalty=0.0, move_cost=move_cost)
        return RepairLp(grid=self.grid, limits=self.limits, costs=costs, work=self._work)

    def _feasible(self, operator: Operator) -> np.ndarray:
        """Repair the dispatch in which every unit runs at one share of its capacity. Failing that, ask HiGHS."""
        load_mw = self.net.load_mw
        high_mw = self.limits.high_mw
        share = min(1, load_mw.sum() / max(high_mw.sum(), self.grid.balance_mw))
        even_mw = self._repaired(share * high_mw - load_mw, self.limits, self.limit_mw, self.limit_mw)
        if even_mw is not None:
            return even_mw
        operator.shed_mw(())
        supply_mw, demand_mw = rebalance(*operator.plain.dispatch(), self.net.islands())
        optimum_mw = supply_mw - demand_mw  # it is on some limits, and so not inside their margins
        inside_mw = self._repaired(optimum_mw, self.limits, self.limit_mw, self.limit_mw)
        return optimum_mw if inside_mw is None else inside_mw

    def _with_lower_loadings(self, power_mw: np.ndarray, deadline: Deadline) -> np.ndarray:
        # Do not shed more load just to lower line loadings.
        limits = self.limits._replace(high_mw=np.maximum(power_mw, self.limits.free_mw))
        on_loop = self.factors.loops.any(axis=1)  # no outage adds to the flow on any other line
        hard_mw = self.limit_mw
        for loading in _LOADINGS:
            if deadline.passed:
                break
            soft_mw = np.where(on_loop, loading * self.limit_mw, self.limit_mw)
            lower_mw = self._repaired(power_mw, limits, soft_mw, hard_mw)
            if lower_mw is None:
                break
            power_mw = lower_mw
            reached_mw = np.abs(self.flows(power_mw)) + self.net.tolerance.trip_mw
            hard_mw = np.clip(reached_mw, soft_mw, self.limit_mw)  # what one round gains, the next must keep
        return power_mw

    def _repaired(
        self, power_mw: np.ndarray, limits: InjectionLimits, soft_mw: np.ndarray, hard_mw: np.ndarray
    ) -> np.ndarray | None:
        """On the intact grid. None if the repair fails."""
        costs = RepairCosts(soft_mw=soft_mw, hard_mw=hard_mw, penalty=0.01, move_cost=THRIFTY_MOVE_COST)
        lp = RepairLp(grid=self.grid, limits=limits, costs=costs, work=workspace(self.grid, _MOST_BASE_ROWS))
        repaired_mw = np.array([power_mw])
        (shed_mw,) = lp.repair(self._no_outage, np.arange(1), repaired_mw)
        return repaired_mw[0] if shed_mw < np.inf else None

    def summed_moves_mw(self, sets: np.ndarray) -> sparse.csr_array:
        """For each set of lines, the sum of their repairs."""
        return membership(sets, len(self.limit_mw)) @ self.moves_mw

    def repair_each(self, lines: np.ndarray, failed: np.ndarray, deadline: Deadline) -> None:
        """Add to each of these lines' `moves_mw` what its row of `failed` needs, beyond the sum of their own.

        Each repair leaves some room, for the other lines of an attack.
        """
        soft_mw = 0.7 * self.limit_mw + 0.3 * np.minimum(np.abs(self.flow_mw), self.limit_mw)
        costs = RepairCosts(soft_mw=soft_mw, hard_mw=self.limit_mw, penalty=0.2, move_cost=LOCAL_MOVE_COST)
        lp = RepairLp(grid=self.grid, limits=self.limits, costs=costs, work=self._work)
        with progress("repairs", len(lines), "lines") as bar:
            for first in range(0, len(lines), AT_ONCE):
                if deadline.passed:
                    break
                some = slice(first, first + AT_ONCE)
                outages = analyse(self.factors, failed[some])
                start_mw = self.power_mw + self.summed_moves_mw(outages.sets).toarray()
                power_mw = start_mw.copy()
                has_worked = lp.repair(outages, np.arange(len(power_mw)), power_mw) < np.inf
                moves_mw = sparse.csr_array(np.where(has_worked[:, None], power_mw - start_mw, 0))
                self.moves_mw += membership(lines[some, None], len(self.limit_mw)).T @ moves_mw
                bar.update(len(power_mw))
