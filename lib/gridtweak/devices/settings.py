"""The best reactances after an outage, from LPs alone. Few patterns of moves survive the bounds from their prices."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from gridtweak.devices.best_first import BestFirst, DualBound, Solved
from gridtweak.devices.moves import Moves, Prices, add_directed_voltage_law, count_patterns
from gridtweak.grid.game import Devices, Lines
from gridtweak.grid.network import Network, positions
from gridtweak.models import _response
from gridtweak.physics.bounds import response_flow_bound_mw
from gridtweak.physics.flow import incidence_matrix
from gridtweak.route import MOST_PATTERNS
from gridtweak.solve.operator import WarmModel
from gridtweak.solve.response import Tweak, tweak_by_milp

NO_MOVES = np.empty(0, dtype=int)
_FEW_PATTERNS = 200  # these can be held against all the prices in one array


class Tweaker:
    def __init__(
        self, net: Network, devices: Devices, *, remember: bool = False, most_patterns: int = MOST_PATTERNS
    ) -> None:
        """With `remember`, every outage keeps its prices, which still give bounds when the loads change."""
        self.devices = devices
        model = _response.transport_model(net)
        add_directed_voltage_law(model, devices)
        self._lp = WarmModel(model)
        self.moves = Moves(self._lp.program, net, devices)
        self.sites = self.moves.sites
        self._remember = remember
        self._most_patterns = most_patterns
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

    def for_outage(self, out: Lines) -> tuple["Tweaker", Lines]:
        """The tweaker to use for this outage, and the lines that it has yet to take out.

        A reader's own constraints may depend on the outage, so with those each outage gets an LP of its own.
        """
        if out and _response.has_own_constraints(self.net):
            return Tweaker(self.net.without(out), self.devices, most_patterns=self._most_patterns), ()
        return self, out

    def best(self, out: Lines, plain_mw: float, least_mw: float, *, below_mw: float = np.inf) -> Tweak:
        """The least shed, with the fewest devices. `plain_mw` is the shed without any.

        The search stops on reaching `least_mw`, and ignores answers that do not get below `below_mw`.
        """
        tolerance = self.net.tolerance
        best = Tweak(shed_mw=plain_mw, reactance_factor={})
        for size in range(1, min(self.devices.count, len(self.sites)) + 1):
            cutoff_mw = min(best.shed_mw - tolerance.no_gain_mw, below_mw)  # a further device must gain
            if cutoff_mw <= least_mw:
                break
            if self._are_too_many(size):
                return tweak_by_milp(self.net, out, self.devices, plain_mw)
            search = self._search(out, size, cutoff_mw)
            while cutoff_mw > least_mw and search.prune(cutoff_mw):
                _, solved = search.solve_next()
                if solved.cost < cutoff_mw:
                    best = Tweak(shed_mw=solved.cost, reactance_factor=self.moves.setting())
                    cutoff_mw = solved.cost - tolerance.tie_mw
        return best

    def ties(self, out: Lines, best: Tweak) -> Iterator[Tweak]:
        """Every choice of as few lines that does as well as `best`, lowest numbers first."""
        size = len(best.reactance_factor)
        if self._are_too_many(size):
            yield best
            return
        cutoff_mw = best.shed_mw + self.net.tolerance.no_gain_mw
        search = self._search(out, size, cutoff_mw)
        while search.prune(cutoff_mw):
            at, solved = search.solve_next(in_order=True)
            if solved.cost <= cutoff_mw:
                lines = self.moves.line[search.patterns]
                search.lower[(lines == lines[at]).all(axis=1)] = (
                    np.inf
                )  # one pattern for each choice of lines
                yield Tweak(shed_mw=solved.cost, reactance_factor=self.moves.setting())

    def solve(self, out: Lines, pattern: np.ndarray) -> Solved:
        """The shed of one pattern, and what its prices say of all the others."""
        self.moves.apply(pattern)
        shed_mw = self._lp.shed_mw(out)
        if np.isinf(shed_mw):  # a phase shifter can forbid a direction
            return Solved(cost=shed_mw, bound=None)
        duals = -self._lp.program.prices()
        prices = Prices(bus=duals[self._lp.current_law], loop=duals[self._lp.voltage_law])
        if not self._remember and out not in self._prices:
            self._prices.clear()
        self._prices.setdefault(out, []).append(prices)
        return Solved(cost=shed_mw, bound=self._dual_bounds(out, [prices])[0])

    def _are_too_many(self, size: int) -> bool:
        return count_patterns(self.devices, len(self.sites), size) > self._most_patterns

    def _dual_bounds(self, out: Lines, known: list[Prices]) -> list[DualBound]:
        """At any prices, the load served is at most the sum of what each bus and each line can earn.

        The angles earn nothing if the loop prices add up to zero at each bus. Whatever the solver left over
        there is charged at the widest angle, so the bound does not rest on the prices being exact.
        """
        net = self.net
        prices = Prices(
            bus=np.array([each.bus for each in known]), loop=np.array([each.loop for each in known])
        )
        flow_mw = self._flow_bound_mw.copy()
        flow_mw[self._lp.slot[positions(out)]] = 0
        by_line_mw, savings_mw = self.moves.earnings(prices, flow_mw)
        served_mw = (
            np.maximum(prices.bus, 0) @ self._capacity_mw + np.maximum(1 - prices.bus, 0) @ net.load_mw
        )
        served_mw += by_line_mw.sum(axis=1) - prices.loop @ net.shift_rad[net.in_service] * net.base_mva
        served_mw += np.abs(self._incidence @ prices.loop.T).sum(axis=0) * self._widest_angle_mw
        bases_mw = net.load_mw.sum() - served_mw
        return [DualBound(base=base, savings=row) for base, row in zip(bases_mw, savings_mw, strict=True)]

    def _search(self, out: Lines, size: int, cutoff_mw: float) -> BestFirst:
        """Among the patterns of this size, with the bounds from all the prices known for this outage."""
        if out not in self._prices:
            self.solve(out, NO_MOVES)
        patterns = self.moves.patterns(size)
        uses_lost_line = np.isin(self.moves.line, out)[patterns].any(axis=1)
        search = BestFirst(patterns, np.where(uses_lost_line, np.inf, 0.0), partial(self.solve, out))
        known = self._prices.get(out)  # there are none if a phase shifter leaves no response without devices
        bounds = (
            [bound for bound in self._dual_bounds(out, known) if np.isfinite(bound.base)] if known else []
        )
        while bounds and len(search.patterns) > _FEW_PATTERNS:
            search.tighten(bounds.pop())
            search.prune(cutoff_mw)
        if bounds and len(search.patterns):
            bases_mw = np.array([bound.base for bound in bounds])
            savings_mw = np.array([bound.savings for bound in bounds])
            each_mw = bases_mw[:, None] - savings_mw[:, search.patterns].sum(axis=2)
            search.lower = np.fmax(search.lower, each_mw.max(axis=0))
        return search
