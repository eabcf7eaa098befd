"""Names and the marks of transformers, from each reader to the page."""

from pathlib import Path

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from scipy.io import savemat

import gridtweak as gt
from grid_files import feeder, raw, triangle
from gridtweak._paths import DATA
from gridtweak.formats.matpower.m_file import read_matrices
from gridtweak.page import findings, named

pytestmark = pytest.mark.filterwarnings("ignore")

NAMES = ["Abel", "O'Hare; 50%", "=1+1", "007", "<b>{{ k }}</b>", "北京"]
RELEASED = Path(__file__).parents[1] / "data"


def test_matpower(tmp_path):
    cells = "".join("\t'" + name.replace("'", "''") + "';\n" for name in NAMES)
    (tmp_path / "a.m").write_text(f"{(DATA / 'six.m').read_text()}\nmpc.bus_name = {{\n{cells}}};", "utf-8")
    fields = {
        name: found.values for name, found in read_matrices(DATA / "six.m", ["bus", "gen", "branch"]).items()
    }
    savemat(tmp_path / "a.mat", {"mpc": fields | {"baseMVA": 100, "bus_name": np.array(NAMES, dtype=object)}})
    for name in ("a.m", "a.mat"):
        assert gt.load_case(tmp_path / name).buses["name"].tolist() == NAMES


def test_the_transformers_of_rts96(rts):
    assert rts.lines.query("transformer").index.tolist() == [7, 14, 15, 16, 17]


def test_psse(tmp_path):
    text = raw(
        33, transformer="1,2,0,'2',1,1,1,0,0,2,'Main  '\n0,0.1\n1\n1", branch="1,3,'B',0,0.1\n3,2,'1',0,0.1"
    )
    (tmp_path / "a.raw").write_text(text, "utf-8")
    assert named(gt.load_case(tmp_path / "a.raw"), [1, (2, 3)]) == [
        "circuit B, A, B / C 1 to Malmö 3",
        "Malmö 3 to O'HARE 2; transformer Main, A, B / C 1 to O'HARE 2",
    ]


def test_pandapower_and_pypsa():
    net = feeder(lines=1)
    net.bus["name"] = ["Abel", 7]
    pp.create_transformer(net, 1, pp.create_bus(net, 20), "25 MVA 110/20 kV", name="T1")
    assert named(gt.from_pandapower(net), [1, 2]) == ["Abel 0 to 1 “7”", "transformer T1, bus 1 “7” to 2"]
    n = triangle()
    n.add("Bus", "Old Mill", v_nom=110)
    n.add("Transformer", "T1", bus0="A", bus1="Old Mill", x=0.1, s_nom=10)
    assert named(gt.from_pypsa(n), [2, 4]) == ["2, A to Zürich", "transformer T1, A to Old Mill"]


@pytest.fixture
def grid():
    six = gt.load_case("six")
    lines = six.lines.assign(
        name="@line", normal_mw=0.9 * six.lines.limit_mw, outages_per_year=0.5, repair_h=10.0
    )
    return six.replace(buses=six.buses.assign(name=NAMES), lines=lines.assign(transformer=lines.index == 2))


def test_saving_keeps_the_newer_columns_and_names_stay_text(grid, tmp_path):
    gt.save_case(grid, tmp_path)
    again = gt.load_case(tmp_path)
    assert again.buses.equals(grid.buses) and again.lines.equals(grid.lines)
    assert "'=1+1" in (tmp_path / "buses.csv").read_text("utf-8")


def test_a_finding_names_its_lines(grid):
    found = gt.study(grid, gt.Threat(2), gt.Devices(1), max_loading=None)
    finding = findings(found, gt.Threat(2)).finding["worst_case"]
    attack = found.worst_case.attack
    assert len(attack) == 2 and all(f"Line {n}: {named(grid, [n])[0]}." in finding for n in attack)


def test_the_explorer_names_a_line_as_text(grid, tab, tmp_path):
    gt.explore(grid, threat=gt.Threat(1)).save(tmp_path / "a.html")
    line = grid.lines.query("to_bus == 5").index[0]
    tab.goto(f"{(tmp_path / 'a.html').as_uri()}#cut={line}")
    assert "<b>{{ k }}</b> 5." in tab.locator(".gx-side").inner_text()
    assert (
        tab.locator('[data-line="2"]')
        .get_attribute("aria-label")
        .startswith("Line 2, transformer @line, bus")
    )


def test_tables_of_the_second_release_give_the_same_grid():
    assert gt.load_case(RELEASED / "tables-2") == gt.load_case("pjm5")


@pytest.mark.parametrize(
    "own", [{"transformer": "T1"}, {"normal_mw": 0}, {"repair_h": "a week"}, {"names": "x"}]
)
def test_an_older_table_with_a_column_of_its_own_still_opens(tmp_path, own):
    for name, more in (("buses", {}), ("lines", own)):
        table = pd.read_csv(RELEASED / "tables-2" / f"{name}.csv")
        table.assign(**more).to_csv(tmp_path / f"{name}.csv", index=False)
    grid = gt.load_case(tmp_path)
    assert gt.flows(grid).tolist() == pytest.approx(gt.flows(gt.load_case("pjm5")).tolist())
    assert next(iter(own)) in grid.notes[-1] and grid.lines.normal_mw.isna().all()


def test_a_line_may_be_added_without_the_newer_columns():
    six = gt.load_case("six")
    older = six.lines.iloc[:1].drop(
        columns=["normal_mw", "name", "transformer", "outages_per_year", "repair_h"]
    )
    assert len(six.replace(lines=pd.concat([six.lines, older])).lines) == len(six.lines) + 1
