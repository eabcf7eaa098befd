"""What fixed devices save in the grid's own hour, for any number of them."""

from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from gridtweak.devices.best_first import BestFirst, DualBound, Solved
from gridtweak.grid.deadline import GRACE_S, Deadline
from gridtweak.grid.errors import SolverError
from gridtweak.grid.game import Devices, Lines, Setting
from gridtweak.grid.grid import Grid, network
from gridtweak.market.clearing import Clearing
from gridtweak.market.pieces import Candidate, Pieces
from gridtweak.market.remedies import Device
from gridtweak.market.supply import committed_hour
from gridtweak.running import progress

_CASES = 2  # of a device: its line's flow runs forward, or backward


class Saving(NamedTuple):
    lines: Lines
    saving_per_h: float
    setting: Setting
    is_settled: bool  # the saving is exact, or known to be outside the top


class _DeviceHour:
    """The hour, with a pattern of `size` devices at a time."""

    def __init__(self, grid: Grid, devices: Devices, sites: Lines, size: int) -> None:
        market, hour = committed_hour(grid)
        self._device = Device(low=devices.low, high=devices.high)
        self.pieces = Pieces(market, [Candidate(remedy=self._device, line=line) for line in sites])
        self.clearing = Clearing(market, self.pieces, width=size)
        if not self.clearing.clear(hour):
            raise SolverError(
                "The grid only just has a dispatch. Raise its limits a little, or lower its load."
            )
        self.setting: Setting = {}  # of the last pattern

    def solve(self, pattern: np.ndarray) -> Solved:
        """At this pattern's prices, another differs only in what its devices' lines earn."""
        found = self.clearing.solution(pattern)
        if found is None:
            return Solved(cost=np.inf, bound=None)
        lines = (self.pieces.polygons.line[pattern] + 1).tolist()
        self.setting = {
            line: self._device.factor(self.clearing.market.net, line, *flow_and_gap)
            for line, flow_and_gap in zip(lines, found.settings, strict=True)
        }
        prices = self.clearing.prices(of_last_pattern=True)
        if prices is None:
            return Solved(cost=found.cost_per_h, bound=None)
        savings = self.pieces.most_saved(prices.flow, prices.gap)
        bound = DualBound(base=found.cost_per_h + savings[pattern].sum(), savings=savings)
        return Solved(cost=found.cost_per_h, bound=bound)


def savings_per_h(
    grid: Grid, devices: Devices, top: int | None, deadline: Deadline, part: slice
) -> list[Saving]:
    """For this part of the placements. Only the `top` savings are exact."""
    if deadline.extended(GRACE_S).passed:
        return []
    sites = network(grid).device_lines(devices)
    size = min(devices.count, len(sites))
    hour = _DeviceHour(grid, devices, sites, size)
    plain_per_h = hour.clearing.cost_per_h
    tie_per_h = hour.clearing.tie_per_h

    placements = np.array(list(combinations(range(len(sites)), size)), dtype=np.int32)[part]
    patterns, owners = _patterns(hour.pieces, placements)
    search = BestFirst(patterns, np.full(len(patterns), -np.inf), hour.solve, labels=owners)
    search.tighten(DualBound(base=plain_per_h, savings=hour.clearing.most_saved()))

    cost_per_h = np.full(len(placements), plain_per_h)
    settings: dict[int, Setting] = {}
    outside_top_per_h = np.inf
    with progress("congestion", None, "LPs") as bar, deadline.enforced():
        while search.prune(np.minimum(cost_per_h[search.labels] - tie_per_h, outside_top_per_h)):
            if deadline.passed:
                break
            at, solved = search.solve_next()
            owner = search.labels[at]
            if solved.cost < cost_per_h[owner]:
                cost_per_h[owner] = solved.cost
                settings[owner] = hour.setting
            if top and top <= len(cost_per_h):
                outside_top_per_h = np.partition(cost_per_h, top - 1)[top - 1] + tie_per_h
            bar.update()

    saved_per_h = plain_per_h - cost_per_h
    unsettled = set(search.labels.tolist())
    return [
        Saving(
            lines=tuple(lines),
            saving_per_h=saved_per_h[at] if saved_per_h[at] > tie_per_h else 0.0,
            setting=settings.get(at, {}),
            is_settled=at not in unsettled,
        )
        for at, lines in enumerate(np.array(sites)[placements].tolist())
    ]


def _patterns(pieces: Pieces, placements: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each choice of cases for each placement, as a row of pieces, and the placement that it belongs to."""
    size = placements.shape[1]
    piece = np.full((len(pieces.candidates), _CASES), -1, dtype=np.int32)
    piece[pieces.owner, pieces.case] = np.arange(len(pieces))
    cases = np.array(list(product(range(_CASES), repeat=size)))
    patterns = piece[placements[:, None], cases].reshape(-1, size)
    owners = np.arange(len(placements)).repeat(len(cases))
    is_possible = (patterns >= 0).all(axis=1)  # a limit on the angle can rule out a direction
    return patterns[is_possible], owners[is_possible]
