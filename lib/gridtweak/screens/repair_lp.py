"""Repair a dispatch after an outage. With p the net injection at each bus, and p⁰ its value before:

    minimize    shed(p) + move_cost Σ |p - p⁰| + penalty Σ (|flow| - soft limit)⁺
    subject to  each island balances, |flow| ≤ hard limit, and low ≤ p ≤ high.

Rows are added only as they are found to be violated, and a few usually do. The answer need not be optimal. It is
accepted only after a full power flow has shown that it is feasible, and that is the proof.
"""

from typing import NamedTuple

import numpy as np

from gridtweak.outages.compiled import compiled
from gridtweak.outages.equations import Equations, add_line, read_flows, solve
from gridtweak.outages.sets import Outages, solve_gaps, take_out
from gridtweak.screens import simplex
from gridtweak.screens.simplex import Tableau


class InjectionLimits(NamedTuple):
    """By bus. A bus serves its own load first, so it sheds whatever it injects above `free_mw`."""

    low_mw: np.ndarray
    free_mw: np.ndarray
    high_mw: np.ndarray


class RepairGrid(NamedTuple):
    equations: Equations
    shift_flow_mw: np.ndarray
    island: np.ndarray  # of each bus, in the intact grid
    balance_mw: float  # an island with no larger surplus balances
    margin_mw: float  # the LP aims this far inside a limit, so that rounding does not fail the check


class RepairCosts(NamedTuple):
    """A MW that is shed costs 1."""

    soft_mw: np.ndarray  # by line
    hard_mw: np.ndarray
    penalty: float
    move_cost: float
    move_weight: np.ndarray  # by bus: a factor near 1 on the cost of moving, to break ties


@compiled
def repair(
    grid: RepairGrid,
    limits: InjectionLimits,
    costs: RepairCosts,
    outages: Outages,
    s: int,
    power_mw: np.ndarray,
    ceiling_mw: float,
    lp: Tableau,
) -> float:
    """Change `power_mw` to suit outage s, and give its shed. That is infinite if it passes the ceiling, or fails."""
    equations = grid.equations
    buses = len(power_mw)
    most_rows = len(lp.basic)
    island = outages.island[outages.split[s]] if outages.split[s] >= 0 else grid.island
    terms = np.empty(len(equations.row))
    work = np.empty(len(equations.row))
    flow_mw = np.empty(len(grid.shift_flow_mw))
    gaps = np.empty(outages.rank[s])
    surplus_mw = np.empty(buses)
    has_balance_row = np.zeros(buses, np.bool_)  # by island
    line_of_row = np.empty(most_rows, np.int64)  # or -1, for an island's balance
    rows = 0
    while True:
        # Check the dispatch, and find what it violates: an island's balance, or else a line's limit.
        shed_mw = _clip_and_measure(limits, island, power_mw, surplus_mw)
        if shed_mw > ceiling_mw:
            return np.inf
        line = -1
        piece = _first_unbalanced(surplus_mw, grid.balance_mw)
        if piece < 0:
            _intact_flows(grid, power_mw, flow_mw, terms, work)
            take_out(outages, s, flow_mw, gaps)
            line = _most_overloaded(flow_mw, costs.soft_mw, line_of_row[:rows])
            if line < 0:
                return shed_mw if within(flow_mw, costs.hard_mw) else np.inf
            piece = island[min(equations.plus[line], buses - 1)]
        if rows == most_rows or (line < 0 and has_balance_row[piece]):
            return np.inf

        # Add its row, and solve again.
        if rows == 0:
            _start_at(lp, limits, costs, power_mw)
        if not has_balance_row[piece]:
            for bus in range(buses):
                terms[bus] = island[bus] == piece
            simplex.add_row(lp, rows, terms, surplus_mw[piece], 0.0, 0.0, 0.0)
            has_balance_row[piece] = True
            line_of_row[rows] = -1
            rows += 1
        if line >= 0 and rows < most_rows:
            _ptdfs_after(equations, outages, s, line, terms, work, gaps)
            soft_mw = max(costs.soft_mw[line] - grid.margin_mw, 0.0)
            hard_mw = max(costs.hard_mw[line] - grid.margin_mw, 0.0)
            simplex.add_row(lp, rows, terms, flow_mw[line], soft_mw, hard_mw, costs.penalty)
            line_of_row[rows] = line
            rows += 1
        if not simplex.optimize(lp, rows):
            return np.inf
        for bus in range(buses):
            power_mw[bus] = lp.value[bus]


