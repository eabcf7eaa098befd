"""What each way to strengthen a line is worth in a year."""

import warnings
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from gridtweak.formats.hours.hours import Hours
from gridtweak.formats.names import line_names
from gridtweak.grid.errors import InputError, check_count, check_number, check_type
from gridtweak.grid.game import Devices, Threat
from gridtweak.grid.grid import Grid, network
from gridtweak.market.cheapest import has_costs, named, normal_limits_mw
from gridtweak.market.pieces import Candidate
from gridtweak.market.remedies import Device, Rating, Remedy, Shifter, Switch
from gridtweak.search.scan import require_searchable
from gridtweak.solve.problem import Problem
from gridtweak.studies.checks import check_top, checked
from gridtweak.year.chances import Independent, Sample, chances_of
from gridtweak.year.scale import doubts_about_scale
from gridtweak.year.unserved import NO_EVENT, Unserved, starts_from_own_generation
from gridtweak.year.value import Risk, Values, values
from gridtweak.year.year import HOURS_A_YEAR, Year

REMEDY_NAMES = {Device: "device", Switch: "switch", Rating: "rating", Shifter: "shifter"}
RATING_FACTOR = 1.1
SHIFT_DEG = 10.0
_MOST_LOST_LOAD_PER_MWH = 1e9


def appraise(
    grid: Grid,
    hours: Hours | None = None,
    threat: Threat | None = None,
    devices: Devices | None = None,
    *,
    lost_load_per_mwh: float = 10_000,
    top: int | None = 5,
    lines: Iterable[int] | None = None,
    rating_factor: float = RATING_FACTOR,
    shift_deg: float = SHIFT_DEG,
    life_years: float = 20,
    interest: float = 0.07,
    samples: int = 200,
    seed: int = 0,
    time_limit_s: float | None = None,
    jobs: int = 1,
) -> pd.DataFrame:
    """The `top` best lines for each of four remedies, best first, with what each saves in a year.

    Args:
        hours: The loads and renewables. With none, the grid's own hour stands for all.
        threat: The outages whose unserved energy is counted. With none, only congestion is.
        devices: The device's range and its sites, and whether it and the switch are fast. Its count is not used.
            With none, a device scales a reactance by 0.2 to 1.2, on any line that is not a transformer.
        lost_load_per_mwh: The price of load that is shed, in the unit of the grid's prices.
        top: How many lines of each remedy; `None` gives all that save anything.
        lines: The sites that any remedy may have; `None` means any line.
        rating_factor: What the remedy "rating" multiplies a line's limits by.
        shift_deg: The most that the remedy "shifter" adds to a line's phase shift, either way.
        life_years: For `break_even`, how long a remedy lasts.
        interest: And the yearly rate at which its savings are discounted.
        samples: With more hours than this, outages are tried in this many, drawn with `seed`.

    Returns:
        A row for each remedy and line, with `remedy`, `line`, the savings `congestion_per_year` and
        `unserved_mwh_per_year`, their `value_per_year`, and the price at which it would just `break_even`.
        Then come the line's `name`, the standard error `unserved_error_mwh_per_year`, and the `outage` in which
        it saves the most energy, with its `gain_mw` there. Each row stands alone: savings do not add.
        In `attrs`, `cost_per_year` and `unserved_mwh_per_year` are those with no remedy.
        `proven` is false if anything was sampled or time ran out, and `notes` says what the table rests on.
    """
    problem = _problem(grid, threat, devices, time_limit_s, jobs)
    if hours is not None:
        check_type("hours", hours, Hours, 'load_hours("rts_gmlc")')
    lost_load_per_mwh = check_lost_load(lost_load_per_mwh)
    years = annuity(life_years, interest)
    samples = check_count("samples", samples, least=2)
    seed = check_count("seed", seed)
    top = check_top(top)
    candidates = _candidates(grid, problem.devices, lines, rating_factor, shift_deg)
    year = Year.of(grid, hours, lost_load_per_mwh)
    doubts = tuple(doubts_about_scale(year))
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    risk = None
    if threat is not None:
        sample = Sample.of(year, samples, seed)
        risk = Risk(chances=chances_of(grid, threat), sample=sample, lost_load_per_mwh=lost_load_per_mwh)

    found = values(problem, year, candidates, risk, top)
    table = _table(grid, candidates, found, risk, years)
    if top is not None:
        table = table.groupby("remedy").head(top).reset_index(drop=True)
    table.attrs = _attrs(found, risk)
    table.attrs["warnings"] = doubts
    table.attrs["notes"] = (*doubts, *_notes(grid, problem, year, found, risk, table))
    if not found.is_complete:
        warnings.warn(
            "The time limit ended the appraisal early. Each saving is that of the hours and outages that were "
            "solved, and better lines may be missing.",
            stacklevel=2,
        )
    return table


