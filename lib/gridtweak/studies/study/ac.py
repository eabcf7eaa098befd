"""A study's questions in AC."""

from dataclasses import replace
from functools import cached_property

import pandas as pd

from gridtweak.ac.survey import Survey
from gridtweak.grid.grid import Grid
from gridtweak.solve.problem import Problem
from gridtweak.studies.checks import NO_DEVICES
from gridtweak.studies.in_ac import AcStudy
from gridtweak.studies.results import MaxEfficacy, WorstCase
from gridtweak.studies.results.tables import coverage_of
from gridtweak.studies.study.questions import MOST_SCORED, Questions, most_used_lines, noticeable

_MOST_SOLVES = 6_000  # for one device: each outage that is tried takes one for every line
_CANDIDATES = 5


class AcQuestions(Questions):
    def __init__(self, grid: Grid, problem: Problem, worst: int) -> None:
        self._problem = problem
        self._worst = worst
        sites = len(problem.net.device_lines(problem.devices))
        self._most_tried = min(worst, max(1, _MOST_SOLVES // max(1, sites)))
        self._plain = AcStudy.of(grid, replace(problem.within(0.35), devices=NO_DEVICES))

    def intact_shed_mw(self) -> float:
        return self._plain.survey.plain[()].shed_mw

    def worst_attacks(self) -> pd.DataFrame:
        return self._plain.worst_attacks(self._worst)

    def worst_case(self) -> WorstCase:
        return self._plain.worst_case()

    @cached_property
    def _survey(self) -> Survey:
        """With the study's devices, which if they are fast change the outages."""
        return self._plain.with_devices(self._problem.within(0.4)).survey

    def _with_devices(self, share: float = 1.0) -> AcStudy:
        return AcStudy(self._plain.solver, self._problem.within(share), self._survey)

    @cached_property
    def _defended(self) -> WorstCase:
        return self._with_devices(share=0.2).worst_case()

    def gains(self, attacks: pd.DataFrame) -> pd.DataFrame:
        _ = self._defended  # first, as the devices that it tries then count among the gains
        return self._with_devices().efficacy(most=self._most_tried, share=0.4)

    def worst_case_and_largest_gain(self, other: Problem) -> tuple[WorstCase, MaxEfficacy]:
        plain = AcStudy(self._plain.solver, replace(other.within(0.4), devices=NO_DEVICES))
        worst_case = plain.worst_case()
        return worst_case, plain.with_devices(other.within(0.5)).largest_gain(self._most_tried)

    def defended(self, plain: WorstCase, attacks: pd.DataFrame, gains: pd.DataFrame) -> WorstCase:
        return self._defended

    def placements(self, gains: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
        problem = self._problem
        gaining = noticeable(problem, gains)
        candidates = most_used_lines(gaining, max(_CANDIDATES, problem.devices.count))
        scored = gaining.nsmallest(MOST_SCORED, "plain_mw")
        coverage = coverage_of(gains).less(len(gaining) - len(scored))
        table = self._with_devices().placements(scored, candidates, coverage)
        table.attrs.update(candidates=candidates, noticeable=len(gaining))
        return table, list(table.attrs["notes"])
