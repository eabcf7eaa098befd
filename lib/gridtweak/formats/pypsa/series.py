"""The snapshots of a PyPSA network as hours: what its loads draw, and what its renewables could make."""

from typing import Any

import numpy as np
import pandas as pd

from gridtweak.formats.hours.hours import require_size
from gridtweak.formats.pypsa.convert import as_grid
from gridtweak.formats.pypsa.curves import Curves
from gridtweak.formats.pypsa.snapshot import read_tables
from gridtweak.formats.pypsa.units import find_renewables
from gridtweak.formats.report import Report
from gridtweak.grid.errors import InputError

_FOLLOWED = {("loads", "p_set"), ("generators", "p_max_pu")}
_INPUTS = (
    "p_set",
    "p_max_pu",
    "p_min_pu",
    "s_max_pu",
    "marginal_cost",
    "marginal_cost_quadratic",
    "efficiency",
)
_ROWS_FOR_WEIGHTS = 8760


def read_series(source: Any, curves: Curves, report: Report) -> dict[str, pd.DataFrame]:
    """The tables "load" and "renewables". All else is as in the grid of the first snapshot."""
    if source.has_periods and len(source.periods) > 1:
        raise InputError("The network has several investment periods, and so several grids. Keep one period.")
    first_mw = as_grid(source, None, "", curves, Report()).buses.load_mw
    require_size(len(source.snapshots), len(first_mw))
    tables = read_tables(source, None, Report())

    loads = tables["loads"].query("active")
    drawn_mw = _by_bus(-loads.sign * _series(source, "loads", "p_set", loads), loads.bus, first_mw.index)
    load_mw = drawn_mw - drawn_mw.iloc[0] + first_mw[drawn_mw.columns]

    generators = tables["generators"].query("active")
    renewables = generators[find_renewables(generators)]
    is_optimized = bool(generators.p_nom_opt.any())
    built_mw = renewables.p_nom_opt if is_optimized else np.maximum(renewables.p_nom, renewables.p_nom_min)
    size_mw = renewables.p_nom.mask(renewables.p_nom_extendable, built_mw) * renewables.sign
    available_mw = size_mw * _series(source, "generators", "p_max_pu", renewables)
    renewable_mw = _by_bus(available_mw, renewables.bus, first_mw.index)

    report.note_any(
        "Renewables are free, so the cost of {} is left out.", renewables.label[renewables.marginal_cost != 0]
    )
    _note_held(source, generators.label[generators.has_weather].drop(renewables.index), report)
    rows = _weighted_rows(source, report)
    return {"load": load_mw.iloc[rows], "renewables": renewable_mw.iloc[rows]}


def _series(source: Any, kind: str, attribute: str, table: pd.DataFrame) -> pd.DataFrame:
    """A column for each row of `table`. One with no series keeps its value."""
    given = source.components[kind].dynamic[attribute]
    values = pd.DataFrame(
        [table[attribute].to_numpy(float)] * len(source.snapshots), source.snapshots, table.index
    )
    varying = table.index.intersection(given.columns)
    values[varying] = given[varying].reindex(source.snapshots)
    if values[varying].isna().any(axis=None):
        row, column = np.argwhere(values[varying].isna().to_numpy())[0]
        raise InputError(
            f"{table.label[varying[column]]} has a gap in its {attribute}, at {source.snapshots[row]}. Fill it in."
        )
    return values.fillna(0)


def _by_bus(by_unit: pd.DataFrame, bus: pd.Series, kept: pd.Index) -> pd.DataFrame:
    summed = by_unit.T.groupby(bus).sum().T
    return summed.loc[:, summed.columns.isin(kept)].rename_axis(columns=None)


def _note_held(source: Any, dear_with_series: pd.Series, report: Report) -> None:
    held = [f"p_max_pu of {label}" for label in dear_with_series]
    for component in source.components.values():
        kind = component.list_name
        for attribute, series in component.dynamic.items():
            if attribute in _INPUTS and (kind, attribute) not in _FOLLOWED and len(series.columns):
                held.append(f"{attribute} of {kind}")
        if kind in ("links", "processes", "storage_units", "stores") and len(component.static):
            held.append(f"the power of {kind}")
    report.note_any("These do not follow the hours, but stay as they are at the first snapshot: {}.", held)


def _weighted_rows(source: Any, report: Report) -> np.ndarray:
    """Every row of `Hours` counts equally, so a snapshot of greater weight is repeated."""
    weights = source.snapshot_weightings.objective.to_numpy(float)
    if not (np.isfinite(weights).all() and weights.min() >= 0 and weights.any()):
        raise InputError("The snapshots' weightings must be 0 or more, and not all 0. Correct them.")
    repeats = weights / weights[weights > 0].min()
    if not np.allclose(repeats, np.rint(repeats)) or repeats.sum() > 5 * _ROWS_FOR_WEIGHTS:
        repeats = weights / weights.sum() * max(_ROWS_FOR_WEIGHTS, 5 * len(weights))
    if np.ptp(weights):
        report.note("Each snapshot is repeated in proportion to its weighting, to the nearest whole row.")
    return np.arange(len(weights)).repeat(np.rint(repeats).astype(int))
