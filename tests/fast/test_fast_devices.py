"""`Devices(fast=True)`, in every verb, against plain enumeration."""

import pickle
from dataclasses import replace
from functools import cache
from itertools import combinations, product

import numpy as np
import pyomo.environ as pyo
import pytest

import gridtweak as gt
from gridtweak.fast.attacks import attacks_of
from gridtweak.studies.checks import checked
from plain import Plain, make_grid, random_grid, with_ac_data
from routes import SCREENED

ONE = gt.Devices(1, fast=True)
KITS = {
    "a device": ONE,
    "a switch": gt.Devices(switches=1, fast=True),
    "two devices": gt.Devices(2, fast=True),
    "one of each": gt.Devices(1, switches=1, fast=True),
    "two switches": gt.Devices(switches=2, fast=True),
}
# By the seed of a grid. Stops that need two changes, a later stage or an island are rare, so these were sought out.
THREATS = {
    19: gt.Threat(1, 2, "balance"),
    0: gt.Threat(1, 1),
    1: gt.Threat(2, 3, "balance"),
    3: gt.Threat(2, 2, lines=[1, 2, 3, 7]),
    9: gt.Threat(2, 3, "balance"),
    32: gt.Threat(2, 2),
}


@cache
def case(seed):
    grid = random_grid(seed, meshed=seed % 3 > 0, odd=seed % 4 == 3, buses=5)
    if seed % 4 == 3:  # a switch needs a limit on every line of such a grid
        grid = grid.replace(lines=grid.lines.replace(np.inf, 500))
    return grid, Plain(grid)


def parallel(*limits_mw, load_mw=100):
    return make_grid([(0, 200), (load_mw, 0)], [(1, 2, 0.1, limit_mw) for limit_mw in limits_mw])


@pytest.mark.parametrize(
    "seed", [19, *(pytest.param(seed, marks=pytest.mark.slow) for seed in list(THREATS)[1:])]
)
@pytest.mark.parametrize("kit", KITS)
def test_every_search_matches_enumeration(kit, seed):
    grid, plain = case(seed)
    threat = THREATS[seed]
    devices = KITS[kit]
    failed = plain.outcomes(threat, devices)
    gains = plain.gains(threat, devices)
    attack, shed_mw, excluded = plain.worst_case(threat, devices)
    for each, out in failed.items():
        assert gt.cascade(grid, each, threat.stages, threat.islanding, devices).failed == out
    for verbs in SCREENED:
        worst = verbs.worst_case(grid, threat, devices)
        assert (worst.attack, worst.excluded, worst.proven) == (attack, excluded, True)
        assert worst.shed_mw == pytest.approx(shed_mw, abs=1e-3)
        assert worst.cascade.failed == failed[attack]
        table = verbs.efficacy(grid, threat, devices)
        assert dict(zip(table.attack, table.gain_mw, strict=True)) == pytest.approx(gains, abs=1e-3)
        assert table.failed.tolist() == [failed[each] for each in table.attack]
    most = pytest.approx(max(gains.values(), default=0), abs=1e-3)
    assert gt.max_efficacy(grid, threat, devices).gain_mw == most
    found = gt.study(grid, threat, devices, max_loading=None, time_limit_s=600)
    assert (found.defended.attack, found.defended.proven) == (attack, True)
    assert set(found.gains.attack) == set(gains)
    if not devices.switches:
        assert gt.efficacy_trials(grid, threat, devices, trials=2, spread=0).gain_mw[1] == most


