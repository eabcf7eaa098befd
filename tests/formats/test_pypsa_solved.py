"""A solved PyPSA network gives its solved flows. Those in data/pypsa-1.4 have fields that the installed one lacks."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import gridtweak as gt
from grid_files import HOURS, triangle

pytestmark = pytest.mark.filterwarnings("ignore")

NEWER = Path(__file__).parents[1] / "data" / "pypsa-1.4"


def notes(grid):
    return " ".join(grid.notes)


def in_every_form(n, folder):
    n.export_to_csv_folder(folder / "net")
    n.export_to_netcdf(folder / "net.nc")
    return gt.from_pypsa(n), gt.load_case(folder / "net"), gt.load_case(folder / "net.nc")


@pytest.mark.sweep(every=2)
@pytest.mark.parametrize(
    ("name", "flow_mw"), [("optimized-shift", [50, 100]), ("shift-series", [50, 84.907])]
)
def test_a_phase_shift_that_changes_by_the_hour(name, flow_mw):
    grid = gt.load_case(NEWER / name)
    assert gt.flows(grid).tolist() == pytest.approx(flow_mw, abs=1e-3)
    assert "PyPSA 1.4.0, which is newer" in notes(grid) and "differ" not in notes(grid)


@pytest.mark.parametrize("name", ["piecewise-cost", "piecewise-cost.nc"])
def test_a_piecewise_cost(name):
    grid = gt.load_case(NEWER / name)
    assert grid.buses.offers["west"] == "50.0@20.0 150.0@80.0"
    assert gt.dispatch(grid).buses.generation_mw.tolist() == pytest.approx([50, 100])


def test_a_curve_for_an_unknown_generator_is_refused(tmp_path):
    path = shutil.copytree(NEWER / "piecewise-cost", tmp_path / "net") / "generators-marginal_cost-pw.csv"
    path.write_text(path.read_text().replace("cheap", "CHEAP"))
    with pytest.raises(gt.InputError, match="unknown generator CHEAP"):
        gt.load_case(path.parent)


def test_a_delayed_link_modules_and_unmet_load(tmp_path):
    n = triangle()
    n.loads_t.p_set["01"] = [400.0, 45.0]
    n.add("Link", "slow", bus0="A", bus1="007", p_nom=99, delay=1, p_set=pd.Series([10.0, 20.0], HOURS))
    modules = {"p_nom_mod": 50, "p_nom_extendable": True, "p_nom_max": 100, "committable": True}
    n.add(
        "Generator",
        "m",
        bus="007",
        p_min_pu=0.6,
        marginal_cost=1,
        capital_cost=1,
        up_time_before=0,
        **modules,
    )
    n.add("Generator", "unserved", bus="007", p_nom=1e4, marginal_cost=3000)
    n.optimize(log_to_console=False)
    unmet_mw = n.generators_t.p.unserved.iloc[0]
    for grid in in_every_form(n, tmp_path):
        assert gt.flows(grid).tolist() == pytest.approx(n.lines_t.p0.iloc[0].tolist(), abs=1e-3)
        assert "differ from" not in notes(grid) and grid.buses.capacity_mw["007"] == 100
        assert gt.respond(grid, []).shed_mw == pytest.approx(unmet_mw) and unmet_mw > 0
        assert gt.dispatch(grid).buses.cut_mw["007"] == pytest.approx(unmet_mw)
    assert gt.from_pypsa(n, HOURS[1]).buses.min_mw["007"] == pytest.approx(30)  # one module of the two runs


@pytest.mark.slow
def test_the_solution_overrules_a_stale_set_point_and_a_stale_solution_is_noted(tmp_path):
    n = triangle()
    n.add("Link", "dc", bus0="A", bus1="007", p_nom=20)
    n.optimize(log_to_console=False)
    n.links["p_set"] = 5.0
    n.generators["p_set"] = 1.0
    for grid in in_every_form(n, tmp_path):
        assert gt.flows(grid).tolist() == pytest.approx(n.lines_t.p0.iloc[0].tolist(), abs=1e-3)
    n.loads_t.p_set["01"] += 30
    assert "differ from the solved ones, by up to 20 MW on line 1" in notes(gt.from_pypsa(n))


@pytest.mark.sweep(every=4)
@pytest.mark.parametrize(
    ("name", "given", "sign"),
    [
        ("x", {"carrier": "Load Shedding"}, "their carrier"),
        ("007 load shedding", {"marginal_cost": 300}, "their name"),
        ("VOLL_007", {"marginal_cost": 300}, "their name"),
        ("x", {"marginal_cost": 1e5}, "a cost of"),
        ("x", {"marginal_cost": 5, "sign": 1e-3, "p_nom": 1e9}, "a cost of"),
        ("UnservedEnergy", {"marginal_cost": 300}, "their name"),
        ("x", {"marginal_cost": 1e4, "p_nom": 120}, "a cost of"),
        ("coal", {"marginal_cost": 2500, "p_nom": 200, "carrier": "coal"}, None),
        ("Watershed hydro", {"marginal_cost": 300}, None),
        ("shed roof", {}, None),
        ("peaker", {"marginal_cost": 400}, None),
        ("small diesel", {"marginal_cost": 2000, "p_nom": 70}, None),
    ],
)
def test_generators_that_stand_for_unmet_load(name, given, sign):
    n = triangle()
    n.add("Generator", name, bus="007", **{"p_nom": 1e6} | given)
    grid = gt.from_pypsa(n)
    assert gt.respond(grid, [3]).shed_mw == pytest.approx(60 if sign else 0)
    assert (f"To judge by {sign or ''}" in notes(grid)) == bool(sign)


@pytest.mark.parametrize(("size_mw", "capacity_mw"), [(1e6, 0), (200, 200)])
def test_beside_free_generators_only_its_size_tells_shedding_from_a_plant(size_mw, capacity_mw):
    n = triangle()
    n.generators["marginal_cost"] = [0, 0.01]
    n.add("Generator", "x", bus="007", p_nom=size_mw, marginal_cost=2500)
    assert gt.from_pypsa(n).buses.capacity_mw["007"] == capacity_mw


def test_a_users_own_columns_are_never_taken_for_attributes():
    n = triangle()
    plain = gt.from_pypsa(n)
    n.lines["phase_shift"] = 10.0
    n.loads["p_nom"] = 120.0
    grid = gt.from_pypsa(n)
    assert grid == plain and "phase_shift (in lines)" in notes(grid) and "p_nom (in loads)" in notes(grid)
    n.lines["s_nom"] = "large"
    with pytest.raises(gt.InputError, match="text or NaN"):
        gt.from_pypsa(n)


def test_a_reactive_series_a_pump_and_another_carrier(tmp_path):
    n = triangle()
    n.buses["carrier"] = "electricity"
    n.loads_t.q_set["01"] = [45.0, 10.0]
    n.add("Generator", "pump", bus="007", p_nom=10, p_min_pu=-1, p_max_pu=0, p_set=-10, control="PV")
    for grid in in_every_form(n, tmp_path):
        assert grid.buses.loc["007", ["load_mw", "load_mvar", "max_mvar"]].tolist() == [120, 45, float("inf")]
        assert "carrier is not AC" in notes(grid)
