"""What a PyPSA network puts into its buses and draws from them, at one snapshot."""

import numpy as np
import pandas as pd

from gridtweak.formats.costs import from_polynomial
from gridtweak.formats.faults import refuse
from gridtweak.formats.notes import note
from gridtweak.formats.units import LEAST_MW, Unit, bus_table

Tables = dict[str, pd.DataFrame]  # by PyPSA's list name, with the snapshot's values, `label` and `nominal`
_NOISE_MW = 1e-3


def buses_of(tables: Tables, island: pd.Series, solved: bool, notes: list[str]) -> pd.DataFrame:
    """`island` has a row for each bus that is kept."""
    kinds = ("generators", "storage_units", "stores")
    table = pd.concat((tables[kind].assign(kind=kind) for kind in kinds), ignore_index=True)
    table = table[table.active & table.bus.isin(island.index)]

    def say(text: str, chosen: pd.Series) -> None:
        note(notes, text, table.label[chosen])

    def by_bus(mw: pd.Series) -> pd.Series:
        return mw.groupby(table.bus).sum().reindex(island.index, fill_value=0.0)

    where, storage = table.bus.map(island), table.kind != "generators"
    shedding = ~storage & table.carrier.str.fullmatch("load([ _-]?shedding)?", case=False)
    real = ~storage & ~shedding
    say("Storage stays at its present power in dispatch, and gives no more after an attack: {}.", storage)
    say("Generators that stand for load shedding give no more than they do now: {}.", shedding)
    priced = table.loc[real, ["marginal_cost", "marginal_cost_quadratic"]].any(axis=None)
    low, high = _range_mw(table, solved, notes)
    set_mw = table.sign * table.p_set.fillna(table.p).fillna(0.0)
    load_mw = _load_mw(tables).reindex(island.index, fill_value=0.0)

    # As in PyPSA, an island's slack is its first generator marked so, or else its first.
    order = (table.control != "Slack")[real & ~((low < 0) & (high == 0))].sort_values(kind="stable").index
    slack = table.index.isin(where[order].drop_duplicates().index)
    gap_mw = (load_mw - by_bus(set_mw)).groupby(island).sum()
    power = set_mw + slack * where.map(gap_mw)
    text = "The set points do not meet the load, so the slack takes up the rest until you call dispatch: {}."
    say(text, (power - set_mw).abs() > _NOISE_MW)
    stale = ~slack & ((table.p_set - table.p).abs() > _NOISE_MW) & solved
    say("The p_set is used, though the solved p differs: {}.", stale)

    unsized = real & (table.nominal == 0) & ~table.p_nom_extendable.eq(True) & (not solved)
    unsized &= (table.p_set.abs() > 0) | (slack & (not priced))  # a power flow needs no p_nom
    say("With a p_nom of 0, the capacity is the present output, or unlimited for a slack: {}.", unsized)
    low, high = low.mask(unsized, power.clip(upper=0)), high.mask(unsized, power.mask(slack, np.inf))

    # Where every generator has a p_set, that is a power flow's start and would leave nothing to dispatch.
    given = real & table.p_set.notna() & priced
    held = given & where.isin(where[real & ~given])
    say("Dispatch keeps the p_set of {}. After an attack, each may run up to its capacity.", held)
    say("Dispatch may move these from their p_set, which PyPSA's optimize would keep: {}.", given & ~held)
    spare_mw = by_bus((high - set_mw.clip(lower=0)).clip(lower=0).where(held, 0.0))
    low, high = low.mask(held | ~real, set_mw), high.mask(held | ~real, set_mw)

    square, linear = table.marginal_cost_quadratic / table.sign**2, table.marginal_cost / table.sign
    costs = [
        (from_polynomial(a, b, [c2, c1, 0]) if b > a else []) if priced else None
        for a, b, c2, c1 in zip(low, high, square, linear, strict=True)
    ]
    odd = pd.isna(pd.Series(costs, table.index)) & priced
    say("The cost of {} is not convex, so dispatch makes the least change and ignores costs.", odd)
    must_mw = -high.clip(upper=0) * real  # what a generator must draw is an ordinary load
    # PyPSA has no reactive limits. As in its power flow, a unit that holds its voltage makes any amount.
    set_mvar, holds = table.sign * table.q_set.fillna(0.0), slack | table.control.isin(["PV", "Slack"])
    mvar = set_mvar.mask(holds, -np.inf), set_mvar.mask(holds, np.inf), set_mvar
    rows = zip(table.bus, power + must_mw, low + must_mw, high + must_mw, costs, slack, *mvar, strict=True)
    columns = _ac_columns(tables, island.index).assign(load_mw=load_mw + by_bus(must_mw))
    buses = bus_table(columns, [Unit(*row) for row in rows], notes)
    buses["max_mw"] = buses.max_mw.fillna(buses.capacity_mw.where(spare_mw > 0))
    buses["capacity_mw"] += spare_mw
    firsts = island[~island.isin(where[slack])].drop_duplicates()
    buses.loc[firsts.index, "reference"] = True
    text = "The island of bus {} has no generator, and its power does not balance."
    note(notes, text, firsts.index[firsts.map(gap_mw).abs() > _NOISE_MW])
    return buses


