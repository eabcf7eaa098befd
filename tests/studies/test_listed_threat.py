"""`Threat.listed`, in every verb and by every method."""

import numpy as np
import pytest

import gridtweak as gt
from gridtweak import experiments
from plain import Plain, make_grid, random_grid, with_ac_data
from routes import SCREENED


def game(seed):
    """Seven outages of one to four lines, in no order, and one of them twice."""
    grid = random_grid(seed, meshed=True, buses=5)
    rng = np.random.default_rng(seed)
    outages = [rng.choice(grid.lines.index, size, replace=False) for size in (2, 1, 4, 2, 3, 1, 2)]
    return grid, gt.Threat.listed([*outages, outages[0][::-1]], stages=seed % 2), gt.Devices(1)


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("seed", range(8))
def test_the_worst_case_and_the_gains_match_enumeration(seed):
    grid, threat, devices = game(seed)
    plain = Plain(grid)
    attack, shed_mw, excluded = plain.worst_case(threat, devices)
    gains = plain.gains(threat, devices)
    for options in ({}, {"time_limit_s": 600}, {"jobs": 2}, {"method": "ccg"}):
        worst = gt.worst_case(grid, threat, devices, **options)
        assert worst.shed_mw == pytest.approx(shed_mw, abs=1e-3)
        assert (worst.excluded, worst.coverage.total) == (excluded, len(plain.attacks_of(threat)))
        assert worst.proven
        assert worst.attack == attack or ("method" in options and worst.attack in threat.outages)
    harmful = {
        each for each, out in plain.outcomes(threat).items() if plain.served(out) < grid.load_mw - 1e-4
    }
    for verbs in SCREENED:
        assert verbs.worst_case(grid, threat, devices).attack == attack
        assert set(verbs.worst_attacks(grid, threat, top=None).attack) == harmful
        assert set(verbs.efficacy(grid, threat, devices).attack) == set(gains)
    assert gt.place(grid, threat, devices).attrs["attacks"] == sum(mw >= 2 for mw in gains.values())
    most = pytest.approx(max(gains.values(), default=0), abs=1e-3)
    assert gt.efficacy_trials(grid, threat, devices, trials=1, spread=0).gain_mw[0] == most
    for method in ("search", "milp"):
        assert gt.max_efficacy(grid, threat, devices, method=method).gain_mw == most
    found = gt.study(grid, threat, devices, max_loading=None, worst=1)
    assert (found.defended.attack, set(found.gains.attack)) == (attack, set(gains))
    assert found.gains.attrs["proven"]


@pytest.mark.sweep(every=2)
@pytest.mark.parametrize("options", [{}, {"method": "milp", "bits": 1}, {"uncertainty": 1e-7}])
@pytest.mark.parametrize("seed", [1, 3])
def test_hardening_faces_only_those_outages(seed, options):
    grid, threat, devices = game(seed)
    hardened = gt.harden(grid, threat, devices, **options)
    failed = Plain(grid.scale_reactance(hardened.reactance_factor)).outcomes(threat)
    assert hardened.lines_lost == max(map(len, failed.values()))
    assert hardened.attack in failed
    if "uncertainty" not in options:
        assert gt.hardening_efficacy(grid, threat, devices, **options).attack in ((), *threat.outages)


@pytest.mark.parametrize("method", ["search", "ccg"])
def test_neither_a_part_of_an_outage_nor_its_twin_is_an_attack(method):
    """By Braess's paradox, losing line 1 alone sheds far more than losing it with the weak line 4."""
    lines = [(1, 2, 0.01, 200), (1, 2, 0.1, 100), (1, 2, 0.1, 100), (1, 2, 0.1, 10)]
    grid = make_grid([(0, 200), (100, 0)], lines)
    assert gt.worst_case(grid, gt.Threat.listed([[1, 4]]), method=method).shed_mw == pytest.approx(0)
    assert gt.worst_case(grid, gt.Threat.listed([[1, 3]]), method=method).attack == (1, 3)
    assert gt.worst_case(grid, gt.Threat.listed([]), method=method).attack == ()


def test_in_ac():
    grid, threat, _ = game(0)
    grid = with_ac_data(grid)
    table = gt.worst_attacks(grid, threat, top=None, physics="ac")
    assert table.attrs["seen"] == table.attrs["total"] == len(Plain(grid).attacks_of(threat))
    assert len(table) and set(table.attack) <= {(), *threat.outages}


def test_a_dispatch_survives_them(rts):
    braced = gt.dispatch(rts, survive=gt.Threat.listed([[20, 21, 23], [11]], stages=2))
    assert braced.buses.equals(gt.dispatch(rts, survive=[[20, 21, 23]]).buses)
    assert "left out: 1" in braced.notes[-1]


def test_a_line_that_is_out_of_service_is_passed_over(rts):
    grid = rts.replace(lines=rts.lines.assign(in_service=rts.lines.index != 19))
    table = gt.worst_attacks(grid, gt.Threat.listed([[19, 23], [23], [19]]))
    assert (table.attack.tolist(), table.attrs["total"]) == ([(23,)], 2)


def test_it_keeps_its_hours_in_the_order_given():
    threat = gt.Threat.listed([[7, 4], [1]], hours_per_year=np.array([2, 0.5]))
    assert (threat.outages, threat.hours_per_year, threat.k) == (((4, 7), (1,)), (2, 0.5), 2)
    assert hash(threat) == hash(gt.Threat.listed([(4, 7), {1}], hours_per_year=[2, 0.5]))


@pytest.mark.parametrize(
    ("ask", "says"),
    [
        (lambda rts: gt.Threat.listed([4, 7]), "two of one"),
        (lambda rts: gt.Threat.listed("towers.csv"), "load_outages"),
        (lambda rts: gt.Threat.listed([[0]]), "numbered from 1"),
        (lambda rts: gt.Threat.listed([[1], [2]], hours_per_year=[1]), "each of the 2"),
        (lambda rts: gt.Threat.listed([[1]], hours_per_year=[-1]), "0 or more"),
        (lambda rts: gt.efficacy(rts, gt.Threat.listed([[1, 99]]), gt.Devices(1)), "Unknown line 99"),
        (lambda rts: experiments.sample_outages(rts, gt.Threat.listed([[1]]), None, 1, 0, 5, 0), "its own"),
        (
            lambda rts: gt.models.hardening_model(
                rts, gt.Threat.listed([[1]], 1), gt.Devices(1), [([2], ())]
            ),
            "no listed outage",
        ),
    ],
)
def test_bad_input(rts, ask, says):
    with pytest.raises(gt.InputError, match=says):
        ask(rts)
