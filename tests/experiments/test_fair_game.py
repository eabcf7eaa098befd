"""The remedies of the fair game, and settings that are judged in MW."""

from itertools import product

import numpy as np
import pytest

import gridtweak as gt
from gridtweak import experiments
from plain import Plain, random_grid, triangle


@pytest.mark.parametrize(("share", "worst_mw"), [(0.05, 553.95), (0.1, 490.2), (0.2, 399.5), (1, 309)])
def test_the_independent_figures_for_limited_ramps(rts, share, worst_mw):
    found = gt.worst_case(experiments.ramp_limited(rts, share), gt.Threat(3))
    assert found.shed_mw == pytest.approx(worst_mw, abs=0.05)


def test_the_independent_count_of_cascades(rts):
    cascades = experiments.stopped_cascades(rts, gt.Threat(3, 1, "balance"), gt.Devices(1, fast=True))
    assert (len(cascades), cascades.stopped.sum()) == (737, 31)


@pytest.mark.parametrize(
    ("case", "how"),
    [("rts96", "rating B, secure"), ("ieee39", "rating C, lines up to 90%"), ("pjm5", "rating A, secure")],
)
def test_a_grid_as_operated(case, how):
    grid, said = experiments.as_operated(case)
    assert said == how
    assert (gt.flows(grid).abs() <= gt.load_case(case).lines.limit_mw + 1e-6).all()
    assert experiments.stopped_cascades(grid, gt.Threat(1, 1), gt.Devices()).empty == ("secure" in how)


def test_kinds_of_gain():
    attacks = [(1,), (1, 2), (3, 4), (1, 3, 4), (2, 3)]
    assert experiments.gain_kinds(attacks) == {"single": 1, "contain": 2, "anew": 2}


@pytest.mark.parametrize("seed", range(3))
def test_late_devices_beat_a_prompt_response_by_no_more_than_its_transport_gap(seed):
    grid = random_grid(seed, meshed=True, buses=6)
    late_mw = experiments.shed_by_attack(
        grid, gt.Threat(1, 2, "balance"), gt.Devices(2, switches=1, fast=True)
    )
    for line in grid.lines.index:
        least_mw = grid.load_mw - grid.base_mva * gt.solve_model(gt.models.transport_model(grid, [line]))
        assert late_mw.to_dict().get((line,), 0) >= least_mw - 1e-3


def test_rivals_on_the_triangle():
    rows = experiments.rival_responses(triangle(), [], uprates=[2])
    assert rows.shed_mw.tolist() == pytest.approx([95, 110 - 55 / 3, 10, 80])
    assert rows.lines["switch"] == rows.lines["rating +100%"] == (3,)


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("seed", range(6))
def test_no_setting_sheds_less_than_the_bound(seed):
    grid = random_grid(seed, meshed=True, buses=5)
    threat = gt.Threat(1, 1, "balance")
    last = experiments.least_worst_shed(grid, threat, gt.Devices(1))[-1]
    assert Plain(grid.scale_reactance(last.best)).worst_case(threat)[1] == pytest.approx(last.upper, abs=1e-3)
    for line, factor in product(grid.lines.index, np.linspace(0.2, 1.2, 5)):
        tweaked = grid.scale_reactance({line: factor})
        if (gt.flows(tweaked).abs() <= grid.lines.limit_mw).all():
            assert Plain(tweaked).worst_case(threat)[1] >= last.lower - 1e-3


def test_the_best_hardening_does_harm_and_none_helps(rts):
    hardened = gt.harden(rts, gt.Threat(3, 1), gt.Devices(2))
    assert (hardened.worst_shed_untweaked_mw, hardened.worst_shed_mw) == pytest.approx((842, 842))
    smaller = gt.Threat(2, 1)
    assert gt.worst_case(rts.scale_reactance(hardened.reactance_factor), smaller).shed_mw == pytest.approx(
        516
    )
    last = experiments.least_worst_shed(rts, smaller, gt.Devices(2))[-1]
    assert (last.best, last.lower, last.upper) == ({}, pytest.approx(212), pytest.approx(212))


def test_a_hardening_gives_the_shed_beside_the_lines():
    six = gt.load_case("six")
    threat = gt.Threat(2, 1)
    hardened = gt.harden(six, threat, gt.Devices(2, lines=[1, 2]))
    assert hardened.worst_shed_untweaked_mw == pytest.approx(Plain(six).worst_case(threat)[1])
    tweaked = Plain(six.scale_reactance(hardened.reactance_factor))
    assert hardened.worst_shed_mw == pytest.approx(tweaked.worst_case(threat)[1])
    saving = gt.hardening_efficacy(six, threat, gt.Devices(1))
    tweaked = Plain(six.scale_reactance(saving.reactance_factor))
    assert saving.attack_shed_mw == pytest.approx(six.load_mw - tweaked.served(saving.cascade.failed))
    assert gt.harden(six, threat, gt.Devices(1), time_limit_s=0).worst_shed_mw is None


@pytest.mark.parametrize(("setting", "shed_mw", "first_trip_s"), [({}, 842, 1171), ({7: 0.2}, 342, 437)])
def test_a_postponed_trip_comes_sooner_on_the_clock(rts, setting, shed_mw, first_trip_s):
    found = experiments.replay_setting(rts, gt.Threat.listed([[20, 21, 23]], 1), setting, 600)
    assert (found["shed_mw"], found["first_trip_s"]) == pytest.approx((shed_mw, first_trip_s), abs=0.5)
    assert (found["end_shed_mw"], found["clock_shed_mw"]) == pytest.approx((1017, 1017))
