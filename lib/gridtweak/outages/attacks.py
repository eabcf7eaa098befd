"""Every attack in order, in batches, and the cascades that a batch sets off."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import comb
from typing import NamedTuple, Self

import numpy as np

from gridtweak.grid.game import Lines, Threat
from gridtweak.grid.network import Network, numbers, positions
from gridtweak.outages.compiled import compiled
from gridtweak.outages.factors import OutageFactors
from gridtweak.outages.sets import Outages, analyse, flows_after, unresolved
from gridtweak.physics.cascade import holds_together, overloaded, rebalance
from gridtweak.physics.flow import PowerFlow, starting_point
from gridtweak.solve.problem import Problem
from gridtweak.solve.response import Stop

_BATCH_CELLS = 2_000_000  # attacks times lines in one batch, which bounds the memory
_SMALLEST_BATCH = 256


class Batch(NamedTuple):
    """Of `size` attacks, those that the islanding rule allows, and the lines that are out after each."""

    attacks: np.ndarray
    outages: Outages
    unstopped: Outages  # with no devices; they differ from `outages` only where fast ones stop a cascade
    stops: Mapping[int, Stop]  # those cascades, by row
    size: int
    excluded: int

    def attack(self, row: int) -> Lines:
        return lines_in(self.attacks[row])

    def failed(self, row: int) -> Lines:
        return lines_in(self.outages.sets[row])


def lines_in(row: np.ndarray) -> Lines:
    """The line numbers in a row of positions that is padded with -1."""
    return numbers(row[row >= 0])


@dataclass(frozen=True)
class Attacks:
    """The attacks of a threat, numbered from 0: fewest lines first, then lowest numbers, which is how ties go."""

    net: Network
    factors: OutageFactors
    threat: Threat

    @classmethod
    def of(cls, problem: Problem) -> Self:
        return cls(net=problem.net, factors=OutageFactors.for_problem(problem), threat=problem.threat)

    def batches(self, first: int = 0, last: int | None = None) -> Iterator[Batch]:
        """The attacks from number `first` up to `last`, with their cascades."""
        return map(self.follow, self.in_order(first, last))

    def in_order(self, first: int = 0, last: int | None = None) -> Iterator[np.ndarray]:
        """The same, with no cascades. Early batches are small, so that a screen has learnt before the large ones."""
        last = self.net.count_attacks(self.threat) if last is None else last
        exposed = positions(self.net.attack_lines(self.threat))
        largest = max(_SMALLEST_BATCH, _BATCH_CELLS // max(len(self.net.start), 64))
        listed = list(self.net.attacks(self.threat)) if self.threat.is_listed else None
        size = _SMALLEST_BATCH
        while first < last:
            size = min(2 * size, largest, last - first)
            yield _numbered(first, size, exposed) if listed is None else as_rows(listed[first : first + size])
            first += size

    def listed(self, attacks: np.ndarray, size: int) -> Iterator[Batch]:
        """These attacks, in batches of `size`."""
        return (self.follow(attacks[first : first + size]) for first in range(0, len(attacks), size))

    def follow(self, attacks: np.ndarray) -> Batch:
        """Run the cascade of each attack, as `simulate` does for one."""
        size = len(attacks)
        failed = attacks
        if self.threat.stages:
            is_failed, allowed = self.cascades(attacks)
            attacks = attacks[allowed]
            failed = as_sets(is_failed[allowed])
        outages = analyse(self.factors, failed)
        return Batch(
            attacks=attacks,
            outages=outages,
            unstopped=outages,
            stops={},
            size=size,
            excluded=size - len(attacks),
        )

    def stop(self, attack: Lines) -> Stop | None:
        """How fast devices end this cascade. Here there are none: see `fast/attacks.py`."""
        return None

    def ties(self, attack: Lines, stop: Stop) -> tuple[Lines, ...]:
        """The choices of lines for the devices that end it just as well."""
        return ()

    def cascades(
        self,
        attacks: np.ndarray,
        spared: Callable[[np.ndarray], np.ndarray] | None = None,
        on_overload: Callable[[int, int, np.ndarray, np.ndarray], None] | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each attack, a mask of the lines that fail, and whether the islanding rule allows it.

        `spared(flow_mw)` marks lines that last out this stage, even if overloaded.
        `on_overload(stage, row, lines_out, flow_mw)` is called for each cascade in which a line is about to trip.
        """
        net = self.net
        failed = as_mask(attacks, len(net.start))
        allowed = np.ones(len(attacks), dtype=bool)
        running = np.arange(len(attacks))  # the cascades in which a line has just failed
        injections = _Injections(net, self.factors, len(attacks), balances=self.threat.islanding == "balance")
        for stage in range(1, self.threat.stages + 1):
            outages = analyse(self.factors, as_sets(failed[running]))
            if self.threat.islanding == "exclude":
                allowed[running[outages.split >= 0]] = holds_together(net, outages.island)
            flow_mw = flows_after(outages, injections.intact_flows_mw(running, outages))
            for row in np.flatnonzero(unresolved(flow_mw) & allowed[running]):
                left = net.without(lines_in(outages.sets[row]))
                flow_mw[row] = PowerFlow(left).flows(injections.of(running[row]))
            trips = overloaded(net, flow_mw) & ~failed[running]
            failed[running] |= trips & ~spared(flow_mw) if spared else trips
            goes_on = trips.any(axis=1) & allowed[running]
            if on_overload:
                for row in np.flatnonzero(goes_on):
                    on_overload(stage, int(running[row]), outages.sets[row], flow_mw[row])
            running = running[goes_on]
            if not len(running):
                break
        return failed, allowed


