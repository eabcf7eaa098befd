"""Every attack in order, in batches, and the cascades that a batch sets off."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from math import comb
from typing import NamedTuple, Self

import numpy as np

from gridtweak.grid.game import Lines, Threat
from gridtweak.grid.network import Network, numbers, positions
from gridtweak.outages.compiled import in_place
from gridtweak.outages.factors import OutageFactors
from gridtweak.outages.injections import Injections
from gridtweak.outages.sets import Mixes, Outages, analyse, flows_after, overloads_after, unresolved
from gridtweak.physics.cascade import holds_together, overloaded
from gridtweak.physics.flow import PowerFlow
from gridtweak.solve.problem import Problem
from gridtweak.solve.response import Stop

_BATCH_CELLS = 2_000_000  # attacks times lines in one batch, which bounds the memory
_LARGE_BATCH_CELLS = (
    16_000_000  # the same for the cascades of a large grid, where each batch has solves to share
)
_SMALLEST_BATCH = 256

Spared = Callable[[np.ndarray], np.ndarray]
OnOverload = Callable[[int, int, np.ndarray, np.ndarray], None]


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
    batch_cells: int = field(default=_BATCH_CELLS, kw_only=True)

    @classmethod
    def of(cls, problem: Problem) -> Self:
        factors = OutageFactors.for_problem(problem)
        threat = problem.threat
        has_many_cascades = factors.is_sparse and threat.stages and threat.k > 1 and not threat.is_listed
        batch_cells = _LARGE_BATCH_CELLS if has_many_cascades else _BATCH_CELLS
        return cls(net=problem.net, factors=factors, threat=threat, batch_cells=batch_cells)

    def batches(self, first: int = 0, last: int | None = None) -> Iterator[Batch]:
        """The attacks from number `first` up to `last`, with their cascades."""
        return map(self.follow, self.in_order(first, last))

    def in_order(self, first: int = 0, last: int | None = None) -> Iterator[np.ndarray]:
        """The same, with no cascades. Early batches are small, so that a screen has learnt before the large ones."""
        last = self.net.count_attacks(self.threat) if last is None else last
        exposed = positions(self.net.attack_lines(self.threat))
        largest = max(_SMALLEST_BATCH, self.batch_cells // max(len(self.net.start), 64))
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
            failed, allowed = self.ends(attacks)
            attacks = attacks[allowed]
            failed = _trimmed(failed[allowed])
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
        self, attacks: np.ndarray, spared: Spared | None = None, on_overload: OnOverload | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """As `ends`, with a mask of the lines that fail."""
        failed, allowed = self.ends(attacks, spared, on_overload)
        return as_mask(failed, len(self.net.start)), allowed

    def ends(
        self, attacks: np.ndarray, spared: Spared | None = None, on_overload: OnOverload | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each attack, the lines that fail, and whether the islanding rule allows it.

        `spared(flow_mw)` marks lines that last out this stage, even if overloaded.
        `on_overload(stage, row, lines_out, flow_mw)` is called for each cascade in which a line is about to trip.
        """
        failed = _in_order(attacks)
        allowed = np.ones(len(attacks), dtype=bool)
        running = np.arange(len(attacks))  # the cascades in which a line has just failed
        injections = Injections(self.net, self.factors, len(attacks))
        for number in range(1, self.threat.stages + 1):
            outages = analyse(self.factors, _trimmed(failed[running]))
            if self.threat.islanding == "exclude":
                allowed[running[outages.split >= 0]] = holds_together(self.net, outages.island)
            else:
                injections.balance(running, outages)
            stage = _Stage(
                net=self.net,
                outages=outages,
                intact=injections.intact_flows(running),
                injection_mw=lambda row, running=running: injections.of(running[row]),  # type: ignore[misc]
                rows=np.flatnonzero(allowed[running]),
            )
            row, line = stage.overloads()
            goes_on = np.unique(row)
            if on_overload:
                for each, flow_mw in zip(goes_on, stage.flows_mw(goes_on), strict=True):
                    on_overload(number, int(running[each]), outages.sets[each], flow_mw)
            if spared:
                trips = ~spared(stage.flows_mw(np.arange(len(running))))[row, line]
                row = row[trips]
                line = line[trips]
            failed = _with_lines(failed, running[row], line)
            running = running[goes_on]
            if not len(running):
                break
        return failed, allowed


