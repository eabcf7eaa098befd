"""One snapshot of a PyPSA network as a grid. PyPSA itself works out the reactances."""

from typing import Any

import numpy as np
import pandas as pd

from gridtweak.formats.extras import library
from gridtweak.formats.notes import announced, note, quiet
from gridtweak.formats.units import LEAST_MW, Unit, bus_table
from gridtweak.grid import offers
from gridtweak.grid.columns import RowError
from gridtweak.grid.errors import InputError
from gridtweak.grid.grid import Grid, network

_BASE_MVA = 100.0  # PyPSA's own is 1
_BRANCHES = ("lines", "transformers")
_ASSETS = (
    *_BRANCHES,
    "generators",
    "storage_units",
    "stores",
    "loads",
    "shunt_impedances",
    "links",
    "processes",
)
Tables = dict[str, pd.DataFrame]


def from_pypsa(network: Any, snapshot: Any = None) -> Grid:
    """The grid of a PyPSA network at one snapshot, by default the first. `network` is not changed.

    A unit runs at its `p_set`, or else at its solved `p`. Lines are numbered through `network.lines`, then
    `transformers`, inactive ones included. `grid.lines.element` leads back to them.
    """
    with quiet():
        if not isinstance(network, library("pypsa", "from_pypsa").Network):
            raise InputError(
                f"from_pypsa takes a PyPSA network; got {type(network).__name__}. For a file, use load_case."
            )
        grid = as_grid(network, snapshot, "PyPSA", [])
    return announced(grid)


def as_grid(source: Any, snapshot: Any, name: str, notes: list[str]) -> Grid:
    tables = _tables(source, _place(source, snapshot, notes))
    buses, branches = tables["buses"], pd.concat(tables[kind] for kind in _BRANCHES)
    wired = buses.index.isin([*branches.bus0, *branches.bus1])
    electric = buses.index[wired | buses.carrier.str.lower().isin(["ac", "dc", "electricity", ""])]
    text = "Buses that carry no electricity are left out, with their loads and units: {}."
    note(notes, text, buses.index.difference(electric))
    solved = _size(tables, notes)
    lines, load_mw = _lines(tables, notes), _load_mw(tables).reindex(electric, fill_value=0.0)
    try:
        bare = Grid(pd.DataFrame({"load_mw": load_mw, "capacity_mw": 0.0}), lines)
    except RowError as error:
        if error.table != "line":
            raise
        raise InputError(f"{lines.element.iloc[error.row]} {str(error).split(' ', 2)[2]}") from None
    island = pd.Series(network(bare).islands(), electric)
    table = _buses(tables, load_mw, island, solved, notes)
    if buses.x[electric].any() or buses.y[electric].any():
        table = table.assign(map_x=buses.x, map_y=buses.y)
    links = pd.concat([tables["links"], tables["processes"]]).query("active")
    text = "Links are fixed injections, added to the loads at their ends, and dispatch keeps them: {}."
    note(notes, text, links.label)
    if not solved:
        text = "With no p_set and no solution, these carry nothing: {}. Optimize the network first."
        note(notes, text, links.label[links.p_set.isna()])
    note(notes, "Dispatch ignores the global constraints: {}.", source.global_constraints.index)
    name = name if source.name in ("", "Unnamed Network") else source.name
    return Grid(table, lines, name=name, base_mva=_BASE_MVA, notes=notes)


def _place(source: Any, snapshot: Any, notes: list[str]) -> int:
    if source.has_scenarios:
        raise InputError("The network has scenarios. Choose one: from_pypsa(network.get_scenario(name)).")
    snapshots = source.snapshots
    if snapshot is None:
        if len(snapshots) > 1:
            notes.append(
                f"The first of {len(snapshots):,} snapshots is used, {snapshots[0]}. "
                "Choose another with from_pypsa(network, snapshot)."
            )
        return 0
    try:
        return int(np.arange(len(snapshots))[snapshots.get_loc(snapshot)].item())
    except (LookupError, TypeError, ValueError, pd.errors.InvalidIndexError):
        raise InputError(
            f"{snapshot!r} is not one snapshot. Give one of network.snapshots, {snapshots[0]} to {snapshots[-1]}."
        ) from None


