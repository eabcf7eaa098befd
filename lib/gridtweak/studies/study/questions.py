"""The questions that a study asks, in their order, and what DC and AC share in answering them."""

from typing import Protocol

import pandas as pd

from gridtweak.grid.game import Lines
from gridtweak.solve.problem import Problem
from gridtweak.studies.results import MaxEfficacy, WorstCase

NOTICEABLE_MW = 2.0  # a placement is scored on the attacks that gain this much
MOST_SCORED = 200  # attacks; each costs a solve or two for every placement


class Questions(Protocol):
    """The verbs, on one problem. Each answer may reuse the solves of those before it."""

    def worst_attacks(self) -> pd.DataFrame:
        """With no devices."""

    def worst_case(self) -> WorstCase:
        """With no devices."""

    def gains(self, attacks: pd.DataFrame) -> pd.DataFrame:
        """As `efficacy`, on a shortlist of attacks."""

    def worst_case_and_largest_gain(self, other: Problem) -> tuple[WorstCase, MaxEfficacy]:
        """For another threat. The worst case is with no devices."""

    def defended(self, plain: WorstCase, attacks: pd.DataFrame, gains: pd.DataFrame) -> WorstCase:
        """The worst case with devices."""

    def placements(self, gains: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
        """As `place`, with any notes."""

    def intact_shed_mw(self) -> float:
        """NaN if no response was found."""


def noticeable(problem: Problem, gains: pd.DataFrame) -> pd.DataFrame:
    return gains[gains.gain_mw >= NOTICEABLE_MW - problem.net.tolerance.tie_mw]


def most_used_lines(gains: pd.DataFrame, count: int) -> Lines:
    return tuple(map(int, gains.lines.explode().dropna().value_counts().index[:count]))
