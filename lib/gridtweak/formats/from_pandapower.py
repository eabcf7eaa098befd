"""A pandapower network as a grid. pandapower itself works out the reactances, taps and switches."""

import copy
import warnings
from typing import Any

import numpy as np
import pandas as pd

from gridtweak.grid import offers
from gridtweak.grid.errors import InputError
from gridtweak.grid.grid import Grid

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
# Columns and codes of pandapower's internal case.
_FROM, _TO, _X, _TAP, _SHIFT, _STATUS = 0, 1, 3, 8, 9, 10
_TYPE, _LOAD, _SHUNT, _ISOLATED = 1, 2, 4, 4


def from_pandapower(net: Any) -> Grid:
    """The grid of a pandapower network, at the dispatch of its DC power flow. `net` is not changed.

    Lines are numbered through `net.line`, then `trafo`, `trafo3w`, `impedance` and `switch` (those with an
    impedance), out-of-service ones included. `grid.lines[["element", "element_index"]]` leads back to them.
    Buses joined by closed switches become one, under the lowest index.
    """
    try:
        import pandapower
    except ImportError:
        raise InputError(
            "from_pandapower needs pandapower. Install it with `pip install pandapower`."
        ) from None
    if not isinstance(net, pandapower.pandapowerNet):
        raise InputError(f"from_pandapower takes a pandapower network; got {type(net).__name__}.")
    for kind in _BEYOND_DC:
        if kind in net and (live := net[kind].index[net[kind].in_service.astype(bool)]).size:
            raise InputError(
                f"{kind} {live[0]} cannot be represented. Take it out of service, or replace it by loads."
            )
    if (lopsided := net.impedance.query("in_service and xft_pu != xtf_pu").index).size:
        raise InputError(
            f"impedance {lopsided[0]} cannot be represented: it differs by direction. Set xtf_pu to xft_pu."
        )
    net = copy.deepcopy(net)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            pandapower.rundcpp(net)
    except Exception as error:  # pandapower raises warnings, and much else
        raise InputError(f"pandapower's DC power flow failed ({error}). Mend that first.") from None

    inner = net._pd2ppc_lookups["bus"]
    label = net.bus.index.to_series().groupby(inner[net.bus.index]).transform("min")
    energized = pd.Series(net._ppc["bus"][inner[net.bus.index], _TYPE] != _ISOLATED, net.bus.index)
    notes = []
    if (dark := net.bus.index[~energized & net.bus.in_service]).size:
        notes.append(
            f"Buses {dark[:20].tolist()} have no slack, so as in pandapower they are out of service."
        )
    if len(net.dcline):
        notes.append("DC lines are fixed injections, added to the loads at their two ends.")
    if ((net.line.parallel > 1).any()) or (net.trafo.parallel > 1).any():
        notes.append("An element with parallel > 1 is one line, whose circuits fail together.")
    buses = _buses(net, label, energized, notes)
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return Grid(
        buses, _lines(net, label, energized), name=net.name or "pandapower", base_mva=net.sn_mva, notes=notes
    )


def _column(table: pd.DataFrame, name: str, default: Any) -> pd.Series:
    return (table[name].astype(float) if name in table else pd.Series(np.nan, table.index)).fillna(default)


def _buses(net: Any, label: pd.Series, energized: pd.Series, notes: list[str]) -> pd.DataFrame:
    kept = label[energized].unique()
    own = net._ppc["bus"][net._pd2ppc_lookups["bus"][kept]]
    draws = [(kept, own[:, _LOAD] + own[:, _SHUNT])]
    if len(net.sgen):  # pandapower has netted these off the loads
        draws.append((net.sgen.bus, net.res_sgen.p_mw.where(energized[net.sgen.bus].to_numpy())))
    if len(net.dcline):
        draws += [(net.dcline[f"{end}_bus"], net.res_dcline[f"p_{end}_mw"]) for end in ("from", "to")]
    rows = [
        {"bus": label[bus], "load_mw": mw} for at, power in draws for bus, mw in zip(at, power, strict=True)
    ]
    costs: list[list[offers.Offer] | None] = []
    for kind in ("ext_grid", "gen", "sgen"):
        units = net[kind][net[kind].in_service.astype(bool) & energized[net[kind].bus].to_numpy()]
        power = net[f"res_{kind}"].p_mw.reindex(units.index).fillna(0)
        slack = _column(units, "slack", kind == "ext_grid").astype(bool)
        high = _column(units, "max_p_mw", power.mask(slack, np.inf))
        low = np.minimum(_column(units, "min_p_mw", power.clip(upper=0)), high).clip(lower=-1e7)
        for unit in units.index:
            costs.append(_offers(net, kind, unit, low[unit], high[unit]))
            rows.append(
                {
                    "bus": label[units.bus[unit]],
                    "generation_mw": power[unit],
                    "capacity_mw": max(high[unit], 0),
                }
                | {"min_mw": low[unit], "max_mw": high[unit], "reference": float(slack[unit])}
                | {"offers": offers.as_text(costs[-1] or [])}
            )
    if any(costs) and None in costs:
        notes.append("Some units have no convex cost, so dispatch makes the least change and ignores costs.")
    parts = pd.DataFrame(
        rows,
        columns=["bus", "load_mw", "capacity_mw", "generation_mw", "min_mw", "max_mw", "reference", "offers"],
    )
    labels = pd.Index([*label.unique(), *(_star(index) for index in net.trafo3w.index)], dtype=object)
    buses = parts.drop(columns="offers").astype(float).groupby("bus").sum().reindex(labels, fill_value=0.0)
    text = parts.dropna(subset="offers").groupby("bus").offers.agg(" ".join).reindex(labels, fill_value="")
    buses = buses.assign(reference=buses.reference > 0, offers="" if None in costs else text.str.strip())
    return buses.assign(max_mw=buses.max_mw.where(buses.max_mw != buses.capacity_mw)).rename_axis(None)


