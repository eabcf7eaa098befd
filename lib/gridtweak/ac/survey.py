"""Every attack in AC. Nothing screens them here, so each different outage gets its own solve."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, combinations

from gridtweak.ac.sites import Outcome, each, with_devices, without_devices
from gridtweak.ac.solver import AcSolver
from gridtweak.grid.errors import InputError
from gridtweak.grid.game import Lines
from gridtweak.physics.cascade import failed_lines
from gridtweak.physics.flow import dc_flows
from gridtweak.running import progress
from gridtweak.solve.problem import Problem
from gridtweak.solve.proof import Coverage

MAX_CELLS = 100_000_000  # attacks times lines: most of a day on one core


def require_surveyable(problem: Problem) -> None:
    if problem.total * len(problem.net.lines) > MAX_CELLS and not problem.deadline.is_set:
        count = f"{problem.total:,}" if problem.total < 10**18 else "over 10^18"
        raise InputError(
            f"With k={problem.threat.k} there are {count} attacks, and in AC each needs a solve of its own, which "
            "would take days. Lower k, name the lines in Threat.lines, or give time_limit_s."
        )


class Survey:
    def __init__(self, solver: AcSolver, problem: Problem) -> None:
        """Solves every outage without devices, or as many as there is time for."""
        require_surveyable(problem)
        self.solver = solver
        self.excluded = 0
        self.plain: dict[Lines, Outcome] = {}
        self.tweaked: dict[Lines, Outcome] = {}
        self._attacks = _likely_first(problem)
        self._met: dict[Lines, Lines] = {}  # each attack drawn so far, with its outage
        self.go_on(problem)

    def go_on(self, problem: Problem) -> None:
        """From where the time last ran out."""

        def new_outages() -> Iterator[Lines]:
            outages = set(self._met.values())
            yield from sorted(outages - set(self.plain))
            while not problem.deadline.passed and (attack := next(self._attacks, None)) is not None:
                bar.update()
                if (out := failed_lines(problem.net, attack, problem.threat)) is None:
                    self.excluded += 1
                    continue
                self._met[attack] = out
                if out not in outages:
                    outages.add(out)
                    yield out

        with progress("AC", min(problem.total - len(self._met) - self.excluded, MAX_CELLS)) as bar:
            chunk = max(1, 400 // (1 + len(problem.net.lines)))
            self.plain.update(each(without_devices, self.solver, problem, new_outages(), chunk))
        if () not in self.plain:  # however short the time, there is an answer
            self._met[()] = ()
            self.plain[()] = without_devices(self.solver, problem, ())
        in_order = sorted(self._met.items(), key=lambda pair: (len(pair[0]), pair[0]))
        self.failed = {attack: out for attack, out in in_order if out in self.plain}
        self.seen = len(self.failed) + self.excluded

    def best(self, out: Lines) -> Outcome:
        return self.tweaked.get(out, self.plain[out])

    def coverage(self, problem: Problem) -> Coverage:
        unsolved = tuple(attack for attack, out in self.failed.items() if self.plain[out].goes_dark)
        return Coverage(seen=self.seen, total=problem.total, excluded=self.excluded, unsolved=unsolved)

    def by_possible_gain(self) -> list[Lines]:
        """The solved outages on which devices might gain, those with the most to gain first."""
        room_mw = {out: found.shed_mw - found.least_mw for out, found in self.plain.items()}
        return sorted((out for out in room_mw if room_mw[out] > 0), key=lambda out: (-room_mw[out], out))

    def try_devices(self, problem: Problem, outages: Iterable[Lines], *, ties: bool = False) -> None:
        """Under a time limit, no outage takes more than a fifth of what is left while five are waiting."""
        outages = [out for out in outages if out not in self.tweaked]
        items = [(out, self.plain[out], 1 / min(5, len(outages) - n)) for n, out in enumerate(outages)]
        with progress("devices", len(items), "outages") as bar:
            for (out, *_), outcome in each(partial(_with_devices, ties=ties), self.solver, problem, items):
                self.tweaked[out] = outcome
                bar.update()

    def try_on_worst(self, problem: Problem, top: float) -> None:
        """Devices only lower a shed, so they are tried from the worst down, until the `top` worst are known."""
        by_shed = sorted(self.failed.values(), key=lambda out: -self.plain[out].shed_mw)
        leaders_mw: list[float] = []
        for place, out in enumerate(by_shed):
            ceiling_mw = problem.net.tolerance.no_gain_mw
            if len(leaders_mw) >= top:
                ceiling_mw = sorted(leaders_mw)[-int(top)] - problem.net.tolerance.tie_mw
            if self.plain[out].shed_mw < ceiling_mw:
                break
            if self.plain[out].may_improve and out not in self.tweaked:
                share = 1.0 if place + 1 == len(by_shed) else 0.5
                self.tweaked[out] = with_devices(self.solver, problem.within(share), out, self.plain[out])
            leaders_mw.append(self.best(out).shed_mw)


def _with_devices(
    solver: AcSolver, problem: Problem, item: tuple[Lines, Outcome, float], ties: bool
) -> Outcome:
    out, plain, share = item
    return with_devices(solver, replace(problem.within(share), jobs=1), out, plain, ties)


def _likely_first(problem: Problem) -> Iterator[Lines]:
    """In case time runs out: single lines first, and then all the attacks among the busiest before any on the next."""
    net = problem.net
    threat = problem.threat
    if threat.is_listed:
        yield from net.attacks(threat)
        return
    flow_mw = abs(dc_flows(net))
    lines = sorted(net.attack_lines(threat), key=lambda line: -flow_mw[line - 1])
    yield ()
    yield from ((line,) for line in lines if threat.k)
    for place, line in enumerate(lines):
        for others in chain.from_iterable(
            combinations(lines[:place], n) for n in range(1, min(threat.k, place + 1))
        ):
            yield tuple(sorted((*others, line)))
