"""The screened search for attacks on which devices gain.

Gain is at most the shed without devices, less the shed that no routing avoids. A pool of dispatches
bounds the first from above and a pool of cuts bounds the second from below.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

import numpy as np

from gridtweak.grid.game import NO_GAIN_MW, TIE_MW, Devices, Lines, Threat
from gridtweak.grid.network import Network
from gridtweak.physics.attacks import Attacks, Batch
from gridtweak.physics.cuts import Cuts
from gridtweak.physics.factors import Factors
from gridtweak.physics.pool import Pool
from gridtweak.solve.operator import Operator
from gridtweak.solve.response import Tweak
from gridtweak.solve.running import Deadline
from gridtweak.solve.search import SPEND, in_parts
from gridtweak.solve.switching import Switcher


class Gain(NamedTuple):
    attack: Lines
    failed: Lines
    plain_shed_mw: float
    tweak: Tweak
    ties: tuple[Lines, ...] = ()  # choices of lines that do as well, lowest numbers first

    @property
    def gain_mw(self) -> float:
        return self.plain_shed_mw - self.tweak.shed_mw


@dataclass
class Gains:
    found: list[Gain] = field(default_factory=list)  # in the order of attacks
    seen: int = 0
    excluded: int = 0

    def largest(self) -> Gain | None:
        best = None
        for gain in self.found:
            best = gain if best is None or gain.gain_mw > best.gain_mw + TIE_MW else best
        return best


class GainScanner:
    def __init__(self, net: Network, factors: Factors, devices: Devices, *, remember: bool = False) -> None:
        self.net, self.factors, self.cuts = net, factors, Cuts(net)
        self.operator, self.tweaker = Operator(net), Switcher(net, devices, remember=remember)
        self._known: dict[Lines, tuple[float, float, Tweak | None]] = {}
        self._tied: dict[Lines, list[Tweak]] = {}

    def set_load(self, net: Network) -> None:
        self.net, self._known, self._tied = net, {}, {}
        self.operator.set_load(net)
        self.tweaker.set_load(net)

    def scan(
        self,
        batches: Iterable[Batch],
        deadline: Deadline,
        *,
        largest: bool,
        ties: int | None = 1,
        bar_mw: float = NO_GAIN_MW,
        report: Callable[[int], object] = int,
    ) -> Gains:
        """The attacks that gain more than `bar_mw`. With `largest`, each one found raises the bar.

        Otherwise each comes with up to this many `ties`.
        """
        gains, pool = Gains(), Pool(self.net, self.factors)
        with deadline.enforced():
            for batch in batches:
                least_mw = self.cuts.least_shed_mw(self.net, batch.outages.sets)
                waiting = pool.unproven(batch.outages, np.arange(len(least_mw)), least_mw + bar_mw)
                while len(waiting) and not deadline.passed:
                    row, waiting = waiting[0], waiting[1:]
                    failed, cuts, dispatches = batch.failed(row), len(self.cuts), len(pool)
                    is_new = failed not in self._known
                    if gain := self.gain(batch.attack(row), failed, bar_mw, least_mw[row]):
                        gains.found.append(gain if largest else self.with_ties(gain, ties))
                        bar_mw = gain.gain_mw + TIE_MW if largest else bar_mw
                    plain_mw, floor_mw, _ = self._known[failed]
                    room_mw = floor_mw + bar_mw - plain_mw
                    if is_new and room_mw >= 0:
                        pool.add(self.operator.roomy_dispatch(failed, plain_mw + SPEND * room_mw))
                    if len(self.cuts) > cuts:
                        newest_mw = self.cuts.least_shed_mw(self.net, batch.outages.sets[waiting], since=cuts)
                        least_mw[waiting], dispatches = np.maximum(least_mw[waiting], newest_mw), 0
                    waiting = pool.unproven(batch.outages, waiting, least_mw[waiting] + bar_mw, dispatches)
                if len(waiting) or deadline.passed:
                    break
                gains.seen += batch.size
                gains.excluded += batch.excluded
                report(batch.size)
        return gains

    def with_ties(self, gain: Gain, most: int | None) -> Gain:
        """The lowest-numbered best lines take the place of whichever the search happened on."""
        if gain.failed not in self._tied:
            self._tied[gain.failed] = list(islice(self.tweaker.ties(gain.failed, gain.tweak), most))
        tied = self._tied[gain.failed]
        return gain._replace(tweak=tied[0], ties=tuple(tuple(tweak.reactance_factor) for tweak in tied))

    def gain(self, attack: Lines, failed: Lines, bar_mw: float, least_mw: float = 0.0) -> Gain | None:
        """The gain of one attack if it is above the bar, which must never fall at one load level."""
        if failed not in self._known:
            plain_mw, tweak = self.operator.shed_mw(failed), None
            if plain_mw - least_mw > bar_mw:
                least_mw = self.operator.least_shed_mw(failed)
                self.cuts.add(self.operator.short_region())
            if plain_mw - least_mw > bar_mw:
                tweak = self.tweaker.best(failed, plain_mw, least_mw, below_mw=plain_mw - bar_mw)
            self._known[failed] = plain_mw, least_mw, tweak
        plain_mw, _, tweak = self._known[failed]
        return Gain(attack, failed, plain_mw, tweak) if tweak and plain_mw - tweak.shed_mw > bar_mw else None


def search_gains(
    net: Network,
    threat: Threat,
    devices: Devices,
    deadline: Deadline,
    jobs: int,
    largest: bool,
    ties: int | None = 1,
) -> Gains:
    gains = Gains()
    for part in in_parts("gains", _scan, net, threat, deadline, jobs, devices, largest, ties):
        gains.found += part.found
        gains.seen += part.seen
        gains.excluded += part.excluded
    return gains


def _scan(
    attacks: Attacks,
    batches: Iterable[Batch],
    deadline: Deadline,
    report: Callable[[int], object],
    devices: Devices,
    largest: bool,
    ties: int | None,
) -> Gains:
    return GainScanner(attacks.net, attacks.factors, devices).scan(
        batches, deadline, largest=largest, ties=ties, report=report
    )