def _tables(source: Any, place: int) -> Tables:
    """Copies of the components' tables, with the snapshot's values in their columns."""
    work = library("pypsa", "This network").Network()
    tables = {"processes": work.links.copy()}  # which older releases of PyPSA lack
    for kind in ("buses", "line_types", "transformer_types", *filter(source.__dir__().__contains__, _ASSETS)):
        tables[kind] = table = source.components[kind].static.copy()
        for column, series in source.components[kind].dynamic.items() if kind in _ASSETS else ():
            now = series.iloc[place].reindex(table.index)
            table[column] = now.where(table.index.isin(series.columns), table.get(column, np.nan))
        if kind in ("buses", "line_types", "transformer_types", "shunt_impedances", *_BRANCHES):
            work.components[kind].static = table
    for kind in _ASSETS:
        table = tables[kind]
        table["label"] = [
            f"{kind.removesuffix('es' if kind == 'processes' else 's')} {name}" for name in table.index
        ]
        if source.has_periods and "build_year" in table:
            age = source.snapshots[place][0] - table.build_year
            table["active"] &= (age >= 0) & (age < table.lifetime)
        for column in table.filter(regex=r"^bus\d*$"):
            unused = (table[column].fillna("") == "") & (column not in ("bus", "bus0", "bus1"))
            for label, bus in table[~table[column].isin(source.buses.index) & ~unused][
                ["label", column]
            ].values:
                raise InputError(
                    f"{label} has unknown bus {bus!r} as its {column}. Add that bus, or correct it."
                )
        for column in table.filter(
            regex=r"^([ps]_(min|max)_pu|marginal_cost|sign)$" + "|^p_set$" * (kind == "loads")
        ):
            for label in table.label[table.active & table[column].isna()]:
                raise InputError(f"{label} has no {column} (empty or NaN) at this snapshot. Give a number.")
    try:
        work.calculate_dependent_values()
    except ValueError as error:
        raise InputError(f"PyPSA cannot work out the reactances ({error}). Mend that first.") from None
    return tables


def _size(tables: Tables, notes: list[str]) -> bool:
    """Add a column `nominal`, and tell whether the network has been optimized."""
    sized = [(tables[kind], f"{p}_nom") for kind in _ASSETS for p in "ps" if f"{p}_nom" in tables[kind]]
    solved = any(table[f"{nom}_opt"].any() for table, nom in sized)
    growing: list[str] = []
    for table, nom in sized:
        extendable = table[f"{nom}_extendable"]
        built = table[f"{nom}_opt"] if solved else np.maximum(table[nom], table[f"{nom}_min"])
        table["nominal"] = table[nom].mask(extendable, built)
        growing += table.label[extendable & table.active].tolist()
    size = "optimized size" if solved else "present size, as the network has not been optimized"
    note(notes, f"What is extendable keeps its {size}: {{}}.", growing)
    return solved


def _lines(tables: Tables, notes: list[str]) -> pd.DataFrame:
    table = pd.concat(tables[kind].assign(place=range(len(tables[kind]))) for kind in _BRANCHES)
    table = table.reset_index(drop=True).fillna({"phase_shift": 0.0})
    direct = [table[end].map(tables["buses"].carrier) == "DC" for end in ("bus0", "bus1")]
    for label in table.label[table.active & (direct[0] != direct[1])]:
        raise InputError(f"{label} joins a DC bus to an AC bus. Replace it by a link.")
    reactance = table.x_pu_eff.mask(direct[0], table.r_pu_eff) * _BASE_MVA
    for label in table.label[table.active & (table.type == "") & ~np.isfinite(reactance)]:
        raise InputError(f"{label} has no reactance per unit. Check its x and s_nom, and its bus's v_nom.")
    limit_mw = table.nominal * table.s_max_pu
    unrated = (table.nominal == 0) & (table.s_max_pu > 0) & ~(table.s_nom_extendable & table.s_nom_opt.any())
    absent = ((limit_mw == 0) & ~unrated) | ((table.type != "") & (table.num_parallel == 0))
    on = table.active & ~absent & (table.bus0 != table.bus1)
    angled = np.isfinite(table.v_ang_min) | np.isfinite(table.v_ang_max)
    for text, chosen in {
        "With a limit of 0 or no circuits, these are out of service: {}.": table.active & absent,
        "An s_nom of 0 is read as no limit: {}.": on & unrated,
        "With num_parallel > 1, each is still one line, whose circuits fail together: {}.": on
        & (table.num_parallel > 1),
        "Between DC buses, the resistance stands in for the reactance: {}.": on & direct[0],
        "Dispatch keeps the phase shift, which PyPSA's optimize may not: {}.": on & (table.phase_shift != 0),
        "Dispatch keeps v_ang_min and v_ang_max, which PyPSA's optimize may not: {}.": on & angled,
    }.items():
        note(notes, text, table.label[chosen])
    return pd.DataFrame(
        {
            "from_bus": table.bus0,
            "to_bus": table.bus1,
            "reactance": reactance.where(on | np.isfinite(reactance), 0.0),
            "limit_mw": limit_mw.replace(0, np.inf),
            "shift_deg": table.phase_shift,
            "in_service": on,
            "element": table.label,
            "element_index": table.place,
            "min_angle_deg": table.v_ang_min.replace(-np.inf, np.nan),
            "max_angle_deg": table.v_ang_max.replace(np.inf, np.nan),
        }
    )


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


