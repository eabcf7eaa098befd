"""Piecewise marginal costs, which came with PyPSA 1.3. An older PyPSA cannot load them, so we read them."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gridtweak.formats.costs import from_points
from gridtweak.formats.pypsa.known import CURVES
from gridtweak.formats.report import FileError, Report
from gridtweak.formats.tables.cells import decimal_marks, parse_number
from gridtweak.formats.tables.sheet import read_rows
from gridtweak.grid.offers import Offer


class Curve(NamedTuple):
    """Each price holds from the breakpoint before it up to its own. NaN pads a short curve."""

    output_pu: np.ndarray
    price: np.ndarray

    def offers(self, size_mw: float, low_mw: float, high_mw: float, per_mw: float) -> list[Offer] | None:
        """`size_mw` is negative for a consumer. `per_mw` is how many of the unit's own units of power make a MW."""
        is_given = ~np.isnan(self.output_pu)
        output_mw = self.output_pu[is_given] * size_mw
        steps = np.diff(output_mw) * (self.price[is_given][1:] * per_mw)
        cost = np.append(0, np.cumsum(steps))[: len(output_mw)]
        order = np.argsort(output_mw)
        return from_points(low_mw, high_mw, mw=list(output_mw[order]), cost=list(cost[order]))


Curves = dict[str, Curve]  # by generator


def curves_in_memory(source: Any, report: Report) -> Curves:
    curves = {}
    for component in source.components.values():
        for attribute, table in getattr(component, "piecewise", {}).items():
            if not table.empty and _is_read(component.list_name, attribute, report):
                for name in table.columns.unique(0):
                    curves[name] = Curve(table[name].p_pu.to_numpy(), table[name].marginal_cost.to_numpy())
    return curves


def curves_in_netcdf(data: Any, report: Report) -> Curves:
    """A variable `KIND_pw_ATTRIBUTE` is by breakpoint, by name, and by axis."""
    curves = {}
    for variable, array in data.data_vars.items():
        kind, is_curve, attribute = variable.partition("_pw_")
        if is_curve and _is_read(kind, attribute, report):
            for name in array[f"{variable}_i"].values:
                axes = array.sel({f"{variable}_i": name}).to_pandas()
                curves[str(name)] = Curve(axes.p_pu.to_numpy(), axes.marginal_cost.to_numpy())
    return curves


def curves_in_folder(files: dict[str, Path], report: Report) -> Curves:
    """A file `KIND-ATTRIBUTE-pw.csv` has a row of names, a row of axes, and then a row for each breakpoint."""
    curves: Curves = {}
    for stem, path in files.items():
        kind, _, attribute = stem.removesuffix("-pw").partition("-")
        if stem.endswith("-pw") and _is_read(kind, attribute, report):
            curves |= _curves_in_file(path, report)
    return curves


def _curves_in_file(path: Path, report: Report) -> Curves:
    rows, separator = read_rows(path, lambda cells: cells[0].lower() == "name", report)
    columns: dict[str, dict[str, np.ndarray]] = {}
    try:
        names, axes, *points = rows
        points = [row for row in points if any(row.cells[1:])]
        marks = decimal_marks(cell for row in points for cell in row.cells[1:])
        marks = marks or {"." if separator == "," else ","}
        for at, name in enumerate(names.cells):
            if at and name:
                values = [parse_number(row.cells[at], marks) if row.cells[at] else np.nan for row in points]
                columns.setdefault(name, {})[axes.cells[at].lower()] = np.array(values)
        return {name: Curve(given["p_pu"], given["marginal_cost"]) for name, given in columns.items()}
    except (ValueError, LookupError):
        raise FileError(
            "this needs a row of names, a row that says p_pu or marginal_cost under each, and then rows of "
            "numbers. Correct it, or export it again.",
            path=path,
        ) from None


def _is_read(kind: str, attribute: str, report: Report) -> bool:
    if not CURVES.knows(f"{kind}-{attribute}"):
        report.skip(f"the curve of {attribute}", kind)
    return CURVES.reads(f"{kind}-{attribute}")
