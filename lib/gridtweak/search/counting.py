"""How many attacks the islanding rule leaves out, for a method that never lists them."""

from collections.abc import Iterator
from itertools import islice

from gridtweak.grid.deadline import GRACE_S
from gridtweak.grid.errors import MissingLibrary
from gridtweak.physics.cascade import failed_lines
from gridtweak.running import progress
from gridtweak.solve.problem import Problem
from gridtweak.solve.proof import Coverage

MAX_ATTACKS = 1_000_000_000  # that a search takes on with no time limit
_SAMPLE = 1_000_000  # the attacks that are counted, if there are more than that


def count_excluded(problem: Problem) -> Coverage:
    """As far as there is time to count."""
    threat = problem.threat
    if threat.stages == 0 or threat.islanding != "exclude":
        return Coverage(seen=problem.total, total=problem.total, excluded=0)
    deadline = problem.deadline.extended(GRACE_S)  # as a MILP may have used all the time
    wanted = problem.total if problem.total <= MAX_ATTACKS else _SAMPLE
    seen = 0
    excluded = 0
    with progress("counting", wanted) as bar:
        for size, ruled_out in _counts(problem, wanted):
            seen += size
            excluded += ruled_out
            bar.update(size)
            if deadline.passed:
                break
    return Coverage(seen=seen, total=problem.total, excluded=excluded)


def _counts(problem: Problem, wanted: int) -> Iterator[tuple[int, int]]:
    """For each batch of the first `wanted` attacks, its size and how many are ruled out."""
    try:
        from gridtweak.outages.attacks import Attacks
    except MissingLibrary:  # the thesis's programs run without Numba, and the simulator gives the same count
        yield from _counts_by_simulator(problem, wanted)
        return
    attacks = Attacks.of(problem)
    for some in attacks.in_order(0, wanted):
        _, allowed = attacks.ends(some)
        yield len(some), int((~allowed).sum())


def _counts_by_simulator(problem: Problem, wanted: int) -> Iterator[tuple[int, int]]:
    for attack in islice(problem.net.attacks(problem.threat), wanted):
        yield 1, int(failed_lines(problem.net, attack, problem.threat) is None)
