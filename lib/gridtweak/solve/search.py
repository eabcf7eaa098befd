"""The screened search for the worst attack. Every attack is solved, or struck off by a proof."""

import heapq
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from gridtweak.grid.errors import InputError
from gridtweak.grid.game import TIE_MW, Devices, Lines, Threat
from gridtweak.grid.network import Network
from gridtweak.physics.attacks import Attacks, Batch, count_attacks
from gridtweak.physics.factors import outage_factors, require_room
from gridtweak.physics.pool import Pool
from gridtweak.solve.operator import Dispatch, Operator
from gridtweak.solve.progress import progress
from gridtweak.solve.response import Tweak
from gridtweak.solve.running import Deadline, local_workers, spread
from gridtweak.solve.switching import Switcher

MAX_ATTACKS = 1_000_000_000
_CELLS_A_PART = 1_000_000_000  # attacks times lines: some seconds of work
SPEND = 0.8  # of the shed that a pool dispatch may add, for room on the lines; the rest is for islands


class Record(NamedTuple):
    attack: Lines
    failed: Lines
    tweak: Tweak


@dataclass
class Findings:
    records: list[Record] = field(default_factory=list)  # each was among the worst when it was met
    seen: int = 0
    excluded: int = 0
    solved: int = 0  # outage sets that needed an LP

    def milestones(self) -> list[Record]:
        """The records that are worse than all before them. The last is the worst case."""
        found: list[Record] = []
        for record in self.records:
            if not found or record.tweak.shed_mw > found[-1].tweak.shed_mw + TIE_MW:
                found.append(record)
        return found


def require_searchable(net: Network, threat: Threat, deadline: Deadline) -> int:
    require_room(net)
    total = count_attacks(net, threat.k)
    if total > MAX_ATTACKS and not deadline.is_set:
        count = f"{total:,}" if total < 10**18 else f"over 10^{int(total.bit_length() * 0.30103) - 1}"
        raise InputError(
            f"With k={threat.k} there are {count} attacks, and a complete search takes on {MAX_ATTACKS:,} "
            "at most. Lower k, or give time_limit_s for the best answer found in that time."
        )
    return total


