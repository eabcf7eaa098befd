"""Each reader's AC data, held against that tool's own power flow or a hand calculation."""

import pickle
from pathlib import Path

import numpy as np
import pandapower as pp
import pandapower.networks as networks
import pandas as pd
import pypsa
import pytest

import gridtweak as gt
from gridtweak.ac.check import State, line_powers
from gridtweak.ac.network import ac_network
from gridtweak.grid.columns import AC_BUS_COLUMNS, AC_LINE_COLUMNS

pytestmark = pytest.mark.filterwarnings("ignore")


def made_mva(grid, voltage_pu, angle_rad):
    """What each bus must generate, by our data, for these voltages to hold."""
    buses = grid.buses.assign(min_voltage_pu=0.9, max_voltage_pu=1.1)
    ac = ac_network(grid.replace(buses=buses))
    voltage, angle = (np.array(values.loc[buses.index]) for values in (voltage_pu, angle_rad))
    made = ac.load + ac.shunt * voltage**2
    np.add.at(made, [ac.net.start, ac.net.end], line_powers(ac, State((), 1.0, voltage, angle, 0, 1, 1)))
    return pd.Series(made * grid.base_mva, buses.index)


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("name", ["case14", "case24_ieee_rts", "case89pegase", "mv_oberrhein", "case300"])
def test_pandapowers_voltages_balance_our_data(name):
    net = getattr(networks, name)()
    grid = gt.from_pandapower(net)
    pp.runpp(net, numba=False)
    units = pd.concat(net[f"res_{kind}"].assign(bus=net[kind].bus) for kind in ("gen", "ext_grid", "sgen"))
    theirs = units.groupby("bus")[["p_mw", "q_mvar"]].sum().reindex(net.bus.index, fill_value=0) @ [1, 1j]
    ours = made_mva(grid, net.res_bus.vm_pu, np.radians(net.res_bus.va_degree))
    assert ours.to_numpy() == pytest.approx(theirs[ours.index].to_numpy(), abs=1e-4)


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize(("model", "within_mva"), [("pi", 1e-4), ("t", 0.05)])  # a T is read as a Π
def test_pypsas_voltages_balance_our_data(side, model, within_mva):
    n = pypsa.Network()
    n.add("Bus", ["a", "b", "c", "d"], v_nom=[380, 380, 110, 110], v_mag_pu_min=0.92, v_mag_pu_max=1.08)
    n.add("Line", "typed", bus0="a", bus1="b", type="Al/St 240/40 4-bundle 380.0", length=90, num_parallel=2)
    n.add("Line", "local", bus0="c", bus1="d", r=1, x=4, b=2e-4, g=1e-5, s_nom=100)
    n.add("Transformer", "t1", bus0="a", bus1="c", type="160 MVA 380/110 kV", tap_position=3, model=model)
    taps = {"tap_ratio": 1.05, "tap_side": side, "phase_shift": 3, "model": model}
    n.add("Transformer", "t2", bus0="b", bus1="d", r=0.01, x=0.1, g=0.001, b=-0.02, s_nom=200, **taps)
    n.add("Generator", "g", bus="a", p_nom=500, p_set=80, control="Slack")
    n.add("Load", "l", bus="d", p_set=80, q_set=20)
    n.add("ShuntImpedance", "s", bus="c", g=1e-4, b=1e-3)
    grid = gt.from_pypsa(n)
    n.pf()
    ours = made_mva(grid, n.buses_t.v_mag_pu.iloc[0], n.buses_t.v_ang.iloc[0])
    slack = n.generators_t.p.g.iloc[0] + 1j * n.generators_t.q.g.iloc[0]
    assert ours.tolist() == pytest.approx([slack, 0, 0, 0], abs=within_mva)
    assert gt.respond(grid, [], physics="ac").voltage_pu.between(0.92, 1.08).all()


