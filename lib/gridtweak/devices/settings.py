"""The best reactances after an outage, from LPs alone. Few patterns of moves survive the bounds from their prices."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from gridtweak.devices.best_first import BestFirst, DualBound, Solved, is_usable
from gridtweak.devices.deepening import Deepening
from gridtweak.devices.moves import Directed, Moves, Prices, Solution, count_patterns
from gridtweak.devices.pattern_lp import PatternLp
from gridtweak.grid.game import Devices, Lines, Setting
from gridtweak.grid.network import Network, positions
from gridtweak.models import _response
from gridtweak.physics.bounds import response_flow_bound_mw
from gridtweak.physics.flow import incidence_matrix
from gridtweak.route import MOST_PATTERNS
from gridtweak.solve.response import Tweak, tweak_by_milp

NO_MOVES = np.empty(0, dtype=int)
_FEW_PATTERNS = 200  # these can be held against all the prices in one array

# A quicker way to solve a pattern after an outage. Its response must be feasible, but need not be the best.
Optimizer = Callable[[Lines, Directed], Solution | None]


class Tweaker:
    def __init__(
        self, net: Network, devices: Devices, *, remember: bool = False, most_patterns: int = MOST_PATTERNS
    ) -> None:
        """With `remember`, every outage keeps its prices, which still give bounds when the loads change."""
        self.devices = devices
        self.optimizer: Optimizer | None = None
        self.moves = Moves(net, devices)
        self._lp: PatternLp | None = None  # built when it is first needed
        self._last: tuple[np.ndarray, Solution] | None = None
        self._slot = np.cumsum(net.in_service) - 1  # a line's place among those in service
        self.sites = self.moves.sites
        self._remember = remember
        self._most_patterns = most_patterns
        self._incidence = incidence_matrix(net)[:, np.flatnonzero(net.in_service)]
        self._prices: dict[Lines, list[Prices]] = {}
        self.set_load(net)

    def set_load(self, net: Network) -> None:
        self.net = net
        if self._lp:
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

    def best(
        self,
        out: Lines,
        plain_mw: float,
        least_mw: float,
        *,
        below_mw: float = np.inf,
        any_will_do: bool = False,
    ) -> Tweak:
        """The least shed, with the fewest devices. `plain_mw` is the shed without any.

        The search stops on reaching `least_mw`, and ignores answers that do not get below `below_mw`.
        With `any_will_do`, several devices are tried only until some answer does.
        """
        tolerance = self.net.tolerance
        best = Tweak(shed_mw=plain_mw, reactance_factor={})
        for size in range(1, min(self.devices.count, len(self.sites)) + 1):
            cutoff_mw = min(best.shed_mw - tolerance.no_gain_mw, below_mw)  # a further device must gain
            if cutoff_mw <= least_mw or (any_will_do and best.changes):
                break
            search = self._improvements(out, size, cutoff_mw)
            if search is None:
                return tweak_by_milp(self.net, out, self.devices, plain_mw)
            for shed_mw in search:
                best = Tweak(shed_mw=shed_mw, reactance_factor=self.setting())
                if shed_mw - tolerance.tie_mw <= least_mw or (any_will_do and size > 1):
                    break
        return best

    def _improvements(self, out: Lines, size: int, cutoff_mw: float) -> Iterator[float] | None:
        """The shed of each pattern that beats the last, just as it is solved. None if this needs the MILP."""
        tie_mw = self.net.tolerance.tie_mw
        if size > 1 and self.optimizer and is_usable(plain := self.solve(out, NO_MOVES).bound):
            offered = np.flatnonzero(~np.isin(self.moves.line, out))
            search = Deepening(self.moves.line, partial(self.solve, out), cutoff_mw, tie_mw)
            return search.improvements(NO_MOVES, offered, size, [plain])
        if self._are_too_many(size):
            return None
        return self._search(out, size, cutoff_mw).improvements(cutoff_mw, tie_mw)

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
                is_same_choice = (lines == lines[at]).all(axis=1)
                search.lower[is_same_choice] = np.inf
                yield Tweak(shed_mw=solved.cost, reactance_factor=self.setting())

    def solve(self, out: Lines, pattern: np.ndarray) -> Solved:
        """The shed of one pattern, and what its prices say of all the others."""
        if solved := self.solve_quickly(out, pattern):
            return solved
        self._lp = self._lp or PatternLp(self.net, self.devices, self.moves)
        solution = self._lp.solve(out, pattern)
        if solution is None:
            return Solved(cost=np.inf, bound=None)
        self._keep(out, pattern, solution)
        return Solved(cost=solution.shed_mw, bound=self._dual_bounds(out, [solution.prices])[0])

    def solve_quickly(self, out: Lines, pattern: np.ndarray) -> Solved | None:
        """By the `optimizer`, if there is one, and if its prices prove that its response is the best."""
        solution = self.optimizer and self.optimizer(out, self.moves.directed(pattern))
        if not solution:
            return None
        (bound,) = self._dual_bounds(out, [solution.prices])
        least_mw = max(bound.base - bound.savings[pattern].sum(), 0.0) if is_usable(bound) else 0.0
        if not abs(solution.shed_mw - least_mw) <= self.net.tolerance.tie_mw / 2:
            return None
        self._keep(out, pattern, solution)
        return Solved(cost=solution.shed_mw, bound=bound)

    def _keep(self, out: Lines, pattern: np.ndarray, solution: Solution) -> None:
        if not self._remember and out not in self._prices:
            self._prices.clear()
        self._prices.setdefault(out, []).append(solution.prices)
        self._last = pattern, solution

    def setting(self) -> Setting:
        """The devices' factors in the last solution."""
        assert self._last is not None
        return self.moves.setting(*self._last)

    def bus_prices(self, out: Lines) -> np.ndarray | None:
        """The latest for this outage, if any are known."""
        return self._prices[out][-1].bus if out in self._prices else None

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
        flow_mw[self._slot[positions(out)]] = 0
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
