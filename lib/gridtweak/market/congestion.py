"""What fixed devices save in the cost of an ordinary day's dispatch."""

from functools import partial
from typing import NamedTuple

import numpy as np

from gridtweak.devices.moves import Floor, Moves, add_directed_voltage_law, raised
from gridtweak.grid.deadline import GRACE_S, Deadline
from gridtweak.grid.game import Devices, Lines, Setting
from gridtweak.grid.grid import Grid
from gridtweak.grid.tolerances import PRICE_TIE_PER_H
from gridtweak.market.cheapest import Dispatcher
from gridtweak.running import progress
from gridtweak.solve.response import factor_of


class Saving(NamedTuple):
    lines: Lines
    saving_per_h: float
    setting: Setting
    is_settled: bool  # the saving is exact, or known to be outside the top


class _Market:
    """The dispatch LP, in which a pattern of moves frees some reactances."""

    def __init__(self, grid: Grid, devices: Devices) -> None:
        self.dispatcher = dispatcher = Dispatcher(grid, partial(add_directed_voltage_law, devices=devices))
        net, program = dispatcher.net, dispatcher.market
        self._devices = devices
        self.moves = Moves(program, net, devices)
        self._laws = program.places(program.model.current_law), program.places(program.model.voltage_law)
        self._flow_mw = net.limit_mw[net.in_service]

    def setting(self, pattern: np.ndarray) -> Setting:
        """The factors in the last solution."""
        program = self.dispatcher.market
        values = program.values()
        drive = values[program.places(program.model.drive)]
        flow = values[program.places(program.model.flow)]
        slots = zip(self.moves.line[pattern].tolist(), self.moves.slot[pattern], strict=True)
        return {line: factor_of(drive[slot], flow[slot], self._devices) for line, slot in slots}

    def solve(self, pattern: np.ndarray) -> tuple[float, Floor | None]:
        """The cost per hour. At its prices, another pattern differs only in what its devices' lines earn."""
        self.moves.apply(pattern)
        if self.dispatcher.cheapest(1.0) is None:
            return np.inf, None
        prices, cost = self.dispatcher.market.prices()[None], self.dispatcher.cost_per_h
        extra = self.moves.profits((prices[:, self._laws[0]], prices[:, self._laws[1]]), self._flow_mw)[1][0]
        return cost, None if np.isnan(extra).any() else (cost + extra[pattern].sum(), extra)


def savings_per_h(
    grid: Grid, devices: Devices, top: int | None, deadline: Deadline, part: slice
) -> list[Saving]:
    """For this part of the placements. Only the `top` savings are exact."""
    if deadline.extended(GRACE_S).passed:  # writing a large grid's LP takes seconds
        return []
    market = _Market(grid, devices)
    moves, (plain, floor) = market.moves, market.solve(np.empty(0, dtype=int))
    market.dispatcher.ignore_above(plain)
    size = min(devices.count, len(moves.sites))
    by_placement = moves.patterns(size).reshape(-1, moves.kinds**size, size)[part]
    patterns, owner = by_placement.reshape(-1, size), np.arange(len(by_placement)).repeat(moves.kinds**size)
    cost, least = np.full(len(by_placement), plain), raised(np.full(len(owner), -np.inf), patterns, floor)
    tie_per_h = PRICE_TIE_PER_H * market.dispatcher.net.tolerance.scale
    settings: dict[int, Setting] = {}
    bar = np.inf  # a placement that costs more is outside the top
    with progress("congestion", None, "LPs") as shown, deadline.enforced():
        while True:
            keep = (least < cost[owner] - tie_per_h) & (least <= bar)
            patterns, owner, least = patterns[keep], owner[keep], least[keep]
            if not len(owner) or deadline.passed:
                break
            pick = least.argmin()
            value, floor = market.solve(patterns[pick])
            if value < cost[owner[pick]]:
                cost[owner[pick]] = value
                settings[owner[pick]] = market.setting(patterns[pick])
            least[pick] = np.inf
            least = raised(least, patterns, floor)
            if top and top <= len(cost):
                bar = np.partition(cost, top - 1)[top - 1] + tie_per_h
            shown.update()
    saving = np.where(plain - cost > tie_per_h, plain - cost, 0.0)
    unsettled = set(owner.tolist())
    return [
        Saving(
            lines=tuple(lines),
            saving_per_h=saving[at],
            setting=settings.get(at, {}),
            is_settled=at not in unsettled,
        )
        for at, lines in enumerate(moves.line[by_placement[:, 0]].tolist())
    ]
