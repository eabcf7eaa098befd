"""The screen for small grids: a pool of dispatches.

Take a dispatch that sheds no more than the ceiling. After an outage, scale down the supply or the demand of each
island until it balances. If the result still sheds no more than the ceiling, and its flows are within their limits,
then it is a feasible response, and the outage is proven.

The flows need no solve. With a and b the scales of the largest island's supply and demand, the intact flows are

    f = a f(supply) - b f(demand) + f(shifters) + Σ change[bus] PTDF[bus],

where the sum is over the few buses that are cut off. The outage factors then take out the lost lines.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from gridtweak.grid.game import Lines
from gridtweak.grid.network import Network
from gridtweak.models._network import (
    add_peak_loading,
    add_power_balance,
    add_redispatch,
    add_voltage_law,
    network_model,
)
from gridtweak.outages.compiled import in_place, innermost
from gridtweak.outages.factors import OutageFactors
from gridtweak.outages.sets import Outages, add_row, count_within, solve_gaps
from gridtweak.physics.cascade import rebalance
from gridtweak.screens.screen import Screen
from gridtweak.solve.operator import Dispatch, Operator, WarmModel
from gridtweak.solve.problem import Problem

_SPENT = 0.8  # of the shed that the ceiling leaves, on lower loadings; the rest is kept for balancing islands
_CARRIED = 100  # dispatches that go on to the next load level
_SUPPLY = 0
_DEMAND = 1


class _Dispatches(NamedTuple):
    """A row for each dispatch, and spare rows after them."""

    power_mw: np.ndarray  # supply and demand, by bus
    flow_mw: np.ndarray  # the intact flows that each of those two drives
    total_mw: np.ndarray  # of each of the two
    shed_mw: np.ndarray
    weak_line: np.ndarray  # the line that last overloaded, which is checked first


class _Workspace(NamedTuple):
    gaps: np.ndarray  # and after them, the weak line's flow
    after_mw: np.ndarray
    scale: np.ndarray
    sizes: np.ndarray
    cut_off: np.ndarray
    change_mw: np.ndarray


class Pool(Screen):
    def __init__(self, problem: Problem, factors: OutageFactors, operator: Operator) -> None:
        super().__init__(problem, factors, operator)
        net = problem.net
        self._limit_mw = net.limit_mw - net.tolerance.margin_mw
        self._dispatches = _Dispatches(
            power_mw=np.empty((16, 2, len(net.buses))),
            flow_mw=np.empty((16, 2, len(net.start))),
            total_mw=np.empty((16, 2)),
            shed_mw=np.empty(16),
            weak_line=np.empty(16, dtype=np.int64),
        )
        self._work = _Workspace(
            gaps=np.empty(len(net.start) + 1),
            after_mw=np.empty(len(net.start)),
            scale=np.empty((2, len(net.buses))),
            sizes=np.empty(len(net.buses), np.int64),
            cut_off=np.empty(len(net.buses), np.int64),
            change_mw=np.empty(len(net.buses)),
        )
        self._order = np.empty(0, dtype=np.int64)  # of the dispatches, the most recently useful first
        self._outages: Outages | None = None  # the batch that was last asked about
        self._tried_mw = np.empty(0)  # for each of its outages, the highest ceiling so far
        self._size_when_asked = 0

    def unproven(self, outages: Outages, rows: np.ndarray, ceiling_mw: np.ndarray | float) -> np.ndarray:
        ceiling_mw = np.full(len(rows), ceiling_mw, dtype=float)
        order = self._order
        if not self._is_new(outages, rows, ceiling_mw) and self._size_when_asked:
            order = order[order >= self._size_when_asked]  # the older dispatches would fail again
        self._size_when_asked = len(self._order)
        if not len(self._limit_mw) or not len(order):
            return rows
        grid = _Grid(
            factors=self.factors.matrix,
            ptdf=self.factors.ptdf,
            shift_flow_mw=self.factors.shift_flow_mw,
            limit_mw=self._limit_mw,
        )
        is_proven = np.zeros(len(rows), dtype=bool)
        _prove(grid, self._dispatches, order, outages, rows, ceiling_mw, self._work, is_proven)
        return rows[~is_proven]

    def _is_new(self, outages: Outages, rows: np.ndarray, ceiling_mw: np.ndarray) -> bool:
        """Whether any row's ceiling is higher than those that it was tried with. They now count as tried."""
        if outages is not self._outages:
            self._outages = outages
            self._tried_mw = np.full(len(outages.sets), -np.inf)
        tried_mw = self._tried_mw[rows]
        self._tried_mw[rows] = np.maximum(tried_mw, ceiling_mw)
        return bool((ceiling_mw > tried_mw).any())

    def learn(self, failed: Lines, shed_mw: float, ceiling_mw: float) -> None:
        """Add a roomy dispatch: it sheds a little less than the ceiling, and keeps far from every limit."""
        if shed_mw > ceiling_mw:
            return
        net = self.problem.net
        lp = self._roomy_lp
        lp.take_out(failed)
        allowed_mw = shed_mw + _SPENT * (ceiling_mw - shed_mw)
        target = (net.load_mw.sum() - allowed_mw) / net.base_mva
        lp.program.bound_rows(lp.program.places(lp.program.model.target), target, np.inf)
        if lp.program.try_once():  # it only saves later work, so a hard LP is given up
            self._add(rebalance(*lp.dispatch(), self._islands))  # HiGHS balances only to its tolerance

    def at_load(self, net: Network) -> "Pool":
        """Keep the most useful dispatches. Each serves the same share of every load, and units move by their room."""
        pool = Pool(replace(self.problem, net=net), self.factors, self.operator)
        pool._roomy_lp = self._roomy_lp
        pool._roomy_lp.set_load(net)
        pool._islands = self._islands
        if self._islands.max() > 0:
            return pool
        old_mw = self.problem.net.load_mw
        ratio = net.load_mw / np.where(old_mw > 0, old_mw, 1)
        capacity_mw = np.minimum(net.capacity_mw, net.load_mw.sum())
        for old_supply_mw, demand_mw in self._dispatches.power_mw[self._order[:_CARRIED][::-1]]:
            supply_mw = np.minimum(old_supply_mw, capacity_mw)  # the wind may have dropped
            more_mw = demand_mw @ ratio - supply_mw.sum()
            room_mw = np.maximum(capacity_mw - supply_mw, 0) if more_mw > 0 else supply_mw
            if abs(more_mw) < room_mw.sum():
                pool._add((supply_mw + more_mw * room_mw / room_mw.sum(), demand_mw * ratio))
        return pool

    @cached_property
    def _roomy_lp(self) -> WarmModel:
        with PauseGC():
            return WarmModel(_roomy_model(self.problem.net))

    @cached_property
    def _islands(self) -> np.ndarray:
        return self.problem.net.islands()

    def _add(self, dispatch: Dispatch) -> None:
        new = len(self._order)
        if new == len(self._dispatches.shed_mw):
            self._dispatches = _Dispatches._make(np.concatenate([rows, rows]) for rows in self._dispatches)
        dispatches = self._dispatches
        dispatches.power_mw[new] = dispatch
        dispatches.flow_mw[new] = dispatches.power_mw[new] @ self.factors.ptdf
        dispatches.total_mw[new] = dispatches.power_mw[new].sum(axis=1)
        dispatches.shed_mw[new] = self.problem.net.load_mw.sum() - dispatch[_DEMAND].sum()
        dispatches.weak_line[new] = 0
        self._order = np.concatenate([[new], self._order])


