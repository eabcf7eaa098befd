"""One snapshot of a PyPSA network as a grid. PyPSA itself works out the reactances."""

from typing import Any

import numpy as np
import pandas as pd

from gridtweak.formats.extras import library, quiet
from gridtweak.formats.faults import blaming, by_name, refuse
from gridtweak.formats.notes import announced, note
from gridtweak.formats.pypsa.buses import Tables, buses_of
from gridtweak.grid.errors import InputError
from gridtweak.grid.grid import Grid, network

_BASE_MVA = 100.0  # PyPSA's own is 1
_BRANCHES = ("lines", "transformers")
_ONE_PORT = ("generators", "storage_units", "stores", "loads", "shunt_impedances")
_ASSETS = (*_BRANCHES, *_ONE_PORT, "links", "processes")
_NEEDED = r"^([ps]_(min_pu|max_pu|nom)|marginal_cost|sign)$"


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
    refuse("bus {} has an infinite v_nom. Give it in kV.", buses.index[wired & np.isinf(buses.v_nom)])
    solved = _size(tables, notes)
    lines = _lines(tables, notes)
    with blaming(line=by_name(lines.element.tolist())):
        bare = Grid(pd.DataFrame({"load_mw": 0.0, "capacity_mw": 0.0}, electric), lines)
    island = pd.Series(network(bare).islands(), electric)
    table = buses_of(tables, island, solved, notes)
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
    for kind in ("buses", "line_types", "transformer_types", *_ASSETS):
        if not hasattr(source, kind):
            continue
        tables[kind] = table = source.components[kind].static.copy()
        for column, series in source.components[kind].dynamic.items() if kind in _ASSETS else ():
            now = series.iloc[place].reindex(table.index)
            table[column] = now.where(table.index.isin(series.columns), table.get(column, np.nan))
        if kind in ("buses", "line_types", "transformer_types", "shunt_impedances", *_BRANCHES):
            work.components[kind].static = table
    for kind in _ASSETS:
        table = tables[kind]
        table["label"] = ("process " if kind == "processes" else f"{kind[:-1]} ") + table.index.astype(str)
        if source.has_periods and "build_year" in table:
            age = source.snapshots[place][0] - table.build_year
            table["active"] &= (age >= 0) & (age < table.lifetime)
        for column in table.filter(regex=r"^bus\d*$"):
            unused = (table[column].fillna("") == "") & (column not in ("bus", "bus0", "bus1"))
            lost = ~table[column].isin(source.buses.index) & ~unused
            for label, bus in zip(table.label[lost], table[column][lost], strict=True):
                raise InputError(f"{label} has unknown bus {bus!r} as its {column}. Add or correct that bus.")
        also = {"loads": ["p_set"], "links": ["efficiency"]}.get(kind, [])
        for column in [*table.filter(regex=_NEEDED), *also]:
            empty = table.label[table.active & table[column].isna()]
            refuse(f"{{}} has no {column} (empty or NaN) at this snapshot. Give a number.", empty)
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
    mixed = table.active & (direct[0] != direct[1])
    refuse("{} joins a DC bus to an AC bus. Replace it by a link.", table.label[mixed])
    reactance = table.x_pu_eff.mask(direct[0], table.r_pu_eff) * _BASE_MVA
    unknown = table.active & (table.type == "") & ~np.isfinite(reactance)
    refuse("{} has no reactance per unit. Check its x and s_nom, and its bus's v_nom.", table.label[unknown])
    limit_mw = table.nominal * table.s_max_pu
    unrated = (table.nominal == 0) & (table.s_max_pu > 0) & ~(table.s_nom_extendable & table.s_nom_opt.any())
    absent = ((limit_mw == 0) & ~unrated) | ((table.type != "") & (table.num_parallel == 0))
    on = table.active & ~absent & (table.bus0 != table.bus1)
    uneven = (table.v_nom - table.bus1.map(tables["buses"].v_nom)).abs() > 0.1 * table.v_nom
    angled = np.isfinite(table.v_ang_min) | np.isfinite(table.v_ang_max)
    several = table.num_parallel > 1
    for text, chosen in {
        "With a limit of 0 or no circuits, these are out of service: {}.": table.active & absent,
        "An s_nom of 0 is read as no limit: {}.": on & unrated,
        "Parallel circuits (num_parallel) are one line, and fail together: {}.": on & several,
        "These have a reactance of 0, which is PyPSA's default: {}.": on & (reactance == 0),
        "The ends differ in v_nom, and as in PyPSA that of bus0 is used: {}.": on & uneven,
        "Between DC buses, the resistance stands in for the reactance: {}.": on & direct[0],
        "Dispatch keeps the phase shift, which PyPSA's optimize may not: {}.": on & (table.phase_shift != 0),
        "Dispatch keeps v_ang_min and v_ang_max, which PyPSA's optimize may not: {}.": on & angled,
    }.items():
        note(notes, text, table.label[chosen])
    tap = table.tap_ratio.fillna(1).replace(0, 1)
    far = (tap**2).where(table.tap_side == 1, 1)  # moves a tap from the second end to the first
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
            "resistance_pu": (table.r_pu * far * _BASE_MVA).mask(direct[0]),
            "charging_pu": table.b_pu / far / _BASE_MVA,
            "conductance_pu": table.g_pu / far / _BASE_MVA,
            "tap_ratio": tap / far,
        }
    )
