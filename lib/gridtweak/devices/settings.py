"""The best reactances after an outage, from LPs alone. Few patterns of moves survive the bounds from their prices."""

from collections.abc import Iterator

import numpy as np

from gridtweak.devices.moves import MAX_PATTERNS, Floor, Moves, Prices, count_patterns, raised
from gridtweak.devices.programs import directed_model
from gridtweak.grid.game import Devices, Lines
from gridtweak.grid.network import Network, rows
from gridtweak.models._response import has_own_constraints
from gridtweak.physics.bounds import response_flow_bound_mw
from gridtweak.physics.flow import incidence_matrix
from gridtweak.solve.operator import WarmModel
from gridtweak.solve.response import Tweak, factor_of, tweak_by_milp

_FEW = 200  # patterns, which can be held against all the prices at once


class Tweaker:
    def __init__(self, net: Network, devices: Devices, *, remember: bool = False) -> None:
        """With `remember`, an outage keeps its prices, which stay valid when the loads change."""
        self.devices = devices
        self._lp = WarmModel(directed_model(net, devices))
        self.moves = Moves(self._lp.program, net, devices)
        self.sites, self._drive = self.moves.sites, self._lp.program.places(self._lp.program.model.drive)
        self._remember = remember
        self._incidence = incidence_matrix(net)[:, np.flatnonzero(net.in_service)]
        self._prices: dict[Lines, list[Prices]] = {}
        self.set_load(net)

    def set_load(self, net: Network) -> None:
        self.net = net
        self._lp.set_load(net)
        self._flow_bound_mw = response_flow_bound_mw(net)[net.in_service]
        self._capacity_mw = np.minimum(net.capacity_mw, net.load_mw.sum())
        self._widest_angle_mw = self._widest_angle_rad() * net.base_mva

    def _widest_angle_rad(self) -> float:
        """No two angles of an island differ by more than the drops along all the lines."""
        net = self.net
        flow = np.minimum(self._flow_bound_mw, net.load_mw.sum()) / net.base_mva
        drop = np.abs(net.reactance[net.in_service]) * self.devices.high * flow
        return float(drop.sum() + np.abs(net.shift_rad).sum())

    def after(self, out: Lines) -> tuple["Tweaker", Lines]:
        """Whom to ask about this outage, and what is then left to take out.

        A reader's own constraints may depend on the outage, so with those each gets an LP of its own.
        """
        if out and has_own_constraints(self.net):
            return Tweaker(self.net.without(out), self.devices), ()
        return self, out

    def best(self, out: Lines, plain_mw: float, least_mw: float, *, below_mw: float = np.inf) -> Tweak:
        """The least shed, with the fewest devices. `plain_mw` is the shed without any.

        The search stops on reaching `least_mw`, and ignores answers that do not get below `below_mw`.
        """
        best = Tweak(plain_mw, {})
        for size in range(1, min(self.devices.count, len(self.sites)) + 1):
            to_beat_mw = min(best.shed_mw - self.net.tolerance.no_gain_mw, below_mw)
            if to_beat_mw <= least_mw:
                break
            if count_patterns(self.devices, len(self.sites), size) > MAX_PATTERNS:
                return tweak_by_milp(self.net, out, self.devices, plain_mw)
            patterns, floor_mw = self._candidates(out, size, to_beat_mw)
            while len(patterns) and to_beat_mw > least_mw:
                pick = floor_mw.argmin()
                shed_mw, floor = self.solve(out, patterns[pick])
                if shed_mw < to_beat_mw:
                    best = Tweak(shed_mw, self._factors(patterns[pick]))
                    to_beat_mw = shed_mw - self.net.tolerance.tie_mw
                floor_mw[pick] = np.inf
                patterns, floor_mw = _sift(patterns, floor_mw, floor, to_beat_mw)
        return best

    def ties(self, out: Lines, best: Tweak) -> Iterator[Tweak]:
        """Every choice of as few lines that does as well as `best`, lowest numbers first."""
        size = len(best.reactance_factor)
        if count_patterns(self.devices, len(self.sites), size) > MAX_PATTERNS:
            yield best
            return
        enough_mw = best.shed_mw + self.net.tolerance.no_gain_mw
        patterns, floor_mw = self._candidates(out, size, enough_mw)
        while len(patterns):
            shed_mw, floor = self.solve(out, patterns[0])
            floor_mw[0] = np.inf
            if shed_mw <= enough_mw:
                lines = self.moves.line[patterns[0]]
                floor_mw[(self.moves.line[patterns] == lines).all(axis=1)] = np.inf
                yield Tweak(shed_mw, self._factors(patterns[0]))
            patterns, floor_mw = _sift(patterns, floor_mw, floor, enough_mw)

    def solve(self, out: Lines, pattern: np.ndarray) -> tuple[float, Floor | None]:
        """The shed of one pattern, and what its prices say of all the others."""
        program = self._lp.program
        self.moves.apply(pattern)
        shed_mw = self._lp.shed_mw(out)
        if np.isinf(shed_mw):  # a phase shifter can forbid a direction
            return shed_mw, None
        price = -program.prices()
        prices = price[self._lp.current_law], price[self._lp.voltage_law]
        if not self._remember and out not in self._prices:
            self._prices.clear()
        self._prices.setdefault(out, []).append(prices)
        return shed_mw, self._floors(out, [prices])[0]

    def _floors(self, out: Lines, prices: list[Prices]) -> list[Floor]:
        """Weak duality. At any prices each bus and line has a best profit, and their sum bounds the load
        served. A device changes only its own line's profit.

        The angles earn nothing if the loop prices add up to zero at each bus. Whatever the solver left over
        there is charged at the widest angle, so the bound does not rest on the prices being exact.
        """
        net, live = self.net, self.net.in_service
        bus_price, loop_price = (np.array(side) for side in zip(*prices, strict=True))
        flow_mw = self._flow_bound_mw.copy()
        flow_mw[self._lp.slot[rows(out)]] = 0
        rigid_mw, extra_mw = self.moves.profits((bus_price, loop_price), flow_mw)
        served_mw = np.maximum(bus_price, 0) @ self._capacity_mw + np.maximum(1 - bus_price, 0) @ net.load_mw
        served_mw += rigid_mw.sum(axis=1) - loop_price @ net.shift_rad[live] * net.base_mva
        served_mw += np.abs(self._incidence @ loop_price.T).sum(axis=0) * self._widest_angle_mw
        return list(zip(net.load_mw.sum() - served_mw, extra_mw, strict=True))

    def _candidates(self, out: Lines, size: int, below_mw: float) -> tuple[np.ndarray, np.ndarray]:
        """The patterns that the prices so far cannot rule out, with the least that each could shed."""
        if out not in self._prices:
            self.solve(out, np.empty(0, dtype=int))
        patterns = self.moves.patterns(size)
        floor_mw = np.where(np.isin(self.moves.line, out)[patterns].any(axis=1), np.inf, 0.0)
        floors = [floor for floor in self._floors(out, self._prices[out]) if np.isfinite(floor[0])]
        while floors and len(patterns) > _FEW:
            patterns, floor_mw = _sift(patterns, floor_mw, floors.pop(), below_mw)
        if floors and len(patterns):
            base_mw, extra_mw = (np.array(side) for side in zip(*floors, strict=True))
            each_mw = base_mw[:, None] - extra_mw[:, patterns].sum(axis=2)
            floor_mw = np.fmax(floor_mw, each_mw.max(axis=0))
        return _sift(patterns, floor_mw, None, below_mw)

    def _factors(self, pattern: np.ndarray) -> dict[int, float]:
        values, slots = self._lp.program.values(), self.moves.slot[pattern]
        return {
            int(line): factor_of(values[self._drive[slot]], values[self._lp.flow[slot]], self.devices)
            for line, slot in zip(self.moves.line[pattern], slots, strict=True)
        }


def _sift(
    patterns: np.ndarray, floor_mw: np.ndarray, floor: Floor | None, below_mw: float
) -> tuple[np.ndarray, np.ndarray]:
    floor_mw = raised(floor_mw, patterns, floor)
    keep = floor_mw < below_mw
    return patterns[keep], floor_mw[keep]
