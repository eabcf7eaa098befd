"""Repair a dispatch after an outage. With p the net injection at each bus, and p⁰ its value before:

    minimize    shed(p) + move_cost Σ |p - p⁰| + penalty Σ (|flow| - soft limit)⁺
    subject to  each island balances, |flow| ≤ hard limit, and low ≤ p ≤ high.

Rows are added only as they are found to be violated, and a few usually do. The answer need not be optimal. It is
accepted only after a full power flow has shown that it is feasible, and that is the proof.

A device is one more variable: the `boost` (ρ - 1) f, for its factor ρ and its line's flow f. That opens an angle gap of
x times the boost, so it changes every flow linearly. For a known direction of f, two rows keep ρ within its range.
"""

from typing import NamedTuple

import numpy as np

from gridtweak.outages.compiled import in_place, inlined, inner
from gridtweak.outages.equations import Equations, add_line, read_flows, solve
from gridtweak.outages.sets import Outages, add_row, count_within, solve_gaps, take_out
from gridtweak.screens import simplex
from gridtweak.screens.simplex import Tableau, clipped, tableau

_GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly over the fractions


class InjectionLimits(NamedTuple):
    """By bus. A bus serves its own load first, so it sheds whatever it injects above `free_mw`.

    The limits of any boosts come after.
    """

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


class Boosts(NamedTuple):
    """Devices after one outage. Each has two laws, of the form 0 ≤ of_flow·f + of_boost·boost."""

    line: np.ndarray
    effect: np.ndarray  # by device and line: the flow that 1 MW of boost adds
    of_flow: np.ndarray  # by law
    of_boost: np.ndarray


NO_BOOSTS = Boosts(
    line=np.empty(0, np.int64), effect=np.empty((0, 0)), of_flow=np.empty(0), of_boost=np.empty(0)
)


class Workspace(NamedTuple):
    """Afterwards it holds the last repair's LP and flows."""

    lp: Tableau
    line_of_row: (
        np.ndarray
    )  # the line whose flow it limits, or -1 for an island's balance or a row not in use
    flow_mw: np.ndarray
    terms: np.ndarray
    unknowns: np.ndarray
    spare: np.ndarray
    gaps: np.ndarray
    surplus_mw: np.ndarray  # by island
    has_balance_row: np.ndarray


def workspace(grid: RepairGrid, most_rows: int, devices: int = 0) -> Workspace:
    buses = len(grid.island)
    lines = len(grid.shift_flow_mw)
    return Workspace(
        lp=tableau(buses + devices, most_rows),
        line_of_row=np.empty(most_rows, np.int64),
        flow_mw=np.empty(lines),
        terms=np.empty(buses + devices),
        unknowns=np.empty(len(grid.equations.row)),
        spare=np.empty(len(grid.equations.row)),
        gaps=np.empty(lines),
        surplus_mw=np.empty(buses),
        has_balance_row=np.empty(buses, dtype=bool),
    )


class RepairLp(NamedTuple):
    grid: RepairGrid
    limits: InjectionLimits
    costs: RepairCosts
    work: Workspace
    boosts: Boosts = NO_BOOSTS

    def repair(
        self,
        outages: Outages,
        rows: np.ndarray,
        power_mw: np.ndarray,
        ceiling_mw: np.ndarray | float = np.inf,
    ) -> np.ndarray:
        """Change each row of `power_mw` to suit its outage, and give its shed.

        That is infinite if it passes its ceiling, or if the repair fails.
        """
        shed_mw = np.empty(len(rows))
        _repair_each(*self, outages, rows, power_mw, np.full(len(rows), ceiling_mw, dtype=float), shed_mw)
        return shed_mw


@in_place
def _repair_each(
    grid: RepairGrid,
    limits: InjectionLimits,
    costs: RepairCosts,
    work: Workspace,
    boosts: Boosts,
    outages: Outages,
    rows: np.ndarray,
    power_mw: np.ndarray,
    ceiling_mw: np.ndarray,
    shed_mw: np.ndarray,
) -> None:
    for r in range(len(rows)):
        shed_mw[r] = _repair(grid, limits, costs, work, boosts, outages, rows[r], power_mw[r], ceiling_mw[r])


