"""An hour's dispatch as arrays: blocks of power on offer at the buses, and the lines' limits."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from gridtweak.grid import offers
from gridtweak.grid.grid import Grid, network
from gridtweak.grid.network import Network
from gridtweak.grid.offers import Offer
from gridtweak.grid.tolerances import FINE_PRICE
from gridtweak.market.cheapest import full_load_mw, normal_limits_mw


class Supply(NamedTuple):
    """One block. Its size changes with the hour."""

    bus: int  # by position
    price: float
    slope: float = 0.0
    is_shed: bool = False
    rank: float = 0.0  # of blocks with one price, those of lower rank run first


class Hour(NamedTuple):
    demand_mw: np.ndarray  # by bus
    size_mw: np.ndarray  # by block


@dataclass(frozen=True)
class Market:
    """What stays the same from hour to hour. `net` has the limits that are in force."""

    net: Network
    angle_limit_rad: np.ndarray  # two rows: the least and the most of x·flow + gap on each line
    bus: np.ndarray
    price: np.ndarray
    slope: np.ndarray
    is_shed: np.ndarray
    tie_break: np.ndarray  # tiny prices that make the cheapest dispatch unique, and count in no cost

    @classmethod
    def of(cls, net: Network, blocks: Iterable[Supply]) -> Self:
        """With no limits on angles."""
        bus, price, slope, is_shed, rank = np.array(list(blocks), dtype=float).reshape(-1, 5).T.copy()
        chance = np.random.default_rng(0).random(len(bus))
        return cls(
            net=net,
            angle_limit_rad=np.outer([-np.inf, np.inf], np.ones(len(net.start))),
            bus=bus.astype(np.int64),
            price=price,
            slope=slope,
            is_shed=is_shed > 0,
            tie_break=FINE_PRICE * (rank + chance),
        )

    @classmethod
    def before_outages(cls, grid: Grid, blocks: Iterable[Supply]) -> Self:
        """With the limits that `dispatch` keeps: the normal ratings, and those on angles."""
        net = replace(network(grid), limit_mw=normal_limits_mw(grid))
        angles_deg = grid.lines[["min_angle_deg", "max_angle_deg"]]
        angles_deg = angles_deg.fillna({"min_angle_deg": -np.inf, "max_angle_deg": np.inf})
        angle_limit_rad = np.radians(angles_deg.to_numpy().T) - net.shift_rad
        return replace(cls.of(net, blocks), angle_limit_rad=angle_limit_rad)

    @property
    def far_mw(self) -> float:
        """Stands for no bound on a remedy's flow or gap. It is a hundred times the load at least."""
        return 1e8 * self.net.tolerance.scale

    def without_limits(self) -> Self:
        """The copper plate: no remedy can make an hour cheaper than it is here."""
        unlimited = np.full(len(self.net.start), np.inf)
        net = replace(self.net, limit_mw=unlimited)
        return replace(self, net=net, angle_limit_rad=np.array([-unlimited, unlimited]))

    def flow_limits_mw(self) -> np.ndarray:
        """Two rows: the least and the most flow on each plain line, by its rating and its limits on the angle."""
        net = self.net
        reactance = np.where(net.reactance == 0, np.nan, net.reactance)
        low_mw, high_mw = np.sort(self.angle_limit_rad * net.base_mva / reactance, axis=0)
        limits_mw = np.array([np.fmax(-net.limit_mw, low_mw), np.fmin(net.limit_mw, high_mw)])
        return np.where(net.in_service, limits_mw, [[-np.inf], [np.inf]])

    def by_bus(self, block_mw: np.ndarray) -> np.ndarray:
        return np.bincount(self.bus, block_mw, len(self.net.buses))


def committed_hour(grid: Grid) -> tuple[Market, Hour]:
    """The grid's own hour as `dispatch` sees it: each unit makes at least its `min_mw`, and no load is shed."""
    buses = grid.buses
    load_mw = full_load_mw(grid)
    high_mw = np.fmin(buses.max_mw, buses.capacity_mw)
    low_mw = np.minimum(buses.min_mw, high_mw)
    ample_mw = load_mw.abs().sum() + low_mw.abs().sum()  # finite, yet never binding
    room_mw = high_mw.clip(upper=ample_mw) - low_mw
    blocks = []
    size_mw = []
    for place, (bus, most_mw) in enumerate(zip(buses.itertuples(), room_mw, strict=True)):
        units, _ = split(offers_above_min(bus), most_mw)
        for offer in [*units, *(offers.parse(bus.cut_offers) or [])]:
            blocks.append(Supply(bus=place, price=offer.price, slope=offer.slope))
            size_mw.append(offer.mw)
    hour = Hour(demand_mw=(load_mw - low_mw).to_numpy(), size_mw=np.array(size_mw))
    return Market.before_outages(grid, blocks), hour


def offers_above_min(bus: Any) -> list[Offer]:
    """For a row of the bus table. Capacity with no offers is free."""
    return offers.parse(bus.offers) or [Offer(mw=np.inf, price=0.0)]


def split(given: list[Offer], mw: float) -> tuple[list[Offer], list[Offer]]:
    """The cheapest `mw` of these offers, and the rest. Offers of one price share in proportion."""
    if not given or mw <= 0:
        return [], given
    size_mw, price, slope = np.array(given).T
    taken_mw = np.minimum(size_mw, mw)
    if taken_mw.sum() > mw:
        # Each offer's output is linear in the price between these levels, and so linear in the total.
        levels = np.unique([price, np.nextafter(price, np.inf), price + slope * taken_mw])[:, None]
        rising_mw = (levels - price) / np.where(slope > 0, slope, np.nan)
        output_mw = np.clip(np.where(slope > 0, rising_mw, taken_mw * (levels > price)), 0, taken_mw)
        taken_mw = np.array([np.interp(mw, output_mw.sum(axis=1), each) for each in output_mw.T])
    cheap = []
    rest = []
    for offer, part_mw in zip(given, taken_mw.tolist(), strict=True):
        if part_mw > 0:
            cheap.append(offer._replace(mw=part_mw))
        if part_mw < offer.mw:
            rest.append(offer._replace(mw=offer.mw - part_mw, price=offer.price + offer.slope * part_mw))
    return cheap, rest