def _roomy_model(net: Network) -> pyo.ConcreteModel:
    """The dispatch with the lowest `peak` loading, among those that serve a `target` load."""
    model = network_model(net)
    add_redispatch(model)
    add_power_balance(model)
    add_voltage_law(model)
    add_peak_loading(model)
    model.target = pyo.Constraint(expr=model.served >= 0)
    model.objective = pyo.Objective(expr=model.peak)
    return model


class _Grid(NamedTuple):
    factors: np.ndarray  # K
    ptdf: np.ndarray
    shift_flow_mw: np.ndarray
    limit_mw: np.ndarray


@in_place
def _prove(
    grid: _Grid,
    dispatches: _Dispatches,
    order: np.ndarray,
    outages: Outages,
    rows: np.ndarray,
    ceiling_mw: np.ndarray,
    work: _Workspace,
    is_proven: np.ndarray,
) -> None:
    """Mark the rows that some dispatch in `order` proves. One that proves a row moves to the front of `order`."""
    factors, ptdf, shift_flow_mw, limit_mw = grid
    power_mw, flow_mw, total_mw, shed_mw, weak_line = dispatches
    _, gapped, ranks, offset, ldl, split, island, _, _ = outages
    lines = len(factors)
    gaps, after_mw, scale, sizes, cut_off, change_mw = work

    for r in range(len(rows)):
        s = rows[r]
        rank = ranks[s]
        row = split[s]
        main, cut_offs = _outside_largest(island, row, sizes, cut_off) if row >= 0 else (0, 0)
        for place in range(len(order)):
            d = order[place]
            if shed_mw[d] > ceiling_mw[r]:
                continue

            # Balance the islands, and check the shed.
            a = 1.0
            b = 1.0
            if row >= 0:
                served_mw = _balance(
                    power_mw, total_mw, d, island, row, main, cut_off, cut_offs, scale, change_mw
                )
                if shed_mw[d] + total_mw[d, _DEMAND] - served_mw > ceiling_mw[r]:
                    continue
                a = scale[_SUPPLY, main]
                b = scale[_DEMAND, main]

            # Find the gaps, and check the weak line alone: most dispatches that fail do so there.
            weak = weak_line[d]
            for i in range(rank + 1):
                line = gapped[s, i] if i < rank else weak
                gaps[i] = a * flow_mw[d, _SUPPLY, line] - b * flow_mw[d, _DEMAND, line] + shift_flow_mw[line]
                for j in range(cut_offs):
                    gaps[i] += change_mw[j] * ptdf[cut_off[j], line]
            solve_gaps(ldl, offset[s], rank, gaps)
            for i in range(rank):
                gaps[rank] -= gaps[i] * factors[gapped[s, i], weak]
            if not abs(gaps[rank]) <= limit_mw[weak]:
                continue

            # Check every line.
            for j in range(lines):
                after_mw[j] = a * flow_mw[d, _SUPPLY, j] - b * flow_mw[d, _DEMAND, j] + shift_flow_mw[j]
            for i in range(cut_offs):
                add_row(after_mw, change_mw[i], ptdf, cut_off[i])
            for i in range(rank):
                add_row(after_mw, -gaps[i], factors, gapped[s, i])
            if count_within(after_mw, limit_mw) == lines:
                is_proven[r] = True
                for earlier in range(place, 0, -1):
                    order[earlier] = order[earlier - 1]
                order[0] = d
                break
            weak = 0
            while weak < lines - 1 and abs(after_mw[weak]) <= limit_mw[weak]:
                weak += 1
            weak_line[d] = weak


