"""The first screen of a study's report, in words."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from gridtweak.formats.hours.hours import Hours
from gridtweak.formats.names import line_names
from gridtweak.grid.deadline import Deadline
from gridtweak.grid.errors import check_type
from gridtweak.grid.game import Devices, Threat
from gridtweak.grid.grid import Grid
from gridtweak.market.cheapest import has_costs
from gridtweak.page._words import rounded, words
from gridtweak.studies.appraise import RATING_FACTOR, SHIFT_DEG
from gridtweak.studies.study.decision import Decision, Terms, decide
from gridtweak.year.year import HOURS_A_YEAR

_NAMED_OUTAGES = 3
_NUMBERED_OUTAGES = 10  # more, by their lines alone
_TITLES = {
    "device": "reactance device",
    "switch": "switch",
    "rating": f"{RATING_FACTOR - 1:.0%} higher rating",
    "shifter": "phase shifter",
}
_PROMPT = "prompt response"


class Screen(NamedTuple):
    """Each paragraph is a lead, to be set in bold, and the rest."""

    above: list[tuple[str, str]]
    table: pd.DataFrame  # of text
    below: list[tuple[str, str]]
    remedies: pd.DataFrame  # the numbers, with the runners-up
    singles: pd.DataFrame  # the single outages that shed load


def decision(
    grid: Grid,
    threat: Threat,
    devices: Devices,
    hours: Hours | None = None,
    *,
    lost_load_per_mwh: float = 10_000,
    life_years: float = 20,
    interest: float = 0.07,
    time_limit_s: float | None = None,
) -> Screen:
    """What `gridtweak study` opens with, for a grid that has its starting dispatch. `devices.lines` are the sites.

    The result has the paragraphs `above` and `below` its `table`, and the numbers in `remedies` and `singles`.
    """
    check_type("threat", threat, Threat, "Threat(k=2)")
    check_type("devices", devices, Devices, "Devices(count=1)")
    terms = Terms(lost_load_per_mwh=lost_load_per_mwh, life_years=life_years, interest=interest)
    found = decide(grid, threat, devices, hours, terms, Deadline.after(time_limit_s))
    writer = _Writer(found, grid, threat, devices, hours, terms)
    return Screen(
        above=[writer.singles(), writer.verdict()],
        table=pd.DataFrame(writer.rows()),
        below=[
            ("In AC.", writer.in_ac()),
            ("This rests on", " ".join(writer.basis())),
            ("Not proven, or left out.", " ".join(writer.doubts())),
        ],
        remedies=_numbers(found),
        singles=found.singles,
    )


def _numbers(found: Decision) -> pd.DataFrame:
    if found.unit == "money":
        return found.remedies
    table = found.remedies.rename(columns={"unserved_mwh_per_year": "summed_gain_mw"})
    table["congestion_per_h"] = table.congestion_per_year / HOURS_A_YEAR
    return table[["remedy", "line", "summed_gain_mw", "congestion_per_h", "name", "outage", "gain_mw"]]


def _with_error(value: float, error: float) -> str:
    if not error:
        return rounded(value)
    decimals = 1 - math.floor(math.log10(error))  # two figures of the error
    return f"{rounded(round(value, decimals), 4)}\xa0±\xa0{rounded(error, 2)}"


def _outages(threat: Threat, *, were_listed: bool) -> str:
    if were_listed:
        return "the listed outages"
    return "single outages" if threat.k <= 1 else f"outages of up to {threat.k} lines"


class _Writer:
    def __init__(
        self, found: Decision, grid: Grid, threat: Threat, devices: Devices, hours: Hours | None, terms: Terms
    ) -> None:
        self.found = found
        self.threat = threat
        self.devices = devices
        self.hours = hours
        self.terms = terms
        self.grid = grid
        self.names = line_names(grid)
        self.attrs = found.remedies.attrs
        self.in_money = found.unit == "money"
        self.has_costs = has_costs(grid)
        self.summed = _outages(found.counted_in_mw, were_listed=threat.is_listed)

    def site(self, line: int) -> str:
        return f"line {line} ({self.names[line]})"

    def singles(self) -> tuple[str, str]:
        singles = self.found.singles
        coverage = self.found.singles_coverage
        outages = words(coverage.total - 1, "listed outage" if self.threat.is_listed else "single outage")
        at = f"at the file's load of {rounded(self.grid.load_mw, 4)} MW"
        cut_short = (
            "" if coverage.complete else f" Time ran out after {coverage.seen:,}, so there may be more."
        )
        if coverage.total == 1:
            return "No outage was tried.", "Give -k 1 or more."
        if singles.empty and not coverage.complete:
            return f"Whether {self.grid.name} survives its {outages} is not known.", cut_short
        if singles.empty:
            return f"{self.grid.name} survives all of its {outages},", f"{at}: none makes it shed more load."
        worst = [
            f"{' with '.join(map(self.site, row.attack)) if len(row.attack) < 3 else words(row.attack, 'line')}, "
            f"{rounded(row.harm_mw)} MW"
            for row in singles.head(_NAMED_OUTAGES).itertuples()
        ]
        others = ""
        if len(rest := singles.attack[_NAMED_OUTAGES:]):
            fits = len(rest) <= _NUMBERED_OUTAGES and all(len(attack) == 1 for attack in rest)
            others = f" Also {words(rest.str[0], 'line')}." if fits else " The rest are below."
        lead = f"{self.grid.name} does not survive {len(singles):,} of its {outages},"
        return lead, f"{at}. Losing these sheds load: {'; '.join(worst)}.{others}{cut_short}"

    def verdict(self) -> tuple[str, str]:
        best = self.found.best
        is_complete = not self.attrs["timed_out"]
        if best.empty and not is_complete:
            return "No remedy was found in the time.", "Give a longer --time-limit."
        if best.empty:
            return (
                "Buy none of these.",
                "On no site does any of the four remedies save anything that is counted here.",
            )
        first = best.iloc[0]
        which = f"a {_TITLES[first.remedy]} on {self.site(first.line)}."
        lead = f"Saves the most{'' if is_complete else ' of those tried'}: {which}"
        if self.in_money:
            rough = (
                "" if self.hours else " That is rough: it holds the file's one hour all year. Give --hours."
            )
            return lead, (
                f"It is worth {rounded(first.value_per_year)} a year, so it pays if it costs under "
                f"{rounded(first.break_even)}. Of the rows below, buy the one whose last figure beats your quote "
                f"by the most.{rough}"
            )
        saves = f"Summed over the {self.summed}, it saves {rounded(first.unserved_mwh_per_year)} MW."
        if not first.unserved_mwh_per_year:
            saves = f"It saves {rounded(first.congestion_per_year / HOURS_A_YEAR)} an hour, and no remedy saves load."
        needs = "each line's outages_per_year and repair_h"
        if self.threat.is_listed:
            needs = "each listed outage's hours_per_year"
        costs = "" if self.has_costs else ", and generators' costs would add congestion"
        return (
            lead,
            f"{saves} For a price, add {needs}. A year of --hours would weigh every load level{costs}.",
        )

    def rows(self) -> Iterator[dict[str, str]]:
        best = self.found.best
        for row in best.itertuples():
            yield {"remedy": _TITLES[row.remedy], "best site": f"{row.line}: {row.name}"} | self.savings(row)
        none = "none found" if self.attrs["timed_out"] else "none saves anything"
        blank = dict.fromkeys(self.savings(self.prompt()), "")
        for remedy in sorted(set(_TITLES) - set(best.remedy)):
            yield {"remedy": _TITLES[remedy], "best site": none} | blank
        site = (
            "the operator acts before any line trips"
            if self.threat.stages
            else "assumed, as there are no stages"
        )
        yield {"remedy": _PROMPT, "best site": site} | (
            self.savings(self.prompt()) if self.threat.stages else blank
        )

    def prompt(self) -> pd.Series:
        """As a row of the appraisal."""
        saved_mwh = self.attrs["prompt_saves_mwh_per_year"]
        value_per_year = self.terms.lost_load_per_mwh * saved_mwh
        row = {
            "remedy": _PROMPT,
            "congestion_per_year": 0.0,
            "unserved_mwh_per_year": saved_mwh,
            "unserved_error_mwh_per_year": self.attrs["prompt_error_mwh_per_year"],
            "value_per_year": value_per_year,
            "break_even": self.terms.years * value_per_year,
            "gain_mw": math.nan,
        }
        return pd.Series(row)

    def savings(self, row: Any) -> dict[str, str]:
        if not self.in_money:
            cells = {
                "load saved, summed (MW)": rounded(row.unserved_mwh_per_year),
                "most in one outage (MW)": rounded(row.gain_mw),
            }
            if self.has_costs:
                cells["congestion saved an hour"] = rounded(row.congestion_per_year / HOURS_A_YEAR)
            return cells
        cells = {"congestion saved": rounded(row.congestion_per_year)}
        if self.found.in_mw is None:
            cells["outage MWh saved"] = _with_error(
                row.unserved_mwh_per_year, row.unserved_error_mwh_per_year
            )
        else:
            cells["outage MW saved"] = rounded(self.summed_mw(row, self.found.in_mw))
        return cells | {"total a year": rounded(row.value_per_year), "pays if under": rounded(row.break_even)}

    def summed_mw(self, row: Any, in_mw: pd.DataFrame) -> float:
        if row.remedy == _PROMPT:
            return in_mw.attrs["prompt_saves_mwh_per_year"]
        return in_mw.unserved_mwh_per_year[(in_mw.remedy == row.remedy) & (in_mw.line == row.line)].sum()

    def in_ac(self) -> str:
        gains, why_not = self.found.in_ac
        if not gains:
            return f"Nothing was checked: {why_not}."
        results = [
            f"{gain.remedy} on line {gain.line}, {rounded(gain.dc_mw)} → "
            + ("no solution" if math.isnan(gain.ac_mw) else f"{rounded(round(gain.ac_mw, 2))} MW")
            for gain in gains
        ]
        rest = f" The rest were not checked: {why_not}." if why_not else ""
        return (
            "Each remedy's leading gain in one outage at the file's load, from DC to an AC local optimum: "
            f"{'; '.join(results)}.{rest} Congestion is not checked."
        )

    def basis(self) -> Iterator[str]:
        counted = self.found.counted
        when = (
            f"{words(len(self.hours), 'hour')}, each at its cheapest"
            if self.hours
            else "the file's one hour, in a"
        )
        yield f"{when} DC dispatch."
        if counted is not None:
            lost = _with_error(self.attrs["unserved_mwh_per_year"], self.attrs["unserved_error_mwh_per_year"])
            outages = _outages(counted, were_listed=self.threat.is_listed)
            stages = words(self.threat.stages, "stage")
            total = f"{lost} MWh a year" if self.in_money else f"{lost} MW in all"
            yield f"With no remedy, {outages} shed {total}, after {stages} of trips."
        sites = "the given sites" if self.devices.lines is not None else "any line but a transformer"
        fast = ", and it and the switch move before a line trips" if self.devices.fast else ""
        yield (
            f"A device scales a reactance by {self.devices.low:g} to {self.devices.high:g}, on {sites}{fast}. "
            f"A shifter has ±{SHIFT_DEG:g}°."
        )
        if self.in_money:
            yield (
                f"Lost load costs {rounded(self.terms.lost_load_per_mwh)} a MWh, in the file's currency, and a "
                f"remedy lasts {self.terms.life_years:g} years at {100 * self.terms.interest:g}%."
            )

    def doubts(self) -> Iterator[str]:
        attrs = self.attrs
        if attrs["timed_out"]:
            yield "Time ran out: the savings are only those worked out by then, and better sites may be missing."
        elif attrs["proven"]:
            yield "Within the model, each site is the best for its remedy."
        elif attrs["sampled"]:
            yield (
                f"Congestion is exact. Outages are tried in {attrs['sampled_hours']:,} sampled hours (± is one "
                "standard error), so the order is not proven."
            )
        else:
            yield "Each figure is exact, but the sites were picked by an estimate, and others may be better."
        if (self.found.best.unserved_mwh_per_year < 0).any():
            yield "A negative saving means that the remedy's cheaper dispatch makes cascades worse."
        if self.found.in_mw is not None:
            yield (
                f"With no outage rates, the money leaves out {self.summed}, whose MW are for the file's hour. "
                "Add the columns outages_per_year and repair_h to price them."
            )
        elif self.in_money and self.found.lines_without_rates:
            yield f"Left out for lack of rates: the outages of {words(self.found.lines_without_rates, 'line')}."
        if attrs["probability_beyond_k"]:
            yield f"Other outages fill {rounded(100 * attrs['probability_beyond_k'], 2)}% of the year."
        if self.in_money and attrs["intact_shed_mwh_per_year"] >= 1:
            shed = rounded(attrs["intact_shed_mwh_per_year"])
            yield f"Even intact, the grid sheds {shed} MWh a year, and what is saved of that counts as congestion."
        if self.in_money and not self.has_costs:
            yield "The file has no costs, so generation is free."
        if self.hours:
            yield (
                "The hours' dispatch has no margin for outages, no storage and no unit commitment, "
                "which can change savings severalfold."
            )
        yield "Savings do not add: after one purchase, run again."
