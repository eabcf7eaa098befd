"""What every fixed placement of devices sheds after one outage."""

from itertools import combinations

import numpy as np

from gridtweak.devices.moves import MAX_PATTERNS, Floor, count_patterns, raised
from gridtweak.devices.settings import Tweaker
from gridtweak.grid.deadline import Deadline, TimeUp
from gridtweak.grid.errors import InputError
from gridtweak.grid.game import Lines, refuse_switches
from gridtweak.solve.problem import Problem

_MOST_ENTRIES = 1_000_000  # of remembered prices


def placements(problem: Problem) -> list[Lines]:
    refuse_switches(problem.devices, "Placement")
    sites = problem.net.device_lines(problem.devices)
    size = min(problem.devices.count, len(sites))
    if max(count_patterns(problem.devices, len(sites), part) for part in range(size + 1)) > MAX_PATTERNS:
        raise InputError(
            f"There are too many ways to place {size} devices on {len(sites):,} lines: with their flow directions, "
            f"over {MAX_PATTERNS:,}. Place fewer, or name the candidates in Devices.lines."
        )
    return list(combinations(sites, size))


def shed_by_placement(problem: Problem, outages: list[tuple[Lines, float]]) -> list[np.ndarray | None]:
    """For each outage, in the order of `placements`; or None if time runs out. Each comes with its least shed.

    A placement does as well as any part of it, and the prices of other placements bound how much better.
    """
    found: list[np.ndarray | None] = [None] * len(outages)
    if not problem.deadline.passed:
        tweaker = Tweaker(problem.net, problem.devices)
        choices = placements(problem)
        with problem.deadline.enforced():
            for place, (out, least_mw) in enumerate(outages):
                shed_mw = _by_size(*tweaker.after(out), least_mw, problem.deadline)
                found[place] = np.array([shed_mw[_standing(lines, out)] for lines in choices])
    return found


def _standing(lines: Lines, out: Lines) -> Lines:
    return tuple(line for line in lines if line not in out)


class _Floors:
    """The prices of the latest LPs. Each set bounds what every pattern sheds."""

    def __init__(self, moves: int) -> None:
        size = int(np.clip(_MOST_ENTRIES // max(moves, 1), 16, 4096))
        self._base_mw, self._extra_mw, self._count = np.empty(size), np.empty((moves, size)), 0

    def add(self, floor: Floor | None) -> None:
        if floor is not None and np.isfinite(floor[0]) and np.isfinite(floor[1]).all():
            at = self._count % len(self._base_mw)
            self._base_mw[at], self._extra_mw[:, at], self._count = *floor, self._count + 1

    def least_mw(self, patterns: np.ndarray) -> np.ndarray:
        extra_mw = self._extra_mw[:, : self._count][patterns].sum(axis=1)
        return (self._base_mw[: self._count] - extra_mw).max(axis=1, initial=0)


def _by_size(tweaker: Tweaker, out: Lines, least_mw: float, deadline: Deadline) -> dict[Lines, float]:
    """The shed with devices on each set of lines, of every size up to their number."""
    level: dict[Lines, tuple[float, Floor | None]] = {(): tweaker.solve(out, np.empty(0, dtype=int))}
    shed_mw: dict[Lines, float] = {(): level[()][0]}
    floors = _Floors(len(tweaker.moves.line))
    for size in range(1, min(tweaker.devices.count, len(tweaker.sites)) + 1):
        smaller, level = level, {}
        by_placement = tweaker.moves.patterns(size).reshape(-1, tweaker.moves.kinds**size, size)
        for lines, patterns in zip(combinations(tweaker.sites, size), by_placement, strict=True):
            parts = [smaller[part] for part in combinations(lines, size - 1)]
            best = min(parts, key=lambda part: part[0])
            if best[0] > least_mw + tweaker.net.tolerance.tie_mw and not any(line in out for line in lines):
                floor_mw = np.zeros(len(patterns))
                for _, floor in parts:
                    floor_mw = raised(floor_mw, patterns, floor)
                left = floor_mw < best[0] - tweaker.net.tolerance.tie_mw
                if left.any():
                    best = _improve(tweaker, out, patterns[left], floor_mw[left], best, least_mw, floors)
            level[lines] = best
            shed_mw[lines] = best[0]
            if deadline.passed:
                raise TimeUp
    return shed_mw


def _improve(
    tweaker: Tweaker,
    out: Lines,
    patterns: np.ndarray,
    floor_mw: np.ndarray,
    best: tuple[float, Floor | None],
    least_mw: float,
    floors: _Floors,
) -> tuple[float, Floor | None]:
    floor_mw = np.maximum(floor_mw, floors.least_mw(patterns))
    while max(floor_mw.min(), least_mw) < best[0] - tweaker.net.tolerance.tie_mw:
        pick = floor_mw.argmin()
        shed_mw, floor = tweaker.solve(out, patterns[pick])
        if shed_mw < best[0]:
            best = shed_mw, floor
        floors.add(floor)
        floor_mw = raised(floor_mw, patterns, floor)
        floor_mw[pick] = np.inf
    return best
