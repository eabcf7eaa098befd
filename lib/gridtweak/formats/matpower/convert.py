"""What the columns of a MATPOWER case mean to a grid."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from gridtweak.formats.costs import from_points, from_polynomial
from gridtweak.formats.matpower.m_file import read_contents
from gridtweak.formats.matpower.matrices import CASE_FIELDS, FIELDS, ISOLATED, PV, REFERENCE, Case, Contents
from gridtweak.formats.ratings import Ratings, limit_columns
from gridtweak.formats.report import Report
from gridtweak.formats.units import LEAST_MW, Unit, bus_table, reactive_source
from gridtweak.grid.grid import Grid
from gridtweak.grid.offers import Offer

_NEWEST_VERSION = 2
# Cost models.
_PIECEWISE = 1
_POLYNOMIAL = 2


def read_matpower(path: Path, ratings: Ratings = Ratings()) -> Grid:
    return from_contents(path.stem, read_contents(path, FIELDS), ratings)


def from_contents(name: str, contents: Contents, ratings: Ratings) -> Grid:
    case = Case(contents.matrices)
    report = Report()
    if "version" in case.matrices:
        report.check_version(
            "MATPOWER's case format", f"{case.matrices['version'].values.max():g}", _NEWEST_VERSION
        )
    report.audit_names(contents.others, CASE_FIELDS, prefix="mpc.")
    case.audit(report)
    isolated = (case.bus.type == ISOLATED).sum()
    if isolated:
        report.note(f"Buses of type 4 ({isolated}) are out of service, with their loads, units and lines.")
    fixed = _fixed_bus_columns(case, report)
    fixed["name"] = _names(contents, "bus", report)
    buses = bus_table(fixed, [*_units(case, report), *_converters(case)], report)
    lines = _lines(case, ratings, report)
    lines["name"] = _names(contents, "branch", report)
    tracers = {"bus": partial(case.error, "bus"), "line": partial(case.error, "branch")}
    return report.make_grid(buses, lines, name=name, base_mva=case.base_mva, tracers=tracers)


def _names(contents: Contents, matrix: str, report: Report) -> list[str] | str:
    for field in (f"{matrix}_name", f"{matrix}_names"):
        if field in contents.names:
            if len(contents.names[field]) == len(contents.matrices[matrix].values):
                return contents.names[field]
            report.note(
                f"mpc.{field} is not used, as it is not a plain list with one name for each {matrix}."
            )
    return ""


def _fixed_bus_columns(case: Case, report: Report) -> pd.DataFrame:
    bus = case.bus
    fixed = pd.DataFrame(
        {"load_mw": bus.Pd + bus.Gs, "load_mvar": bus.Qd, "shunt_mw": bus.Gs, "shunt_mvar": bus.Bs}
    )
    fixed.loc[bus.type == ISOLATED] = 0.0
    fixed["load_mw"] += _dc_draws_mw(case, report).reindex(bus.index, fill_value=0.0)
    return fixed.assign(min_voltage_pu=bus.Vmin, max_voltage_pu=bus.Vmax)


def _dc_draws_mw(case: Case, report: Report) -> pd.Series:
    """What the DC lines draw, by bus. Where the losses are given, MATPOWER ignores Pt."""
    dcline = case.dcline[case.dcline.in_service]
    if len(dcline):
        report.note(
            f"DC lines ({len(dcline)}) are fixed injections, added to the loads at their two ends. "
            "They cannot be attacked or dispatched."
        )
    received_mw = dcline.Pf - dcline.loss0 - dcline.loss1 * dcline.Pf if "loss1" in dcline else dcline.Pt
    draws_mw = pd.concat([dcline.Pf.set_axis(dcline.fbus), -received_mw.set_axis(dcline.tbus)])
    return draws_mw.groupby(level=0).sum()


def _converters(case: Case) -> list[Unit]:
    """The ends of the DC lines, which make reactive power."""
    converters = []
    for line in case.dcline[case.dcline.in_service].fillna(0).itertuples():
        converters.append(reactive_source(line.fbus, low_mvar=line.QminF, high_mvar=line.QmaxF))
        converters.append(reactive_source(line.tbus, low_mvar=line.QminT, high_mvar=line.QmaxT))
    return converters


def _are_transformers(case: Case) -> pd.Series:
    """MATPOWER gives a plain line a ratio of 0. Some files give it 1, and then only the voltages tell."""
    branch = case.branch
    from_kv = branch.fbus.map(case.bus.baseKV)
    to_kv = branch.tbus.map(case.bus.baseKV)
    changes_voltage = (from_kv > 0) & (to_kv > 0) & (from_kv != to_kv)
    ratio_of_lines = 0 if (branch.ratio == 0).any() else 1
    return changes_voltage | (branch.ratio != ratio_of_lines) | (branch.angle != 0)


def _lines(case: Case, ratings: Ratings, report: Report) -> pd.DataFrame:
    branch = case.branch
    case.check_rows("branch", branch.ratio < 0, "a tap ratio cannot be negative. Use 0 for none")
    tap = branch.ratio.where(branch.ratio != 0, 1.0)
    return pd.DataFrame(
        {
            "from_bus": branch.fbus,
            "to_bus": branch.tbus,
            "reactance": branch.x * tap,
            **limit_columns(branch[["rateA", "rateB", "rateC"]], branch.in_service, ratings, report),
            "shift_deg": branch.angle,
            "in_service": branch.in_service,
            "resistance_pu": branch.r,
            "charging_pu": branch.b,
            "tap_ratio": tap,
            "transformer": _are_transformers(case),
            **_angle_limit_columns(case, report),
        }
    )


def _angle_limit_columns(case: Case, report: Report) -> dict[str, pd.Series]:
    branch = case.branch
    if "angmax" not in branch:
        return {}
    is_limited = (branch.angmin != 0) | (branch.angmax != 0)  # one 0 is a limit, but two mean no limit
    low_deg = branch.angmin.where(is_limited & (branch.angmin > -360))
    high_deg = branch.angmax.where(is_limited & (branch.angmax < 360))
    if not case.is_version_1:
        return {"min_angle_deg": low_deg, "max_angle_deg": high_deg}
    has_width_of_version_2 = case.matrices["branch"].values.shape[1] == 13
    if has_width_of_version_2 and (low_deg.notna() | high_deg.notna()).any():
        report.note(
            "As in MATPOWER, a case of version 1 has no angle limits. To keep them, set mpc.version = '2'."
        )
    return {}


def _units(case: Case, report: Report) -> list[Unit]:
    gen = case.gen[case.gen.in_service]
    case.check_rows("gen", np.isneginf(gen.Pmax), "Pmax cannot be -Inf. Give a number")
    case.check_rows("gen", np.isposinf(gen.Pmin), "Pmin cannot be Inf. Give a number")
    crossed = (gen.Pmin > gen.Pmax).sum()
    if crossed:
        report.note(f"Units whose Pmin is above their Pmax ({crossed}) are dispatched at their Pmax.")
    gen = gen.assign(Pmin=np.minimum(gen.Pmin, gen.Pmax).clip(lower=LEAST_MW))
    units = [
        Unit(
            bus=row.bus,
            power_mw=row.Pg,
            low_mw=row.Pmin,
            high_mw=row.Pmax,
            offers=offers,
            low_mvar=row.Qmin,
            high_mvar=row.Qmax,
            power_mvar=row.Qg,
            is_load=row.Pmin < 0 and row.Pmax == 0,  # MATPOWER's way to write a dispatchable load
        )
        for row, offers in zip(gen.itertuples(), _all_offers(case, gen, report), strict=True)
    ]
    references = _reference_buses(case, units, report)
    return [unit._replace(reference=unit.bus in references and not unit.is_load) for unit in units]


def _reference_buses(case: Case, units: list[Unit], report: Report) -> set[float]:
    has_generator = case.bus.index.isin([unit.bus for unit in units if not unit.is_load])
    references = case.bus.index[has_generator & (case.bus.type == REFERENCE)]
    pv_buses = case.bus.index[has_generator & (case.bus.type == PV)]
    if len(references) or not len(pv_buses):
        return set(references)
    report.note(f"No reference bus has a unit in service, so as in MATPOWER bus {pv_buses[0]:.0f} stands in.")
    return {pv_buses[0]}


def _all_offers(case: Case, gen: pd.DataFrame, report: Report) -> list[list[Offer] | None]:
    """Only dispatch uses costs, so costs that it cannot use are noted, and not refused."""
    gencost = case.matrices["gencost"].values.tolist() if "gencost" in case.matrices else []
    if len(gencost) > len(case.gen):
        report.skip("the costs of reactive power", "mpc.gencost")
    offers = [
        _offers(gencost[row], low_mw, high_mw) if row < len(gencost) else None
        for row, low_mw, high_mw in zip(gen.index, gen.Pmin, gen.Pmax, strict=True)
    ]
    unusable = [row + 1 for row, offer in zip(gen.index, offers, strict=True) if offer is None]
    if unusable and gencost:
        report.note(
            f"Some costs ({len(unusable)}, first in row {unusable[0]} of gencost) are missing, not convex, "
            "or above quadratic, so dispatch ignores all costs and makes the least change."
        )
    return offers


def _offers(gencost_row: list[float], low_mw: float, high_mw: float) -> list[Offer] | None:
    if len(gencost_row) < 4:
        return None
    model, _startup, _shutdown, count, *terms = gencost_row
    if model == _POLYNOMIAL and count in range(len(terms) + 1):
        return from_polynomial(low_mw, high_mw, terms[: int(count)])
    if model == _PIECEWISE and count in range(len(terms) // 2 + 1):
        points = terms[: 2 * int(count)]
        return from_points(low_mw, high_mw, mw=points[::2], cost=points[1::2])
    return None
