"""The book's questions, put to one grid within one time limit."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from gridtweak.ac.network import ac_network
from gridtweak.ac.survey import require_surveyable
from gridtweak.formats.tables import as_tables
from gridtweak.grid.errors import InputError, SolverError, check_count, check_number, check_type
from gridtweak.grid.game import NO_GAIN_MW, Devices, Lines, Threat
from gridtweak.grid.grid import Grid
from gridtweak.search.answer import Answer
from gridtweak.search.gains import GainScanner
from gridtweak.search.scan import require_searchable
from gridtweak.search.security import Insecure
from gridtweak.search.worst import search_worst
from gridtweak.solve.problem import Problem
from gridtweak.studies.checks import NO_DEVICES, checked, is_ac
from gridtweak.studies.dispatch import dispatch_near
from gridtweak.studies.in_ac import AcStudy
from gridtweak.studies.place import ranked_placements
from gridtweak.studies.respond import respond
from gridtweak.studies.results import Study, WorstCase
from gridtweak.studies.tables import attacks_table, gains_table
from gridtweak.studies.worst_case import as_worst_case

_NOTICEABLE_MW = 2.0
_MOST_SCORED = 200  # attacks; each costs an LP or two for every placement
_CANDIDATES = 20
_AC_SOLVES = 6_000  # at most, for one device: each outage tried takes one for every line
_AC_CANDIDATES = 5


class _Found(NamedTuple):
    worst_case: WorstCase
    defended: WorstCase
    split: WorstCase | None
    attacks: pd.DataFrame
    gains: pd.DataFrame
    placements: pd.DataFrame
    notes: list[str]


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
        worst: How many of the worst attacks to list, and to try devices on.
        physics: With `"ac"` the response is in AC, while the dispatch and the stages stay in DC. Devices are
            then tried on the outages with the most to gain: `worst` of them, or as many as 6,000 solves allow.
        time_limit_s: For all the searches together.
    """
    check_type("threat", threat, Threat, "Threat(k=2)")
    worst = check_count("worst", worst, least=1)
    given = checked(grid, replace(threat, stages=0), devices, time_limit_s, jobs)  # before the slow dispatch
    require_studiable(grid, given, physics)
    grid, notes = _start(grid, threat, max_loading, survive)
    problem = replace(checked(grid, threat, devices, jobs=jobs), deadline=given.deadline)
    intact_mw = 0.0
    with suppress(SolverError):  # the searches say more
        intact_mw = respond(grid, (), physics=physics).shed_mw
    found = _in_ac(grid, problem, worst) if is_ac(physics) else _in_dc(problem, worst, intact_mw)

    attacks = found.attacks.drop(columns="failed")
    trips = [tuple(n for n in row.failed if n not in row.attack) for row in found.attacks.itertuples()]
    attacks.insert(1, "trips", pd.Series(trips, attacks.index, object))
    if intact_mw > NO_GAIN_MW:
        attacks = attacks[~(attacks.shed_mw <= intact_mw + NO_GAIN_MW)].reset_index(drop=True)
        attacks["harm_mw"] = (attacks.shed_mw - intact_mw).round(7)
    buses, lines = as_tables(grid).values()
    counts = _line_counts(grid, attacks.dropna())
    counts.attrs = attacks.attrs
    said = (*notes, *found.notes)
    return Study(
        grid, said, *found[:3], buses, lines, attacks, counts, found.gains, found.placements, intact_mw
    )


def require_studiable(grid: Grid, problem: Problem, physics: str) -> None:
    if is_ac(physics):
        ac_network(grid)
        require_surveyable(problem)
    else:
        require_searchable(problem)


