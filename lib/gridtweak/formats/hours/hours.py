"""The hours that users hold: two tables, with a row for each hour and a column for each bus."""

import difflib
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import pandas as pd

from gridtweak.formats.names import bus_names
from gridtweak.formats.tables.cells import bus_label, matching_key
from gridtweak.grid.columns import MAX_MAGNITUDE
from gridtweak.grid.errors import InputError, check_type
from gridtweak.grid.grid import Grid

MAX_HOURS = 200_000
MAX_CELLS = 50_000_000  # in one table, which then takes 400 MB


class Hours:
    """Loads and renewables, in MW. Every row counts equally, and a year is 8,760 times their mean.

    Args:
        load_mw: A row for each hour, and a column for each bus, by its label or its name. A bus with no column
            keeps the grid's load. A negative load is free generation.
        renewable_mw: The same for the free power that is on offer, which may be curtailed. It comes on top of
            the grid's units. A bus with no column has none.
        notes: What was assumed in making the tables.
    """

    def __init__(
        self, load_mw: pd.DataFrame, renewable_mw: pd.DataFrame | None = None, *, notes: Iterable[str] = ()
    ) -> None:
        self._load_mw = _checked("load_mw", load_mw)
        if renewable_mw is None:
            renewable_mw = pd.DataFrame(index=load_mw.index)
        self._renewable_mw = _checked("renewable_mw", renewable_mw)
        self._notes = tuple(notes)
        _refuse(
            "renewable_mw",
            self._renewable_mw,
            self._renewable_mw < 0,
            "is negative. Put consumption in the load",
        )
        _require_same_hours(self._load_mw.index, self._renewable_mw.index)

    @property
    def load_mw(self) -> pd.DataFrame:
        """A copy of the loads."""
        return self._load_mw.copy()

    @property
    def renewable_mw(self) -> pd.DataFrame:
        """A copy of the renewables. It has no columns if there are none."""
        return self._renewable_mw.copy()

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed in making the tables."""
        return self._notes

    def __len__(self) -> int:
        return len(self._load_mw)

    def __repr__(self) -> str:
        loads = len(self._load_mw.columns)
        renewables = len(self._renewable_mw.columns)
        return f"Hours({len(self):,} hours, loads at {loads:,} buses, renewables at {renewables:,})"


def require_size(hours: int, columns: int) -> None:
    if hours > MAX_HOURS or hours * columns > MAX_CELLS:
        raise InputError(
            f"There are {hours:,} hours of {columns:,} buses, and the limits are {MAX_HOURS:,} hours and "
            f"{MAX_CELLS:,} cells. Give a sample of the hours, such as every fifth."
        )


def _checked(name: str, table: pd.DataFrame) -> pd.DataFrame:
    check_type(name, table, pd.DataFrame, "pd.DataFrame({101: [90, 108]}), for two hours of bus 101")
    require_size(*table.shape)
    if not len(table):
        raise InputError(f"{name} has no rows. Give it one for each hour.")
    if table.columns.has_duplicates:
        twice = table.columns[table.columns.duplicated()].tolist()[0]
        raise InputError(f"{name} has two columns for bus {twice!r}. Add them up, or remove one.")
    for bus, kind in table.dtypes.items():
        if kind.kind in "Mmbc":
            raise InputError(f"The column {bus!r} of {name} holds no MW. Put any timestamps in the index.")
    is_numeric = all(kind.kind in "fiu" for kind in table.dtypes)
    numbers = (table if is_numeric else table.apply(pd.to_numeric, errors="coerce")).astype(float)
    _refuse(name, table, table.isna(), "is empty. Fill the gap, or drop that hour")
    _refuse(name, table, numbers.isna(), "is text. Give a number, and put any timestamps in the index")
    _refuse(name, table, numbers.abs() > MAX_MAGNITUDE, f"is beyond ±{MAX_MAGNITUDE:g}. Check its unit")
    return numbers


def _refuse(name: str, table: pd.DataFrame, is_bad: pd.DataFrame, complaint: str) -> None:
    if is_bad.any(axis=None):
        row, column = np.argwhere(is_bad.to_numpy())[0]
        bus = table.columns.tolist()[column]
        raise InputError(f"In {name}, bus {bus!r} at hour {table.index[row]} (row {row + 1}) {complaint}.")


def _require_same_hours(of_load: pd.Index, of_renewables: pd.Index) -> None:
    if len(of_load) != len(of_renewables):
        raise InputError(
            f"The loads have {len(of_load):,} hours, and the renewables {len(of_renewables):,}. Give both the same."
        )
    only_counts_rows = any(index.equals(pd.RangeIndex(len(index))) for index in (of_load, of_renewables))
    if not only_counts_rows and not of_load.equals(of_renewables):
        for row, (one, other) in enumerate(zip(of_load, of_renewables, strict=True), start=1):
            if one != other:
                raise InputError(
                    f"Row {row} is hour {one} of the loads, but hour {other} of the renewables. "
                    "Give both the same hours, in the same order."
                )


def bus_positions(grid: Grid, columns: pd.Index, table: str) -> np.ndarray:
    """The bus that each column means: by its label, or else by its name, or by both as a report writes them."""
    buses = grid.buses
    exact = {label: place for place, label in enumerate(buses.index)}
    by_label: dict[str, set[int]] = defaultdict(set)
    by_name: dict[str, set[int]] = defaultdict(set)
    for place, (label, title) in enumerate(bus_names(grid).items()):
        by_label[matching_key(label)].add(place)
        for alias in (buses["name"].iloc[place], title, f"bus {label}", f"bus_{label}", f"bus{label}"):
            by_name[matching_key(alias)].add(place)
    by_name.pop("", None)

    found: dict[int, object] = {}
    for column in columns.tolist():
        key = matching_key(column)
        places = by_label.get(key) or by_label.get(matching_key(bus_label(key))) or by_name.get(key, set())
        if column in exact:
            places = {exact[column]}
        if not places:
            known = {key: min(each) for key, each in (by_name | by_label).items()}
            nearest = difflib.get_close_matches(key, known, n=1, cutoff=0.75)
            hint = f" Did you mean {bus_names(grid)[buses.index[known[nearest[0]]]]!r}?" if nearest else ""
            raise InputError(
                f"The hours' {table} have a column {column!r}, and the grid {grid.name!r} has no such bus.{hint} "
                "Head each column with one bus's label or name, and remove any other column, such as a total."
            )
        if len(places) > 1:
            choices = " or ".join(repr(label) for label in buses.index[sorted(places)[:4]].tolist())
            raise InputError(f"In the hours' {table}, {column!r} could be bus {choices}. Give its label.")
        (place,) = places
        if place in found:
            raise InputError(
                f"In the hours' {table}, the columns {found[place]!r} and {column!r} are the same bus. Add them up."
            )
        found[place] = column
    return np.array(list(found), dtype=int)
