import pandapower as pp
import pandapower.networks as networks
import pytest

import gridtweak as gt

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
