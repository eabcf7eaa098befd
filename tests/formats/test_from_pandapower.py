import pandapower as pp
import pandapower.networks as networks
import pandas as pd
import pytest

import gridtweak as gt
from grid_files import feeder

pytestmark = pytest.mark.filterwarnings("ignore")

RESULT = {
    "line": "p_from_mw",
    "trafo": "p_hv_mw",
    "trafo3w": "p_hv_mw",
    "impedance": "p_from_mw",
    "switch": "p_from_mw",
}


def assert_same_flows(net):
    grid = gt.from_pandapower(net)
    pp.rundcpp(net)
    lines = grid.lines.assign(flow=gt.flows(grid)).drop_duplicates(["element", "element_index"])
    theirs = [
        net[f"res_{row.element}"][RESULT[row.element]].fillna(0)[row.element_index]
        for row in lines.itertuples()
    ]
    assert lines.flow.tolist() == pytest.approx(theirs, abs=1e-5)
    return grid


@pytest.mark.sweep(every=5)
@pytest.mark.parametrize(
    "name",
    [
        "case9",
        "case14",
        "case24_ieee_rts",
        "case39",
        "case89pegase",
        "case118",
        "case145",
        "case300",
        "case1354pegase",
        "GBreducednetwork",
        "example_simple",
        "example_multivoltage",
        "mv_oberrhein",
    ],
)
def test_public_networks(name):
    assert_same_flows(getattr(networks, name)())


def test_switches_and_elements_out_of_service():
    net = networks.case14()
    net.line.index += 100
    net.line.loc[102, "in_service"] = False
    net.load.loc[1, "in_service"] = False
    net.bus.loc[11, "in_service"] = False
    pp.create_switch(net, net.line.from_bus[104], 104, "l", closed=False)
    pp.create_switch(net, net.trafo.hv_bus[1], 1, "t", closed=False)
    twin, behind = pp.create_buses(net, 2, net.bus.vn_kv[3])
    pp.create_switch(net, 3, twin, "b")
    pp.create_switch(net, 3, behind, "b", z_ohm=0.5)
    pp.create_loads(net, [twin, behind], 7)
    before = net.res_line.copy()
    grid = gt.from_pandapower(net)
    assert net.res_line.equals(before) and twin not in grid.buses.index
    assert grid.lines.loc[3, ["element", "element_index", "in_service"]].tolist() == ["line", 102, False]
    assert_same_flows(net)


def test_limits_and_costs_give_pandapowers_optimal_dispatch():
    net = networks.case30()
    grid = gt.dispatch(gt.from_pandapower(net))
    pp.rundcopp(net)
    assert grid.buses.generation_mw[net.gen.bus].tolist() == pytest.approx(
        net.res_gen.p_mw.tolist(), abs=0.01
    )
    assert (100 * gt.flows(grid).abs() / grid.lines.limit_mw).tolist() == pytest.approx(
        net.res_line.loading_percent.tolist(), abs=0.1
    )


def test_what_cannot_be_represented_is_named():
    net = networks.case9()
    pp.create_asymmetric_load(net, 4, p_a_mw=1, index=6)
    with pytest.raises(gt.InputError, match="asymmetric_load 6"):
        gt.from_pandapower(net)


def shed_mw(net):
    return gt.respond(gt.from_pandapower(net), [1]).shed_mw


def notes(net):
    return " ".join(gt.from_pandapower(net).notes)


def assert_dispatch(net, flow_mw):
    """What bus 0 sends to bus 1, by hand and in `rundcopp`."""
    assert gt.flows(gt.dispatch(gt.from_pandapower(net))).sum() == pytest.approx(flow_mw, abs=1e-3)
    pp.rundcopp(net)
    assert net.res_line.p_from_mw.sum() == pytest.approx(flow_mw, abs=1e-2)


REACTIVE = {"min_q_mvar": 0, "max_q_mvar": 0}


def test_an_impedance_is_limited_by_its_rating():
    net = feeder(80, lines=0)
    for _ in range(2):
        pp.create_impedance(net, 0, 1, 0, 0.1, sn_mva=50)
    assert shed_mw(net) == pytest.approx(30)


