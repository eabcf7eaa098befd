"""Setting reactances before the attack, to lose fewer lines."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from gridtweak.grid.errors import InputError, SolverError, check_choice, check_count
from gridtweak.grid.game import Devices, Lines, Setting, Threat
from gridtweak.grid.grid import Grid
from gridtweak.hardening.adversary import saving_by_search, worst_scenario_by_search
from gridtweak.hardening.boxes import Judge, branch_and_bound, judge_of, with_widest_margin
from gridtweak.hardening.corners import Corners
from gridtweak.models._cascade import require_expressible
from gridtweak.models._hardening import MAX_BITS, factor_ranges
from gridtweak.physics.cascade import Scenario, overloaded, require_safe_start
from gridtweak.physics.flow import dc_flows
from gridtweak.search.counting import count_excluded
from gridtweak.solve.adversary import worst_scenario_by_milp
from gridtweak.solve.algorithm2 import algorithm_2, saving_by_milp, setting_by_milp
from gridtweak.solve.problem import Problem
from gridtweak.solve.proof import Bounds
from gridtweak.studies.checks import NO_DEVICES, checked
from gridtweak.studies.results import Cascade, Hardening, HardeningEfficacy
from gridtweak.studies.results.replay import without_devices
from gridtweak.studies.simulation import simulated
from gridtweak.studies.worst_case import worst_case_of

_MOST_CELLS_FOR_SHED = 10_000_000  # attacks times lines: some seconds of searching


def harden(
    grid: Grid,
    threat: Threat,
    devices: Devices,
    *,
    uncertainty: float = 0.0,
    method: str = "search",
    bits: int = 4,
    time_limit_s: float | None = None,
    jobs: int = 1,
) -> Hardening:
    """The reactances, set beforehand, under which the worst attack loses the fewest lines.

    Intact flows stay within limits. Among equal answers, it prefers few devices and a wide margin. The count of lines
    is the thesis's objective, and a setting that lowers it may shed more load: compare `worst_shed_mw` with
    `worst_shed_untweaked_mw`, and try smaller attacks too.

    If there are too many placements, or too many for the time limit, several devices are tried only on the lines that
    most affect the overloads. The lower of `lines_lost_bounds` then counts no more than the attacked lines.

    Args:
        uncertainty: At each stage the adversary may move every reactance by this much, in per unit.
            No reactance may be, or be set, below twice this.
        method: `"search"` covers the continuous range by branch and bound. `"milp"` is the thesis's
            Algorithm 2, on `2**bits` even steps across the range, so it proves nothing between them.
    """
    problem = replace(checked(grid, threat, devices, time_limit_s, jobs), uncertainty=uncertainty)
    levels = _checked_levels(problem, method, bits)
    corners = Corners(problem.net, threat)

    def operator(scenarios: list[Scenario], to_beat: int) -> tuple[Setting | None, int]:
        judge = Judge(corners, scenarios, ruled_out=0)
        if levels:
            setting, bound = setting_by_milp(problem, bits, scenarios, to_beat)
        else:
            setting, bound = branch_and_bound(problem, judge, to_beat)
        return setting and with_widest_margin(problem, judge, setting, levels), bound

    adversary = worst_scenario_by_milp if levels else worst_scenario_by_search
    rounds, untweaked, worst = algorithm_2(problem, operator, adversary)
    setting = rounds[-1].best
    fewest = int(max(rounds[-1].lower, 0))
    step = _step(problem, levels)
    attack_bounds = Bounds(worst.lost, worst.most)
    # A grid of settings bounds nothing between its steps.
    setting_bounds = Bounds(worst.most, fewest if step is None else -math.inf, minimizing=True)
    coverage = count_excluded(problem.tweaked(setting))
    events, margin_mw = _replayed(corners, setting, worst.scenario)
    errors = np.reshape(worst.scenario.errors or np.zeros(events.flow_mw.size), events.flow_mw.shape[::-1]).T
    history = [(r.tried, int(r.upper), int(max(r.lower, 0))) for r in rounds]
    return Hardening(
        reactance_factor=setting,
        attack=events.attack,
        lines_lost=len(events.failed),
        lines_lost_untweaked=untweaked.lost,
        lines_lost_bounds=(fewest, worst.most),
        proven=attack_bounds.proven and setting_bounds.proven,
        step=step,
        margin_mw=margin_mw,
        excluded=coverage.excluded,
        cascade=events,
        reactance_error=pd.DataFrame(errors, events.flow_mw.index, events.flow_mw.columns),
        history=pd.DataFrame(
            history, columns=["reactance_factor", "lines_lost", "lines_lost_bound"]
        ).rename_axis("step"),
        coverage=coverage,
        worst_shed_mw=_worst_shed_mw(problem.tweaked(setting)),
        worst_shed_untweaked_mw=_worst_shed_mw(problem),
    )


def hardening_efficacy(
    grid: Grid,
    threat: Threat,
    devices: Devices,
    *,
    method: str = "search",
    bits: int = 4,
    time_limit_s: float | None = None,
    jobs: int = 1,
) -> HardeningEfficacy:
    """The attack on which reactances set beforehand, with that attack in mind, save the most lines.

    The attack must be allowed both with and without them. `method` and `bits` are as in `harden`;
    `"milp"` is the thesis's bound (4.10).
    """
    problem = checked(grid, threat, devices, time_limit_s, jobs)
    levels = _checked_levels(problem, method, bits)
    corners = Corners(problem.net, threat)
    best = saving_by_milp(problem, bits) if levels else saving_by_search(problem, corners)
    setting = with_widest_margin(problem, judge_of(corners, best.attack), best.setting, levels)
    events, margin_mw = _replayed(corners, setting, Scenario(best.attack))
    untweaked = simulated(problem.net, best.attack, threat)
    saved = len(untweaked.failed) - len(events.failed)
    most = max(best.most, saved)
    step = _step(problem, levels)
    bounds = Bounds(saved, best.most if step is None else math.inf)
    coverage = count_excluded(problem)
    return HardeningEfficacy(
        attack=best.attack,
        reactance_factor=setting,
        lines_saved=saved,
        lines_saved_bound=most,
        proven=bounds.proven,
        step=step,
        margin_mw=margin_mw,
        excluded=coverage.excluded,
        cascade=events,
        cascade_untweaked=untweaked,
        coverage=coverage,
        attack_shed_mw=_shed_mw(problem.tweaked(setting), events.failed),
        attack_shed_untweaked_mw=_shed_mw(problem, untweaked.failed),
    )


def _worst_shed_mw(problem: Problem) -> float | None:
    """With no devices in the response, and no errors in the reactances. None unless it is quickly proven."""
    if problem.total * len(problem.net.lines) <= _MOST_CELLS_FOR_SHED and not problem.deadline.passed:
        with suppress(SolverError):  # phase shifters can leave an outage with no response
            worst = worst_case_of(replace(problem, devices=NO_DEVICES, jobs=1))
            if worst.proven:
                return worst.shed_mw
    return None


def _shed_mw(problem: Problem, failed: Lines) -> float | None:
    with suppress(SolverError):
        return without_devices(problem, failed).shed_mw
    return None


def _checked_levels(problem: Problem, method: str, bits: int) -> int | None:
    """How many settings a device has, or None for the continuous range."""
    net = problem.net
    check_choice("method", method, ("search", "milp"))
    bits = check_count("bits", bits, least=1)
    if (negative := (net.reactance < 0) & net.in_service).any():
        raise InputError(
            f"Line {negative.argmax() + 1} has a negative reactance, so flows are not monotone in the settings and "
            "hardening has no bounds. Merge that line with the one that it compensates."
        )
    require_safe_start(net)
    factor_ranges(net, problem.devices, problem.uncertainty)
    if method == "milp" or problem.uncertainty:
        require_expressible(net, problem.threat, 'Use method="search", with no uncertainty.')
    return 2 ** min(bits, MAX_BITS) if method == "milp" else None


def _step(problem: Problem, levels: int | None) -> float | None:
    if levels is None or not problem.net.device_lines(problem.devices):
        return None
    return (problem.devices.high - problem.devices.low) / (levels - 1)


def _replayed(corners: Corners, setting: Setting, scenario: Scenario) -> tuple[Cascade, float]:
    """The simulator's cascade, once it agrees with the optimizer's."""
    tweaked = corners.net.tweaked(setting)
    events = simulated(tweaked, scenario.attack, corners.threat, scenario.errors)
    lost, margin_mw = Judge(corners, [scenario], ruled_out=0).of(setting)
    if overloaded(tweaked, dc_flows(tweaked)).any() or not events.allowed or lost != len(events.failed):
        raise SolverError(
            f"The setting {setting} fails its replay. It sits on a threshold: try another device range."
        )
    return events, margin_mw
