"""The line table of a PyPSA network."""

import numpy as np
import pandas as pd

from gridtweak.formats.pypsa.snapshot import BRANCHES, Snapshot
from gridtweak.formats.report import Report

BASE_MVA = 100.0  # PyPSA's own is 1


def read_lines(snapshot: Snapshot, report: Report) -> pd.DataFrame:
    table = _branch_table(snapshot, report)
    _note_assumptions(table, snapshot.tables["buses"], report)
    tap = table.tap_ratio.fillna(1).replace(0, 1)
    # Our tap is at the first end. Moving one there from the second end scales the impedance by its square.
    scale = (tap**2).where(table.tap_side == 1, 1)
    return pd.DataFrame(
        {
            "from_bus": table.bus0,
            "to_bus": table.bus1,
            "reactance": table.reactance.where(table.in_service | np.isfinite(table.reactance), 0.0),
            "limit_mw": table.limit_mw.replace(0, np.inf),
            "shift_deg": table.phase_shift,
            "in_service": table.in_service,
            "element": table.label,
            "element_index": table.element_index,
            "min_angle_deg": table.v_ang_min.replace(-np.inf, np.nan),
            "max_angle_deg": table.v_ang_max.replace(np.inf, np.nan),
            "resistance_pu": (table.r_pu * scale * BASE_MVA).mask(table.is_dc),
            "charging_pu": table.b_pu / scale / BASE_MVA,
            "conductance_pu": table.g_pu / scale / BASE_MVA,
            "tap_ratio": tap / scale,
            "name": table.own_name,
            "transformer": table.is_transformer,
        }
    )


def _branch_table(snapshot: Snapshot, report: Report) -> pd.DataFrame:
    """PyPSA's lines and then its transformers, with the columns that we derive from them."""
    parts = [snapshot.tables[kind].assign(is_transformer=kind == "transformers") for kind in BRANCHES]
    table = pd.concat(part.assign(element_index=range(len(part))) for part in parts)
    table = table.reset_index(drop=True).fillna({"phase_shift": 0.0})
    if "phase_shift_opt" in table and snapshot.is_solved:
        table["phase_shift"] = table.phase_shift_opt.fillna(table.phase_shift)
    carrier = snapshot.tables["buses"].carrier
    is_dc = table.bus0.map(carrier) == "DC"
    is_mixed = is_dc != (table.bus1.map(carrier) == "DC")
    report.refuse_any(
        "{} joins a DC bus to an AC bus. Replace it by a link.", table.label[table.active & is_mixed]
    )
    reactance = table.x_pu_eff.mask(is_dc, table.r_pu_eff) * BASE_MVA
    has_type = table.type != ""
    report.refuse_any(
        "{} has no reactance per unit. Check its x and s_nom, and its bus's v_nom.",
        table.label[table.active & ~has_type & ~np.isfinite(reactance)],
    )
    limit_mw = table.nominal * table.s_max_pu
    # A size of 0 is PyPSA's default, and means no limit, unless the optimizer chose it.
    is_sized_by_optimizer = table.s_nom_extendable & table.s_nom_opt.any()
    is_unrated = (table.nominal == 0) & (table.s_max_pu > 0) & ~is_sized_by_optimizer
    is_absent = ((limit_mw == 0) & ~is_unrated) | (has_type & (table.num_parallel == 0))
    return table.assign(
        reactance=reactance,
        limit_mw=limit_mw,
        in_service=table.active & ~is_absent & (table.bus0 != table.bus1),
        is_dc=is_dc,
        is_unrated=is_unrated,
        is_absent=is_absent,
    )


def _note_assumptions(table: pd.DataFrame, buses: pd.DataFrame, report: Report) -> None:
    absent = table.label[table.active & table.is_absent]
    report.note_any("With a limit of 0 or no circuits, these are out of service: {}.", absent)
    voltages_differ = (table.v_nom - table.bus1.map(buses.v_nom)).abs() > 0.1 * table.v_nom
    has_angle_limit = np.isfinite(table.v_ang_min) | np.isfinite(table.v_ang_max)
    for text, applies in {
        "An s_nom of 0 is read as no limit: {}.": table.is_unrated,
        "Parallel circuits (num_parallel) are one line, and fail together: {}.": table.num_parallel > 1,
        "These have a reactance of 0, which is PyPSA's default: {}.": table.reactance == 0,
        "The ends differ in v_nom, and as in PyPSA that of bus0 is used: {}.": voltages_differ,
        "Between DC buses, the resistance stands in for the reactance: {}.": table.is_dc,
        "PyPSA's optimize takes these for DC lines, as their buses' carrier is not AC. We use the reactance: {}.": (
            ~table.is_dc & (table.bus0.map(buses.carrier) != "AC")
        ),
        "Dispatch keeps the phase shift, which PyPSA's optimize may not: {}.": table.phase_shift != 0,
        "Dispatch keeps v_ang_min and v_ang_max, which PyPSA's optimize may not: {}.": has_angle_limit,
    }.items():
        report.note_any(text, table.label[table.in_service & applies])
