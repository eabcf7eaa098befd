"""What generation costs at a bus, in a form that fits one cell of a table.

Each offer, `MW@price~slope`, is a block of output above the bus's `min_mw`. Its price per MW starts
at `price` and rises by `slope` with each MW taken.
"""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple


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


def from_polynomial(low_mw: float, high_mw: float, coefficients: Sequence[float]) -> list[Offer] | None:
    """Coefficients come highest power first. None unless the cost is convex and at most quadratic."""
    *higher, square, linear, _ = [0.0, 0.0, 0.0, *coefficients]
    if any(higher) or not 0 <= square < math.inf or not math.isfinite(linear):
        return None
    return [Offer(high_mw - low_mw, linear + 2 * square * low_mw, 2 * square)] * bool(high_mw > low_mw)


def from_points(
    low_mw: float, high_mw: float, mw: Sequence[float], cost: Sequence[float]
) -> list[Offer] | None:
    """A piecewise-linear cost, whose end pieces stretch to the unit's range. None unless it is convex."""
    if len(mw) < 2 or not all(a < b for a, b in pairwise(mw)) or not all(map(math.isfinite, [*mw, *cost])):
        return None
    prices = [(cost[i + 1] - cost[i]) / (mw[i + 1] - mw[i]) for i in range(len(mw) - 1)]
    if any(later < earlier - 1e-6 * abs(earlier) for earlier, later in pairwise(prices)):
        return None
    edges = [low_mw, *(min(max(edge, low_mw), high_mw) for edge in mw[1:-1]), high_mw]
    return [Offer(b - a, price) for (a, b), price in zip(pairwise(edges), prices, strict=True) if b > a]
