import logging
import sys

import pandas as pd
import pytest

import gridtweak as gt
from grid_files import HOURS, triangle

pytestmark = pytest.mark.filterwarnings("ignore")


def mixed():
    n = triangle()
    n.add("Bus", ["low", "lower"], v_nom=110)
    n.add("Bus", ["d1", "d2"], v_nom=200, carrier="DC")
    n.add("Bus", "heat", carrier="heat")
    n.add(
        "Line", "typed", bus0="A", bus1="007", type="Al/St 240/40 4-bundle 380.0", length=90, num_parallel=2
    )
    n.add("Line", "off", bus0="A", bus1="007", x=1, s_nom=9, active=False)
    n.add("Line", ["dc1", "dc2"], bus0="d1", bus1="d2", r=[1, 3], s_nom=50)
    n.add("Line", "local", bus0="low", bus1="lower", x=4, s_nom=100)
    n.add("Transformer", "t1", bus0="A", bus1="low", type="160 MVA 380/110 kV", tap_position=3)
    n.add("Transformer", "t2", bus0="007", bus1="lower", x=0.1, s_nom=200, tap_ratio=1.05, phase_shift=3)
    n.add("Link", "in", bus0="Zürich", bus1="d1", bus2="heat", p_set=20, efficiency=0.9, efficiency2=0.1)
    n.add("Link", "out", bus0="d2", bus1="low", bus2="lower", p_set=18, efficiency=0.5, efficiency2=0.25)
    n.add("Load", ["heating", "idle"], bus=["heat", "low"], p_set=2, active=[True, False])
    n.add("Generator", "pump", bus="low", p_nom=10, p_set=7, sign=-1)
    n.add("StorageUnit", "battery", bus="lower", p_nom=10, p_set=-4)
    n.add("Store", "tank", bus="007", e_nom=10, p_set=3)
    n.add("ShuntImpedance", "leak", bus="low", g=1e-4)
    n.generators.loc["NA", "control"] = "Slack"
    return n


def notes(grid):
    return " ".join(grid.notes)


def their_flows(n, snapshot):
    parts = [(n.lines, n.lines_t.p0), (n.transformers, n.transformers_t.p0)]
    flows = pd.concat(p0.loc[snapshot].reindex(table.index) for table, p0 in parts)
    return pytest.approx(flows.fillna(0).tolist(), abs=1e-3)


def test_flows_are_those_of_lpf():
    n = mixed()
    before = n.lines.copy()
    grid = gt.from_pypsa(n, "2030-01-01 01:00")
    assert n.lines.equals(before) and "heat" not in grid.buses.index
    assert grid.buses.load_mw[["low", "d1"]].tolist() == pytest.approx([1.21 + 7 - 9, -18])
    assert grid.lines.element[10] == "transformer t2"
    for word in ("no electricity", "link in", "s_nom of 0", "battery", "phase shift", "num_parallel"):
        assert word in notes(grid)
    n.lpf()
    assert gt.flows(grid).tolist() == their_flows(n, HOURS[1])


@pytest.mark.sweep(every=4)
@pytest.mark.parametrize(
    ("changes", "made_mw"),
    [
        ({}, [60, 60]),
        ({"p_min_pu": [0, 0.4]}, [40, 80]),
        ({"p_max_pu": [0.25, 1]}, [50, 70]),
        ({"marginal_cost_quadratic": [0.5, 0]}, [39.5, 80.5]),
        ({"p_set": [float("nan"), 100]}, [20, 100]),
        ({"p_set": [30, float("nan")]}, [30, 90]),
        ({"sign": [0.1, 1], "marginal_cost": [1, 50]}, [20, 100]),
    ],
)
def test_dispatch_is_that_of_optimize(changes, made_mw):
    n = triangle()
    n.generators = n.generators.assign(**changes)
    grid = gt.dispatch(gt.from_pypsa(n))
    assert grid.buses.generation_mw.tolist() == pytest.approx([*made_mw, 0], abs=1e-3)
    n.optimize(HOURS[:1], log_to_console=False)
    assert gt.flows(grid).tolist() == their_flows(n, HOURS[0])


def test_a_solved_network_has_its_optimal_sizes_and_powers():
    n = triangle()
    n.lines.loc["1", ["s_nom_extendable", "capital_cost"]] = True, 1.0
    assert "has not been optimized" in notes(gt.from_pypsa(n))
    n.optimize(log_to_console=False)
    grid = gt.from_pypsa(n, HOURS[0])
    assert grid.lines.limit_mw[1] == pytest.approx(80) and "slack" not in notes(grid)
    assert gt.flows(grid).tolist() == pytest.approx([80, 40, 40])


def test_a_set_point_does_not_cap_the_response_and_shedding_is_not_generation():
    n = triangle()
    n.generators["p_set"] = [float("nan"), 10]
    n.add("Generator", "unserved", bus="007", p_nom=1e9, sign=1e-3, carrier="load", marginal_cost=9)
    grid = gt.from_pypsa(n)
    assert gt.respond(grid, [2]).shed_mw == pytest.approx(0)
    assert gt.respond(grid, [3]).shed_mw == pytest.approx(60)


def test_a_network_made_for_a_power_flow_only():
    n = triangle()
    n.generators = n.generators.assign(p_nom=0.0, marginal_cost=0.0, p_set=[0, 90])
    grid = gt.dispatch(gt.from_pypsa(n))
    assert grid.buses.generation_mw.tolist() == pytest.approx([30, 90, 0])
    assert grid.buses.capacity_mw.tolist() == [float("inf"), 90, 0]


