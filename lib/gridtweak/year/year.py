"""A grid through its hours. Nothing is committed, so each unit runs from 0 to its capacity."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from gridtweak.formats.hours.hours import Hours, bus_positions
from gridtweak.grid import offers
from gridtweak.grid.errors import InputError
from gridtweak.grid.grid import Grid, network
from gridtweak.grid.network import NO_SOURCE, Network
from gridtweak.grid.offers import Offer
from gridtweak.market.by_highs import Solution
from gridtweak.market.cheapest import full_load_mw, has_costs
from gridtweak.market.supply import Hour, Market, Supply, offers_above_min, split

HOURS_A_YEAR = 8760
_LEAST_PRICE = 1e-3
_SHARES = 10  # with no costs, all units fill one tenth of their capacity before any starts on its next


@dataclass(frozen=True)
class Series:
    """A power at every bus and hour. Only the buses at which it changes have a column."""

    steady_mw: np.ndarray
    buses: np.ndarray
    hourly_mw: np.ndarray

    @classmethod
    def of(cls, grid: Grid, table: pd.DataFrame, name: str, steady_mw: np.ndarray) -> Self:
        buses = bus_positions(grid, table.columns, name)
        steady_mw = np.array(steady_mw)
        steady_mw[buses] = 0
        return cls(steady_mw=steady_mw, buses=buses, hourly_mw=np.ascontiguousarray(table.to_numpy(float)))

    def _with(self, changing_mw: np.ndarray) -> np.ndarray:
        power_mw = self.steady_mw.copy()
        power_mw[self.buses] = changing_mw
        return power_mw

    def at(self, hour: int) -> np.ndarray:
        return self._with(self.hourly_mw[hour])

    def least(self) -> np.ndarray:
        return self._with(self.hourly_mw.min(axis=0))

    def most(self) -> np.ndarray:
        return self._with(self.hourly_mw.max(axis=0))

    def totals(self) -> np.ndarray:
        return self.steady_mw.sum() + self.hourly_mw.sum(axis=1)


class Cuts(NamedTuple):
    """Blocks of dispatchable load, cheapest first at each bus. An hour has those that its load reaches."""

    bus: np.ndarray
    mw: np.ndarray
    cheaper_mw: np.ndarray  # in the blocks before it at that bus

    def sizes_mw(self, demand_mw: np.ndarray) -> np.ndarray:
        return np.clip(demand_mw[self.bus] - self.cheaper_mw, 0, self.mw)

    def by_bus_mw(self, demand_mw: np.ndarray) -> np.ndarray:
        return np.bincount(self.bus, self.sizes_mw(demand_mw), len(demand_mw))


@dataclass(frozen=True)
class Year:
    """The market's blocks are the units, the cuts of dispatchable load, free power at `free_buses`, and shed at
    `shed_buses`, in that order."""

    net: Network  # with the limits that hold after an outage
    market: Market
    unit_mw: np.ndarray
    cuts: Cuts
    free_buses: np.ndarray
    shed_buses: np.ndarray
    load: Series
    renewables: Series
    capacity_mw: np.ndarray  # by bus, for a response: without the hours' free power and cuts
    is_own_hour: bool

    @classmethod
    def of(cls, grid: Grid, hours: Hours | None, lost_load_per_mwh: float) -> Self:
        buses = grid.buses
        given = hours or Hours(pd.DataFrame(index=[0]))
        load = Series.of(grid, given.load_mw, "loads", full_load_mw(grid).to_numpy())
        renewables = Series.of(grid, given.renewable_mw, "renewables", np.zeros(len(buses)))
        # The hours take the place of any renewables that the grid has at the same bus.
        replaced_mw = np.zeros(len(buses))
        replaced_mw[renewables.buses] = np.minimum(buses.renewable_mw, buses.capacity_mw).iloc[
            renewables.buses
        ]
        ample_mw = np.maximum(load.most(), 0).sum()  # finite, yet never binding

        blocks = []
        unit_mw = []
        is_priced = has_costs(grid)
        for place, bus in enumerate(buses.itertuples()):
            _, units = split(_from_zero(bus, ample_mw + replaced_mw[place]), replaced_mw[place])
            for rank, offer in _ranked(units, is_priced):
                blocks.append(Supply(bus=place, price=offer.price, slope=offer.slope, rank=rank))
                unit_mw.append(offer.mw)
        cuts, cut_blocks = _cuts(buses.cut_offers)
        blocks += cut_blocks
        _require_usable_prices(blocks)
        free_buses = np.flatnonzero((renewables.most() > 0) | (load.least() < 0))
        shed_buses = np.flatnonzero(load.most() > 0)
        blocks += [Supply(bus=place, price=0.0, rank=-1) for place in free_buses.tolist()]
        blocks += [Supply(bus=place, price=lost_load_per_mwh, is_shed=True) for place in shed_buses.tolist()]
        return cls(
            net=network(grid),
            market=Market.before_outages(grid, blocks),
            unit_mw=np.array(unit_mw),
            cuts=cuts,
            free_buses=free_buses,
            shed_buses=shed_buses,
            load=load,
            renewables=renewables,
            capacity_mw=buses.capacity_mw.to_numpy() - replaced_mw,
            is_own_hour=hours is None,
        )

    def __len__(self) -> int:
        return len(self.load.hourly_mw)

    def part(self, hours: np.ndarray) -> Self:
        """Only these hours, as for a worker."""
        load = replace(self.load, hourly_mw=self.load.hourly_mw[hours])
        renewables = replace(self.renewables, hourly_mw=self.renewables.hourly_mw[hours])
        return replace(self, load=load, renewables=renewables)

    def free_mw(self, at: int) -> np.ndarray:
        return self.renewables.at(at) + np.maximum(-self.load.at(at), 0)

    def _most_free_mw(self) -> np.ndarray:
        return self.renewables.most() + np.maximum(-self.load.least(), 0)

    def hour(self, at: int) -> Hour:
        demand_mw = np.maximum(self.load.at(at), 0)
        firm_mw = np.maximum(demand_mw - self.cuts.by_bus_mw(demand_mw), 0)
        free_mw = self.free_mw(at)[self.free_buses]
        sizes_mw = [self.unit_mw, self.cuts.sizes_mw(demand_mw), free_mw, firm_mw[self.shed_buses]]
        return Hour(demand_mw=demand_mw, size_mw=np.concatenate(sizes_mw))

    def injections_mw(self) -> np.ndarray:
        """Two rows: the least and the most that each bus can inject in any hour."""
        units_mw = np.bincount(self.market.bus[: len(self.unit_mw)], self.unit_mw, len(self.net.buses))
        return np.array([-np.maximum(self.load.most(), 0), units_mw + self._most_free_mw()])

    def at_most(self) -> Network:
        """With the most load and the most capacity that each bus has in any hour."""
        load_mw = np.maximum(self.load.most(), 0)
        capacity_mw = self.capacity_mw + self._most_free_mw() + self.cuts.by_bus_mw(load_mw)
        return replace(self.net, load_mw=load_mw, capacity_mw=capacity_mw)

    def as_run(self, at: int, dispatch: Solution) -> Network:
        """The hour as a cascade finds it. Load that the dispatch has shed is not there."""
        has_free_power = self.free_mw(at) > 0
        demand_mw = self.hour(at).demand_mw
        return replace(
            self.net,
            load_mw=demand_mw - dispatch.shed_mw,
            capacity_mw=self.capacity_mw + self.free_mw(at) + self.cuts.by_bus_mw(demand_mw),
            generation_mw=dispatch.made_mw,
            reference_rank=np.minimum(self.net.reference_rank, NO_SOURCE - has_free_power),
        )


def _cuts(cut_offers: pd.Series) -> tuple[Cuts, list[Supply]]:
    blocks = []
    sizes_mw = []
    cheaper_mw = []
    for place, text in enumerate(cut_offers):
        so_far_mw = 0.0
        for offer in sorted(offers.parse(text) or [], key=lambda offer: offer.price):
            blocks.append(Supply(bus=place, price=offer.price, slope=offer.slope))
            sizes_mw.append(offer.mw)
            cheaper_mw.append(so_far_mw)
            so_far_mw += offer.mw
    bus = np.array([block.bus for block in blocks], dtype=int)
    return Cuts(bus=bus, mw=np.array(sizes_mw), cheaper_mw=np.array(cheaper_mw)), blocks


def _require_usable_prices(blocks: list[Supply]) -> None:
    """The tolerances on money are fixed, and would swallow the savings."""
    dearest = max((abs(block.price) for block in blocks), default=0)
    if 0 < dearest < _LEAST_PRICE and not any(block.slope for block in blocks):
        raise InputError(
            f"The highest price in the offers is {dearest:g} a MWh. Give prices in a smaller unit, such as dollars."
        )


def _from_zero(bus: Any, ample_mw: float) -> list[Offer]:
    """A bus's offers for all of its capacity. Least output that has no price of its own takes the lowest there."""
    high_mw = float(np.fmin(bus.max_mw, bus.capacity_mw))
    low_mw = min(bus.min_mw, high_mw)
    _, above = split(offers_above_min(bus), -low_mw)  # a unit that could draw power does not
    below, _ = split(offers.parse(bus.min_offers) or [], low_mw)
    unpriced_mw = low_mw - sum(offer.mw for offer in below)
    if unpriced_mw > 1e-9 * abs(low_mw):
        below.append(Offer(mw=unpriced_mw, price=min(offer.price for offer in above)))
    return split([*below, *above], min(high_mw, ample_mw))[0]


def _ranked(given: list[Offer], is_priced: bool) -> Iterator[tuple[int, Offer]]:
    shares = 1 if is_priced else _SHARES
    for offer in given:
        for rank in range(shares):
            yield rank, offer._replace(mw=offer.mw / shares)