def default_sites(grid: Grid) -> tuple[int, ...]:
    """For a device: the lines that are not transformers."""
    lines = grid.lines
    return tuple(lines.index[~lines.transformer].tolist())


def _problem(
    grid: Grid, threat: Threat | None, devices: Devices | None, time_limit_s: float | None, jobs: int
) -> Problem:
    """A start that is overloaded is no error here, as each hour is dispatched."""
    network(grid)
    threat = Threat(0) if threat is None else threat
    check_type("threat", threat, Threat, "Threat(k=2)")
    devices = Devices(lines=default_sites(grid)) if devices is None else devices
    problem = checked(grid, replace(threat, stages=0), devices, time_limit_s, jobs)
    problem = replace(problem, threat=threat, devices=replace(devices, count=1, switches=0))
    require_searchable(problem)
    return problem


def check_lost_load(lost_load_per_mwh: float) -> float:
    price = check_number("lost_load_per_mwh", lost_load_per_mwh, positive=True)
    if price > _MOST_LOST_LOAD_PER_MWH:
        raise InputError(
            f"lost_load_per_mwh is at most {_MOST_LOST_LOAD_PER_MWH:g}; got {price:g}. Give prices in a larger unit."
        )
    return price


def annuity(life_years: float, interest: float) -> float:
    """What 1 a year is worth today, paid at the end of each year."""
    life_years = check_number("life_years", life_years, positive=True)
    interest = check_number("interest", interest)
    if interest >= 1:
        raise InputError(f"interest is a fraction, such as 0.07 for 7%; got {interest:g}.")
    return (1 - (1 + interest) ** -life_years) / interest if interest else life_years


def _candidates(
    grid: Grid, devices: Devices, lines: Iterable[int] | None, rating_factor: float, shift_deg: float
) -> list[Candidate]:
    net = network(grid)
    if check_number("rating_factor", rating_factor) < 1:
        raise InputError(f"rating_factor is 1 or more, such as 1.1 for a tenth more; got {rating_factor:g}.")
    if check_number("shift_deg", shift_deg) > 180:
        raise InputError(f"shift_deg is in degrees, and at most 180; got {shift_deg:g}.")
    allowed = set(net.lines if lines is None else net.known_lines("lines", lines))
    is_limited = np.isfinite(normal_limits_mw(grid))
    sites: dict[Remedy, Iterable[int]] = {
        Device(low=devices.low, high=devices.high): net.device_lines(devices),
        Switch(): net.lines,
        Rating(factor=float(rating_factor)): [line for line in net.lines if is_limited[line - 1]],
        Shifter(most_deg=float(shift_deg)): net.lines,
    }
    return [
        Candidate(remedy=remedy, line=line) for remedy in sites for line in sites[remedy] if line in allowed
    ]


def _table(
    grid: Grid, candidates: list[Candidate], found: Values, risk: Risk | None, years: float
) -> pd.DataFrame:
    leaders = [candidates[leader] for leader in found.leaders]
    saved_mwh = error_mwh = np.zeros(len(leaders))
    value_per_year = congestion_per_year = found.congestion_per_year[found.leaders]
    if risk and found.unserved:
        by_hour = found.unserved.saved[:, found.leaders]
        saved_mwh = risk.sample.mean(by_hour)
        error_mwh = risk.sample.standard_error(by_hour)
        value_per_year = congestion_per_year + risk.lost_load_per_mwh * saved_mwh
    leading = found.unserved.leading if found.unserved else {}
    events = [leading.get(leader, NO_EVENT) for leader in found.leaders.tolist()]
    names = line_names(grid)
    table = pd.DataFrame(
        {
            "remedy": pd.Series([REMEDY_NAMES[type(remedy)] for remedy, _ in leaders], dtype=str),
            "line": pd.Series([line for _, line in leaders], dtype=int),
            "congestion_per_year": congestion_per_year,
            "unserved_mwh_per_year": saved_mwh,
            "value_per_year": value_per_year,
            "break_even": years * value_per_year,
            "name": pd.Series([names[line] for _, line in leaders], dtype=str),
            "unserved_error_mwh_per_year": error_mwh,
            "outage": pd.Series([event.attack for event in events], dtype=object),
            "gain_mw": pd.Series([event.gain_mw for event in events], dtype=float),
        }
    )
    in_cents = table.value_per_year.round(2)
    best_first = in_cents[in_cents > 0].sort_values(ascending=False, kind="stable")
    return table.loc[best_first.index].reset_index(drop=True)