def test_snapshots_and_periods(tmp_path):
    n = triangle()
    assert "first of 2 snapshots" in notes(gt.from_pypsa(n))
    for unknown in ("2031-01-01", "2030-01", 5, [1]):
        with pytest.raises(gt.InputError, match="not one snapshot"):
            gt.from_pypsa(n, unknown)
    n.investment_periods = [2030, 2040]
    n.lines.loc["2", "build_year"] = 2035
    later = gt.from_pypsa(n, (2040, HOURS[1]))
    assert later.lines.in_service.all() and later.load_mw == 30
    n.export_to_csv_folder(tmp_path)
    assert gt.load_case(tmp_path).lines.in_service.tolist() == [True, False, True]


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize(
    ("kind", "name", "column", "value", "complaint"),
    [
        ("lines", "2", "bus1", "B", "line 2 has unknown bus 'B'"),
        ("lines", "2", "s_nom", -1, "line 2 has a negative limit"),
        ("lines", "2", "type", "rope", "rope"),
        ("buses", "A", "v_nom", float("inf"), "bus A has an infinite v_nom"),
        ("buses", "A", "carrier", "DC", "line 1 joins a DC bus"),
        ("generators", "NA", "p_max_pu", float("nan"), "generator NA has no p_max_pu"),
        ("generators", "NA", "p_nom", float("nan"), "generator NA has no p_nom"),
    ],
)
def test_a_bad_value_names_its_element(kind, name, column, value, complaint):
    n = triangle()
    getattr(n, kind).loc[name, column] = value
    with pytest.raises(gt.InputError, match=complaint):
        gt.from_pypsa(n)


@pytest.fixture
def folder(tmp_path):
    triangle().export_to_csv_folder(tmp_path / "net")
    return tmp_path / "net"


def test_files_read_as_their_network_in_silence(tmp_path, monkeypatch, caplog):
    n = mixed()
    n.export_to_csv_folder(tmp_path / "net")
    n.export_to_netcdf(tmp_path / "net.NC")
    grid, asked = gt.from_pypsa(n), []
    monkeypatch.setattr("urllib.request.urlopen", asked.append)
    caplog.clear()
    with caplog.at_level(logging.INFO):
        assert gt.load_case(tmp_path / "net") == grid == gt.load_case(tmp_path / "net.NC")
    assert not asked and not caplog.records
    gt.save_case(grid, tmp_path / "net", overwrite=True)  # ours now, though PyPSA's other files remain
    assert gt.load_case(tmp_path / "net") == grid


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize(("encoding", "marks"), [("utf-16", "\t."), ("cp1252", ";,"), ("utf-8-sig", ",.")])
def test_a_folder_as_spreadsheets_save_it(folder, encoding, marks):
    for path in folder.glob("*.csv"):
        text = path.read_text().translate(str.maketrans(",.", marks))
        path.write_text(text, encoding=encoding, newline="\r\n")
    grid = gt.load_case(folder)
    assert grid == gt.from_pypsa(triangle()) and grid.buses.load_mw["007"] == 120


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize(
    ("name", "old", "new", "complaint"),
    [
        ("generators", "10.5", "cheap", "generators.csv, line 2: in column marginal_cost"),
        ("generators", "NA,", "cheap,", "generators.csv, line 3: the name"),
        ("loads-p_set", ",01", "01,", "loads-p_set.csv: this needs"),
        ("loads-p_set", "01", "1", "loads-p_set.csv: this needs"),
        ("loads-p_set", "1,30.0\n", "", "loads-p_set.csv: this needs"),
    ],
)
def test_a_damaged_folder_is_refused(folder, name, old, new, complaint):
    path = folder / f"{name}.csv"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(gt.InputError, match=complaint):
        gt.load_case(folder)


def test_a_title_row_is_skipped_and_an_empty_voltage_noted(folder):
    path = folder / "buses.csv"
    path.write_text("My buses,,\n" + path.read_text().replace("007,380.0", "007,"))
    grid = gt.load_case(folder)
    assert grid.lines.reactance.tolist() == pytest.approx([10 * 100 / 380**2] * 3)
    assert "empty v_nom" in notes(grid) and "ends differ in v_nom" in notes(grid)


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("top", ["Our network\n\n", "sep=;\n", "Exported;2030\nBy;us\n"])
def test_every_file_may_have_rows_above_its_header(folder, top):
    for path in folder.glob("*.csv"):
        path.write_text(top + path.read_text().replace(",", ";"))
    assert gt.load_case(folder) == gt.from_pypsa(triangle())


def test_a_series_of_numbered_loads_is_not_taken_for_its_header(folder):
    (folder / "loads.csv").write_text("name,bus\n0,A\n1,007\n")
    (folder / "loads-p_set.csv").write_text(",1\n0,1\n1,30\n")
    assert gt.load_case(folder).buses.load_mw.tolist() == [0, 0, 1]


def test_a_damaged_file_is_refused(tmp_path):
    triangle().export_to_netcdf(path := tmp_path / "net.nc")
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(gt.InputError, match="net.nc: this is damaged"):
        gt.load_case(path)


def test_without_pypsa_the_message_says_what_to_install(folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "pypsa", None)
    with pytest.raises(gt.InputError, match="pip install"):
        gt.load_case(folder)
