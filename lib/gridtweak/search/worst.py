"""The screened search for the worst attacks.

Why it is exact. The scan visits every attack, and holds a *ceiling*: the shed of the worst attack so far, or of the
last in the `top`. Each attack is settled in one of three ways:

- the islanding rule leaves it out, and it is counted;
- a screen shows a feasible response that sheds no more than the ceiling, so it cannot be among the worst;
- its LP is solved, and any devices then improve that response until it is optimal or under the ceiling. If it is still
  worse, it raises the ceiling.

During the scan the ceiling never falls, so what was struck off stays so. Devices can only lower an outage's shed, so a
screen need not know of them; fast ones have already chosen the outage. `Coverage` checks that every attack was settled;
that a screen's proofs are valid is up to it.

Two things only make the ceiling high sooner. *Scouting* solves the likeliest attacks first, and the scan then starts
just below their shed. And if the screen can bound every pair of lines, pairs are visited from the highest bound down.
The book's chapter `speed.md` has the mathematics.
"""

import heapq
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from operator import attrgetter

import numpy as np

from gridtweak.devices.responder import Responder
from gridtweak.grid.game import Lines
from gridtweak.grid.network import Network, positions
from gridtweak.outages.attacks import Batch
from gridtweak.route import schedule
from gridtweak.running import doing, progress
from gridtweak.screens.screen import PairBounds, screen_for
from gridtweak.search.findings import Findings, Shed, bound_on_rest_mw, incumbents
from gridtweak.search.pair_order import Partners, bounded_pairs, highest_first
from gridtweak.search.scan import Report, Scanner, require_searchable, search
from gridtweak.solve.problem import Problem
from gridtweak.solve.proof import Bounds
from gridtweak.solve.response import Tweak

_SCOUTED = 50  # of the likely attacks of each size


def search_worst(
    problem: Problem,
    *,
    above_mw: float = -1.0,
    top: float = 1,
    nominal: Network | None = None,
    may_quit: bool = False,
    earlier: Findings[Shed] | None = None,
) -> Findings[Shed]:
    """Scan the attacks in order, for the `top` worst of those that shed more than `above_mw`.

    Args:
        nominal: If devices were set before the attack, the grid without their settings. Their range is relative to it.
        may_quit: As in `search`.
        earlier: What an interrupted scan found. With `top=1`, this one resumes where that stopped.
    """
    require_searchable(problem)
    route = schedule(problem)
    tolerance = problem.net.tolerance
    findings: Findings[Shed] = Findings() if earlier is None else earlier.in_order()
    if top == 1 and route.head_start_jobs and not findings.seen:
        threat = replace(problem.threat, k=problem.threat.k - 1)
        smaller = replace(problem, threat=threat, jobs=route.head_start_jobs)
        findings = search_worst(
            smaller, above_mw=above_mw, nominal=nominal, may_quit=may_quit, earlier=earlier
        )
        if findings.seen < smaller.total:
            return replace(findings, bound_mw=math.inf)
    for shed in incumbents(findings.found, tolerance):
        above_mw = max(above_mw, shed.tweak.shed_mw + tolerance.tie_mw)
    new_scanner = partial(WorstScanner, above_mw=above_mw, top=top, nominal=nominal)
    if route.scout:
        with doing("Setting up the search"):
            scanner = new_scanner(problem)
        return _scout_and_scan(scanner, findings, may_quit)
    return _joined(findings, search("worst case", problem, new_scanner, findings.seen, may_quit=may_quit))


def _joined(findings: Findings[Shed], rest: Findings[Shed]) -> Findings[Shed]:
    findings.extend(rest)
    findings.bound_mw = rest.bound_mw
    return findings


def _scout_and_scan(scanner: "WorstScanner", findings: Findings[Shed], may_quit: bool) -> Findings[Shed]:
    """The likely attacks set a high ceiling for the scan, and are the best found if it cannot finish."""
    problem = scanner.problem
    scouted = scanner.scout()
    above_mw = scanner.ceiling_mw
    if not problem.deadline.passed:
        for_a_worker = partial(WorstScanner, above_mw=above_mw, top=scanner.top, nominal=scanner.nominal)
        new_scanner = for_a_worker if problem.jobs > 1 else lambda _: scanner
        rest = search("worst case", problem, new_scanner, findings.seen, may_quit=may_quit)
        findings = _joined(findings, rest)
    findings.solved += scouted.solved
    findings.bound_mw = min(findings.bound_mw, scouted.bound_mw)
    met = {shed.attack for shed in findings.found}
    not_met = [shed for shed in scouted.found if shed.attack not in met]
    if not findings.coverage(problem).complete:
        findings.jump_ahead()
        findings.found += not_met
        return findings

    rest_mw = bound_on_rest_mw(findings.found, scanner.top, above_mw)
    for shed in not_met:  # an error, if the scan struck off an attack that is known to be worse
        Bounds(found=shed.tweak.shed_mw, bound=rest_mw, gap=scanner.tolerance.gap_mw)
    if scanner.top == 1:  # keep only the ties: the others depend on how the work was divided
        tied_mw = rest_mw - 2 * scanner.tolerance.tie_mw
        findings.found = [shed for shed in findings.found if shed.tweak.shed_mw > tied_mw]
    return findings


