"""The one dispatch of a large grid from which every repair starts, with each line's own repair of it."""

from functools import cached_property

import numpy as np
from scipy import sparse

from gridtweak.grid.deadline import Deadline
from gridtweak.grid.network import Network
from gridtweak.outages.compiled import compiled
from gridtweak.outages.equations import driven_flows
from gridtweak.outages.factors import OutageFactors
from gridtweak.outages.sets import Outages, analyse
from gridtweak.physics.cascade import rebalance
from gridtweak.running import progress
from gridtweak.screens.repair_lp import InjectionLimits, RepairCosts, RepairGrid, repair
from gridtweak.screens.simplex import Tableau, tableau
from gridtweak.solve.operator import Operator

# The cost of moving a MW: high for a quick repair near the outage, and low for one that sheds the least.
LOCAL_MOVE_COST = 0.05
THRIFTY_MOVE_COST = 1e-4
_LOADINGS = (0.95, 0.85, 0.75, 0.65)  # at which the base dispatch aims, in turn
_MOST_BASE_ROWS = 400  # past this many rows, its LP is given up
_MOST_REPAIR_ROWS = 100
_GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly over the fractions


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
            island=net.islands().astype(np.int16),
            balance_mw=net.tolerance.balance_mw,
            margin_mw=net.tolerance.margin_mw,
        )
        free_mw = np.minimum(net.capacity_mw, net.load_mw.sum()) - net.load_mw
        self.limits = InjectionLimits(low_mw=-net.load_mw, free_mw=free_mw, high_mw=free_mw + net.load_mw)
        self.move_weight = np.random.default_rng(0).uniform(0.9, 1.1, len(free_mw))
        self.lp = tableau(len(net.buses), _MOST_REPAIR_ROWS)
        self.power_mw = self._with_lower_loadings(self._feasible(operator), deadline)
        self.flow_mw = self.flows(self.power_mw)
        self.shed_mw = float(np.maximum(self.power_mw - free_mw, 0).sum())
        self.moves_mw = sparse.csr_array(
            (len(net.start), len(net.buses))
        )  # row l: the repair for line l alone

    def flows(self, power_mw: np.ndarray) -> np.ndarray:
        """On the intact grid."""
        return driven_flows(self.grid.equations, power_mw) + self.grid.shift_flow_mw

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
        costs = RepairCosts(
            soft_mw=soft_mw,
            hard_mw=hard_mw,
            penalty=0.01,
            move_cost=THRIFTY_MOVE_COST,
            move_weight=self.move_weight,
        )
        power_mw = power_mw.copy()
        lp = tableau(len(power_mw), _MOST_BASE_ROWS)
        shed_mw = repair(self.grid, limits, costs, self._no_outage, 0, power_mw, np.inf, lp)
        return power_mw if shed_mw < np.inf else None

    @cached_property
    def _no_outage(self) -> Outages:
        return analyse(self.factors, np.full((1, 1), -1))

    def repair_each(self, lines: np.ndarray, deadline: Deadline) -> None:
        """Fill in `moves_mw` for these lines. Each repair leaves some room, for the other lines of an attack."""
        costs = RepairCosts(
            soft_mw=0.7 * self.limit_mw + 0.3 * np.minimum(np.abs(self.flow_mw), self.limit_mw),
            hard_mw=self.limit_mw,
            penalty=0.2,
            move_cost=LOCAL_MOVE_COST,
            move_weight=self.move_weight.copy(),
        )
        with progress("repairs", len(lines), "lines") as bar:
            for some in np.array_split(lines, 1 + len(lines) // 256):
                if deadline.passed:
                    break
                outages = analyse(self.factors, some[:, None])
                moves_mw = _single_repairs(self.grid, self.limits, costs, outages, self.power_mw, self.lp)
                row, bus = np.nonzero(moves_mw)
                self.moves_mw += sparse.csr_array((moves_mw[row, bus], (some[row], bus)), self.moves_mw.shape)
                bar.update(len(some))


@compiled
def _single_repairs(
    grid: RepairGrid,
    limits: InjectionLimits,
    costs: RepairCosts,
    outages: Outages,
    base_mw: np.ndarray,
    lp: Tableau,
) -> np.ndarray:
    """For each outage, how far its repair moves each bus: nowhere, if it fails."""
    moves_mw = np.zeros((len(outages.sets), len(base_mw)))
    for s in range(len(moves_mw)):
        power_mw = base_mw.copy()
        # Vary the costs by outage, so that summed repairs do not exhaust one generator.
        for bus in range(len(base_mw)):
            costs.move_weight[bus] = 0.9 + 0.2 * ((bus + 1) * (outages.sets[s, 0] + 1) * _GOLDEN % 1)
        if repair(grid, limits, costs, outages, s, power_mw, np.inf, lp) < np.inf:
            for bus in range(len(base_mw)):
                moves_mw[s, bus] = power_mw[bus] - base_mw[bus]
    return moves_mw
