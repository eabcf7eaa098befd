"""Reactances that are set before the attack, judged by the load shed and not by the lines lost."""

from dataclasses import replace
from functools import cache

import numpy as np

from gridtweak.experiments._heating import shed_in_time
from gridtweak.grid.errors import InputError
from gridtweak.grid.game import Devices, Lines, Setting, Threat
from gridtweak.grid.grid import Grid
from gridtweak.grid.network import numbers
from gridtweak.hardening.boxes import Judge, branch_and_bound
from gridtweak.hardening.corners import Boxes, Corners
from gridtweak.outages.attacks import Attacks
from gridtweak.physics.cascade import Scenario
from gridtweak.solve.ccg import Round, generate
from gridtweak.solve.operator import Operator
from gridtweak.solve.problem import Problem
from gridtweak.studies.checks import checked
from gridtweak.studies.worst_case import worst_case


class _ShedCorners(Corners):
    """Scores a box by the shed that no routing avoids, once the lines that trip throughout it are gone.

    That shed only grows as more lines trip, which is all that branch and bound needs. Scores are whole numbers.
    """

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem.net, problem.threat)
        self.unit_mw = problem.net.tolerance.no_gain_mw
        self._least_shed_mw = cache(Operator(problem.net).least_shed_mw)

    def fewest_lost(self, scenario: Scenario, boxes: Boxes, ruled_out: int) -> tuple[np.ndarray, np.ndarray]:
        state = self.state((scenario.attack,), ())
        if state is None:
            return super().fewest_lost(scenario, boxes, ruled_out)
        spare_mw = self.spare_mw(self.flows(state, boxes))
        outcomes, outcome_of_box = np.unique(spare_mw < 0, axis=0, return_inverse=True)
        shed_mw = [
            self._least_shed_mw(scenario.attack + numbers(np.flatnonzero(trips))) for trips in outcomes
        ]
        scores = np.round(np.array(shed_mw) / self.unit_mw)
        return scores[outcome_of_box.ravel()], np.abs(spare_mw).min(axis=1)


def least_worst_shed(grid: Grid, threat: Threat, devices: Devices) -> list[Round]:
    """Hardening against the worst shed, with one stage. The rounds' bounds are in MW, and the first has no setting.

    The upper bound leaves the setting in place for the response. The lower bound holds for the whole range of every
    device, whatever the response does with them. If the two have not met, nothing is proven in between.
    """
    if threat.stages != 1:
        raise InputError(f"least_worst_shed takes one stage; got {threat.stages}. For more, see three_level.")
    problem = checked(grid, threat, devices)
    corners = _ShedCorners(problem)

    def master(attacks: list[Lines], best: Setting, upper_mw: float) -> tuple[Setting, float]:
        judge = Judge(corners, [Scenario(attack) for attack in attacks], ruled_out=0)
        setting, bound = branch_and_bound(problem, judge, round(upper_mw / corners.unit_mw))
        return best if setting is None else setting, bound * corners.unit_mw

    def subproblem(setting: Setting) -> tuple[float, Lines]:
        worst = worst_case(grid.scale_reactance(setting), threat)
        return worst.shed_mw, worst.attack

    return generate(master, subproblem, {}, problem.net.tolerance.gap_mw)


def replay_setting(grid: Grid, threat: Threat, setting: Setting, time_constant_s: float) -> dict[str, float]:
    """The worst that the threat does with this setting left in place, by three ways of counting time.

    `lines` and `shed_mw` are after the threat's own stages. `end_lines` and `end_shed_mw` are once no stage trips
    any more, and `clock_lines` and `clock_shed_mw` once no line heats up any more. Those four follow every cascade.
    `first_trip_s` is the earliest trip on the clock, or NaN if there is none.
    """
    grid = grid.scale_reactance(setting)
    to_the_end = replace(threat, stages=len(grid.lines), islanding="balance")
    found: dict[str, float] = {}
    for prefix, rules in (("", threat), ("end_", to_the_end)):
        batches = Attacks.of(checked(grid, rules)).batches()
        found[f"{prefix}lines"] = max(int((b.outages.sets >= 0).sum(axis=1).max(initial=0)) for b in batches)
        found[f"{prefix}shed_mw"] = worst_case(grid, rules).shed_mw
    history = shed_in_time(grid, threat, time_constant_s)
    trips = history[history.line > 0]
    lines_out = [len(attack) + count for attack, count in trips.attack.value_counts().items()]
    return found | {
        "clock_lines": max([threat.k, *lines_out]),
        "clock_shed_mw": max(history.groupby("attack").shed_mw.last(), default=0.0),
        "first_trip_s": float(trips.time_s.min()),
    }