@inlined
def _repair(
    grid: RepairGrid,
    limits: InjectionLimits,
    costs: RepairCosts,
    work: Workspace,
    boosts: Boosts,
    outages: Outages,
    s: int,
    power_mw: np.ndarray,
    ceiling_mw: float,
) -> float:
    lp, line_of_row, flow_mw, terms, unknowns, spare, gaps, surplus_mw, has_balance_row = work
    equations = grid.equations
    buses = len(grid.island)
    laws = len(boosts.of_flow)
    island = outages.island[outages.split[s]] if outages.split[s] >= 0 else grid.island
    for row in range(len(line_of_row)):
        line_of_row[row] = -1
    for bus in range(buses):
        has_balance_row[bus] = False
    rows = 0
    while True:
        # Check the dispatch, and find what it lacks: a device's law, an island's balance, or a line's limit.
        shed_mw = _clip_and_measure(limits, island, power_mw, surplus_mw)
        if shed_mw > ceiling_mw:
            return np.inf
        line = -1
        piece = -1 if rows < laws else _first_unbalanced(surplus_mw, grid.balance_mw)
        if piece < 0:
            _intact_flows(equations, grid.shift_flow_mw, power_mw[:buses], flow_mw, unknowns, spare)
            take_out(outages, s, flow_mw, gaps)
            for device in range(len(boosts.line)):
                add_row(flow_mw, power_mw[buses + device], boosts.effect, device)
        if rows < laws:
            line = boosts.line[rows // 2]
        elif piece < 0:
            line = _most_overloaded(flow_mw, costs.soft_mw, line_of_row[laws:rows])
            if line < 0:
                return shed_mw if count_within(flow_mw, costs.hard_mw) == len(flow_mw) else np.inf
            piece = island[equations.plus[line] if equations.plus[line] < buses else buses - 1]
        if rows + 2 > len(line_of_row) or (line < 0 and has_balance_row[piece]):
            return np.inf

        # Add its row, and solve again.
        if rows == 0:
            _start_at(
                lp, limits, costs.move_cost, power_mw, outages.sets[s, 0] if len(outages.sets[s]) else -1
            )
        if piece >= 0 and not has_balance_row[piece]:
            for at in range(len(terms)):
                terms[at] = at < buses and island[at] == piece
            simplex.add_row(lp, rows, terms, surplus_mw[piece], (0.0, 0.0, 0.0, 0.0), 0.0)
            has_balance_row[piece] = True
            rows += 1
        if line >= 0:
            _ptdfs_after(equations, outages, s, line, unknowns, spare, gaps)
            share = boosts.of_flow[rows] if rows < laws else 1.0
            for at in range(len(terms)):
                terms[at] = share * (unknowns[at] if at < buses else boosts.effect[at - buses, line])
            now_mw = share * flow_mw[line]
            soft_mw = clipped(costs.soft_mw[line] - grid.margin_mw, 0.0, np.inf)
            hard_mw = clipped(costs.hard_mw[line] - grid.margin_mw, 0.0, np.inf)
            points = (-hard_mw, -soft_mw, soft_mw, hard_mw)
            if rows < laws:
                terms[buses + rows // 2] += boosts.of_boost[rows]
                now_mw += boosts.of_boost[rows] * power_mw[buses + rows // 2]
                points = (0.0, 0.0, np.inf, np.inf)
            simplex.add_row(lp, rows, terms, now_mw, points, costs.penalty)
            line_of_row[rows] = line
            rows += 1
        if rows < laws:
            continue
        if not simplex.optimize(lp, rows):
            return np.inf
        for at in range(len(power_mw)):
            power_mw[at] = lp.value[at]


@inner
def _clip_and_measure(
    limits: InjectionLimits, island: np.ndarray, power_mw: np.ndarray, surplus_mw: np.ndarray
) -> float:
    """Clip each bus to its range, write each island's surplus into `surplus_mw`, and give the shed."""
    shed_mw = 0.0
    total_mw = 0.0
    for bus in range(len(island)):
        power_mw[bus] = clipped(power_mw[bus], limits.low_mw[bus], limits.high_mw[bus])
        shed_mw += clipped(power_mw[bus] - limits.free_mw[bus], 0.0, np.inf)
        total_mw += power_mw[bus]
        surplus_mw[bus] = 0
    for bus in range(len(island)):
        if island[bus]:  # most buses are in island 0, which gets what is left of the total
            surplus_mw[island[bus]] += power_mw[bus]
            total_mw -= power_mw[bus]
    surplus_mw[0] = total_mw
    return shed_mw


@inner
def _first_unbalanced(surplus_mw: np.ndarray, balance_mw: float) -> int:
    for piece in range(len(surplus_mw)):
        if not abs(surplus_mw[piece]) <= balance_mw:
            return piece
    return -1


@inner
def _intact_flows(
    equations: Equations,
    shift_flow_mw: np.ndarray,
    power_mw: np.ndarray,
    flow_mw: np.ndarray,
    u: np.ndarray,
    work: np.ndarray,
) -> None:
    for i in range(len(u)):
        u[i] = power_mw[i] if i < len(power_mw) else 0.0
    solve(equations, u, work)
    read_flows(equations, u, flow_mw)
    for line in range(len(flow_mw)):
        flow_mw[line] += shift_flow_mw[line]


@inner
def _most_overloaded(flow_mw: np.ndarray, limit_mw: np.ndarray, skipped: np.ndarray) -> int:
    """The line that is furthest over its limit, or -1."""
    worst = -1
    most_mw = 0.0
    for line in range(len(flow_mw)):
        over_mw = abs(flow_mw[line]) - limit_mw[line]
        if over_mw > most_mw:
            for other in skipped:
                if other == line:
                    break
            else:
                worst = line
                most_mw = over_mw
    return worst


@inner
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
    for i in range(len(u)):
        u[i] = 0
    for i in range(outages.rank[s] + 1):
        is_own = i == outages.rank[s]
        add_line(equations, u, line if is_own else outages.gapped[s, i], 1.0 if is_own else -gaps[i])
    solve(equations, u, work)


@inner
def _start_at(
    lp: Tableau, limits: InjectionLimits, move_cost: float, power_mw: np.ndarray, seed: int
) -> None:
    """Each bus's three pieces: moving down, moving up, and moving up by shedding. Staying put is the cheapest.

    The cost of moving varies a little by bus and by `seed`. That breaks ties, and keeps the repairs of different
    outages from all using one generator.
    """
    for bus in range(len(power_mw)):
        now_mw = power_mw[bus]
        turns = (bus + 1) * (seed + 2) * _GOLDEN
        cost = move_cost * (0.9 + 0.2 * (turns - int(turns)))
        sheds_from_mw = clipped(limits.free_mw[bus], now_mw, limits.high_mw[bus])
        points = (limits.low_mw[bus], now_mw, sheds_from_mw, limits.high_mw[bus])
        simplex.set_variable(lp, bus, now_mw, points, (-cost, cost, 1 + cost))
