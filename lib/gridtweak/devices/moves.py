"""Devices in an LP that is solved again and again.

A move is a device on one line with a known flow direction. A pattern of moves leaves no binary to choose,
and that LP's prices bound what every other pattern can do.
"""

from dataclasses import dataclass
from itertools import combinations, product
from math import comb

import numpy as np
import pyomo.environ as pyo

from gridtweak.grid.game import Devices
from gridtweak.grid.network import Network
from gridtweak.grid.tolerances import FEASIBLE
from gridtweak.models._devices import WAYS
from gridtweak.models._network import Block, add_voltage_law
from gridtweak.solve.highs import Program

MAX_PATTERNS = 2_000_000  # past this the MILP is the better tool

Prices = tuple[np.ndarray, np.ndarray]  # of the current law by bus, and of the voltage law by line
Floor = tuple[float, np.ndarray]  # a pattern costs at least the first, less its moves' entries in the second


@dataclass(frozen=True)
class SignedDevices(Devices):
    """As in the printed Theorem 3, a factor may also be negative. Only the searches for gains honour that."""


def spans(devices: Devices) -> list[tuple[float, float]]:
    """The intervals in which a factor may lie."""
    mirrored = [(-devices.high, -devices.low)] * isinstance(devices, SignedDevices)
    return [(devices.low, devices.high), *mirrored]


def count_patterns(devices: Devices, sites: int, size: int) -> int:
    return comb(sites, size) * (len(WAYS) * len(spans(devices))) ** size


def add_directed_voltage_law(model: Block, devices: Devices) -> None:
    """M'θ = x·drive, with a row for drive = factor·flow at 1 and at each end of the range.

    `Moves` switches those rows by their bounds: the first holds on a rigid line, and the others enclose a device.
    """
    model.drive = pyo.Var(model.lines)
    add_voltage_law(model, model.drive)
    factors = [1, *np.ravel(spans(devices)).tolist()]
    law = {
        (row, n): model.drive[n] - factor * model.flow[n] == 0
        for row, factor in enumerate(factors)
        for n in model.lines
    }
    model.drive_law = pyo.Constraint(list(law), rule=law)


class Moves:
    def __init__(self, program: Program, net: Network, devices: Devices) -> None:
        """`program` has the directed voltage law, on the lines of `net` that are in service."""
        self._program, self._net, self.sites = program, net, net.device_lines(devices)
        ends = np.array(spans(devices))
        kinds = list(product(range(len(ends)), WAYS))
        self.kinds, self.line = len(kinds), np.repeat(np.array(self.sites, dtype=int), len(kinds))
        self.slot = (np.cumsum(net.in_service) - 1)[self.line - 1]
        span, self._way = np.tile(np.transpose(kinds), len(self.sites))
        self._ends = ends[span].T

        law = program.places(program.model.drive_law).reshape(1 + ends.size, -1)
        program.bound_rows(law[1:].ravel(), -np.inf, np.inf)
        self._rows = law[:, self.slot].T
        free = np.ones((2, len(self.line), len(law))) * np.reshape([-np.inf, np.inf], (2, 1, 1))
        self._off, self._on, each = free.copy(), free, np.arange(len(self.line))
        self._off[:, :, 0] = 0
        backward = (self._way < 0) * 1  # then the drive is below low·flow, and above high·flow
        self._on[backward, each, 1 + 2 * span] = self._on[1 - backward, each, 2 + 2 * span] = 0
        self._applied = np.empty(0, dtype=int)
        self._patterns: dict[int, np.ndarray] = {}

    def patterns(self, size: int) -> np.ndarray:
        """Rows of moves on `size` different lines, in the order of their lines."""
        if size not in self._patterns:
            sites = np.array(list(combinations(range(len(self.sites)), size)), dtype=np.int32)
            kinds = np.array(list(product(range(self.kinds), repeat=size)), dtype=np.int32)
            self._patterns[size] = (self.kinds * sites[:, None] + kinds).reshape(-1, size)
        return self._patterns[size]

    def apply(self, pattern: np.ndarray) -> None:
        for moves, bounds in ((self._applied, self._off), (pattern, self._on)):
            self._program.bound_rows(self._rows[moves].ravel(), *bounds[:, moves].reshape(2, -1))
        self._applied = pattern

    def profits(self, prices: Prices, flow_mw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each row of prices, the most that each rigid line earns within `flow_mw`, and what each move adds."""
        net, live, (bus_price, loop_price) = self._net, self._net.in_service, prices
        spread = bus_price[:, net.end[live]] - bus_price[:, net.start[live]]
        toll, slot = loop_price * net.reactance[live], self.slot
        with np.errstate(invalid="ignore"):  # an unbounded line makes a floor NaN, and `raised` ignores it
            rigid = _profit(flow_mw, np.abs(spread - toll))
            ends = [self._way * (spread[:, slot] - factor * toll[:, slot]) for factor in self._ends]
            return rigid, _profit(flow_mw[slot], np.maximum(*ends)) - rigid[:, slot]


def _profit(flow_mw: np.ndarray, margin: np.ndarray) -> np.ndarray:
    """On a line with no limit the true margin is never positive, so a tiny one there is the solver's rounding."""
    least = np.where(np.isinf(flow_mw), FEASIBLE, 0)
    return np.where((margin > least) & (flow_mw > 0), flow_mw * margin, 0.0)


def raised(least: np.ndarray, patterns: np.ndarray, floor: Floor | None) -> np.ndarray:
    """The least that each pattern could cost, given one more set of prices."""
    if floor is None or not np.isfinite(floor[0]):
        return least
    return np.fmax(least, floor[0] - sum(floor[1][moves] for moves in patterns.T))
