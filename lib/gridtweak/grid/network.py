"""A grid as read-only arrays, the form that the computations use."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gridtweak.grid.errors import InputError, check_lines
from gridtweak.grid.game import Devices, Lines, Threat
from gridtweak.grid.tolerances import Tolerances

NO_SOURCE = 3  # the `reference_rank` of a bus that can supply nothing


def rows(lines: Iterable[int]) -> np.ndarray:
    """Array positions of lines, which people number from 1."""
    return np.array(list(lines), dtype=int) - 1


def numbers(positions: Iterable[int]) -> Lines:
    """Line numbers of array positions."""
    return tuple(sorted(int(position) + 1 for position in positions))


@dataclass(frozen=True, eq=False)
class Network:
    """Buses and lines by position. A negative load counts as generation here."""

    base_mva: float
    buses: tuple[int | str, ...]
    load_mw: np.ndarray
    capacity_mw: np.ndarray
    generation_mw: np.ndarray
    reference_rank: np.ndarray  # the lowest rank in an island takes up its mismatch
    start: np.ndarray
    end: np.ndarray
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
        """Whether power only flows downhill in angle, as most bounds assume."""
        return bool(((self.reactance > 0) & (self.shift_rad == 0))[self.in_service].all())

    def known_lines(self, name: str, lines: object) -> Lines:
        checked = check_lines(name, lines)
        if checked and checked[-1] > len(self.start):
            raise InputError(
                f"Unknown line {checked[-1]} in {name}: this grid's lines are 1 to {len(self.start)}."
            )
        return checked

    def attack_lines(self, threat: Threat) -> Lines:
        """The lines that can be attacked."""
        allowed = self.lines if threat.lines is None else self.known_lines("Threat.lines", threat.lines)
        return tuple(line for line in allowed if self.in_service[line - 1])

    def count_attacks(self, threat: Threat) -> int:
        lines = len(self.attack_lines(threat))
        total = of_size = 1
        for size in range(min(threat.k, lines)):  # each binomial from the last, as k may be in the thousands
            of_size = of_size * (lines - size) // (size + 1)
            total += of_size
        return total

    def device_lines(self, devices: Devices) -> Lines:
        """The lines on which a device is allowed and could do something."""
        allowed = self.lines if devices.lines is None else self.known_lines("Devices.lines", devices.lines)
        if devices.count == 0 or devices.low == devices.high:
            return ()
        return tuple(line for line in allowed if self.in_service[line - 1] and self.reactance[line - 1])

    def can_use(self, devices: Devices) -> bool:
        return bool(self.device_lines(devices) or devices.switches)

    def without(self, out: Iterable[int]) -> Self:
        in_service = self.in_service.copy()
        in_service[rows(out)] = False
        return replace(self, in_service=in_service)

    def tweaked(self, reactance_factor: Mapping[int, float]) -> Self:
        reactance = self.reactance.copy()
        reactance[rows(reactance_factor)] *= list(reactance_factor.values())
        return replace(self, reactance=reactance)

    def islands(self) -> np.ndarray:
        """For each bus, the number of the connected piece that holds it."""
        ends = self.start[self.in_service], self.end[self.in_service]
        graph = coo_array((np.ones(len(ends[0])), ends), shape=(len(self.buses),) * 2)
        return connected_components(graph, directed=False)[1]

    def lit(self, island: np.ndarray) -> np.ndarray:
        """For each bus, whether its island has any source of power."""
        return (np.bincount(island, self.reference_rank < NO_SOURCE) > 0)[island]

    def references(self, island: np.ndarray) -> np.ndarray:
        """For each island, the position of its reference bus."""
        order = np.argsort(self.reference_rank, kind="stable")
        return order[np.unique(island[order], return_index=True)[1]]
