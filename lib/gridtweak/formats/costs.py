"""Other tools' cost curves as offers."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from gridtweak.grid.offers import Offer

_CONVEXITY_TOLERANCE = 1e-3  # files round their costs, so a curve may miss convexity by this share

_Point = tuple[float, float]  # an output in MW, and its cost


def from_polynomial(low_mw: float, high_mw: float, coefficients: Sequence[float]) -> list[Offer] | None:
    """Coefficients come highest power first. None unless the cost is convex and at most quadratic."""
    if high_mw <= low_mw:  # a unit that cannot move needs no price
        return []
    *higher, quadratic, linear, _constant = [0.0, 0.0, 0.0, *coefficients]
    range_mw = high_mw - low_mw
    if quadratic < 0 and -quadratic * range_mw <= _CONVEXITY_TOLERANCE * abs(linear):
        # Barely concave: use the chord between the two ends.
        linear += quadratic * (low_mw + high_mw)
        quadratic = 0.0
    if any(higher) or not 0 <= quadratic < math.inf or not math.isfinite(linear):
        return None
    return [Offer(mw=range_mw, price=linear + 2 * quadratic * low_mw, slope=2 * quadratic)]


def from_points(
    low_mw: float, high_mw: float, mw: Sequence[float], cost: Sequence[float]
) -> list[Offer] | None:
    """A piecewise-linear cost, whose end pieces stretch to the unit's range.

    None unless it is convex, but for the rounding of its points.
    """
    if high_mw <= low_mw:
        return []
    points = list(dict.fromkeys(zip(mw, cost, strict=True)))  # some files repeat a point to fill the row
    is_rising = all(left_mw < right_mw for (left_mw, _), (right_mw, _) in pairwise(points))
    if len(points) < 2 or not is_rising or not np.isfinite(points).all():
        return None
    hull = _lower_hull(points)
    hull_mw, hull_cost = zip(*hull, strict=True)
    above_hull = cost - np.interp(mw, hull_mw, hull_cost)
    if np.max(above_hull) > _CONVEXITY_TOLERANCE * np.ptp(cost):
        return None
    prices = [(y1 - y0) / (x1 - x0) for (x0, y0), (x1, y1) in pairwise(hull)]
    inner_mw = [min(max(corner_mw, low_mw), high_mw) for corner_mw in hull_mw[1:-1]]
    pieces = pairwise([low_mw, *inner_mw, high_mw])
    return [
        Offer(mw=end_mw - start_mw, price=price)
        for (start_mw, end_mw), price in zip(pieces, prices, strict=True)
        if end_mw > start_mw
    ]


def _lower_hull(points: list[_Point]) -> list[_Point]:
    """The lower convex hull of points that are sorted by output."""
    hull: list[_Point] = []
    for x, y in points:
        while len(hull) > 1:
            x0, y0 = hull[-2]
            x1, y1 = hull[-1]
            if (y1 - y0) * (x - x1) <= (y - y1) * (x1 - x0):  # the slope does not fall
                break
            hull.pop()
        hull.append((x, y))
    return hull
