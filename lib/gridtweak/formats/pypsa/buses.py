"""The bus table of a PyPSA network."""

import numpy as np
import pandas as pd

from gridtweak.formats.pypsa.snapshot import Snapshot
from gridtweak.formats.pypsa.units import TOLERANCE_MW, Fleet
from gridtweak.formats.report import Report
from gridtweak.formats.units import bus_table


def read_buses(snapshot: Snapshot, island: pd.Series, report: Report) -> pd.DataFrame:
    """`island` has a row for each bus that is kept."""
    load_mw = _load_mw(snapshot).reindex(island.index, fill_value=0.0)
    fleet = Fleet(snapshot, island, load_mw, report)
    fixed = _ac_columns(snapshot, island.index).assign(load_mw=load_mw + fleet.firm_load_mw())
    buses = bus_table(fixed, fleet.units(), report)
    # A dispatch stays within `max_mw`, so only the response to an attack can use the headroom.
    buses["max_mw"] = buses.max_mw.fillna(buses.capacity_mw.where(fleet.headroom_mw > 0))
    buses["capacity_mw"] += fleet.headroom_mw
    buses["cut_offers"] = (buses.cut_offers + " " + fleet.unmet_load_offers(load_mw)).str.strip()
    buses["name"] = buses.index
    # In an island with no slack, the first bus is the reference.
    first_buses = island[~island.isin(fleet.islands_with_slack)].drop_duplicates()
    buses.loc[first_buses.index, "reference"] = True
    unbalanced = first_buses.index[first_buses.map(fleet.mismatch_mw).abs() > TOLERANCE_MW]
    report.note_any("The island of bus {} has no generator, and its power does not balance.", unbalanced)
    given = snapshot.tables["buses"]
    if given.x[island.index].any() or given.y[island.index].any():
        buses = buses.assign(map_x=given.x, map_y=given.y)
    return buses


def _ac_columns(snapshot: Snapshot, labels: pd.Index) -> pd.DataFrame:
    loads = snapshot.active("loads")
    shunts = snapshot.active("shunt_impedances")
    buses = snapshot.tables["buses"]
    draws = {
        "load_mvar": (-loads.sign * loads.q_set).groupby(loads.bus).sum(),
        "shunt_mw": (-shunts.sign * shunts.g_pu).groupby(shunts.bus).sum(),
        "shunt_mvar": shunts.b_pu.groupby(shunts.bus).sum(),
    }
    table = pd.DataFrame(draws, index=labels, dtype=float).fillna(0.0) + 0.0  # adding 0 turns -0 into 0
    return table.assign(
        min_voltage_pu=buses.v_mag_pu_min.replace(0, np.nan),  # PyPSA's defaults mean that none was given
        max_voltage_pu=buses.v_mag_pu_max.replace(np.inf, np.nan),
    )


def _load_mw(snapshot: Snapshot) -> pd.Series:
    """By bus, what the loads, shunts, links and processes draw."""
    loads = snapshot.active("loads")
    shunts = snapshot.active("shunt_impedances")
    draws_mw = [
        (-loads.sign * loads.p_set).set_axis(loads.bus),
        (-shunts.sign * shunts.g_pu).set_axis(shunts.bus),
    ]
    for kind in ("links", "processes"):
        table = snapshot.active(kind)
        for column in table.filter(regex=r"^bus\d+$"):
            draws_mw.append(
                _port_draw_mw(snapshot, table, port=column.removeprefix("bus")).set_axis(table[column])
            )
    return pd.concat(draws_mw).astype(float).groupby(level=0).sum() + 0.0


def _port_draw_mw(snapshot: Snapshot, table: pd.DataFrame, port: str) -> pd.Series:
    """What links or processes draw at one of their ports."""
    if f"rate{port}" in table:  # a process
        output_per_mw = table[f"rate{port}"]
    elif port == "0":
        output_per_mw = -1.0
    else:
        output_per_mw = table.get("efficiency" if port == "1" else f"efficiency{port}", 1.0)
    solved_mw = table.get(f"p{port}", pd.Series(np.nan, index=table.index))
    has_delay = table.filter(regex=r"^delay\d*$").any(axis=None)
    if solved_mw.isna().all() and not has_delay:  # a file may have the results of one port only
        through_mw = table.get("p" if "rate0" in table else "p0", solved_mw)
        solved_mw = -through_mw * output_per_mw
    return snapshot.present(set_point=-table.p_set * output_per_mw, solved=solved_mw)
