"""Every attack in AC. Nothing screens them here, so each different outage gets its own solve."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain, combinations
from typing import TYPE_CHECKING

from gridtweak.ac.sites import Outcome, each, with_devices, without_devices
from gridtweak.ac.solver import AcSolver
from gridtweak.fast.overloads import overloads
from gridtweak.grid.errors import InputError
from gridtweak.grid.game import Lines
from gridtweak.physics.cascade import failed_lines
from gridtweak.physics.flow import dc_flows
from gridtweak.running import progress
from gridtweak.solve.problem import Problem
from gridtweak.solve.proof import Coverage
from gridtweak.solve.response import Stop

if TYPE_CHECKING:
    from gridtweak.fast.stopper import Stopper

MAX_CELLS = 100_000_000  # attacks times lines: most of a day on one core


def require_surveyable(problem: Problem) -> None:
    if problem.total * len(problem.net.lines) > MAX_CELLS and not problem.deadline.is_set:
        count = f"{problem.total:,}" if problem.total < 10**18 else "over 10^18"
        raise InputError(
            f"With k={problem.threat.k} there are {count} attacks, and in AC each needs a solve of its own, which "
            "would take days. Lower k, name the lines in Threat.lines, or give time_limit_s."
        )


class Survey:
    def __init__(
        self, solver: AcSolver, problem: Problem, known: Mapping[Lines, Outcome] | None = None
    ) -> None:
        """Solves every outage without devices, or as many as there is time for. Those `known` need no solve."""
        require_surveyable(problem)
        self.solver = solver
        self.excluded = 0
        self.plain = dict(known or {})
        self.tweaked: dict[Lines, Outcome] = {}
        self._attacks = _likely_first(problem)
        self._met: dict[Lines, Lines] = {}  # each attack drawn so far, with its outage if no device stops it
        self.stops: dict[Lines, Stop] = {}  # by attack
        self._stopper = _stopper_of(problem)
        self.go_on(problem)

    def go_on(self, problem: Problem) -> None:
        """From where the time last ran out."""

        def new_outages() -> Iterator[Lines]:
            outages = {*self._met.values(), *(stop.failed for stop in self.stops.values())}
            yield from sorted(outages - set(self.plain))
            while not problem.deadline.passed and (attack := next(self._attacks, None)) is not None:
                bar.update()
                if (out := failed_lines(problem.net, attack, problem.threat)) is None:
                    self.excluded += 1
                    continue
                with problem.deadline.enforced():
                    self._record_with_any_stop(problem, attack, out)
                if attack not in self._met:  # the time ran out, so it is drawn again in the next turn
                    self._attacks = chain([attack], self._attacks)
                    return
                for outage in dict.fromkeys([out, self._end_of(attack)]):
                    if outage not in outages and outage not in self.plain:
                        outages.add(outage)
                        yield outage

        with progress("AC", min(problem.total - len(self._met) - self.excluded, MAX_CELLS)) as bar:
            chunk = max(1, 400 // (1 + len(problem.net.lines)))
            self.plain.update(each(without_devices, self.solver, problem, new_outages(), chunk))
        if () not in self.plain:  # however short the time, there is an answer
            self._met[()] = ()
            self.plain[()] = without_devices(self.solver, problem, ())
        in_order = sorted(self._met.items(), key=lambda pair: (len(pair[0]), pair[0]))
        self.unstopped = {
            attack: out
            for attack, out in in_order
            if out in self.plain and self._end_of(attack) in self.plain
        }
        self.failed = {attack: self._end_of(attack) for attack in self.unstopped}
        self.seen = len(self.failed) + self.excluded

    def _record_with_any_stop(self, problem: Problem, attack: Lines, out: Lines) -> None:
        if self._stopper and out != attack:
            found, _ = overloads(problem.net, attack, problem.threat)
            if stop := self._stopper.first(found):
                self.stops[attack] = stop
        self._met[attack] = out

    def _end_of(self, attack: Lines) -> Lines:
        return self.stops[attack].failed if attack in self.stops else self._met[attack]

    def without_devices_mw(self, attack: Lines) -> float:
        return self.plain[self.unstopped[attack]].shed_mw

    def ends(self, problem: Problem, attack: Lines, choices: list[Lines]) -> list[Lines]:
        """The outage in which the attack ends, for devices that are fixed on each choice of lines."""
        if self._stopper is None or attack not in self.stops:
            return [self.unstopped[attack]] * len(choices)
        return self._stopper.ends(*overloads(problem.net, attack, problem.threat), choices)

    def stop_ties(self, problem: Problem, attack: Lines) -> tuple[Lines, ...]:
        found, _ = overloads(problem.net, attack, problem.threat)
        return self._stopper.ties(found, self.stops[attack]) if self._stopper else ()

    def best(self, out: Lines) -> Outcome:
        return self.tweaked.get(out, self.plain[out])

    def coverage(self, problem: Problem) -> Coverage:
        unsolved = tuple(
            attack
            for attack, out in self.failed.items()
            if self.plain[out].goes_dark or self.plain[self.unstopped[attack]].goes_dark
        )
        return Coverage(seen=self.seen, total=problem.total, excluded=self.excluded, unsolved=unsolved)

    def by_possible_gain(self) -> list[Lines]:
        """The solved outages on which devices might gain, those with the most to gain first."""
        room_mw = {out: self.plain[out].shed_mw - self.plain[out].least_mw for out in self.failed.values()}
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


def _stopper_of(problem: Problem) -> "Stopper | None":
    if not problem.is_fast:
        return None
    from gridtweak.fast.stopper import Stopper  # it needs Numba, and the rest of a survey does not

    return Stopper(problem)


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
