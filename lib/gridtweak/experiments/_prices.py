"""The prices and flows of each hour's cheapest dispatch."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gridtweak.formats.hours.hours import Hours
from gridtweak.grid.grid import Grid, network
from gridtweak.market.clearing import Clearing
from gridtweak.studies.appraise import check_lost_load
from gridtweak.year.congestion import cleared
from gridtweak.year.year import Year


class HourlyPrices(NamedTuple):
    """Each has a row for each hour."""

    bus_per_mwh: pd.DataFrame  # λ, the locational marginal price: what one more MW of load there would cost
    limit_per_mwh: pd.DataFrame  # π: what one more MW of the line's limit would save
    flow_mw: pd.DataFrame


def hourly_prices(grid: Grid, hours: Hours | None = None, lost_load_per_mwh: float = 10_000) -> HourlyPrices:
    """`bus_per_mwh`, `limit_per_mwh` and `flow_mw`, in the dispatch that `appraise` starts from.

    Where several prices would do, these are one consistent choice. An hour that has none on record is NaN.
    """
    net = network(grid)
    year = Year.of(grid, hours, check_lost_load(lost_load_per_mwh))
    clearing = Clearing(year.market)
    bus = np.full((len(year), len(net.buses)), np.nan)
    limit = np.full((len(year), len(net.start)), np.nan)
    flow_mw = limit.copy()
    for at in range(len(year)):
        if prices := cleared(clearing, year, at).prices():
            bus[at] = prices.bus
            limit[at] = np.abs(prices.flow)
            flow_mw[at] = clearing.flow_mw
    index = None if hours is None else hours.load_mw.index
    return HourlyPrices(
        bus_per_mwh=pd.DataFrame(bus, index, grid.buses.index),
        limit_per_mwh=pd.DataFrame(limit, index, grid.lines.index),
        flow_mw=pd.DataFrame(flow_mw, index, grid.lines.index),
    )
