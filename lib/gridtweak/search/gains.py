"""The screened search for attacks on which devices gain.

Gain is at most the shed without devices, less the shed that no routing avoids. A pool of dispatches
bounds the first from above and a pool of cuts bounds the second from below.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from gridtweak.devices.responder import Responder
from gridtweak.grid.game import Lines
from gridtweak.grid.network import Network
from gridtweak.grid.tolerances import Tolerances
from gridtweak.outages.attacks import Batch
from gridtweak.running import progress
from gridtweak.screens.cuts import Cuts
from gridtweak.screens.pool import Pool
from gridtweak.search.scan import Findings, Screener
from gridtweak.solve.problem import Problem
from gridtweak.solve.response import Tweak


class Gain(NamedTuple):
    attack: Lines
    failed: Lines
    plain_shed_mw: float
    tweak: Tweak
    ties: tuple[Lines, ...] = ()  # choices of lines that do as well, lowest numbers first

    @property
    def gain_mw(self) -> float:
        return self.plain_shed_mw - self.tweak.shed_mw


def largest_gain(gains: Iterable[Gain], tolerance: Tolerances) -> Gain | None:
    best = None
    for gain in gains:
        best = gain if best is None or gain.gain_mw > best.gain_mw + tolerance.tie_mw else best
    return best


class GainScanner(Screener[Gain]):
    """Finds the attacks that gain more than `bar_mw`, which must never fall at one load level."""

    def __init__(
        self, problem: Problem, *, largest: bool = False, ties: int | None = 1, remember: bool = False
    ) -> None:
        """With `largest`, each one found raises the bar. Otherwise each comes with up to this many `ties`."""
        super().__init__(problem, Responder(problem.net, problem.devices, remember=remember))
        self.largest, self.ties, self.cuts = largest, ties, Cuts(problem.net)
        self._start()

    def _start(self) -> None:
        self.findings, self.bar_mw = Findings(), self.tolerance.no_gain_mw
        self._known: dict[Lines, tuple[float, float, Tweak | None]] = {}
        self._tied: dict[Lines, list[Tweak]] = {}

    def set_load(self, net: Network) -> None:
        """Start again at other loads, with the same cuts and warm LPs."""
        self.responder.set_load(net)
        self.pool, self.attacks = self.pool.at_load(self.attacks.net, net), replace(self.attacks, net=net)
        self._start()

    def settle(self, batch: Batch) -> bool:
        net, pool = self.attacks.net, self.pool
        least_mw = self.cuts.least_shed_mw(net, batch.outages.sets)
        waiting = pool.unproven(batch.outages, np.arange(len(least_mw)), least_mw + self.bar_mw)
        while len(waiting) and not self.deadline.passed:
            row, waiting = waiting[0], waiting[1:]
            failed, cuts, dispatches = batch.failed(row), len(self.cuts), len(pool)
            is_new = failed not in self._known
            if gain := self.gain(batch.attack(row), failed, least_mw[row]):
                self.keep(gain)
            plain_mw, floor_mw, _ = self._known[failed]
            if is_new and isinstance(pool, Pool) and plain_mw <= floor_mw + self.bar_mw:
                pool.add(self.responder.roomy_dispatch(failed, plain_mw, floor_mw + self.bar_mw))
            if len(self.cuts) > cuts:
                newest_mw = self.cuts.least_shed_mw(net, batch.outages.sets[waiting], since=cuts)
                least_mw[waiting], dispatches = np.maximum(least_mw[waiting], newest_mw), 0
            waiting = pool.unproven(batch.outages, waiting, least_mw[waiting] + self.bar_mw, dispatches)
        return not len(waiting)

    def scan_listed(self, attacks: list[tuple[Lines, Lines]]) -> Findings[Gain]:
        """Only these attacks, each given with its failed lines, or as many as there is time for."""
        with progress("gains", len(attacks)) as bar, self.deadline.enforced():
            for attack, failed in attacks:
                if self.deadline.passed:
                    break
                if gain := self.gain(attack, failed):
                    self.keep(gain)
                self.findings.seen += 1
                bar.update()
        return self.findings

    def keep(self, gain: Gain) -> None:
        self.findings.found.append(gain if self.largest else self.with_ties(gain))
        if self.largest:
            self.bar_mw = gain.gain_mw + self.tolerance.tie_mw

    def with_ties(self, gain: Gain) -> Gain:
        """The lowest-numbered best lines take the place of whichever the search happened on."""
        if gain.failed not in self._tied:
            self._tied[gain.failed] = list(islice(self.responder.ties(gain.failed, gain.tweak), self.ties))
        tied = self._tied[gain.failed]
        return gain._replace(tweak=tied[0], ties=tuple(tuple(tweak.reactance_factor) for tweak in tied))

    def gain(self, attack: Lines, failed: Lines, least_mw: float = 0.0) -> Gain | None:
        """The gain of one attack, if it is above the bar."""
        responder, bar_mw = self.responder, self.bar_mw
        if failed not in self._known:
            plain_mw, tweak = responder.shed_mw(failed), None
            if plain_mw - least_mw > bar_mw:
                least_mw = responder.least_shed_mw(failed)
                self.cuts.add(responder.short_region())
            if plain_mw - least_mw > bar_mw:
                tweak = responder.improve(failed, plain_mw, least_mw, below_mw=plain_mw - bar_mw)
            self._known[failed] = plain_mw, least_mw, tweak
        plain_mw, _, tweak = self._known[failed]
        return Gain(attack, failed, plain_mw, tweak) if tweak and plain_mw - tweak.shed_mw > bar_mw else None
