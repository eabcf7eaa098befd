import numpy as np
import pytest

import gridtweak as gt
from gridtweak import experiments as ex
from plain import Plain, make_grid, random_grid


def test_two_parallel_lines_by_hand():
    """Line 2 goes from 75% to 150% of its limit."""
    grid = make_grid([(0, 200), (150, 0)], [(1, 2, 0.1, 100), (1, 2, 0.1, 100)])
    rows = ex.shed_in_time(grid, 1, 600)
    first = rows[rows.attack == (1,)]
    assert first.time_s.tolist() == pytest.approx([0, 600 * np.log((1.5**2 - 0.75**2) / (1.5**2 - 1))])
    assert first.line.tolist() == [0, 2] and first.shed_mw.tolist() == pytest.approx([50, 150])


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("seed", range(3))
def test_small_steps_in_time_trip_the_same_lines(seed):
    grid, compared = random_grid(seed, meshed=True), 0
    for attack, rows in ex.shed_in_time(grid, 1, 1.0).groupby("attack"):
        out, heat, now = list(attack), (gt.flows(grid) / grid.lines.limit_mw).to_numpy() ** 2, 0.0
        for row in rows[1:].itertuples():
            if not gt.cascade(grid, out, 1).allowed:
                break
            final = (gt.flows(grid, out) / grid.lines.limit_mw).to_numpy() ** 2
            while (heat * (final > 1)).max() < 1:
                heat, now = heat + 2e-5 * (final - heat), now + 2e-5
            out.append(int((heat * (final > 1)).argmax()) + 1)
            assert (row.line, row.time_s) == (out[-1], pytest.approx(now, abs=2e-3))
            assert row.shed_mw == pytest.approx(gt.respond(grid, out).shed_mw, abs=1e-5)
            compared += 1
    assert compared


@pytest.mark.parametrize("loops", [0, 3])
def test_a_gain_is_within_its_gap_and_a_tree_has_none(loops):
    grid = ex.family_grid(9, loops, 0.1, seed=1)
    assert len(Plain(grid).lines) == 8 + loops and grid.lines.equals(ex.family_grid(9, loops, 0.1, 1).lines)
    assert (gt.flows(grid).abs() / grid.lines.limit_mw).max() == pytest.approx(1 / 1.1)
    table = ex.gaps(grid, gt.Threat(2), gt.Devices(1))
    assert (table.gain_mw <= table.gap_mw + 1e-5).all() and (table.gap_mw.max() > 0) == (loops > 0)


@pytest.mark.slow
def test_the_search_under_the_printed_theorem_agrees_with_its_milp(rts):
    threat, devices = gt.Threat(3, lines=[11, 15, 16, 17, 18]), gt.Devices(1, 0.6, 1.25)
    found = ex.as_printed(gt.efficacy, rts, threat, devices)
    served = [
        100 * gt.solve_model(ex.printed_theorem_3_model(rts, attack, devices)) for attack in found.attack
    ]
    assert len(found) > 1 and found.tweaked_mw.tolist() == pytest.approx(served, abs=1e-3)
    placed = ex.as_printed(gt.place, rts, threat, devices, top=None)
    each = [
        ex.printed_gains_mw(rts, attack, devices, placed.lines) for attack in found.attack[found.gain_mw >= 2]
    ]
    assert placed.mean_gain_mw.tolist() == pytest.approx(np.mean(each, axis=0).tolist(), abs=1e-4)
    with pytest.raises(gt.InputError, match="as_printed takes"):
        ex.as_printed(gt.worst_case, rts, threat, devices)