def _offers(net: Any, kind: str, unit: int, low_mw: float, high_mw: float) -> list[offers.Offer] | None:
    for cost in net.poly_cost[(net.poly_cost.et == kind) & (net.poly_cost.element == unit)].itertuples():
        return offers.from_polynomial(low_mw, high_mw, [cost.cp2_eur_per_mw2, cost.cp1_eur_per_mw, 0])
    pieces = net.pwl_cost[
        (net.pwl_cost.et == kind) & (net.pwl_cost.element == unit) & (net.pwl_cost.power_type == "p")
    ]
    for start, end, price in (np.transpose(points) for points in pieces.points):
        return offers.from_points(low_mw, high_mw, [start[0], *end], [0, *np.cumsum((end - start) * price)])
    return [] if high_mw <= low_mw or kind == "sgen" else None  # a static unit runs for free


def _star(index: int) -> str:
    return f"trafo3w {index}"


def _lines(net: Any, label: pd.Series, energized: pd.Series) -> pd.DataFrame:
    """pandapower moves the end of a switched-off element to a bus of its own, which is how we tell."""
    inner, branch, lines = net._pd2ppc_lookups["bus"], net._ppc["branch"].real, []
    switches = net.switch[(net.switch.et == "b") & net.switch.closed & (net.switch.z_ohm > 0)]
    switches = switches[
        net.bus.in_service[switches.bus].to_numpy() & net.bus.in_service[switches.element].to_numpy()
    ]
    windings = [("hv_bus", None, "sn_hv_mva"), (None, "mv_bus", "sn_mv_mva"), (None, "lv_bus", "sn_lv_mva")]
    for kind, table, parts in (
        ("line", net.line, [("from_bus", "to_bus", "max_i_ka")]),
        ("trafo", net.trafo, [("hv_bus", "lv_bus", "sn_mva")]),
        ("trafo3w", net.trafo3w, windings),
        ("impedance", net.impedance, [("from_bus", "to_bus", "")]),
        ("switch", switches, [("bus", "element", "in_ka")]),
    ):
        for place, (start, end, rating) in enumerate(parts if len(table) else []):
            first = net._pd2ppc_lookups["branch"][kind][0] + place * len(table)
            rows = branch[first : first + len(table)]
            limit_mw = (
                _column(table, rating, np.inf) * _column(table, "parallel", 1) * _column(table, "df", 1)
            )
            limit_mw *= _column(table, "max_loading_percent", 100) / 100
            if rating.endswith("_ka"):
                limit_mw *= np.sqrt(3) * net.bus.vn_kv[table[start]].to_numpy()
            part = pd.DataFrame({"limit_mw": limit_mw.replace(0, np.inf), "in_service": rows[:, _STATUS] > 0})
            for name, column, side in (("from_bus", start, _FROM), ("to_bus", end, _TO)):
                part[name] = label[table[column]].to_numpy() if column else table.index.map(_star)
                if column:
                    part["in_service"] &= (rows[:, side] == inner[table[column]]) & energized[
                        table[column]
                    ].to_numpy()
            part["in_service"] &= part.from_bus != part.to_bus
            reactance = rows[:, _X] * np.where(rows[:, _TAP] == 0, 1, rows[:, _TAP])
            lines.append(
                part.assign(
                    reactance=reactance, shift_deg=rows[:, _SHIFT], element=kind, element_index=table.index
                )
            )
    return (
        pd.concat(lines) if lines else pd.DataFrame(columns=["from_bus", "to_bus", "reactance", "limit_mw"])
    )