@compiled
def _clip_and_measure(
    limits: InjectionLimits, island: np.ndarray, power_mw: np.ndarray, surplus_mw: np.ndarray
) -> float:
    """Clip each bus to its range, write each island's surplus into `surplus_mw`, and give the shed."""
    shed_mw = 0.0
    total_mw = 0.0
    for bus in range(len(power_mw)):
        power_mw[bus] = min(max(power_mw[bus], limits.low_mw[bus]), limits.high_mw[bus])
        shed_mw += max(power_mw[bus] - limits.free_mw[bus], 0.0)
        total_mw += power_mw[bus]
        surplus_mw[bus] = 0
    for bus in range(len(power_mw)):
        if island[bus]:  # most buses are in island 0, which gets what is left of the total
            surplus_mw[island[bus]] += power_mw[bus]
            total_mw -= power_mw[bus]
    surplus_mw[0] = total_mw
    return shed_mw


@compiled
def _first_unbalanced(surplus_mw: np.ndarray, balance_mw: float) -> int:
    for piece in range(len(surplus_mw)):
        if not abs(surplus_mw[piece]) <= balance_mw:
            return piece
    return -1


@compiled
def _intact_flows(
    grid: RepairGrid, power_mw: np.ndarray, flow_mw: np.ndarray, u: np.ndarray, work: np.ndarray
) -> None:
    for i in range(len(u)):
        u[i] = power_mw[i] if i < len(power_mw) else 0.0
    solve(grid.equations, u, work)
    read_flows(grid.equations, u, flow_mw)
    for line in range(len(flow_mw)):
        flow_mw[line] += grid.shift_flow_mw[line]


@compiled
def within(flow_mw: np.ndarray, limit_mw: np.ndarray) -> bool:
    """False for a NaN."""
    count = 0
    for line in range(len(flow_mw)):
        count += abs(flow_mw[line]) <= limit_mw[line]
    return count == len(flow_mw)


@compiled
def _most_overloaded(flow_mw: np.ndarray, limit_mw: np.ndarray, skipped: np.ndarray) -> int:
    """The line that is furthest over its limit, or -1."""
    worst = -1
    most_mw = 0.0
    if not within(flow_mw, limit_mw):
        for line in range(len(flow_mw)):
            over_mw = abs(flow_mw[line]) - limit_mw[line]
            if over_mw > most_mw and line not in skipped:
                worst = line
                most_mw = over_mw
    return worst


@compiled
def _ptdfs_after(
    equations: Equations,
    outages: Outages,
    s: int,
    line: int,
    u: np.ndarray,
    work: np.ndarray,
    gaps: np.ndarray,
) -> None:
    """Write into `u` what 1 MW at each bus adds to this line's flow after outage s."""
    for i in range(outages.rank[s]):
        gaps[i] = outages.factors[outages.factor_row[s, i], line]
    solve_gaps(outages.ldl, outages.offset[s], outages.rank[s], gaps)
    u[:] = 0
    add_line(equations, u, line, 1.0)
    for i in range(outages.rank[s]):
        add_line(equations, u, outages.gapped[s, i], -gaps[i])
    solve(equations, u, work)


@compiled
def _start_at(lp: Tableau, limits: InjectionLimits, costs: RepairCosts, power_mw: np.ndarray) -> None:
    """Each bus's three pieces: moving down, moving up, and moving up by shedding. Staying put is the cheapest."""
    for bus in range(len(power_mw)):
        now_mw = power_mw[bus]
        cost = costs.move_cost * costs.move_weight[bus]
        sheds_from_mw = min(max(now_mw, limits.free_mw[bus]), limits.high_mw[bus])
        points = (limits.low_mw[bus], now_mw, sheds_from_mw, limits.high_mw[bus])
        simplex.set_variable(lp, bus, now_mw, points, (-cost, cost, 1 + cost))
