"""What the columns of a MATPOWER case mean to a grid."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from gridtweak.formats.costs import from_points, from_polynomial
from gridtweak.formats.faults import blaming, fault
from gridtweak.formats.matpower.m_file import Matrix, read_matrices
from gridtweak.formats.ratings import limits_mw
from gridtweak.formats.units import LEAST_MW, Unit, bus_table
from gridtweak.grid.errors import InputError
from gridtweak.grid.grid import Grid
from gridtweak.grid.offers import Offer

# The columns that are read, numbered from 1 as in MATPOWER's manual.
_COLUMNS = {
    "bus": {"bus": 1, "type": 2, "Pd": 3, "Gs": 5},
    "gen": {"bus": 1, "Pg": 2, "status": 8, "Pmax": 9, "Pmin": 10},
    "branch": {"fbus": 1, "tbus": 2, "x": 4, "rateA": 6, "ratio": 9, "angle": 10, "status": 11},
    "dcline": {"fbus": 1, "tbus": 2, "status": 3, "Pf": 4, "Pt": 5},
}
_OPTIONAL_COLUMNS = {"branch": {"angmin": 12, "angmax": 13}, "dcline": {"loss0": 16, "loss1": 17}}
_UNCHECKED = {  # NaN if they are left out; only what uses them refuses the grid
    "bus": {"Qd": 4, "Bs": 6, "Vmax": 12, "Vmin": 13},
    "gen": {"Qg": 3, "Qmax": 4, "Qmin": 5},
    "branch": {"r": 3, "b": 5, "rateB": 7, "rateC": 8},
}
_MAY_BE_INFINITE = ("Pmax", "Pmin", "rateA", "angmin", "angmax")
FIELDS = (*_COLUMNS, "baseMVA", "gencost", "version")
_ONLY_LABELS = re.compile(r"areas|gentype|genfuel|\w*names?")  # fields that bear on no answer
_PV, _REFERENCE, _ISOLATED = 2, 3, 4
_PIECEWISE, _POLYNOMIAL = 1, 2


def read_matpower(path: Path, rating: str = "A") -> Grid:
    unread: list[str] = []
    return from_matrices(path.stem, read_matrices(path, FIELDS, unread), unread, rating)


def from_matrices(title: str, matrices: dict[str, Matrix], unread: Iterable[str], rating: str = "A") -> Grid:
    case = _Case(matrices)
    for name in ("baseMVA", "bus", "gen", "branch"):
        if name not in matrices:
            raise InputError(f"no {name} was found. The file is cut off or is not a MATPOWER case.")
    base = matrices["baseMVA"].values
    if base.size != 1 or not 0 < base.item() < np.inf:
        raise InputError("baseMVA must be one positive number, such as 100.")
    bus = case.table("bus")
    unusable = (bus.bus < 1) | (bus.bus % 1 != 0) | (bus.bus > 1e15)
    case.refuse("bus", unusable, "a bus label must be a positive whole number")
    case.refuse("bus", bus.bus.duplicated(), "this bus appears twice. Give each bus its own label")
    case.refuse("bus", ~bus.type.isin([1, 2, 3, 4]), "a bus type must be 1, 2, 3 or 4")
    gen, branch, dcline = (case.attached(name, bus) for name in ("gen", "branch", "dcline"))
    bus, notes = bus.set_index("bus"), list[str]()
    if isolated := int((bus.type == _ISOLATED).sum()):
        notes.append(f"Buses of type 4 ({isolated}) are out of service, with their loads, units and lines.")
    if skipped := [f"mpc.{name}" for name in unread if not _ONLY_LABELS.fullmatch(name)]:
        notes.append(f"Not read, so the answers leave out what they describe: {', '.join(skipped)}.")
    given = pd.DataFrame(
        {"load_mw": bus.Pd + bus.Gs, "load_mvar": bus.Qd, "shunt_mw": bus.Gs, "shunt_mvar": bus.Bs}
    )
    given.loc[bus.type == _ISOLATED] = 0.0
    given["load_mw"] += _dc_draws_mw(dcline[dcline.in_service], notes).reindex(bus.index, fill_value=0.0)
    given = given.assign(min_voltage_pu=bus.Vmin, max_voltage_pu=bus.Vmax)
    buses = bus_table(given, _units(case, gen[gen.in_service], bus.type, notes), notes)
    lines = _lines(case, branch, rating, notes)
    with blaming(bus=partial(case.fault, "bus"), line=partial(case.fault, "branch")):
        return Grid(buses, lines, name=title, base_mva=base.item(), notes=notes)


def _dc_draws_mw(dcline: pd.DataFrame, notes: list[str]) -> pd.Series:
    """By bus. Where the losses are given, MATPOWER takes no notice of Pt."""
    if len(dcline):
        notes.append(
            f"DC lines ({len(dcline)}) are fixed injections, added to the loads at their two ends. "
            "They cannot be attacked or dispatched, and in AC they make no reactive power."
        )
    arrives_mw = dcline.Pf - dcline.loss0 - dcline.loss1 * dcline.Pf if "loss1" in dcline else dcline.Pt
    draws_mw = pd.concat([dcline.Pf.set_axis(dcline.fbus), -arrives_mw.set_axis(dcline.tbus)])
    return draws_mw.groupby(level=0).sum()


def _lines(case: "_Case", branch: pd.DataFrame, rating: str, notes: list[str]) -> pd.DataFrame:
    case.refuse("branch", branch.ratio < 0, "a tap ratio cannot be negative. Use 0 for none")
    tap = branch.ratio.where(branch.ratio != 0, 1.0)
    lines = pd.DataFrame(
        {
            "from_bus": branch.fbus,
            "to_bus": branch.tbus,
            "reactance": branch.x * tap,
            "limit_mw": limits_mw(branch[["rateA", "rateB", "rateC"]], branch.in_service, rating, notes),
            "shift_deg": branch.angle,
            "in_service": branch.in_service,
            "resistance_pu": branch.r,
            "charging_pu": branch.b,
            "tap_ratio": tap,
        }
    )
    if "angmax" not in branch:
        return lines
    given = (branch.angmin != 0) | (branch.angmax != 0)  # one 0 is a limit, but two are none
    low = branch.angmin.where(given & (branch.angmin > -360))
    high = branch.angmax.where(given & (branch.angmax < 360))
    if not case.is_version_1:
        return lines.assign(min_angle_deg=low, max_angle_deg=high)
    if case.matrices["branch"].values.shape[1] == 13 and (low.notna() | high.notna()).any():
        notes.append(
            "As in MATPOWER, a case of version 1 has no angle limits. To keep them, set mpc.version = '2'."
        )
    return lines


def _units(case: "_Case", gen: pd.DataFrame, bus_type: pd.Series, notes: list[str]) -> list[Unit]:
    case.refuse("gen", np.isneginf(gen.Pmax), "Pmax cannot be -Inf. Give a number")
    case.refuse("gen", np.isposinf(gen.Pmin), "Pmin cannot be Inf. Give a number")
    if crossed := int((gen.Pmin > gen.Pmax).sum()):
        notes.append(f"Units whose Pmin is above their Pmax ({crossed}) are dispatched at their Pmax.")
    low_mw = np.minimum(gen.Pmin, gen.Pmax).clip(lower=LEAST_MW)
    costs = case.matrices["gencost"].values if "gencost" in case.matrices else np.empty((0, 0))
    units = [
        Unit(bus, power, low, high, _offers(costs[row].tolist() if row < len(costs) else [], low, high))
        for row, bus, power, low, high in zip(gen.index, gen.bus, gen.Pg, low_mw, gen.Pmax, strict=True)
    ]
    # Only dispatch uses costs, so costs that it cannot use are no reason to refuse the grid.
    odd = [row + 1 for row, unit in zip(gen.index, units, strict=True) if unit.offers is None]
    if odd and len(costs):
        notes.append(
            f"Some costs ({len(odd)}, first in row {odd[0]} of gencost) are missing, not convex, or above quadratic, "
            "so dispatch ignores all costs and makes the least change."
        )
    manned = bus_type[bus_type.index.isin([unit.bus for unit in units if not unit.is_load])]
    references = set(manned.index[manned == _REFERENCE])
    if not references and (stand_in := manned.index[manned == _PV]).size:
        references = {stand_in[0]}
        notes.append(
            f"No reference bus has a unit in service, so as in MATPOWER bus {stand_in[0]:.0f} stands in."
        )
    return [
        unit._replace(
            reference=unit.bus in references and not unit.is_load,
            low_mvar=low,
            high_mvar=high,
            power_mvar=now,
        )
        for unit, low, high, now in zip(units, gen.Qmin, gen.Qmax, gen.Qg, strict=True)
    ]


def _offers(cost: list[float], low_mw: float, high_mw: float) -> list[Offer] | None:
    model, _, _, count, *terms = cost if len(cost) > 3 else [0] * 4
    if model == _POLYNOMIAL and count in range(len(terms) + 1):
        return from_polynomial(low_mw, high_mw, terms[: int(count)])
    if model == _PIECEWISE and count in range(len(terms) // 2 + 1):
        return from_points(low_mw, high_mw, terms[::2][: int(count)], terms[1::2][: int(count)])
    return None


@dataclass(frozen=True)
class _Case:
    matrices: dict[str, Matrix]

    @property
    def is_version_1(self) -> bool:
        """By MATPOWER's rule. In that version, the columns after a branch's status hold results."""
        if "version" in self.matrices:
            return self.matrices["version"].values.tolist() == [[1]]
        return self.matrices["gen"].values.shape[1] < 21

    def fault(self, name: str, row: int, complaint: str) -> InputError:
        file_lines = self.matrices[name].file_lines
        return fault(file_lines[row] if file_lines else f"row {row + 1} of {name}", complaint)

    def refuse(self, name: str, bad: pd.Series, complaint: str) -> None:
        if bad.any():
            raise self.fault(name, bad.idxmax(), complaint)

    def table(self, name: str) -> pd.DataFrame:
        needed = max(_COLUMNS[name].values())
        found = name in self.matrices and self.matrices[name].values.size
        values = self.matrices[name].values if found else np.empty((0, needed))
        if (width := values.shape[1]) < needed:
            complaint = f"{name} has {width} columns and needs at least {needed}. Add the missing ones"
            raise self.fault(name, 0, complaint)
        columns = _COLUMNS[name] | _OPTIONAL_COLUMNS.get(name, {})
        table = pd.DataFrame({column: values[:, at - 1] for column, at in columns.items() if at <= width})
        for column in table:
            bad = table[column].isna() if column in _MAY_BE_INFINITE else ~np.isfinite(table[column])
            self.refuse(name, bad, f"{column} in {name} is NaN or infinite. Give a number")
        later = _UNCHECKED.get(name, {})
        return table.assign(**{c: values[:, at - 1] if at <= width else np.nan for c, at in later.items()})

    def attached(self, name: str, bus: pd.DataFrame) -> pd.DataFrame:
        """A table of things that hang on buses, which are out of service if a bus of theirs is."""
        table = self.table(name)
        table["in_service"] = table.status > 0
        for end in [column for column in table if column.endswith("bus")]:
            for row, at in table[end][~table[end].isin(bus.bus)].items():
                raise self.fault(name, row, f"unknown bus {at:.15g} in {name}. Add it or correct the label")
            table["in_service"] &= ~table[end].isin(bus.bus[bus.type == _ISOLATED])
        return table
