"""The worst attack found so far, and the three routes that improve on it or prove it."""

from dataclasses import replace
from operator import attrgetter

from gridtweak.devices.responder import quickest_response
from gridtweak.grid.deadline import GRACE_S, Deadline
from gridtweak.grid.game import Lines
from gridtweak.models._cascade import is_expressible
from gridtweak.models._response import has_own_constraints
from gridtweak.outages.factors import is_large
from gridtweak.physics.cascade import failed_lines
from gridtweak.search.bottleneck import bottleneck_attack
from gridtweak.search.scan import Findings, count_excluded
from gridtweak.search.worst import Record, bound_on_rest_mw, milestones, search_worst
from gridtweak.solve.algorithm1 import algorithm_1
from gridtweak.solve.problem import Problem
from gridtweak.solve.proof import Bounds, Coverage
from gridtweak.solve.response import Tweak

_FEW_ATTACKS = 1_000_000  # about a second of searching, on a small grid
_MANY_ATTACKS = 5_000_000
_HOPELESS = 10_000_000  # attacks a second, which no search reaches
_MOST_MILP_LINES = 500


class Answer:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.tolerance = problem.net.tolerance
        self.attack: Lines = ()
        self.tweak: Tweak | None = None  # the response, if the route had it to hand
        self.shed_mw = 0.0
        self.bound_mw = problem.most_shed_mw
        self.coverage = Coverage(seen=0, total=problem.total, excluded=0)
        self.settled = False  # no route has anything to add
        self.history: list[tuple[Lines, float, float]] = []

    def bounds(self, shed_mw: float) -> Bounds:
        """An error, if an attack with this shed refutes what has been proven."""
        return Bounds(shed_mw, self.bound_mw, gap=self.tolerance.gap_mw)

    def search(self, problem: Problem) -> None:
        """The search has the time, unless it sees that it cannot finish. Then the other routes have theirs."""
        if not problem.deadline.is_set:
            self.by_search(problem)
            return
        if problem.total > _MANY_ATTACKS and not is_large(problem.net):
            self.by_bottleneck(_briefly(problem))  # a high ceiling speeds the search
            if problem.total > 5 * _MANY_ATTACKS and not problem.threat.stages and _suits_columns(problem):
                self.by_columns(_briefly(problem))  # on a small grid, it may need only a moment
        hopeful = problem.total < _HOPELESS * problem.deadline.left_s * problem.jobs
        if not self.settled and (hopeful or is_large(problem.net)):
            scouted = (
                len(problem.net.start) > _MOST_MILP_LINES and problem.threat.k <= 3
            )  # no route does better
            self.by_search(problem, may_quit=problem.total > _FEW_ATTACKS and not scouted)
        for route, share in ((self.by_bottleneck, 0.6), (self.by_columns, 1), (self.by_search, 1)):
            over = self.settled or problem.deadline.passed
            if not over and (route != self.by_columns or _suits_columns(problem)):
                route(problem.within(share))

    def by_search(self, problem: Problem, may_quit: bool = False) -> None:
        """It starts a little below the attack so far. An earlier attack wins a tie, and missing this one shows."""
        above_mw = self.shed_mw - 2 * self.tolerance.gap_mw
        self.take(search_worst(problem, above_mw=above_mw, may_quit=may_quit), above_mw)

    def take(self, findings: Findings[Record], above_mw: float) -> None:
        """From a scan for the attacks that shed more than `above_mw`."""
        coverage = findings.coverage(self.problem)
        known_mw = self.shed_mw
        for attack, _, tweak in milestones(findings.found, self.tolerance):
            if tweak.shed_mw >= known_mw - self.tolerance.no_gain_mw:
                self.improve(attack, tweak)
        bound_mw = bound_on_rest_mw(findings.found, top=1, above_mw=above_mw)
        if not coverage.complete:
            bound_mw = max(bound_mw, findings.bound_mw, known_mw)
        self.bound_mw = min(self.bound_mw, bound_mw)
        self.bounds(known_mw)
        self.coverage = max(self.coverage, coverage, key=attrgetter("seen"))
        if coverage.complete:
            self.settled = True
            self.history[-1:] = [(self.attack, self.shed_mw, self.bounds(self.shed_mw).reported)]

    def by_bottleneck(self, problem: Problem) -> None:
        """A strong attack, with no proof."""
        attack = bottleneck_attack(problem)
        with self.problem.deadline.enforced():
            self.consider(attack)

    def consider(self, attack: Lines) -> None:
        net = self.problem.net
        tweak = quickest_response(
            net, failed_lines(net, attack, self.problem.threat) or (), self.problem.devices
        )
        if not self.history or tweak.shed_mw > self.shed_mw + self.tolerance.tie_mw:
            self.improve(attack, tweak)

    def by_columns(self, problem: Problem, columns: str = "reactances") -> None:
        """Algorithm 1, from the attack so far."""
        load_mw = float(problem.net.load_mw.sum())
        rounds = []
        with problem.deadline.extended(GRACE_S).enforced():
            rounds = algorithm_1(problem, self.attack, columns)
        for tried, best, lower_mw, upper_mw in rounds:
            self.attack, self.tweak = best, self.tweak if best == self.attack else None
            self.shed_mw, self.bound_mw = load_mw - upper_mw, min(self.bound_mw, load_mw - lower_mw)
            self.history.append((tried, self.shed_mw, self.bound_mw))
        self.settled = self.bounds(self.shed_mw).proven
        if self.settled:
            self.coverage = count_excluded(self.problem)

    def improve(self, attack: Lines, tweak: Tweak) -> None:
        self.attack, self.tweak, self.shed_mw = attack, tweak, tweak.shed_mw
        self.history.append((attack, self.shed_mw, self.bound_mw))


def _briefly(problem: Problem) -> Problem:
    return replace(problem, deadline=Deadline.after(min(problem.deadline.left_s / 10, 2)))


def _suits_columns(problem: Problem) -> bool:
    net = problem.net
    worth_it = problem.total > _FEW_ATTACKS and len(net.start) <= _MOST_MILP_LINES
    return worth_it and is_expressible(net, problem.threat) and not has_own_constraints(net)
