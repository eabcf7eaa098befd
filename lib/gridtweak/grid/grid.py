"""The grid that users hold: two tables that never change."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from gridtweak.grid import offers
from gridtweak.grid.columns import DESCRIPTIVE_COLUMNS, checked_buses, checked_lines
from gridtweak.grid.errors import InputError, check_number, check_type
from gridtweak.grid.network import NO_SOURCE, Network


class Grid:
    """Buses joined by lines, with the generation and load at which the grid runs.

    Args:
        buses: A row for each bus: `bus` (a column or the index), `load_mw`, `capacity_mw`, and
            optionally `generation_mw`. Without that, each island's units share its load by capacity.
        lines: A row for each line: `from_bus`, `to_bus`, `reactance` (per unit), `limit_mw` (NaN or
            infinite for none), and optionally `shift_deg` and `in_service`. Rows are numbered from 1.
            The book's page on formats lists the other optional columns of both tables.
        name: What reports call the grid.
        base_mva: The power that is one per unit.
        notes: What was assumed in making the grid.
    """

    def __init__(
        self,
        buses: pd.DataFrame,
        lines: pd.DataFrame,
        *,
        name: str = "grid",
        base_mva: float = 100.0,
        notes: Iterable[str] = (),
    ) -> None:
        self._buses = checked_buses(buses)
        self._lines = checked_lines(lines, self._buses.index)
        self._name = str(name)
        self._notes = tuple(notes)
        base_mva = check_number("base_mva", base_mva, positive=True)
        self._network = _as_network(self._buses, self._lines, base_mva)
        if self._buses.generation_mw.isna().all():
            self._buses["generation_mw"] = _generation_by_capacity(self._buses, self._network.islands())
            self._network = _as_network(self._buses, self._lines, self.base_mva)
            self._notes += ("No generation was given, so each island's units share its load by capacity.",)

    @property
    def buses(self) -> pd.DataFrame:
        """A copy of the bus table, by bus label."""
        return self._buses.copy()

    @property
    def lines(self) -> pd.DataFrame:
        """A copy of the line table, by line number."""
        return self._lines.copy()

    @property
    def name(self) -> str:
        """What reports call the grid."""
        return self._name

    @property
    def base_mva(self) -> float:
        """The power that is one per unit."""
        return self._network.base_mva

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed in making the grid."""
        return self._notes

    @property
    def load_mw(self) -> float:
        """The total load. A negative load is generation, and does not count."""
        return float(self._network.load_mw.sum())

    def replace(self, **changes: Any) -> "Grid":
        """A new grid with some of the constructor's arguments changed, such as `lines=edited_table`."""
        kept = {name: getattr(self, name) for name in ("buses", "lines", "name", "base_mva", "notes")}
        return Grid(**(kept | changes))

    def scale_load(self, factor: float | Mapping[Any, float]) -> "Grid":
        """A new grid with its loads multiplied by one number, or by a number for each bus named.

        Generation stays as it is: in `flows` and `cascade` the reference bus takes up the difference.
        """
        buses = self.buses
        if isinstance(factor, Mapping | pd.Series):
            for bus in dict(factor):
                if bus not in buses.index:
                    raise InputError(
                        f"Unknown bus {bus!r} in the load factors. See grid.buses for the labels."
                    )
            factors = [
                check_number(f"The load factor of bus {bus!r}", factor.get(bus, 1.0)) for bus in buses.index
            ]
        else:
            factors = [check_number("The load factor", factor)] * len(buses)
        loads = ["load_mw", "cut_mw", "load_mvar", "shunt_mw"]
        buses[loads] = buses[loads].mul(factors, axis=0)
        buses["cut_offers"] = list(map(offers.scaled, buses.cut_offers, factors))
        return self.replace(buses=buses)

    def scale_reactance(self, factor: Mapping[int, float]) -> "Grid":
        """A new grid with some lines' reactances multiplied, as by a result's `reactance_factor`."""
        check_type("The reactance factors", factor, Mapping, "{6: 0.5}")
        self._network.known_lines("the reactance factors", factor)
        checked = {
            line: check_number(f"The factor of line {line}", factor[line], positive=True) for line in factor
        }
        return self.replace(lines=self.lines.assign(reactance=self._network.tweaked(checked).reactance))

    def __eq__(self, other: object) -> bool:
        """Grids are equal if their data are. Names, notes and the columns that only `appraise` reads do not count."""
        return (
            isinstance(other, Grid)
            and self.base_mva == other.base_mva
            and _data_of(self._buses).equals(_data_of(other._buses))
            and _data_of(self._lines).equals(_data_of(other._lines))
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A grid that an earlier release pickled gets the columns that it lacks."""
        kept = {name: state[f"_{name}"] for name in ("buses", "lines", "name", "notes")}
        Grid.__init__(self, **kept, base_mva=state["_network"].base_mva)

    def __repr__(self) -> str:
        size = f"{len(self._buses):,} buses, {len(self._lines):,} lines"
        return f"Grid({self.name!r}: {size}, {self.load_mw:,.6g} MW of load)"


AnyGrid = Grid | Network  # the solvers build models straight from arrays, which are cheap to vary


def network(grid: AnyGrid) -> Network:
    """The grid as arrays."""
    if isinstance(grid, Network):
        return grid
    check_type("grid", grid, Grid, 'load_case("rts96")')
    return grid._network


def _data_of(table: pd.DataFrame) -> pd.DataFrame:
    return table.drop(columns=list(DESCRIPTIVE_COLUMNS), errors="ignore")


def _as_network(buses: pd.DataFrame, lines: pd.DataFrame, base_mva: float) -> Network:
    load_mw = buses.load_mw.to_numpy()
    embedded_mw = np.maximum(-load_mw, 0)  # a negative load is generation
    # An island's reference is a bus marked as one, or else one with a generator, or else any that supplies power.
    supplies = (embedded_mw > 0) | (buses.generation_mw > 0)
    reference_rank = np.select([buses.reference, buses.capacity_mw > 0, supplies], [0, 1, 2], NO_SOURCE)
    return Network(
        base_mva=base_mva,
        buses=tuple(buses.index.tolist()),
        load_mw=np.maximum(load_mw, 0),
        capacity_mw=buses.capacity_mw.to_numpy() + embedded_mw,
        generation_mw=buses.generation_mw.to_numpy() + embedded_mw,
        reference_rank=reference_rank,
        start=buses.index.get_indexer(lines.from_bus),
        end=buses.index.get_indexer(lines.to_bus),
        reactance=lines.reactance.to_numpy(copy=True),
        shift_rad=np.radians(lines.shift_deg.to_numpy()),
        limit_mw=lines.limit_mw.to_numpy(copy=True),
        in_service=lines.in_service.to_numpy(copy=True),
    )


def _generation_by_capacity(buses: pd.DataFrame, island: np.ndarray) -> np.ndarray:
    """Generation by bus, if all units of an island run at one share of their capacity and meet its load."""
    island_load_mw = np.maximum(np.bincount(island, buses.load_mw), 0)[island]
    capacity_mw = np.where(np.isinf(buses.capacity_mw), island_load_mw, buses.capacity_mw)
    island_capacity_mw = np.bincount(island, capacity_mw)[island]
    share = island_load_mw / np.where(island_capacity_mw > 0, island_capacity_mw, 1)
    return capacity_mw * np.minimum(1, share)
