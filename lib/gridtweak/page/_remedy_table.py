"""The table of remedies on a study's first screen."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from gridtweak.page._words import rounded, with_error
from gridtweak.studies.appraise import RATING_FACTOR
from gridtweak.studies.study.decision import Decision
from gridtweak.year.year import HOURS_A_YEAR

TITLES = {
    "device": "reactance device",
    "switch": "switch",
    "rating": f"{RATING_FACTOR - 1:.0%} higher rating",
    "shifter": "phase shifter",
}
_PROMPT = "prompt response"


def as_text(found: Decision) -> pd.DataFrame:
    return pd.DataFrame(_rows(found)).fillna("")


def as_numbers(found: Decision) -> pd.DataFrame:
    """With the runners-up."""
    if found.unit == "money":
        return found.remedies
    table = found.remedies.rename(columns={"unserved_mwh_per_year": "summed_gain_mw"})
    table["congestion_per_h"] = table.congestion_per_year / HOURS_A_YEAR
    return table[["remedy", "line", "summed_gain_mw", "congestion_per_h", "name", "outage", "gain_mw"]]


def prompt_response(found: Decision) -> pd.Series:
    """As a row of the appraisal."""
    attrs = found.remedies.attrs
    value_per_year = found.terms.lost_load_per_mwh * attrs["prompt_saves_mwh_per_year"]
    row = {
        "remedy": _PROMPT,
        "congestion_per_year": 0.0,
        "unserved_mwh_per_year": attrs["prompt_saves_mwh_per_year"],
        "unserved_error_mwh_per_year": attrs["prompt_error_mwh_per_year"],
        "value_per_year": value_per_year,
        "break_even": found.terms.years * value_per_year,
        "gain_mw": math.nan,
    }
    return pd.Series(row)


def _rows(found: Decision) -> Iterator[dict[str, str]]:
    best = found.best
    for row in best.itertuples():
        yield _named(row) | _savings(found, row)
    listed = set(best.remedy)
    for row in found.best_unpriced.itertuples():
        if row.remedy not in listed:
            listed.add(row.remedy)
            yield _named(row) | _unpriced(row.unserved_mwh_per_year)
    none = "none found" if found.remedies.attrs["timed_out"] else "none saves anything"
    blank = dict.fromkeys(_savings(found, prompt_response(found)), "")
    for remedy in TITLES:
        if remedy not in listed:
            yield {"remedy": TITLES[remedy], "best site": none} | blank
    prompt = {"remedy": _PROMPT, "best site": "the operator acts before any line trips"}
    if not found.counted_in_mw.stages:
        yield prompt | {"best site": "assumed, as there are no stages"}
    elif found.in_mw is not None:
        yield prompt | _unpriced(found.in_mw.attrs["prompt_saves_mwh_per_year"])
    else:
        yield prompt | _savings(found, prompt_response(found))


def _named(row: Any) -> dict[str, str]:
    return {"remedy": TITLES[row.remedy], "best site": f"{row.line}: {row.name}"}


def _unpriced(saved_mw: float) -> dict[str, str]:
    """For a remedy that saves only load, when there are no outage rates to price that with."""
    return {
        "congestion saved a year": "0",
        "outage MW saved": rounded(saved_mw),
        "total a year": "–",
        "pays if under": "not priced",
    }


def _savings(found: Decision, row: Any) -> dict[str, str]:
    if found.unit == "MW":
        cells = {
            "load saved, summed (MW)": rounded(row.unserved_mwh_per_year),
            "most in one outage (MW)": rounded(row.gain_mw),
        }
        if found.has_costs:
            cells["congestion saved an hour"] = rounded(row.congestion_per_year / HOURS_A_YEAR)
        return cells
    cells = {"congestion saved a year": rounded(row.congestion_per_year)}
    if found.in_mw is None:
        cells["outage MWh saved a year"] = with_error(
            row.unserved_mwh_per_year, row.unserved_error_mwh_per_year
        )
    else:
        by_site = found.in_mw.set_index(["remedy", "line"]).unserved_mwh_per_year
        cells["outage MW saved"] = rounded(by_site.get((row.remedy, getattr(row, "line", 0)), 0))
    return cells | {"total a year": rounded(row.value_per_year), "pays if under": rounded(row.break_even)}
