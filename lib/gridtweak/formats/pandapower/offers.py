"""The costs of a pandapower network's units, as offers.

pandapower's cost is a function of `p_mw`. For a consumer, that is `firm_mw` less our output.
"""

from typing import Any

import numpy as np
import pandas as pd

from gridtweak.formats.costs import from_points, from_polynomial
from gridtweak.formats.pandapower.units import CONSUMERS
from gridtweak.formats.report import Report
from gridtweak.grid.offers import Offer


def unit_offers(net: Any, units: pd.DataFrame, report: Report) -> list[list[Offer] | None]:
    """For each row of `unit_table`. All are None if any cost cannot be used, or if no unit has one."""
    piecewise = net.pwl_cost[net.pwl_cost.power_type == "p"]
    costs = {(row.et, row.element): row for table in (piecewise, net.poly_cost) for row in table.itertuples()}
    all_offers = []
    free = []
    not_convex = []
    curved_consumers = []
    for unit in units.itertuples():
        name = f"{unit.kind} {unit.Index}"
        cost = costs.get((unit.kind, unit.Index))
        if cost is None or unit.low_mw == unit.high_mw:
            offers = from_polynomial(unit.low_mw, unit.high_mw, [0, 0])
            if offers:
                free.append(name)
        else:
            offers = _piecewise_offers(unit, cost) if _is_piecewise(cost) else _polynomial_offers(unit, cost)
            if unit.kind in CONSUMERS and _is_curved(cost):
                curved_consumers.append(name)
        if offers is None:
            not_convex.append(name)
        all_offers.append(offers)
    text = "The cost of {} is not a convex curve, so dispatch makes the least change and ignores costs."
    report.note_any(text, not_convex)
    if not_convex or len(free) == (units.low_mw < units.high_mw).sum():
        return [None] * len(units)
    report.note_any("No cost is given for {}: as in pandapower, dispatch takes that power as free.", free)
    text = "The cost of {} is read as a convex curve in the power drawn. rundcopp may mirror it."
    report.note_any(text, curved_consumers)
    return all_offers


def _is_piecewise(cost: Any) -> bool:
    return hasattr(cost, "points")


def _segments(cost: Any) -> np.ndarray:
    """A row for each piece: where it starts and ends, in MW, and its price."""
    return np.array(cost.points, dtype=float).reshape(-1, 3)


def _is_curved(cost: Any) -> bool:
    return len(_segments(cost)) > 1 if _is_piecewise(cost) else bool(cost.cp2_eur_per_mw2)


def _piecewise_offers(unit: Any, cost: Any) -> list[Offer] | None:
    start_mw, end_mw, price = _segments(cost).T
    points_mw = np.append(start_mw[:1], end_mw)
    totals = np.append(0, np.cumsum((end_mw - start_mw) * price))
    if unit.kind in CONSUMERS:
        points_mw = unit.firm_mw - points_mw[::-1]
        totals = totals[::-1]
    offers = from_points(unit.low_mw, unit.high_mw, mw=list(points_mw), cost=list(totals))
    is_continuous = np.allclose(start_mw[1:], end_mw[:-1])
    return offers if is_continuous else None


def _polynomial_offers(unit: Any, cost: Any) -> list[Offer] | None:
    quadratic = cost.cp2_eur_per_mw2
    linear = cost.cp1_eur_per_mw
    if unit.kind in CONSUMERS:
        quadratic = abs(quadratic)
        linear = -linear - 2 * quadratic * unit.firm_mw
    return from_polynomial(unit.low_mw, unit.high_mw, [quadratic, linear, 0])
