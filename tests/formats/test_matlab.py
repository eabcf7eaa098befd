import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridtweak as gt
from gridtweak.formats.matpower.m_file import read_matrices

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")

CASE = """function mpc = small
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 40 0 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 40 0 99 -99 1 100 1 100 0];
mpc.branch = [1 2 0 0.1 0 80 0 0 0 0 1 -360 360];
"""


def load(folder, text):
    (folder / "case.m").write_text(text, encoding="utf-8")
    return gt.load_case(folder / "case.m")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("50/3", [[50 / 3]]),
        ("1 + 2*3 - 8/4/2", [[6]]),
        ("-2^2", [[-4]]),
        ("2^3^2", [[64]]),  # MATLAB's powers bind to the left
        ("2^-1*4", [[2]]),
        ("[1 -2, 3 - 4 5-6 (7) +8]", [[1, -2, -1, -1, 7, 8]]),
        ("[(1 -2) sqrt(9)\n 1d1 .5]", [[-1, 3], [10, 0.5]]),
        ("2.^[1 2]./2", [[1, 2]]),
        ("sin(acos(0.6))", [[0.8]]),
        ("1:1+2", [[1, 2, 3]]),
        ("[m; m(end, :) * 2]", [[1, 2], [3, 4], [6, 8]]),
        ("m(m(:, 1) > 2 & ~isinf(m(:, 2)), [2 1])", [[4, 3]]),
        ("m(find(m(:, 2) == 2), 1:end)", [[1, 2]]),
        ("1/0", [[np.inf]]),
    ],
)
def test_arithmetic_is_matlabs(tmp_path, text, value):
    (path := tmp_path / "case.m").write_text(f"m = [1 2; 3 4];\nmpc.x = {text};")
    np.testing.assert_allclose(read_matrices(path, ["x"])["x"].values, value)


@pytest.mark.parametrize(
    ("more", "load_mw", "reactance"),
    [
        ("define_constants;\nmpc.bus(:, [PD, QD]) = mpc.bus(:, [PD QD]) / 1e3;", 0.04, 0.1),
        ("z = mpc.bus(1, 10)^2 / mpc.baseMVA;\nmpc.branch(:, 4) = mpc.branch(:, 4) / z;", 40, 0.1 / 529),
        ("[~, ~, ~, ~, a, b, ...\n c] = idx_bus;\nmpc.bus(2, c) = 7;", 7, 0.1),
        (
            "tight = 0;\nif tight\n mpc.bus(2, 3) = f(x);\n for i = 1:2\n end\nend\nmpc.branch(1, 4) = 2;",
            40,
            2,
        ),
        ("n = 2;\nif n == 1, p = 1; elseif n == 2, p = 2; else, p = 3; end\nmpc.bus(2, 3) = p;", 2, 0.1),
        ("if 1\nreturn\nend\nmpc.bus(2, 3) = 0;", 40, 0.1),
        ("kept = mpc.bus;\nmpc.bus(2, 3) = 0;\nmpc.bus = kept;", 40, 0.1),
        ("unused = mystery(3);\nother.bus = 4;\ndisp('read');", 40, 0.1),
    ],
)
def test_statements_after_the_matrices(tmp_path, more, load_mw, reactance):
    grid = load(tmp_path, CASE + more)
    assert (grid.load_mw, grid.lines.reactance[1]) == pytest.approx((load_mw, reactance))


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("mpc.bus(:, PD) = 1;", "'PD' has no known value"),
        ("z = 2; z = rand(1); mpc.bus(2, 3) = z;", "'z' was set by a statement"),
        ("z = 2; z *= 2; mpc.bus(2, 3) = z;", "'z' was set by a statement"),
        ("pi = mystery; mpc.bus(2, 3) = pi;", "'pi' was set by a statement"),
        ("mpc.bus(2, 3) += 1;", "'\\+' is not understood"),
        ("mpc.bus(3, :) = 1;", "from 1 to 2"),
        ("mpc.bus(2, :) = [];", "differ in size"),
        ("mpc.bus(2) = 1;", "is not understood"),
        ("mpc.bus = mpc.bus * mpc.bus;", "whole matrices"),
        ("mpc.baseMVA = sqrt(-1);", "no real result"),
        ("mpc.('bus') = 1;", "whole case"),
        ("for i = 1:2, mpc.bus(i, 3) = 1; end", "`for`"),
        ("if mystery, mpc.bus(2, 3) = 1; end", "'mystery'"),
        ("if 0, mpc.bus(2, 3) = 1;", "never ends"),
        ("x = evalc('mpc.bus(2, 3) = 1');", "could change anything"),
        ("system('ls')", "not an assignment"),
        ("mpc.baseMVA = " + "(" * 5000 + "1" + ")" * 5000, "nest more than"),
        ("mpc.baseMVA = 1:1e12;", "computes more"),
        ("x = [1 1];" + "x = [x x; x x];" * 99 + "mpc.bus = x;", "'x' was set|computes more"),
        ("mpc.baseMVA = " + "1" * 200_000 + "x;", "not understood"),
    ],
    ids=lambda text: text[:30],
)
def test_anything_else_that_could_change_the_case_is_refused(tmp_path, more, message):
    with pytest.raises(gt.InputError, match=f"case.m, line 7: .*({message})"):
        load(tmp_path, CASE + more)


ATOMS = st.sampled_from(
    ["0", "1", "2", "3", "1e308", "1e9", "Inf", "NaN", "end", ":", "x", "PD", "[]", "mpc.bus", "true"]
)
SIGNS = st.sampled_from(["+", " -", "*", "/", "^", ".*", ".^", ":", "==", "&", "||", " ", ",", ";"])
FORMS = ["({})", "[{}]", "-{}", "~{}", "sqrt({})", "find({})", "x({})", "mpc.bus({}, 3)", "mpc.gen(:, {})"]
EXPRESSIONS = st.recursive(
    ATOMS,
    lambda part: (
        st.tuples(part, SIGNS, part).map("".join) | st.builds(str.format, st.sampled_from(FORMS), part)
    ),
    max_leaves=6,
)
TARGETS = [
    "x",
    "x({0}, 1)",
    "mpc.baseMVA",
    "mpc.gen",
    "mpc.gencost",
    "mpc.dcline",
    "mpc.bus(:, 3)",
    "mpc.branch({0}, 4)",
]
STATEMENTS = st.one_of(
    st.builds(
        str.format,
        st.sampled_from([*(f"{to} = {{1}}" for to in TARGETS), "if {0}"]),
        EXPRESSIONS,
        EXPRESSIONS,
    ),
    st.sampled_from(["end", "else", "return", "define_constants", "[x, PD] = idx_gen"]),
    st.text("mpc.bus()[]{}=,;:'\"%^*-+~1e \né", max_size=12),
)


@pytest.mark.slow
@settings(max_examples=400)
@given(st.lists(STATEMENTS, max_size=3))
def test_any_statement_gives_a_grid_or_an_input_error(tmp_path_factory, statements):
    try:
        grid = load(tmp_path_factory.getbasetemp(), CASE + "x = [1 2];\n" + "\n".join(statements))
    except gt.InputError as error:
        assert "case.m" in str(error)
    else:
        assert np.isfinite(grid.buses.load_mw).all()
