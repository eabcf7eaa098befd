"""Generators that only stand for unmet load. PyPSA has no mark for them, so they are told by three signs."""

import re

import numpy as np
import pandas as pd

from gridtweak.formats.report import Report

_WORDS = "(load ?)?shed(ding)?|load curtail(ment)?|unserved|unmet|(lost|loss of) ?load|not (served|supplied)|voll|e?ens"
_NAME = re.compile(rf"\b({_WORDS})\b|\bload$")
_CARRIER = re.compile(rf"\b({_WORDS})\b|^load$")
_LEAST_PENALTY = 1_000  # per MWh, for one that only its price and size give away
_TOKEN_PRICE = 1  # per MWh: a lower one only orders the free generators, and says nothing of the currency
_FAR = 10  # times the next price, or the whole load


def find_shedding(generators: pd.DataFrame, load_mw: pd.Series, report: Report) -> pd.Series:
    """`load_mw` is by bus."""
    price = generators.marginal_cost / generators.sign
    can_produce = (generators.sign > 0) & (generators.p_min_pu >= 0)
    by_carrier = can_produce & _match(generators.carrier, _CARRIER)
    is_named = can_produce & ~by_carrier & _match(generators.own_name, _NAME)
    dearest_other = price[~by_carrier & ~is_named].max()
    by_name = is_named & (price > 0) & ~(price < dearest_other)

    rest = can_produce & ~by_carrier & ~by_name
    size_mw = generators.nominal * generators.sign
    is_vast = size_mw >= _FAR * load_mw.clip(lower=0).sum()
    local_mw = generators.bus.map(load_mw)
    covers_its_bus = (local_mw > 0) & ((size_mw >= local_mw) | generators.p_nom_extendable.eq(True))
    fits_the_load = covers_its_bus & (generators.carrier == "")
    by_price = rest & is_vast & (price >= _penalty(price[rest]))
    by_price |= rest & fits_the_load & (price >= _penalty(price[rest & (price >= _TOKEN_PRICE)]))

    for sign, found in {
        "their carrier": by_carrier,
        "their name and their high cost": by_name,
        f"a cost of {_LEAST_PENALTY:,} or more that is {_FAR} times the others', and their size": by_price,
    }.items():
        text = f"To judge by {sign}, these stand for load shedding, and are no capacity: {{}}."
        report.note_any(text, generators.label[found])
    return by_carrier | by_name | by_price


def _match(texts: pd.Series, pattern: re.Pattern[str]) -> pd.Series:
    """On the words of each text, so that "UnservedEnergy_3" is "unserved energy"."""
    spaced = (re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|[\W\d_]+", " ", str(text)) for text in texts)
    found = [bool(pattern.search(words.lower().strip())) for words in spaced]
    return pd.Series(found, index=texts.index, dtype=bool)


def _penalty(prices: pd.Series) -> float:
    """The lowest high price that is far above the one below it. Infinite if there is none."""
    levels = np.unique(prices)
    is_jump = (levels[1:] >= _LEAST_PENALTY) & (levels[1:] >= _FAR * levels[:-1])
    return float(levels[1:][is_jump].min(initial=np.inf))
