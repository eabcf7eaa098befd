"""What generation costs at a bus, in a form that fits one cell of a table.

Each offer, `MW@price~slope`, is a block of output above the bus's `min_mw`. Its price per MW starts
at `price` and rises by `slope` with each MW taken.
"""

import math
import re
from collections.abc import Iterable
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


def scaled(text: str, factor: float) -> str:
    """The same prices, for `factor` times as many MW."""
    return as_text(Offer(o.mw * factor, o.price, o.slope / factor) for o in parse(text) or [] if factor)
