"""The operator's best response with devices and switches, for one outage after another, from warm LPs."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import combinations

import numpy as np

from gridtweak.devices.settings import NO_MOVES, Optimizer, Tweaker
from gridtweak.grid.game import Lines, Threat
from gridtweak.grid.network import Network
from gridtweak.models._response import has_own_constraints
from gridtweak.route import schedule
from gridtweak.solve.operator import Operator
from gridtweak.solve.problem import Problem
from gridtweak.solve.response import Tweak, best_response, tweak_by_milp


class Responder(Operator):
    def __init__(self, problem: Problem, *, nominal: Network | None = None, remember: bool = False) -> None:
        """The devices' range is relative to `nominal`, if that is given. `remember` is as in `Tweaker`."""
        super().__init__(problem.net)
        self.devices = problem.devices
        self.can_act = problem.net.can_use(problem.devices)
        self._route = schedule(problem)
        self._nominal = nominal
        self._remember = remember
        self._is_quick = False

    @cached_property
    def tweaker(self) -> Tweaker:
        return Tweaker(
            self._nominal or self.net,
            replace(self.devices, switches=0),
            remember=self._remember,
            most_patterns=self._route.most_patterns,
        )

    def use(self, optimizer: Optimizer | None) -> None:
        """Try this before HiGHS, until the loads change."""
        self._is_quick = optimizer is not None and self._nominal is None
        if self._is_quick or "tweaker" in vars(self):
            self.tweaker.optimizer = optimizer if self._is_quick else None

    def set_load(self, net: Network) -> None:
        for name in ("plain", "transport", "tweaker"):
            if name in vars(self):  # it has been built
                vars(self)[name].set_load(net)
        self.net = net

    def shed_mw(self, out: Lines) -> float:
        solved = self._is_quick and self.tweaker.solve_quickly(out, NO_MOVES)
        return solved.cost if solved else super().shed_mw(out)

    def short_region(self, out: Lines) -> tuple[float, np.ndarray]:
        """A region that lacks power, and the shed that this forces, whatever the devices do.

        It lies behind a minimum cut. But with a quick optimizer, one device is settled sooner than that cut is
        found, so the buses with high prices serve.
        """
        is_simple = self._is_quick and self.devices.count == 1 and not self.devices.switches
        prices = self.tweaker.bus_prices(out) if is_simple else None
        if prices is None:
            least_mw = self.least_shed_mw(out)
            return least_mw, -self.transport.program.prices()[self.transport.current_law] > 0.5
        net = self.net.without(out)
        region = prices > 0.5
        crossing = net.in_service & (region[net.start] != region[net.end])
        short_mw = (net.load_mw - net.capacity_mw)[region].sum() - net.limit_mw[crossing].sum()
        return max(short_mw, 0.0), region

    def best(self, out: Lines) -> Tweak:
        """It is an error if no response exists even with devices."""
        solved = self._is_quick and self.tweaker.solve_quickly(out, NO_MOVES)
        plain_mw = solved.cost if solved else self.plain.shed_mw(out)
        best = self.improve(out, plain_mw, self.short_region(out)[0])
        if np.isinf(best.shed_mw):
            self.shed_mw(out)  # raises that error
        return best

    def improve(self, out: Lines, plain_mw: float, least_mw: float, below_mw: float = np.inf) -> Tweak:
        """As `Tweaker.best`. With switches, that is tried on each set of lines to open, as if they too were out."""
        switches = self.devices.switches
        if switches and has_own_constraints(self.net):  # to those, an open line is not an outage
            return tweak_by_milp(self.net, out, self.devices, plain_mw)
        tweaker, gone = self.tweaker.for_outage(out)
        best = tweaker.best(gone, plain_mw, least_mw, below_mw=below_mw)
        if not switches:
            return best
        left = self.net.without(out)
        for size in range(1, min(switches, len(left.lines)) + 1):
            if self._cutoff_mw(best, size, below_mw) <= least_mw:
                break
            if left.count_attacks(Threat(size)) > self._route.most_openings:
                return tweak_by_milp(self.net, out, self.devices, plain_mw)
            for opened in combinations(left.lines, size):
                gone = out + opened
                cutoff_mw = self._cutoff_mw(best, size, below_mw)
                if cutoff_mw <= least_mw:
                    break
                # The transport LP is a screen. With no devices to try, it costs as much as the LP that it spares.
                lower_mw = max(least_mw, self.least_shed_mw(gone)) if tweaker.sites else least_mw
                if lower_mw < cutoff_mw:
                    found = tweaker.best(gone, self.plain.shed_mw(gone), lower_mw, below_mw=cutoff_mw)
                    if found.shed_mw < self._cutoff_mw(best, found.changes + size, below_mw):
                        best = found._replace(opened=opened)
        return best

    def ties(self, out: Lines, best: Tweak) -> Iterator[Tweak]:
        """As `Tweaker.ties`, among answers that open the same lines."""
        if not best.reactance_factor:
            return iter([best])
        tweaker, gone = self.tweaker.for_outage(out)
        return (tie._replace(opened=best.opened) for tie in tweaker.ties(gone + best.opened, best))

    def _cutoff_mw(self, best: Tweak, changes: int, below_mw: float) -> float:
        """The shed that an answer with this many changes must get below. With fewer, it need only tie."""
        tolerance = self.net.tolerance
        if changes < best.changes:
            return min(best.shed_mw + tolerance.no_gain_mw, below_mw)
        needed_mw = tolerance.tie_mw if changes == best.changes else tolerance.no_gain_mw
        return min(best.shed_mw - needed_mw, below_mw)


def quickest_response(problem: Problem, out: Lines) -> Tweak:
    """The best response to a single outage: from the thesis's MILP, unless LPs will find it sooner or more surely."""
    if schedule(problem).respond_by_milp:
        return best_response(problem.net, out, problem.devices)
    return Responder(problem).best(out)
