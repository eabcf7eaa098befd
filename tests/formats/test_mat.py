import numpy as np
import pytest
from scipy.io import savemat

import gridtweak as gt

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MPC = {
    "version": "2",
    "baseMVA": 100,
    "bus": np.array([[1, 3, 0, 0, 0], [7, 1, 40, 0, 0]], dtype=np.uint8),
    "gen": np.array([[1, 40, 0, 0, 0, 1, 100, 1, 90, 0]]),
    "branch": np.array([[1, 7, 0, x, 0, 80, 0, 0, 0, 0, 1, -30, 30] for x in (0.1, 0.3)]),
}


def as_octave(name, value):
    if isinstance(value, dict):
        members = "".join(as_octave(*member) for member in value.items())
        return f"# name: {name}\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: {len(value)}\n{members}"
    if isinstance(value, str):
        return f"# name: {name}\n# type: sq_string\n# elements: 1\n# length: 1\n{value}\n\n\n"
    rows = np.atleast_2d(value)
    data = "\n".join(" ".join(map(str, row)) for row in rows)
    return f"# name: {name}\n# type: matrix\n# rows: {len(rows)}\n# columns: {rows.shape[1]}\n{data}\n\n\n"


WRITERS = {
    "MATLAB": lambda path, variables: savemat(path, variables, appendmat=False, do_compression=True),
    "Octave": lambda path, variables: path.write_text(
        "# Created by Octave 7\n" + "".join(as_octave(*variable) for variable in variables.items())
    ),
}


@pytest.fixture(params=WRITERS)
def load(request, tmp_path):
    def write_and_load(variables, keep=None):
        WRITERS[request.param](path := tmp_path / "case.MAT", variables)
        path.write_bytes(path.read_bytes()[:keep])
        return gt.load_case(path)

    return write_and_load


@pytest.mark.parametrize("variables", [{"baseMVA": 100, "mpc": MPC}, {"mine": MPC}, MPC])
def test_a_saved_case(load, variables):
    grid = load(variables)
    assert gt.flows(grid).tolist() == pytest.approx([30, 10])
    assert (grid.lines.max_angle_deg.tolist(), grid.notes) == ([30, 30], ())


def test_other_fields_are_named_and_hide_nothing(load):
    grid = load({"mpc": {"order": {"bus": np.ones((2, 5))}, **MPC, "success": 1}})
    assert grid.load_mw == 40 and grid.notes[0].endswith(": mpc.order.")


@pytest.mark.parametrize(
    ("variables", "keep", "message"),
    [
        ({"mpc": MPC}, -30, "cut off"),
        ({"a": MPC, "b": MPC}, None, "several cases"),
        ({"x": 1}, None, "no baseMVA"),
        ({"mpc": MPC | {"gen": "none"}}, None, "gen is not a full matrix"),
        ({"mpc": MPC | {"gen": MPC["gen"] + 1}}, None, "row 1 of gen: unknown bus 2"),
    ],
)
def test_bad_files(load, variables, keep, message):
    with pytest.raises(gt.InputError, match=f"case.MAT.*{message}"):
        load(variables, keep)


def test_spaces_at_the_ends_of_octaves_lines_do_not_matter(tmp_path):
    WRITERS["Octave"](path := tmp_path / "case.mat", {"mpc": MPC})
    clean = gt.load_case(path)
    path.write_text(path.read_text().replace("\n", " \n"))
    assert gt.load_case(path) == clean


def test_a_byte_that_crashes_scipy_is_an_input_error(tmp_path):
    savemat(path := tmp_path / "case.mat", {"mpc": MPC})
    tag = np.array([9, MPC["branch"].nbytes], np.int32).tobytes()  # its type, double, and its size
    path.write_bytes(path.read_bytes().replace(tag, b"\0" + tag[1:]))
    with pytest.raises(gt.InputError, match="case.mat: .*damaged"):
        gt.load_case(path)


def test_nothing_is_imported_from_the_folder_of_the_case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "scipy.py").write_text("raise SystemExit(1)")
    savemat("case.mat", {"mpc": MPC})
    assert gt.load_case("case.mat").load_mw == 40
