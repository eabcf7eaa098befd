"""The thesis's own methods need none of the wings' libraries, and a wing that lacks one says how to get it."""

import json
import subprocess
import sys

import pytest

import gridtweak as gt

ABSENT = ["casadi", "numba", "joblib", "matplotlib", "sphinx", "papermill"]
HIDE = f"""
import json
from importlib.machinery import PathFinder

find = PathFinder.find_spec
PathFinder.find_spec = lambda name, *rest, **named: None if name in {ABSENT} else find(name, *rest, **named)
"""
ANSWERS = """
import gridtweak as gt

grid = gt.dispatch(gt.load_case("six"), max_loading=0.9)
threat = gt.Threat(2, stages=1, lines=[1, 2, 4, 7])
devices = gt.Devices(1, lines=[1, 3, 5])
worst = gt.worst_case(grid, threat, devices, method="ccg")
best = gt.max_efficacy(grid, threat, devices, method="milp")
answers = [
    gt.flows(grid).sum(),
    len(gt.cascade(grid, [4, 7], stages=1).failed),
    gt.respond(grid, [4, 7], devices).shed_mw,
    worst.shed_mw,
    worst.proven,
    worst.excluded,
    best.gain_mw,
    gt.worst_case(gt.load_case("rts96"), gt.Threat(2, 1, lines=[3, 4, 8, 11]), method="ccg").excluded,
]
"""
REFUSALS = """
refusals = []
for ask in (
    lambda: gt.worst_case(grid, threat),
    lambda: gt.dispatch(grid, survive=[[1]]),
    lambda: gt.respond(gt.load_case("ieee14"), [], physics="ac"),
    lambda: gt.respond(grid, [], jobs=-1),
):
    try:
        ask()
    except gt.GridtweakError as error:
        refusals.append(str(error))
print(json.dumps([answers, refusals]))
"""


def test_with_the_wings_libraries_absent():
    said = subprocess.check_output([sys.executable, "-c", HIDE + ANSWERS + REFUSALS], text=True)
    answers, refusals = json.loads(said)
    expected = {}
    exec(ANSWERS, expected)
    assert answers == pytest.approx(expected["answers"]) and answers[-1] > 0
    needed = ["numba", "numba", "casadi", "joblib"]
    assert [refusal.rpartition("`pip install ")[2] for refusal in refusals] == [
        f"{name}`." for name in needed
    ]


def test_a_response_in_dc_loads_none_of_them():
    code = "import sys, gridtweak as gt; gt.respond(gt.load_case('six'), [4, 7], gt.Devices(1)); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "gridtweak.solve.highs" in loaded and not set(loaded) & set(ABSENT)
    assert gt.respond(gt.load_case("six"), [4, 7], gt.Devices(1)).gain_mw > 0
