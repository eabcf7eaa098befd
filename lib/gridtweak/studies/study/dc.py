"""A study's questions in DC."""

import math
from dataclasses import replace

import pandas as pd

from gridtweak.devices.placement import placements
from gridtweak.grid.deadline import GRACE_S
from gridtweak.grid.errors import InputError
from gridtweak.search.anytime import WorstCaseSearch
from gridtweak.search.worst import search_worst
from gridtweak.solve.problem import Problem
from gridtweak.solve.proof import Bounds
from gridtweak.studies.checks import NO_DEVICES
from gridtweak.studies.efficacy import max_efficacy_of
from gridtweak.studies.place import can_compete, ranked_placements
from gridtweak.studies.place_leaders import leaders_on
from gridtweak.studies.results import MaxEfficacy, WorstCase
from gridtweak.studies.results.replay import without_devices
from gridtweak.studies.results.tables import attacks_table, coverage_of, labelled
from gridtweak.studies.study.questions import MOST_SCORED, Questions, most_used_lines, noticeable
from gridtweak.studies.study.shortlist import Shortlist
from gridtweak.studies.worst_case import as_worst_case

# With more sites than these, for one device or for several, not every placement is scored.
_MOST_SITES_FOR_ONE = 500
_MOST_SITES_FOR_SEVERAL = 50
_CANDIDATES = 20  # sites, for devices that have no bounds to find the leaders


class DcQuestions(Questions):
    def __init__(self, problem: Problem, worst: int) -> None:
        self._problem = problem
        self._plain = replace(problem, devices=NO_DEVICES)
        self._worst = worst
        self._intact = without_devices(problem, ())
        self._search = WorstCaseSearch(self._plain)
        self._shortlist = Shortlist(problem)
        self._shortlist.try_singles(problem.deadline.share(0.35))  # before any search can use up the time

    def intact_shed_mw(self) -> float:
        return self._intact.shed_mw

    def worst_attacks(self) -> pd.DataFrame:
        """Its scan also starts the search for the worst case, or finishes it."""
        harmless_mw = self._intact.shed_mw + self._problem.net.tolerance.no_gain_mw
        findings = search_worst(self._plain.within(0.3), above_mw=harmless_mw, top=self._worst)
        self._search.incumbent.replace_with((), self._intact)
        self._search.take(findings, harmless_mw)
        return attacks_table(self._plain, findings).iloc[: self._worst]

    def worst_case(self) -> WorstCase:
        return as_worst_case(self._search.run(share=0.2))

    def gains(self, attacks: pd.DataFrame) -> pd.DataFrame:
        self._shortlist.try_listed(attacks, self._problem.deadline.share(0.25))
        is_whole_list = len(attacks) < self._worst
        serves_all_intact = self._intact.shed_mw <= self._problem.net.tolerance.tie_mw
        return self._shortlist.table(attacks, lists_all_that_shed=is_whole_list and serves_all_intact)

    def worst_case_and_largest_gain(self, other: Problem) -> tuple[WorstCase, MaxEfficacy]:
        worst_case = as_worst_case(WorstCaseSearch(replace(other, devices=NO_DEVICES)).run(share=0.3))
        return worst_case, max_efficacy_of(other.within(0.4))

    def defended(self, plain: WorstCase, attacks: pd.DataFrame, gains: pd.DataFrame) -> WorstCase:
        """If time may run out, start from what is known: a shorter search must not pass for a gain by devices."""
        deadline = self._problem.deadline
        search = WorstCaseSearch(self._problem)
        if deadline.is_set:
            # Slow devices never do harm. Fast ones may keep a line in whose loss would have helped.
            if not self._problem.is_fast:
                search.incumbent.bound_mw = plain.shed_bound_mw
            gain_mw = dict(zip(gains.attack, gains.gain_mw, strict=True))
            tried = attacks[attacks.attack.isin(self._shortlist.tried)]
            shed_mw = {row.attack: row.shed_mw - gain_mw.get(row.attack, 0) for row in tried.itertuples()}
            worst_tried = max(shed_mw, key=shed_mw.__getitem__, default=plain.attack)
            with deadline.extended(GRACE_S).enforced():
                for attack in dict.fromkeys([plain.attack, worst_tried]):
                    search.consider(attack)
        return as_worst_case(search.run(share=0.5))

    def placements(self, gains: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
        problem = self._problem
        gaining = noticeable(problem, gains)
        scored = gaining.nsmallest(MOST_SCORED, "plain_mw")
        most_sites = _MOST_SITES_FOR_ONE if problem.devices.count < 2 else _MOST_SITES_FOR_SEVERAL
        has_many_sites = len(problem.net.device_lines(problem.devices)) > most_sites
        if has_many_sites and not problem.devices.switches and can_compete(problem):
            table = leaders_on(problem, scored, coverage_of(gains).less(len(gaining) - len(scored)))
            table.attrs["noticeable"] = len(gaining)
            return table, []
        candidates = None
        if len(gaining) and has_many_sites:
            candidates = most_used_lines(gaining, _CANDIDATES)
            problem = replace(problem, devices=replace(problem.devices, lines=candidates))
        notes = _why_not_placeable(problem)
        if notes:
            table = pd.DataFrame(columns=["lines", "mean_gain_mw"])
            table.attrs["attacks"] = 0
        else:
            table = ranked_placements(problem, scored)
        table.attrs.update(candidates=candidates, noticeable=len(gaining))
        coverage = coverage_of(gains).less(len(gaining) - table.attrs["attacks"])
        unscored = [Bounds(found=0, bound=math.inf)] if notes or candidates is not None else []
        return labelled(table, coverage, *unscored), notes


def _why_not_placeable(problem: Problem) -> list[str]:
    """The rest of a study is still of use if there are too many placements, so that is a note and not an error."""
    try:
        placements(problem)
    except InputError as error:
        return [str(error)]
    return []
