"""A pandapower network as a grid. pandapower itself works out the reactances, taps and switches."""

import copy
import json
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from gridtweak.formats.costs import from_points, from_polynomial
from gridtweak.formats.extras import library, quiet
from gridtweak.formats.faults import blaming, by_name, refuse
from gridtweak.formats.notes import announced, note
from gridtweak.formats.units import LEAST_MW, STAR_PU, Unit, bus_table
from gridtweak.grid.errors import InputError
from gridtweak.grid.grid import Grid
from gridtweak.grid.offers import Offer

_BEYOND_DC = (
    "tcsc",
    "vsc",
    "vsc_stacked",
    "vsc_bipolar",
    "line_dc",
    "load_dc",
    "source_dc",
    "asymmetric_load",
    "asymmetric_sgen",
)
# One NaN among these spreads through pandapower's sums, even from an element that is out of service.
_NEEDED = dict.fromkeys(("load", "sgen", "gen", "storage"), "p_mw scaling") | {
    "motor": "pn_mech_mw loading_percent efficiency_percent scaling",
    "shunt": "p_mw step",
    "ward": "ps_mw pz_mw",
    "xward": "ps_mw pz_mw",
    "dcline": "p_mw loss_mw loss_percent",
    "ext_grid": "va_degree",
    "bus": "vn_kv",
    "line": "x_ohm_per_km length_km",
    "trafo": "vk_percent vkr_percent sn_mva shift_degree",
}
_NO_RATING_MVA = 99.999  # what pandapower's older converter wrote for a branch with no limit
# The lines that each kind of element makes: the columns of their ends and rating. None is a star bus.
_BRANCHES: dict[str, list[tuple[str | None, str | None, str]]] = {
    "line": [("from_bus", "to_bus", "max_i_ka")],
    "trafo": [("hv_bus", "lv_bus", "sn_mva")],
    "trafo3w": [("hv_bus", None, "sn_hv_mva"), (None, "mv_bus", "sn_mv_mva"), (None, "lv_bus", "sn_lv_mva")],
    "impedance": [("from_bus", "to_bus", "sn_mva")],
    "switch": [("bus", "element", "in_ka")],
}
# Columns and codes of pandapower's internal case.
_FROM, _TO, _R, _X, _B, _TAP, _SHIFT, _STATUS = 0, 1, 2, 3, 4, 8, 9, 10
_TYPE, _LOAD, _LOAD_Q, _SHUNT, _SHUNT_Q, _ISOLATED = 1, 2, 3, 4, 5, 4


def from_pandapower(net: Any) -> Grid:
    """The grid of a pandapower network, at the dispatch of its DC power flow. `net` is not changed.

    Lines are numbered through `net.line`, then `trafo`, `trafo3w`, `impedance` and `switch` (those with an
    impedance), out-of-service ones included. `grid.lines[["element", "element_index"]]` leads back to them.
    Buses joined by closed switches become one, under the lowest index.
    """
    with quiet():
        pandapower = library("pandapower", "from_pandapower")
        if not isinstance(net, pandapower.pandapowerNet):
            raise InputError(
                f"from_pandapower takes a pandapower network; got {type(net).__name__}. For a file, use load_case."
            )
        grid = as_grid(copy.deepcopy(net), net.name or "pandapower", [])
    return announced(grid)


def as_grid(net: Any, name: str, notes: list[str]) -> Grid:
    """This changes `net`."""
    _check(net)
    try:
        library("pandapower", "This network").rundcpp(net)
    except Exception as error:  # pandapower raises warnings, and much else
        raise InputError(f"pandapower's DC power flow failed ({error}). Mend that first.") from None

    inner = net._pd2ppc_lookups["bus"]
    label = net.bus.index.to_series().groupby(inner[net.bus.index]).transform("min")
    energized = pd.Series(net._ppc["bus"][inner[net.bus.index], _TYPE] != _ISOLATED, net.bus.index)
    dark = net.bus.index[~energized & net.bus.in_service]
    note(notes, "Buses {} have no slack, so as in pandapower they are out of service.", dark)
    if net.dcline.in_service.any():
        notes.append(
            "DC lines are fixed injections, added to the loads at their two ends. Dispatch keeps them."
        )
    if ((net.line.parallel > 1).any()) or (net.trafo.parallel > 1).any():
        notes.append("An element with parallel > 1 is one line, whose circuits fail together.")
    if len(net.get("controller", ())):
        notes.append("Controllers are not run: taps and set points stay as the tables have them.")
    for kind in ("xward", "svc", "ssc", "dcline"):
        live = net[kind].index[net[kind].in_service.astype(bool)] if kind in net else ()
        note(notes, f"In AC, {kind} {{}} does not hold a voltage.", live)
    buses = _buses(net, label, energized, notes)
    lines = _lines(net, label, energized, notes)
    with blaming(line=by_name([f"{line.element} {line.element_index}" for line in lines.itertuples()])):
        grid = Grid(buses, lines, name=name, base_mva=net.sn_mva, notes=notes)
    if net.res_bus.va_degree[energized].isna().any():
        raise InputError(
            "pandapower's DC power flow gave no angles. Run pandapower.diagnostic to find the cause."
        )
    return grid


