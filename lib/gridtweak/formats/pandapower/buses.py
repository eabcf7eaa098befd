"""The bus table of a pandapower network."""

import json
from typing import Any

import numpy as np
import pandas as pd

from gridtweak.formats.pandapower.lines import open_ended_mvar
from gridtweak.formats.pandapower.offers import unit_offers
from gridtweak.formats.pandapower.reactive import compensators, converters
from gridtweak.formats.pandapower.solved import SolvedNet, column_or_nan, names_of, star_label
from gridtweak.formats.pandapower.units import unit_table
from gridtweak.formats.report import Report
from gridtweak.formats.units import STAR_VOLTAGE_LIMITS_PU, Unit, bus_table

# Columns of the internal bus matrix.
_LOAD_MW = 2
_LOAD_MVAR = 3
_SHUNT_MW = 4
_SHUNT_MVAR = 5


def read_buses(solved: SolvedNet, report: Report) -> pd.DataFrame:
    table = unit_table(solved, report)
    fixed = _fixed_columns(solved, table, report)
    units = [
        Unit(
            bus=solved.label[row.bus],
            power_mw=row.power_mw,
            low_mw=row.low_mw,
            high_mw=row.high_mw,
            offers=offers,
            reference=row.is_slack,
            low_mvar=row.low_mvar,
            high_mvar=row.high_mvar,
            power_mvar=row.power_mvar,
            is_load=row.kind == "load",
        )
        for row, offers in zip(table.itertuples(), unit_offers(solved.net, table, report), strict=True)
    ]
    buses = bus_table(fixed, [*units, *converters(solved), *compensators(solved)], report)
    return buses.assign(name=names_of(solved.net.bus), **_map_columns(solved.net))


def _fixed_columns(solved: SolvedNet, units: pd.DataFrame, report: Report) -> pd.DataFrame:
    """The loads, shunts and voltage limits of every bus, star buses included."""
    net = solved.net
    stars = [star_label(index) for index in net.trafo3w.index]
    labels = pd.Index([*solved.label.unique(), *stars], dtype=object)
    energized = solved.label[solved.energized].unique()
    rows = solved.bus_rows(energized)
    # pandapower has subtracted the output of these units from the loads, so it is added back.
    netted = units[~units.kind.isin(["ext_grid", "gen"])]

    def at(buses: Any, amounts: Any) -> pd.Series:
        return pd.Series(np.asarray(amounts, float), index=solved.label[buses].to_numpy())

    def total(*parts: pd.Series) -> pd.Series:
        sums = pd.concat(parts).groupby(level=0).sum().round(9)
        return sums.reindex(labels, fill_value=0.0) + 0.0  # adding 0 turns -0 into 0

    def voltage_limits_pu(column: str) -> Any:
        """Those of the buses and of their generators, grouped by label."""
        running = net.gen.query("in_service")
        limits_pu = [
            at(net.bus.index, column_or_nan(net.bus, column)),
            at(running.bus, column_or_nan(running, column)),
        ]
        return pd.concat(limits_pu).groupby(level=0)

    charging_mvar = open_ended_mvar(solved, report)
    columns = {
        "load_mw": total(
            at(energized, rows[:, _LOAD_MW] + rows[:, _SHUNT_MW]),
            at(netted.bus, netted.power_mw),
            at(net.dcline.from_bus, net.res_dcline.p_from_mw),
            at(net.dcline.to_bus, net.res_dcline.p_to_mw),
        ),
        "load_mvar": total(at(energized, rows[:, _LOAD_MVAR]), at(netted.bus, netted.power_mvar)),
        "shunt_mw": total(at(energized, rows[:, _SHUNT_MW])),
        "shunt_mvar": total(at(energized, rows[:, _SHUNT_MVAR]), at(charging_mvar.index, charging_mvar)),
        "min_voltage_pu": voltage_limits_pu("min_vm_pu").max().replace(0, np.nan),
        "max_voltage_pu": voltage_limits_pu("max_vm_pu").min(),
    }
    fixed = pd.DataFrame(columns, index=labels)
    for column, limit_pu in STAR_VOLTAGE_LIMITS_PU.items():
        fixed.loc[stars, column] = limit_pu
    return fixed


def _map_columns(net: Any) -> dict[str, pd.Series]:
    """Coordinates from the buses' GeoJSON."""
    points = {}
    for bus, point in net.bus.reindex(columns=["geo"])["geo"].items():
        try:
            coordinates = (json.loads(point) if isinstance(point, str) else point)["coordinates"]
            points[bus] = (float(coordinates[0]), float(coordinates[1]))
        except (TypeError, ValueError, LookupError, OverflowError):
            continue  # not a point; coordinates serve only the maps, so the bus does without
    if not points:
        return {}
    table = pd.DataFrame.from_dict(points, orient="index", columns=["map_x", "map_y"])
    table = table[np.isfinite(table).all(axis=1)]
    return {"map_x": table.map_x, "map_y": table.map_y}
