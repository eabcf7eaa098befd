"""The operator as the search needs it: every LP kept warm, with the devices and the switches."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import combinations

import numpy as np

from gridtweak.devices.programs import margin_model
from gridtweak.devices.settings import Tweaker
from gridtweak.grid.game import Devices, Lines, Threat
from gridtweak.grid.network import Network
from gridtweak.models._response import has_own_constraints
from gridtweak.physics.cascade import rebalance
from gridtweak.physics.spread import is_stiff
from gridtweak.solve.operator import Dispatch, Operator, WarmModel
from gridtweak.solve.response import Tweak, best_response, tweak_by_milp

MAX_OPENINGS = 20_000  # sets of lines to open; past this the MILP is the better tool
_MANY_SITES = 500
_SPEND = 0.8  # of the shed that a pool dispatch may add, for room on the lines; the rest is for islands


class Responder(Operator):
    def __init__(
        self, net: Network, devices: Devices, *, nominal: Network | None = None, remember: bool = False
    ) -> None:
        """The devices' range is relative to `nominal`, if that is given. `remember` is as in `Tweaker`."""
        super().__init__(net)
        self.devices, self.can_act = devices, net.can_use(devices)
        self._nominal, self._remember = nominal, remember
        self.screens = not has_own_constraints(net)  # or a dispatch would prove nothing

    @cached_property
    def _tweaker(self) -> Tweaker:
        return Tweaker(self._nominal or self.net, replace(self.devices, switches=0), remember=self._remember)

    @cached_property
    def _margin(self) -> WarmModel:
        return WarmModel(margin_model(self.net))

    def set_load(self, net: Network) -> None:
        for part in (self.plain, self.transport, self._margin, self._tweaker):
            part.set_load(net)
        self.net = net

    def best(self, out: Lines) -> Tweak:
        return self.improve(out, self.shed_mw(out), self.least_shed_mw(out))

    def improve(self, out: Lines, plain_mw: float, least_mw: float, below_mw: float = np.inf) -> Tweak:
        """As `Tweaker.best`, which is tried on each set of lines that could be opened: to it they are outages."""
        if self.devices.switches and not self.screens:  # to a reader's constraints, an open line is no outage
            return tweak_by_milp(self.net, out, self.devices, plain_mw)
        tweaker, gone = self._tweaker.after(out)
        best = tweaker.best(gone, plain_mw, least_mw, below_mw=below_mw)
        if not self.devices.switches:
            return best
        left = self.net.without(out)
        for size in range(1, min(self.devices.switches, len(left.lines)) + 1):
            if self._to_beat_mw(best, size, below_mw) <= least_mw:
                break
            if left.count_attacks(Threat(size)) > MAX_OPENINGS:
                return tweak_by_milp(self.net, out, self.devices, plain_mw)
            for opened in combinations(left.lines, size):
                gone, to_beat_mw = out + opened, self._to_beat_mw(best, size, below_mw)
                if (floor_mw := max(least_mw, self.least_shed_mw(gone))) < to_beat_mw:
                    found = self._tweaker.best(gone, self.plain.shed_mw(gone), floor_mw, below_mw=to_beat_mw)
                    if found.shed_mw < self._to_beat_mw(best, found.changes + size, below_mw):
                        best = found._replace(opened=opened)
        return best

    def ties(self, out: Lines, best: Tweak) -> Iterator[Tweak]:
        """Among answers that open the same lines."""
        if not best.reactance_factor:
            return iter([best])
        tweaker, gone = self._tweaker.after(out)
        return (tie._replace(opened=best.opened) for tie in tweaker.ties(gone + best.opened, best))

    def _to_beat_mw(self, best: Tweak, changes: int, below_mw: float) -> float:
        """An answer with fewer changes need only tie; one with more must gain."""
        tolerance = self.net.tolerance
        if changes < best.changes:
            return min(best.shed_mw + tolerance.no_gain_mw, below_mw)
        needed_mw = tolerance.tie_mw if changes == best.changes else tolerance.no_gain_mw
        return min(best.shed_mw - needed_mw, below_mw)

    def short_region(self) -> np.ndarray:
        """The buses behind the bottleneck that `least_shed_mw` last found: a minimum cut."""
        return -self.transport.program.prices()[self.transport.current_law] > 0.5

    def intact_dispatch(self) -> Dispatch:
        self.shed_mw(())
        return self._balanced(self.plain.dispatch())

    def _balanced(self, dispatch: Dispatch) -> Dispatch:
        """A screen takes each island to balance exactly, where the solver allows itself some slack."""
        return rebalance(*dispatch, self._intact_islands)

    @cached_property
    def _intact_islands(self) -> np.ndarray:
        return self.net.islands()

    def roomy_dispatch(self, out: Lines, plain_mw: float, ceiling_mw: float) -> Dispatch | None:
        """A dispatch that sheds a little less than the ceiling, as far from every limit as it can be.

        It only saves later work, so it is given up if the solver is in trouble.
        """
        margin, shed_mw = self._margin, plain_mw + _SPEND * (ceiling_mw - plain_mw)
        margin.take_out(out)
        target = (self.net.load_mw.sum() - shed_mw) / self.net.base_mva
        margin.program.bound_rows(margin.program.places(margin.program.model.target), target, np.inf)
        return self._balanced(margin.dispatch()) if margin.program.try_once() else None


def quickest_response(net: Network, out: Lines, devices: Devices) -> Tweak:
    """The best response. With many lines to choose from, LPs find it much sooner than the MILP, and need no big-M."""
    if len(net.device_lines(devices)) <= _MANY_SITES and not is_stiff(net):
        return best_response(net, out, devices)
    return Responder(net, devices).best(out)
