"""Devices in an LP that is solved again and again.

A *move* is a device on one line, with a known direction of flow. A *pattern* is a set of moves on different lines.
A pattern leaves no binary to choose: with M'θ = x·drive, each of its lines has

    low·flow ≤ drive ≤ high·flow   (reversed, if the flow is backward),

and every other line has drive = flow. So it is an LP, and one model serves all patterns by changing its rows' bounds.

That LP's prices bound every other pattern, by weak duality. At bus prices λ and loop prices μ, a line from a to b
with the factor ρ earns λ[b] - λ[a] - ρ x μ for each unit of flow. A move changes only what its own line can earn.
"""

from dataclasses import dataclass
from itertools import combinations, product
from math import comb
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from gridtweak.grid.game import Devices, Setting
from gridtweak.grid.network import Network
from gridtweak.grid.tolerances import FEASIBLE
from gridtweak.models._devices import WAYS
from gridtweak.models._network import Block, add_voltage_law
from gridtweak.solve.highs import Program
from gridtweak.solve.response import factor_of


class Prices(NamedTuple):
    """The duals of one LP, or a row of them for each of several."""

    bus: np.ndarray  # of the current law: the locational marginal prices
    loop: np.ndarray  # of the voltage law, by line in service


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


def add_directed_voltage_law(model: Block, devices: Devices) -> None:
    """M'θ = x·drive, with a row of drive - factor·flow for the factor 1, and one for each end of each span."""
    model.drive = pyo.Var(model.lines)
    add_voltage_law(model, model.drive)
    factors = [1, *np.ravel(factor_spans(devices)).tolist()]
    law = {
        (row, n): model.drive[n] - factor * model.flow[n] == 0
        for row, factor in enumerate(factors)
        for n in model.lines
    }
    model.drive_law = pyo.Constraint(list(law), rule=law)


class Moves:
    """Every move, numbered by its line and then by its kind: its span and its direction."""

    def __init__(self, program: Program, net: Network, devices: Devices) -> None:
        """`program` has the directed voltage law, on the lines of `net` that are in service."""
        self._program = program
        self._net = net
        self._devices = devices
        self.sites = net.device_lines(devices)
        spans = np.array(factor_spans(devices))
        kinds = list(product(range(len(spans)), WAYS))
        self.kinds = len(kinds)
        self.line = np.repeat(np.array(self.sites, dtype=int), self.kinds)
        self._slot = (np.cumsum(net.in_service) - 1)[self.line - 1]  # the line's place among those in service
        span, self._way = np.tile(np.transpose(kinds), len(self.sites))
        self._ends = spans[span].T
        self._drive = program.places(program.model.drive)
        self._flow = program.places(program.model.flow)

        rows_by_factor = program.places(program.model.drive_law).reshape(1 + spans.size, -1)
        program.bound_rows(rows_by_factor[1:].ravel(), -np.inf, np.inf)
        self._rows = rows_by_factor[:, self._slot].T

        # The lower and upper bounds of each move's rows: with no device on its line, and with the move.
        unbounded = np.ones((2, *self._rows.shape)) * np.reshape([-np.inf, np.inf], (2, 1, 1))
        self._bounds_off = unbounded.copy()
        self._bounds_off[:, :, 0] = 0
        self._bounds_on = unbounded
        each = np.arange(len(self.line))
        is_backward = (self._way < 0).astype(int)
        self._bounds_on[is_backward, each, 1 + 2 * span] = 0  # the row of `low`
        self._bounds_on[1 - is_backward, each, 2 + 2 * span] = 0  # the row of `high`

        self._applied = np.empty(0, dtype=int)
        self._patterns: dict[int, np.ndarray] = {}

    def patterns(self, size: int) -> np.ndarray:
        """Rows of moves on `size` different lines, in the order of their lines."""
        if size not in self._patterns:
            sites = np.array(list(combinations(range(len(self.sites)), size)), dtype=np.int32)
            kinds = np.array(list(product(range(self.kinds), repeat=size)), dtype=np.int32)
            self._patterns[size] = (self.kinds * sites[:, None] + kinds).reshape(-1, size)
        return self._patterns[size]

    def patterns_by_placement(self, size: int) -> np.ndarray:
        """The same, with a first axis for the choice of lines."""
        return self.patterns(size).reshape(-1, self.kinds**size, size)

    def apply(self, pattern: np.ndarray) -> None:
        for moves, bounds in ((self._applied, self._bounds_off), (pattern, self._bounds_on)):
            lower, upper = bounds[:, moves].reshape(2, -1)
            self._program.bound_rows(self._rows[moves].ravel(), lower, upper)
        self._applied = pattern

    def setting(self) -> Setting:
        """The devices' factors in the last solution."""
        values = self._program.values()
        setting = {}
        for move in self._applied:
            slot = self._slot[move]
            sign = np.sign(self._ends[0, move])  # -1 in the mirrored span of `SignedDevices`
            size = factor_of(sign * values[self._drive[slot]], values[self._flow[slot]], self._devices)
            setting[int(self.line[move])] = float(sign * size)
        return setting

    def earnings(self, prices: Prices, flow_mw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each row of prices: the most that each line earns within `flow_mw`, and what each move adds to that."""
        net = self._net
        live = net.in_service
        slot = self._slot
        spread = prices.bus[:, net.end[live]] - prices.bus[:, net.start[live]]
        toll = prices.loop * net.reactance[live]
        with np.errstate(
            invalid="ignore"
        ):  # a line with no limit can make a bound NaN, which is then not used
            rigid = _earned(flow_mw, np.abs(spread - toll))
            at_ends = [self._way * (spread[:, slot] - factor * toll[:, slot]) for factor in self._ends]
            return rigid, _earned(flow_mw[slot], np.maximum(*at_ends)) - rigid[:, slot]


def _earned(flow_mw: np.ndarray, per_mw: np.ndarray) -> np.ndarray:
    """At optimal prices a line with no limit earns nothing, so a tiny rate there is the solver's rounding."""
    least = np.where(np.isinf(flow_mw), FEASIBLE, 0)
    return np.where((per_mw > least) & (flow_mw > 0), flow_mw * per_mw, 0.0)