RAW = """0, 100.0, 33


1,'A',230,3,1,1,1,1,0,1.06,0.94
2,'B',115,1
0
2,'1',1,,,90,10,0,2,0,-3
0
2,'1',1,1.5,20
0
1,'1',90,0,50,-40,1,0,100,0,1,0,0,1,1,100,200,10
1,'2',0,0,30,5,1,0,100,0,1,0,0,1,1,100,20,0
0
1,2,'1',0.01,0.1,0.04,0,0,0,0,0.02,0,0,1
0
1,2,0,'T',1,2,1,0,-0.01,2,'name',1
0.002,0.1,50
1.05
0.98
""" + "0\n" * 11 + "2,1,0,1,1.05,0.95,0,100,'',7\n0\nQ\n"  # fmt: skip


def test_a_psse_file_gives_what_a_hand_calculation_does(tmp_path):
    (path := tmp_path / "case.raw").write_text(RAW)
    grid = gt.load_case(path)
    assert grid.buses[list(AC_BUS_COLUMNS)].to_dict("list") == {
        "load_mvar": [0, 10 + 2 + 3],
        "min_mvar": [-40, 0],  # the second unit can be off
        "max_mvar": [80, 0],
        "min_voltage_pu": [0.94, 0.9],
        "max_voltage_pu": [1.06, 1.1],
        "shunt_mw": [0, 1.5],
        "shunt_mvar": [2 - 1, 20 + 7],
    }
    ac = ac_network(grid)
    assert ac.impedance == pytest.approx([0.01 + 0.1j, (0.004 + 0.2j) * 0.98**2])
    assert ac.tap == pytest.approx([1, 1.05 / 0.98]) and ac.admittance == pytest.approx([0.04j, 0])


@pytest.mark.parametrize("name", ["tables", "grid.xlsx"])
def test_saving_keeps_every_value(tmp_path, name):
    grid = gt.load_case("ieee14")
    buses, lines = grid.buses, grid.lines
    buses.loc[1, ["min_mvar", "max_mvar"]] = -np.inf, np.inf
    lines.loc[2, ["resistance_pu", "charging_pu"]] = np.nan
    gt.save_case(grid.replace(buses=buses, lines=lines), tmp_path / name)
    again = gt.load_case(tmp_path / name)
    for ours, theirs, columns in (
        (buses, again.buses, AC_BUS_COLUMNS),
        (lines, again.lines, AC_LINE_COLUMNS),
    ):
        pd.testing.assert_frame_equal(ours[list(columns)], theirs[list(columns)])


def test_released_tables_work_in_dc_and_are_refused_in_ac_by_name():
    grid = gt.load_case(Path(__file__).parents[1] / "data" / "tables-1")
    assert gt.respond(grid, []).served_mw > 0
    with pytest.raises(gt.InputError, match="load_mvar.*min_voltage_pu.*resistance_pu"):
        gt.respond(grid, [], physics="ac")


@pytest.mark.parametrize("column", ["reactance", "limit_mw", "shift_deg"])
def test_minus_infinity_is_still_refused_in_other_columns(tmp_path, column):
    gt.save_case(gt.load_case("ieee14"), tmp_path / "grid")
    lines = pd.read_csv(tmp_path / "grid" / "lines.csv")
    lines.assign(**{column: -np.inf}).to_csv(tmp_path / "grid" / "lines.csv", index=False)
    with pytest.raises(gt.InputError, match="lines.csv"):
        gt.load_case(tmp_path / "grid")


def test_scaled_loads_keep_their_power_factor():
    grid = gt.load_case("ieee118")
    assert ac_network(grid.scale_load(1.5)).load == pytest.approx(1.5 * ac_network(grid).load)


def test_a_response_stored_without_the_ac_fields_still_opens():
    response = gt.respond(gt.load_case("ieee14"), [1])
    for name in ("proven", "least_shed_mw", "voltage_pu", "angle_deg", "flow_mva", "notes"):
        del vars(response)[name]
    again = pickle.loads(pickle.dumps(response))
    assert again.proven and again.voltage_pu is None and "shed" in repr(again)