def in_parts(
    what: str,
    scan: Callable[..., Any],
    net: Network,
    threat: Threat,
    deadline: Deadline,
    jobs: int,
    *more: Any,
    skip: int = 0,
) -> Iterator[Any]:
    """Give the workers runs of attacks, after the first `skip`. The parts come back in the order of their attacks."""
    total = require_searchable(net, threat, deadline) - skip
    require_room(net, local_workers(jobs) or 1)
    # Each part builds its own pool, so extra parts pay only on a long search, where they even out the work.
    parts = 1 if jobs == 1 else jobs * min(4, 1 + total * len(net.start) // _CELLS_A_PART)
    taper = 2 if parts > jobs else 1  # the last parts are short, so that no worker waits long for another
    edges = [skip + total - total * left**taper // parts**taper for left in range(parts, -1, -1)]
    with progress(what, total if total <= MAX_ATTACKS else None) as bar:
        report = bar.update if jobs == 1 else int
        tasks = [(scan, net, threat, first, last, deadline, report, *more) for first, last in pairwise(edges)]
        for part in spread(_scan_part, tasks, jobs):
            bar.update(part.seen if jobs > 1 else 0)
            yield part


def _scan_part(
    scan: Callable[..., Any], net: Network, threat: Threat, first: int, last: int, *more: Any
) -> Any:
    attacks = Attacks(net, outage_factors(net), threat)
    return scan(attacks, attacks.batches(first, last), *more)


def search(
    net: Network,
    threat: Threat,
    devices: Devices | None,
    deadline: Deadline,
    jobs: int,
    *,
    above_mw: float = -1.0,
    top: float = 1,
    nominal: Network | None = None,
) -> Findings:
    """Scan the attacks in order, for the `top` worst of those that shed more than `above_mw`.

    If devices were set before the attack, `net` has their settings, and their range is relative to `nominal`.
    """
    findings = Findings()
    require_searchable(net, threat, deadline)
    if (
        jobs > 1 and top == 1 and 0 < threat.k <= len(net.lines)
    ):  # the smaller attacks give every worker a head start
        smaller = replace(threat, k=threat.k - 1)
        few = count_attacks(net, smaller.k) * len(net.start) < _CELLS_A_PART / 10
        findings = search(
            net, smaller, devices, deadline, 1 if few else jobs, above_mw=above_mw, nominal=nominal
        )
        above_mw = max([above_mw, *(record.tweak.shed_mw + TIE_MW for record in findings.milestones())])
        if deadline.passed:
            return findings
    for part in in_parts(
        "worst case", _scan, net, threat, deadline, jobs, devices, above_mw, top, nominal, skip=findings.seen
    ):
        findings.records += part.records
        findings.seen += part.seen
        findings.excluded += part.excluded
        findings.solved += part.solved
    return findings


def _scan(
    attacks: Attacks,
    batches: Iterable[Batch],
    deadline: Deadline,
    report: Callable[[int], object],
    *aims: Any,
) -> Findings:
    scanner = _Scanner(attacks, *aims)
    for batch in batches:
        cleared = False
        with deadline.enforced():
            cleared = scanner.clear(batch, deadline)
        if not cleared:
            break
        report(batch.size)
    return scanner.findings


class _Scanner:
    def __init__(
        self, attacks: Attacks, devices: Devices | None, above_mw: float, top: float, nominal: Network | None
    ) -> None:
        self.findings, self.top = Findings(), top
        self.ceiling_mw = above_mw  # an attack that sheds no more than this is not wanted
        self.leaders_mw: list[float] = []
        self.operator, self.pool = Operator(attacks.net), Pool(attacks.net, attacks.factors)
        # On a large grid a roomy dispatch costs tens of plain LPs, which single outages seldom repay.
        # So only the pool's first, second, fourth, eighth... is one.
        self.thrifty = attacks.threat.k <= 1 and len(attacks.net.start) > 500
        self.tweaker = Switcher(nominal or attacks.net, devices) if devices else None

    def clear(self, batch: Batch, deadline: Deadline) -> bool:
        """Settle every attack in the batch, unless time runs out."""
        solved: dict[Lines, Tweak] = {}
        waiting = self.pool.unproven(batch.outages, np.arange(len(batch.attacks)), self.ceiling_mw)
        while len(waiting) and not deadline.passed:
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
        if len(waiting) or deadline.passed:
            return False
        self.findings.seen += batch.size
        self.findings.excluded += batch.excluded
        return True

    def solve(self, failed: Lines) -> tuple[float, Tweak]:
        """The shed without devices, and a response that is the best, or good enough to get under the ceiling."""
        self.findings.solved += 1
        plain_mw = self.operator.shed_mw(failed)
        if not self.tweaker or plain_mw <= self.ceiling_mw:
            return plain_mw, Tweak(plain_mw, {})
        least_mw = max(self.operator.least_shed_mw(failed), self.ceiling_mw - 1)
        return plain_mw, self.tweaker.best(failed, plain_mw, least_mw)

    def witness(self, failed: Lines, plain_mw: float) -> Dispatch | None:
        """A dispatch for the pool, just after `solve`."""
        if self.thrifty and len(self.pool).bit_count() > 1:
            return self.operator.plain.dispatch()
        return self.operator.roomy_dispatch(failed, plain_mw + SPEND * (self.ceiling_mw - plain_mw))

    def consider(self, record: Record) -> None:
        if record.tweak.shed_mw > self.ceiling_mw:
            self.findings.records.append(record)
            heapq.heappush(self.leaders_mw, record.tweak.shed_mw)
            if len(self.leaders_mw) > self.top:
                heapq.heappop(self.leaders_mw)
            if len(self.leaders_mw) == self.top:
                self.ceiling_mw = self.leaders_mw[0] + TIE_MW
