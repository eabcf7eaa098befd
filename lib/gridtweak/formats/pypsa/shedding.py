"""Generators that only stand for unmet load. PyPSA has no mark for them, so they are told by three signs."""

import re

import numpy as np
import pandas as pd

from gridtweak.formats.report import Report

_WORDS = (
    r"(load[ _-]?)?shed(ding)?|unserved|unmet|(lost|loss[ _-]of)[ _-]?load|voll|not[ _-]?(served|supplied)"
)
_NAME = re.compile(rf"(?<![a-z])({_WORDS})(?![a-z])", re.IGNORECASE)
_CARRIER = re.compile(rf"^(load|ens)$|{_NAME.pattern}", re.IGNORECASE)
_LEAST_PRICE = 1_000  # per MWh, for one that only its price gives away
_PRICE_JUMP = 10  # from the dearest real generator


def find_shedding(generators: pd.DataFrame, load_mw: pd.Series, report: Report) -> pd.Series:
    """`load_mw` is by bus."""
    price = generators.marginal_cost / generators.sign
    is_source = generators.sign > 0
    by_carrier = is_source & _match(generators.carrier, _CARRIER)
    is_named = is_source & ~by_carrier & _match(generators.own_name, _NAME)
    dearest_other = price[~by_carrier & ~is_named].max()
    by_name = is_named & (price > 0) & ~(price < dearest_other)

    rest = is_source & ~by_carrier & ~by_name
    size_mw = (generators.nominal * generators.sign).mask(generators.p_nom_extendable.eq(True), np.inf)
    covers_its_bus = size_mw >= generators.bus.map(load_mw)
    by_price = rest & covers_its_bus & (price >= _penalty(price[rest]))

    for sign, found in {
        "their carrier": by_carrier,
        "their name and their high cost": by_name,
        f"a cost of {_LEAST_PRICE:,} or more that is {_PRICE_JUMP} times the others', and their size": by_price,
    }.items():
        text = f"To judge by {sign}, these stand for load shedding, and are no capacity: {{}}."
        report.note_any(text, generators.label[found])
    return by_carrier | by_name | by_price


def _match(texts: pd.Series, pattern: re.Pattern[str]) -> pd.Series:
    return pd.Series([bool(pattern.search(str(text))) for text in texts], index=texts.index, dtype=bool)


def _penalty(prices: pd.Series) -> float:
    """The lowest high price that is far above the one below it. Infinite if there is none."""
    levels = np.unique(prices[prices > 0])
    is_jump = (levels[1:] >= _LEAST_PRICE) & (levels[1:] >= _PRICE_JUMP * levels[:-1])
    return float(levels[1:][is_jump].min(initial=np.inf))
