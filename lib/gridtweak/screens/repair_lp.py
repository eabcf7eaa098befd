"""Mend a dispatch after an outage: a small change that balances each island and keeps every limit.

Only the lines that turn out to be overloaded enter the LP. A dispatch here is each bus's net injection.
"""

from typing import NamedTuple

import numpy as np

from gridtweak.outages.compiled import kernel
from gridtweak.outages.equations import System, add_line, read_flows, solve
from gridtweak.outages.sets import Outages, add_row, solve_pushes
from gridtweak.screens import simplex
from gridtweak.screens.simplex import Tableau


class Site(NamedTuple):
    """A grid's numbers. A bus serves its own load first, so it sheds what it injects above `free_mw`."""

    low_mw: np.ndarray
    free_mw: np.ndarray
    high_mw: np.ndarray
    jitter: np.ndarray  # by bus, a factor near 1 on the cost of moving, to break ties
    island: np.ndarray  # of the intact grid
    shift_flow_mw: np.ndarray
    balance_mw: float  # an island with no larger surplus balances
    margin_mw: float  # the LP aims this far inside a limit, so that rounding does not fail the check


class Style(NamedTuple):
    """What a repair pays, where a MW shed costs 1."""

    soft_mw: np.ndarray  # by line
    hard_mw: np.ndarray
    toll: float  # for a MW of flow above its soft limit
    effort: float  # for a MW moved


@kernel
def mend(
    system: System,
    site: Site,
    style: Style,
    outages: Outages,
    s: int,
    power_mw: np.ndarray,
    ceiling_mw: float,
    lp: Tableau,
) -> float:
    """Change `power_mw` to suit outage s, and give its shed. That is infinite if it passes the ceiling, or fails."""
    buses, lines, count = len(power_mw), len(site.shift_flow_mw), outages.rank[s]
    island = outages.island[outages.split[s]] if outages.split[s] >= 0 else site.island
    u, work, flow_mw, z = (
        np.empty(len(system.row)),
        np.empty(len(system.row)),
        np.empty(lines),
        np.empty(count),
    )
    surplus_mw, has_row, watched = (
        np.empty(buses),
        np.zeros(buses, np.bool_),
        np.empty(len(lp.basic), np.int64),
    )
    rows = 0
    while True:
        shed_mw = _measure(site, island, power_mw, surplus_mw)
        if shed_mw > ceiling_mw:
            return np.inf
        line, piece = -1, _unbalanced(surplus_mw, site.balance_mw)
        if piece < 0:
            intact_flows(system, site, power_mw, flow_mw, u, work)
            take_out(outages, s, flow_mw, z)
            line = _fullest(style, flow_mw, watched[:rows])
            if line < 0:
                return shed_mw if within(flow_mw, style.hard_mw) else np.inf
            piece = island[min(system.plus[line], buses - 1)]
        if rows == len(lp.basic) or (line < 0 and has_row[piece]):
            return np.inf
        if rows == 0:
            _begin(lp, site, power_mw, style.effort)
        if not has_row[piece]:
            for bus in range(buses):
                u[bus] = island[bus] == piece
            simplex.add_row(lp, rows, u, surplus_mw[piece], 0.0, 0.0, 0.0)
            has_row[piece], watched[rows] = True, -1
            rows += 1
        if line >= 0 and rows < len(lp.basic):
            _shares(system, outages, s, line, u, work, z)
            soft_mw = max(style.soft_mw[line] - site.margin_mw, 0.0)
            hard_mw = max(style.hard_mw[line] - site.margin_mw, 0.0)
            simplex.add_row(lp, rows, u, flow_mw[line], soft_mw, hard_mw, style.toll)
            watched[rows] = line
            rows += 1
        if not simplex.optimize(lp, rows):
            return np.inf
        for bus in range(buses):
            power_mw[bus] = lp.value[bus]