def test_those_games_have_stops_of_every_kind():
    kinds = set()
    for (seed, threat), devices in product(THREATS.items(), KITS.values()):
        grid, _ = case(seed)
        (batch,) = attacks_of(checked(grid, threat, devices)).batches()
        for row, stop in batch.stops.items():
            kinds.add((len(stop.tweak.reactance_factor), len(stop.tweak.opened)))
            kinds |= {"late"} if stop.stage > 1 else set()
            kinds |= {"split"} if batch.outages.split[row] >= 0 else set()
    assert kinds == {(1, 0), (0, 1), (2, 0), (1, 1), (0, 2), "late", "split"}


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("seed", [19, 0, 3, 30, 32, 35])
@pytest.mark.parametrize("kit", KITS)
def test_the_model_alone_finds_as_few_changes_as_the_screens(kit, seed):
    grid, plain = case(seed)
    for line in plain.lines:
        events = gt.cascade(grid, [line], 1, "balance", KITS[kit])
        model = gt.models.corrective_model(grid, [line], KITS[kit])
        if events.tripped[0]:
            with pytest.raises(gt.SolverError, match="infeasible"):
                gt.solve_model(model)
        else:
            assert gt.solve_model(model) == pytest.approx(len(events.reactance_factor) + len(events.opened))


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("seed", [19, 1, 22, 30])
@pytest.mark.parametrize("count", [1, 2])
def test_placements_match_enumeration(count, seed):
    grid, plain = case(seed)
    threat = gt.Threat(1, 2, "balance")
    devices = gt.Devices(count, lines=[line for line in plain.lines if plain.x[line - 1]], fast=True)
    unstopped = plain.outcomes(threat)
    attacks = [attack for attack, mw in plain.gains(threat, devices).items() if mw >= 2]
    expected = {}
    for lines in combinations(devices.lines, count):
        placed = replace(devices, lines=lines)
        failed = plain.outcomes(threat, placed)
        gains = [plain.served_with(failed[each], placed) - plain.served(unstopped[each]) for each in attacks]
        expected[lines] = np.mean(gains) if gains else 0
    table = gt.place(grid, threat, devices, top=None)
    found = dict.fromkeys(expected, 0) | dict(zip(table.lines, table.mean_gain_mw, strict=True))
    assert found == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("islanding", "stopped", "gaining", "total_mw"),
    [("exclude", 27, 30, 4630.8), ("balance", 31, 34, 5394.8)],
)
@pytest.mark.parametrize("count", [1, 2])
def test_the_independent_figures_on_rts96(rts, count, islanding, stopped, gaining, total_mw):
    gains = gt.efficacy(rts, gt.Threat(3, 1, islanding), gt.Devices(count, fast=True)).query("gain_mw >= 2")
    assert (gains.stopped.sum(), len(gains), gains.gain_mw.max()) == (stopped, gaining, 342)
    assert gains.gain_mw.sum() == pytest.approx(total_mw, abs=0.05)


def test_two_jobs_agree_with_one(rts):
    game = rts, gt.Threat(3, 2, "balance"), ONE
    assert gt.efficacy(*game, jobs=2).equals(gt.efficacy(*game))
    assert gt.worst_case(*game, jobs=2).cascade == gt.worst_case(*game).cascade


def test_by_hand():
    """Two lines share 100 MW. Line 2 takes 40 at most, so line 1 needs 2/3 of its reactance, and no less."""
    events = gt.cascade(parallel(60, 40, 50), [3], 2, devices=ONE)
    assert (events.stopped_at, events.tripped, events.failed) == (1, ((), ()), (3,))
    assert events.reactance_factor == pytest.approx({1: 2 / 3})
    assert events.flow_mw[2].tolist() == pytest.approx([60, 40, 0])
    assert "stopped_at=1" in repr(events)
    assert pickle.loads(pickle.dumps(events)) == events


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize(("short_mw", "stops"), [(0, True), (1e-5, False), (5e-4, False), (-1e-5, True)])
def test_limits_that_only_just_add_up(count, short_mw, stops):
    devices = gt.Devices(count, 0.2 if count == 1 else 0.75, fast=True)  # alone, neither of two would do
    events = gt.cascade(parallel(60 - short_mw, 40, 50), [3], 1, devices=devices)
    assert len(events.reactance_factor) == count * stops


def test_a_setting_that_only_postpones_a_trip_is_no_stop(rts):
    """Lines 7 and 18 must carry 942 MW, and can take 900."""
    for devices in (ONE, gt.Devices(3, switches=1, fast=True)):
        assert gt.cascade(rts, [20, 21, 23], 1, devices=devices) == gt.cascade(rts, [20, 21, 23], 1)


def test_a_later_stage_can_be_the_one_that_is_stopped():
    grid = parallel(75, 39, 21, 50, load_mw=80)
    devices = gt.Devices(1, 0.9, lines=[1], fast=True)
    events = gt.cascade(grid, [4], 3, "balance", devices)
    assert (events.stopped_at, events.tripped) == (2, ((3,), (), ()))
    assert gt.cascade(grid, [4], 1, "balance", devices).stopped_at is None


def test_an_attack_that_is_ruled_out_stays_so(rts):
    assert gt.cascade(rts, [7, 17, 21], 3, "balance", ONE).stopped_at == 1
    assert gt.cascade(rts, [7, 17, 21], 3, "exclude", ONE) == gt.cascade(rts, [7, 17, 21], 3)
    threat = gt.Threat(3, 3)
    assert gt.worst_case(rts, threat, ONE).excluded == gt.worst_case(rts, threat).excluded


def test_a_switch_may_not_clear_an_overload_by_cutting_off_its_load():
    assert gt.cascade(parallel(60, 60), [2], 1, "balance", KITS["two switches"]).failed == (1, 2)


