"""The best response when lines may be opened too. To the rest of the search, an opened line is one more outage."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from gridtweak.grid.game import NO_GAIN_MW, TIE_MW, Devices, Lines
from gridtweak.grid.network import Network
from gridtweak.physics.attacks import count_attacks
from gridtweak.solve.operator import Operator
from gridtweak.solve.response import Tweak, best_response, tweak_by_milp
from gridtweak.solve.tweaks import Tweaker

MAX_OPENINGS = 20_000  # sets of lines to open; past this the MILP is the better tool
_MANY_SITES = 500


class Switcher:
    """Answers as a `Tweaker` does, by trying it on each set of lines that could be opened."""

    def __init__(self, net: Network, devices: Devices, *, remember: bool = False) -> None:
        self._devices = devices
        self._tweaker = Tweaker(net, replace(devices, switches=0), remember=remember)
        self._operator = Operator(net) if devices.switches else None

    def set_load(self, net: Network) -> None:
        self._tweaker.set_load(net)
        if self._operator:
            self._operator.set_load(net)

    def best(self, out: Lines, plain_mw: float, least_mw: float, *, below_mw: float = np.inf) -> Tweak:
        net, devices = self._tweaker.net, self._devices
        best = self._tweaker.best(out, plain_mw, least_mw, below_mw=below_mw)
        if not self._operator:
            return best
        left = net.without(out)
        for size in range(1, min(devices.switches, len(left.lines)) + 1):
            if _to_beat_mw(best, size, below_mw) <= least_mw:
                break
            if count_attacks(left, size) > MAX_OPENINGS:
                return tweak_by_milp(net, out, devices, plain_mw)
            for opened in combinations(left.lines, size):
                gone, to_beat_mw = out + opened, _to_beat_mw(best, size, below_mw)
                if (floor_mw := max(least_mw, self._operator.least_shed_mw(gone))) < to_beat_mw:
                    shed_mw = self._operator.plain.shed_mw(gone)
                    found = self._tweaker.best(gone, shed_mw, floor_mw, below_mw=to_beat_mw)._replace(
                        opened=opened
                    )
                    if found.shed_mw < _to_beat_mw(best, found.changes, below_mw):
                        best = found
        return best

    def ties(self, out: Lines, best: Tweak) -> Iterator[Tweak]:
        """Among answers that open the same lines."""
        if not best.reactance_factor:
            return iter([best])
        return (tie._replace(opened=best.opened) for tie in self._tweaker.ties(out + best.opened, best))


def quickest_response(net: Network, out: Lines, devices: Devices | None) -> Tweak:
    """The best response. With many lines to choose from, LPs find it much sooner than the MILP."""
    if devices is None or len(net.device_lines(devices)) <= _MANY_SITES:
        return best_response(net, out, devices)
    operator = Operator(net)
    return Switcher(net, devices).best(out, operator.shed_mw(out), operator.least_shed_mw(out))


def _to_beat_mw(best: Tweak, changes: int, below_mw: float) -> float:
    """An answer with fewer changes need only tie; one with more must gain."""
    slack_mw = NO_GAIN_MW if changes < best.changes else -TIE_MW if changes == best.changes else -NO_GAIN_MW
    return min(best.shed_mw + slack_mw, below_mw)
