"""What puts power into a pandapower network or can be dispatched, with the range that `rundcopp` gives it."""

from typing import Any

import numpy as np
import pandas as pd

from gridtweak.formats.pandapower.solved import SolvedNet, column_or, column_or_nan
from gridtweak.formats.report import Report
from gridtweak.formats.units import LEAST_MW

CONSUMERS = ("storage", "load")  # pandapower counts what these draw as positive
_TOLERANCE_MW = 1e-6


def unit_table(solved: SolvedNet, report: Report) -> pd.DataFrame:
    """A row for each unit, by its index in pandapower's table `kind`. Output is positive.

    The columns are `bus`, `kind`, `is_slack`, `power_mw`, `low_mw`, `high_mw`, the same three in Mvar, and
    `firm_mw`: the part of a controllable load that stays an ordinary load.
    """
    return pd.concat([_units_of(kind, solved, report) for kind in ("ext_grid", "gen", "sgen", *CONSUMERS)])


def _units_of(kind: str, solved: SolvedNet, report: Report) -> pd.DataFrame:
    table = solved.net[kind]
    table = table[table.in_service.astype(bool) & solved.energized[table.bus].to_numpy()]
    power_mw = solved.net[f"res_{kind}"].p_mw.reindex(table.index).fillna(0)
    is_slack = column_or(table, "slack", default=kind == "ext_grid").astype(bool)
    is_fixed = column_or(table, "controllable", default=kind == "gen") == 0
    if kind == "gen":  # on an ext_grid, `controllable` is about the voltage only
        report.note_any(
            "The slack gen {} is dispatched, though not controllable.", table.index[is_fixed & is_slack]
        )
        scaled = table.index[is_fixed & ~is_slack & (table.scaling != 1)]
        report.note_any("Dispatch holds gen {} at p_mw times scaling. rundcopp drops the scaling.", scaled)
    is_fixed &= ~is_slack
    given = pd.DataFrame(
        {
            "power_mw": power_mw,
            "min_mw": column_or(table, "min_p_mw", default=np.nan),
            "max_mw": column_or(table, "max_p_mw", default=np.nan),
            "is_slack": is_slack,
            "is_fixed": is_fixed,
        }
    )
    _check_limits(kind, given, solved.has_costs, report)
    units = table[["bus"]].assign(kind=kind, is_slack=is_slack, **_active_columns(kind, given))
    units = units.join(_reactive_columns(kind, _with_curves(solved.net, kind, table, report), is_fixed))
    # A fixed consumer is an ordinary load, unless it is storage that is discharging.
    if kind == "storage":
        return units[~is_fixed | (units.power_mw > 0)]
    return units if kind in ("gen", "sgen") else units[~is_fixed]


def _check_limits(kind: str, given: pd.DataFrame, has_costs: bool, report: Report) -> None:
    crossed = given.index[~given.is_fixed & (given.min_mw > given.max_mw + _TOLERANCE_MW)]
    report.refuse_any(f"{kind} {{}} has a min_p_mw above its max_p_mw. Correct one of them.", crossed)
    if kind in ("gen", "sgen"):
        report.note_any(
            f"The max_p_mw of {kind} {{}} is not used, as controllable is false: p_mw is the most it gives.",
            given.index[given.is_fixed & (given.max_mw > given.power_mw + _TOLERANCE_MW)],
        )
    if kind != "ext_grid":
        lacks_max = given.max_mw.isna() & ~given.is_slack
        lacks_min = given.min_mw.isna() & has_costs
        report.note_any(
            f"For {kind} {{}}, a missing max_p_mw is read as p_mw and a missing min_p_mw as 0.",
            given.index[~given.is_fixed & (lacks_max | lacks_min)],
        )


def _active_columns(kind: str, given: pd.DataFrame) -> dict[str, pd.Series | float]:
    power_mw = given.power_mw
    default_high_mw = np.fmax(given.min_mw, power_mw).mask(given.is_slack, np.inf)
    default_low_mw = LEAST_MW if kind == "ext_grid" else power_mw.clip(upper=0)
    high_mw = given.max_mw.fillna(default_high_mw).mask(given.is_fixed, power_mw)
    low_mw = given.min_mw.fillna(default_low_mw).mask(given.is_fixed, power_mw)
    low_mw = np.minimum(low_mw, high_mw).clip(lower=LEAST_MW)
    if kind not in CONSUMERS:
        return {"power_mw": power_mw, "low_mw": low_mw, "high_mw": high_mw, "firm_mw": 0.0}
    # A consumer's output is its firm part less what it draws. Storage has no firm part.
    firm_share = 1.0 if kind == "load" else 0.0
    firm_mw = firm_share * low_mw
    return {
        "power_mw": firm_mw - power_mw,
        "low_mw": (firm_mw - high_mw).clip(lower=LEAST_MW),
        "high_mw": firm_mw - low_mw,
        "firm_mw": firm_mw,
    }


def _with_curves(net: Any, kind: str, table: pd.DataFrame, report: Report) -> pd.DataFrame:
    """Where a unit has a capability curve, its reactive limits are the curve's at its present output."""
    curves = net.get("q_capability_curve_table", pd.DataFrame(columns=["id_q_capability_curve"]))
    table = table.assign(**{limit: column_or_nan(table, limit) for limit in ("min_q_mvar", "max_q_mvar")})
    has_curve = table.index[column_or(table, "reactive_capability_curve", default=0) != 0]
    lacking = []
    for index in has_curve:
        unit = table.loc[index]
        curve = curves[curves.id_q_capability_curve.isin([unit.get("id_q_capability_characteristic")])]
        if curve.empty:
            lacking.append(index)
            continue
        curve = curve.sort_values("p_mw")
        output_mw = unit.p_mw
        if str(unit.get("curve_style")) == "constantYValue":  # each point holds until the next
            output_mw = curve.p_mw[curve.p_mw <= max(output_mw, curve.p_mw.min())].max()
        for limit, column in (("min_q_mvar", "q_min_mvar"), ("max_q_mvar", "q_max_mvar")):
            table.loc[index, limit] = np.interp(
                output_mw, curve.p_mw.astype(float), curve[column].astype(float)
            )
    text = (
        f"In AC, {kind} {{}} keeps the reactive limits that its capability curve gives at its present output."
    )
    report.note_any(text, has_curve.difference(lacking))
    report.note_any(f"The capability curve of {kind} {{}} is missing from q_capability_curve_table.", lacking)
    return table


def _reactive_columns(kind: str, table: pd.DataFrame, is_fixed: pd.Series) -> pd.DataFrame:
    """As in `runopp`, a missing limit is no limit."""
    power_mvar = (column_or_nan(table, "q_mvar") * column_or_nan(table, "scaling")).fillna(0)
    low_mvar = column_or_nan(table, "min_q_mvar").fillna(-np.inf)
    high_mvar = column_or_nan(table, "max_q_mvar").fillna(np.inf)
    if kind not in ("ext_grid", "gen"):  # those two hold a voltage, even when their power is fixed
        low_mvar = low_mvar.mask(is_fixed, power_mvar)
        high_mvar = high_mvar.mask(is_fixed, power_mvar)
    if kind in CONSUMERS:
        return pd.DataFrame({"power_mvar": -power_mvar, "low_mvar": -high_mvar, "high_mvar": -low_mvar})
    return pd.DataFrame({"power_mvar": power_mvar, "low_mvar": low_mvar, "high_mvar": high_mvar})
