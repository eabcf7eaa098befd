"""The components and attributes of a PyPSA network that we know. Any other that holds data gets a note."""

from typing import Any

from gridtweak.formats.fields import Fields

_EVERY_COMPONENT = Fields(
    read=r"bus\d* active build_year lifetime sign carrier",
    # Labels, what only a plan of investment uses, and results that we have no use for.
    harmless=r"type sub_network geometry \w+_nom_max capital_cost(_piecewise_opt)? overnight_cost discount_rate "
    r"fom_cost length terrain_factor mu_\w+ q\d* marginal_cost_piecewise_opt",
)
# What networks that were made from OpenStreetMap, such as PyPSA's own SciGRID, keep of their source.
_MAP_TAGS = Fields(
    harmless=r"(wkt|osm)_\w+ operator ref typ source from_relation voltage frequency cables wires [rx]_ohmkm c_nfkm"
)
# A note says that these are not committed.
_COMMITMENT = Fields(
    read="committable status",
    harmless=r"(start_up|shut_down)(_cost)? stand_by_cost min_(up|down)_time (up|down)_time_before",
)
_SIZE = Fields(read="p_nom(_opt|_min|_mod|_extendable)?")
_UNIT = Fields(read=r"p p_set q_set control p_m(in|ax)_pu marginal_cost(_quadratic)?")
# A note says that these stay at their present power, so their energy, ranges and costs do not matter.
_STORAGE = Fields(
    harmless=r"\w*state_of_charge\w* e e_(?!sum)\w+ max_hours efficiency_\w+ standing_loss inflow spill(_cost)? "
    r"marginal_cost_storage p_dispatch p_store"
)
_LINK = (
    _SIZE
    + _COMMITMENT
    + Fields(read=r"p\d* p_set efficiency\d* rate\d+", harmless=r"p_m(in|ax)_pu marginal_cost(_quadratic)?")
)
_BRANCH = Fields(
    read="type s_nom(_opt|_min|_mod|_extendable)? [xrgb] s_max_pu num_parallel v_ang_m(in|ax) p[01]",
    harmless=r"[xrgb]_pu(_eff)? v_nom",
)

ATTRIBUTES = {
    "buses": Fields(
        read="v_nom x y v_mag_pu_m(in|ax)",
        harmless="unit location country control generator p v_mag_pu(_set)? v_ang marginal_price",
    ),
    "lines": _BRANCH + Fields(read="length"),
    "transformers": _BRANCH + Fields(read="tap_(ratio|side|position) phase_shift(_opt)?", harmless="model"),
    "generators": _UNIT + _SIZE + _COMMITMENT + Fields(harmless="efficiency weight"),
    "storage_units": _UNIT + _SIZE + _STORAGE,
    "stores": Fields(read="p p_set q_set marginal_cost(_quadratic)?") + _STORAGE,
    "loads": Fields(read="p_set q_set", harmless="p"),
    "shunt_impedances": Fields(read="g b", harmless="p [gb]_pu"),
    "links": _LINK,
    "processes": _LINK,
}
ATTRIBUTES = {kind: fields + _EVERY_COMPONENT + _MAP_TAGS for kind, fields in ATTRIBUTES.items()}
COMPONENTS = Fields(
    read=" ".join(ATTRIBUTES) + " line_types transformer_types snapshots network",
    harmless="carriers shapes sub_networks investment_periods",
)
CURVES = Fields(
    read="generators-marginal_cost", harmless=r"\w+-capital_cost \w+-marginal_cost generators-efficiency"
)
# For those that are newer than the PyPSA that we install. In memory, every asset has them.
_NEWER_DEFAULTS = {"maintenance_pu": 1, "maintenance_events": 1}


def defaults_of(component: Any) -> dict[str, Any]:
    defaults = _NEWER_DEFAULTS | component.defaults.default.to_dict()
    return defaults | {f"cyclic_delay{port}": True for port in ("", *range(10))}
