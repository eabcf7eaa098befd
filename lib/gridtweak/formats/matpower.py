"""What the columns of a MATPOWER case mean to a DC model."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from gridtweak.formats.matlab import Matrix, read_matrices
from gridtweak.formats.text import fault
from gridtweak.grid import offers
from gridtweak.grid.columns import RowError
from gridtweak.grid.errors import InputError
from gridtweak.grid.grid import Grid

# The columns that are read, numbered from 1 as in MATPOWER's manual.
_COLUMNS = {
    "bus": {"bus": 1, "type": 2, "Pd": 3, "Gs": 5},
    "gen": {"bus": 1, "Pg": 2, "status": 8, "Pmax": 9, "Pmin": 10},
    "branch": {"fbus": 1, "tbus": 2, "x": 4, "rateA": 6, "ratio": 9, "angle": 10, "status": 11},
    "dcline": {"fbus": 1, "tbus": 2, "status": 3, "Pf": 4, "Pt": 5},
}
_REFERENCE, _ISOLATED = 3, 4
_PIECEWISE, _POLYNOMIAL = 1, 2
_LEAST_MW = -1e7  # stands in for a Pmin of -Inf


def read_matpower(path: Path) -> Grid:
    case = _Case(path, read_matrices(path, [*_COLUMNS, "baseMVA", "gencost"]))
    for name in ("baseMVA", "bus", "gen", "branch"):
        if name not in case.matrices:
            raise InputError(f"{path}: no {name} was found. The file is cut off or is not a MATPOWER case.")
    base = case.matrices["baseMVA"].values
    if base.size != 1 or not 0 < base.item() < np.inf:
        raise InputError(f"{path}: baseMVA must be one positive number, such as 100.")
    bus = case.table("bus")
    case.refuse(
        bus,
        (bus.bus < 1) | (bus.bus % 1 != 0) | (bus.bus > 1e15),
        "a bus label must be a positive whole number",
    )
    case.refuse(bus, bus.bus.duplicated(), "this bus appears twice. Give each bus its own label")
    case.refuse(bus, ~bus.type.isin([1, 2, 3, 4]), "a bus type must be 1, 2, 3 or 4")
    gen, branch, dcline = (case.attached(name, bus) for name in ("gen", "branch", "dcline"))
    gen, dcline = gen[gen.in_service], dcline[dcline.in_service]
    case.refuse(branch, branch.ratio < 0, "a tap ratio cannot be negative. Use 0 for none")
    case.refuse(gen, np.isneginf(gen.Pmax), "Pmax cannot be -Inf. Give a number")
    gen = gen.assign(Pmin=np.minimum(gen.Pmin, gen.Pmax).clip(lower=_LEAST_MW))
    bus = bus.set_index("bus")
    notes: list[str] = []

    def by_bus(values: pd.Series, labels: pd.Series) -> pd.Series:
        return values.groupby(labels).sum().reindex(bus.index, fill_value=0.0)

    load_mw = bus.Pd + bus.Gs + by_bus(dcline.Pf, dcline.fbus) - by_bus(dcline.Pt, dcline.tbus)
    buses = pd.DataFrame(
        {
            "load_mw": load_mw.where(bus.type != _ISOLATED, 0.0),
            "capacity_mw": by_bus(gen.Pmax.clip(lower=0), gen.bus),
            "generation_mw": by_bus(gen.Pg, gen.bus),
            "reference": (bus.type == _REFERENCE) & bus.index.isin(gen.bus),
            "min_mw": by_bus(gen.Pmin, gen.bus),
            "max_mw": by_bus(gen.Pmax, gen.bus).where(bus.index.isin(gen.bus[gen.Pmax < 0])),
            "offers": _offers(case, gen, notes).reindex(bus.index, fill_value=""),
        }
    )
    lines = pd.DataFrame(
        {
            "from_bus": branch.fbus,
            "to_bus": branch.tbus,
            "reactance": branch.x * branch.ratio.where(branch.ratio != 0, 1.0),
            "limit_mw": branch.rateA.where(branch.rateA != 0, np.inf),
            "shift_deg": branch.angle,
            "in_service": branch.in_service,
        }
    )
    if isolated := int((bus.type == _ISOLATED).sum()):
        notes.append(f"Buses of type 4 ({isolated}) are out of service, with their loads, units and lines.")
    if len(dcline):
        notes.append(f"DC lines ({len(dcline)}) are fixed injections, added to the loads at their two ends.")
    try:
        return Grid(buses, lines, name=path.stem, base_mva=base.item(), notes=notes)
    except RowError as error:
        matrix = case.matrices["bus" if error.table == "bus" else "branch"]
        raise fault(path, matrix.file_lines[error.row], str(error)) from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _offers(case: "_Case", gen: pd.DataFrame, notes: list[str]) -> pd.Series:
    """By bus. Only dispatch uses costs, so costs that it cannot use are no reason to refuse the grid."""
    found: list[list[offers.Offer] | None] = []
    costs = case.matrices["gencost"].values if "gencost" in case.matrices else np.empty((0, 0))
    for row, low_mw, high_mw in zip(gen.index, gen.Pmin, gen.Pmax, strict=True):
        model, _, _, count, *terms = (
            costs[row].tolist() if row < len(costs) and costs.shape[1] > 3 else [0] * 4
        )
        if model == _POLYNOMIAL and count in range(len(terms) + 1):
            found.append(offers.from_polynomial(low_mw, high_mw, terms[: int(count)]))
        elif model == _PIECEWISE and count in range(len(terms) // 2 + 1):
            found.append(
                offers.from_points(low_mw, high_mw, terms[::2][: int(count)], terms[1::2][: int(count)])
            )
        else:
            found.append(None)
    if None in found and len(costs):
        notes.append(
            "Some costs are missing, not convex, or above quadratic, so dispatch makes the least change."
        )
    texts = [""] * len(found) if None in found else [offers.as_text(unit or []) for unit in found]
    return (
        pd.Series(texts, gen.index, object).groupby(gen.bus).agg(lambda units: " ".join(filter(None, units)))
    )


@dataclass(frozen=True)
class _Case:
    path: Path
    matrices: dict[str, Matrix]

    def refuse(self, table: pd.DataFrame, bad: pd.Series, complaint: str) -> None:
        if bad.any():
            raise fault(self.path, table.file_line[bad].iloc[0], complaint)

    def table(self, name: str) -> pd.DataFrame:
        columns, matrix = _COLUMNS[name], self.matrices.get(name)
        needed = max(columns.values())
        if matrix is None or not matrix.file_lines:
            matrix = Matrix(np.empty((0, needed)), [])
        if (width := matrix.values.shape[1]) < needed:
            complaint = f"{name} has {width} columns and needs at least {needed}. Add the missing ones"
            raise fault(self.path, matrix.file_lines[0], complaint)
        table = pd.DataFrame({column: matrix.values[:, at - 1] for column, at in columns.items()})
        table["file_line"] = matrix.file_lines
        for column in columns:
            bad = table[column].isna() if column in ("Pmax", "Pmin", "rateA") else ~np.isfinite(table[column])
            self.refuse(table, bad, f"{column} in {name} is NaN or infinite. Give a number")
        return table

    def attached(self, name: str, bus: pd.DataFrame) -> pd.DataFrame:
        """A table of things that hang on buses, which are out of service if a bus of theirs is."""
        table = self.table(name)
        table["in_service"] = table.status > 0
        for end in [column for column in table if column.endswith("bus")]:
            stranger = ~table[end].isin(bus.bus)
            if stranger.any():
                label = table[end][stranger].iloc[0]
                self.refuse(
                    table, stranger, f"unknown bus {label:.15g} in {name}. Add it or correct the label"
                )
            table["in_service"] &= ~table[end].isin(bus.bus[bus.type == _ISOLATED])
        return table
