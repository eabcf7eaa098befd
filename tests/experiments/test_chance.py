from collections import Counter
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chisquare, sem

import gridtweak as gt
from gridtweak.experiments._chance import gain_by_placement, sample_mean, sample_outages
from gridtweak.experiments._storms import fitted_points, storm_attacks
from gridtweak.grid.grid import network
from plain import Plain, make_grid, random_grid, triangle


def test_points_fit_a_right_triangle():
    points = fitted_points(network(triangle()), np.array([3.0, 4, 5]))
    assert np.linalg.norm(points - np.roll(points, -1, axis=0), axis=1) == pytest.approx([3, 4, 5], abs=0.01)


def test_a_wide_storm_is_uniform_and_a_narrow_one_takes_neighbours():
    net = network(make_grid([(0, 0)] * 6, [(bus, bus + 1, 1, 1) for bus in range(1, 6)]))
    points, rng = np.c_[np.arange(6.0), np.zeros(6)], np.random.default_rng(0)
    wide = Counter(map(tuple, storm_attacks(net, points, 2, np.inf, 20_000, rng).tolist()))
    assert set(wide) == set(combinations(range(5), 2)) and chisquare(list(wide.values())).pvalue > 0.001
    assert (np.diff(storm_attacks(net, points, 2, 0.01, 1000, rng)) == 1).all()


@pytest.mark.parametrize("softness", [0, 1e-9])
@pytest.mark.parametrize("rule", ["exclude", "balance"])
def test_chance_goes_to_certainty(softness, rule):
    grid, threat = random_grid(2, meshed=True), gt.Threat(2, 3, rule)
    expected = {out for attack, out in Plain(grid).outcomes(threat).items() if len(attack) == 2}
    assert (
        set(sample_outages(grid, threat, np.zeros((len(grid.buses), 2)), np.inf, softness, 3000, 0))
        == expected
    )


def test_a_spared_line_is_at_risk_again_in_the_next_stage():
    twins = make_grid([(0, 110), (110, 0)], [(1, 2, 1, 100), (1, 2, 1, 100)])  # alone, each is 10% over
    counts = sample_outages(twins, gt.Threat(1, 2, "balance"), np.eye(2), np.inf, 0.4, 20_000, 0)
    assert counts[1, 2] / 20_000 == pytest.approx(1 - 0.75**2, abs=0.012)


def test_gains_by_placement_match_enumeration():
    grid, devices = random_grid(4, meshed=True, buses=5).scale_load(1.5), gt.Devices(1)
    plain = Plain(grid)
    table = gain_by_placement(grid, outages := plain.attacks(1) + [(1, 2), (3, 7)], devices)
    found = dict(zip(table.index, table.to_numpy(), strict=True))
    assert found
    for out in outages:
        expected = [plain.served_at(out, lines, devices) - plain.served(out) for lines in table.columns]
        assert found.get(out, np.zeros(len(expected))) == pytest.approx(expected, abs=2e-4)


def test_the_interval_is_that_of_the_full_sample():
    values = pd.Series([4.0, 1.0], pd.Index([(1,), (2, 3)], tupleize_cols=False))
    sample = [4] * 2 + [1] * 3 + [0] * 5
    found = sample_mean(values, Counter({(1,): 2, (2, 3): 3, (4,): 5}))
    assert found == pytest.approx((np.mean(sample), 1.96 * sem(sample)))
