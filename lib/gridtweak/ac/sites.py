"""Which lines get the devices in AC. Each choice costs one solve, in which their settings are free."""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import combinations, islice
from typing import Any, NamedTuple, TypeVar

from gridtweak.ac.solver import AcSolver
from gridtweak.grid.game import Lines
from gridtweak.running import spread
from gridtweak.solve.problem import Problem

MOST_CHOICES = 100  # of several lines, that are all tried

T = TypeVar("T")


class Outcome(NamedTuple):
    """What is known of one outage."""

    shed_mw: float
    least_mw: float
    plain_mw: float
    ties: tuple[Lines, ...] = ((),)  # the best choices of lines, lowest numbers first
    complete: bool = True
    failures: int = 0  # choices of lines for which no solution was found
    goes_dark: bool = False  # with no devices, no solution was found for some island

    @property
    def may_improve(self) -> bool:
        """Whether devices might do better."""
        return self.shed_mw > self.least_mw


def each(
    work: Callable[..., T], solver: AcSolver, problem: Problem, items: Iterable[Any], chunk: int = 1
) -> Iterator[tuple[Any, T]]:
    """Each item with `work(solver, problem, item)`, until time runs out. Items are drawn only as they are needed."""
    items = iter(items)
    size = chunk if problem.jobs > 1 else 1
    while not problem.deadline.passed:
        chunks = list(filter(None, (list(islice(items, size)) for _ in range(problem.jobs * size))))
        if not chunks:
            break
        for done in list(spread(_in_time, [(work, solver, problem, part) for part in chunks], problem.jobs)):
            yield from done


def _in_time(
    work: Callable[..., T], solver: AcSolver, problem: Problem, items: list[Any]
) -> list[tuple[Any, T]]:
    done = []
    with problem.deadline.enforced():
        for item in items:
            done.append((item, work(solver, problem, item)))
    return done


def shed_with(solver: AcSolver, problem: Problem, trial: tuple[Lines, Lines]) -> float:
    """After an outage, with devices on these lines."""
    out, sites = trial
    sites = tuple(line for line in sites if line not in out)
    devices = problem.devices
    return solver.shed_mw(out, sites, (devices.low, devices.high) if sites else (1, 1))


def without_devices(solver: AcSolver, problem: Problem, out: Lines) -> Outcome:
    plain = solver.plain(out)
    return Outcome(
        shed_mw=plain.shed_mw,
        least_mw=solver.operator.least_shed_mw(out) if plain.shed_mw else 0.0,
        plain_mw=plain.shed_mw,
        goes_dark=bool(plain.unsolved.any()),
    )


def choices(sites: Lines, size: int, smaller: Lines) -> list[Lines]:
    """All the choices of this many lines if they are few, or else those that add one to the best `smaller`."""
    if size == 1 or math.comb(len(sites), size) <= MOST_CHOICES:
        return list(combinations(sites, size))
    return [tuple(sorted((*smaller, line))) for line in sites if line not in smaller]


def with_devices(
    solver: AcSolver, problem: Problem, out: Lines, best: Outcome, ties: bool = False
) -> Outcome:
    """The best choice found, of the fewest lines. It stops at the lower bound, unless all `ties` are wanted."""
    left = solver.ac.net.without(out)
    devices = problem.devices
    lit = solver.ac.lit(left.islands())[left.start]
    sites = tuple(line for line in left.device_lines(devices) if lit[line - 1])
    leader: Lines = ()
    for size in range(1, min(devices.count, len(sites)) + 1):
        if not (best.may_improve and best.complete):
            break
        waiting = choices(sites, size, leader)
        if problem.deadline.is_set:  # the order changes no answer that is complete
            with problem.deadline.enforced():
                gains = solver.operator.first_order_gains(solver.plain(out), (devices.low, devices.high))
                waiting.sort(key=lambda lines: -sum(gains[line - 1] for line in lines))
        tried = _sheds(solver, problem, out, waiting, -1.0 if ties else best.least_mw)
        solved = {lines: shed_mw for lines, shed_mw in tried.items() if not math.isnan(shed_mw)}
        best = best._replace(complete=not waiting, failures=best.failures + len(tried) - len(solved))
        if not solved:
            break
        lowest_mw = min(solved.values())
        tied = tuple(
            sorted(lines for lines in solved if solved[lines] <= lowest_mw + problem.net.tolerance.tie_mw)
        )
        leader = tied[0]
        if lowest_mw < best.shed_mw - problem.net.tolerance.no_gain_mw:
            best = best._replace(shed_mw=solved[leader], ties=tied)
    return best


def _sheds(
    solver: AcSolver, problem: Problem, out: Lines, waiting: list[Lines], enough_mw: float
) -> dict[Lines, float]:
    """Empties `waiting`, as far as time allows. Once a choice sheds only `enough_mw`, later numbers cannot win."""
    tried: dict[Lines, float] = {}
    while waiting and not problem.deadline.passed:
        batch = [(out, lines) for lines in waiting[: 1 if problem.jobs == 1 else 4 * problem.jobs]]
        for (_, lines), shed_mw in each(shed_with, solver, problem, batch):
            if lines in waiting:
                tried[lines] = shed_mw
                waiting[:] = [w for w in waiting if w != lines and not (shed_mw <= enough_mw and w > lines)]
    return tried
