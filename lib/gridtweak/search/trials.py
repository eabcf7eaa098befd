"""The search for the largest gain, at one load level after another."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gridtweak.grid.game import Lines
from gridtweak.outages.attacks import Attacks, Batch
from gridtweak.outages.factors import OutageFactors
from gridtweak.physics.cascade import failed_lines, require_safe_start
from gridtweak.running import progress, spread
from gridtweak.search.findings import Gain, largest_gain
from gridtweak.search.gains import GainScanner
from gridtweak.solve.problem import Problem
from gridtweak.solve.proof import Bounds

_BLOCK = 50  # trials that share warm solvers; fixed, so that no result depends on `jobs`
_WINNERS = 8  # the latest best attacks, which are tried first at the next load level


class Trial(NamedTuple):
    trial: int
    excluded: int
    attack: Lines = ()
    gain_mw: float = 0.0
    lines: Lines = ()
    ties: tuple[Lines, ...] = ()
    gain: Gain | None = None  # with its setting, for a replay


def run_trials(problem: Problem, load_factors: np.ndarray) -> list[Trial]:
    """A trial for each row of load factors, or as many as there is time for."""
    batches = None
    if not problem.threat.stages:  # the outages are then the same at every load level
        batches = list(Attacks(problem.net, OutageFactors(problem.net), problem.threat).batches())
    starts = range(0, len(load_factors), _BLOCK)
    tasks = [(problem, batches, load_factors[first : first + _BLOCK], first) for first in starts]
    trials = []
    with progress("trials", len(load_factors), "trials") as bar:
        for block in spread(_run_block, tasks, problem.jobs):
            trials += block
            bar.update(len(block))
    return trials


def _run_block(
    problem: Problem, batches: list[Batch] | None, load_factors: np.ndarray, first: int
) -> list[Trial]:
    if problem.deadline.passed:
        return []
    scanner = GainScanner(problem, largest=True, ties=None, remember=True)
    winners: list[Lines] = []
    trials = []
    for number, load_factor in enumerate(load_factors, start=first):
        net = replace(problem.net, load_mw=problem.net.load_mw * load_factor)
        if problem.threat.stages:
            require_safe_start(net)
        scanner.set_load(net)
        trial = _run_trial(number, scanner, batches, winners)
        if trial is None:
            break
        trials.append(trial)
        if trial.gain is not None:
            winners = list(dict.fromkeys([trial.attack, *winners]))[:_WINNERS]
        if problem.deadline.passed:
            break
    return trials


def _run_trial(
    number: int, scanner: GainScanner, batches: list[Batch] | None, winners: list[Lines]
) -> Trial | None:
    """None if time runs out. Earlier winners only raise the scan's threshold: every attack is still screened."""
    net = scanner.attacks.net
    tolerance = net.tolerance
    threat = scanner.problem.threat
    known_mw = 0.0
    for attack in winners:
        failed = failed_lines(net, attack, threat) if threat.stages else attack
        gain = None if failed is None else scanner.gain(attack, failed, scanner.attacks.stop(attack))
        if gain is not None:
            known_mw = max(known_mw, gain.gain_mw)
            scanner.above_mw = max(scanner.above_mw, gain.gain_mw - 2 * tolerance.gap_mw)
    findings = scanner.scan(batches or scanner.attacks.batches())
    if not findings.coverage(scanner.problem).complete:
        return None
    Bounds(
        found=known_mw, bound=scanner.above_mw, gap=tolerance.gap_mw
    )  # an error, if the scan missed a winner
    best = largest_gain(findings.found, tolerance)
    if best is None:
        return Trial(trial=number, excluded=findings.excluded)
    best = scanner.with_ties(best)
    return Trial(
        trial=number,
        excluded=findings.excluded,
        attack=best.attack,
        gain_mw=round(best.gain_mw, tolerance.digits),
        lines=best.ties[0],
        ties=best.ties,
        gain=best,
    )
