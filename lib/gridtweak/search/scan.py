"""What all the searches share: one pass over the attacks in order, divided among workers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from math import inf
from typing import Any, Generic, TypeVar

from gridtweak.devices.responder import Responder
from gridtweak.grid.deadline import GRACE_S, Deadline
from gridtweak.grid.errors import InputError
from gridtweak.grid.network import rows
from gridtweak.outages.attacks import Attacks, Batch
from gridtweak.outages.factors import (
    SparseFactors,
    factors_for,
    is_large,
    require_room,
)
from gridtweak.running import local_workers, progress, spread
from gridtweak.screens.pool import NoScreen, Pool
from gridtweak.screens.repairs import Repairs
from gridtweak.solve.problem import Problem
from gridtweak.solve.proof import Coverage

MAX_ATTACKS = 1_000_000_000
CELLS_A_PART = 1_000_000_000  # attacks times lines: some seconds of work
_SAMPLE = 1_000_000  # attacks that are counted, when there are more than any search takes on

T = TypeVar("T")
Report = Callable[[int], object]  # told of each so many attacks, once they are settled


@dataclass
class Findings(Generic[T]):
    found: list[T] = field(default_factory=list)  # in the order of their attacks
    seen: int = 0
    excluded: int = 0
    solved: int = 0  # outage sets that needed an LP
    bound_mw: float = inf  # on the shed of the attacks that were not seen

    def coverage(self, problem: Problem) -> Coverage:
        return Coverage(seen=self.seen, total=problem.total, excluded=self.excluded)

    def extend(self, later: "Findings[T]") -> None:
        self.found += later.found
        self.seen += later.seen
        self.excluded += later.excluded
        self.solved += later.solved


class Scanner(ABC, Generic[T]):
    """The state of one worker's pass. Each search says how to `settle` a batch."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.deadline = problem, problem.deadline
        self.tolerance = problem.net.tolerance
        self.attacks = Attacks(problem.net, factors_for(problem.net, problem.threat), problem.threat)
        self.findings: Findings[T] = Findings()

    @abstractmethod
    def settle(self, batch: Batch) -> bool:
        """Note what is worth keeping. False if time ran out first."""

    def run(self, first: int, last: int, report: Report, needed: float) -> Findings[T]:
        """The attacks from number `first` up to `last`. It stops if it will come nowhere near `needed` of them."""
        return self.scan(_while_hopeful(self.attacks.batches(first, last), needed, self.deadline), report)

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


class Screener(Scanner[T]):
    """A pass that needs the operator's response, and has a `pool` of proofs to spare it most LPs."""

    def __init__(self, problem: Problem, responder: Responder) -> None:
        super().__init__(problem)
        net, factors, self.responder = problem.net, self.attacks.factors, responder
        self.pool: Pool | Repairs | NoScreen
        if not responder.screens:
            self.pool = NoScreen()
        elif isinstance(factors, SparseFactors):
            self.pool = Repairs(net, factors, responder.intact_dispatch, self.deadline)
            self.pool.learn(rows(net.attack_lines(problem.threat) if problem.threat.k > 1 else ()))
        else:
            self.pool = Pool(net, factors)


def require_searchable(problem: Problem) -> None:
    require_room(problem.net)
    if (total := problem.total) > MAX_ATTACKS and not problem.deadline.is_set:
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
    jobs, total = problem.jobs, problem.total - skip
    require_room(problem.net, local_workers(jobs) or 1)
    # Each part builds its own pool, so extra parts pay only on a long search, where they even out the work.
    parts = 1 if jobs == 1 else jobs * min(4, 1 + total * len(problem.net.start) // CELLS_A_PART)
    if problem.deadline.is_set and is_large(problem.net):
        parts = jobs  # a part that is never begun would have no bound
    taper = 2 if parts > jobs else 1  # the last parts are short, so that no worker waits long for another
    edges = [skip + total - total * left**taper // parts**taper for left in range(parts, -1, -1)]
    findings: Findings[T] = Findings()
    bounds_mw = [inf] * parts
    with progress(what, total if total <= MAX_ATTACKS else None) as bar:
        report = bar.update if jobs == 1 else int
        needed = min(total, 10**18) / jobs * may_quit
        tasks = [(scanner, problem, first, last, report, needed) for first, last in pairwise(edges)]
        for n, part in enumerate(spread(_scan_part, tasks, jobs)):
            bar.update(part.seen if jobs > 1 else 0)
            findings.extend(part)
            bounds_mw[n] = 0
            if part.seen < edges[n + 1] - edges[n]:
                bounds_mw[n] = part.bound_mw
                tasks.clear()  # so that no more are begun
    return replace(findings, bound_mw=max(bounds_mw))


def _scan_part(scanner: Callable[[Problem], Scanner[T]], problem: Problem, *run: Any) -> Findings[T]:
    return scanner(problem).run(*run)


def _while_hopeful(batches: Iterable[Batch], needed: float, deadline: Deadline) -> Iterator[Batch]:
    """After a tenth of the time, the rate must be enough for half of the attacks needed. It tends to rise."""
    all_s, seen = deadline.left_s, 0
    for batch in batches:
        yield batch
        seen += batch.size
        if (
            deadline.is_set
            and (spent := 1 - deadline.left_s / max(all_s, 1e-9)) > 0.1
            and 2 * seen < spent * needed
        ):
            return


def count_excluded(problem: Problem) -> Coverage:
    """For the report of a method that never lists the attacks: those ruled out, as far as there is time to count."""
    net, threat = problem.net, problem.threat
    if threat.stages == 0 or threat.islanding != "exclude":
        return Coverage(seen=problem.total, total=problem.total, excluded=0)
    deadline = problem.deadline.extended(GRACE_S)  # as a MILP may have used all the time
    attacks = Attacks(net, factors_for(net, threat), threat)
    wanted = problem.total if problem.total <= MAX_ATTACKS else _SAMPLE
    counted: Findings[None] = Findings()
    with progress("counting", wanted) as bar:
        for some in attacks.in_order(0, wanted):
            _, allowed = attacks.cascades(some)
            counted.seen += len(some)
            counted.excluded += int((~allowed).sum())
            bar.update(len(some))
            if deadline.passed:
                break
    return counted.coverage(problem)
