"""The book's questions, put to one grid within one time limit."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from gridtweak.ac.network import ac_network
from gridtweak.ac.survey import require_surveyable
from gridtweak.formats.tables import as_tables
from gridtweak.grid.deadline import GRACE_S, Deadline
from gridtweak.grid.errors import InputError, SolverError, check_count, check_number, check_type
from gridtweak.grid.game import Devices, Lines, Threat
from gridtweak.grid.grid import Grid
from gridtweak.market.secure import Insecure
from gridtweak.search.answer import Answer
from gridtweak.search.scan import require_searchable
from gridtweak.search.worst import search_worst
from gridtweak.solve.problem import Problem
from gridtweak.solve.proof import Bounds, Coverage
from gridtweak.studies.checks import NO_DEVICES, checked, is_ac
from gridtweak.studies.dispatch import dispatch_near
from gridtweak.studies.efficacy import largest
from gridtweak.studies.in_ac import AcStudy
from gridtweak.studies.place import ranked_placements
from gridtweak.studies.replay import without_devices
from gridtweak.studies.respond import respond
from gridtweak.studies.results import MaxEfficacy, Study, WorstCase
from gridtweak.studies.shortlist import Shortlist
from gridtweak.studies.tables import attacks_table, coverage_of, labelled
from gridtweak.studies.worst_case import as_worst_case

NOTICEABLE_MW = 2.0  # a placement is scored on the attacks that gain this much
_MOST_SCORED = 200  # attacks; each costs an LP or two for every placement
_CANDIDATES = 20
_AC_SOLVES = 6_000  # at most, for one device: each outage tried takes one for every line
_AC_CANDIDATES = 5


class _Found(NamedTuple):
    worst_case: WorstCase
    defended: WorstCase
    followed: WorstCase | None
    followed_gain: MaxEfficacy | None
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
        worst: How many of the worst attacks to list. Devices are tried on these, after every single outage.
        physics: With `"ac"` the response is in AC, while the dispatch and the stages stay in DC. Devices are
            then tried on the outages with the most to gain: `worst` of them, or as many as 6,000 solves allow.
        time_limit_s: For the dispatch and all the searches together.
    """
    check_type("threat", threat, Threat, "Threat(k=2)")
    worst = check_count("worst", worst, least=1)
    given = checked(grid, replace(threat, stages=0), devices, time_limit_s, jobs)  # before the slow dispatch
    require_studiable(grid, given, physics)
    grid, notes = _start(grid, threat, max_loading, survive, given.deadline.share(0.5))
    problem = replace(checked(grid, threat, devices, jobs=jobs), deadline=given.deadline)
    tolerance = problem.net.tolerance
    intact_mw = math.nan
    with suppress(SolverError):  # the searches say more
        intact_mw = respond(grid, (), physics=physics).shed_mw
    found = _in_ac(grid, problem, worst) if is_ac(physics) else _in_dc(problem, worst)

    attacks = found.attacks.drop(columns="failed")
    trips = [tuple(n for n in row.failed if n not in row.attack) for row in found.attacks.itertuples()]
    attacks.insert(1, "trips", pd.Series(trips, attacks.index, object))
    if intact_mw > tolerance.no_gain_mw:
        attacks = attacks[~(attacks.shed_mw <= intact_mw + tolerance.no_gain_mw)].reset_index(drop=True)
        attacks["harm_mw"] = (attacks.shed_mw - intact_mw).round(tolerance.digits)
    buses, lines = as_tables(grid).values()
    counts = _line_counts(grid, attacks.dropna())
    counts.attrs = attacks.attrs
    return Study(
        grid=grid,
        notes=(*notes, *found.notes),
        worst_case=found.worst_case,
        defended=found.defended,
        split=found.followed if found.worst_case.excluded and not found.worst_case.attack else None,
        buses=buses,
        lines=lines,
        worst_attacks=attacks,
        line_counts=counts,
        gains=found.gains,
        placements=found.placements,
        intact_shed_mw=intact_mw,
        followed=found.followed,
        followed_gain=found.followed_gain,
    )


