"""A grid as read-only arrays, the form that the computations use."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, combinations
from typing import Any, Self

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gridtweak.grid.errors import InputError, check_lines
from gridtweak.grid.game import Devices, Lines, Threat
from gridtweak.grid.tolerances import Tolerances

NO_SOURCE = 3  # the `reference_rank` of a bus that can supply nothing


def positions(lines: Iterable[int]) -> np.ndarray:
    """Array positions of lines, which people number from 1."""
    return np.array(list(lines), dtype=int) - 1


def numbers(at: Iterable[int]) -> Lines:
    """Line numbers of array positions."""
    return tuple(sorted(int(position) + 1 for position in at))


@dataclass(frozen=True, eq=False)
class Network:
    """Buses and lines by position. A negative load counts as generation here."""

    base_mva: float
    buses: tuple[int | str, ...]
    load_mw: np.ndarray
    capacity_mw: np.ndarray
    generation_mw: np.ndarray
    reference_rank: np.ndarray  # in each island, the bus of lowest rank is the reference (slack) bus
    start: np.ndarray  # by line, the position of its from-bus
    end: np.ndarray  # and of its to-bus
    reactance: np.ndarray
    shift_rad: np.ndarray
    limit_mw: np.ndarray
    in_service: np.ndarray
    constraints: Callable[[Any], None] | None = None  # adds a reader's own to a model of the response

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    @property
    def lines(self) -> Lines:
        """The lines in service."""
        return numbers(np.flatnonzero(self.in_service))

    @cached_property
    def tolerance(self) -> Tolerances:
        return Tolerances.for_load(float(self.load_mw.sum()))

    @property
    def is_passive(self) -> bool:
        """Whether all reactances are positive and no line shifts phase.

        Power then flows only from higher angles to lower, and never round a loop, as most bounds assume.
        """
        return bool(((self.reactance > 0) & (self.shift_rad == 0))[self.in_service].all())

    def known_lines(self, name: str, lines: object) -> Lines:
        """Line numbers, sorted and checked against this grid. An error calls them `name`."""
        checked = check_lines(name, lines)
        if checked and checked[-1] > len(self.start):
            raise InputError(
                f"Unknown line {checked[-1]} in {name}: this grid's lines are 1 to {len(self.start)}."
            )
        return checked

    def attack_lines(self, threat: Threat) -> Lines:
        """The lines that can be attacked."""
        allowed = self.lines if threat.lines is None else self.known_lines("Threat.lines", threat.lines)
        if threat.outages is not None:
            listed = self.known_lines("the listed outages", set(chain.from_iterable(threat.outages)))
            allowed = tuple(sorted(set(allowed).intersection(listed)))
        return tuple(line for line in allowed if self.in_service[line - 1])

    def attacks(self, threat: Threat) -> Iterator[Lines]:
        """Every attack, in the order of ties: fewest lines first, and then lowest numbers. The first is empty."""
        lines = self.attack_lines(threat)
        if threat.outages is None:
            sizes = range(min(threat.k, len(lines)) + 1)
            return chain.from_iterable(combinations(lines, size) for size in sizes)
        exposed = set(lines)
        listed = {tuple(line for line in out if line in exposed) for out in ((), *threat.outages)}
        return iter(sorted((out for out in listed if len(out) <= threat.k), key=lambda out: (len(out), out)))

    def count_attacks(self, threat: Threat) -> int:
        """The number of attacks, the empty one included."""
        if threat.is_listed:
            return len(list(self.attacks(threat)))
        lines = len(self.attack_lines(threat))
        binomial = 1
        total = 1
        for size in range(min(threat.k, lines)):  # each binomial from the last, as k may be in the thousands
            binomial = binomial * (lines - size) // (size + 1)
            total += binomial
        return total

    def device_lines(self, devices: Devices) -> Lines:
        """The lines on which a device is allowed and could do something."""
        allowed = self.lines if devices.lines is None else self.known_lines("Devices.lines", devices.lines)
        if devices.count == 0 or devices.low == devices.high:
            return ()
        return tuple(line for line in allowed if self.in_service[line - 1] and self.reactance[line - 1])

    def can_use(self, devices: Devices) -> bool:
        """Whether these devices or switches give the operator any choice on this grid."""
        return bool(self.device_lines(devices) or devices.switches)

    def without(self, out: Iterable[int]) -> Self:
        in_service = self.in_service.copy()
        in_service[positions(out)] = False
        return replace(self, in_service=in_service)

    def tweaked(self, reactance_factor: Mapping[int, float]) -> Self:
        """A copy with these lines' reactances multiplied by their factors."""
        reactance = self.reactance.copy()
        reactance[positions(reactance_factor)] *= list(reactance_factor.values())
        return replace(self, reactance=reactance)

    def islands(self) -> np.ndarray:
        """For each bus, the number of the connected piece that holds it."""
        start = self.start[self.in_service]
        end = self.end[self.in_service]
        graph = coo_array((np.ones(len(start)), (start, end)), shape=(len(self.buses), len(self.buses)))
        _, island = connected_components(graph, directed=False)
        return island

    def lit(self, island: np.ndarray) -> np.ndarray:
        """For each bus, whether its island has any source of power."""
        sources = np.bincount(island, self.reference_rank < NO_SOURCE)
        return sources[island] > 0

    def references(self, island: np.ndarray) -> np.ndarray:
        """For each island, the position of its reference bus."""
        by_rank = np.argsort(self.reference_rank, kind="stable")
        _, first_of_island = np.unique(island[by_rank], return_index=True)
        return by_rank[first_of_island]