def _ac_columns(tables: Tables, buses: pd.Index) -> pd.DataFrame:
    loads, shunts = tables["loads"].query("active"), tables["shunt_impedances"].query("active")
    draws = {
        "load_mvar": (-loads.sign * loads.q_set).groupby(loads.bus).sum(),
        "shunt_mw": (-shunts.sign * shunts.g_pu).groupby(shunts.bus).sum(),
        "shunt_mvar": shunts.b_pu.groupby(shunts.bus).sum(),
    }
    return (pd.DataFrame(draws, buses, dtype=float).fillna(0.0) + 0.0).assign(
        min_voltage_pu=tables["buses"].v_mag_pu_min.replace(0, np.nan),  # the defaults say nothing
        max_voltage_pu=tables["buses"].v_mag_pu_max.replace(np.inf, np.nan),
    )


def _range_mw(table: pd.DataFrame, solved: bool, notes: list[str]) -> tuple[pd.Series, pd.Series]:
    committable = table.committable.eq(True)
    text = "Dispatch does not commit units. Each keeps its solved status, or else may run down to 0: {}."
    note(notes, text, table.label[committable])
    coupled = np.isfinite(table[["ramp_limit_up", "ramp_limit_down", "e_sum_min", "e_sum_max"]]).any(axis=1)
    note(notes, "Dispatch ignores the ramp and energy limits of {}.", table.label[coupled])
    size = table.sign * table.nominal * ~(committable & (table.status < 0.5))
    least_pu = table.p_min_pu.mask(committable & (not solved), table.p_min_pu.clip(upper=0))
    crossed = table.label[size * table.sign * (least_pu - table.p_max_pu) > _NOISE_MW]
    refuse("{} has a p_min_pu above its p_max_pu at this snapshot. Correct one of them.", crossed)
    ends = (size * least_pu).fillna(0), (size * table.p_max_pu).fillna(0)
    return np.minimum(*ends).clip(lower=LEAST_MW), np.maximum(*ends)


def _load_mw(tables: Tables) -> pd.Series:
    loads, shunts = tables["loads"].query("active"), tables["shunt_impedances"].query("active")
    draws = [
        (-loads.sign * loads.p_set).set_axis(loads.bus),
        (-shunts.sign * shunts.g_pu).set_axis(shunts.bus),
    ]
    for table in (tables["links"].query("active"), tables["processes"].query("active")):
        for column in table.filter(regex=r"^bus\d+$"):
            port = column.removeprefix("bus")
            efficiency = -1.0 if port == "0" else table.get("efficiency" + port * (port != "1"), 1.0)
            set_mw = -table.p_set * table.get(f"rate{port}", efficiency)
            draws.append(set_mw.fillna(table.get(f"p{port}", 0.0)).set_axis(table[column]))
    return pd.concat(draws).astype(float).groupby(level=0).sum() + 0.0