@innermost
def _outside_largest(island: np.ndarray, row: int, sizes: np.ndarray, cut_off: np.ndarray) -> tuple[int, int]:
    """The largest island, and how many buses lie outside it. Those are written into `cut_off`."""
    main = 0
    for bus in range(len(sizes)):
        sizes[bus] = 0
        sizes[island[row, bus]] += 1
        if sizes[island[row, bus]] > sizes[main]:
            main = island[row, bus]
    cut_offs = 0
    for bus in range(len(sizes)):
        if island[row, bus] != main:
            cut_off[cut_offs] = bus
            cut_offs += 1
    return main, cut_offs


@innermost
def _balance(
    power_mw: np.ndarray,
    total_mw: np.ndarray,
    d: int,
    island: np.ndarray,
    row: int,
    main: int,
    cut_off: np.ndarray,
    cut_offs: int,
    scale: np.ndarray,
    change_mw: np.ndarray,
) -> float:
    """Balance each island of dispatch `d` by scaling, and return the load that is then served.

    `scale` first gathers each island's supply and demand, and ends with their scales. `change_mw` gets, for each bus
    that is cut off, its injection less what the main island's scales would give it.
    """
    for side in range(2):
        scale[side, main] = total_mw[d, side]
        for i in range(cut_offs):
            scale[side, cut_off[i]] = 0
        for i in range(cut_offs):
            scale[side, island[row, cut_off[i]]] += power_mw[d, side, cut_off[i]]
            scale[side, main] -= power_mw[d, side, cut_off[i]]
    served_mw = 0.0
    for i in range(cut_offs + 1):
        first = cut_off[i] if i < cut_offs else main
        kept_mw = max(0.0, min(scale[_SUPPLY, first], scale[_DEMAND, first]))
        served_mw += kept_mw
        for side in range(2):
            scale[side, first] = kept_mw / scale[side, first] if kept_mw > 0 else 0.0
    for i in range(cut_offs):
        bus = cut_off[i]
        first = island[row, bus]
        change_mw[i] = (scale[_SUPPLY, first] - scale[_SUPPLY, main]) * power_mw[d, _SUPPLY, bus]
        change_mw[i] -= (scale[_DEMAND, first] - scale[_DEMAND, main]) * power_mw[d, _DEMAND, bus]
    return served_mw