def _buses(
    tables: Tables, load_mw: pd.Series, island: pd.Series, solved: bool, notes: list[str]
) -> pd.DataFrame:
    kinds = ("generators", "storage_units", "stores")
    table = pd.concat((tables[kind].assign(kind=kind) for kind in kinds), ignore_index=True)
    table = table[table.active & table.bus.isin(island.index)]
    where, storage = table.bus.map(island), table.kind != "generators"
    shedding = ~storage & table.carrier.str.fullmatch("load([ _-]?shedding)?", case=False)
    made = ~storage & ~shedding
    power = table.sign * table.p_set.fillna(table.p).fillna(0.0)
    committable = table.committable.eq(True)
    size = table.sign * table.nominal * ~(committable & (table.status < 0.5))
    ends = (
        (size * table.p_min_pu.mask(committable & (not solved), 0)).fillna(0),
        (size * table.p_max_pu).fillna(0),
    )
    for label in table.label[made & (table.p_min_pu > table.p_max_pu + 1e-9) & (ends[0] != 0)]:
        raise InputError(f"{label} has a p_min_pu above its p_max_pu at this snapshot. Correct one of them.")
    low, high = np.minimum(*ends).clip(lower=LEAST_MW), np.maximum(*ends)

    # As in PyPSA, an island's slack is its first generator marked so, or else its first.
    order = (table.control != "Slack")[made & ~((low < 0) & (high == 0))].sort_values(kind="stable").index
    slack = table.index.isin(where[order].drop_duplicates().index)
    gap_mw = load_mw.groupby(island).sum().sub(power.groupby(where).sum(), fill_value=0)
    moved = slack & (where.map(gap_mw).abs() > 1e-3)
    stale = ~slack & ((table.p_set - table.p).abs() > 1e-3) & solved
    power += slack * where.map(gap_mw)
    unsized = (
        made & (table.nominal == 0) & ~table.p_nom_extendable.eq(True) & (slack | (power != 0)) & (not solved)
    )
    unsized &= (power != 0) | ~where.isin(where[made & (high > 0)])
    low, high = low.mask(unsized, power.clip(upper=0)), high.mask(unsized, power.mask(slack, np.inf))
    capacity = high.where(made, power).clip(lower=0)

    priced = table.loc[made, ["marginal_cost", "marginal_cost_quadratic"]].any(axis=None)
    # Where every generator has a p_set, that is a power flow's start and leaves nothing to dispatch.
    held = made & table.p_set.notna() & where.isin(where[made & table.p_set.isna()]) & priced & ~moved
    low, high = low.mask(held | ~made, power), high.mask(held | ~made, power)
    square, linear = table.marginal_cost_quadratic / table.sign**2, table.marginal_cost / table.sign
    costs = [
        offers.from_polynomial(a, b, [c2, c1, 0]) if b > a else []
        for a, b, c2, c1 in zip(low, high, square, linear, strict=True)
    ]
    coupled = np.isfinite(table[["ramp_limit_up", "ramp_limit_down", "e_sum_min", "e_sum_max"]]).any(axis=1)
    for text, chosen in {
        "The set points do not meet the load, so as in PyPSA's lpf the slack takes up the rest: {}. "
        "Call dispatch for a realistic start.": moved,
        "The p_set is used, though the solved p differs: {}.": stale,
        "With a p_nom of 0, the capacity is the present output, or unlimited for a slack: {}.": unsized,
        "Dispatch keeps the p_set of {}. After an attack, each may run up to its capacity.": held,
        "Dispatch may move these from their p_set, which PyPSA's optimize would keep: {}.": (
            made & table.p_set.notna() & ~held & priced
        ),
        "Storage stays at its present power in dispatch, and gives no more after an attack: {}.": storage,
        "Generators that stand for load shedding give no more than they do now: {}.": shedding,
        "Dispatch does not commit units. Each keeps its solved status, or else may run down to 0: {}.": committable,
        "Dispatch ignores the ramp and energy limits of {}.": made & coupled,
        "The cost of {} is not convex, so dispatch makes the least change and ignores costs.": [
            c is None for c in costs
        ],
    }.items():
        note(notes, text, table.label[chosen])
    rows = zip(table.bus, power, low, high, costs if priced else [None] * len(costs), slack, strict=True)
    buses = bus_table(load_mw, [Unit(*row) for row in rows], notes)
    spare_mw = (
        (capacity - high.clip(lower=0))
        .clip(lower=0)
        .groupby(table.bus)
        .sum()
        .reindex(buses.index, fill_value=0)
    )
    buses["max_mw"] = buses.max_mw.fillna(buses.capacity_mw.where(spare_mw > 0))
    buses["capacity_mw"] += spare_mw
    firsts = island[~island.isin(where[slack])].drop_duplicates()
    buses.loc[firsts.index, "reference"] = True
    text = "The island of bus {} has no generator, and its power does not balance."
    note(notes, text, firsts.index[firsts.map(gap_mw).abs() > 1e-3])
    return buses
