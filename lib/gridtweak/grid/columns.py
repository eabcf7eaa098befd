"""The columns of a grid's two tables, and the checks on what they hold."""

from collections.abc import Callable
from numbers import Integral

import numpy as np
import pandas as pd

from gridtweak.grid import offers
from gridtweak.grid.errors import InputError, check_choice, check_type

MAX_BUSES = 200_000
MAX_LINES = 400_000
MAX_MAGNITUDE = 1e12

# Each column with its default. `...` marks one that is required.
# The AC columns are checked only when they are used, so a fault in them never stops a DC study.
AC_BUS_COLUMNS = dict.fromkeys(
    ("load_mvar", "min_mvar", "max_mvar", "min_voltage_pu", "max_voltage_pu"), np.nan
) | {"shunt_mw": 0.0, "shunt_mvar": 0.0}
AC_LINE_COLUMNS = {"resistance_pu": np.nan, "charging_pu": 0.0, "conductance_pu": 0.0, "tap_ratio": 1.0}
AC_COLUMNS = AC_BUS_COLUMNS | AC_LINE_COLUMNS
BUS_COLUMNS: dict[str, object] = {
    "load_mw": ...,
    "capacity_mw": ...,
    "generation_mw": np.nan,
    "reference": False,
    "min_mw": 0.0,
    "max_mw": np.nan,
    "offers": "",
    "map_x": np.nan,
    "map_y": np.nan,
    "cut_mw": 0.0,
    "cut_offers": "",
    **AC_BUS_COLUMNS,
    "name": "",
    "min_offers": "",
    "renewable_mw": 0.0,
}
LINE_COLUMNS: dict[str, object] = {
    "from_bus": ...,
    "to_bus": ...,
    "reactance": ...,
    "limit_mw": ...,
    "shift_deg": 0.0,
    "in_service": True,
    "element": "",
    "element_index": -1,
    "min_angle_deg": np.nan,
    "max_angle_deg": np.nan,
    **AC_LINE_COLUMNS,
    "normal_mw": np.nan,
    "name": "",
    "transformer": False,
    "outages_per_year": np.nan,
    "repair_h": np.nan,
}
# These change no flow, dispatch, cascade or response.
DESCRIPTIVE_COLUMNS = ("name", "transformer", "outages_per_year", "repair_h", "min_offers", "renewable_mw")


class RowError(InputError):
    """A fault in one row, so that a file reader can say where the row came from."""

    def __init__(self, message: str, table: str = "", row: int = 0) -> None:
        super().__init__(message)
        self.table = table
        self.row = row


def checked_buses(table: pd.DataFrame) -> pd.DataFrame:
    """A copy of the bus table, indexed by label, with every column present and of its proper type."""
    check_type("buses", table, pd.DataFrame, "grid.buses")
    if "bus" in table:
        table = table.set_index("bus")
    table = _complete(table, "bus", BUS_COLUMNS, MAX_BUSES)
    if table.empty:
        raise InputError("The grid has no buses. Give it at least one.")
    refuse = _refuser(table, "bus")
    labels = [_label(bus) for bus in table.index]
    refuse(np.array([bus is None for bus in labels]), "has no usable label. Give a name or a whole number")
    table.index = pd.Index(labels, name="bus")
    refuse(table.index.duplicated(), "appears twice. Give each bus its own label")
    _convert(table, BUS_COLUMNS, refuse)
    _require_numbers(table, ["load_mw", "capacity_mw", "min_mw", "cut_mw"], refuse)
    if table.generation_mw.notna().any():
        _require_numbers(table, ["generation_mw"], refuse)
    refuse(table.capacity_mw < 0, "has a negative capacity_mw. Put consumption in load_mw")
    refuse(table.renewable_mw < 0, "has a negative renewable_mw. Leave it empty if it has none")
    for column in ("offers", "cut_offers", "min_offers"):
        refuse(
            table[column].map(offers.parse).isna(),
            f"has {column} that cannot be read. Write each as MW@price or MW@price~slope",
        )
    return table


