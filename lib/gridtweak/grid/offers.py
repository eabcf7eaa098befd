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
    words = []
    for offer in offers:
        word = f"{float(offer.mw)!r}@{float(offer.price)!r}"
        if offer.slope:
            word += f"~{float(offer.slope)!r}"
        words.append(word)
    return " ".join(words)


def parse(text: str) -> list[Offer] | None:
    """The offers in a cell, or None if it cannot be read. `checked_buses` reports that, and names the bus."""
    offers = []
    for word in text.split():
        match = re.fullmatch(r"(?P<mw>[^@~]+)@(?P<price>[^@~]+)(~(?P<slope>[^@~]+))?", word)
        if match is None:
            return None
        try:
            offer = Offer(
                mw=float(match["mw"]), price=float(match["price"]), slope=float(match["slope"] or 0)
            )
        except ValueError:
            return None
        if not (offer.mw >= 0 and offer.slope >= 0 and math.isfinite(offer.price + offer.slope)):
            return None
        offers.append(offer)
    return offers


def scaled(text: str, factor: float) -> str:
    """The same prices, for `factor` times as many MW."""
    if not factor:
        return ""
    offers = parse(text) or []
    return as_text(Offer(mw=old.mw * factor, price=old.price, slope=old.slope / factor) for old in offers)
