import numpy as np
import pytest

import gridtweak as gt
from gridtweak.grid.deadline import Deadline
from gridtweak.grid.grid import network
from gridtweak.physics.bounds import outage_factor_matrix
from gridtweak.route import Step
from gridtweak.search.bottleneck import bottleneck_attack
from gridtweak.solve.problem import Problem
from gridtweak.solve.tightening import angle_gap_bounds
from plain import Plain, random_grid
from routes import Routed


@pytest.mark.parametrize(
    ("k", "stages", "served", "excluded"),
    [(2, 0, 2656, 0), (2, 1, 2638, 44), (3, 0, 2541, 0), (3, 1, 2008, 941)],
)
def test_table_3_2(rts, k, stages, served, excluded):
    worst = gt.worst_case(rts, gt.Threat(k, stages), gt.Devices(3))
    assert (worst.response.served_mw, worst.response.gain_mw) == pytest.approx((served, 0))
    assert (worst.proven, worst.excluded, worst.shed_bound_mw) == (True, excluded, worst.shed_mw)


@pytest.mark.parametrize(
    ("rule", "served"),
    [("exclude", [2541, 2008, 2008, 2850, 2850]), ("balance", [2541, 2008, 1833, 1833, 1833])],
)
def test_longer_delays(rts, rule, served):
    found = [gt.worst_case(rts, gt.Threat(3, stages, rule)).response.served_mw for stages in range(5)]
    assert found == pytest.approx(served)


@pytest.mark.sweep(every=5)
@pytest.mark.parametrize("seed", range(48))
def test_the_search_matches_enumeration(seed):
    grid = random_grid(seed, meshed=seed % 2 == 0, odd=seed % 5 == 0)
    threat = gt.Threat(1 + seed // 3 % 3, seed % 4, ("exclude", "balance")[seed // 4 % 2])
    devices = (None, gt.Devices(1), gt.Devices(2, 0.6, 1.5, lines=range(2, 8)))[seed % 3]
    attack, shed, excluded = Plain(grid).worst_case(threat, devices)
    worst = gt.worst_case(grid, threat, devices)
    assert (worst.attack, worst.excluded, worst.proven) == (attack, excluded, True)
    assert worst.shed_mw == pytest.approx(shed, abs=2e-4)


def test_jobs_do_not_change_the_answer(rts):
    one, two = (gt.worst_case(rts, gt.Threat(3, 1), gt.Devices(1), jobs=jobs) for jobs in (1, 2))
    assert (one.attack, one.excluded, one.response) == (two.attack, two.excluded, two.response)
    assert one.history.attack.tolist() == two.history.attack.tolist()


def test_a_time_limit_leaves_a_valid_bound(rts):
    worst = gt.worst_case(rts, gt.Threat(5), time_limit_s=0)
    assert not worst.proven and worst.shed_mw <= 842 <= worst.shed_bound_mw


@pytest.mark.parametrize("k", [0, 50])
def test_the_extremes_of_k(k):
    worst = gt.worst_case(gt.load_case("circuit"), gt.Threat(k))
    assert (worst.attack, worst.shed_mw) == (((), 0), ((1, 2, 7), 4))[k > 0]


@pytest.mark.parametrize(
    ("case", "k", "shed"), [("rts96", 4, 516), ("rts96_3area", 3, 309), ("ieee118", 3, 528.15)]
)
def test_larger_searches(case, k, shed):
    worst = gt.worst_case(gt.load_case(case), gt.Threat(k))
    assert (round(worst.shed_mw, 2), worst.proven) == (shed, True)


@pytest.mark.parametrize(
    ("case", "k", "published"), [("rts96", 12, 1468), ("rts96_3area", 5, 842), ("rts96_3area", 12, 2034)]
)
def test_the_minimum_cut_reaches_the_published_attacks(case, k, published):
    grid = gt.load_case(case)
    attack = bottleneck_attack(Problem(network(grid), gt.Threat(k)))
    assert len(attack) <= k and gt.respond(grid, attack).shed_mw >= published - 1e-3


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("by_columns", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_both_ways_of_using_a_time_limit_are_exact(seed, by_columns):
    grid, threat, devices = random_grid(seed, meshed=True), gt.Threat(2, seed % 2), gt.Devices(1)
    steps = (Step("min cut"), Step("algorithm 1" if by_columns else "scan"))
    worst = Routed(steps=steps).worst_case(grid, threat, devices, time_limit_s=600)
    _, shed, excluded = Plain(grid).worst_case(threat, devices)
    assert (worst.proven, worst.excluded) == (True, excluded) and worst.shed_mw == pytest.approx(
        shed, abs=1e-3
    )


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize(
    ("top", "count", "jobs"), [(5, 0, 1), (None, 0, 1), (5, 1, 1), (None, 1, 2), (1, 1, 2)]
)
def test_the_list_of_worst_attacks_matches_enumeration(top, count, jobs):
    grid, threat, devices = random_grid(4, meshed=True), gt.Threat(2, 1), gt.Devices(count)
    plain = Plain(grid)
    failed = plain.outcomes(threat)
    shed = {a: round(grid.load_mw - plain.served_with(out, devices), 5) for a, out in failed.items()}
    expected = sorted((a for a in shed if shed[a] > 1e-4), key=lambda attack: -shed[attack])[:top]
    table = gt.worst_attacks(grid, threat, devices, top=top, jobs=jobs)
    assert table.attack.tolist() == expected != [] and list(table) == ["attack", "failed", "shed_mw"]
    assert table.failed.tolist() == [failed[attack] for attack in expected]
    assert table.shed_mw.tolist() == pytest.approx([shed[attack] for attack in expected], abs=1e-4)
    assert table.attrs["proven"] and table.attrs["excluded"] == len(plain.attacks(2)) - len(failed)


def test_a_list_that_time_cut_short_says_so(rts):
    with pytest.warns(UserWarning, match="incomplete"):
        assert not gt.worst_attacks(rts, gt.Threat(3), time_limit_s=0).attrs["proven"]
    with pytest.raises(gt.InputError, match="top"):
        gt.worst_attacks(rts, gt.Threat(1), top=-1)


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("seed", range(4))
def test_the_tightened_gaps_hold_for_every_attack(seed):
    grid, threat = random_grid(seed, meshed=True), gt.Threat(2, 1)
    net, plain = network(grid), Plain(grid)
    most, push = angle_gap_bounds(net, threat, Deadline()), outage_factor_matrix(net)
    intact, seen = gt.flows(grid).to_numpy() / grid.base_mva, np.zeros(len(push))
    for out in (np.array(attack) - 1 for attack in plain.attacks(2)[1:]):
        if net.without(out + 1).islands().max() == 0:
            gap = np.linalg.solve(push[np.ix_(out, out)], intact[out])
            assert (gap <= most[1][out]).all() and (-gap <= most[-1][out]).all()
            seen[out] = np.maximum(seen[out], np.abs(gap))
    assert np.median(np.maximum(most[1], most[-1]) / seen) < 1.1