class _Stage(NamedTuple):
    """One stage of many cascades, of which only those in `rows` count."""

    net: Network
    outages: Outages
    intact: Mixes
    injection_mw: Callable[[int], np.ndarray]  # by row
    rows: np.ndarray

    def flows_mw(self, rows: np.ndarray) -> np.ndarray:
        flow_mw = flows_after(self.outages, self.intact, rows)
        for at in np.flatnonzero(unresolved(flow_mw) & np.isin(rows, self.rows)):
            left = self.net.without(lines_in(self.outages.sets[rows[at]]))
            flow_mw[at] = PowerFlow(left).flows(self.injection_mw(rows[at]))
        return flow_mw

    def overloads(self) -> tuple[np.ndarray, np.ndarray]:
        """The row and the line of each."""
        net = self.net
        found = overloads_after(self.outages, self.intact, net.limit_mw + net.tolerance.trip_mw, self.rows)
        row = np.repeat(self.rows, found.tally)
        hard = self.rows[np.isnan(found.left_mw)]
        if not len(hard):
            return row, found.lines
        is_left = ~as_mask(self.outages.sets[hard], len(net.start))
        at, line = np.nonzero(overloaded(net, self.flows_mw(hard)) & is_left)
        return np.append(row, hard[at]), np.append(found.lines, line)


def _in_order(sets: np.ndarray) -> np.ndarray:
    """Each row's lines from the lowest up. Read without its sign, the padding is the largest number."""
    return np.sort(sets.astype(np.int32).view(np.uint32), axis=1).view(np.int32)


def _trimmed(sets: np.ndarray) -> np.ndarray:
    """Without the columns that hold only padding."""
    return sets[:, : (sets >= 0).any(axis=0).sum()]


def _with_lines(sets: np.ndarray, row: np.ndarray, line: np.ndarray) -> np.ndarray:
    """With each of these lines added to its row."""
    size = (sets >= 0).sum(axis=1)
    added = np.bincount(row, minlength=len(sets))
    wider = np.full((len(sets), max((size + added).max(initial=0), sets.shape[1])), -1, dtype=np.int32)
    wider[:, : sets.shape[1]] = sets
    order = np.argsort(row, kind="stable")
    row = row[order]
    earlier = np.arange(len(row)) - (np.cumsum(added) - added)[row]  # lines that were added to the same row
    wider[row, size[row] + earlier] = line[order]
    has_grown = added > 0
    wider[has_grown] = _in_order(wider[has_grown])
    return wider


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
    width, _ = _size_and_place(first + count - 1, len(exposed))
    start = _attack_at(first, len(exposed))
    attack = np.zeros(width + 1, dtype=np.int64)
    attack[: len(start)] = start
    attacks = np.empty((count, width), np.int32)
    _successors(attack, len(start), exposed, attacks)
    return attacks


def _size_and_place(number: int, lines: int) -> tuple[int, int]:
    """How many lines the attack with this number has, and its place among those of that size."""
    size = 0
    while number >= comb(lines, size):
        number -= comb(lines, size)
        size += 1
    return size, number


def _attack_at(number: int, lines: int) -> list[int]:
    """The attack with this number, as places among the exposed lines."""
    size, place = _size_and_place(number, lines)
    later = comb(lines, size) - 1 - place  # attacks of its size that come after it
    attack = []
    for left in range(size, 0, -1):  # those that first differ at this line take all the rest from beyond it
        beyond = bisect_right(range(lines), later, key=lambda count: comb(count, left)) - 1  # noqa: B023
        attack.append(lines - 1 - beyond)
        later -= comb(beyond, left)
    return attack


@in_place
def _successors(attack: np.ndarray, size: int, exposed: np.ndarray, attacks: np.ndarray) -> None:
    """Fill in the rows of `attacks` in order, starting with the first `size` places of `attack`."""
    count, width = attacks.shape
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
