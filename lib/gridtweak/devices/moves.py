"""Devices in an LP that is solved again and again.

A *move* is a device on one line, with a known direction of flow. A *pattern* is a set of moves on different lines.
A pattern leaves no binary to choose: with M'θ = x·drive, each of its lines has

    low·flow ≤ drive ≤ high·flow   (reversed, if the flow is backward),

and every other line has drive = flow. So it is an LP.

That LP's prices bound every other pattern, by weak duality. At bus prices λ and loop prices μ, a line from a to b
with the factor ρ earns λ[b] - λ[a] - ρ x μ for each unit of flow. A move changes only what its own line can earn.
"""

from dataclasses import dataclass
from itertools import combinations, product
from math import comb
from typing import NamedTuple

import numpy as np

from gridtweak.grid.game import Devices, Lines, Setting
from gridtweak.grid.network import Network
from gridtweak.grid.tolerances import FEASIBLE
from gridtweak.models._devices import WAYS
from gridtweak.solve.response import factor_of


class Prices(NamedTuple):
    """The duals of one LP, or a row of them for each of several."""

    bus: np.ndarray  # of the current law: the locational marginal prices
    loop: np.ndarray  # of the voltage law, by line in service


class Directed(NamedTuple):
    """The moves of one pattern."""

    at: np.ndarray  # the position of each one's line
    way: np.ndarray  # 1 if its flow is forward, and -1 if backward
    low: np.ndarray
    high: np.ndarray


class Solution(NamedTuple):
    """Of one pattern's LP."""

    shed_mw: float
    prices: Prices
    flow: np.ndarray  # on each move's line, in any unit
    drive: np.ndarray


@dataclass(frozen=True)
class SignedDevices(Devices):
    """As in the printed Theorem 3, a factor may also be negative. Only the searches for gains honour that."""


def factor_spans(devices: Devices) -> list[tuple[float, float]]:
    """The intervals in which a factor may lie."""
    if isinstance(devices, SignedDevices):
        return [(devices.low, devices.high), (-devices.high, -devices.low)]
    return [(devices.low, devices.high)]


def count_patterns(devices: Devices, sites: int, size: int) -> int:
    return comb(sites, size) * (len(WAYS) * len(factor_spans(devices))) ** size


class Moves:
    """Every move, numbered by its line and then by its kind: its span and its direction."""

    def __init__(self, net: Network, devices: Devices) -> None:
        self._net = net
        self._devices = devices
        self.sites = net.device_lines(devices)
        spans = np.array(factor_spans(devices))
        kinds = list(product(range(len(spans)), WAYS))
        self.kinds = len(kinds)
        self.line = np.repeat(np.array(self.sites, dtype=int), self.kinds)
        self.slot = (np.cumsum(net.in_service) - 1)[self.line - 1]  # the line's place among those in service
        self.span, self.way = np.tile(np.transpose(kinds), len(self.sites))
        self._ends = spans[self.span].T
        self._patterns: dict[int, np.ndarray] = {}

    def patterns(self, size: int) -> np.ndarray:
        """Rows of moves on `size` different lines, in the order of their lines."""
        if size not in self._patterns:
            sites = np.array(list(combinations(range(len(self.sites)), size)), dtype=np.int32)
            self._patterns[size] = self._with_kinds(sites.reshape(-1, size)).reshape(-1, size)
        return self._patterns[size]

    def patterns_by_placement(self, size: int) -> np.ndarray:
        """The same, with a first axis for the choice of lines."""
        return self.patterns(size).reshape(-1, self.kinds**size, size)

    def patterns_of(self, placements: list[Lines]) -> np.ndarray:
        """The same, for these choices of lines, which are of one size."""
        return self._with_kinds(np.searchsorted(self.sites, placements))

    def _with_kinds(self, sites: np.ndarray) -> np.ndarray:
        kinds = np.array(list(product(range(self.kinds), repeat=sites.shape[1])), dtype=np.int32)
        return self.kinds * sites[:, None] + kinds

    def directed(self, pattern: np.ndarray) -> Directed:
        low, high = self._ends[:, pattern]
        return Directed(at=self.line[pattern] - 1, way=self.way[pattern], low=low, high=high)

    def setting(self, pattern: np.ndarray, solution: Solution) -> Setting:
        """The devices' factors."""
        setting = {}
        for move, drive, flow in zip(pattern, solution.drive, solution.flow, strict=True):
            sign = np.sign(self._ends[0, move])  # -1 in the mirrored span of `SignedDevices`
            setting[int(self.line[move])] = float(sign * factor_of(sign * drive, flow, self._devices))
        return setting

    def earnings(self, prices: Prices, flow_mw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each row of prices: the most that each line earns within `flow_mw`, and what each move adds to that."""
        net = self._net
        live = net.in_service
        slot = self.slot
        spread = prices.bus[:, net.end[live]] - prices.bus[:, net.start[live]]
        toll = prices.loop * net.reactance[live]
        # A line with no limit can make a bound NaN, which is then not used.
        with np.errstate(invalid="ignore"):
            rigid = _earned(flow_mw, np.abs(spread - toll))
            at_ends = [self.way * (spread[:, slot] - factor * toll[:, slot]) for factor in self._ends]
            return rigid, _earned(flow_mw[slot], np.maximum(*at_ends)) - rigid[:, slot]


def _earned(flow_mw: np.ndarray, per_mw: np.ndarray) -> np.ndarray:
    """At optimal prices a line with no limit earns nothing, so a tiny rate there is the solver's rounding."""
    least = np.where(np.isinf(flow_mw), FEASIBLE, 0)
    return np.where((per_mw > least) & (flow_mw > 0), flow_mw * per_mw, 0.0)
