"""The first screen of a study's report, in words."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridtweak.formats.hours.hours import Hours
from gridtweak.formats.names import line_names
from gridtweak.grid.deadline import Deadline
from gridtweak.grid.errors import check_type
from gridtweak.grid.game import Devices, Lines, Threat
from gridtweak.grid.grid import Grid
from gridtweak.page._remedy_table import TITLES, as_numbers, as_text, prompt_response
from gridtweak.page._words import rounded, with_error, words
from gridtweak.studies.appraise import SHIFT_DEG
from gridtweak.studies.study.decision import Decision, Terms, decide
from gridtweak.year.year import HOURS_A_YEAR

_NAMED_OUTAGES = 3
_NUMBERED_OUTAGES = 10  # more, by their lines alone
_CLOSE = 1e-3  # two values that differ by this share are as good as each other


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
    samples: int = 100,
    outage_names: Mapping[Lines, str] | None = None,
    time_limit_s: float | None = None,
) -> Screen:
    """What `gridtweak study` opens with, for a grid that has its starting dispatch. `devices.lines` are the sites.

    The result has the paragraphs `above` and `below` its `table`, and the numbers in `remedies` and `singles`.
    """
    check_type("threat", threat, Threat, "Threat(k=2)")
    check_type("devices", devices, Devices, "Devices(count=1)")
    terms = Terms(
        lost_load_per_mwh=lost_load_per_mwh, life_years=life_years, interest=interest, samples=samples
    )
    found = decide(grid, threat, devices, hours, terms, Deadline.after(time_limit_s))
    writer = _Writer(found, grid, threat, devices, hours)
    return Screen(
        above=[*writer.warning(), writer.singles(outage_names or {}), writer.verdict()],
        table=as_text(found),
        below=[
            ("In AC.", writer.in_ac()),
            ("This rests on", " ".join(writer.basis())),
            ("Not proven, or left out.", " ".join(writer.doubts())),
        ],
        remedies=as_numbers(found),
        singles=found.singles,
    )


def _outages(threat: Threat, *, were_listed: bool) -> str:
    if were_listed:
        return "the listed outages"
    return "the single outages" if threat.k <= 1 else f"outages of up to {threat.k} lines"


class _Writer:
    def __init__(
        self, found: Decision, grid: Grid, threat: Threat, devices: Devices, hours: Hours | None
    ) -> None:
        self.found = found
        self.threat = threat
        self.devices = devices
        self.hours = hours
        self.terms = found.terms
        self.grid = grid
        self.names = line_names(grid)
        self.attrs = found.remedies.attrs
        self.in_money = found.unit == "money"
        self.summed = _outages(found.counted_in_mw, were_listed=threat.is_listed)

    def site(self, line: int) -> str:
        return f"line {line} ({self.names[line]})"

    def outage(self, attack: Lines) -> str:
        return " with ".join(map(self.site, attack)) if len(attack) < 3 else words(attack, "line")

    def singles(self, outage_names: Mapping[Lines, str]) -> tuple[str, str]:
        singles = self.found.singles
        coverage = self.found.singles_coverage
        outages = words(coverage.total - 1, "listed outage" if self.threat.is_listed else "single outage")
        at = f"in the file's own hour, at {rounded(self.grid.load_mw, 4)} MW"
        cut_short = (
            "" if coverage.complete else f" Time ran out after {coverage.seen:,}, so there may be more."
        )
        if coverage.total == 1:
            return "No outage was tried.", "Give -k 1 or more."
        if singles.empty and not coverage.complete:
            return f"Whether the grid {self.grid.name} survives its {outages} is not known.", cut_short
        if singles.empty:
            lead = f"The grid {self.grid.name} survives all of its {outages}"
            return (
                lead,
                f"{at}, in that none sheds load. Lines may still overload, and generation must then move.",
            )
        worst = [
            f"{outage_names.get(row.attack) or self.outage(row.attack)}, {rounded(row.harm_mw)} MW"
            for row in singles.head(_NAMED_OUTAGES).itertuples()
        ]
        others = ""
        if len(rest := singles.attack[_NAMED_OUTAGES:]):
            fits = len(rest) <= _NUMBERED_OUTAGES and all(len(attack) == 1 for attack in rest)
            others = f" Also {words(rest.str[0], 'line')}." if fits else " The rest are below."
        count = f"{len(singles):,}" if coverage.complete else f"at least {len(singles):,}"
        lead = f"The grid {self.grid.name} does not survive {count} of its {outages},"
        return lead, f"{at}. Losing these sheds load: {'; '.join(worst)}.{others}{cut_short}"

    def warning(self) -> Iterator[tuple[str, str]]:
        """What the reader must see before the verdict."""
        doubts = list(self.attrs["warnings"])
        if self.hours:
            doubts += [note for note in self.hours.notes if "a title was passed over" not in note]
        if doubts:
            yield "Check the hours.", " ".join(doubts)

    def verdict(self) -> tuple[str, str]:
        found = self.found
        is_complete = not self.attrs["timed_out"]
        best = found.best_unpriced if found.best.empty else found.best
        if best.empty and not is_complete:
            return "No remedy was found in the time.", "Give a longer --time-limit."
        if best.empty:
            return "Buy none of the four remedies.", "None saves anything that is counted here, on any site."
        first = best.iloc[0]
        among = "four remedies" if is_complete else "remedies tried"
        lead = f"Best of the {among}: a {TITLES[first.remedy]} on {self.site(first.line)}."
        advice = self.price(first) if self.in_money and len(found.best) else self.megawatts(first)
        return lead, " ".join(advice)

    def price(self, first: pd.Series) -> Iterator[str]:
        found = self.found
        error_per_year = self.terms.lost_load_per_mwh * found.remedies.unserved_error_mwh_per_year
        margin = (
            f", give or take {rounded(self.terms.years * error_per_year[0], 2)}" if error_per_year[0] else ""
        )
        yield (
            f"It is worth {rounded(first.value_per_year)} a year, so it pays if it costs under "
            f"{rounded(first.break_even)}{margin}."
        )
        near = np.maximum(2 * np.hypot(error_per_year, error_per_year[0]), _CLOSE * first.value_per_year)
        equals = found.remedies[found.remedies.value_per_year >= first.value_per_year - near].iloc[1:]
        if len(equals):
            others = f", and so are {len(equals) - 1} more in remedies.csv" if len(equals) > 2 else ""
            others = ", and so is 1 more in remedies.csv" if len(equals) == 2 else others
            yield f"A {TITLES[equals.remedy.iloc[0]]} on line {equals.line.iloc[0]} is about as good{others}."
        yield "Get quotes, and buy the row whose last figure beats its quote by the most."
        if prompt_response(found).value_per_year > first.value_per_year:
            yield "A prompt response is worth more still: price a scheme that redispatches or sheds automatically."
        if len(unpriced := found.best_unpriced):
            yield (
                f"Outages are not priced; for them, a {TITLES[unpriced.remedy.iloc[0]]} on line "
                f"{unpriced.line.iloc[0]} saves the most, {rounded(unpriced.unserved_mwh_per_year.iloc[0])} MW."
            )
        if not self.hours:
            yield "These prices are rough: they hold the file's one hour all year. Give --hours."

    def megawatts(self, first: pd.Series) -> Iterator[str]:
        if first.unserved_mwh_per_year:
            yield f"Summed over {self.summed}, it saves {rounded(first.unserved_mwh_per_year)} MW."
        else:
            yield f"It saves {rounded(first.congestion_per_year / HOURS_A_YEAR)} an hour, and no remedy saves load."
        if self.threat.is_listed:
            yield "For a price, add each listed outage's hours_per_year."
        else:
            yield "For a price, add each line's outages_per_year and repair_h."
        if self.hours:
            yield "No remedy saves any congestion in these hours."
        else:
            costs = "" if self.found.has_costs else ", and generators' costs would add congestion"
            yield f"A year of --hours would weigh every load level{costs}."

    def in_ac(self) -> str:
        gains, why_not = self.found.in_ac
        if not gains:
            return f"Nothing was checked: {why_not}."
        results = [
            f"{gain.remedy} on line {gain.line}, {rounded(gain.dc_mw)} → "
            + ("no solution found" if math.isnan(gain.ac_mw) else f"{rounded(round(gain.ac_mw, 2))} MW")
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
            lost = with_error(self.attrs["unserved_mwh_per_year"], self.attrs["unserved_error_mwh_per_year"])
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
            yield "A negative saving means that the remedy lets the grid run harder, so that outages take more."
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
        if self.in_money and not self.found.has_costs:
            yield "The file has no costs, so generation is free."
        if self.hours:
            yield (
                "The hours' dispatch has no margin for outages, no storage and no unit commitment, "
                "which can change savings severalfold."
            )
        yield "Savings do not add: after one purchase, run again."
