"""Other tools' cost curves as offers."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from gridtweak.grid.offers import Offer

_ROUNDING = 1e-3  # a point may lie above a convex cost by this share of the cost's range


def from_polynomial(low_mw: float, high_mw: float, coefficients: Sequence[float]) -> list[Offer] | None:
    """Coefficients come highest power first. None unless the cost is convex and at most quadratic."""
    *higher, square, linear, _ = [0.0, 0.0, 0.0, *coefficients]
    if high_mw <= low_mw:  # a unit that cannot move needs no price
        return []
    if -square * (high_mw - low_mw) <= _ROUNDING * abs(linear) and square < 0:
        square, linear = 0.0, linear + square * (low_mw + high_mw)
    if any(higher) or not 0 <= square < math.inf or not math.isfinite(linear):
        return None
    return [Offer(high_mw - low_mw, linear + 2 * square * low_mw, 2 * square)]


def from_points(
    low_mw: float, high_mw: float, mw: Sequence[float], cost: Sequence[float]
) -> list[Offer] | None:
    """A piecewise-linear cost, whose end pieces stretch to the unit's range.

    None unless it is convex, but for the rounding of its points.
    """
    if high_mw <= low_mw:
        return []
    points = list(dict.fromkeys(zip(mw, cost, strict=True)))  # some files repeat a point to fill the row
    if len(points) < 2 or not all(a[0] < b[0] for a, b in pairwise(points)) or not np.isfinite(points).all():
        return None
    hull = _lower_hull(points)
    if np.max(cost - np.interp(mw, *np.transpose(hull))) > _ROUNDING * np.ptp(cost):
        return None
    mw = [at for at, _ in hull]
    prices = [(b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(hull)]
    edges = [low_mw, *(min(max(edge, low_mw), high_mw) for edge in mw[1:-1]), high_mw]
    return [Offer(b - a, price) for (a, b), price in zip(pairwise(edges), prices, strict=True) if b > a]


def _lower_hull(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    hull: list[tuple[float, float]] = []
    for x, y in points:
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x1) <= (y - y1) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    return hull
