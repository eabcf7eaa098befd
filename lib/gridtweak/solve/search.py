"""The screened search for the worst attack. Every attack is solved, or struck off by a proof."""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import Any
from dataclasses import dataclass, field

import numpy as np

from gridtweak.grid.errors import InputError
from gridtweak.grid.game import TIE_MW, Devices, Lines, Threat
from gridtweak.grid.network import Network
from gridtweak.physics.attacks import Attacks, Batch, count_attacks
from gridtweak.physics.factors import outage_factors
from gridtweak.physics.pool import Pool
from gridtweak.solve.operator import Operator
from gridtweak.solve.response import Tweak
from gridtweak.solve.running import Deadline, progress, spread
from gridtweak.solve.tweaks import Tweaker

MAX_ATTACKS = 1_000_000_000
SPEND = 0.8  # of the shed that a pool dispatch may add, for room on the lines; the rest is for islands


@dataclass
class Findings:
    records: list[tuple[Lines, Tweak]] = field(default_factory=list)  # each attack worse than all before it
    seen: int = 0
    excluded: int = 0
    solved: int = 0  # outage sets that needed an LP

    @property
    def shed_mw(self) -> float:
        return self.records[-1][1].shed_mw if self.records else -np.inf

    def extend(self, later: "Findings") -> None:
        for attack, tweak in later.records:
            if tweak.shed_mw > self.shed_mw + TIE_MW:
                self.records.append((attack, tweak))
        self.seen += later.seen
        self.excluded += later.excluded
        self.solved += later.solved


def require_searchable(net: Network, threat: Threat, deadline: Deadline) -> int:
    total = count_attacks(net, threat.k)
    if total > MAX_ATTACKS and not deadline.is_set:
        count = f"{total:,}" if total < 10**18 else f"over 10^{int(total.bit_length() * 0.30103) - 1}"
        raise InputError(
            f"With k={threat.k} there are {count} attacks, and a complete search takes on {MAX_ATTACKS:,} "
            "at most. Lower k, or give time_limit_s for the best answer found in that time."
        )
    return total


def in_parts(
    what: str, scan: Callable[..., Any], net: Network, threat: Threat, deadline: Deadline, jobs: int, *more: Any
) -> Iterator[Any]:
    """Give each worker a run of attacks. The parts come back in the order of their attacks."""
    total = require_searchable(net, threat, deadline)
    edges = [total * part // jobs for part in range(jobs + 1)]
    with progress(what, total if total <= MAX_ATTACKS else None) as bar:
        report = bar.update if jobs == 1 else int
        tasks = [(scan, net, threat, first, last, deadline, report, *more) for first, last in pairwise(edges)]
        for part in spread(_scan_part, tasks, jobs):
            bar.update(part.seen if jobs > 1 else 0)
            yield part


def _scan_part(scan: Callable[..., Any], net: Network, threat: Threat, first: int, last: int, *more: Any) -> Any:
    attacks = Attacks(net, outage_factors(net), threat)
    return scan(attacks, attacks.batches(first, last), *more)


def search(
    net: Network, threat: Threat, devices: Devices | None, deadline: Deadline, jobs: int, known_mw: float = 0.0
) -> Findings:
    """Scan the attacks in order. `known_mw` is what some attack is known to shed, so lesser ones can go."""
    findings = Findings()
    for part in in_parts("worst case", _scan, net, threat, deadline, jobs, devices, known_mw):
        findings.extend(part)
    return findings


def _scan(
    attacks: Attacks,
    batches: Iterable[Batch],
    deadline: Deadline,
    report: Callable[[int], object],
    devices: Devices | None,
    known_mw: float,
) -> Findings:
    scanner = _Scanner(attacks, devices, known_mw)
    for batch in batches:
        if not scanner.clear(batch, deadline):
            break
        report(batch.size)
    return scanner.findings


class _Scanner:
    def __init__(self, attacks: Attacks, devices: Devices | None, known_mw: float) -> None:
        self.findings, self.known_mw = Findings(), known_mw
        self.operator, self.pool = Operator(attacks.net), Pool(attacks.net, attacks.factors)
        self.tweaker = Tweaker(attacks.net, devices) if devices else None

    @property
    def ceiling_mw(self) -> float:
        """An attack that sheds no more than this is not the answer."""
        return max(self.findings.shed_mw + TIE_MW, self.known_mw - 2 * TIE_MW)

    def clear(self, batch: Batch, deadline: Deadline) -> bool:
        """Settle every attack in the batch, unless time runs out."""
        settled: set[Lines] = set()
        waiting = self.pool.unproven(batch.outages, np.arange(len(batch.attacks)), self.ceiling_mw)
        while len(waiting) and not deadline.passed:
            row, waiting = waiting[0], waiting[1:]
            if (failed := batch.failed(row)) not in settled:
                settled.add(failed)
                ceiling_mw, size = self.ceiling_mw, len(self.pool)
                self.settle(batch.attack(row), failed)
                since = 0 if self.ceiling_mw > ceiling_mw else size
                waiting = self.pool.unproven(batch.outages, waiting, self.ceiling_mw, since)
        if len(waiting) or deadline.passed:
            return False
        self.findings.seen += batch.size
        self.findings.excluded += batch.excluded
        return True

    def settle(self, attack: Lines, failed: Lines) -> None:
        """Solve one attack, and leave a dispatch that may strike off others."""
        self.findings.solved += 1
        plain_mw = self.operator.shed_mw(failed)
        answer = Tweak(plain_mw, {})
        if self.tweaker and plain_mw > self.ceiling_mw:
            least_mw = max(self.operator.least_shed_mw(failed), self.ceiling_mw - 1)
            answer = self.tweaker.best(failed, plain_mw, least_mw)
        if answer.shed_mw > self.ceiling_mw:
            self.findings.records.append((attack, answer))
        if plain_mw <= self.ceiling_mw:
            dispatch = self.operator.roomy_dispatch(failed, plain_mw + SPEND * (self.ceiling_mw - plain_mw))
            if dispatch:
                self.pool.add(*dispatch)
