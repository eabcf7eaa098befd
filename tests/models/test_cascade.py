import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gridtweak as gt
from gridtweak.grid.grid import network
from gridtweak.physics.bounds import detour_bounds, moved_mw
from gridtweak.solve.highs import Program, solve
from gridtweak.solve.replay import zeros
from plain import Plain, make_grid, random_grid


@pytest.mark.parametrize("connectivity", ["flow", "paths"])
@pytest.mark.parametrize("seed", range(3))
def test_with_the_attack_fixed_the_constraints_are_the_simulator(seed, connectivity):
    grid, threat = random_grid(seed, buses=5), gt.Threat(2, 1 + seed)
    plain, model = Plain(grid), gt.models.cascade_model(grid, threat, connectivity=connectivity)
    model.objective = pyo.Objective(expr=sum(model.left.values()), sense=(1, -1)[seed % 2])
    program = Program(model)
    for attack in plain.attacks(2):
        standing = [line not in attack for line in model.lines]
        program.bound_columns(program.places(model.standing), standing, standing)
        feasible = program.solve().value is not None
        if feasible:
            program.load()
        assert (zeros(model.left) if feasible else None) == plain.cascade(attack, threat.stages)


@pytest.mark.parametrize("connectivity", ["flow", "paths"])
@pytest.mark.parametrize("sense", [1, -1])
def test_a_line_that_is_cut_off_fails_without_tripping(connectivity, sense):
    grid = make_grid([(0, 9), (9, 0), (0, 0), (0, 0)], [(1, 2, 1, 20), (2, 3, 1, 20), (3, 4, 1, 20)])
    model = gt.models.cascade_model(grid, gt.Threat(1, 1), connectivity=connectivity)
    model.standing[2].fix(0)
    stage = model.stage[1]
    model.objective = pyo.Objective(
        expr=sum(stage.working.values()) + sum(stage.energized.values()), sense=sense
    )
    solve(model)
    assert (zeros(model.left), zeros(stage.working), zeros(stage.energized)) == ((2,), (2, 3), (3, 4))


@given(st.integers(0, 10**6), st.integers(1, 5))
def test_detour_bounds_hold_after_every_outage_and_are_reached(seed, k):
    grid = random_grid(seed, buses=5)
    plain, longest = Plain(grid), np.zeros(len(grid.lines))
    for out in plain.attacks(k):
        graph = nx.MultiGraph([(*plain.ends[line], {"weight": plain.x[line]}) for line in plain.left(out)])
        length = dict(nx.all_pairs_dijkstra_path_length(graph))
        for line in out:
            a, b = plain.ends[line - 1]
            longest[line - 1] = max(longest[line - 1], length.get(a, {}).get(b, 0))
    bound = detour_bounds(network(grid), plain.x, k)
    assert (bound >= longest - 1e-12).all() and (k > 4 or bound == pytest.approx(longest))


def test_theorem_2_is_tight_on_a_chain():
    grid = make_grid([(0, 50), (0, 0), (0, 0), (50, 0)], [(1, 2, 0.1, 99), (2, 3, 0.2, 99), (3, 4, 0.3, 99)])
    assert gt.flows(grid) @ grid.lines.reactance == pytest.approx(moved_mw(network(grid)) * 0.6)
