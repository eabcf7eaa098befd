import numpy as np
import pytest

import gridtweak as gt
from plain import make_grid, triangle


def test_scaling_makes_a_new_grid(rts):
    assert rts.scale_load(1.1).load_mw == pytest.approx(3135)
    assert rts.scale_load({1: 2, 2: 0}).load_mw == 2850 + 108 - 97
    assert rts.load_mw == 2850


def test_editing_a_table_does_not_reach_the_grid():
    grid = triangle()
    lines = grid.lines
    copy = grid.replace(lines=lines)
    lines.loc[1, "reactance"] = 5
    assert grid == copy == triangle() != grid.replace(lines=lines)
    assert gt.flows(copy).equals(gt.flows(grid))


def test_without_generation_units_share_the_load():
    grid = make_grid([(0, 100), (0, 300), (80, 0)], [(1, 3, 1, 99), (2, 3, 1, 99)])
    assert grid.buses.generation_mw.tolist() == [20, 60, 0]


def test_a_negative_load_is_generation_that_can_be_curtailed():
    grid = make_grid([(-50, 0), (80, 10)], [(1, 2, 1, 30)])
    assert (grid.load_mw, gt.respond(grid, []).served_mw) == pytest.approx((80, 40))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda g: gt.Threat(-1), "k must be a whole number"),
        (lambda g: gt.Threat(1.5), "k must be a whole number"),
        (lambda g: gt.Threat(1, -1), "stages must be"),
        (lambda g: gt.Threat(1, 1, "balanse"), "Did you mean 'balance'"),
        (lambda g: gt.Devices(-1), "count must be"),
        (lambda g: gt.Devices(1, low=0), "low must be"),
        (lambda g: gt.Devices(1, low=1.1), "0 < low ≤ 1 ≤ high"),
        (lambda g: gt.Devices(1, high=0.9), "0 < low ≤ 1 ≤ high"),
        (lambda g: gt.Devices(1, high=np.nan), "high must be"),
        (lambda g: gt.respond(g, [], gt.Devices(1, lines=[39])), "Unknown line 39"),
        (lambda g: gt.respond(g, [], 2), "Devices"),
        (lambda g: gt.flows(g, [0]), "numbered from 1"),
        (lambda g: gt.flows(g, [39]), "1 to 38"),
        (lambda g: gt.flows(g, 3), "list of line numbers"),
        (lambda g: gt.flows("rts96"), "load_case"),
        (lambda g: gt.cascade(g.scale_load(2), [1], 1), "gt.dispatch"),
        (lambda g: gt.worst_case(g, 2), "Threat"),
        (lambda g: gt.worst_case(g, gt.Threat(1), method="serch"), "Did you mean 'search'"),
        (lambda g: gt.worst_case(g, gt.Threat(1), time_limit_s=-1), "time_limit_s"),
        (lambda g: gt.worst_case(g, gt.Threat(1), jobs=0), "jobs"),
        (lambda g: gt.worst_case(g, gt.Threat(19)), "155,111,585,372 attacks.*time_limit_s"),
        (lambda g: g.scale_load(np.nan), "finite"),
        (lambda g: g.scale_load(-1), "0 or more"),
        (lambda g: g.scale_load({99: 1}), "Unknown bus 99"),
        (lambda g: gt.load_case("rts69"), "Did you mean 'rts96'"),
        (lambda g: gt.load_case("missing.m"), "missing.m: no such file"),
        (lambda g: g.replace(lines=g.lines.assign(limit_mw=-1)), "Line 1 has a negative limit"),
        (lambda g: g.replace(lines=g.lines.assign(reactance=np.nan)), "Line 1 has no reactance"),
        (lambda g: g.replace(lines=g.lines.assign(to_bus=0)), "unknown bus 0"),
        (lambda g: g.replace(lines=g.lines.assign(limit=1)), "Did you mean 'limit_mw'"),
        (lambda g: g.replace(buses=g.buses.rename(index={2: 1})), "Bus 1 appears twice"),
    ],
)
def test_bad_arguments_name_the_cause(rts, call, message):
    with pytest.raises(gt.InputError, match=message) as caught:
        call(rts)
    assert isinstance(caught.value, ValueError) and isinstance(caught.value, gt.GridtweakError)