@kernel
def _measure(site: Site, island: np.ndarray, power_mw: np.ndarray, surplus_mw: np.ndarray) -> float:
    """Keep each bus within its range. Find each island's surplus, and give the shed."""
    shed_mw = total_mw = 0.0
    for bus in range(len(power_mw)):
        power_mw[bus] = min(max(power_mw[bus], site.low_mw[bus]), site.high_mw[bus])
        shed_mw += max(power_mw[bus] - site.free_mw[bus], 0.0)
        total_mw += power_mw[bus]
        surplus_mw[bus] = 0
    for bus in range(len(power_mw)):
        if island[bus]:  # most buses are in the first island, which has the rest
            surplus_mw[island[bus]] += power_mw[bus]
            total_mw -= power_mw[bus]
    surplus_mw[0] = total_mw
    return shed_mw


@kernel
def _unbalanced(surplus_mw: np.ndarray, balance_mw: float) -> int:
    for piece in range(len(surplus_mw)):
        if not abs(surplus_mw[piece]) <= balance_mw:
            return piece
    return -1


@kernel
def intact_flows(
    system: System, site: Site, power_mw: np.ndarray, flow_mw: np.ndarray, u: np.ndarray, work: np.ndarray
) -> None:
    for i in range(len(u)):
        u[i] = power_mw[i] if i < len(power_mw) else 0.0
    solve(system, u, work)
    read_flows(system, u, flow_mw)
    for line in range(len(flow_mw)):
        flow_mw[line] += site.shift_flow_mw[line]


@kernel
def take_out(outages: Outages, s: int, flow_mw: np.ndarray, z: np.ndarray) -> None:
    for i in range(outages.rank[s]):
        z[i] = flow_mw[outages.pushed[s, i]]
    solve_pushes(outages.ldl, outages.offset[s], outages.rank[s], z)
    for i in range(outages.rank[s]):
        add_row(flow_mw, -z[i], outages.push, outages.push_row[s, i])


@kernel
def within(flow_mw: np.ndarray, limit_mw: np.ndarray) -> bool:
    count = 0
    for line in range(len(flow_mw)):
        count += abs(flow_mw[line]) <= limit_mw[line]
    return count == len(flow_mw)


@kernel
def _fullest(style: Style, flow_mw: np.ndarray, watched: np.ndarray) -> int:
    """The line furthest over its soft limit, of those that have no row yet."""
    fullest, most_mw = -1, 0.0
    if not within(flow_mw, style.soft_mw):
        for line in range(len(flow_mw)):
            over_mw = abs(flow_mw[line]) - style.soft_mw[line]
            if over_mw > most_mw and line not in watched:
                fullest, most_mw = line, over_mw
    return fullest


@kernel
def _shares(
    system: System, outages: Outages, s: int, line: int, u: np.ndarray, work: np.ndarray, z: np.ndarray
) -> None:
    """Put into `u` what 1 MW at each bus adds to this line's flow after the outage."""
    for i in range(outages.rank[s]):
        z[i] = outages.push[outages.push_row[s, i], line]
    solve_pushes(outages.ldl, outages.offset[s], outages.rank[s], z)
    u[:] = 0
    add_line(system, u, line, 1.0)
    for i in range(outages.rank[s]):
        add_line(system, u, outages.pushed[s, i], -z[i])
    solve(system, u, work)


@kernel
def _begin(lp: Tableau, site: Site, power_mw: np.ndarray, effort: float) -> None:
    """Staying put is the cheapest, so the dual simplex method can start there."""
    for bus in range(len(power_mw)):
        now_mw, cost = power_mw[bus], effort * site.jitter[bus]
        lp.value[bus], lp.price[bus] = now_mw, 0.0
        lp.points[bus, 0], lp.points[bus, 1] = site.low_mw[bus], now_mw
        lp.points[bus, 2] = min(max(now_mw, site.free_mw[bus]), site.high_mw[bus])
        lp.points[bus, 3] = site.high_mw[bus]
        lp.slopes[bus, 0], lp.slopes[bus, 1], lp.slopes[bus, 2] = -cost, cost, 1 + cost
