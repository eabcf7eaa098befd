"""The energy that goes unserved after outages, and how much of it each candidate saves.

In one hour, an attack's *harm* is what the best response sheds after its cascade, beyond what the intact hour sheds.
Weighed by the hours a year that each attack lasts, it is the year's unserved energy if every hour were like this one.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gridtweak.grid.deadline import check_time
from gridtweak.grid.game import Lines
from gridtweak.grid.network import Network
from gridtweak.market.clearing import Clearing
from gridtweak.market.pieces import Candidate, Pieces
from gridtweak.market.remedies import Device, Shifter
from gridtweak.outages.attacks import Attacks, as_mask, lines_in
from gridtweak.physics.cascade import overloaded
from gridtweak.physics.flow import dc_flows
from gridtweak.running import progress, spread
from gridtweak.solve.problem import Problem
from gridtweak.year.cascades import Changed, changed_cascades, own_cascades
from gridtweak.year.chances import Chances
from gridtweak.year.congestion import cleared
from gridtweak.year.responses import Responses
from gridtweak.year.year import Year

# Each task starts cold, so that no answer depends on the number of jobs.
_HOURS_A_TASK = 20
_CELLS_A_TASK = 2_000_000  # attacks times lines
_MOST_PARTS = 8  # of the attacks


class Event(NamedTuple):
    """One attack in which a candidate gains."""

    saved_mwh_per_year: float
    attack: Lines
    gain_mw: float


NO_EVENT = Event(saved_mwh_per_year=0.0, attack=(), gain_mw=0.0)


@dataclass
class Unserved:
    """In MWh a year, with a row for each hour that was asked for."""

    plain: np.ndarray
    prompt: np.ndarray  # if the operator responded before any line tripped
    saved: np.ndarray  # by hour and candidate
    excluded_h: np.ndarray  # the hours a year of attacks that the islanding rule leaves out
    leading: dict[int, Event]  # by candidate, the attack in which it saves the most in one of these hours
    is_complete: bool = True

    @classmethod
    def none(cls, hours: int, candidates: int) -> "Unserved":
        return cls(
            plain=np.zeros(hours),
            prompt=np.zeros(hours),
            saved=np.zeros((hours, candidates)),
            excluded_h=np.zeros(hours),
            leading={},
        )

    def add(self, rows: np.ndarray, part: "Unserved") -> None:
        self.plain[rows] += part.plain
        self.prompt[rows] += part.prompt
        self.saved[rows] += part.saved
        self.excluded_h[rows] += part.excluded_h
        self.is_complete &= part.is_complete
        for candidate, event in part.leading.items():
            self.consider(candidate, event)

    def improve(self, candidates: np.ndarray, better: "Unserved") -> None:
        """Take the savings of these candidates from a study of them alone, if there was time to finish it."""
        self.is_complete &= better.is_complete
        if better.is_complete:
            self.saved[:, candidates] = better.saved
            self.leading = {int(candidates[place]): event for place, event in better.leading.items()}
            self.plain = better.plain
            self.prompt = better.prompt

    def consider(self, candidate: int, event: Event) -> None:
        known = self.leading.get(candidate)
        if known is None or event.saved_mwh_per_year > known.saved_mwh_per_year * (1 + 1e-9):
            self.leading[candidate] = event


@dataclass(frozen=True)
class Question:
    problem: Problem
    chances: Chances
    candidates: Sequence[Candidate]
    follows_dispatch: bool  # each candidate's cascades start from the dispatch that it allows, which is slow
    most_tried: int | None  # lines of each remedy in the response to one outage


def unserved(question: Question, year: Year) -> Unserved:
    """For every hour of `year`, or as many as there is time for."""
    problem = question.problem
    runs = np.split(np.arange(len(year)), range(_HOURS_A_TASK, len(year), _HOURS_A_TASK))
    parts = 1 + min(problem.total * len(problem.net.start) // _CELLS_A_TASK, _MOST_PARTS - 1) // len(runs)
    ranges = list(pairwise(problem.total * part // parts for part in range(parts + 1)))
    work = [(run, first, last) for run in runs for first, last in ranges]
    tasks = [(question, year.part(run), first, last) for run, first, last in work]
    found = Unserved.none(len(year), len(question.candidates))
    with progress("outages", len(year) * problem.total) as bar:
        for (run, first, last), part in zip(work, spread(_part, tasks, problem.jobs), strict=True):
            found.add(run, part)
            bar.update(len(run) * (last - first))
    return found


def starts_from_own_generation(year: Year) -> bool:
    """With no hours, cascades start as in the other verbs, unless a line is already overloaded."""
    return year.is_own_hour and not overloaded(year.net, dc_flows(year.net)).any()


def _part(question: Question, year: Year, first: int, last: int) -> Unserved:
    """The attacks from number `first` up to `last`."""
    found = Unserved.none(len(year), len(question.candidates))
    found.is_complete = False
    with question.problem.deadline.enforced():
        check_time()
        scan = _Scan(question, year, found)
        for at in range(len(year)):
            scan.set_hour(at)
            for rows in scan.attacks.in_order(max(first, 1), last):  # the empty attack does no harm
                scan.weigh(rows)
        found.is_complete = True
    return found


class _Scan:
    def __init__(self, question: Question, year: Year, found: Unserved) -> None:
        self._question = question
        self._year = year
        self._found = found
        self._problem = replace(question.problem, net=year.at_most())
        self.attacks = Attacks.of(self._problem)
        self._clearing = Clearing(year.market, Pieces(year.market, question.candidates))
        self._responses = Responses(
            self._problem, self.attacks.factors, question.candidates, question.most_tried
        )

    def set_hour(self, at: int) -> None:
        year = self._year
        clearing = cleared(self._clearing, year, at)
        dispatch = clearing.solution()
        assert dispatch is not None
        start = year.net if starts_from_own_generation(year) else year.as_run(at, dispatch)
        self._at = at
        self.attacks = replace(self.attacks, net=start)
        self._intact_mw = clearing.shed_mw
        everyone = np.ones(len(self._question.candidates), dtype=bool)
        self._intact_with_mw = np.full(len(everyone), clearing.shed_mw)
        if clearing.shed_mw > start.tolerance.no_gain_mw:  # what a remedy saves of that counts as congestion
            self._intact_with_mw = clearing.by_candidate(everyone).shed_mw
        self._own_starts = self._starts_with_remedies() if self._question.follows_dispatch else {}
        hour = replace(year.as_run(at, dispatch), load_mw=year.hour(at).demand_mw)
        self._responses.set_hour(hour, harmless_mw=self._intact_with_mw.min(initial=self._intact_mw))

    def _starts_with_remedies(self) -> dict[int, Network]:
        """For the candidates that make the hour cheaper."""
        starts = {}
        for candidate, (remedy, line) in enumerate(self._question.candidates):
            pattern = self._clearing.best_pattern(candidate)
            if pattern is not None and (dispatch := self._clearing.solution(pattern)):
                setting = dispatch.settings[0]
                if isinstance(remedy, Device | Shifter):
                    setting = self._clearing.least_setting(dispatch, line)
                starts[candidate] = remedy.applied(self._year.as_run(self._at, dispatch), line, *setting)
        return starts

    def weigh(self, rows: np.ndarray) -> None:
        """Add these attacks to the hour."""
        found = self._found
        hours = self._question.chances.hours_per_year(rows)
        rows = rows[hours > 0]
        hours = hours[hours > 0]
        is_failed, allowed = self.attacks.cascades(rows)
        found.excluded_h[self._at] += hours[~allowed].sum()
        rows = rows[allowed]
        hours = hours[allowed]
        is_failed = is_failed[allowed]
        if not len(rows):
            return

        harmful = self._responses.harmful(is_failed)
        harm_mw = self._plain_harm_mw(harmful, len(rows))
        prompt_mw = harm_mw
        if self._problem.threat.stages:
            unspread = self._responses.harmful(as_mask(rows, is_failed.shape[1]))
            prompt_mw = self._plain_harm_mw(unspread, len(rows))
        found.plain[self._at] += hours @ harm_mw
        found.prompt[self._at] += hours @ prompt_mw

        gain_mw = np.zeros((len(rows), len(self._question.candidates)))
        try:
            for row in sorted(harmful, key=lambda row: -hours[row] * harm_mw[row]):
                remedied_mw = self._responses.remedied_mw(harmful[row])
                gain_mw[row] = harm_mw[row] - np.maximum(remedied_mw - self._intact_with_mw, 0)
            if self._problem.threat.stages:
                self._follow_remedies(rows, is_failed, harm_mw, gain_mw)
        finally:  # if time runs out, keep the gains found so far
            gain_mw[np.abs(gain_mw) <= self._problem.net.tolerance.no_gain_mw] = 0
            found.saved[self._at] += hours @ gain_mw
            self._note_leading(rows, hours, gain_mw)

    def _plain_harm_mw(self, harmful: dict[int, Lines], count: int) -> np.ndarray:
        harm_mw = np.zeros(count)
        harm_mw[list(harmful)] = [
            self._responses.shed_mw(failed) - self._intact_mw for failed in harmful.values()
        ]
        return np.maximum(harm_mw, 0)

    def _follow_remedies(
        self, rows: np.ndarray, is_failed: np.ndarray, harm_mw: np.ndarray, gain_mw: np.ndarray
    ) -> None:
        """Correct `gain_mw` wherever a candidate changes the cascade itself."""
        candidates = self._question.candidates
        same_start = {place: each for place, each in enumerate(candidates) if place not in self._own_starts}
        changes = list(
            changed_cascades(self.attacks, rows, is_failed, same_start, fast=self._problem.devices.fast)
        )
        for candidate, start in self._own_starts.items():
            ends = own_cascades(self._problem, start, rows, candidates[candidate])
            differs = np.flatnonzero((ends != is_failed).any(axis=1))
            changes.append(Changed(candidate=candidate, rows=differs, is_failed=ends[differs]))
        for candidate, changed, ends in changes:
            if len(changed):
                remedied_mw = np.zeros(len(changed))
                for row, failed in self._responses.harmful(ends).items():
                    remedied_mw[row] = self._responses.remedied_by_mw(candidate, failed)
                harm_with_mw = np.maximum(remedied_mw - self._intact_with_mw[candidate], 0)
                gain_mw[changed, candidate] = harm_mw[changed] - harm_with_mw

    def _note_leading(self, rows: np.ndarray, hours: np.ndarray, gain_mw: np.ndarray) -> None:
        for candidate in np.flatnonzero((gain_mw > 0).any(axis=0)).tolist():
            row = (hours * gain_mw[:, candidate]).argmax()
            event = Event(
                saved_mwh_per_year=float(hours[row] * gain_mw[row, candidate]),
                attack=lines_in(rows[row]),
                gain_mw=float(gain_mw[row, candidate]),
            )
            self._found.consider(candidate, event)
