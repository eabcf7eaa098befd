"""Whatever a file holds that its reader does not know gets a note, in every format."""

import json
import shutil

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
import xarray
from scipy.io import savemat

import gridtweak as gt
from grid_files import feeder, raw, triangle
from gridtweak._paths import DATA
from gridtweak.formats.matpower.m_file import read_matrices

pytestmark = pytest.mark.filterwarnings("ignore")

SIX = (DATA / "six.m").read_text()


def unread(grid):
    return " ".join(note.partition(": ")[2] for note in grid.notes if note.startswith("Not read"))


def is_called_newer(grid):
    return any("is newer than" in note for note in grid.notes)


def load(path, text):
    path.write_text(text, encoding="utf-8")
    return gt.load_case(path)


@pytest.mark.parametrize(
    ("more", "named"),
    [
        ("", ""),
        ("mpc.wind = [1 2];", "mpc.wind."),
        ("mpc.derating = 0.8;", "mpc.derating."),
        ("mpc.season = 'winter';", "mpc.season."),
        ("mpc.wind = []; mpc.genfuel = {'coal'};", ""),
        (
            "mpc.gen = [1 9 0 9 -9 1 100 1 90 0 0 0 0 0 0 0 0 5 0 0 0 0 0 0 0 7];",
            "ramp_10, column 26 (in mpc.gen).",
        ),
    ],
)
def test_matpower(tmp_path, more, named):
    assert unread(load(tmp_path / "a.m", f"{SIX}\nmpc.gencost = [];\n{more}")) == named


def test_a_mat_file(tmp_path):
    fields = {
        name: found.values for name, found in read_matrices(DATA / "six.m", ["bus", "gen", "branch"]).items()
    }
    wider = np.hstack([fields["branch"], np.ones((len(fields["branch"]), 22 - fields["branch"].shape[1]))])
    savemat(
        tmp_path / "a.mat", {"mpc": fields | {"baseMVA": 100, "version": "3", "branch": wider, "wind": 3}}
    )
    grid = gt.load_case(tmp_path / "a.mat")
    assert unread(grid) == "mpc.wind; column 22 (in mpc.branch)." and is_called_newer(grid)


def test_a_newer_matpower_case(tmp_path):
    assert is_called_newer(load(tmp_path / "a.m", f"{SIX}\nmpc.version = '3';"))


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({}, ""),
        ({"shunt": "2,'1',1,0,5,0,''"}, ""),
        ({"shunt": "2,'1',1,0,5,0,7"}, "field 7 (in the fixed shunt data)."),
        ({"branch": "1,2,'1',0,0.1,0,'',70,80,90,95"}, "RATE4 (in the branch data)."),
        ({"area": "1,1,50"}, "PDES (in the area data)."),
        ({"transfer": "1,2,'A',70"}, "PTRAN (in the inter-area transfer data)."),
        ({"bus": "1,'a',230,3,1,1,1,1,0,1.1,0.9,1.2,0.9\n2,'b'\n3,'c'"}, "EVHI (in the bus data)."),
    ],
)
def test_psse(tmp_path, changes, named):
    assert unread(load(tmp_path / "a.raw", raw(35, **changes))) == named


def test_pandapower(tmp_path):
    net = feeder()
    assert unread(gt.from_pandapower(net)) == ""
    net.line["derating"] = [0, 0.8]
    net.line["idle"] = np.nan
    net.load["const_z_p_percent"] = 30.0
    net["heat_pump"] = pd.DataFrame({"bus": [1]})
    net["spare"] = pd.DataFrame({"bus": []})
    saved = json.loads(pp.to_json(net))
    saved["_object"] |= {"version": "9.0.0", "format_version": "9.0.0"}
    from_file = load(tmp_path / "a.json", json.dumps(saved))
    for grid in (from_file, gt.from_pandapower(net)):
        assert unread(grid) == "const_z_p_percent (in load); derating (in line); heat_pump."
    assert is_called_newer(from_file) and not is_called_newer(gt.from_pandapower(net))


def test_pandapowers_options_and_ratings():
    net = feeder()
    net.line["max_loading_percent_nminus1"] = ""
    net.line.loc[1, "max_i_ka"] = np.nan
    pp.create_switch(net, 0, 0, "l", in_ka=0.1)
    pp.set_user_pf_options(net, distributed_slack=True, tolerance_mva=1e-6, trafo_model="t")
    grid = gt.from_pandapower(net)
    assert unread(grid).startswith("distributed_slack (in user_pf_options); in_ka")
    assert any(note.endswith("have no limit: line 1.") for note in grid.notes)


