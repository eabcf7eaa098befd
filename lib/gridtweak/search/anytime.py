"""The worst case within a time limit: the steps of its route take turns to improve one incumbent and its bound."""

from dataclasses import replace
from operator import attrgetter

from gridtweak.devices.responder import Responder, quickest_response
from gridtweak.fast.stopper import stop_of
from gridtweak.grid.deadline import Deadline
from gridtweak.grid.game import Lines
from gridtweak.physics.cascade import failed_lines
from gridtweak.route import schedule
from gridtweak.search.bottleneck import bottleneck_attack
from gridtweak.search.counting import count_excluded
from gridtweak.search.findings import Findings, Shed, bound_on_rest_mw, incumbents
from gridtweak.search.worst import search_worst
from gridtweak.solve.algorithm1 import improve_by_columns
from gridtweak.solve.incumbent import Incumbent
from gridtweak.solve.problem import Problem


class WorstCaseSearch:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.incumbent = Incumbent(problem)
        self.is_finished = False  # no step has anything to add
        self._tolerance = problem.net.tolerance
        self._scanned: Findings[Shed] | None = None

    def run(self, share: float = 1.0) -> Incumbent:
        """In this share of the time left. It may be run again, and then goes on from where it stopped."""
        deadline = self.problem.deadline.share(share)
        for step in schedule(self.problem, left_s=deadline.left_s).steps:
            if self.is_finished or deadline.passed:
                break
            allowed_s = min(step.share * deadline.left_s, step.most_s)
            problem = replace(self.problem, deadline=Deadline.after(allowed_s))
            match step.method:
                case "scan":
                    self._scan(problem, step.may_quit)
                case "min cut":
                    self._try_min_cut(problem)
                case "algorithm 1":
                    self._run_algorithm_1(problem)
        return self.incumbent

    def consider(self, attack: Lines) -> None:
        """Solve one attack, which becomes the incumbent if it is worse."""
        incumbent = self.incumbent
        failed = failed_lines(self.problem.net, attack, self.problem.threat) or ()
        stop = stop_of(self.problem, attack)
        tweak = Responder(self.problem).best(stop.failed) if stop else quickest_response(self.problem, failed)
        if not incumbent.history or tweak.shed_mw > incumbent.shed_mw + self._tolerance.tie_mw:
            incumbent.replace_with(attack, tweak, stop)

    def take(self, findings: Findings[Shed], above_mw: float) -> None:
        """Use the findings of a scan for the attacks that shed more than `above_mw`."""
        incumbent = self.incumbent
        coverage = findings.coverage(self.problem)
        known_mw = incumbent.shed_mw
        for attack, _, tweak, stop in incumbents(findings.found, self._tolerance):
            is_again = (
                incumbent.tweak is not None and attack == incumbent.attack and self._scanned is not None
            )
            if tweak.shed_mw >= known_mw - self._tolerance.no_gain_mw and not is_again:
                incumbent.replace_with(attack, tweak, stop)
        bound_mw = bound_on_rest_mw(findings.found, top=1, above_mw=above_mw)
        if not coverage.complete:
            bound_mw = max(bound_mw, findings.bound_mw, known_mw)
        incumbent.bound_mw = min(incumbent.bound_mw, bound_mw)
        incumbent.bounds(known_mw)  # an error, if a complete scan has missed the earlier incumbent
        incumbent.coverage = max(incumbent.coverage, coverage, key=attrgetter("seen"))
        if coverage.complete:
            self.is_finished = True
            incumbent.close_history()
            return
        self._scanned = findings.in_order()
        if incumbent.attack == () and incumbent.tweak is not None:  # the scan may have started above its shed
            self._scanned.found = [Shed(attack=(), failed=(), tweak=incumbent.tweak)]

    def _scan(self, problem: Problem, may_quit: bool) -> None:
        """It starts a little below the incumbent. So an earlier attack can win a tie, and a miss would show."""
        above_mw = self.incumbent.shed_mw - 2 * self._tolerance.gap_mw
        self.take(
            search_worst(problem, above_mw=above_mw, may_quit=may_quit, earlier=self._scanned), above_mw
        )

    def _try_min_cut(self, problem: Problem) -> None:
        attack = bottleneck_attack(problem)
        with self.problem.deadline.enforced():
            self.consider(attack)

    def _run_algorithm_1(self, problem: Problem) -> None:
        improve_by_columns(self.incumbent, problem)
        self.is_finished = self.incumbent.bounds(self.incumbent.shed_mw).proven
        if self.is_finished:
            self.incumbent.coverage = count_excluded(self.problem)
