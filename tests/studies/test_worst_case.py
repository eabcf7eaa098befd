import pytest

import gridtweak as gt
from plain import Plain, random_grid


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
