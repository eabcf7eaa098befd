"""The book's questions, put to one grid within one time limit.

`study` is the one flow. What differs between DC and AC is how each question is answered, in `dc.py` and `ac.py`.
"""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from gridtweak.formats.tables import as_tables
from gridtweak.grid.errors import check_count, check_type
from gridtweak.grid.game import Devices, Threat
from gridtweak.grid.grid import Grid
from gridtweak.grid.tolerances import Tolerances
from gridtweak.search.scan import require_searchable
from gridtweak.solve.problem import Problem
from gridtweak.solve.proof import Coverage
from gridtweak.studies.checks import checked, is_ac
from gridtweak.studies.results import Study
from gridtweak.studies.results.tables import coverage_of
from gridtweak.studies.study.dc import DcQuestions
from gridtweak.studies.study.questions import NOTICEABLE_MW as NOTICEABLE_MW
from gridtweak.studies.study.questions import Questions
from gridtweak.studies.study.start import starting_dispatch


def study(
    grid: Grid,
    threat: Threat,
    devices: Devices,
    *,
    max_loading: float | None = 0.9,
    survive: Threat | Iterable[Iterable[int]] = (),
    worst: int = 1000,
    physics: str = "dc",
    time_limit_s: float | None = None,
    jobs: int = 1,
) -> Study:
    """The tables behind the report of `gridtweak study`. Each finding says in its `attrs` if it is `proven`.

    Args:
        max_loading: The grid is first dispatched at this loading, or at the lowest that it allows.
            `None` keeps the generation as it is.
        survive: That dispatch also survives these outages, as in `dispatch`; if need be, at a loading of 1.
        worst: How many of the worst attacks to list. Devices are tried on these, after every single outage,
            or every outage of a listed threat.
        physics: With `"ac"` the response is in AC, while the dispatch and the stages stay in DC. Devices are
            then tried on the outages with the most to gain: `worst` of them, or as many as 6,000 solves allow.
        time_limit_s: For the dispatch and all the searches together.
    """
    check_type("threat", threat, Threat, "Threat(k=2)")
    worst = check_count("worst", worst, least=1)
    given = checked(grid, replace(threat, stages=0), devices, time_limit_s, jobs)  # before the slow dispatch
    require_studiable(grid, given, physics)
    grid, notes = starting_dispatch(grid, threat, max_loading, survive, given.deadline.share(0.5))
    problem = replace(checked(grid, threat, devices, jobs=jobs), deadline=given.deadline)

    # Each question may take a share of the time that the earlier ones have left.
    questions = _questions(grid, problem, worst, physics)
    attacks = questions.worst_attacks()
    worst_case = questions.worst_case()
    gains = questions.gains(attacks)
    followed = None
    followed_gain = None
    if _may_exclude(threat, coverage_of(attacks)):
        balanced = replace(problem, threat=replace(threat, islanding="balance"))
        followed, followed_gain = questions.worst_case_and_largest_gain(balanced)
    defended = questions.defended(worst_case, attacks, gains)
    placements, placement_notes = questions.placements(gains)

    intact_mw = questions.intact_shed_mw()
    harmful = _harmful(attacks, intact_mw, problem.net.tolerance)
    buses, lines = as_tables(grid).values()
    return Study(
        grid=grid,
        notes=(*notes, *placement_notes),
        worst_case=worst_case,
        defended=defended,
        split=followed if worst_case.excluded and not worst_case.attack else None,
        buses=buses,
        lines=lines,
        worst_attacks=harmful,
        line_counts=_line_counts(grid, harmful),
        gains=gains,
        placements=placements,
        intact_shed_mw=intact_mw,
        followed=followed,
        followed_gain=followed_gain,
    )


def require_studiable(grid: Grid, problem: Problem, physics: str) -> None:
    if is_ac(physics):
        from gridtweak.ac.network import ac_network
        from gridtweak.ac.survey import require_surveyable

        ac_network(grid)
        require_surveyable(problem)
    else:
        require_searchable(problem)


def _questions(grid: Grid, problem: Problem, worst: int, physics: str) -> Questions:
    if is_ac(physics):
        from gridtweak.studies.study.ac import AcQuestions

        return AcQuestions(grid, problem, worst)
    return DcQuestions(problem, worst)


def _may_exclude(threat: Threat, coverage: Coverage) -> bool:
    """Whether the rule "balance" could give other answers."""
    excludes_none = coverage.complete and not coverage.excluded
    return threat.stages > 0 and threat.islanding == "exclude" and not excludes_none


def _harmful(attacks: pd.DataFrame, intact_mw: float, tolerance: Tolerances) -> pd.DataFrame:
    """With the lines that trip in place of those that fail, and only the attacks that beat the intact grid."""
    table = attacks.drop(columns="failed")
    trips = [tuple(n for n in row.failed if n not in row.attack) for row in attacks.itertuples()]
    table.insert(1, "trips", pd.Series(trips, table.index, object))
    if intact_mw > tolerance.no_gain_mw:
        is_harmless = table.shed_mw <= intact_mw + tolerance.no_gain_mw
        table = table[~is_harmless].reset_index(drop=True)
        table["harm_mw"] = (table.shed_mw - intact_mw).round(tolerance.digits)
    return table


def _line_counts(grid: Grid, attacks: pd.DataFrame) -> pd.DataFrame:
    parts = {"attacked": attacks.attack, "tripped": attacks.trips}
    counts = pd.DataFrame({name: sets.explode().dropna().value_counts() for name, sets in parts.items()})
    order = counts.sum(axis=1).sort_index().sort_values(ascending=False, kind="stable").index
    ends = grid.lines.loc[list(order), ["from_bus", "to_bus"]].set_axis(["from", "to"], axis=1)
    table = ends.astype(object).join(counts.fillna(0).astype(int)).rename_axis("line").reset_index()
    table.attrs = attacks.attrs
    return table
