"""`Threat.lines`, in every verb and by every method."""

import numpy as np
import pytest

import gridtweak as gt
from gridtweak import experiments
from plain import Plain, make_grid, random_grid


def game(seed):
    """Half the lines are out of reach, and among them the worst attack's."""
    grid, stages = random_grid(seed, meshed=True, buses=5), seed % 2
    safe = gt.worst_case(grid, gt.Threat(2, stages)).attack[:1]
    lines = [line for line in np.random.default_rng(seed).permutation(grid.lines.index) if line not in safe]
    return grid, gt.Threat(2, stages, lines=lines[:5]), gt.Devices(1)


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("seed", range(6))
def test_the_worst_case_and_the_gains_match_enumeration(seed):
    grid, threat, devices = game(seed)
    plain = Plain(grid)
    attack, shed, excluded = plain.worst_case(threat, devices)
    for options in ({}, {"time_limit_s": 600}, {"jobs": 2}, {"method": "ccg"}):
        worst = gt.worst_case(grid, threat, devices, **options)
        assert (worst.shed_mw, worst.excluded, worst.proven) == (
            pytest.approx(shed, abs=1e-3),
            excluded,
            True,
        )
        assert worst.attack == attack or ("method" in options and set(worst.attack) <= set(threat.lines))
    assert gt.worst_attacks(grid, threat, devices).shed_mw.max() == pytest.approx(shed) or shed < 1e-4
    gains = plain.gains(threat, devices)
    assert set(gt.efficacy(grid, threat, devices).attack) == set(gains)
    assert gt.place(grid, threat, devices).attrs["attacks"] == sum(mw >= 2 for mw in gains.values())
    most = pytest.approx(max(gains.values(), default=0), abs=1e-3)
    assert gt.efficacy_trials(grid, threat, devices, trials=1, spread=0).gain_mw[0] == most
    for method in ("search", "milp"):
        assert gt.max_efficacy(grid, threat, devices, method=method).gain_mw == most
    found = gt.study(grid, threat, devices, max_loading=None)
    assert found.defended.attack == attack and set(found.gains.attack) == set(gains)


@pytest.mark.parametrize("options", [{}, {"method": "milp", "bits": 1}, {"uncertainty": 1e-7}])
@pytest.mark.parametrize("seed", [1, 3])
def test_hardening_faces_only_those_attacks(seed, options):
    grid, threat, devices = game(seed)
    hardened = gt.harden(grid, threat, devices, **options)
    for setting, lost in (
        ({}, hardened.lines_lost_untweaked),
        (hardened.reactance_factor, hardened.lines_lost),
    ):
        assert lost == max(map(len, Plain(grid.scale_reactance(setting)).outcomes(threat).values()))
    assert set(hardened.attack) <= set(threat.lines)
    if "uncertainty" not in options:
        assert set(gt.hardening_efficacy(grid, threat, devices, **options).attack) <= set(threat.lines)


@pytest.mark.parametrize("method", ["search", "ccg"])
def test_the_later_of_two_identical_lines_can_be_the_only_target(method):
    twins = make_grid([(0, 100), (100, 0)], [(1, 2, 0.1, 60), (1, 2, 0.1, 60)])
    worst = gt.worst_case(twins, gt.Threat(2, 1, lines=[2]), method=method)
    assert (worst.attack, worst.cascade.failed, worst.shed_mw) == ((2,), (1, 2), 100)  # any line can trip
    assert gt.worst_case(twins, gt.Threat(2, lines=[]), method=method).attack == ()


def test_a_storm_spares_the_other_lines(rts):
    points = np.random.default_rng(0).random((len(rts.buses), 2))
    assert set(experiments.sample_outages(rts, gt.Threat(1, lines=[3, 9]), points, 1, 0, 50, 0)) == {
        (3,),
        (9,),
    }


def test_bad_lines(rts):
    with pytest.raises(gt.InputError, match="Unknown line 99 in Threat.lines"):
        gt.worst_case(rts, gt.Threat(1, lines=[99]))
    with pytest.raises(gt.InputError, match="numbered from 1"):
        gt.Threat(1, lines=[0])
    with pytest.raises(gt.InputError, match="Line 2 is not among"):
        gt.models.hardening_model(rts, gt.Threat(1, 1, lines=[1]), gt.Devices(1), [([2], ())])