@pytest.mark.parametrize(("controllable", "expected"), [(False, 35), (None, 35), (True, 0)])
def test_an_sgen_is_fixed_unless_it_says_otherwise(controllable, expected):
    net = feeder(limit_mw=60)
    pp.create_sgen(net, 1, 10, scaling=0.5, max_p_mw=80, controllable=controllable)
    assert shed_mw(net) == pytest.approx(expected)
    assert ("max_p_mw of sgen 0 is not used" in notes(net)) == (not controllable)


@pytest.mark.parametrize(
    ("controllable", "most_mw", "flow_mw"), [(False, 90, 80), (None, 90, 10), (True, 300, -200)]
)
def test_a_gen_is_dispatched_unless_it_says_otherwise(controllable, most_mw, flow_mw):
    net = feeder()
    pp.create_gen(net, 1, 20, min_p_mw=0, max_p_mw=most_mw, controllable=controllable, **REACTIVE)
    pp.create_poly_cost(net, 0, "gen", 10)
    assert_dispatch(net, flow_mw)


def test_an_external_grid_with_no_limits_and_a_rising_price():
    net = feeder()
    net.poly_cost["cp2_eur_per_mw2"] = 0.1
    pp.create_gen(net, 1, 20, min_p_mw=0, max_p_mw=500, **REACTIVE)
    pp.create_poly_cost(net, 0, "gen", 10)
    assert_dispatch(net, -200)


@pytest.mark.parametrize(("price", "flow_mw"), [(None, 60), (-70, 140)])
def test_controllable_storage(price, flow_mw):
    net = feeder()
    pp.create_storage(net, 1, 5, 100, min_p_mw=-40, max_p_mw=40, controllable=True, **REACTIVE)
    if price:
        pp.create_poly_cost(net, 0, "storage", price)
    assert gt.from_pandapower(net).load_mw == 100
    assert_dispatch(net, flow_mw)


@pytest.mark.parametrize(("linear", "square", "flow_mw"), [(-20, 0, 110), (-70, 0, 160), (-70, -0.25, 140)])
def test_a_controllable_load_is_a_load_that_dispatch_may_change(linear, square, flow_mw):
    net = feeder()
    pp.create_load(net, 1, 30, min_p_mw=10, max_p_mw=60, controllable=True, **REACTIVE)
    pp.create_poly_cost(net, 1, "load", linear, cp2_eur_per_mw2=square)
    assert gt.from_pandapower(net).load_mw == 130
    assert_dispatch(net, flow_mw)


def test_an_unpriced_unit_is_free_beside_a_piecewise_cost():
    net = feeder()
    net.ext_grid[["min_p_mw", "max_p_mw"]] = 0.0, 500.0
    pp.create_gen(net, 1, 0, min_p_mw=0, max_p_mw=60, **REACTIVE)
    pp.create_pwl_cost(net, 0, "gen", [[0, 25, 10], [25, 60, 80]])
    pp.create_sgen(net, 1, 0, min_p_mw=0, max_p_mw=30, controllable=True, **REACTIVE)
    assert "No cost is given for sgen 0" in notes(net)
    assert_dispatch(net, 45)


def test_a_falling_price_is_named():
    net = feeder()
    pp.create_gen(net, 1, 0, min_p_mw=0, max_p_mw=60, index=4)
    pp.create_pwl_cost(net, 4, "gen", [[0, 25, 80], [25, 60, 10]])
    assert "cost of gen 4 is not a convex" in notes(net)


def test_everything_that_draws_power():
    net = feeder()
    net.load["scaling"] = 0.5
    pp.create_motor(net, 1, 8, 0.9, efficiency_percent=80)
    pp.create_ward(net, 1, 3, 0, 2, 0)
    pp.create_xward(net, 1, 4, 0, 1, 0, 1, 5, 1.0)
    pp.create_shunt(net, 1, 0, 1, step=2, max_step=2)
    pp.create_storage(net, 1, 6, 10)
    pp.create_storage(net, 1, -7, 10)
    pp.create_dcline(net, 0, 1, 20, 10, 1, 1.0, 1.0)
    buses = assert_same_flows(net).buses
    assert buses.load_mw.tolist() == pytest.approx([20, 50 + 10 + 5 + 5 + 2 + 6 - 17])
    assert buses.capacity_mw[1] == 7


