from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import gridtweak as gt
from gridtweak.experiments._printed import printed_gains_mw, printed_theorem_3_model
from gridtweak.grid.grid import network
from gridtweak.solve.highs import solve
from plain import Plain, random_grid

# Computed independently: load served without devices, then the gain with one device, and with two.
BASE = {
    (11, 16, 17): (2759.93, 24.41, 42.07),
    (15, 17, 18): (2823.74, 26.26, 26.26),
    (18, 20, 21): (2825.73, 24.27, 24.27),
    (7, 16, 17): (2827.87, 20.98, 22.13),
    (16, 17, 27): (2827.87, 20.98, 22.13),
    (12, 16, 17): (2781.06, 20.94, 20.94),
    (13, 16, 17): (2777.74, 20.26, 20.26),
    (24, 25, 26): (2838.45, 11.55, 11.55),
    (15, 18, 23): (2804.80, 3.20, 3.20),
    (7, 14, 15): (2847.54, 2.46, 2.46),
    (14, 15, 27): (2847.54, 2.46, 2.46),
}


@pytest.mark.parametrize(("count", "maximal_mean"), [(1, 20.13), (2, 20.99), (3, 20.99)])
def test_rts96_at_base_and_maximal_load(rts, count, maximal_mean):
    table = gt.efficacy(rts, gt.Threat(3), gt.Devices(count))
    assert len(table) == 11 and table.attrs["proven"] and (count == 1 or table.attack.tolist() == list(BASE))
    for row in table.itertuples():
        expected = BASE[row.attack]
        assert (row.plain_mw, row.gain_mw) == pytest.approx((expected[0], expected[min(count, 2)]), abs=0.006)
    gain = gt.efficacy(rts.scale_load(1.1), gt.Threat(3), gt.Devices(count)).gain_mw
    assert (len(gain), (gain >= 2).sum(), round(gain[gain >= 2].mean(), 2)) == (49, 40, maximal_mean)


@pytest.mark.parametrize(("stages", "attack", "gain"), [(0, (11, 16, 17), 42.07), (1, (7, 17, 21), 60.73)])
def test_the_largest_gain(rts, stages, attack, gain):
    best = gt.max_efficacy(rts, gt.Threat(3, stages), gt.Devices(2))
    assert (best.attack, round(best.gain_mw, 2), best.proven) == (attack, gain, True)


@pytest.mark.parametrize(
    ("count", "leaders", "score", "good"),
    [(1, [(5,), (6,)], 8.213, None), (2, [(5, 6)], 14.647, 324), (3, [(5, 6, 8)], 17.809, 5386)],
)
@pytest.mark.slow
def test_placement_on_rts96(rts, count, leaders, score, good):
    table = gt.place(rts, gt.Threat(3), gt.Devices(count), top=None, jobs=2)
    assert (table.lines[: len(leaders)].tolist(), round(table.mean_gain_mw[0], 3)) == (leaders, score)
    assert good is None or (table.mean_gain_mw >= 4).sum() == good
    assert count < 3 or (table.lines[4], round(table.mean_gain_mw[4], 3)) == ((5, 6, 12), 17.519)


@pytest.mark.sweep(every=4)
@pytest.mark.parametrize("seed", range(10))
def test_efficacy_ties_and_placement_match_enumeration(seed):
    grid = random_grid(seed, meshed=seed % 4 > 0, odd=seed % 3 == 2, buses=5 + seed % 2)
    threat = gt.Threat(2, seed % 3 % 2, ("exclude", "balance")[seed % 2])
    devices = gt.Devices(1 + seed % 2, 0.4, 1.3, lines=range(2, 7))
    plain = Plain(grid)
    expected, failed = plain.gains(threat, devices), plain.outcomes(threat)
    table = gt.efficacy(grid, threat, devices, ties=True)
    assert dict(zip(table.attack, table.gain_mw, strict=True)) == pytest.approx(expected, abs=2e-4)

    def gain(attack, lines):
        return plain.served_at(failed[attack], lines, devices) - plain.served(failed[attack])

    sites = [line for line in devices.lines if line in plain.lines]
    for row in table.itertuples():
        choices = [lines for size in (1, 2) for lines in combinations(sites, size) if size <= devices.count]
        best = [lines for lines in choices if gain(row.attack, lines) >= row.gain_mw - 1e-4]
        assert list(row.ties) == [lines for lines in best if len(lines) == len(best[0])]
    noticeable = [attack for attack, mw in expected.items() if mw >= 1]
    placed = gt.place(grid, threat, devices, min_gain_mw=1, top=None)
    choices = combinations(sites, devices.count) if noticeable else ()
    scores = {lines: np.mean([gain(attack, lines) for attack in noticeable]) for lines in choices}
    assert dict(zip(placed.lines, placed.mean_gain_mw, strict=True)) == pytest.approx(scores, abs=2e-4)


@pytest.mark.parametrize("stages", [0, 1])
def test_each_trial_is_a_full_search(stages):
    grid, threat, devices = gt.load_case("six"), gt.Threat(2, stages), gt.Devices(1)
    for row in gt.efficacy_trials(grid, threat, devices, trials=12, spread=0.05, seed=3).itertuples():
        alone = gt.max_efficacy(grid.scale_load(row.load_factor), threat, devices)
        assert (row.attack, row.lines, row.gain_mw) == (
            alone.attack,
            alone.lines,
            pytest.approx(alone.gain_mw),
        )


@pytest.mark.slow
def test_trials_on_rts96_are_seeded_and_the_same_for_any_jobs(rts):
    one, two = (gt.efficacy_trials(rts, gt.Threat(3), gt.Devices(2), trials=60, jobs=jobs) for jobs in (1, 2))
    pd.testing.assert_frame_equal(one, two, check_exact=True)
    assert abs(one.gain_mw.mean() - 45.5) < 3 * one.gain_mw.sem()
    assert one.attack.isin([(11, 16, 17), (15, 17, 18), (24, 25, 26)]).mean() > 0.9


def test_no_devices_and_no_time(rts):
    assert (
        gt.efficacy(rts, gt.Threat(3), gt.Devices(0)).empty
        and gt.place(rts, gt.Threat(1), gt.Devices(1)).empty
    )
    for verb in (gt.efficacy, gt.place, gt.efficacy_trials):
        with pytest.warns(UserWarning, match="time limit"):
            assert not verb(rts, gt.Threat(3), gt.Devices(1), time_limit_s=0).attrs["proven"]


def test_the_lps_for_the_printed_theorem_match_its_milp(rts):
    out, lines = (15, 17, 18), (5, 24)
    model = printed_theorem_3_model(rts, out, gt.Devices(2))
    for line in model.lines:
        model.has_device[line].fix(int(line in lines))
    gain = 100 * solve(model) - gt.respond(rts, out).served_mw
    assert printed_gains_mw(network(rts), out, gt.Devices(2), [lines]) == pytest.approx([gain], abs=1e-3)
