"""The screened search for the worst attacks. Every attack is solved, or struck off by a proof."""

import heapq
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from gridtweak.grid.game import TIE_MW, Lines
from gridtweak.grid.network import Network
from gridtweak.search.attacks import Batch
from gridtweak.search.pool import Pool
from gridtweak.search.responder import Responder
from gridtweak.search.scan import CELLS_A_PART, Findings, Scanner, require_searchable, search
from gridtweak.solve.operator import Dispatch
from gridtweak.solve.problem import Problem
from gridtweak.solve.response import Tweak


class Record(NamedTuple):
    """An attack that was among the worst when it was met."""

    attack: Lines
    failed: Lines
    tweak: Tweak


def milestones(records: Iterable[Record]) -> list[Record]:
    """The records that are worse than all before them. The last is the worst case."""
    found: list[Record] = []
    for record in records:
        if not found or record.tweak.shed_mw > found[-1].tweak.shed_mw + TIE_MW:
            found.append(record)
    return found


def search_worst(
    problem: Problem, *, above_mw: float = -1.0, top: float = 1, nominal: Network | None = None
) -> Findings[Record]:
    """Scan the attacks in order, for the `top` worst of those that shed more than `above_mw`.

    If devices were set before the attack, the problem has their settings, and their range is relative to `nominal`.
    """
    require_searchable(problem)
    net, threat = problem.net, problem.threat
    findings: Findings[Record] = Findings()
    if problem.jobs > 1 and top == 1 and 0 < threat.k <= len(net.attack_lines(threat)):
        smaller = replace(problem, threat=replace(threat, k=threat.k - 1))  # gives every worker a head start
        if smaller.total * len(net.start) < CELLS_A_PART / 10:
            smaller = replace(smaller, jobs=1)
        findings = search_worst(smaller, above_mw=above_mw, nominal=nominal)
        above_mw = max([above_mw, *(record.tweak.shed_mw + TIE_MW for record in milestones(findings.found))])
        if problem.deadline.passed:
            return findings
    scanner = partial(_WorstScanner, above_mw=above_mw, top=top, nominal=nominal)
    findings.extend(search("worst case", problem, scanner, skip=findings.seen))
    return findings


class _WorstScanner(Scanner[Record]):
    def __init__(self, problem: Problem, above_mw: float, top: float, nominal: Network | None) -> None:
        super().__init__(problem)
        self.responder = Responder(problem.net, problem.devices, nominal=nominal)
        self.pool, self.top = Pool(problem.net, self.attacks.factors), top
        self.ceiling_mw = above_mw  # an attack that sheds no more than this is not wanted
        self.leaders_mw: list[float] = []
        # On a large grid a roomy dispatch costs tens of plain LPs, which single outages seldom repay.
        # So only the pool's first, second, fourth, eighth... is one.
        self.thrifty = problem.threat.k <= 1 and len(problem.net.start) > 500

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
            if is_new and plain_mw <= self.ceiling_mw:
                self.pool.add(self.witness(failed, plain_mw))
            since = 0 if self.ceiling_mw > ceiling_mw else size
            waiting = self.pool.unproven(batch.outages, waiting, self.ceiling_mw, since)
        return not len(waiting)

    def solve(self, failed: Lines) -> tuple[float, Tweak]:
        """The shed without devices, and a response that is the best, or good enough to get under the ceiling."""
        self.findings.solved += 1
        plain_mw = self.responder.shed_mw(failed)
        if not self.responder.can_act or plain_mw <= self.ceiling_mw:
            return plain_mw, Tweak(plain_mw, {})
        least_mw = max(self.responder.least_shed_mw(failed), self.ceiling_mw - 1)
        return plain_mw, self.responder.improve(failed, plain_mw, least_mw)

    def witness(self, failed: Lines, plain_mw: float) -> Dispatch | None:
        """A dispatch for the pool."""
        if self.thrifty and len(self.pool).bit_count() > 1:
            return self.responder.plain_dispatch(failed)
        return self.responder.roomy_dispatch(failed, plain_mw, self.ceiling_mw)

    def consider(self, record: Record) -> None:
        if record.tweak.shed_mw > self.ceiling_mw:
            self.findings.found.append(record)
            heapq.heappush(self.leaders_mw, record.tweak.shed_mw)
            if len(self.leaders_mw) > self.top:
                heapq.heappop(self.leaders_mw)
            if len(self.leaders_mw) == self.top:
                self.ceiling_mw = self.leaders_mw[0] + TIE_MW
