"""Cascades over whole boxes of device settings.

With the topology fixed, each flow is monotone in each single reactance. So over a box of settings its
extremes lie at the corners, and the corners tell which lines trip throughout the box.
"""

from collections import defaultdict
from dataclasses import replace
from functools import lru_cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from gridtweak.grid.deadline import check_time
from gridtweak.grid.game import Lines, Threat
from gridtweak.grid.network import Network, numbers
from gridtweak.grid.tolerances import SAME_LOADING
from gridtweak.physics.cascade import Errors, Scenario, holds_together, rebalance
from gridtweak.physics.flow import PowerFlow, starting_point

_MOST_DOUBTFUL = 5  # lines that may or may not trip in a box, before we give up following each outcome
_PUSHES_AT_ONCE = 256


class Boxes(NamedTuple):
    """A row for each box, and a column for each device. A point is a box with `low` equal to `high`."""

    lines: np.ndarray
    low: np.ndarray
    high: np.ndarray

    def take(self, rows: np.ndarray | slice | list[int]) -> "Boxes":
        return Boxes(self.lines[rows], self.low[rows], self.high[rows])


class State:
    """The flows with some lines out, and the push factors of as many lines as have been asked for."""

    def __init__(self, net: Network, injection_mw: np.ndarray) -> None:
        self._power_flow = PowerFlow(net)
        self.flow_mw = self._power_flow.flows(injection_mw)
        self._buses = len(net.buses)
        self._push = np.zeros((len(net.start), len(net.start)))
        self._is_known = np.zeros(len(net.start), dtype=bool)

    def push(self, wanted: np.ndarray) -> np.ndarray:
        """The symmetric matrix K, of which only the `wanted` rows are sure to be filled in."""
        missing = np.unique(wanted[~self._is_known[wanted]])
        for first in range(0, len(missing), _PUSHES_AT_ONCE):
            check_time()
            some = missing[first : first + _PUSHES_AT_ONCE]
            gaps = np.equal.outer(np.arange(len(self._push)), some).astype(float)
            self._push[some] = self._power_flow.solve(np.zeros((self._buses, len(some))), gaps).T
            self._is_known[some] = True
        return self._push


class Corners:
    def __init__(self, net: Network, threat: Threat) -> None:
        self.net, self.threat = net, threat
        self.state = lru_cache(max(2, 20_000_000 // max(len(net.start), 100) ** 2))(self._state)

    def _state(self, history: tuple[Lines, ...], errors: Errors) -> State | None:
        """With the last of these sets out, or None if the rule excludes that."""
        supply_mw, demand_mw = starting_point(net := self.net)
        for failed in history:
            net = self.net.without(failed)
            if self.threat.islanding == "balance":
                supply_mw, demand_mw = rebalance(supply_mw, demand_mw, net.islands())
        if self.threat.islanding == "exclude" and not holds_together(self.net, net.islands()[None])[0]:
            return None
        return State(replace(net, reactance=net.reactance + (errors or 0)), supply_mw - demand_mw)

    def flows(self, state: State, boxes: Boxes) -> np.ndarray:
        """By box, corner and line. Adding Δ to a reactance is a push of -Δ f along that line."""
        at = boxes.lines - 1
        flow_mw, push = state.flow_mw, state.push(at)
        ends = [False] if np.array_equal(boxes.low, boxes.high) else [False, True]
        corner = np.array(list(product(ends, repeat=at.shape[1])), dtype=bool)
        added = (np.where(corner, boxes.high[:, None], boxes.low[:, None]) - 1) * self.net.reactance[at][
            :, None
        ]
        system = np.eye(at.shape[1]) + push[at[:, :, None], at[:, None, :]][:, None] * added[:, :, None, :]
        own_mw = np.linalg.solve(system, flow_mw[at][:, None, :, None])[..., 0]
        return flow_mw - (added * own_mw) @ push[at]

    def intact_room_mw(self, boxes: Boxes) -> np.ndarray:
        """At a point, the least spare capacity before the attack. Negative for a box only if all of it overloads."""
        flow_mw = self.flows(self.state((), ()), boxes)  # type: ignore[arg-type]
        return (self.net.limit_mw + self.net.tolerance.trip_mw - _least_size(flow_mw)).min(
            axis=1, initial=np.inf
        )

    def fewest_lost(self, scenario: Scenario, boxes: Boxes, ruled_out: int) -> tuple[np.ndarray, np.ndarray]:
        """A bound from below on the lines lost in each box, which is exact at a point.

        A ruled-out attack counts as `ruled_out` lines. Also gives, for points, the MW by which the nearest
        line avoids a change of fate.
        """
        return self._follow(scenario, (scenario.attack,), boxes, ruled_out)

    def _follow(
        self, scenario: Scenario, history: tuple[Lines, ...], boxes: Boxes, ruled_out: int
    ) -> tuple[np.ndarray, np.ndarray]:
        failed, stage, count = history[-1], len(history), len(boxes.lines)
        if stage > self.threat.stages:
            return np.full(count, len(failed)), np.full(count, np.inf)
        state = self.state(history, scenario.errors[stage - 1] if scenario.errors else ())
        if state is None:
            return np.full(count, ruled_out), np.full(count, np.inf)
        flow_mw, limit_mw = self.flows(state, boxes), self.net.limit_mw + self.net.tolerance.trip_mw
        spare_mw = limit_mw - _least_size(flow_mw)
        sure = spare_mw < 0
        lost = len(failed) + sure.sum(axis=1)
        if stage == self.threat.stages:  # a line that trips now can do no more harm
            return lost, np.where(sure, np.inf, spare_mw).min(axis=1, initial=np.inf)
        margin_mw = np.abs(spare_mw).min(axis=1, initial=np.inf)
        doubtful = (np.abs(flow_mw).max(axis=1) > limit_mw) & ~sure
        outcomes = defaultdict(list)
        fewest = np.full(count, np.iinfo(int).max)
        for row in range(count):
            groups = _alike(flow_mw[row], limit_mw, np.flatnonzero(doubtful[row]))
            if len(groups) > _MOST_DOUBTFUL:
                fewest[row] = min(lost[row], ruled_out) if self.threat.islanding == "exclude" else lost[row]
                continue
            certain = numbers(np.flatnonzero(sure[row]))
            for size in range(len(groups) + 1):
                for chosen in combinations(groups, size):
                    outcomes[sum(chosen, certain)].append(row)
        for trips, rows in outcomes.items():
            later: np.ndarray | int = len(failed)
            if trips or scenario.errors:
                after = (*history, tuple(sorted(failed + trips)))
                later, later_mw = self._follow(scenario, after, boxes.take(rows), ruled_out)
                margin_mw[rows] = np.minimum(margin_mw[rows], later_mw)
            fewest[rows] = np.minimum(fewest[rows], later)
        return fewest, margin_mw


def _least_size(flow_mw: np.ndarray) -> np.ndarray:
    """The least |f| within each box: zero if the corners differ in sign."""
    return np.maximum(np.maximum(flow_mw.min(axis=1), -flow_mw.max(axis=1)), 0)


def _alike(flow_mw: np.ndarray, limit_mw: np.ndarray, lines: np.ndarray) -> list[Lines]:
    """Lines that are equally loaded at every corner are so throughout the box, and trip together."""
    groups = defaultdict(list)
    for line in lines:
        loading = flow_mw[:, line] / limit_mw[line]
        groups[tuple(np.round(loading * np.sign(loading.sum()) / SAME_LOADING))].append(line)
    return [numbers(group) for group in groups.values()]
