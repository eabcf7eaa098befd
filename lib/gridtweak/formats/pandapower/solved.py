"""A network after pandapower's DC power flow, which works out its reactances, taps and switches."""

from typing import Any

import numpy as np
import pandas as pd

from gridtweak.formats.extras import import_extra
from gridtweak.grid.errors import InputError

_BUS_TYPE = 1  # a column of the internal bus matrix
_ISOLATED = 4


class SolvedNet:
    """Runs the power flow on `net`, and leads from its tables to the MATPOWER-like case that pandapower solved."""

    def __init__(self, net: Any) -> None:
        try:
            import_extra("pandapower", "This network").rundcpp(net)
        except Exception as error:  # pandapower raises warnings, and much else
            raise InputError(f"pandapower's DC power flow failed ({error}). Mend that first.") from None
        self.net = net
        buses = net.bus.index
        # Both are by pandapower's bus index. Buses that closed switches join share the lowest index as their label.
        self.label: pd.Series = buses.to_series().groupby(self.internal_bus(buses)).transform("min")
        self.energized = pd.Series(self.bus_rows(buses)[:, _BUS_TYPE] != _ISOLATED, index=buses)

    @property
    def has_costs(self) -> bool:
        return bool(len(self.net.poly_cost) or len(self.net.pwl_cost))

    def internal_bus(self, buses: Any) -> np.ndarray:
        """The numbers that these buses have in the internal case."""
        return self.net._pd2ppc_lookups["bus"][buses]

    def bus_rows(self, buses: Any) -> np.ndarray:
        return self.net._ppc["bus"][self.internal_bus(buses)]

    def branch_rows(self, kind: str, count: int, winding: int) -> np.ndarray:
        """The rows for `count` elements of a kind. Three-winding transformers have a block for each winding."""
        first = self.net._pd2ppc_lookups["branch"][kind][0] + winding * count
        return self.net._ppc["branch"].real[first : first + count]


def star_label(trafo3w_index: int) -> str:
    return f"trafo3w {trafo3w_index}"


def names_of(table: pd.DataFrame) -> pd.Series:
    names = table.reindex(columns=["name"])["name"]
    return names.map(str).astype(object).where(names.notna(), "")


def column_or(table: pd.DataFrame, name: str, default: float) -> pd.Series:
    """A column as floats, with the default where it is empty or missing."""
    values = table[name].astype(float) if name in table else pd.Series(np.nan, index=table.index)
    return values.fillna(default)


def column_or_nan(table: pd.DataFrame, name: str) -> pd.Series:
    """A column that only AC needs. What is not a number becomes NaN, so that DC can still use the grid."""
    return pd.to_numeric(table.reindex(columns=[name])[name], errors="coerce").astype(float)