def _check(net: Any) -> None:
    for kind in (kind for kind in _BEYOND_DC if kind in net):
        live = net[kind].index[net[kind].in_service.astype(bool)]
        refuse(f"{kind} {{}} cannot be represented. Take it out of service, or replace it by loads.", live)
    lopsided = net.impedance.query("in_service and xft_pu != xtf_pu").index
    refuse("impedance {} cannot be represented: it differs by direction. Set xtf_pu to xft_pu.", lopsided)
    for kind, columns in _NEEDED.items():
        for column in columns.split():
            bad = ~np.isfinite(pd.to_numeric(net[kind][column], errors="coerce").astype(float))
            live = bad.index[bad & net[kind].in_service]
            refuse(f"{kind} {{}} has no usable {column} (empty or NaN). Give a number.", live)
            net[kind].loc[bad, column] = 1
    short = net.line.query("in_service and x_ohm_per_km * length_km == 0").index
    refuse("line {} has no reactance. Give it one, or replace it by a closed switch.", short)


def _column(table: pd.DataFrame, name: str, default: Any) -> pd.Series:
    return (table[name].astype(float) if name in table else pd.Series(np.nan, table.index)).fillna(default)


def _ac_column(table: pd.DataFrame, name: str) -> pd.Series:
    return pd.to_numeric(table.reindex(columns=[name])[name], errors="coerce").astype(float)


def _reactive(table: pd.DataFrame, kind: str, fixed: pd.Series) -> pd.DataFrame:
    """The reactive output of some units: `mvar` now, `least` and `most`. A missing limit is as in `runopp`."""
    now = (_ac_column(table, "q_mvar") * _ac_column(table, "scaling")).fillna(0)
    least, most = (
        _ac_column(table, "min_q_mvar").fillna(-np.inf),
        _ac_column(table, "max_q_mvar").fillna(np.inf),
    )
    if kind not in ("ext_grid", "gen"):
        least, most = least.mask(fixed, now), most.mask(fixed, now)
    if kind in ("storage", "load"):
        now, least, most = -now, -most, -least
    return pd.DataFrame({"mvar": now, "least": least, "most": most})


def _buses(net: Any, label: pd.Series, energized: pd.Series, notes: list[str]) -> pd.DataFrame:
    labels = pd.Index([*label.unique(), *(_star(index) for index in net.trafo3w.index)], dtype=object)
    kept = label[energized].unique()
    own = net._ppc["bus"][net._pd2ppc_lookups["bus"][kept]]
    table = _units(net, energized, notes)
    netted = table[~table.kind.isin(["ext_grid", "gen"])]  # pandapower has taken these off the loads
    draws_mw = [(kept, own[:, _LOAD] + own[:, _SHUNT]), (netted.bus, netted.power)]
    draws_mw += [(net.dcline[f"{end}_bus"], net.res_dcline[f"p_{end}_mw"]) for end in ("from", "to")]

    def by_bus(*parts: tuple[Any, Any]) -> pd.Series:
        amounts = pd.concat(pd.Series(np.asarray(each, float), label[at].to_numpy()) for at, each in parts)
        return amounts.groupby(level=0).sum().round(9).reindex(labels, fill_value=0.0) + 0.0

    given = pd.DataFrame(
        {
            "load_mw": by_bus(*draws_mw),
            "load_mvar": by_bus((kept, own[:, _LOAD_Q]), (netted.bus, netted.mvar)),
            "shunt_mw": by_bus((kept, own[:, _SHUNT])),
            "shunt_mvar": by_bus((kept, own[:, _SHUNT_Q])),
            "min_voltage_pu": _ac_column(net.bus, "min_vm_pu").groupby(label).max().replace(0, np.nan),
            "max_voltage_pu": _ac_column(net.bus, "max_vm_pu").groupby(label).min(),
        },
        labels,
    )
    given.loc[labels[label.nunique() :], list(STAR_PU)] = list(STAR_PU.values())
    units = [
        Unit(
            label[unit.bus],
            unit.power,
            unit.low,
            unit.high,
            cost,
            unit.slack,
            unit.least,
            unit.most,
            unit.mvar,
        )
        for unit, cost in zip(table.itertuples(), _costs(net, table, notes), strict=True)
    ]
    return bus_table(given, units, notes).assign(**_coordinates(net))


