"""One fast change on grids that are built to break a bound, against exact fractions."""

from fractions import Fraction

import pytest

import gridtweak as gt
from exact import KINDS, Exact, hard_grid
from gridtweak.fast.attacks import attacks_of
from plain import make_grid
from routes import SCREENED

MARGIN = Fraction(1, 10**6)


def holds(exact, flows):
    return all(
        not limit or abs(flow) <= limit + MARGIN for flow, limit in zip(flows, exact.limit, strict=True)
    )


def device_clears(grid, out, line):
    """The flows move along a segment as the factor crosses its range. So try its ends, and wherever a limit cuts it."""
    ends = []
    for factor in (Fraction(0.2), Fraction(1.2)):
        exact = Exact(grid)
        exact.x[line - 1] *= factor
        ends.append(exact.flows(out))
    start, step = ends[0], ends[1] - ends[0]
    shares = [Fraction(0), Fraction(1)]
    for flow, move, limit in zip(start, step, exact.limit, strict=True):
        if limit and move:
            shares += [(way * (limit + MARGIN) - flow) / move for way in (1, -1)]
    return any(holds(exact, start + share * step) for share in shares if 0 <= share <= 1)


def switch_clears(grid, out, line):
    exact = Exact(grid)
    opened = tuple(sorted((*out, line)))
    return len(exact.islands(opened)) == len(exact.islands(out)) and holds(exact, exact.flows(opened))


@pytest.mark.sweep(every=5)
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_the_first_line_that_stops_each_cascade_is_the_exact_one(kind, seed):
    grid = hard_grid(seed, kind)
    exact = Exact(grid)
    threat = gt.Threat(1, 1)
    tripping = [attack for attack, out in exact.outcomes(threat).items() if out != attack]
    for devices, clears in (
        (gt.Devices(1, fast=True), device_clears),
        (gt.Devices(switches=1, fast=True), switch_clears),
    ):
        expected = {}
        for out in tripping:
            lines = (line for line in exact.lines if line not in out and clears(grid, out, line))
            if first := next(lines, None):
                expected[out] = [first]
        for verbs in SCREENED:
            (batch,) = attacks_of(verbs.problem(grid, threat, devices)).batches()
            found = {
                stop.failed: [*stop.tweak.reactance_factor, *stop.tweak.opened]
                for stop in batch.stops.values()
            }
            assert found == expected


@pytest.mark.parametrize("detour", [1e3, 1e6, 1e9])
def test_a_switch_on_a_line_that_is_all_but_a_bridge(detour):
    """Opening line 1 sends everything round the detour, of which the outage factors hold only a trace."""
    grid = make_grid([(0, 200), (100, 0)], [(1, 2, 0.1, 60), (1, 2, 0.1, 60), (1, 2, 0.1 * detour, 110)])
    devices = gt.Devices(switches=1, fast=True)
    assert gt.cascade(grid, [2], 1, devices=devices).opened == (1,)
    weak = grid.replace(lines=grid.lines.assign(limit_mw=[60, 60, 99.99]))
    assert gt.cascade(weak, [2], 1, devices=devices).stopped_at is None
