"""Both savings of the best candidates: unserved energy first, as it decides whose congestion must be solved."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gridtweak.market.pieces import Candidate, Pieces
from gridtweak.solve.problem import Problem
from gridtweak.year.chances import Chances, Sample
from gridtweak.year.congestion import Congestion, PlainHours, best_of_groups
from gridtweak.year.unserved import Question, Unserved, unserved
from gridtweak.year.year import Year

# Up to this many of candidates times hours times attacks, all candidates' cascades start from their own dispatch.
_FEW_CASCADES = 200_000
_SET_UP = 100  # attacks that take as long as a new start does


class Risk(NamedTuple):
    """What is needed to count unserved energy."""

    chances: Chances
    sample: Sample
    lost_load_per_mwh: float


@dataclass(frozen=True)
class Values:
    """Arrays are by candidate, and right for the `leaders`."""

    leaders: np.ndarray
    congestion_per_year: np.ndarray
    plain: PlainHours
    unserved: Unserved | None
    is_complete: bool  # time did not run out
    is_shortlisted: bool  # the leaders were picked on cascades from the plain dispatch


def values(
    problem: Problem, year: Year, candidates: Sequence[Candidate], risk: Risk | None, top: int | None
) -> Values:
    remedies = list(dict.fromkeys(candidate.remedy for candidate in candidates))
    groups = np.array([remedies.index(candidate.remedy) for candidate in candidates], dtype=int)
    pieces = Pieces(year.market, candidates, year.injections_mw())
    congestion = Congestion(year, pieces, problem.deadline, problem.jobs)

    lost = None
    bonus_per_year = np.zeros(len(candidates))
    is_shortlisted = False
    if risk:
        sampled = year.part(risk.sample.hours)
        is_congested = congestion.plain.congestion_per_h[risk.sample.hours] > 0
        dispatch_matters = bool(problem.threat.stages and not year.is_own_hour and is_congested.any())
        is_small = len(candidates) * int(is_congested.sum()) * (problem.total + _SET_UP) <= _FEW_CASCADES
        is_shortlisted = dispatch_matters and not is_small and top is not None
        question = Question(
            problem=problem.within(0.4 if is_shortlisted else 0.7),
            chances=risk.chances,
            candidates=candidates,
            follows_dispatch=dispatch_matters and not is_shortlisted,
        )
        lost = unserved(question, sampled)
        bonus_per_year = risk.lost_load_per_mwh * risk.sample.mean(lost.saved)

    congestion.solve(groups, bonus_per_year, top)
    is_complete = not congestion.contenders(groups, bonus_per_year, top).any()
    # Rounded, so that equals are taken in the order of their lines.
    value_per_year = np.round(congestion.saved_per_year + bonus_per_year, 2)
    leaders = np.flatnonzero(best_of_groups(groups, value_per_year, len(groups) if top is None else top))
    if is_complete:
        for leader in np.flatnonzero(
            best_of_groups(groups, value_per_year, 1) & (congestion.saved_per_year > 0)
        ):
            congestion.check(int(leader))

    if lost is not None and is_shortlisted:
        shortlist = [candidates[leader] for leader in leaders.tolist()]
        followed = unserved(
            replace(question, problem=problem, candidates=shortlist, follows_dispatch=True), sampled
        )
        lost.replace(leaders, followed)
    return Values(
        leaders=leaders,
        congestion_per_year=congestion.saved_per_year,
        plain=congestion.plain,
        unserved=lost,
        is_complete=is_complete and congestion.has_every_hour and (lost is None or lost.is_complete),
        is_shortlisted=is_shortlisted,
    )
