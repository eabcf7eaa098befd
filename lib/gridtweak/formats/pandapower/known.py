"""The tables and columns of a pandapower network that we know. Any other that holds data gets a note."""

from typing import Any

import pandas as pd

from gridtweak.formats.extras import import_extra
from gridtweak.formats.fields import Fields, departs
from gridtweak.formats.report import Report

# A network is refused if one of these is in service. Those out of service need no note.
UNSUPPORTED = (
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

_EVERY_TABLE = Fields(
    read="name in_service bus",
    # Labels and maps, the marks that converters leave, and what only short-circuit and unbalanced studies use.
    harmless=r"type std_type zone geo coords description terminal(_\w+)? origin_(id|class) substation "
    r"s_sc_m(in|ax)_mva rx(_m(in|ax))? [rxcg]0_\w+_per_km vkr?0(_.v)?_percent (r0x0|x0x)_m(in|ax) mag0_\w+ si0_\w+ "
    r"[rxgb][ft]{1,2}0_pu vector_group [rx]n_ohm endtemp_degree xdss_pu rdss_ohm pg_percent power_station_\w+ "
    r"current_source generator_type k lrc_pu kappa pt_percent oltc",
)
_RANGES = Fields(read=r"p_mw q_mvar scaling controllable (min|max)_(p_mw|q_mvar)", harmless="sn_mva")
_CURVES = Fields(read="reactive_capability_curve id_q_capability_characteristic curve_style")
_LOADING = Fields(read="max_loading_percent(_nminus1)? parallel df")
_TAPS = Fields(
    read=r"tap2?_(side|neutral|step_percent|step_degree|pos|changer_type|phase_shifter) tap_at_star_point "
    r"id_characteristic_table tap_dependency_table [hml]v_bus sn(_.v)?_mva vn_.v_kv vkr?(_.v)?_percent pfe_kw "
    r"i0_percent shift(_.v)?_degree",
    harmless=r"tap2?_(min|max) leakage_\w+",
)
# A voltage's set point is harmless, as in AC the operator chooses each voltage. A note covers `xward`.
_COLUMNS = {
    "bus": Fields(read="vn_kv (min|max)_vm_pu geo"),
    "load": _RANGES,
    "sgen": _RANGES + _CURVES,
    "gen": _RANGES
    + _CURVES
    + Fields(read="slack (min|max)_vm_pu", harmless="vm_pu vn_kv cos_phi slack_weight"),
    "ext_grid": _RANGES + Fields(harmless="vm_pu va_degree slack_weight"),
    "storage": _RANGES + Fields(harmless="soc_percent (min|max)_e_mwh"),
    "motor": Fields(
        read="pn_mech_mw loading_percent cos_phi efficiency_percent scaling",
        harmless="cos_phi_n efficiency_n_percent vn_kv",
    ),
    "shunt": Fields(
        read="p_mw q_mvar vn_kv step id_characteristic_table step_dependency_table", harmless="max_step"
    ),
    "ward": Fields(read="p[sz]_mw q[sz]_mvar"),
    "xward": Fields(read="p[sz]_mw q[sz]_mvar", harmless="[rx]_ohm vm_pu slack_weight"),
    "svc": Fields(read=r"x_\w+_ohm \w+_angle_degree controllable", harmless="set_vm_pu"),
    "ssc": Fields(read="controllable", harmless=r"[rx]_ohm \w+_internal_\w+ set_vm_pu"),
    "line": _LOADING
    + Fields(
        read=r"(from|to)_bus length_km [rx]_ohm_per_km c_nf_per_km g_us_per_km max_i_ka",
        harmless="alpha q_mm2",
    ),
    "trafo": _LOADING + _TAPS,
    "trafo3w": _LOADING + _TAPS,
    "impedance": _LOADING + Fields(read="(from|to)_bus [rx](ft|tf)_pu [gb][ft]_pu sn_mva"),
    "switch": _LOADING + Fields(read="element et closed z_ohm in_ka"),
    "dcline": Fields(
        read=r"(from|to)_bus p_mw loss_\w+ (min|max)_q_\w+", harmless=r"vm_\w+_pu (min|max)_p_mw"
    ),
    "poly_cost": Fields(read=r"element et cp[12]_\w+", harmless="c[pq]0_eur"),
    "pwl_cost": Fields(read="power_type element et points"),
}
_ENTRIES = Fields(
    read=" ".join(_COLUMNS) + " name sn_mva f_hz user_pf_options (trafo|shunt)_characteristic_table "
    "q_capability_curve_table bus_geodata",
    harmless=" ".join(UNSUPPORTED)
    + r" bus_dc _.* res_.* \w*geodata (format_)?version (OPF_)?converged std_types "
    r"measurement controller group substation output_writer \w+_characteristic_spline q_capability_characteristic",
)
# Those that only steer the solver.
_OPTIONS = Fields(
    harmless=r"algorithm init(_\w+)? max_iteration tolerance_mva numba lightsim2grid check_connectivity v_debug "
    "calculate_voltage_angles enforce_q_lims voltage_depend_loads trafo_loading mode ac copy_constraints_to_ppc"
)
_USUAL_OPTIONS = {"trafo_model": "t", "trafo3w_losses": "hv", "switch_rx_ratio": 2}


def audit(net: Any, report: Report) -> None:
    report.check_version(
        "pandapower", net.get("version"), import_extra("pandapower", "This network").__version__
    )
    for name, entry in net.items():
        if name in _COLUMNS:
            is_used = entry.in_service.astype(bool) if "in_service" in entry else slice(None)
            report.audit(name, entry.loc[is_used], _COLUMNS[name] + _EVERY_TABLE)
        elif not _ENTRIES.knows(name) and _holds_data(entry):
            report.skip(name)
    options = {name: [value] for name, value in net.get("user_pf_options", {}).items()}
    report.audit("user_pf_options", options, _OPTIONS, _USUAL_OPTIONS)
    is_line = (net.switch.et == "b") & (net.switch.z_ohm > 0)
    if departs(net.switch.in_ka[net.switch.closed & ~is_line]):
        report.skip("in_ka, unless the switch is a line between two buses", "switch")
    if (net.pwl_cost.power_type != "p").any():
        report.skip("the costs of reactive power", "pwl_cost")


def _holds_data(entry: Any) -> bool:
    return bool(len(entry)) if isinstance(entry, pd.DataFrame | dict | list | tuple) else departs([entry])
