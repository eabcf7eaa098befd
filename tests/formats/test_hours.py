import pandas as pd
import pytest

import gridtweak as gt
from grid_files import triangle

pytestmark = pytest.mark.filterwarnings("ignore")

LOADS = {101: [1.5, 1200.25, 3], 102: [0, 2, -4]}


def read(tmp_path, load, renewables=None):
    (tmp_path / "load.csv").write_text(load, encoding="utf-8")
    if renewables:
        (tmp_path / "Renewables.CSV").write_text(renewables, encoding="utf-8")
    return gt.load_hours(tmp_path)


@pytest.mark.parametrize(
    "text",
    [
        "101,102\n1.5,0\n1200.25,2\n3,-4\n",
        ",101,102\n0,1.5,0\n1,1200.25,2\n2,3,-4",
        "Load, in MW\n\ntime,101,102\n2030-01-01 00:00,1.5,0\n2030-01-01 01:00,1200.25,2\n2030-01-01 02:00,3,-4\n",
        "Last 2030;;\nZeit;101;102\n31.01.2030 23:00;1,5;0\n01.02.2030 00:00;1.200,25;2\n01.02.2030 01:00;3;-4\n",
        "Loads\n101;102\n1,5;0\n1200,25;2\n3;-4\n",
        "Year\tMonth\tDay\tPeriod\t101\t102\n2030\t1\t1\t1\t1.5\t0\n2030\t1\t1\t2\t1200.25\t2\n2030\t1\t1\t3\t3\t-4\n",
        'hour,101 (MW),102 [MW]\n,MW,MW\n1,"1,5",0\n2,"1200,25",2\n3,3,-4\n',
        "\ufeffdate,time,101.0,102,\n1/2/2030,0:00,1.5,0,\n1/2/2030,1:00,1200.25,2,\n1/2/2030,2:00,3,-4,\n",
    ],
)
def test_hours_as_people_save_them(tmp_path, text):
    hours = read(tmp_path, text)
    assert hours.load_mw.to_dict("list") == LOADS and hours.renewable_mw.shape == (3, 0)
    assert not any("gap" in note for note in hours.notes)


def test_one_bus_with_decimal_commas(tmp_path):
    assert read(tmp_path, "101\n12,5\n13,5\n").load_mw.to_dict("list") == {101: [12.5, 13.5]}


def test_a_workbook_with_buses_by_name(tmp_path):
    times = pd.date_range("2030-01-01", periods=2, freq="h")
    with pd.ExcelWriter(tmp_path / "year.xlsx") as book:
        pd.DataFrame({"abel": [100, 120.5]}, times).to_excel(book, sheet_name="Load", startrow=2)
        pd.DataFrame({"Adams 102": [0, 30]}, times).to_excel(book, sheet_name="renewables")
        book.sheets["Load"]["A1"] = "Our loads"
    grid = gt.load_case("rts_gmlc")
    by_label = gt.Hours(pd.DataFrame({101: [100, 120.5]}), pd.DataFrame({102: [0, 30]}))
    costs = [
        gt.appraise(grid, hours).attrs["cost_per_year"]
        for hours in (gt.load_hours(tmp_path / "year.xlsx"), by_label)
    ]
    assert costs[0] == costs[1] != gt.appraise(grid).attrs["cost_per_year"]


@pytest.mark.parametrize(
    ("load", "renewables", "says"),
    [
        ("101,102\n1,2\n3,\n", None, "line 3: bus 102 has a gap"),
        ("101,102\n1,2\n3\n5,6", None, "line 3: bus 102 has a gap"),
        ("101,102\n1,2\nNaN,1\n", None, "line 3: bus 101 has a gap"),
        ("101,102\n1,2\n3,4 MW\n", None, "line 3: in column 102, '4 MW' is not a number"),
        ("101\n1\n2\n", "102\n0\n-0.5\n", r"Renewables.CSV, line 3: the renewables at bus 102 are negative"),
        ("101\n1\n2\n", "102\n0\n", "2 hours, and the renewables 1"),
        ("time,101\n2030-01-01,1\n", "time,101\n2031-01-01,1\n", "same hours"),
        ("time,101\n2030-01-01,1\n2030-01-02,1\nTotal,2\n", None, "line 4: 'Total' is not an hour"),
        ("2030-01-01,1,2\n2030-01-02,1,2\n", None, "Put a header above it"),
        ("time,bus,mw\n2030-01-01,101,2\n", None, "pivot"),
        ("time,101 (kW)\n2030-01-01,2\n", None, "the unit is kW"),
        ("101,101\n1,2\n", None, "same name"),
        ("101,102\n", None, "no hours"),
    ],
)
def test_a_fault_is_named(tmp_path, load, renewables, says):
    with pytest.raises(gt.InputError, match=says):
        read(tmp_path, load, renewables)


def test_missing_hours_and_unread_files_are_noted(tmp_path):
    (tmp_path / "wind.csv").write_text("101\n1\n")
    times = "".join(f"2030-01-01 0{hour}:00,1\n" for hour in (0, 1, 2, 5, 6))
    notes = " ".join(read(tmp_path, f"time,101\n{times}").notes)
    assert "line 5 goes from 2030-01-01 02:00:00 to 2030-01-01 05:00:00" in notes and "not wind.csv" in notes


@pytest.mark.parametrize(
    ("case", "says"),
    [("rts_glmc", "Did you mean 'rts_gmlc'"), ("no/load.csv", "no such file"), (3, "use Hours")],
)
def test_a_bad_name(case, says):
    with pytest.raises(gt.InputError, match=says):
        gt.load_hours(case)


def test_tables_are_checked_and_limited_in_size():
    with pytest.raises(gt.InputError, match="bus 'A' at hour 1 .* is empty"):
        gt.Hours(pd.DataFrame({"A": [1, None]}))
    with pytest.raises(gt.InputError, match="limits are 200,000 hours"):
        gt.Hours(pd.DataFrame({"A": range(200_001)}))
    with pytest.raises(gt.InputError, match="Did you mean 'Abel 101'"):
        gt.appraise(gt.load_case("rts_gmlc"), gt.Hours(pd.DataFrame({"Abel 11": [1]})))


def test_a_pypsa_network_its_file_and_its_folder_agree(tmp_path):
    n = triangle()
    n.add(
        "Generator",
        "wind",
        bus="A",
        p_nom=40,
        p_max_pu=pd.Series([0.5, 0.25], n.snapshots[:2]).reindex(n.snapshots, fill_value=1),
    )
    n.snapshot_weightings["objective"] = [3] + [1] * (len(n.snapshots) - 1)
    n.export_to_netcdf(tmp_path / "n.nc")
    n.export_to_csv_folder(tmp_path / "folder")
    for case in (n, tmp_path / "n.nc", tmp_path / "folder"):
        hours = gt.load_hours(case)
        assert hours.renewable_mw["A"].tolist()[:4] == [20, 20, 20, 10]
        assert hours.load_mw.iloc[0].sum() == pytest.approx(gt.from_pypsa(n).load_mw)
    assert gt.from_pypsa(n).buses.renewable_mw["A"] == 20
