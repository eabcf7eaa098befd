"""What all the searches share: one pass over the attacks in order, divided among workers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any, Generic, TypeVar

from gridtweak.fast.attacks import attacks_of
from gridtweak.grid.deadline import Deadline
from gridtweak.grid.errors import InputError
from gridtweak.outages.attacks import Batch
from gridtweak.outages.factors import require_room
from gridtweak.route import schedule
from gridtweak.running import local_workers, progress, spread
from gridtweak.search.counting import MAX_ATTACKS
from gridtweak.search.findings import Findings
from gridtweak.solve.problem import Problem

T = TypeVar("T")
Report = Callable[[int], object]  # is told how many more attacks have been settled


def unreported(_: int) -> None:
    """A `Report` for a scan that has no progress bar."""


class Scanner(ABC, Generic[T]):
    """The state of one worker's pass. Each search says how to `settle` a batch."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.deadline = problem.deadline
        self.tolerance = problem.net.tolerance
        self.attacks = attacks_of(problem)
        self.findings: Findings[T] = Findings()

    @abstractmethod
    def settle(self, batch: Batch) -> bool:
        """Add what is worth keeping to `findings.found`. False if time ran out first."""

    def run(self, first: int, last: int, report: Report, needed: float) -> Findings[T]:
        """The attacks from number `first` up to `last`. It stops if it will come nowhere near `needed` of them."""
        return self.scan(_while_on_course(self.attacks.batches(first, last), needed, self.deadline), report)

    def scan(self, batches: Iterable[Batch], report: Report = unreported) -> Findings[T]:
        """An attack counts as seen only once its whole batch is settled."""
        with self.deadline.enforced():
            for batch in batches:
                if not self.settle(batch):
                    break
                self.findings.seen += batch.size
                self.findings.excluded += batch.excluded
                report(batch.size)
                if self.deadline.passed:
                    break
        return self.findings


def require_searchable(problem: Problem) -> None:
    require_room(problem.net)
    total = problem.total
    if total > MAX_ATTACKS and not problem.deadline.is_set:
        count = f"{total:,}" if total < 10**18 else f"over 10^{int(total.bit_length() * 0.30103) - 1}"
        raise InputError(
            f"With k={problem.threat.k} there are {count} attacks, and a complete search takes on {MAX_ATTACKS:,} "
            "at most. Lower k, or give time_limit_s for the best answer found in that time."
        )


def search(
    what: str,
    problem: Problem,
    scanner: Callable[[Problem], Scanner[T]],
    skip: int = 0,
    *,
    may_quit: bool = False,
) -> Findings[T]:
    """Give the workers runs of attacks, after the first `skip`, and join what they find.

    With `may_quit`, stop early if the rate shows that the time will be far too short.
    """
    require_searchable(problem)
    jobs = problem.jobs
    total = problem.total - skip
    require_room(problem.net, copies=local_workers(jobs) or 1)
    runs = _runs(skip, total, schedule(problem).parts, jobs)
    needed = min(total, 10**18) / jobs if may_quit else 0
    findings: Findings[T] = Findings()
    bounds_mw = [math.inf] * len(runs)  # on the attacks that each part has not seen
    with progress(what, total if total <= MAX_ATTACKS else None) as bar:
        report = bar.update if jobs == 1 else unreported
        tasks = [(scanner, problem, first, last, report, needed) for first, last in runs]
        for n, part in enumerate(spread(_scan_part, tasks, jobs)):
            if jobs > 1:
                bar.update(part.seen)
            findings.extend(part)
            first, last = runs[n]
            bounds_mw[n] = 0
            if part.seen < last - first:
                bounds_mw[n] = part.bound_mw
                findings.jump_ahead()
                tasks.clear()  # so that no more are begun
    return replace(findings, bound_mw=max(bounds_mw))


def _runs(first: int, count: int, parts: int, jobs: int) -> list[tuple[int, int]]:
    """With more parts than jobs, the last are short, so that no worker waits long for another."""
    power = 2 if parts > jobs else 1
    return list(
        pairwise(first + count - count * left**power // parts**power for left in range(parts, -1, -1))
    )


def _scan_part(scanner: Callable[[Problem], Scanner[T]], problem: Problem, *run: Any) -> Findings[T]:
    return scanner(problem).run(*run)


def _while_on_course(batches: Iterable[Batch], needed: float, deadline: Deadline) -> Iterator[Batch]:
    """Stop if, after 10% of the time, the current rate would cover under half of the attacks needed."""
    allowed_s = max(deadline.left_s, 1e-9)
    seen = 0
    for batch in batches:
        yield batch
        seen += batch.size
        if deadline.is_set:
            spent = 1 - deadline.left_s / allowed_s
            if spent > 0.1 and seen / spent < needed / 2:
                return