class WorstScanner(Scanner[Shed]):
    def __init__(self, problem: Problem, above_mw: float, top: float, nominal: Network | None = None) -> None:
        super().__init__(problem)
        self.top = top
        self.nominal = nominal
        self.responder = Responder(problem, nominal=nominal)
        self.screen = screen_for(problem, self.attacks.factors, self.responder)
        self.responder.use(self.screen.optimizer())
        self.ceiling_mw = above_mw  # an attack that sheds no more than this is not wanted
        self._top_mw: list[float] = []  # a heap of the largest sheds so far
        self._must_exceed_mw = self.tolerance.tie_mw  # by this much, the attacks that were met earlier

    def settle(self, batch: Batch) -> bool:
        responses: dict[Lines, Tweak] = {}  # several attacks may end in the same outage
        waiting = self.screen.unproven(batch.outages, np.arange(len(batch.attacks)), self.ceiling_mw)
        while len(waiting) and not self.deadline.passed:
            attack = batch.attack(waiting[0])
            failed = batch.failed(waiting[0])
            plain_mw = None
            stop = batch.stops.get(waiting[0])
            if stop and failed not in responses and np.isinf(self.responder.plain.shed_mw(failed)):
                responses[failed] = self.responder.best(failed)  # a phase shifter leaves none without devices
            if failed not in responses:
                plain_mw, responses[failed] = self._solve(failed)
            self._consider(Shed(attack=attack, failed=failed, tweak=responses[failed], stop=stop))
            if plain_mw is not None:
                self.screen.learn(failed, plain_mw, self.ceiling_mw)
            waiting = self.screen.unproven(batch.outages, waiting[1:], self.ceiling_mw)
        return not len(waiting)

    def _solve(self, failed: Lines) -> tuple[float, Tweak]:
        """The shed without devices, and a response that is the best, or good enough to get under the ceiling."""
        self.findings.solved += 1
        plain_mw = self.responder.shed_mw(failed)
        if not self.responder.can_act or plain_mw <= self.ceiling_mw:
            return plain_mw, Tweak(shed_mw=plain_mw, reactance_factor={})
        least_mw, _ = self.responder.short_region(failed)
        low_enough_mw = max(least_mw, self.ceiling_mw - self.tolerance.scale)
        return plain_mw, self.responder.improve(failed, plain_mw, low_enough_mw)

    def _consider(self, shed: Shed) -> None:
        if shed.tweak.shed_mw <= self.ceiling_mw:
            return
        self.findings.found.append(shed)
        heapq.heappush(self._top_mw, shed.tweak.shed_mw)
        if len(self._top_mw) > self.top:
            heapq.heappop(self._top_mw)
        if len(self._top_mw) == self.top:
            self.ceiling_mw = max(self.ceiling_mw, self._top_mw[0] + self._must_exceed_mw)

    def scout(self) -> Findings[Shed]:
        """Solve the likeliest attacks, and start afresh with a ceiling just below theirs.

        The scan must then find them again, which checks the screen, and keeps the order of ties.
        """
        above_mw = self.ceiling_mw
        if self.top <= _SCOUTED or self.deadline.is_set:
            for likely in self.screen.likely_attacks(self.attacks):
                self.findings.bound_mw = likely.bound_mw
                self.scan(self.attacks.listed(likely.attacks[:_SCOUTED], _SCOUTED))
        scouted = self.findings
        self.findings = Findings()
        self._top_mw = []
        self.ceiling_mw = max(above_mw, self.ceiling_mw - 2 * self.tolerance.gap_mw)
        return scouted

    def run(self, first: int, last: int, report: Report, needed: float) -> Findings[Shed]:
        """In order, except that the pairs go by their bounds if the screen has any."""
        threat = self.problem.threat
        lines = positions(self.problem.net.attack_lines(threat))
        first_pair = 1 + len(lines)
        first_triple = first_pair + math.comb(len(lines), 2)
        pairs = range(max(first, first_pair), min(last, first_triple))
        bounds = None
        if pairs and not threat.stages and not threat.is_listed:
            with doing("Bounding the pairs"):
                bounds = self.screen.pair_bounds()
        if bounds is None:
            return super().run(first, last, report, needed)

        super().run(first, first_pair, report, needed=0)
        self.findings.jump_ahead()
        self._scan_pairs(bounds, lines, pairs.start - first_pair, pairs.stop - first_pair)
        if self.findings.seen == pairs.stop - first:  # nothing was left behind
            self.findings.prefix = None
        if last > first_triple:
            report(len(pairs))
            self.findings.bound_mw = math.inf
            super().run(first_triple, last, report, needed)
        return self.findings

    def _scan_pairs(self, bounds: PairBounds, lines: np.ndarray, first: int, last: int) -> None:
        findings = self.findings
        bounded = bounded_pairs(bounds, lines, first, last, self.deadline)
        ceiling_mw = np.float64(self.ceiling_mw)  # a plain float would be rounded to the bounds' 32 bits
        waiting = [partners.where(partners.bounds_mw > ceiling_mw) for partners in bounded]
        findings.seen += _count(bounded) - _count(waiting)
        if _count(bounded) < last - first:  # the time ran out
            return

        def batches() -> Iterator[Batch]:
            for batch in highest_first(waiting, least_band_mw=self.tolerance.scale):
                findings.bound_mw = batch.highest_mw
                unproven = batch.pairs[batch.bounds_mw > self.ceiling_mw]
                yield self.attacks.follow(unproven)._replace(size=len(batch.pairs))

        known = len(findings.found)
        self._must_exceed_mw = -2 * self.tolerance.tie_mw  # out of order, a tie may yet win
        with progress("worst case", _count(waiting), "pairs") as bar:
            self.scan(batches(), bar.update)
        self._must_exceed_mw = self.tolerance.tie_mw
        findings.found[known:] = sorted(findings.found[known:], key=attrgetter("attack"))


def _count(pairs: list[Partners]) -> int:
    return sum(len(partners.others) for partners in pairs)