def test_two_external_grids_are_noted_once():
    net = feeder()
    pp.create_ext_grid(net, 1, va_degree=-1)
    with pytest.warns(UserWarning) as caught:
        gt.from_pandapower(net)
    assert [w.filename for w in caught if "the angle of each" in str(w.message)] == [__file__]
    assert_same_flows(net)


def test_a_placeholder_rating_is_no_limit():
    grid = gt.from_pandapower(networks.case89pegase())
    assert gt.respond(grid, []).shed_mw == pytest.approx(0) and "99.999" in " ".join(grid.notes)


@pytest.mark.sweep(every=2)
@pytest.mark.parametrize(
    ("kind", "column", "value"),
    [
        ("trafo", "shift_degree", float("nan")),
        ("trafo", "max_loading_percent", -5),
        ("load", "p_mw", float("nan")),
        ("line", "length_km", 0),
        ("gen", "min_p_mw", 1e4),
    ],
)
def test_a_bad_value_names_its_element(kind, column, value):
    net = networks.case14()
    net[kind].loc[2, column] = value
    with pytest.raises(gt.InputError, match=f"^{kind} 2 has"):
        gt.from_pandapower(net)


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("name", ["case5", "case24_ieee_rts", "case39"])
def test_shipped_networks_dispatch_as_in_rundcopp(name):
    net = getattr(networks, name)()
    flows = gt.flows(gt.dispatch(gt.from_pandapower(net)))
    pp.rundcopp(net)
    assert flows.tolist() == pytest.approx([*net.res_line.p_from_mw, *net.res_trafo.p_hv_mw], abs=0.05)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_buses_keep_their_coordinates():
    net = pp.create_empty_network()
    for place in ((1.5, 2), (3, 4), None):
        pp.create_bus(net, 110, geodata=place)
    pp.create_ext_grid(net, 0)
    pp.create_lines_from_parameters(net, [0, 1], [1, 2], 1, 0, 1, 0, 1)
    buses = gt.from_pandapower(net).buses
    assert buses[["map_x", "map_y"]].fillna(-1).to_numpy().tolist() == [[1.5, 2], [3, 4], [-1, -1]]


def test_a_condenser_its_curve_and_its_voltage_limits():
    net = feeder()
    net.bus[["min_vm_pu", "max_vm_pu"]] = 0.95, 1.05
    pp.create_gen(
        net, 1, 0, min_p_mw=-2, max_p_mw=0, min_q_mvar=-200, max_q_mvar=200, min_vm_pu=0.99, max_vm_pu=1.2
    )
    columns = ["load_mw", "min_mvar", "max_mvar", "min_voltage_pu", "max_voltage_pu"]
    assert gt.from_pandapower(net).buses.loc[1, columns].tolist() == [100, -200, 200, 0.99, 1.05]
    curve = {"id_q_capability_curve": 4, "p_mw": [-10, 30], "q_min_mvar": [-8, -4], "q_max_mvar": [9, 5]}
    net["q_capability_curve_table"] = pd.DataFrame(curve)
    net.gen[["reactive_capability_curve", "id_q_capability_characteristic"]] = True, 4
    assert gt.from_pandapower(net).buses.loc[1, ["min_mvar", "max_mvar"]].tolist() == [-7, 8]


def test_an_svc_makes_what_pandapowers_power_flow_says():
    net = feeder(load_mw=0)
    pp.create_svc(net, 1, 100, -200, 1, 130, controllable=False)
    pp.runpp(net, numba=False)
    made_mvar = -net.res_svc.q_mvar[0] / net.res_bus.vm_pu[1] ** 2
    assert gt.from_pandapower(net).buses.max_mvar[1] == pytest.approx(made_mvar)
    net.svc["controllable"] = True
    assert gt.from_pandapower(net).buses.loc[1, ["min_mvar", "max_mvar"]].tolist() == pytest.approx(
        [-60.5, 60.5]
    )


def test_two_ratings():
    net = feeder(limit_mw=100)
    with pytest.raises(gt.InputError, match="max_loading_percent_nminus1"):
        gt.from_pandapower(net, rating="B")
    net.line["max_loading_percent_nminus1"] = [130, float("nan")]
    lines = gt.from_pandapower(net, rating="B", normal="A").lines
    assert [*lines.limit_mw, *lines.normal_mw] == pytest.approx([130, 100, 100, 100])
    assert 'use rating="B"' in notes(net)