def require_studiable(grid: Grid, problem: Problem, physics: str) -> None:
    if is_ac(physics):
        ac_network(grid)
        require_surveyable(problem)
    else:
        require_searchable(problem)


def _in_ac(grid: Grid, problem: Problem, worst: int) -> _Found:
    plain = AcStudy(grid, replace(problem.within(0.35), devices=NO_DEVICES))
    attacks = plain.worst_attacks(worst)
    worst_case = plain.worst_case()
    most = min(worst, max(1, _AC_SOLVES // max(1, len(problem.net.device_lines(problem.devices)))))

    armed = AcStudy(grid, problem.within(0.2), plain.survey)
    defended = armed.worst_case()
    armed.problem = problem
    gains = armed.efficacy(most=most, share=0.4)

    followed = followed_gain = None
    if balanced := _every_cascade(problem, coverage_of(attacks)):
        plain = AcStudy(grid, replace(balanced.within(0.4), devices=NO_DEVICES))
        followed = plain.worst_case()
        followed_gain = AcStudy(grid, balanced.within(0.5), plain.survey).largest_gain(most)

    noticeable = _noticeable(problem, gains)
    candidates = _most_used(noticeable, max(_AC_CANDIDATES, problem.devices.count))
    chosen = noticeable.nsmallest(_MOST_SCORED, "plain_mw")
    placed = armed.placements(chosen, candidates, coverage_of(gains).less(len(noticeable) - len(chosen)))
    placed.attrs.update(candidates=candidates, noticeable=len(noticeable))
    return _Found(
        worst_case=worst_case,
        defended=defended,
        followed=followed,
        followed_gain=followed_gain,
        attacks=attacks,
        gains=gains,
        placements=placed,
        notes=list(placed.attrs["notes"]),
    )


def _in_dc(problem: Problem, worst: int) -> _Found:
    """Each step may take its share of the time that the earlier ones have left."""
    shortlist = Shortlist(problem)
    shortlist.try_singles(problem.deadline.share(0.35))

    plain = replace(problem, devices=NO_DEVICES)
    answer = Answer(plain)
    intact = without_devices(plain.net, ())
    intact_mw = intact.shed_mw
    answer.improve((), intact)
    harmless_mw = intact_mw + problem.net.tolerance.no_gain_mw
    findings = search_worst(plain.within(0.3), above_mw=harmless_mw, top=worst)
    answer.take(findings, harmless_mw)
    attacks = attacks_table(plain, findings).iloc[:worst]
    worst_case = _finished(answer, 0.2)

    shortlist.try_listed(attacks, problem.deadline.share(0.25))
    lists_all_that_shed = len(attacks) < worst and intact_mw <= problem.net.tolerance.tie_mw
    gains = shortlist.table(attacks, lists_all_that_shed)

    followed = followed_gain = None
    if balanced := _every_cascade(problem, coverage_of(attacks)):
        followed = _finished(Answer(replace(balanced, devices=NO_DEVICES)), 0.3)
        followed_gain = largest(balanced.within(0.4))

    defended = _defended(problem, worst_case, attacks[attacks.attack.isin(shortlist.tried)], gains)
    placed, notes = _placements(problem, gains)
    return _Found(
        worst_case=worst_case,
        defended=defended,
        followed=followed,
        followed_gain=followed_gain,
        attacks=attacks,
        gains=gains,
        placements=placed,
        notes=notes,
    )


def _every_cascade(problem: Problem, coverage: Coverage) -> Problem | None:
    """The same question under the rule "balance", unless that is known to have the same answer."""
    threat = problem.threat
    if not threat.stages or threat.islanding == "balance" or (coverage.complete and not coverage.excluded):
        return None
    return replace(problem, threat=replace(threat, islanding="balance"))


def _start(
    grid: Grid, threat: Threat, max_loading: float | None, survive: Any, deadline: Deadline
) -> tuple[Grid, list[str]]:
    if isinstance(survive, Iterable):
        survive = list(survive)
    if survive:
        return _secure_start(grid, max_loading, survive, deadline)
    if max_loading is None:
        return grid, []
    asked = check_number("max_loading", max_loading, positive=True)
    try:
        grid, used = dispatch_near(grid, asked, deadline=deadline)
    except InputError as error:
        if threat.stages:
            raise InputError(f"{error} Or set stages to 0, which needs no starting point.") from None
        return grid, [
            f"{error} With no stages nothing depends on the start, so the generation is left as it is."
        ]
    lowest = [f"The aim was {asked:.0%}, but this is the lowest loading that the grid allows."]
    return grid, [grid.notes[-1], *lowest * (used != asked)]


def _secure_start(
    grid: Grid, max_loading: float | None, survive: object, deadline: Deadline
) -> tuple[Grid, list[str]]:
    asked = 1.0 if max_loading is None else check_number("max_loading", max_loading, positive=True)
    try:
        secure, used = dispatch_near(grid, asked, survive, deadline)
    except Insecure:
        secure, used = dispatch_near(grid, max(asked, 1.0), survive, deadline)
    return secure, [secure.notes[-1], *[f"The aim was {asked:.0%}, which was too tight."] * (used != asked)]


def _finished(answer: Answer, share: float) -> WorstCase:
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
        worst_left = max(left_mw, key=left_mw.__getitem__, default=plain.attack)
        with problem.deadline.extended(GRACE_S).enforced():
            for attack in dict.fromkeys([plain.attack, worst_left]):
                answer.consider(attack)
    return _finished(answer, 0.5)


def _noticeable(problem: Problem, gains: pd.DataFrame) -> pd.DataFrame:
    return gains[gains.gain_mw >= NOTICEABLE_MW - problem.net.tolerance.tie_mw]


def _placements(problem: Problem, gains: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """On a large grid, the candidates are the lines that free devices used most often. Also gives any notes."""
    noticeable = _noticeable(problem, gains)
    candidates = None
    bounds = []
    if len(noticeable) and len(problem.net.device_lines(problem.devices)) > (
        500 if problem.devices.count < 2 else 50
    ):
        candidates = _most_used(noticeable, _CANDIDATES)
        problem = replace(problem, devices=replace(problem.devices, lines=candidates))
        bounds = [Bounds(0, math.inf)]  # on the scores of all the other lines
    notes = []
    try:
        table = ranked_placements(problem, noticeable.nsmallest(_MOST_SCORED, "plain_mw"))
    except InputError as error:
        table = pd.DataFrame(columns=["lines", "mean_gain_mw"])
        table.attrs["attacks"] = 0
        notes.append(str(error))
        bounds = [Bounds(0, math.inf)]
    table.attrs.update(candidates=candidates, noticeable=len(noticeable))
    return labelled(table, coverage_of(gains).less(len(noticeable) - table.attrs["attacks"]), *bounds), notes


def _most_used(gains: pd.DataFrame, count: int) -> Lines:
    return tuple(map(int, gains.lines.explode().dropna().value_counts().index[:count]))


def _line_counts(grid: Grid, attacks: pd.DataFrame) -> pd.DataFrame:
    parts = {"attacked": attacks.attack, "tripped": attacks.trips}
    counts = pd.DataFrame({name: sets.explode().dropna().value_counts() for name, sets in parts.items()})
    order = counts.sum(axis=1).sort_index().sort_values(ascending=False, kind="stable").index
    ends = grid.lines.loc[list(order), ["from_bus", "to_bus"]].set_axis(["from", "to"], axis=1)
    return ends.astype(object).join(counts.fillna(0).astype(int)).rename_axis("line").reset_index()
