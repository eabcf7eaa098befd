"""What every fixed placement of devices sheds after one outage.

A placement does at least as well as any part of it, so they are worked out from the smallest up. The prices of the
parts, and of the latest LPs, bound how much better it can do, and usually leave no LP to solve.
"""

from functools import partial
from itertools import combinations
from operator import attrgetter

import numpy as np

from gridtweak.devices.best_first import BestFirst, DualBound, Solved, is_usable, tightened
from gridtweak.devices.moves import count_patterns
from gridtweak.devices.settings import NO_MOVES, Tweaker
from gridtweak.grid.deadline import check_time
from gridtweak.grid.errors import InputError
from gridtweak.grid.game import Lines, refuse_switches
from gridtweak.route import MOST_PATTERNS
from gridtweak.solve.problem import Problem

_MOST_ENTRIES = 1_000_000  # in the bounds that are remembered


def can_list_placements(problem: Problem) -> bool:
    sites = len(problem.net.device_lines(problem.devices))
    sizes = range(min(problem.devices.count, sites) + 1)
    return all(count_patterns(problem.devices, sites, size) <= MOST_PATTERNS for size in sizes)


def placements(problem: Problem) -> list[Lines]:
    refuse_switches(problem.devices, "Placement")
    sites = problem.net.device_lines(problem.devices)
    size = min(problem.devices.count, len(sites))
    if not can_list_placements(problem):
        raise InputError(
            f"There are too many ways to place {size} devices on {len(sites):,} lines: with their flow directions, "
            f"over {MOST_PATTERNS:,}. Place fewer, or name the candidates in Devices.lines."
        )
    return list(combinations(sites, size))


def shed_by_placement(problem: Problem, outages: list[tuple[Lines, float]]) -> list[np.ndarray | None]:
    """For each outage, the sheds in the order of `placements`; or None if time runs out.

    Each outage comes with a lower bound on its shed, such as that with freely placed devices.
    """
    found: list[np.ndarray | None] = [None] * len(outages)
    if problem.deadline.passed:
        return found
    tweaker = Tweaker(problem.net, problem.devices)
    choices = placements(problem)
    with problem.deadline.enforced():
        for place, (out, least_mw) in enumerate(outages):
            shed_mw = shed_by_lines(*tweaker.for_outage(out), least_mw)
            found[place] = np.array([shed_mw[_standing(lines, out)] for lines in choices])
    return found


def _standing(lines: Lines, out: Lines) -> Lines:
    return tuple(line for line in lines if line not in out)


class _RecentBounds:
    """The dual bounds of the latest LPs, in a ring of arrays."""

    def __init__(self, moves: int) -> None:
        size = int(np.clip(_MOST_ENTRIES // max(moves, 1), 16, 4096))
        self._bases_mw = np.empty(size)
        self._savings_mw = np.empty((moves, size))
        self._count = 0

    def add(self, bound: DualBound | None) -> None:
        if is_usable(bound):
            at = self._count % len(self._bases_mw)
            self._bases_mw[at] = bound.base
            self._savings_mw[:, at] = bound.savings
            self._count += 1

    def lower_mw(self, patterns: np.ndarray) -> np.ndarray:
        savings_mw = self._savings_mw[:, : self._count][patterns].sum(axis=1)
        return (self._bases_mw[: self._count] - savings_mw).max(axis=1, initial=0)


def shed_by_lines(tweaker: Tweaker, out: Lines, least_mw: float) -> dict[Lines, float]:
    """The shed with devices on each set of lines, of every size up to their number."""
    tie_mw = tweaker.net.tolerance.tie_mw
    solve = partial(tweaker.solve, out)
    recent = _RecentBounds(len(tweaker.moves.line))
    current: dict[Lines, Solved] = {(): solve(NO_MOVES)}  # the best pattern of each set of one size
    shed_mw: dict[Lines, float] = {(): current[()].cost}
    for size in range(1, min(tweaker.devices.count, len(tweaker.sites)) + 1):
        smaller = current
        current = {}
        by_placement = tweaker.moves.patterns_by_placement(size)
        for lines, patterns in zip(combinations(tweaker.sites, size), by_placement, strict=True):
            parts = [smaller[part] for part in combinations(lines, size - 1)]
            best = min(parts, key=attrgetter("cost"))
            if best.cost > least_mw + tie_mw and not any(line in out for line in lines):
                lower_mw = np.zeros(len(patterns))
                for part in parts:
                    lower_mw = tightened(lower_mw, patterns, part.bound)
                best = _improved(BestFirst(patterns, lower_mw, solve), best, recent, least_mw, tie_mw)
            current[lines] = best
            shed_mw[lines] = best.cost
            check_time()
    return shed_mw


def _improved(
    search: BestFirst, best: Solved, recent: _RecentBounds, least_mw: float, tie_mw: float
) -> Solved:
    if not search.prune(best.cost - tie_mw):
        return best
    search.lower = np.maximum(search.lower, recent.lower_mw(search.patterns))
    while least_mw < best.cost - tie_mw and search.prune(best.cost - tie_mw):
        _, solved = search.solve_next()
        recent.add(solved.bound)
        if solved.cost < best.cost:
            best = solved
    return best
