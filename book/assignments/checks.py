"""Helpers for the gridtweak assignments. Keep this file beside the notebook; grading uses its own copy."""

import sys
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pyomo.environ as pyo

import gridtweak as gt


def make_grid(seed):
    """Six buses labelled 10 to 60, on a ring with three chords. Lines 1 and 10 are parallel."""
    rng = np.random.default_rng(seed)
    ends = 10 * np.array([(1, 2), (2, 3), (4, 3), (4, 5), (5, 6), (6, 1), (1, 4), (5, 2), (3, 6), (2, 1)])
    while True:  # until the outage that the checks use is an interesting one
        load = [0, 0, *rng.integers(30, 90, 4)]
        buses = pd.DataFrame(
            {"bus": range(10, 70, 10), "load_mw": load, "capacity_mw": [320, 0, 0, 0, 60, 0]}
        )
        lines = pd.DataFrame(ends, columns=["from_bus", "to_bus"])
        lines = lines.assign(reactance=rng.uniform(0.1, 0.4, 10).round(3), limit_mw=np.inf)
        grid = tightened(gt.Grid(buses, lines, name=f"grid {seed}", base_mva=1), rng)
        if gt.respond(grid, [7], gt.Devices(1)).gain_mw >= 2:
            return grid


def make_ieee14(seed):
    """The IEEE 14-bus grid, with a class's own loads, reactances and line numbers, and tight limits."""
    rng, ieee14 = np.random.default_rng(seed), gt.load_case("ieee14")
    while True:  # until there is something to place a device for
        grid = ieee14.replace(lines=ieee14.lines.sample(frac=1, random_state=rng).reset_index(drop=True))
        grid = grid.scale_load({bus: rng.uniform(0.9, 1.1) for bus in grid.buses.index})
        grid = grid.scale_reactance({line: rng.uniform(0.4, 2.5) for line in grid.lines.index})
        grid = tightened(gt.dispatch(grid, max_loading=10), rng)
        if (gt.efficacy(grid, gt.Threat(1), gt.Devices(1)).gain_mw >= 2).sum() >= 3:
            return grid


def make_triangle(detour=0.1, backwards=False):
    """The book's triangle: bus 3 wants 110 MW, and the direct line 3 takes only 10."""
    buses = pd.DataFrame({"bus": [1, 2, 3], "load_mw": [0, 0, 110], "capacity_mw": [110, 0, 0]})
    lines = pd.DataFrame(
        [(1, 2, detour, 100), (2, 3, detour, 100), (3, 1, 0.1, 10) if backwards else (1, 3, 0.1, 10)],
        columns=["from_bus", "to_bus", "reactance", "limit_mw"],
    )
    return gt.Grid(buses, lines, name="triangle")


def tightened(grid, rng):
    limit = gt.flows(grid).abs() * rng.uniform(1.15, 1.6, len(grid.lines)) + rng.uniform(
        5, 12, len(grid.lines)
    )
    return grid.replace(lines=grid.lines.assign(limit_mw=limit.round(2)))


def flows_for(grid, out, injection):
    """Flows by line, for injections by bus that balance in every island."""
    return gt.flows(grid.replace(buses=grid.buses.assign(generation_mw=injection, load_mw=0.0)), out)


def solve(model):
    """Solve a Pyomo model with HiGHS, fill in its variables, and return its objective's value."""
    results = pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0}, load_solutions=False)
    ending = results.solver.termination_condition
    assert ending == pyo.TerminationCondition.optimal, f"The model is {ending}. Check its signs and bounds."
    model.solutions.load_from(results)
    return pyo.value(next(model.component_data_objects(pyo.Objective, active=True)))


def expect(found, wanted, hint, tolerance=1e-3):
    assert found is not None, "Your function returned None. Is a `return` missing?"
    found, wanted = np.asarray(found, dtype=float), np.asarray(wanted, dtype=float)
    assert found.shape == wanted.shape, f"Expected the shape {wanted.shape}, and got {found.shape}. {hint}"
    close = np.allclose(found, wanted, rtol=0, atol=tolerance)
    assert close, f"Expected {wanted.round(3).tolist()}, and got {found.round(3).tolist()}. {hint}"


def expect_lines(found, wanted, hint):
    assert found is not None, "Your function returned None. Is a `return` missing?"
    found, wanted = set(map(int, found)), set(wanted)
    assert found == wanted, (
        f"Lines missing: {sorted(wanted - found)}. Extra: {sorted(found - wanted)}. {hint}"
    )


@contextmanager
def own_work(*allowed):
    """Fails if the code inside calls gridtweak's computations, other than those named. Grids are always fine."""
    borrowed, inside = [], None

    def watch(frame, event, _):
        nonlocal inside
        if inside is not None:  # what an outside call goes on to call is not the student's doing
            inside = None if event == "return" and frame is inside else inside
        elif event == "call":
            module, name = frame.f_globals.get("__name__") or "", frame.f_code.co_name
            if module.startswith("gridtweak.") or (module == __name__ and name in allowed):
                inside = frame
                if not module.startswith("gridtweak.grid.") and name not in allowed and name[0] not in "<_":
                    borrowed.append(name)

    before = sys.getprofile()
    sys.setprofile(watch)
    try:
        yield
    finally:
        sys.setprofile(before)
    assert not borrowed, f"Build this yourself: it may not call gridtweak's {borrowed[0]}."
