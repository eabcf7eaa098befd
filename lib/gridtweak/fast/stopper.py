"""Where fast devices stop a cascade.

They clear every overload of a stage, or else stay as they are. So until it is stopped, a cascade runs just as it
does with no devices. It is enough to follow that one, and to ask at each stage whether some setting clears it.
"""

from collections.abc import Iterator

import numpy as np

from gridtweak.fast.check import clears
from gridtweak.fast.one_change import FactorsAfter, OneChange
from gridtweak.fast.overloads import Overload, overloads
from gridtweak.fast.several_changes import SeveralChanges
from gridtweak.grid.game import Lines
from gridtweak.grid.network import positions
from gridtweak.outages.factors import OutageFactors
from gridtweak.solve.problem import Problem
from gridtweak.solve.response import Stop, Tweak


class Stopper:
    def __init__(self, problem: Problem, factors: OutageFactors | None = None) -> None:
        self._net = problem.net
        self._devices = problem.devices
        self._factors = factors or OutageFactors.for_problem(problem)
        self._sites = positions(problem.net.device_lines(problem.devices))
        self._most_changes = min(problem.devices.count, len(self._sites)) + problem.devices.switches
        self._several = SeveralChanges(problem)

    def stops(self, overload: Overload) -> Iterator[Stop]:
        """The ways to clear it with the fewest changes: devices before switches, and lowest numbers first."""
        for way in (self._by_device, self._by_switch, self._by_several):
            tweak = None
            for tweak in way(overload):
                yield Stop(stage=overload.stage, failed=overload.failed, tweak=tweak)
            if tweak is not None:
                return

    def first(self, found: list[Overload]) -> Stop | None:
        """The stop at the earliest of a cascade's overloads that can be cleared, if any can."""
        return next((stop for overload in found for stop in self.stops(overload)), None)

    def ties(self, found: list[Overload], stop: Stop) -> tuple[Lines, ...]:
        """Every equally small set of device lines that stops the cascade in this stage, with the same lines opened."""
        stops = [stop, *self.stops(next(overload for overload in found if overload.stage == stop.stage))]
        alike = [each.tweak for each in stops if each.tweak.opened == stop.tweak.opened]
        return tuple(dict.fromkeys(tuple(tweak.reactance_factor) for tweak in alike))

    def ends(self, found: list[Overload], failed: Lines, choices: list[Lines]) -> list[Lines]:
        """For devices that are fixed on each choice of lines, the lines that are out when the cascade ends."""
        ends = [failed] * len(choices)
        for overload in reversed(found):  # so that the earliest stop is the one that stays
            alone = {line for tweak in self._by_device(overload) for line in tweak.reactance_factor}
            is_stopped = [not alone.isdisjoint(lines) for lines in choices]
            if any(len(lines) > 1 for lines in choices):
                is_stopped = self._several.clearing(overload.failed, overload.flow_mw, choices, alone)
            ends = [
                overload.failed if stopped else end for stopped, end in zip(is_stopped, ends, strict=True)
            ]
        return ends

    def _one_change(self, overload: Overload) -> OneChange:
        return OneChange(FactorsAfter(self._factors, overload.failed), overload.flow_mw)

    def _by_device(self, overload: Overload) -> Iterator[Tweak]:
        if len(self._sites):
            for site, factor in self._one_change(overload).by_device(self._sites, self._devices):
                yield Tweak(shed_mw=0.0, reactance_factor={site + 1: factor})

    def _by_switch(self, overload: Overload) -> Iterator[Tweak]:
        if not self._devices.switches:
            return
        one_change = self._one_change(overload)
        for line in one_change.by_switch():
            tweak = Tweak(shed_mw=0.0, reactance_factor={}, opened=(line + 1,))
            is_certain = one_change.factors.are_resolved(np.array(line))
            if is_certain or clears(self._net.without(overload.failed), overload.flow_mw, tweak):
                yield tweak

    def _by_several(self, overload: Overload) -> Iterator[Tweak]:
        if self._most_changes > 1:
            yield from self._several.tweaks(overload.failed, overload.flow_mw)


def stop_of(problem: Problem, attack: Lines) -> Stop | None:
    """How fast devices end this attack's cascade, if they do. A loop over many attacks should keep one `Stopper`."""
    if not problem.is_fast:
        return None
    found, _ = overloads(problem.net, attack, problem.threat)
    return Stopper(problem).first(found) if found else None
