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
    load = [0, 0, *rng.integers(30, 90, 4)]
    buses = pd.DataFrame({"bus": range(10, 70, 10), "load_mw": load, "capacity_mw": [320, 0, 0, 0, 60, 0]})
    lines = pd.DataFrame(ends, columns=["from_bus", "to_bus"])
    lines = lines.assign(reactance=rng.uniform(0.1, 0.4, 10).round(3), limit_mw=np.inf)
    return tightened(gt.Grid(buses, lines, name=f"grid {seed}", base_mva=1), rng)


def make_ieee14(seed):
    """The IEEE 14-bus grid, with a class's own loads, and limits tight enough to matter."""
    rng, grid = np.random.default_rng(seed), gt.load_case("ieee14")
    grid = grid.scale_load({bus: rng.uniform(0.9, 1.1) for bus in grid.buses.index})
    return tightened(gt.dispatch(grid), rng)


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
    pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0})
    return pyo.value(next(model.component_data_objects(pyo.Objective, active=True)))


def expect(found, wanted, hint, tolerance=1e-3):
    assert found is not None, "Your function returned None. Is a `return` missing?"
    found, wanted = np.asarray(found, dtype=float), np.asarray(wanted, dtype=float)
    assert found.shape == wanted.shape, f"Expected the shape {wanted.shape}, and got {found.shape}. {hint}"
    close = np.allclose(found, wanted, rtol=0, atol=tolerance)
    assert close, f"Expected {wanted.round(3)}, and got {found.round(3)}. {hint}"


@contextmanager
def own_work(*allowed):
    """Fails if the code inside calls gridtweak's computations, other than those named. Grids are always fine."""
    borrowed = []

    def watch(frame, event, _):
        if event == "call":
            module = frame.f_globals.get("__name__") or ""
            if module.startswith("gridtweak.") and not module.startswith("gridtweak.grid"):
                caller = frame.f_back.f_globals.get("__name__") or ""
                name = frame.f_code.co_name
                if caller.partition(".")[0] not in _TRUSTED and name not in allowed and name[0] != "<":
                    borrowed.append(name)

    before = sys.getprofile()
    sys.setprofile(watch)
    try:
        yield
    finally:
        sys.setprofile(before)
    borrowed = [name for name in borrowed if not name.startswith("__")]
    assert not borrowed, f"Build this yourself: it may not call gridtweak's {borrowed[0]}."


_TRUSTED = ("gridtweak", "pyomo", __name__)
