import dataclasses

import numpy as np
import pytest

import gridtweak as gt
from gridtweak.solve.response import Tweak
from gridtweak.studies.checks import checked
from gridtweak.studies.results.replay import replayed
from plain import Plain, make_grid, random_grid, triangle


def test_the_triangle_by_hand():
    served = [gt.respond(triangle(), [], gt.Devices(count)).served_mw for count in range(4)]
    assert served == pytest.approx([15, 10 + 10 / 1.2, 35, 40])


@pytest.mark.parametrize(
    ("out", "plain", "one", "two"),
    [
        ((11, 16, 17), 2759.93, 24.41, 42.07),
        ((15, 17, 18), 2823.74, 26.26, 26.26),
        ((7, 16, 17), 2827.87, 20.98, 22.13),
        ((7, 14, 15), 2847.54, 2.46, 2.46),
    ],
)
def test_rts96_gains_with_the_fewest_lines(rts, out, plain, one, two):
    assert gt.respond(rts, out).served_mw == pytest.approx(plain, abs=0.006)
    for count, gain in ((1, one), (3, two)):
        response = gt.respond(rts, out, gt.Devices(count))
        assert response.gain_mw == pytest.approx(gain, abs=0.006)
        assert len(response.reactance_factor) == (1 if gain == one else 2)


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("seed", range(6))
def test_the_milp_matches_a_scan_of_reactances(seed):
    grid = random_grid(seed, meshed=True, buses=5).scale_load(1.6)
    plain, scanned = Plain(grid), []
    for line in plain.lines[1:]:
        for factor in np.linspace(0.2, 1.2, 26):
            tweaked = Plain.__new__(Plain)
            vars(tweaked).update(
                vars(plain), _served={}, x=plain.x * np.where(grid.lines.index == line, factor, 1)
            )
            scanned.append(tweaked.served((1,)))
    served = gt.respond(grid, [1], gt.Devices(1)).served_mw
    assert max(scanned) - 1e-4 <= served <= max(scanned) + 1.0  # the scan has a step of 0.04


@pytest.mark.sweep(every=5)
@pytest.mark.parametrize("seed", range(12))
def test_responses_match_enumeration_and_obey_the_physics(seed):
    grid = random_grid(seed, odd=seed % 2 == 1).scale_load(1.4)
    plain, out = Plain(grid), (3,)
    devices = gt.Devices(2, 0.5, 1.5, lines=[line for line in plain.lines if line != 2])
    response = gt.respond(grid, out, devices)
    assert response.served_mw == pytest.approx(plain.served_with(out, devices), abs=2e-4)
    flow = plain.flows(
        (response.generation_mw - response.demand_mw).to_numpy(), out, response.reactance_factor
    )
    assert response.flow_mw.to_numpy() == pytest.approx(flow, abs=1e-5)
    assert (abs(flow) <= plain.limit + 1e-5).all()
    assert all(0.5 <= factor <= 1.5 and factor != 1 for factor in response.reactance_factor.values())


def test_every_island_serves_what_it_can(rts):
    assert gt.respond(rts, range(1, 39), gt.Devices(1)).served_mw == pytest.approx(
        108 + 97 + 125 + 265 + 215 + 100 + 333
    )


def test_unlimited_lines_and_capacity():
    grid = make_grid([(0, np.inf), (0, 0), (110, 0)], [(1, 2, 1, np.inf), (2, 3, 1, np.inf), (1, 3, 1, 10)])
    assert gt.respond(grid, [], gt.Devices(2)).served_mw == pytest.approx(35)


def test_a_false_claim_is_caught():
    with pytest.raises(gt.SolverError, match="fails its check"):
        replayed(checked(triangle(), gt.Threat(0)), (), Tweak(0.0, {1: 0.2}))


def test_results_are_frozen_and_readable():
    response = gt.respond(triangle(), [])
    assert "<th>served_mw</th><td>15.0</td>" in response._repr_html_()
    assert "<td>7; 2</td>" in gt.cascade(gt.load_case("circuit"), [1], 2)._repr_html_()
    with pytest.raises(dataclasses.FrozenInstanceError):
        response.served_mw = 0


@pytest.mark.parametrize(("cell", "out"), [("2 5", (2, 5)), ("", ()), (np.int64(5), (5,))])
def test_it_takes_a_cell_of_a_saved_table(cell, out):
    assert gt.respond(gt.load_case("six"), cell).out == out