def _coordinates(net: Any) -> dict[str, pd.Series]:
    """From the buses' GeoJSON. They only serve the maps, so any that are not points are passed over."""
    points = {}
    for bus, text in net.bus.reindex(columns=["geo"]).geo.items():
        with suppress(TypeError, ValueError, LookupError, OverflowError):
            place = json.loads(text)["coordinates"]
            points[bus] = float(place[0]), float(place[1])
    table = pd.DataFrame.from_dict(points, "index", columns=["map_x", "map_y"])
    return dict(table[np.isfinite(table).all(axis=1)].items()) if points else {}


def _units(net: Any, energized: pd.Series, notes: list[str]) -> pd.DataFrame:
    """What puts power in or can be dispatched, with the range that `rundcopp` gives it. Output is positive."""
    parts = []
    for kind in ("ext_grid", "gen", "sgen", "storage", "load"):
        table = net[kind][net[kind].in_service.astype(bool) & energized[net[kind].bus].to_numpy()]
        power = net[f"res_{kind}"].p_mw.reindex(table.index).fillna(0)
        slack = _column(table, "slack", kind == "ext_grid").astype(bool)
        fixed = _column(table, "controllable", kind == "gen") == 0
        least, most = _column(table, "min_p_mw", np.nan), _column(table, "max_p_mw", np.nan)
        if kind == "gen":  # on an ext_grid, `controllable` is about the voltage only
            held = table.index[fixed & slack]
            note(notes, "The slack gen {} is dispatched, though not controllable.", held)
            scaled = table.index[fixed & ~slack & (table.scaling != 1)]
            note(notes, "Dispatch holds gen {} at p_mw times scaling. rundcopp drops the scaling.", scaled)
        fixed &= ~slack
        crossed = table.index[~fixed & (least > most + 1e-6)]
        refuse(f"{kind} {{}} has a min_p_mw above its max_p_mw. Correct one of them.", crossed)
        if kind in ("gen", "sgen"):
            text = f"The max_p_mw of {kind} {{}} is not used, as controllable is false: p_mw is the most it gives."
            note(notes, text, table.index[fixed & (most > power + 1e-6)])
        if kind != "ext_grid":
            text = f"For {kind} {{}}, a missing max_p_mw is read as p_mw and a missing min_p_mw as 0."
            note(notes, text, table.index[~fixed & ((most.isna() & ~slack) | (least.isna() & _priced(net)))])
        high = most.fillna(np.fmax(least, power).mask(slack, np.inf)).mask(fixed, power)
        low = least.fillna(LEAST_MW if kind == "ext_grid" else power.clip(upper=0)).mask(fixed, power)
        low = np.minimum(low, high).clip(lower=LEAST_MW)
        base = low * (kind == "load")  # this much of a load stays an ordinary load
        if kind in ("storage", "load"):
            power, low, high = base - power, (base - high).clip(lower=LEAST_MW), base - low
        part = table[["bus"]].assign(kind=kind, power=power, low=low, high=high, base=base, slack=slack)
        part = part.join(_reactive(table, kind, fixed))
        parts.append(part[~fixed | (kind in ("gen", "sgen")) | ((kind == "storage") & (power > 0))])
    return pd.concat(parts)


def _costs(net: Any, units: pd.DataFrame, notes: list[str]) -> list[list[Offer] | None]:
    pieces = net.pwl_cost[net.pwl_cost.power_type == "p"]
    given = {(row.et, row.element): row for table in (pieces, net.poly_cost) for row in table.itertuples()}
    costs, free, odd, turned = [], [], [], []
    for unit in units.itertuples():
        name, row = f"{unit.kind} {unit.Index}", given.get((unit.kind, unit.Index))
        sign = -1 if unit.kind in ("storage", "load") else 1  # their p_mw is `base` less our output
        if row is None or unit.low == unit.high:
            cost = from_polynomial(unit.low, unit.high, [0, 0])
            free += [name] * bool(cost)
        elif hasattr(row, "points"):
            start, end, price = np.array(row.points, dtype=float).reshape(-1, 3).T
            mw, total = np.append(start[:1], end), np.append(0, np.cumsum((end - start) * price))
            mw = unit.base + sign * mw
            cost = from_points(unit.low, unit.high, [*mw[::sign]], [*total[::sign]])
            cost = cost if np.allclose(start[1:], end[:-1]) else None
            turned += [name] * (sign < 0 and len(price) > 1)
        else:
            square = abs(row.cp2_eur_per_mw2) if sign < 0 else row.cp2_eur_per_mw2
            linear = sign * row.cp1_eur_per_mw - 2 * square * unit.base
            cost = from_polynomial(unit.low, unit.high, [square, linear, 0])
            turned += [name] * bool(sign < 0 and square)
        costs.append(cost)
        odd += [name] * (cost is None)
    text = "The cost of {} is not a convex curve, so dispatch makes the least change and ignores costs."
    note(notes, text, odd)
    if odd or len(free) == (units.low < units.high).sum():
        return [None] * len(units)
    note(notes, "No cost is given for {}: as in pandapower, dispatch takes that power as free.", free)
    text = "The cost of {} is read as a convex curve in the power drawn. rundcopp may mirror it."
    note(notes, text, turned)
    return costs