def test_pypsa_in_memory_and_in_files(tmp_path):
    n = triangle()
    assert unread(gt.from_pypsa(n)) == ""
    n.lines["derating"] = [0, 0.8, 0]
    n.lines["idle"] = 0.0
    n.generators["ramp_limit_up"] = 0.1
    n.loads_t["flexibility"] = pd.DataFrame({"01": 0.2}, n.snapshots)
    n.export_to_csv_folder(tmp_path / "net")
    n.export_to_netcdf(tmp_path / "net.nc")
    for grid in (gt.from_pypsa(n), gt.load_case(tmp_path / "net"), gt.load_case(tmp_path / "net.nc")):
        named = set(unread(grid).rstrip(".").split("; "))
        assert named == {"derating (in lines)", "ramp_limit_up (in generators)", "flexibility (in loads)"}
        assert not is_called_newer(grid)

    (tmp_path / "net" / "flywheels.csv").write_text("name,bus\nf,A\n")
    (tmp_path / "net" / "network.csv").write_text("name,pypsa_version\nn,9.0.0\n")
    data = xarray.load_dataset(tmp_path / "net.nc").assign_attrs(network_pypsa_version="9.0.0")
    data.assign(flywheels_bus=("flywheels_i", ["A"])).to_netcdf(tmp_path / "newer.nc")
    for grid in (gt.load_case(tmp_path / "net"), gt.load_case(tmp_path / "newer.nc")):
        assert "flywheels" in unread(grid) and is_called_newer(grid)


def test_our_tables_and_workbooks(tmp_path):
    gt.save_case(gt.load_case("six"), tmp_path / "grid")
    tables = {name: pd.read_csv(tmp_path / "grid" / f"{name}.csv") for name in ("buses", "lines")}
    tables["lines"] = tables["lines"].assign(owner="us", spare="")
    tables["plants"] = pd.DataFrame({"bus": [1]})
    with pd.ExcelWriter(tmp_path / "grid.xlsx") as book:
        for name, table in tables.items():
            table.to_csv(tmp_path / "grid" / f"{name}.csv")  # with pandas's untitled column of row numbers
            table.to_excel(book, sheet_name=name)
    assert unread(gt.load_case(tmp_path / "grid")) == "plants.csv; owner (in lines.csv)."
    assert unread(gt.load_case(tmp_path / "grid.xlsx")).startswith("the sheet plants; owner (in ")


@pytest.mark.parametrize(
    ("name", "start", "said"),
    [
        ("a.uct", "##C 2007.05.01\n", "UCTE-DEF.*pypowsybl"),
        ("a.txt", "##C 2007.05.01\n", "UCTE-DEF"),
        ("a_EQ.xml", '<rdf:RDF xmlns:cim="http://iec.ch/TC57/2013/CIM-schema-cim16#">', "CIM.*pypowsybl"),
        ("a.xml", '<iidm:network xmlns:iidm="http://www.powsybl.org/schema/iidm/1_12">', "PowSyBl"),
        ("a.xml", "<grid/>", "XML of an unknown kind"),
        ("a.txt", " 08/19/93 ARCHIVE 100.0\nBUS DATA FOLLOWS\n", "Common Data Format.*cdf2mpc"),
        ("a.dat", raw(), "Rename it to end in .raw"),
        ("a.json", '{"per_unit": true, "bus": {}}', "PowerModels"),
        ("a.json", '{"network": {"caseid": {}}}', "RAWX"),
        ("a.epc", "title", "PSLF"),
        ("a.aux", "DATA (Bus)", "PowerWorld"),
    ],
    ids=lambda value: value[:12],
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, start, said):
    with pytest.raises(gt.InputError, match=said):
        load(tmp_path / name, start)


def test_a_matpower_case_under_any_other_extension_is_still_read(tmp_path):
    shutil.copy(DATA / "six.m", tmp_path / "six.txt")
    assert gt.load_case(tmp_path / "six.txt").load_mw == gt.load_case("six").load_mw


@pytest.mark.parametrize(
    ("sheet", "column", "said"),
    [
        ("bus", "vn_kv", r"pandapower workbook.*from_excel"),
        ("network", "pypsa_version", "PyPSA workbook.*to_netcdf"),
    ],
)
def test_another_tools_workbook_is_named(tmp_path, sheet, column, said):
    pd.DataFrame({column: [1]}).to_excel(tmp_path / "net.xlsx", sheet_name=sheet)
    with pytest.raises(gt.InputError, match=said):
        gt.load_case(tmp_path / "net.xlsx")
