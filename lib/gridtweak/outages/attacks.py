"""Every attack in order, in batches, and the cascades that a batch sets off."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import comb
from typing import NamedTuple

import numpy as np

from gridtweak.grid.game import Lines, Threat
from gridtweak.grid.network import Network, numbers
from gridtweak.outages.compiled import kernel
from gridtweak.outages.factors import AnyFactors
from gridtweak.outages.sets import Outages, analyse, flows_after, unresolved
from gridtweak.physics.cascade import holds_together, overloaded, rebalance
from gridtweak.physics.flow import PowerFlow, starting_point

_BATCH_CELLS = 2_000_000  # attacks times lines in one batch, which bounds the memory


class Batch(NamedTuple):
    """The allowed attacks of a run of attacks, and the lines that are out after each."""

    attacks: np.ndarray
    outages: Outages
    size: int
    excluded: int

    def attack(self, row: int) -> Lines:
        return lines_in(self.attacks[row])

    def failed(self, row: int) -> Lines:
        return lines_in(self.outages.sets[row])


def lines_in(row: np.ndarray) -> Lines:
    return numbers(row[row >= 0])


@dataclass(frozen=True)
class Attacks:
    """The attacks of a threat: fewest lines first, then lowest numbers, which is how ties go."""

    net: Network
    factors: AnyFactors
    threat: Threat

    def batches(self, first: int = 0, last: int | None = None) -> Iterator[Batch]:
        """The attacks from number `first` up to `last`. Early batches are small, to get going."""
        return map(self.follow, self.in_order(first, last))

    def in_order(self, first: int = 0, last: int | None = None) -> Iterator[np.ndarray]:
        """The same attacks, not yet followed."""
        last = self.net.count_attacks(self.threat) if last is None else last
        live = np.array(self.net.attack_lines(self.threat), dtype=int) - 1
        size, largest = 256, max(256, _BATCH_CELLS // max(len(self.net.start), 64))
        while first < last:
            size = min(2 * size, largest, last - first)
            width = len(_attack_number(first + size - 1, len(live)))
            start = np.array(_attack_number(first, len(live)), dtype=np.int64)
            yield _successors(start, live, size, width)
            first += size

    def listed(self, attacks: np.ndarray, size: int) -> Iterator[Batch]:
        """These attacks, in batches of `size`."""
        return (self.follow(attacks[first : first + size]) for first in range(0, len(attacks), size))

    def follow(self, attacks: np.ndarray) -> Batch:
        """Run the cascade of each attack, as `simulate` does for one."""
        if self.threat.stages == 0:
            return Batch(attacks, analyse(self.factors, attacks), len(attacks), 0)
        failed, allowed = self.cascades(attacks)
        outages = analyse(self.factors, as_sets(failed[allowed]))
        return Batch(attacks[allowed], outages, len(attacks), int((~allowed).sum()))

    def cascades(
        self, attacks: np.ndarray, spared: Callable[[np.ndarray], np.ndarray] | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each attack, a mask of the lines that fail, and whether the islanding rule allows it.

        `spared(flow_mw)` marks lines that last out this stage, even if overloaded.
        """
        net, factors = self.net, self.factors
        failed = np.zeros((len(attacks), len(net.start) + 1), dtype=bool)
        np.put_along_axis(failed, attacks, True, axis=1)
        failed = failed[:, :-1]  # the spare column took the padding
        allowed, running = np.ones(len(attacks), dtype=bool), np.arange(len(attacks))
        supply_mw, demand_mw = starting_point(net)
        intact_mw = factors.flows((supply_mw - demand_mw)[None])[0]
        if self.threat.islanding == "balance":
            supply_mw, demand_mw = (np.tile(mw, (len(attacks), 1)) for mw in (supply_mw, demand_mw))
        for _ in range(self.threat.stages):
            outages = analyse(factors, as_sets(failed[running]))
            flow_mw = intact_mw[None]
            split = outages.split >= 0
            rows = running[split]
            if self.threat.islanding == "exclude":
                allowed[rows] = holds_together(net, outages.island)
            elif len(rows):
                flow_mw = np.tile(intact_mw, (len(running), 1))
                island = outages.island + len(net.buses) * np.arange(len(rows))[:, None]
                balanced = rebalance(supply_mw[rows].ravel(), demand_mw[rows].ravel(), island.ravel())
                supply_mw[rows], demand_mw[rows] = (mw.reshape(island.shape) for mw in balanced)
                flow_mw[split] = factors.flows(supply_mw[rows] - demand_mw[rows])
            flow_mw = flows_after(outages, flow_mw)
            for row in np.flatnonzero(unresolved(flow_mw) & allowed[running]):
                own = running[row] if supply_mw.ndim > 1 else slice(None)
                left = net.without(lines_in(outages.sets[row]))
                flow_mw[row] = PowerFlow(left).flows(supply_mw[own] - demand_mw[own])
            trips = overloaded(net, flow_mw) & ~failed[running]
            failed[running] |= trips & ~spared(flow_mw) if spared else trips
            running = running[trips.any(axis=1) & allowed[running]]
            if not len(running):
                break
        return failed, allowed


def as_sets(mask: np.ndarray) -> np.ndarray:
    """Rows of a mask as rows of positions, padded with -1."""
    size = mask.sum(axis=1)
    sets = np.full((len(mask), size.max(initial=0)), -1, dtype=np.int32)
    sets[np.arange(sets.shape[1]) < size[:, None]] = np.nonzero(mask)[1]
    return sets


def _attack_number(rank: int, lines: int) -> list[int]:
    """The attack at this place in the order."""
    size = 0
    while rank >= comb(lines, size):
        rank -= comb(lines, size)
        size += 1
    attack: list[int] = []
    for line in range(lines):
        if len(attack) == size:
            break
        if rank < (with_line := comb(lines - line - 1, size - len(attack) - 1)):
            attack.append(line)
        else:
            rank -= with_line
    return attack


@kernel
def _successors(first: np.ndarray, live: np.ndarray, count: int, width: int) -> np.ndarray:
    attacks, attack = np.empty((count, width), np.int32), np.empty(width + 1, np.int64)
    size = len(first)
    for i in range(size):
        attack[i] = first[i]
    for row in range(count):
        for i in range(width):
            attacks[row, i] = live[attack[i]] if i < size else -1
        last = size - 1
        while last >= 0 and attack[last] == len(live) - size + last:
            last -= 1
        if last < 0:
            size, last, attack[0] = size + 1, 0, -1
        attack[last] += 1
        for i in range(last + 1, size):
            attack[i] = attack[i - 1] + 1
    return attacks
