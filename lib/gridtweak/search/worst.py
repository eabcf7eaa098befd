"""The screened search for the worst attacks. Every attack is solved, or struck off by a proof."""

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from math import comb, inf
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from gridtweak.devices.responder import Responder
from gridtweak.grid.game import Lines
from gridtweak.grid.network import Network, rows
from gridtweak.grid.tolerances import Tolerances
from gridtweak.outages.attacks import Batch
from gridtweak.outages.factors import SparseFactors, is_large
from gridtweak.running import doing, progress
from gridtweak.screens.likely import likely_attacks
from gridtweak.screens.pairs import PairBounds, highest_first
from gridtweak.screens.pool import Pool
from gridtweak.screens.repairs import Repairs
from gridtweak.search.scan import CELLS_A_PART, Findings, Report, Screener, require_searchable, search
from gridtweak.solve.problem import Problem
from gridtweak.solve.proof import Bounds
from gridtweak.solve.response import Tweak

_SCOUTED = 50  # of the likely attacks of each size


class Record(NamedTuple):
    """An attack that was among the worst when it was met."""

    attack: Lines
    failed: Lines
    tweak: Tweak


def milestones(records: Iterable[Record], tolerance: Tolerances) -> list[Record]:
    """The records that are worse than all before them. The last is the worst case."""
    found: list[Record] = []
    for record in records:
        if not found or record.tweak.shed_mw > found[-1].tweak.shed_mw + tolerance.tie_mw:
            found.append(record)
    return found


def search_worst(
    problem: Problem,
    *,
    above_mw: float = -1.0,
    top: float = 1,
    nominal: Network | None = None,
    may_quit: bool = False,
) -> Findings[Record]:
    """Scan the attacks in order, for the `top` worst of those that shed more than `above_mw`.

    If devices were set before the attack, the problem has their settings, and their range is relative to `nominal`.
    `may_quit` is as in `search`.
    """
    require_searchable(problem)
    net, threat = problem.net, problem.threat
    findings: Findings[Record] = Findings()
    if is_large(net):
        with doing("Setting up the search"):
            first = _WorstScanner(problem, above_mw, top, nominal)
        return _likely_first(first, may_quit)
    if problem.jobs > 1 and top == 1 and 0 < threat.k <= len(net.attack_lines(threat)):
        smaller = replace(problem, threat=replace(threat, k=threat.k - 1))  # gives every worker a head start
        if smaller.total * len(net.start) < CELLS_A_PART / 10:
            smaller = replace(smaller, jobs=1)
        findings = search_worst(smaller, above_mw=above_mw, nominal=nominal, may_quit=may_quit)
        for record in milestones(findings.found, net.tolerance):
            above_mw = max(above_mw, record.tweak.shed_mw + net.tolerance.tie_mw)
        if findings.seen < smaller.total:
            return findings
    scanner = partial(_WorstScanner, above_mw=above_mw, top=top, nominal=nominal)
    findings.extend(search("worst case", problem, scanner, findings.seen, may_quit=may_quit))
    return findings


def _likely_first(scanner: "_WorstScanner", may_quit: bool) -> Findings[Record]:
    """The likely attacks set a high ceiling for the scan, and are the best found if it cannot finish."""
    problem, early = scanner.problem, scanner.scout()
    above_mw = scanner.ceiling_mw
    again = partial(_WorstScanner, above_mw=above_mw, top=scanner.top, nominal=scanner.nominal)
    findings: Findings[Record] = Findings()
    if not problem.deadline.passed:
        findings = search(
            "worst case", problem, again if problem.jobs > 1 else lambda _: scanner, may_quit=may_quit
        )
    findings.solved += early.solved
    findings.bound_mw = min(findings.bound_mw, early.bound_mw)
    met = {record.attack for record in findings.found}
    passed_over = [record for record in early.found if record.attack not in met]
    if not findings.coverage(problem).complete:
        findings.found += passed_over
        return findings
    rest_mw = bound_on_rest_mw(findings.found, scanner.top, above_mw)
    for record in passed_over:  # an error, if the scan struck off an attack that is known to be worse
        Bounds(record.tweak.shed_mw, rest_mw, gap=scanner.tolerance.gap_mw)
    if scanner.top == 1:  # what was met on the way depends on how the work was divided
        tied_mw = rest_mw - 2 * scanner.tolerance.tie_mw
        findings.found = [record for record in findings.found if record.tweak.shed_mw > tied_mw]
    return findings


def bound_on_rest_mw(found: list[Record], top: float, above_mw: float) -> float:
    """What a scan claims: no attack that it saw, and left out of its `top`, sheds more."""
    sheds_mw = sorted((record.tweak.shed_mw for record in found), reverse=True)
    return sheds_mw[int(top) - 1] if len(sheds_mw) >= top else above_mw


