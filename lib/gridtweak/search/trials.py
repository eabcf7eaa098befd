"""The search for the largest gain, at one load level after another."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gridtweak.grid.game import Lines
from gridtweak.outages.attacks import Attacks, Batch
from gridtweak.outages.factors import outage_factors
from gridtweak.physics.cascade import failed_lines, require_safe_start
from gridtweak.running import progress, spread
from gridtweak.search.gains import Gain, GainScanner, largest_gain
from gridtweak.solve.problem import Problem
from gridtweak.solve.proof import Bounds

_BLOCK = 50  # trials that share warm solvers; fixed, so that no result depends on `jobs`


class Trial(NamedTuple):
    trial: int
    excluded: int
    attack: Lines = ()
    gain_mw: float = 0.0
    lines: Lines = ()
    ties: tuple[Lines, ...] = ()
    gain: Gain | None = None  # with its setting, for a replay


def run_trials(problem: Problem, factors: np.ndarray) -> list[Trial]:
    """A trial for each row of load factors, or as many as there is time for."""
    attacks = Attacks(problem.net, outage_factors(problem.net), problem.threat)
    shared = None if problem.threat.stages else list(attacks.batches())  # only a cascade depends on the loads
    tasks = [(problem, shared, factors[at : at + _BLOCK], at) for at in range(0, len(factors), _BLOCK)]
    trials = []
    with progress("trials", len(factors), "trials") as bar:
        for block in spread(_run_block, tasks, problem.jobs):
            trials += block
            bar.update(len(block))
    return trials


def _run_block(problem: Problem, shared: list[Batch] | None, factors: np.ndarray, first: int) -> list[Trial]:
    if problem.deadline.passed:
        return []
    scanner = GainScanner(problem, largest=True, ties=None, remember=True)
    winners: list[Lines] = []
    trials = []
    for trial, factor in enumerate(factors, start=first):
        net = replace(problem.net, load_mw=problem.net.load_mw * factor)
        if shared is None:
            require_safe_start(net)
        scanner.set_load(net)
        met_mw = 0.0
        for attack in winners:  # earlier winners set a high bar at once; all the others are still screened
            failed = attack if shared else failed_lines(net, attack, problem.threat)
            if failed is not None and (gain := scanner.gain(attack, failed)):
                met_mw = max(met_mw, gain.gain_mw)
                scanner.bar_mw = max(scanner.bar_mw, gain.gain_mw - 2 * net.tolerance.gap_mw)
        findings = scanner.scan(shared or scanner.attacks.batches())
        if not findings.coverage(problem).complete:
            break
        Bounds(met_mw, scanner.bar_mw, gap=net.tolerance.gap_mw)  # an error, if the scan missed that winner
        trials.append(Trial(trial, findings.excluded))
        if best := largest_gain(findings.found, net.tolerance):
            best = scanner.with_ties(best)
            trials[-1] = Trial(
                trial=trial,
                excluded=findings.excluded,
                attack=best.attack,
                gain_mw=round(best.gain_mw, net.tolerance.digits),
                lines=best.ties[0],
                ties=best.ties,
                gain=best,
            )
            winners = [best.attack, *(attack for attack in winners if attack != best.attack)][:8]
        if problem.deadline.passed:
            break
    return trials