def _attrs(found: Values, risk: Risk | None) -> dict[str, object]:
    plain = found.plain
    is_solved = ~np.isnan(plain.cost_per_h)

    def per_year(by_hour: np.ndarray) -> float:
        return HOURS_A_YEAR * float(by_hour[is_solved].mean()) if is_solved.any() else np.nan

    sample = risk.sample if risk else Sample(hours=np.empty(0), share=np.empty(0), unseen=None)
    lost = found.unserved or Unserved.none(hours=0, candidates=0)
    return {
        "cost_per_year": per_year(plain.cost_per_h),
        "unserved_mwh_per_year": float(sample.mean(lost.plain)),
        "proven": found.is_complete and sample.is_whole and not found.is_shortlisted,
        "timed_out": not found.is_complete,
        "hours": len(is_solved),
        "congested_hours": int((plain.congestion_per_h > 0).sum()),
        "congestion_per_year": per_year(plain.congestion_per_h),
        "intact_shed_mwh_per_year": per_year(plain.shed_mw),
        "sampled": not sample.is_whole,
        "sampled_hours": len(sample.hours),
        "unserved_error_mwh_per_year": float(sample.standard_error(lost.plain)),
        "prompt_saves_mwh_per_year": float(sample.mean(lost.plain - lost.prompt)),
        "prompt_error_mwh_per_year": float(sample.standard_error(lost.plain - lost.prompt)),
        "probability_beyond_k": risk.chances.beyond if risk else None,
        "excluded_hours_per_year": float(sample.mean(lost.excluded_h)),
    }


def _notes(
    grid: Grid, problem: Problem, year: Year, found: Values, risk: Risk | None, table: pd.DataFrame
) -> Iterable[str]:
    attrs = table.attrs
    if not found.is_complete:
        yield "Time ran out: each saving is that of the hours and outages solved, and better lines may be missing."
    if not has_costs(grid):
        yield "The grid has no costs, so generation is free, and only load that is shed has a price."
    if year.is_own_hour:
        yield "The grid's own hour stands for the whole year."
    if attrs["intact_shed_mwh_per_year"] > HOURS_A_YEAR * problem.net.tolerance.no_gain_mw:
        yield (
            f"The intact grid sheds {attrs['intact_shed_mwh_per_year']:,.1f} MWh a year. "
            "What a remedy saves of that counts as congestion, at the value of lost load."
        )
    on_transformers = sorted(set(table.line[table.remedy == "device"]).difference(default_sites(grid)))
    if on_transformers:
        yield f"Devices were allowed on transformers, such as {named(tuple(on_transformers))}."
    if risk is None:
        yield "No outages are counted."
        return
    if attrs["sampled"]:
        yield f"Unserved energy is estimated from {attrs['sampled_hours']:,} of {attrs['hours']:,} hours."
    if isinstance(risk.chances, Independent):
        yield (
            f"Lines fail independently. Other outages than those counted fill {100 * risk.chances.beyond:.2g}% "
            "of the year."
        )
    if attrs["excluded_hours_per_year"]:
        yield (
            f"Attacks that split the grid last {attrs['excluded_hours_per_year']:.3g} hours a year, and are left out. "
            'To count them, give islanding="balance".'
        )
    if problem.threat.stages and starts_from_own_generation(year):
        yield "Cascades start from the grid's own generation, whatever the remedy."
    elif problem.threat.stages:
        yield "Cascades start from the cheapest dispatch, which keeps no margin for outages."
    if found.is_shortlisted:
        yield "The lines were picked by an estimate of unserved energy, and then scored in full. Others may be better."