def checked_lines(table: pd.DataFrame, buses: pd.Index) -> pd.DataFrame:
    """The same for the line table, whose rows are numbered from 1."""
    check_type("lines", table, pd.DataFrame, "grid.lines")
    table = _complete(table, "line", LINE_COLUMNS, MAX_LINES)
    table.index = pd.RangeIndex(1, len(table) + 1, name="line")
    refuse = _refuser(table, "line")
    for column in ("from_bus", "to_bus"):
        found = buses.get_indexer(pd.Index([_label(bus) for bus in table[column]], dtype=object))
        is_unknown = found < 0
        if is_unknown.any():
            bus = table[column].tolist()[is_unknown.argmax()]
            refuse(is_unknown, f"has unknown bus {bus!r} as its {column}. Add that bus or correct the label")
        table[column] = buses[found]
    table["transformer"] = [False if pd.isna(mark) else mark for mark in table.transformer]
    _convert(table, LINE_COLUMNS, refuse)
    refuse(
        (table.from_bus == table.to_bus) & table.in_service, "joins a bus to itself. Correct one of its ends"
    )
    _require_numbers(table, ["reactance", "shift_deg", "element_index"], refuse)
    table["element_index"] = table.element_index.astype(int)
    refuse(table.limit_mw < 0, "has a negative limit. Give a positive one, which holds in both directions")
    refuse(
        table.limit_mw == 0, "has a limit of 0. Leave it empty for no limit, or take the line out of service"
    )
    refuse(
        (table.min_angle_deg > table.max_angle_deg) & table.in_service,
        "has a least angle difference above its greatest. Swap them",
    )
    refuse(table.normal_mw <= 0, "has a normal_mw of 0 or less. Leave it empty if it equals limit_mw")
    for column in ("outages_per_year", "repair_h"):
        refuse(table[column] < 0, f"has a negative {column}. Leave it empty if it is unknown")
    table["limit_mw"] = table.limit_mw.fillna(np.inf)
    return table


Refuse = Callable[[np.ndarray, str], None]


def _refuser(table: pd.DataFrame, kind: str) -> Refuse:
    """A function that raises a `RowError` for the first row that a mask marks as bad, if any."""

    def refuse(bad: np.ndarray, complaint: str) -> None:
        if np.any(bad):
            row = int(np.argmax(bad))
            raise RowError(f"{kind.capitalize()} {table.index.tolist()[row]!r} {complaint}.", kind, row)

    return refuse


def _label(bus: object) -> int | str | None:
    """A bus label as a whole number or a name, or None if it is neither."""
    if isinstance(bus, Integral) or (isinstance(bus, float) and bus.is_integer()):
        return int(bus)
    return bus if isinstance(bus, str) and bus.strip() else None


def _complete(table: pd.DataFrame, kind: str, columns: dict[str, object], max_rows: int) -> pd.DataFrame:
    """A copy with every column, in order. Missing optional columns get their defaults."""
    if len(table) > max_rows:
        raise InputError(
            f"The {kind} table has {len(table):,} rows; the limit is {max_rows:,}. Reduce the grid."
        )
    for column in table.columns:
        check_choice(f"{kind} column", column, columns)
    if table.columns.has_duplicates:
        raise InputError(f"The {kind} table has two columns of one name. Remove one.")
    for column, default in columns.items():
        if default is ... and column not in table:
            raise InputError(f"The {kind} table has no column {column!r}. Add it.")
    missing = {column: default for column, default in columns.items() if column not in table}
    return table.assign(**missing)[list(columns)].copy()


def _convert(table: pd.DataFrame, columns: dict[str, object], refuse: Refuse) -> None:
    """Convert each column, in place, to the type of its default. A required column holds numbers or bus labels."""
    for column, default in columns.items():
        if isinstance(default, bool):
            refuse(~table[column].isin([True, False]), f"needs true or false as its {column}")
            table[column] = table[column].astype(bool)
        elif isinstance(default, str):
            texts = ["" if pd.isna(text) else str(text) for text in table[column]]
            if column == "name":  # on one line, and without the padding of a fixed-width file
                texts = [" ".join(text.split()) for text in texts]
            table[column] = pd.Series(texts, index=table.index, dtype=object)
        elif column in AC_COLUMNS:
            table[column] = pd.to_numeric(table[column], errors="coerce").astype(float)
        elif not column.endswith("_bus"):
            values = pd.to_numeric(table[column], errors="coerce").astype(float)
            refuse(values.isna() & table[column].notna(), f"has text as its {column}. Give a number")
            may_be_infinite = column in ("limit_mw", "normal_mw", "capacity_mw", "max_mw")
            huge = (values.abs() > MAX_MAGNITUDE) & ~(may_be_infinite & np.isinf(values))
            refuse(huge, f"has a {column} beyond ±{MAX_MAGNITUDE:g}. Check the value and its unit")
            table[column] = values


def _require_numbers(table: pd.DataFrame, columns: list[str], refuse: Refuse) -> None:
    for column in columns:
        refuse(table[column].isna(), f"has no {column} (empty or NaN). Give a number")
