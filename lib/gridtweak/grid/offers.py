"""What generation costs at a bus, in a form that fits one cell of a table.

Each offer, `MW@price~slope`, is a block of output above the bus's `min_mw`. Its price per MW starts
at `price` and rises by `slope` with each MW taken.
"""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

_ROUNDING = 1e-3  # a point may lie above a convex cost by this share of the cost's range


class Offer(NamedTuple):
    mw: float
    price: float
    slope: float = 0.0


def as_text(offers: Iterable[Offer]) -> str:
    return " ".join(
        f"{float(mw)!r}@{float(price)!r}" + f"~{float(slope)!r}" * bool(slope) for mw, price, slope in offers
    )


def parse(text: str) -> list[Offer] | None:
    """None if the text is not a list of offers."""
    if not all(re.fullmatch(r"[^@~]+@[^@~]+(~[^@~]+)?", word) for word in text.split()):
        return None
    try:
        offers = [Offer(*map(float, re.split("[@~]", word))) for word in text.split()]
    except ValueError:
        return None
    return (
        offers
        if all(o.mw >= 0 and o.slope >= 0 and math.isfinite(o.price + o.slope) for o in offers)
        else None
    )


def scaled(text: str, factor: float) -> str:
    """The same prices, for `factor` times as many MW."""
    return as_text(Offer(o.mw * factor, o.price, o.slope / factor) for o in parse(text) or [] if factor)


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
