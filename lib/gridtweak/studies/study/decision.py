"""What a study's first screen rests on: the single outages, the remedies, and a check of their gains in AC.

Every cascade is followed here, by the rule "balance": to leave out those that split the grid would hide the worst.
"""

import warnings
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from gridtweak.formats.hours.hours import Hours
from gridtweak.grid.deadline import Deadline
from gridtweak.grid.game import Devices, Lines, Threat
from gridtweak.grid.grid import Grid, network
from gridtweak.market.cheapest import has_costs
from gridtweak.search.worst import search_worst
from gridtweak.solve.problem import Problem
from gridtweak.solve.proof import Coverage
from gridtweak.studies.appraise import annuity, appraise, default_sites
from gridtweak.studies.results.replay import without_devices
from gridtweak.studies.results.tables import attacks_table, coverage_of
from gridtweak.studies.study.ac_check import AcCheck, checked_in_ac, why_no_ac
from gridtweak.year.chances import lines_with_rates

# Attacks times lines. With more, outages of fewer lines are counted.
_MOST_CELLS_IN_ONE_HOUR = 20_000_000
_MOST_CELLS_IN_A_YEAR = 100_000
_TOP = 3
_LONG_H = 1e9  # with outages as long as this, a MW saved outranks any congestion


class Terms(NamedTuple):
    """The arguments of `appraise` that a study passes on."""

    lost_load_per_mwh: float
    life_years: float
    interest: float
    samples: int

    @property
    def years(self) -> float:
        """Of savings, that make up the break-even price."""
        return annuity(self.life_years, self.interest)


@dataclass(frozen=True)
class Decision:
    singles: pd.DataFrame  # those that shed more than the intact grid
    singles_coverage: Coverage
    unit: Literal["money", "MW"]
    remedies: pd.DataFrame  # as `appraise` gives it. In MW, its MWh are sums of MW.
    counted: Threat | None  # the outages in that table
    in_mw: pd.DataFrame | None  # beside a table in money that counts no outages
    counted_in_mw: Threat
    lines_without_rates: int
    has_costs: bool
    terms: Terms
    in_ac: AcCheck

    @property
    def best(self) -> pd.DataFrame:
        """Each remedy at its best site."""
        return self.remedies.drop_duplicates("remedy")

    @property
    def best_unpriced(self) -> pd.DataFrame:
        """The same for the load that is saved, if the money leaves that out."""
        table = self.remedies.iloc[:0] if self.in_mw is None else self.in_mw
        return table[table.unserved_mwh_per_year > 0].drop_duplicates("remedy")


def decide(
    grid: Grid, threat: Threat, devices: Devices, hours: Hours | None, terms: Terms, deadline: Deadline
) -> Decision:
    """`grid` has the study's starting dispatch. `devices.lines` are the sites of every remedy."""
    threat = replace(threat, islanding="balance")
    singles = _singles(grid, threat, deadline.share(0.35))
    kit = devices if devices.lines is not None else replace(devices, lines=default_sites(grid))

    def appraised(given: Hours | None, outages: Threat | None, share: float, **options: Any) -> pd.DataFrame:
        options = {"lines": devices.lines, "top": _TOP, **terms._asdict(), **options}
        with warnings.catch_warnings(action="ignore"):  # the table says if time ran out
            return appraise(grid, given, outages, kit, time_limit_s=share * deadline.left_s, **options)

    rated = lines_with_rates(grid)
    likely = _with_chances(grid, threat, rated, _MOST_CELLS_IN_A_YEAR if hours else _MOST_CELLS_IN_ONE_HOUR)
    equal = _equally_long(grid, threat, singles_shed=not singles.empty)
    in_mw = None
    if hours:
        remedies = appraised(hours, likely, share=0.7)
        in_own_hour = remedies.iloc[:0]
        if not likely or not why_no_ac(grid):
            in_own_hour = _summed(appraised(None, equal, share=0.4, top=1))
        if not likely:
            sites = {*remedies.line, *in_own_hour.line}
            in_mw = _summed(appraised(None, equal, share=0.5, lines=sites, top=None))
    elif likely:
        remedies = in_own_hour = appraised(None, likely, share=0.85)
    else:
        remedies = in_own_hour = _summed(appraised(None, equal, share=0.85))
    unit: Literal["money", "MW"] = "money" if hours or likely else "MW"
    return Decision(
        singles=singles,
        singles_coverage=coverage_of(singles),
        unit=unit,
        remedies=remedies,
        counted=likely if unit == "money" else equal,
        in_mw=in_mw,
        counted_in_mw=equal,
        lines_without_rates=0 if threat.hours_per_year else len(network(grid).lines) - len(rated),
        has_costs=has_costs(grid),
        terms=terms,
        in_ac=checked_in_ac(grid, threat.stages, kit, in_own_hour.drop_duplicates("remedy"), deadline),
    )


def _summed(table: pd.DataFrame) -> pd.DataFrame:
    """As if each of the equally long outages lasted one hour, so that MWh are sums of MW."""
    table["unserved_mwh_per_year"] /= _LONG_H
    for name in ("unserved_mwh_per_year", "prompt_saves_mwh_per_year"):
        table.attrs[name] /= _LONG_H
    return table


def _singles(grid: Grid, threat: Threat, deadline: Deadline) -> pd.DataFrame:
    """Worst first, each with its `harm_mw`. Every outage of a list counts as single."""
    net = network(grid)
    singles = threat if threat.is_listed else replace(threat, k=min(threat.k, 1))
    problem = Problem(net=net, threat=singles, deadline=deadline)
    intact_mw = without_devices(problem, ()).shed_mw
    findings = search_worst(problem, above_mw=intact_mw + net.tolerance.no_gain_mw, top=problem.total)
    table = attacks_table(problem, findings)
    table["harm_mw"] = (table.shed_mw - intact_mw).round(net.tolerance.digits)
    return table[table.harm_mw > net.tolerance.no_gain_mw].reset_index(drop=True)


def _within(grid: Grid, threat: Threat, most_cells: int) -> Threat:
    """With a lower k if there are too many attacks, but not below 1."""
    net = network(grid)
    while not threat.is_listed and threat.k > 1 and net.count_attacks(threat) * len(net.start) > most_cells:
        threat = replace(threat, k=min(threat.k - 1, 10))
    return threat


def _with_chances(grid: Grid, threat: Threat, rated: Lines, most_cells: int) -> Threat | None:
    """The part of the threat whose likelihood is known, if any is."""
    if threat.hours_per_year is not None:
        return threat
    if threat.outages is not None:
        known = [outage for outage in threat.outages if set(outage) <= set(rated)]
        return replace(threat, outages=tuple(known)) if known else None
    exposed = tuple(sorted(set(rated).intersection(network(grid).attack_lines(threat))))
    return _within(grid, replace(threat, lines=exposed), most_cells) if exposed else None


def _equally_long(grid: Grid, threat: Threat, *, singles_shed: bool) -> Threat:
    """For a table in MW. Pairs would drown out the single outages, and so count only if none sheds."""
    if not threat.is_listed:
        threat = _within(
            grid, replace(threat, k=min(threat.k, 1 if singles_shed else 2)), _MOST_CELLS_IN_ONE_HOUR
        )
    _, *outages = network(grid).attacks(threat)
    return Threat.listed(
        outages, threat.stages, threat.islanding, hours_per_year=np.full(len(outages), _LONG_H)
    )
