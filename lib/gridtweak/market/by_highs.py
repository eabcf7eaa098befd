"""One hour as a Pyomo model, solved by HiGHS. It checks the fast solver, and stands in if that fails."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from gridtweak.grid import offers
from gridtweak.grid.grid import Grid
from gridtweak.grid.offers import Offer
from gridtweak.market.cheapest import Dispatcher
from gridtweak.market.pieces import Candidate
from gridtweak.market.remedies import Site, add_remedy
from gridtweak.market.supply import Hour, Market
from gridtweak.models._network import Block, add_voltage_law


class Solution(NamedTuple):
    cost_per_h: float
    made_mw: np.ndarray  # by bus
    shed_mw: np.ndarray  # likewise
    settings: list[
        tuple[float, float]
    ]  # for each remedy: its line's flow in per unit, and its gap in radians


def solved_by_highs(
    market: Market, hour: Hour, chosen: Sequence[tuple[Candidate, int]] = ()
) -> Solution | None:
    """With these candidates, each in the given case. None if there is no dispatch."""
    net = market.net
    lines = [candidate.line for candidate, _ in chosen]

    def add_law(model: Block) -> None:
        model.gap = pyo.Var(model.lines)
        model.gap.fix(0)
        add_voltage_law(model)
        for (remedy, line), case in chosen:
            site = Site(
                flow=model.flow[line],
                gap=model.gap[line],
                reactance=model.data.reactance[line],
                limit=float(net.limit_mw[line - 1] / model.data.net.base_mva),
                min_angle=float(market.angle_limit_rad[0, line - 1]),
                max_angle=float(market.angle_limit_rad[1, line - 1]),
            )
            add_remedy(model, site, remedy, case)

    dispatcher = Dispatcher(_as_grid(market, hour, freed=lines), add_law)
    if (buses := dispatcher.cheapest(1.0)) is None:
        return None
    dispatcher.market.load()
    model = dispatcher.market.model
    to_own_base = dispatcher.net.base_mva / net.base_mva
    return Solution(
        cost_per_h=dispatcher.cost_per_h,
        made_mw=buses.generation_mw.to_numpy(),
        shed_mw=buses.cut_mw.to_numpy(),
        settings=[(model.flow[line].value * to_own_base, model.gap[line].value) for line in lines],
    )


def _as_grid(market: Market, hour: Hour, freed: list[int]) -> Grid:
    """The `freed` lines have no limits, as their remedies bring their own."""
    net = market.net
    made: list[list[Offer]] = [[] for _ in net.buses]
    shed: list[list[Offer]] = [[] for _ in net.buses]
    for block in np.flatnonzero(hour.size_mw > 0):
        offer = Offer(mw=hour.size_mw[block], price=market.price[block], slope=market.slope[block])
        (shed if market.is_shed[block] else made)[market.bus[block]].append(offer)
    buses = {
        "load_mw": hour.demand_mw,
        "capacity_mw": market.by_bus(hour.size_mw * ~market.is_shed),
        "offers": [offers.as_text(each or [Offer(mw=0, price=0)]) for each in made],
        "cut_offers": [offers.as_text(each) for each in shed],
    }
    angles_deg = np.degrees(market.angle_limit_rad + net.shift_rad)
    angles_deg[np.isinf(angles_deg)] = np.nan
    columns = {
        "from_bus": net.start,
        "to_bus": net.end,
        "reactance": net.reactance,
        "limit_mw": net.limit_mw,
        "shift_deg": np.degrees(net.shift_rad),
        "in_service": net.in_service,
        "min_angle_deg": angles_deg[0],
        "max_angle_deg": angles_deg[1],
    }
    lines = pd.DataFrame(columns, index=pd.RangeIndex(1, len(net.start) + 1))
    lines.loc[freed, ["limit_mw", "min_angle_deg", "max_angle_deg"]] = np.nan
    return Grid(pd.DataFrame(buses), lines, base_mva=net.base_mva)
