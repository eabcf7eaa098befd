"""Both savings of the best candidates: unserved energy first, as it decides whose congestion must be solved."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gridtweak.grid.deadline import check_time
from gridtweak.market.pieces import Candidate, Pieces, best_of_groups, remedy_groups
from gridtweak.solve.problem import Problem
from gridtweak.year.chances import Chances, Sample
from gridtweak.year.congestion import Congestion, PlainHours
from gridtweak.year.unserved import Question, Unserved, starts_from_own_generation, unserved
from gridtweak.year.year import Year

# Past either of these sizes, the leaders are picked by a quicker estimate, and only they are then scored in full.
_FEW_CASCADES = (
    200_000  # candidates times congested hours times attacks, if each starts from its own dispatch
)
_FEW_CANDIDATES = 1_200  # that are all tried in the response to each outage
_SET_UP = 100  # attacks that take as long as a new start does
_MOST_TRIED = 25  # lines of each remedy in the response to one outage, in that estimate
_SHORTLIST = 4  # the fewest lines of each remedy that are then scored in full


class Risk(NamedTuple):
    """What is needed to count unserved energy."""

    chances: Chances
    sample: Sample
    lost_load_per_mwh: float


@dataclass(frozen=True)
class Values:
    """Arrays are by candidate, and right for the `leaders`, of whom there may be more than were asked for."""

    leaders: np.ndarray
    congestion_per_year: np.ndarray
    plain: PlainHours
    unserved: Unserved | None
    is_complete: bool  # time did not run out
    is_shortlisted: bool  # the leaders were picked by an estimate of unserved energy


def values(
    problem: Problem, year: Year, candidates: Sequence[Candidate], risk: Risk | None, top: int | None
) -> Values:
    groups = remedy_groups(candidates)
    pieces = Pieces(year.market, candidates, year.injections_mw())
    congestion = Congestion(year, pieces, problem.deadline, problem.jobs)

    lost = None
    bonus_per_year = np.zeros(len(candidates))
    is_shortlisted = False
    if risk:
        sampled = year.part(risk.sample.hours)
        congested = int((congestion.plain.congestion_per_h[risk.sample.hours] > 0).sum())
        dispatch_matters = bool(problem.threat.stages and congested and not starts_from_own_generation(year))
        full = Question(
            problem=problem,
            chances=risk.chances,
            candidates=candidates,
            follows_dispatch=dispatch_matters,
            most_tried=None,
        )
        first = full if top is None else _affordable(full, congested)
        is_shortlisted = first.most_tried is not None or first.follows_dispatch != dispatch_matters
        lost = unserved(replace(first, problem=problem.within(0.55 if is_shortlisted else 0.75)), sampled)
        bonus_per_year = risk.lost_load_per_mwh * risk.sample.mean(lost.saved)

    if top and is_shortlisted:
        top = max(top, _SHORTLIST)
    congestion.solve(groups, bonus_per_year, top)
    is_complete = not congestion.contenders(groups, bonus_per_year, top).any()
    # Rounded, so that equals are taken in the order of their lines.
    value_per_year = np.round(congestion.saved_per_year + bonus_per_year, 2)
    leaders = np.flatnonzero(best_of_groups(groups, value_per_year, len(groups) if top is None else top))
    if lost is not None and is_shortlisted:
        shortlist = [candidates[leader] for leader in leaders.tolist()]
        lost.improve(leaders, unserved(replace(full, candidates=shortlist), sampled))
    with problem.deadline.enforced():
        for leader in np.flatnonzero(
            best_of_groups(groups, value_per_year, 1) & (congestion.saved_per_year > 0)
        ):
            check_time()
            congestion.check(int(leader))
    return Values(
        leaders=leaders,
        congestion_per_year=congestion.saved_per_year,
        plain=congestion.plain,
        unserved=lost,
        is_complete=is_complete and congestion.has_every_hour and (lost is None or lost.is_complete),
        is_shortlisted=is_shortlisted,
    )


def _affordable(question: Question, congested_hours: int) -> Question:
    count = len(question.candidates)
    if count * congested_hours * (question.problem.total + _SET_UP) > _FEW_CASCADES:
        question = replace(question, follows_dispatch=False)
    return replace(question, most_tried=_MOST_TRIED) if count > _FEW_CANDIDATES else question
