"""What every fixed placement of devices sheds after one outage."""

from itertools import combinations

import numpy as np

from gridtweak.grid.game import TIE_MW, Devices, Lines
from gridtweak.grid.network import Network
from gridtweak.solve.running import Deadline
from gridtweak.solve.tweaks import Floor, Tweaker, raised


def shed_by_placement(
    net: Network, devices: Devices, out: Lines, least_mw: float, deadline: Deadline
) -> np.ndarray | None:
    """In the order of `combinations`, or None if time runs out. No placement sheds less than `least_mw`.

    A placement does as well as any part of it, and the prices of its parts bound how much better.
    """
    if not deadline.passed:
        with deadline.enforced():
            return _by_size(Tweaker(net, devices), out, least_mw, deadline)
    return None


def _by_size(tweaker: Tweaker, out: Lines, least_mw: float, deadline: Deadline) -> np.ndarray | None:
    level: dict[Lines, tuple[float, Floor | None]] = {(): tweaker.solve(out, np.empty(0, dtype=int))}
    for size in range(1, min(tweaker.devices.count, len(tweaker.sites)) + 1):
        smaller, level = level, {}
        placements = list(combinations(tweaker.sites, size))
        for lines, patterns in zip(
            placements, tweaker.patterns(size).reshape(len(placements), -1, size), strict=True
        ):
            parts = [smaller[part] for part in combinations(lines, size - 1)]
            best = min(parts, key=lambda part: part[0])
            if best[0] > least_mw + TIE_MW and not any(line in out for line in lines):
                floor_mw = np.zeros(len(patterns))
                for _, floor in parts:
                    floor_mw = raised(floor_mw, patterns, floor)
                best = _improve(tweaker, out, patterns, floor_mw, best, least_mw)
            level[lines] = best
            if deadline.passed:
                return None
    return np.array([shed_mw for shed_mw, _ in level.values()])


def _improve(
    tweaker: Tweaker,
    out: Lines,
    patterns: np.ndarray,
    floor_mw: np.ndarray,
    best: tuple[float, Floor | None],
    least_mw: float,
) -> tuple[float, Floor | None]:
    while max(floor_mw.min(), least_mw) < best[0] - TIE_MW:
        pick = floor_mw.argmin()
        shed_mw, floor = tweaker.solve(out, patterns[pick])
        if shed_mw < best[0]:
            best = shed_mw, floor
        floor_mw = raised(floor_mw, patterns, floor)
        floor_mw[pick] = np.inf
    return best
