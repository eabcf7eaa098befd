"""The matrices of a MATPOWER case, as checked tables with named columns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridtweak.formats.report import FileError
from gridtweak.grid.errors import InputError

# The columns that are read, numbered from 1 as in MATPOWER's manual.
_COLUMNS = {
    "bus": {"bus": 1, "type": 2, "Pd": 3, "Gs": 5},
    "gen": {"bus": 1, "Pg": 2, "status": 8, "Pmax": 9, "Pmin": 10},
    "branch": {"fbus": 1, "tbus": 2, "x": 4, "rateA": 6, "ratio": 9, "angle": 10, "status": 11},
    "dcline": {"fbus": 1, "tbus": 2, "status": 3, "Pf": 4, "Pt": 5},
}
_OPTIONAL_COLUMNS = {"branch": {"angmin": 12, "angmax": 13}, "dcline": {"loss0": 16, "loss1": 17}}
# For AC and for emergency ratings. They may be NaN or left out, and are checked only when they are used.
_UNCHECKED_COLUMNS = {
    "bus": {"Qd": 4, "Bs": 6, "Vmax": 12, "Vmin": 13},
    "gen": {"Qg": 3, "Qmax": 4, "Qmin": 5},
    "branch": {"r": 3, "b": 5, "rateB": 7, "rateC": 8},
}
_MAY_BE_INFINITE = ("Pmax", "Pmin", "rateA", "angmin", "angmax")
FIELDS = (*_COLUMNS, "baseMVA", "gencost", "version")

# Bus types.
PV = 2
REFERENCE = 3
ISOLATED = 4


@dataclass(frozen=True)
class Matrix:
    values: np.ndarray
    file_lines: Sequence[int] = ()  # of each row, if it came from text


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

    def error(self, name: str, row: int, complaint: str) -> FileError:
        """The refusal of one row of a matrix."""
        file_lines = self.matrices[name].file_lines
        return FileError(complaint, place=file_lines[row] if file_lines else f"row {row + 1} of {name}")

    def check_rows(self, name: str, is_bad: pd.Series, complaint: str) -> None:
        if is_bad.any():
            raise self.error(name, is_bad.idxmax(), complaint)

    def _table(self, name: str) -> pd.DataFrame:
        least_width = max(_COLUMNS[name].values())
        has_rows = name in self.matrices and self.matrices[name].values.size
        values = self.matrices[name].values if has_rows else np.empty((0, least_width))
        width = values.shape[1]
        if width < least_width:
            complaint = f"{name} has {width} columns and needs at least {least_width}. Add the missing ones"
            raise self.error(name, 0, complaint)
        columns = _COLUMNS[name] | _OPTIONAL_COLUMNS.get(name, {})
        table = pd.DataFrame(
            {column: values[:, number - 1] for column, number in columns.items() if number <= width}
        )
        for column in table:
            is_bad = table[column].isna() if column in _MAY_BE_INFINITE else ~np.isfinite(table[column])
            self.check_rows(name, is_bad, f"{column} in {name} is NaN or infinite. Give a number")
        for column, number in _UNCHECKED_COLUMNS.get(name, {}).items():
            table[column] = values[:, number - 1] if number <= width else np.nan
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
