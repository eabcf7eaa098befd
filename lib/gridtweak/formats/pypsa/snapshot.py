"""The tables of a PyPSA network's components, at one snapshot."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gridtweak.formats.extras import import_extra
from gridtweak.formats.pypsa.curves import Curves
from gridtweak.formats.report import Report
from gridtweak.grid.errors import InputError

BRANCHES = ("lines", "transformers")
_ASSETS = (
    *BRANCHES,
    "generators",
    "storage_units",
    "stores",
    "loads",
    "shunt_impedances",
    "links",
    "processes",
)
_BUSES_AND_TYPES = ("buses", "line_types", "transformer_types")
_NEEDED_COLUMNS = r"^([ps]_(min_pu|max_pu|nom)|marginal_cost|sign)$"
_ALSO_NEEDED = {"loads": ["p_set"], "links": ["efficiency"]}

_Tables = dict[str, pd.DataFrame]


@dataclass(frozen=True)
class Snapshot:
    """Copies of the tables by PyPSA's list name, with the snapshot's values in their columns.

    Assets gain the columns `own_name`, and `label` for messages.
    Those that have a size gain `nominal`, the size in use.
    """

    tables: _Tables
    curves: Curves
    is_optimized: bool
    is_solved: bool  # at this snapshot, by the optimizer or by a power flow

    def present(self, set_point: pd.Series, solved: pd.Series) -> pd.Series:
        """The power at this snapshot: the result if the network is optimized, and otherwise any set point.

        An optimizer may have overruled a set point, or delayed its effect, while a power flow only follows it.
        A file leaves out a series of zeros, so in a solved network a missing result is 0.
        """
        if self.is_optimized and self.is_solved:
            return solved.fillna(0.0)
        return set_point.fillna(solved).fillna(0.0)

    def active(self, kind: str) -> pd.DataFrame:
        return self.tables[kind].query("active")


def read_tables(source: Any, snapshot: Any, report: Report) -> _Tables:
    """The checked tables, with per-unit impedances but as yet no column `nominal`."""
    position = _position(source, snapshot, report)
    scratch = import_extra("pypsa", "This network").Network()
    tables = {"processes": scratch.links.copy()}  # empty, for the older releases of PyPSA that lack them
    for kind in (*_BUSES_AND_TYPES, *_ASSETS):
        if hasattr(source, kind):
            tables[kind] = _table_at(source, kind, position)
    # PyPSA will write the per-unit impedances into these tables, through a network of their own.
    for kind in (*_BUSES_AND_TYPES, *BRANCHES, "shunt_impedances"):
        scratch.components[kind].static = tables[kind]
    for kind in _ASSETS:
        table = tables[kind]
        singular = "process" if kind == "processes" else kind.removesuffix("s")
        table["own_name"] = table.index.astype(str)
        table["label"] = f"{singular} " + table.index.astype(str)
        if source.has_periods and "build_year" in table:
            age_years = source.snapshots[position][0] - table.build_year
            table["active"] &= (age_years >= 0) & (age_years < table.lifetime)
        _check_buses(table, source.buses.index)
        _check_numbers(kind, table, report)
    try:
        scratch.calculate_dependent_values()
    except ValueError as error:
        raise InputError(f"PyPSA cannot work out the reactances ({error}). Mend that first.") from None
    return tables


def as_snapshot(tables: _Tables, curves: Curves, report: Report) -> Snapshot:
    """Add the column `nominal`, from `p_nom` or `s_nom` or, for what is extendable, from the optimized size."""
    sized = [(tables[kind], size) for kind in _ASSETS for size in ("p_nom", "s_nom") if size in tables[kind]]
    is_optimized = any(table[f"{size}_opt"].any() for table, size in sized)
    extendable: list[str] = []
    for table, size in sized:
        is_extendable = table[f"{size}_extendable"]
        built = table[f"{size}_opt"] if is_optimized else np.maximum(table[size], table[f"{size}_min"])
        table["nominal"] = table[size].mask(is_extendable, built)
        extendable += table.label[is_extendable & table.active].tolist()
    kept = "optimized size" if is_optimized else "present size, as the network has not been optimized"
    report.note_any(f"What is extendable keeps its {kept}: {{}}.", extendable)
    text = "a cost curve is given for the unknown generator {}. Correct its name, or remove the curve."
    report.refuse_any(text, sorted(curves.keys() - set(tables["generators"].own_name)))
    results = (
        tables[kind].filter(regex="^p0?$") for kind in _ASSETS if kind not in ("loads", "shunt_impedances")
    )
    is_solved = any(table.fillna(0).any(axis=None) for table in results)
    return Snapshot(tables=tables, curves=curves, is_optimized=is_optimized, is_solved=is_solved)


def _position(source: Any, snapshot: Any, report: Report) -> int:
    if source.has_scenarios:
        raise InputError("The network has scenarios. Choose one: from_pypsa(network.get_scenario(name)).")
    snapshots = source.snapshots
    if snapshot is None:
        if len(snapshots) > 1:
            report.note(
                f"The first of {len(snapshots):,} snapshots is used, {snapshots[0]}. "
                "Choose another with from_pypsa(network, snapshot)."
            )
        return 0
    try:
        matches = np.arange(len(snapshots))[snapshots.get_loc(snapshot)]  # get_loc may give a slice or a mask
        return int(matches.item())
    except (LookupError, TypeError, ValueError, pd.errors.InvalidIndexError):
        raise InputError(
            f"{snapshot!r} is not one snapshot. Give one of network.snapshots, {snapshots[0]} to {snapshots[-1]}."
        ) from None


def _table_at(source: Any, kind: str, position: int) -> pd.DataFrame:
    table = source.components[kind].static.copy()
    if kind in _ASSETS or kind == "buses":
        for column, series in source.components[kind].dynamic.items():
            values = series.iloc[position].reindex(table.index)
            has_series = table.index.isin(series.columns)
            table[column] = values.where(has_series, table.get(column, np.nan))
    if kind == "generators":
        table["has_weather"] = table.index.isin(source.components[kind].dynamic["p_max_pu"].columns)
    return table


def _check_buses(table: pd.DataFrame, buses: pd.Index) -> None:
    for column in table.filter(regex=r"^bus\d*$"):
        is_unknown = ~table[column].isin(buses)
        if column not in ("bus", "bus0", "bus1"):  # a link's further ports may be unused
            is_unknown &= table[column].fillna("") != ""
        for label, bus in zip(table.label[is_unknown], table[column][is_unknown], strict=True):
            raise InputError(f"{label} has unknown bus {bus!r} as its {column}. Add or correct that bus.")


def _check_numbers(kind: str, table: pd.DataFrame, report: Report) -> None:
    for column in [*table.filter(regex=_NEEDED_COLUMNS), *_ALSO_NEEDED.get(kind, [])]:
        empty = table.label[table.active & table[column].isna()]
        report.refuse_any(f"{{}} has no {column} (empty or NaN) at this snapshot. Give a number.", empty)
