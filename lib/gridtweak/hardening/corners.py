"""Cascades over whole boxes of device settings.

With the topology fixed, each flow is monotone in each single reactance. So over a box of settings its
extremes lie at the corners, and the corners tell which lines trip throughout the box.

A corner needs no power flow of its own. Let f be the flows with no devices, K the outage factors, and Δ the
diagonal matrix of what the devices add to the reactances of their lines D. The new flows g are given by

    (I + K[D, D] Δ) g[D] = f[D],      g = f - K[:, D] Δ g[D].
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import chain, combinations, product
from typing import NamedTuple

import numpy as np

from gridtweak.grid.deadline import check_time
from gridtweak.grid.game import Lines, Threat
from gridtweak.grid.network import Network, numbers
from gridtweak.grid.tolerances import SAME_LOADING
from gridtweak.physics.cascade import Errors, Scenario, holds_together, rebalance
from gridtweak.physics.flow import PowerFlow, starting_point

_MAX_UNDECIDED = 5  # groups of lines that trip in only part of a box; past this, outcomes are not enumerated
_ROWS_AT_ONCE = 256  # of outage factors, between two checks of the time
_CACHED_ENTRIES = 20_000_000  # of outage factors, over all the states that are kept


class Boxes(NamedTuple):
    """A row for each box, and a column for each device. A point is a box with `low` equal to `high`."""

    lines: np.ndarray
    low: np.ndarray
    high: np.ndarray

    def take(self, rows: np.ndarray | slice | list[int]) -> "Boxes":
        return Boxes(lines=self.lines[rows], low=self.low[rows], high=self.high[rows])


class State:
    """The flows with some lines out, and their outage factors, of which each row is computed on demand."""

    def __init__(self, net: Network, injection_mw: np.ndarray) -> None:
        self._power_flow = PowerFlow(net)
        self.flow_mw = self._power_flow.flows(injection_mw)
        self._factors = np.zeros((len(net.start), len(net.start)))
        self._is_known = np.zeros(len(net.start), dtype=bool)

    def factor_rows(self, wanted: np.ndarray) -> np.ndarray:
        """The symmetric matrix K, of which only the `wanted` rows are sure to be filled in."""
        missing = np.unique(wanted[~self._is_known[wanted]])
        for first in range(0, len(missing), _ROWS_AT_ONCE):
            check_time()
            lines = missing[first : first + _ROWS_AT_ONCE]
            self._factors[lines] = self._power_flow.outage_factors(lines)
            self._is_known[lines] = True
        return self._factors


class Corners:
    """Follows a scenario's cascade through many boxes at once, and bounds the lines lost in each."""

    def __init__(self, net: Network, threat: Threat) -> None:
        self.net = net
        self.threat = threat
        self._trip_limit_mw = net.limit_mw + net.tolerance.trip_mw
        states_kept = max(2, _CACHED_ENTRIES // max(len(net.start), 100) ** 2)
        self.state = lru_cache(maxsize=states_kept)(self._state)

    def _state(self, history: tuple[Lines, ...], errors: Errors) -> State | None:
        """The state after this history, or None if the islanding rule excludes it.

        `history` holds all the lines that were out when each stage began, up to the present one.
        """
        net = self.net
        supply_mw, demand_mw = starting_point(net)
        for failed in history:
            net = self.net.without(failed)
            if self.threat.islanding == "balance":
                supply_mw, demand_mw = rebalance(supply_mw, demand_mw, net.islands())
        if self.threat.islanding == "exclude" and not holds_together(self.net, net.islands()[None])[0]:
            return None
        return State(replace(net, reactance=net.reactance + (errors or 0)), supply_mw - demand_mw)

    def flows(self, state: State, boxes: Boxes) -> np.ndarray:
        """The flows g, by box, corner and line."""
        sites = boxes.lines - 1  # D, by box and device
        devices = sites.shape[1]
        factors = state.factor_rows(sites)
        are_points = np.array_equal(boxes.low, boxes.high)
        ends = [False] if are_points else [False, True]
        is_high = np.array(list(product(ends, repeat=devices)), dtype=bool)  # by corner and device
        factor = np.where(is_high, boxes.high[:, None], boxes.low[:, None])
        added = (factor - 1) * self.net.reactance[sites][:, None]  # Δ, by box, corner and device
        between_sites = factors[sites[:, :, None], sites[:, None, :]]  # K[D, D], by box
        system = np.eye(devices) + between_sites[:, None] * added[:, :, None, :]
        site_flow_mw = np.linalg.solve(system, state.flow_mw[sites][:, None, :, None])[..., 0]
        return state.flow_mw - (added * site_flow_mw) @ factors[sites]

    def intact_room_mw(self, boxes: Boxes) -> np.ndarray:
        """At a point, the least spare capacity before the attack. Negative for a box only if all of it overloads."""
        flow_mw = self.flows(self.state((), ()), boxes)  # type: ignore[arg-type]
        return self.spare_mw(flow_mw).min(axis=1, initial=np.inf)

    def spare_mw(self, flow_mw: np.ndarray) -> np.ndarray:
        """By box and line, the most spare capacity anywhere in the box. A line with less than none must trip."""
        return self._trip_limit_mw - _least_size(flow_mw)

    def fewest_lost(self, scenario: Scenario, boxes: Boxes, ruled_out: int) -> tuple[np.ndarray, np.ndarray]:
        """A lower bound on the lines lost in each box, which is exact at a point.

        A ruled-out attack counts as `ruled_out` lines. Also gives each point's margin: the least change in a flow,
        in MW, that would make another line trip, or that before the last stage would make one hold.
        """
        return self._follow(scenario, (scenario.attack,), boxes, ruled_out)

    def _follow(
        self, scenario: Scenario, history: tuple[Lines, ...], boxes: Boxes, ruled_out: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """`fewest_lost` from this stage on. It recurses on each set of trips that may happen in a box."""
        failed = history[-1]
        stage = len(history)
        count = len(boxes.lines)
        if stage > self.threat.stages:
            return np.full(count, len(failed)), np.full(count, np.inf)
        errors = scenario.errors[stage - 1] if scenario.errors else ()
        state = self.state(history, errors)
        if state is None:
            return np.full(count, ruled_out), np.full(count, np.inf)

        flow_mw = self.flows(state, boxes)
        spare_mw = self.spare_mw(flow_mw)
        must_trip = spare_mw < 0  # by box and line: it is overloaded throughout the box
        lost = len(failed) + must_trip.sum(axis=1)
        if stage == self.threat.stages:  # a line that trips now can do no more harm
            return lost, np.where(must_trip, np.inf, spare_mw).min(axis=1, initial=np.inf)

        margin_mw = np.abs(spare_mw).min(axis=1, initial=np.inf)
        undecided = (np.abs(flow_mw).max(axis=1) > self._trip_limit_mw) & ~must_trip
        boxes_by_trips = defaultdict(list)
        fewest = np.full(count, np.iinfo(int).max)
        for row in range(count):
            groups = _tripping_together(flow_mw[row], self._trip_limit_mw, np.flatnonzero(undecided[row]))
            if len(groups) <= _MAX_UNDECIDED:
                for trips in _possible_trips(numbers(np.flatnonzero(must_trip[row])), groups):
                    boxes_by_trips[trips].append(row)
            elif self.threat.islanding == "exclude":  # a later stage might still rule the attack out
                fewest[row] = min(lost[row], ruled_out)
            else:
                fewest[row] = lost[row]

        for trips, rows in boxes_by_trips.items():
            lost_in_end: np.ndarray | int = len(failed)
            if trips or scenario.errors:  # otherwise nothing will change again
                next_history = (*history, tuple(sorted(failed + trips)))
                lost_in_end, later_mw = self._follow(scenario, next_history, boxes.take(rows), ruled_out)
                margin_mw[rows] = np.minimum(margin_mw[rows], later_mw)
            fewest[rows] = np.minimum(fewest[rows], lost_in_end)
        return fewest, margin_mw


def _least_size(flow_mw: np.ndarray) -> np.ndarray:
    """The least |f| within each box: zero if the corners differ in sign."""
    return np.maximum(np.maximum(flow_mw.min(axis=1), -flow_mw.max(axis=1)), 0)


def _tripping_together(flow_mw: np.ndarray, limit_mw: np.ndarray, lines: np.ndarray) -> list[Lines]:
    """Group the lines that are equally loaded at every corner. They are so throughout the box."""
    groups = defaultdict(list)
    for line in lines:
        loading = flow_mw[:, line] / limit_mw[line]
        direction = np.sign(loading.sum())  # so that it does not matter which end of a line is its first
        key = tuple(np.round(loading * direction / SAME_LOADING))
        groups[key].append(line)
    return [numbers(group) for group in groups.values()]


def _possible_trips(certain: Lines, groups: list[Lines]) -> Iterator[Lines]:
    """The certain trips, together with each subset of the undecided groups."""
    for size in range(len(groups) + 1):
        for chosen in combinations(groups, size):
            yield tuple(chain(certain, *chosen))
