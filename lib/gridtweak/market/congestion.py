"""What fixed devices save in the cost of an ordinary day's dispatch."""

from functools import partial
from typing import NamedTuple

import numpy as np

from gridtweak.devices.best_first import BestFirst, DualBound, Solved
from gridtweak.devices.moves import Moves, Prices, add_directed_voltage_law
from gridtweak.devices.settings import NO_MOVES
from gridtweak.grid.deadline import GRACE_S, Deadline
from gridtweak.grid.game import Devices, Lines, Setting
from gridtweak.grid.grid import Grid
from gridtweak.grid.tolerances import PRICE_TIE_PER_H
from gridtweak.market.cheapest import Dispatcher
from gridtweak.running import progress


class Saving(NamedTuple):
    lines: Lines
    saving_per_h: float
    setting: Setting
    is_settled: bool  # the saving is exact, or known to be outside the top


class _Market:
    """The dispatch LP, in which a pattern of moves frees some reactances."""

    def __init__(self, grid: Grid, devices: Devices) -> None:
        self.dispatcher = Dispatcher(grid, partial(add_directed_voltage_law, devices=devices))
        net = self.dispatcher.net
        program = self.dispatcher.market
        self.moves = Moves(program, net, devices)
        self._current_law = program.places(program.model.current_law)
        self._voltage_law = program.places(program.model.voltage_law)
        self._limit_mw = net.limit_mw[net.in_service]

    def solve(self, pattern: np.ndarray) -> Solved:
        """The cost per hour. At its prices, another pattern differs only in what its devices' lines earn."""
        self.moves.apply(pattern)
        if self.dispatcher.cheapest(1.0) is None:
            return Solved(cost=np.inf, bound=None)
        cost = self.dispatcher.cost_per_h
        duals = self.dispatcher.market.prices()[None]
        prices = Prices(bus=duals[:, self._current_law], loop=duals[:, self._voltage_law])
        _, (savings,) = self.moves.earnings(prices, self._limit_mw)
        if np.isnan(savings).any():
            return Solved(cost=cost, bound=None)
        return Solved(cost=cost, bound=DualBound(base=cost + savings[pattern].sum(), savings=savings))


def savings_per_h(
    grid: Grid, devices: Devices, top: int | None, deadline: Deadline, part: slice
) -> list[Saving]:
    """For this part of the placements. Only the `top` savings are exact."""
    if deadline.extended(GRACE_S).passed:  # writing a large grid's LP takes seconds
        return []
    market = _Market(grid, devices)
    moves = market.moves
    plain = market.solve(NO_MOVES)
    market.dispatcher.ignore_above(plain.cost)
    tie_per_h = PRICE_TIE_PER_H * market.dispatcher.net.tolerance.scale

    size = min(devices.count, len(moves.sites))
    by_placement = moves.patterns_by_placement(size)[part]
    placements = moves.line[by_placement[:, 0]]
    patterns = by_placement.reshape(-1, size)
    owners = np.arange(len(placements)).repeat(moves.kinds**size)
    search = BestFirst(patterns, np.full(len(patterns), -np.inf), market.solve, labels=owners)
    search.tighten(plain.bound)

    cost_per_h = np.full(len(placements), plain.cost)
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
                settings[owner] = moves.setting()
            if top and top <= len(cost_per_h):
                outside_top_per_h = np.partition(cost_per_h, top - 1)[top - 1] + tie_per_h
            bar.update()

    saved_per_h = plain.cost - cost_per_h
    unsettled = set(search.labels.tolist())
    return [
        Saving(
            lines=tuple(lines),
            saving_per_h=saved_per_h[at] if saved_per_h[at] > tie_per_h else 0.0,
            setting=settings.get(at, {}),
            is_settled=at not in unsettled,
        )
        for at, lines in enumerate(placements.tolist())
    ]