class _WorstScanner(Screener[Record]):
    def __init__(self, problem: Problem, above_mw: float, top: float, nominal: Network | None) -> None:
        super().__init__(problem, Responder(problem.net, problem.devices, nominal=nominal))
        self.top, self.nominal = top, nominal
        self.ceiling_mw = above_mw  # an attack that sheds no more than this is not wanted
        self.leaders_mw: list[float] = []
        self.margin_mw = self.tolerance.tie_mw  # by which an attack must beat those that were met before it

    def scout(self) -> Findings[Record]:
        """Settle the likeliest attacks. Then start afresh, with a ceiling so low that missing them would show."""
        above_mw, deadline = self.ceiling_mw, self.deadline
        if isinstance(self.pool, Repairs) and (self.top <= _SCOUTED or deadline.is_set):
            for attacks, shed_mw in likely_attacks(self.attacks, self.pool, deadline):
                if self.problem.threat.k == 1 and not deadline.passed:
                    self.findings.bound_mw = max(shed_mw.max(initial=0), self.pool.intact_shed_mw)
                self.scan([self.attacks.follow(attacks[:_SCOUTED])])
        early, self.findings, self.leaders_mw = self.findings, Findings(), []
        self.ceiling_mw = max(above_mw, self.ceiling_mw - 2 * self.tolerance.gap_mw)
        return early

    def run(self, first: int, last: int, report: Report, needed: float) -> Findings[Record]:
        threat, factors, pool = self.problem.threat, self.attacks.factors, self.pool
        lines = rows(self.problem.net.attack_lines(threat))
        start, end = 1 + len(lines), 1 + len(lines) + comb(len(lines), 2)  # of the pairs
        wanted = min(last, end) > max(first, start) and not threat.stages
        if not (wanted and isinstance(pool, Repairs) and isinstance(factors, SparseFactors)):
            return super().run(first, last, report, needed)
        super().run(first, start, report, 0)
        with doing("Bounding the pairs"):
            bounds = PairBounds(pool, factors, lines, self.deadline)
        self.scan_pairs(bounds, max(first - start, 0), min(last, end) - start)
        if last > end:
            report(end - max(first, start))
            self.findings.bound_mw = inf
            super().run(end, last, report, needed)
        return self.findings

    def scan_pairs(self, bounds: PairBounds, first: int, last: int) -> None:
        """Those with the highest bounds go first, so the bound on the rest falls as fast as it can."""
        run, findings = bounds.run(first, last, self.deadline), self.findings
        above_mw, known = np.float64(self.ceiling_mw), len(findings.found)
        counted = sum(len(mw) for _, _, mw in run)
        waiting = sum(int((mw > above_mw).sum()) for _, _, mw in run)
        findings.seen += counted - waiting

        def batches() -> Iterator[Batch]:
            if counted < last - first:  # the time ran out while they were being bounded
                return
            for high_mw, pairs, bound_mw in highest_first(run, above_mw, self.tolerance.scale):
                findings.bound_mw = high_mw
                yield self.attacks.follow(pairs[bound_mw > self.ceiling_mw])._replace(size=len(pairs))

        self.margin_mw = -2 * self.tolerance.tie_mw  # out of order, a tie may yet win
        with progress("worst case", waiting, "pairs") as bar:
            self.scan(batches(), bar.update)
        self.margin_mw = self.tolerance.tie_mw
        findings.found[known:] = sorted(findings.found[known:], key=attrgetter("attack"))

    def settle(self, batch: Batch) -> bool:
        solved: dict[Lines, Tweak] = {}
        waiting = self.pool.unproven(batch.outages, np.arange(len(batch.attacks)), self.ceiling_mw)
        while len(waiting) and not self.deadline.passed:
            row, waiting = waiting[0], waiting[1:]
            failed, ceiling_mw, size = batch.failed(row), self.ceiling_mw, len(self.pool)
            is_new = failed not in solved
            if is_new:
                plain_mw, solved[failed] = self.solve(failed)
            self.consider(Record(batch.attack(row), failed, solved[failed]))
            if is_new and isinstance(self.pool, Pool) and plain_mw <= self.ceiling_mw:
                self.pool.add(self.responder.roomy_dispatch(failed, plain_mw, self.ceiling_mw))
            since = 0 if self.ceiling_mw > ceiling_mw else size
            waiting = self.pool.unproven(batch.outages, waiting, self.ceiling_mw, since)
        return not len(waiting)

    def solve(self, failed: Lines) -> tuple[float, Tweak]:
        """The shed without devices, and a response that is the best, or good enough to get under the ceiling."""
        self.findings.solved += 1
        plain_mw = self.responder.shed_mw(failed)
        if not self.responder.can_act or plain_mw <= self.ceiling_mw:
            return plain_mw, Tweak(plain_mw, {})
        least_mw = max(self.responder.least_shed_mw(failed), self.ceiling_mw - self.tolerance.scale)
        return plain_mw, self.responder.improve(failed, plain_mw, least_mw)

    def consider(self, record: Record) -> None:
        if record.tweak.shed_mw > self.ceiling_mw:
            self.findings.found.append(record)
            heapq.heappush(self.leaders_mw, record.tweak.shed_mw)
            if len(self.leaders_mw) > self.top:
                heapq.heappop(self.leaders_mw)
            if len(self.leaders_mw) == self.top:
                self.ceiling_mw = max(self.ceiling_mw, self.leaders_mw[0] + self.margin_mw)
