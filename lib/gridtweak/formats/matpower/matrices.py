"""The matrices of a MATPOWER case, as checked tables with named columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridtweak.formats.fields import Fields
from gridtweak.formats.report import FileError, Report
from gridtweak.grid.errors import InputError

# Each matrix's columns, in order. Those that a solver appends come last.
_LAYOUTS = {
    "bus": "bus type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin lam_P lam_Q mu_Vmax mu_Vmin",
    "gen": "bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin Pc1 Pc2 Qc1min Qc1max Qc2min Qc2max "
    "ramp_agc ramp_10 ramp_30 ramp_q apf mu_Pmax mu_Pmin mu_Qmax mu_Qmin",
    "branch": "fbus tbus r x b rateA rateB rateC ratio angle status angmin angmax "
    "Pf Qf Pt Qt mu_Sf mu_St mu_angmin mu_angmax",
    "dcline": "fbus tbus status Pf Pt Qf Qt Vf Vt Pmin Pmax QminF QmaxF QminT QmaxT loss0 loss1 "
    "mu_Pmin mu_Pmax mu_QminF mu_QmaxF mu_QminT mu_QmaxT",
}
# The columns that are read.
_REQUIRED_COLUMNS = {
    "bus": "bus type Pd Gs",
    "gen": "bus Pg status Pmax Pmin",
    "branch": "fbus tbus x rateA ratio angle status",
    "dcline": "fbus tbus status Pf Pt",
}
_OPTIONAL_COLUMNS = {"bus": "", "gen": "", "branch": "angmin angmax", "dcline": "loss0 loss1"}
# For AC and for emergency ratings. They may be NaN or left out, and are checked only when they are used.
_UNCHECKED_COLUMNS = {
    "bus": "Qd Bs baseKV Vmax Vmin",
    "gen": "Qg Qmax Qmin",
    "branch": "r b rateB rateC",
    "dcline": "QminF QmaxF QminT QmaxT",
}
# Labels, results and voltage set points. A DC line's range is covered by the note that it is fixed.
_HARMLESS_COLUMNS = r"area zone V[magft] mBase [PQ][ft] Pmin Pmax lam_\w+ mu_\w+"
_MAY_BE_INFINITE = ("Pmax", "Pmin", "rateA", "angmin", "angmax")
FIELDS = (*_LAYOUTS, "baseMVA", "gencost", "version")
NAME_FIELDS = ("bus_name", "bus_names", "branch_name", "branch_names")
CASE_FIELDS = Fields(
    read=" ".join((*FIELDS, *NAME_FIELDS)),
    harmless=r"areas gentype genfuel \w*names? description comments? notes? source "  # labels
    "f x g mu et success iterations raw om var lin nle nli qdc nlc cost",  # what a solver adds
)

# Bus types.
PV = 2
REFERENCE = 3
ISOLATED = 4


@dataclass(frozen=True)
class Matrix:
    values: np.ndarray
    file_lines: Sequence[int] = ()  # of each row, if it came from text


class Contents(NamedTuple):
    """What a file holds."""

    matrices: dict[str, Matrix]  # those that were asked for
    names: dict[str, list[str]]  # of the buses and the branches, by the field that holds them
    others: list[str]  # the names of all other fields that are not empty


def version_matrix(version: str) -> Matrix:
    """The field `version` is text. What is no number counts as the present version."""
    number = re.match(r"[0-9]{1,9}", version)
    return Matrix(values=np.array([[float(number[0]) if number else 2.0]]))


class Case:
    """The tables `bus` (by label), `gen`, `branch` and `dcline` (by row, with a column `in_service`)."""

    def __init__(self, matrices: dict[str, Matrix]) -> None:
        self.matrices = matrices
        for name in ("baseMVA", "bus", "gen", "branch"):
            if name not in matrices:
                raise InputError(f"no {name} was found. The file is cut off or is not a MATPOWER case.")
        base = matrices["baseMVA"].values
        if base.size != 1 or not 0 < base.item() < np.inf:
            raise InputError("baseMVA must be one positive number, such as 100.")
        self.base_mva: float = base.item()
        self.bus = self._bus_table()
        self.gen = self._equipment_table("gen")
        self.branch = self._equipment_table("branch")
        self.dcline = self._equipment_table("dcline")

    @property
    def is_version_1(self) -> bool:
        """By MATPOWER's rule. In that version, the columns after a branch's status hold results."""
        if "version" in self.matrices:
            return self.matrices["version"].values.tolist() == [[1]]
        return self.matrices["gen"].values.shape[1] < 21

    def audit(self, report: Report) -> None:
        """A column that lies beyond its matrix's layout is called by its number."""
        for name, layout in _LAYOUTS.items():
            values = self.matrices[name].values if name in self.matrices else np.empty((0, 0))
            names = layout.split()
            names += [f"column {number}" for number in range(len(names) + 1, values.shape[1] + 1)]
            read = f"{_REQUIRED_COLUMNS[name]} {_OPTIONAL_COLUMNS[name]} {_UNCHECKED_COLUMNS[name]}"
            columns = dict(zip(names, values.T, strict=False))
            report.audit(f"mpc.{name}", columns, Fields(read=read, harmless=_HARMLESS_COLUMNS))

    def error(self, name: str, row: int, complaint: str) -> FileError:
        """The refusal of one row of a matrix."""
        file_lines = self.matrices[name].file_lines
        return FileError(complaint, place=file_lines[row] if file_lines else f"row {row + 1} of {name}")

    def check_rows(self, name: str, is_bad: pd.Series, complaint: str) -> None:
        if is_bad.any():
            raise self.error(name, is_bad.idxmax(), complaint)

    def _table(self, name: str) -> pd.DataFrame:
        layout = _LAYOUTS[name].split()
        least_width = 1 + max(map(layout.index, _REQUIRED_COLUMNS[name].split()))
        has_rows = name in self.matrices and self.matrices[name].values.size
        values = self.matrices[name].values if has_rows else np.empty((0, least_width))
        width = values.shape[1]
        if width < least_width:
            complaint = f"{name} has {width} columns and needs at least {least_width}. Add the missing ones"
            raise self.error(name, 0, complaint)
        given = dict(zip(layout, values.T, strict=False))
        checked = f"{_REQUIRED_COLUMNS[name]} {_OPTIONAL_COLUMNS[name]}".split()
        table = pd.DataFrame({column: given[column] for column in checked if column in given})
        for column in table:
            is_bad = table[column].isna() if column in _MAY_BE_INFINITE else ~np.isfinite(table[column])
            self.check_rows(name, is_bad, f"{column} in {name} is NaN or infinite. Give a number")
        for column in _UNCHECKED_COLUMNS[name].split():
            table[column] = given.get(column, np.nan)
        return table

    def _bus_table(self) -> pd.DataFrame:
        bus = self._table("bus")
        is_unusable = (bus.bus < 1) | (bus.bus % 1 != 0) | (bus.bus > 1e15)
        self.check_rows("bus", is_unusable, "a bus label must be a positive whole number")
        self.check_rows("bus", bus.bus.duplicated(), "this bus appears twice. Give each bus its own label")
        self.check_rows("bus", ~bus.type.isin([1, 2, 3, 4]), "a bus type must be 1, 2, 3 or 4")
        return bus.set_index("bus")

    def _equipment_table(self, name: str) -> pd.DataFrame:
        """Equipment is out of service if its status says so, or if one of its buses is isolated."""
        table = self._table(name)
        table["in_service"] = table.status > 0
        isolated = self.bus.index[self.bus.type == ISOLATED]
        for end in [column for column in table if column.endswith("bus")]:
            unknown = table[end][~table[end].isin(self.bus.index)]
            if len(unknown):
                complaint = f"unknown bus {unknown.iloc[0]:.15g} in {name}. Add it or correct the label"
                raise self.error(name, unknown.index[0], complaint)
            table["in_service"] &= ~table[end].isin(isolated)
        return table
