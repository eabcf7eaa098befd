import json
import sys

import pandapower as pp
import pandapower.networks as networks
import pytest

import gridtweak as gt

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture(scope="module")
def net():
    net = networks.case14()
    net.name = "Süd"
    pp.control.ContinuousTapControl(net, 0, 1.0)
    return net


@pytest.fixture(scope="module")
def text(net):
    return json.dumps(json.loads(pp.to_json(net)), indent=1, ensure_ascii=False)


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize(("encoding", "end"), [("utf-8-sig", "\n"), ("utf-16", "\r\n"), ("cp1252", "\r")])
def test_a_file_reads_as_its_network(net, text, tmp_path, encoding, end):
    (path := tmp_path / "net.JSON").write_text(text, encoding=encoding, newline=end)
    grid, direct = gt.load_case(path), gt.from_pandapower(net)
    assert gt.flows(grid).tolist() == pytest.approx(gt.flows(direct).tolist())
    assert grid.name == "Süd" and grid.load_mw == pytest.approx(259)
    assert "Controllers are not run" in " ".join(grid.notes)
    assert grid.buses.map_x.notna().all() and grid.buses.map_y.tolist() == direct.buses.map_y.tolist()
    gt.save_case(grid, tmp_path / "saved")
    assert gt.load_case(tmp_path / "saved") == grid


def test_a_file_from_pandapower_2(text, tmp_path):
    old = json.loads(text.replace("const_z_p_percent", "const_z_percent"))
    old["_object"] |= {"version": "2.4.0", "format_version": "2.4.0"}
    for table in ("line_dc", "bus_dc", "vsc", "tcsc", "svc", "ssc"):
        del old["_object"][table]
    (path := tmp_path / "net.json").write_text(json.dumps(old))
    assert gt.flows(gt.load_case(path))[1] == pytest.approx(147.84, abs=0.01)


def test_nothing_that_a_file_names_is_imported(text, tmp_path, monkeypatch):
    (tmp_path / "my_controls.py").write_text("")
    monkeypatch.syspath_prepend(tmp_path)
    saved = json.loads(
        text.replace("pandapower.control.controller.trafo.ContinuousTapControl", "my_controls")
    )
    saved["_object"]["helper"] = {"_module": "my_controls", "_class": "function", "_object": "run"}
    (path := tmp_path / "net.json").write_text(json.dumps(saved))
    assert "objects in the file's helper are not loaded" in " ".join(gt.load_case(path).notes)
    assert "my_controls" not in sys.modules


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda text: text[:5000], r"line \d+: the JSON is cut off"),
        (lambda text: '{"bus": [[1, 3]], "branch": []}', "not a pandapower network"),
        (lambda text: "[" * 100_000, "cannot be read"),
        (lambda text: text.replace("x_ohm_per_km", "x"), "x_ohm_per_km"),
    ],
)
def test_other_json_is_refused(text, tmp_path, change, complaint):
    (path := tmp_path / "net.json").write_text(change(text), encoding="utf-8")
    with pytest.raises(gt.InputError, match=f"net.json.*{complaint}"):
        gt.load_case(path)


def test_without_pandapower_the_message_says_what_to_install(text, tmp_path, monkeypatch):
    (path := tmp_path / "net.json").write_text(text, encoding="utf-8")
    monkeypatch.setitem(sys.modules, "pandapower", None)
    with pytest.raises(gt.InputError, match="pip install"):
        gt.load_case(path)


def test_a_pickle_is_never_opened(tmp_path):
    with pytest.raises(gt.InputError, match="to_json"):
        gt.load_case(tmp_path / "net.P")
