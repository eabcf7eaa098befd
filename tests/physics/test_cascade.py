import pytest
from hypothesis import given
from hypothesis import strategies as st

import gridtweak as gt
from gridtweak.grid.grid import network
from gridtweak.outages.attacks import Attacks
from gridtweak.outages.factors import OutageFactors
from plain import Plain, make_grid, random_grid


@pytest.mark.parametrize(
    ("attack", "trips"), [((25, 26), (28,)), ((20, 21, 23), (7, 18)), ((7, 17, 21), (23,)), ((1,), ())]
)
def test_known_cascades(rts, attack, trips):
    events = gt.cascade(rts, attack, 1)
    assert (events.tripped, events.failed, events.allowed) == ((trips,), tuple(sorted(attack + trips)), True)


def test_only_a_split_before_a_stage_is_ruled_out(rts):
    assert [gt.cascade(rts, [11], stages).allowed for stages in (0, 1)] == [True, False]
    assert [gt.cascade(rts, [25, 26], stages).allowed for stages in (1, 2)] == [True, False]
    assert gt.cascade(rts, [7, 27], 1).allowed  # bus 24 is cut off, but injects nothing


@pytest.mark.parametrize(("limit", "trips"), [(10, ()), (10 - 5e-7, ()), (10 - 2e-6, (1,))])
def test_the_trip_threshold(limit, trips):
    grid = make_grid([(0, 10), (10, 0)], [(1, 2, 1, limit), (1, 2, 1, 10)])
    assert gt.cascade(grid, [2], 1).tripped == (trips,)


def test_a_grid_that_starts_as_two_islands_can_cascade():
    pair = [(0, 10), (10, 0)]
    grid = make_grid(pair * 2, [(1, 2, 1, 6), (1, 2, 1, 6), (3, 4, 1, 20)])
    assert gt.cascade(grid, [1], 1).failed == (1, 2)
    assert gt.worst_case(grid, gt.Threat(1, 1)).excluded == 1


@given(st.integers(0, 10**6), st.integers(0, 4), st.sampled_from(["exclude", "balance"]), st.booleans())
def test_the_simulator_and_its_batched_twin_match_the_plain_one(seed, stages, rule, odd):
    grid, threat = random_grid(seed, odd=odd), gt.Threat(2, stages, rule)
    expected, net = Plain(grid).outcomes(threat), network(grid)
    batches = Attacks(net, OutageFactors(net), threat).batches()
    found = [(batch.attack(row), batch.failed(row)) for batch in batches for row in range(len(batch.attacks))]
    assert found == list(expected.items())
    for attack in Plain(grid).attacks(2)[::5]:
        events = gt.cascade(grid, attack, stages, rule)
        assert (events.failed if events.allowed else None) == expected.get(attack)


def test_any_slice_of_the_order_can_be_made_alone(rts):
    net = network(rts)
    attacks = Attacks(net, OutageFactors(net), gt.Threat(3))
    found = [batch.attack(row) for batch in attacks.batches(700, 2900) for row in range(batch.size)]
    assert found == Plain(rts).attacks(3)[700:2900]