def test_a_negative_reactance_whose_range_passes_a_resonance():
    """The loop's reactance is 0.1 - 0.2ρ, which is zero at ρ = 0.5. Line 1 carries 2ρ/(2ρ - 1) of the load."""
    grid = make_grid([(0, 200), (100, 0)], [(1, 2, 0.1, 120), (1, 2, -0.2, 250), (1, 2, 0.05, 500)])
    events = gt.cascade(grid, [3], 1, devices=replace(ONE, lines=(2,)))
    assert 0.2 <= events.reactance_factor[2] <= 3 / 11
    assert gt.cascade(grid, [3], 1, devices=gt.Devices(1, 0.3, lines=[2], fast=True)).stopped_at is None


@pytest.mark.parametrize("kit", KITS)
def test_a_stop_that_leaves_no_response_without_devices(kit):
    """With line 3 out, the phase shifter drives more round the loop than line 2 can take, whatever the dispatch."""
    grid = parallel(60, 20, 60, load_mw=20)
    grid = grid.replace(lines=grid.lines.assign(shift_deg=[-4, 0, 0]))
    game = grid, gt.Threat(1, 1), KITS[kit]
    _, shed_mw, _ = Plain(grid).worst_case(*game[1:])
    for options in ({}, {"time_limit_s": 600}):
        assert gt.worst_case(*game, **options).shed_mw == pytest.approx(shed_mw, abs=1e-4)
    assert set(gt.efficacy(*game).attack) == set(Plain(grid).gains(*game[1:]))
    assert gt.study(*game, max_loading=None, time_limit_s=600).defended.proven
    assert "responses to 4 attacks" in repr(gt.explore(grid, KITS[kit], threat=game[1]))


def test_ties_are_all_the_lines_that_stop_it(rts):
    threat = gt.Threat.listed([[7, 17, 21]], stages=1)
    row = gt.efficacy(rts, threat, ONE, ties=True).iloc[0]
    plain = Plain(rts)
    injection = plain.generation - plain.load
    stopping = [(n,) for n in plain.lines if plain.can_clear(row.attack, injection, replace(ONE, lines=(n,)))]
    assert (list(row.ties), row.lines) == (stopping, stopping[0])


def test_with_no_stage_or_no_speed_nothing_changes(rts):
    fast = gt.efficacy(rts, gt.Threat(3), ONE)
    assert not fast.stopped.any()
    assert fast.drop(columns="stopped").equals(gt.efficacy(rts, gt.Threat(3), gt.Devices(1)))
    assert gt.cascade(rts, [7, 17, 21], 1, devices=gt.Devices(1)) == gt.cascade(rts, [7, 17, 21], 1)


def test_constraints_bind_the_response_and_not_the_stop():
    def half(model, out):
        model.half = pyo.Constraint(expr=model.served <= 0.5)

    worst = gt.worst_attacks(parallel(60, 40, 50), gt.Threat.listed([[3]], 1), ONE, constraints=half)
    assert (worst.failed.tolist(), worst.shed_mw.tolist()) == ([(), (3,)], [50, 50])


def test_in_ac_the_stop_is_in_dc_and_the_response_is_not():
    grid = with_ac_data(parallel(80, 46, 50))
    threat = gt.Threat.listed([[3]], stages=1)
    late_mw = gt.respond(grid, [2, 3], physics="ac").shed_mw
    stopped_mw = gt.respond(grid, [3], ONE, physics="ac").shed_mw
    gain_mw = pytest.approx(late_mw - stopped_mw, abs=1e-3)
    assert late_mw > stopped_mw + 10
    row = gt.efficacy(grid, threat, ONE, physics="ac", ties=True).iloc[0]
    assert row.ties == gt.efficacy(grid, threat, ONE, ties=True).ties[0]
    assert (row.failed, row.lines, row.stopped, row.gain_mw) == ((3,), (1,), True, gain_mw)
    assert gt.worst_case(grid, threat, ONE, physics="ac").shed_mw == pytest.approx(stopped_mw, abs=1e-3)
    placed = gt.place(grid, threat, ONE, physics="ac")
    assert (placed.lines[0], placed.mean_gain_mw[0]) == ((1,), gain_mw)
    found = gt.study(grid, threat, ONE, max_loading=None, physics="ac")
    assert found.worst_case.shed_mw == pytest.approx(late_mw)
    assert (found.gains.gain_mw[0], found.placements.mean_gain_mw[0]) == (gain_mw, gain_mw)


def test_refusals(rts):
    game = rts, gt.Threat(1, 1), ONE
    for ask in (
        lambda: gt.worst_case(*game, method="ccg"),
        lambda: gt.max_efficacy(*game, method="milp"),
        lambda: gt.harden(*game),
        lambda: gt.hardening_efficacy(*game),
    ):
        with pytest.raises(gt.InputError, match="Set fast=False"):
            ask()
    with pytest.raises(gt.InputError, match="True or False"):
        gt.Devices(1, fast="no")
    with pytest.raises(gt.InputError, match="must be a Devices"):
        gt.cascade(rts, [1], 1, devices=1)
