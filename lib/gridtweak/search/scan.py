"""What all the searches share: one pass over the attacks in order, divided among workers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Generic, TypeVar

from gridtweak.grid.errors import InputError
from gridtweak.search.attacks import Attacks, Batch
from gridtweak.search.factors import outage_factors, require_room
from gridtweak.search.progress import progress
from gridtweak.search.workers import local_workers, spread
from gridtweak.solve.problem import Problem

MAX_ATTACKS = 1_000_000_000
CELLS_A_PART = 1_000_000_000  # attacks times lines: some seconds of work

T = TypeVar("T")
Report = Callable[[int], object]  # told of each so many attacks, once they are settled


@dataclass
class Findings(Generic[T]):
    found: list[T] = field(default_factory=list)  # in the order of their attacks
    seen: int = 0
    excluded: int = 0
    solved: int = 0  # outage sets that needed an LP

    def extend(self, later: "Findings[T]") -> None:
        self.found += later.found
        self.seen += later.seen
        self.excluded += later.excluded
        self.solved += later.solved


class Scanner(ABC, Generic[T]):
    """The state of one worker's pass. Each search says how to `settle` a batch."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.deadline = problem, problem.deadline
        self.attacks = Attacks(problem.net, outage_factors(problem.net), problem.threat)
        self.findings: Findings[T] = Findings()

    @abstractmethod
    def settle(self, batch: Batch) -> bool:
        """Note what is worth keeping. False if time ran out first."""

    def scan(self, batches: Iterable[Batch], report: Report = int) -> Findings[T]:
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
    if (total := problem.total) > MAX_ATTACKS and not problem.deadline.is_set:
        count = f"{total:,}" if total < 10**18 else f"over 10^{int(total.bit_length() * 0.30103) - 1}"
        raise InputError(
            f"With k={problem.threat.k} there are {count} attacks, and a complete search takes on {MAX_ATTACKS:,} "
            "at most. Lower k, or give time_limit_s for the best answer found in that time."
        )


def search(
    what: str, problem: Problem, scanner: Callable[[Problem], Scanner[T]], skip: int = 0
) -> Findings[T]:
    """Give the workers runs of attacks, after the first `skip`, and join what they find."""
    require_searchable(problem)
    jobs, total = problem.jobs, problem.total - skip
    require_room(problem.net, local_workers(jobs) or 1)
    # Each part builds its own pool, so extra parts pay only on a long search, where they even out the work.
    parts = 1 if jobs == 1 else jobs * min(4, 1 + total * len(problem.net.start) // CELLS_A_PART)
    taper = 2 if parts > jobs else 1  # the last parts are short, so that no worker waits long for another
    edges = [skip + total - total * left**taper // parts**taper for left in range(parts, -1, -1)]
    findings: Findings[T] = Findings()
    with progress(what, total if total <= MAX_ATTACKS else None) as bar:
        report = bar.update if jobs == 1 else int
        tasks = [(scanner, problem, first, last, report) for first, last in pairwise(edges)]
        for part in spread(_scan_part, tasks, jobs):
            bar.update(part.seen if jobs > 1 else 0)
            findings.extend(part)
    return findings


def _scan_part(
    scanner: Callable[[Problem], Scanner[T]], problem: Problem, first: int, last: int, report: Report
) -> Findings[T]:
    worker = scanner(problem)
    return worker.scan(worker.attacks.batches(first, last), report)


def count_excluded(problem: Problem) -> int:
    """For the report of a method that never lists the attacks. It counts among the first million."""
    net, threat = problem.net, problem.threat
    if threat.stages == 0 or threat.islanding != "exclude":
        return 0
    batches = Attacks(net, outage_factors(net), threat).batches(0, min(problem.total, 1_000_000))
    return sum(batch.excluded for batch in batches)