class _Injections:
    """Supply and demand in each of a batch's cascades. They change only under the rule "balance"."""

    def __init__(self, net: Network, factors: OutageFactors, count: int, *, balances: bool) -> None:
        supply_mw, demand_mw = starting_point(net)
        self._factors = factors
        self._balances = balances
        self._start_flow_mw = factors.flows((supply_mw - demand_mw)[None])
        copies = count if balances else 1
        self._supply_mw = np.tile(supply_mw, (copies, 1))
        self._demand_mw = np.tile(demand_mw, (copies, 1))

    def of(self, cascade: int) -> np.ndarray:
        row = cascade if self._balances else 0
        return self._supply_mw[row] - self._demand_mw[row]

    def intact_flows_mw(self, cascades: np.ndarray, outages: Outages) -> np.ndarray:
        """Balance the islands of these cascades, and give what their injections would drive on the intact grid."""
        is_split = outages.split >= 0
        if not (self._balances and is_split.any()):
            return self._start_flow_mw
        split = cascades[is_split]
        shape = outages.island.shape
        island = outages.island + shape[1] * np.arange(len(split))[:, None]  # distinct across the cascades
        supply_mw, demand_mw = rebalance(
            self._supply_mw[split].ravel(), self._demand_mw[split].ravel(), island.ravel()
        )
        self._supply_mw[split] = supply_mw.reshape(shape)
        self._demand_mw[split] = demand_mw.reshape(shape)
        flow_mw = np.tile(self._start_flow_mw, (len(cascades), 1))
        flow_mw[is_split] = self._factors.flows(self._supply_mw[split] - self._demand_mw[split])
        return flow_mw


def as_rows(sets: Sequence[Lines]) -> np.ndarray:
    """Sets of line numbers as rows of positions, padded with -1."""
    rows = np.full((len(sets), max(map(len, sets), default=0)), -1, dtype=np.int32)
    for row, lines in zip(rows, sets, strict=True):
        row[: len(lines)] = positions(lines)
    return rows


def as_sets(mask: np.ndarray) -> np.ndarray:
    """Rows of a mask as rows of positions, padded with -1."""
    size = mask.sum(axis=1)
    sets = np.full((len(mask), size.max(initial=0)), -1, dtype=np.int32)
    sets[np.arange(sets.shape[1]) < size[:, None]] = np.nonzero(mask)[1]
    return sets


def as_mask(sets: np.ndarray, lines: int) -> np.ndarray:
    mask = np.zeros((len(sets), lines + 1), dtype=bool)  # the last column takes the padding
    np.put_along_axis(mask, sets, True, axis=1)
    return mask[:, :-1]


def _numbered(first: int, count: int, exposed: np.ndarray) -> np.ndarray:
    """`count` of the attacks on the exposed lines, from the one with the number `first`."""
    width = len(_attack_at(first + count - 1, len(exposed)))
    start = np.array(_attack_at(first, len(exposed)), dtype=np.int64)
    return _successors(start, exposed, count, width)


def _attack_at(number: int, lines: int) -> list[int]:
    """The attack with this number, as places among the exposed lines."""
    size = 0
    while number >= comb(lines, size):
        number -= comb(lines, size)
        size += 1
    attack: list[int] = []
    for line in range(lines):
        if len(attack) == size:
            break
        with_line = comb(lines - line - 1, size - len(attack) - 1)
        if number < with_line:
            attack.append(line)
        else:
            number -= with_line
    return attack


@compiled
def _successors(first: np.ndarray, exposed: np.ndarray, count: int, width: int) -> np.ndarray:
    """`count` attacks in order, starting with `first`."""
    attacks = np.empty((count, width), np.int32)
    attack = np.empty(width + 1, np.int64)
    size = len(first)
    for i in range(size):
        attack[i] = first[i]
    for row in range(count):
        for i in range(width):
            attacks[row, i] = exposed[attack[i]] if i < size else -1
        moving = size - 1  # the last line that is not yet as high as it can go
        while moving >= 0 and attack[moving] == len(exposed) - size + moving:
            moving -= 1
        if moving < 0:  # on to attacks with one more line
            size += 1
            moving = 0
            attack[0] = -1
        attack[moving] += 1
        for i in range(moving + 1, size):
            attack[i] = attack[i - 1] + 1
    return attacks