def _in_ac(grid: Grid, problem: Problem, worst: int) -> _Found:
    plain = AcStudy(grid, replace(problem.within(0.5), devices=NO_DEVICES))
    attacks, worst_case, split = plain.worst_attacks(worst), plain.worst_case(), None
    if worst_case.excluded and not worst_case.attack:
        balanced = replace(plain.problem, threat=replace(problem.threat, islanding="balance"))
        split = AcStudy(grid, balanced).worst_case()

    armed = AcStudy(grid, problem.within(0.3), plain.survey)
    defended, armed.problem = armed.worst_case(), problem
    most = min(worst, max(1, _AC_SOLVES // max(1, len(problem.net.device_lines(problem.devices)))))
    gains = armed.efficacy(most=most, share=0.6)
    noticeable = gains[gains.gain_mw >= _NOTICEABLE_MW]
    candidates = _most_used(noticeable, max(_AC_CANDIDATES, problem.devices.count))
    placed = armed.placements(noticeable.nsmallest(_MOST_SCORED, "plain_mw"), candidates)
    placed.attrs.update(proven=gains.attrs["proven"], candidates=candidates)
    return _Found(worst_case, defended, split, attacks, gains, placed, list(placed.attrs["notes"]))


def _in_dc(problem: Problem, worst: int, intact_mw: float) -> _Found:
    plain, notes = replace(problem, devices=NO_DEVICES), []
    findings, answer = (
        search_worst(plain.within(0.4), above_mw=intact_mw + NO_GAIN_MW, top=worst),
        Answer(plain),
    )
    answer.take(findings)
    attacks, worst_case, split = attacks_table(plain, findings).iloc[:worst], _finished(answer), None
    if findings.excluded and not worst_case.attack:  # as on a radial grid, which every attack splits
        split = _finished(Answer(replace(plain, threat=replace(problem.threat, islanding="balance"))))

    tried = GainScanner(problem.within(0.4)).scan_listed(
        list(zip(attacks.attack, attacks.failed, strict=True))
    )
    gains = gains_table(problem, tried)
    every = (
        tried.seen == len(attacks) < worst and intact_mw <= NO_GAIN_MW
    )  # or a harmless attack may gain too
    gains.attrs.update(proven=attacks.attrs["proven"] and every, excluded=findings.excluded)
    defended = _defended(problem, worst_case, attacks.iloc[: tried.seen], gains)
    try:
        placed = _placements(problem, gains)
    except InputError as error:
        placed = pd.DataFrame(columns=["lines", "mean_gain_mw"])
        placed.attrs.update(proven=False, attacks=0)
        notes.append(str(error))
    return _Found(worst_case, defended, split, attacks, gains, placed, notes)


def _start(grid: Grid, threat: Threat, max_loading: float | None, survive: Any) -> tuple[Grid, list[str]]:
    if (
        survive := survive
        if isinstance(survive, Threat) or not isinstance(survive, Iterable)
        else list(survive)
    ):
        return _secure_start(grid, max_loading, survive)
    if max_loading is None:
        return grid, []
    asked = check_number("max_loading", max_loading, positive=True)
    try:
        grid, used = dispatch_near(grid, asked)
    except InputError as error:
        if threat.stages:
            raise InputError(f"{error} Or set stages to 0, which needs no starting point.") from None
        return grid, [
            f"{error} With no stages nothing depends on the start, so the generation is left as it is."
        ]
    lowest = [f"The aim was {asked:.0%}, but this is the lowest loading that the grid allows."]
    return grid, [grid.notes[-1], *lowest * (used != asked)]


def _secure_start(grid: Grid, max_loading: float | None, survive: object) -> tuple[Grid, list[str]]:
    asked = 1.0 if max_loading is None else check_number("max_loading", max_loading, positive=True)
    try:
        secure, used = dispatch_near(grid, asked, survive)
    except Insecure:
        secure, used = dispatch_near(grid, max(asked, 1.0), survive)
    return secure, [secure.notes[-1], *[f"The aim was {asked:.0%}, which was too tight."] * (used != asked)]


def _finished(answer: Answer, share: float = 0.3) -> WorstCase:
    if not answer.settled:
        answer.search(answer.problem.within(share))
    return as_worst_case(answer)


def _defended(problem: Problem, plain: WorstCase, tried: pd.DataFrame, gains: pd.DataFrame) -> WorstCase:
    """If time may run out, start from what is known: a shorter search must not pass for a gain by devices."""
    answer = Answer(problem)
    if problem.deadline.is_set:
        gain_mw = dict(zip(gains.attack, gains.gain_mw, strict=True))
        left_mw = {row.attack: row.shed_mw - gain_mw.get(row.attack, 0) for row in tried.itertuples()}
        answer.bound_mw = plain.shed_bound_mw  # devices never do harm
        for attack in dict.fromkeys(
            [plain.attack, max(left_mw, key=left_mw.__getitem__, default=plain.attack)]
        ):
            answer.consider(attack)
    return _finished(answer, 0.5)


def _placements(problem: Problem, gains: pd.DataFrame) -> pd.DataFrame:
    """On a large grid, the candidates are the lines that free devices used most often."""
    noticeable, devices, candidates = gains[gains.gain_mw >= _NOTICEABLE_MW], problem.devices, None
    if len(problem.net.device_lines(devices)) > (500 if devices.count < 2 else 50):
        candidates = _most_used(noticeable, _CANDIDATES)
        problem = replace(problem, devices=replace(devices, lines=candidates))
    table = ranked_placements(problem, noticeable.nsmallest(_MOST_SCORED, "plain_mw"))
    proven = gains.attrs["proven"] and table.attrs["attacks"] == len(noticeable) and not candidates
    table.attrs.update(proven=proven, candidates=candidates)
    return table


def _most_used(gains: pd.DataFrame, count: int) -> Lines:
    return tuple(map(int, gains.lines.explode().dropna().value_counts().index[:count]))


def _line_counts(grid: Grid, attacks: pd.DataFrame) -> pd.DataFrame:
    parts = {"attacked": attacks.attack, "tripped": attacks.trips}
    counts = pd.DataFrame({name: sets.explode().dropna().value_counts() for name, sets in parts.items()})
    order = counts.sum(axis=1).sort_index().sort_values(ascending=False, kind="stable").index
    ends = grid.lines.loc[list(order), ["from_bus", "to_bus"]].set_axis(["from", "to"], axis=1)
    return ends.astype(object).join(counts.fillna(0).astype(int)).rename_axis("line").reset_index()