def _priced(net: Any) -> bool:
    return bool(len(net.poly_cost) or len(net.pwl_cost))


def _star(index: int) -> str:
    return f"trafo3w {index}"


def _lines(net: Any, label: pd.Series, energized: pd.Series, notes: list[str]) -> pd.DataFrame:
    """pandapower moves the end of a switched-off element to a bus of its own, which is how we tell."""
    inner, branch, lines = net._pd2ppc_lookups["bus"], net._ppc["branch"].real, []
    live = net.bus.index[net.bus.in_service]
    switches = net.switch[(net.switch.et == "b") & net.switch.closed & (net.switch.z_ohm > 0)]
    switches = switches[switches.bus.isin(live) & switches.element.isin(live)]
    columns = library("pandapower", "This network").pypower.idx_brch
    uneven = [columns.BR_R_ASYM, columns.BR_G_ASYM, columns.BR_B_ASYM]
    unrated, unbounded, lopsided = [], [], []
    for kind, parts in _BRANCHES.items():
        table = switches if kind == "switch" else net[kind]
        for place, (start, end, rating) in enumerate(parts if len(table) else []):
            first = net._pd2ppc_lookups["branch"][kind][0] + place * len(table)
            rows, rated = branch[first : first + len(table)], _column(table, rating, np.inf)
            limit_mw = rated * _column(table, "parallel", 1) * _column(table, "df", 1)
            limit_mw *= _column(table, "max_loading_percent", 100) / 100
            if rating.endswith("_ka"):
                limit_mw *= np.sqrt(3) * net.bus.vn_kv[table[start]].to_numpy()
            placeholder = np.isclose(rated, _NO_RATING_MVA) & (rating == "sn_mva")
            limit_mw[placeholder] = np.inf
            unrated += [f"{kind} {index}" for index in table.index[placeholder]]
            if _priced(net) and kind != "impedance" and not place:
                loose = _column(table, "max_loading_percent", np.nan).isna() & (limit_mw < np.inf)
                unbounded += [f"{kind} {index}" for index in table.index[loose]]
            part = pd.DataFrame({"limit_mw": limit_mw.replace(0, np.inf), "in_service": rows[:, _STATUS] > 0})
            for name, column, side in (("from_bus", start, _FROM), ("to_bus", end, _TO)):
                part[name] = label[table[column]].to_numpy() if column else table.index.map(_star)
                if column:
                    at = table[column]
                    part["in_service"] &= (rows[:, side] == inner[at]) & energized[at].to_numpy()
            part["in_service"] &= part.from_bus != part.to_bus
            tap = np.where(rows[:, _TAP] == 0, 1, rows[:, _TAP])
            part = part.assign(reactance=rows[:, _X] * tap, resistance_pu=rows[:, _R], tap_ratio=tap)
            part = part.assign(charging_pu=rows[:, _B], conductance_pu=rows[:, columns.BR_G])
            lopsided += [
                f"{kind} {index}" for index in table.index[(abs(rows[:, uneven]) > 1e-9).any(axis=1)]
            ]
            lines.append(part.assign(shift_deg=rows[:, _SHIFT], element=kind, element_index=table.index))
    note(notes, "The sn_mva of {} is 99.999, a converter's placeholder. It is read as no limit.", unrated)
    note(notes, "In AC, both ends of {} get the resistance and the shunt of the first.", lopsided)
    note(notes, "As in rundcopp, the sn_mva of impedance {} is its limit.", net.impedance.index)
    note(notes, "With no max_loading_percent, {} are held to 100%. rundcopp would set no limit.", unbounded)
    return pd.concat(lines or [pd.DataFrame(columns=["from_bus", "to_bus", "reactance", "limit_mw"])])
