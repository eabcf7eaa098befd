"""Grids that are built to break a bound, through both routes of the search, against exact fractions."""

from functools import cache
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridtweak as gt
from exact import KINDS, Exact, hard_grid
from gridtweak.grid.grid import network
from gridtweak.screens import pairs
from gridtweak.screens.cuts import Cuts
from gridtweak.search.worst import WorstScanner
from plain import make_grid
from routes import BY_REPAIRS, SCREENED

SEEDS = st.integers(0, 10**6)
THREATS = [gt.Threat(2), gt.Threat(2, 1), gt.Threat(2, 2, "balance")]
SITES = (1, 3, 6)


@pytest.fixture(params=SCREENED, ids=str)
def verbs(request):
    return request.param


@cache
def case(seed, kind):
    grid = hard_grid(seed, kind)
    return grid, Exact(grid)


@pytest.mark.sweep(every=4)
@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=4)
@given(SEEDS, st.sampled_from(THREATS))
def test_every_shed_is_the_exact_one(kind, seed, threat):
    grid, exact = case(seed, kind)
    failed = exact.outcomes(threat)
    shed_mw = {attack: exact.shed(out) for attack, out in failed.items()}
    for verbs in SCREENED:
        worst, table = verbs.worst_case(grid, threat), verbs.worst_attacks(grid, threat, top=None)
        assert worst.proven and worst.shed_mw == pytest.approx(max(shed_mw.values()), abs=1e-4)
        assert worst.excluded == worst.coverage.total - len(failed)
        assert table.failed.tolist() == [failed[attack] for attack in table.attack]
        listed_mw = dict.fromkeys(shed_mw, 0) | dict(zip(table.attack, table.shed_mw, strict=True))
        assert listed_mw == pytest.approx(shed_mw, abs=2e-4)


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=2)
@given(SEEDS)
def test_every_gain_is_the_exact_one(kind, seed):
    grid, exact = case(seed, kind)
    gain_mw = {
        out: exact.shed(out) - exact.shed_with_a_device(out, SITES) for out in exact.outcomes(gt.Threat(1))
    }
    for verbs in SCREENED:
        table = verbs.efficacy(grid, gt.Threat(1), gt.Devices(1, lines=SITES))
        listed_mw = dict.fromkeys(gain_mw, 0) | dict(zip(table.attack, table.gain_mw, strict=True))
        assert listed_mw == pytest.approx(gain_mw, abs=2e-4)


@pytest.mark.sweep(every=4)
@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=4)
@given(SEEDS)
def test_no_bound_passes_the_truth(kind, seed):
    grid, exact = case(seed, kind)
    net = network(grid)
    for verbs in SCREENED:
        scanner = WorstScanner(verbs.problem(grid, gt.Threat(2)), above_mw=-1, top=1)
        screen, responder = scanner.screen, scanner.responder
        batch = next(scanner.attacks.batches())
        rows, cuts = np.arange(batch.size), Cuts(net)
        shed_mw = np.array([exact.shed(batch.attack(row)) for row in rows])
        for row in rows:  # a pool gets dispatches that are on the edge of each outage's limits
            screen.learn(batch.attack(row), shed_mw[row], shed_mw[row])
            least_mw, region = responder.short_region(batch.attack(row))
            assert least_mw <= shed_mw[row] + 1e-5
            cuts.add(region)
        assert len(screen.unproven(batch.outages, rows, shed_mw - 1e-5)) == len(rows)
        assert (cuts.least_shed_mw(net, batch.outages.sets) <= shed_mw + 1e-5).all()
        if bounds := screen.pair_bounds():
            lines = len(net.start)
            bound_mw = np.concatenate([bounds.upper_bounds(at) for at in range(lines - 1)])
            assert (bound_mw >= shed_mw[1 + lines :] - 1e-5).all()


@pytest.mark.sweep(every=4)
@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=4)
@given(SEEDS, st.sampled_from(THREATS))
def test_no_bound_after_a_cascade_passes_the_truth(kind, seed, threat):
    assert_screen_holds(*case(seed, kind), threat)


@pytest.mark.parametrize("seed", [16, 73])
def test_an_outage_that_drives_very_wide_angles_costs_no_digits(seed):
    """The intact grids pass the test of the sparse factors. But their flows after some pairs were 0.00004 MW out."""
    assert_screen_holds(*case(seed, "reactances"), gt.Threat(2))


def assert_screen_holds(grid, exact, threat):
    scanner = WorstScanner(BY_REPAIRS.problem(grid, threat), above_mw=-1, top=1)
    batch = next(scanner.attacks.batches())
    rows = np.arange(len(batch.attacks))
    shed_mw = np.array([exact.shed(batch.failed(row)) for row in rows])
    assert len(scanner.screen.unproven(batch.outages, rows, shed_mw - 1e-5)) == len(rows)
    for row in rows:
        assert scanner.responder.shed_mw(batch.failed(row)) == pytest.approx(shed_mw[row], abs=2e-4)


def test_a_stiff_grid_gets_a_new_lp_for_each_outage(verbs):
    """Started from another outage's solution, this one ended 0.0016 MW short."""
    grid, exact = case(46, "near-cuts")
    for row in verbs.worst_attacks(grid, gt.Threat(2, 1), top=None).itertuples():
        assert row.shed_mw == pytest.approx(exact.shed(row.failed), abs=2e-4)


def weak_path(reactance=9.0, limit_mw=1.0):
    """Three circuits and one weak path feed a town. With one circuit left, the weak path holds back 99 MW."""
    return make_grid([(0, 2000), (1000, 0)], [*[(1, 2, 0.01, np.inf)] * 3, (1, 2, reactance, limit_mw)])


@pytest.mark.parametrize("weaker", [1, 1e3, 1e6])
def test_slack_on_a_weak_line_is_not_magnified(verbs, weaker):
    grid = weak_path(9.0 * weaker, 1 / weaker)
    worst = verbs.worst_case(grid, gt.Threat(2))
    assert (worst.attack, worst.proven) == ((1, 2), True)
    assert worst.shed_mw == pytest.approx(100 - 1 / weaker, abs=1e-5)
    assert verbs.worst_attacks(grid, gt.Threat(2), top=3).attack.tolist() == list(combinations((1, 2, 3), 2))


def test_a_cut_of_a_jumper_and_a_very_long_line(verbs):
    lines = [(1, 2, 0.01), (2, 3, 1.1e-8), (3, 4, 0.01), (1, 5, 1000), (5, 4, 0.01)]
    grid = make_grid([(0, 500), (0, 0), (0, 0), (100, 0), (0, 0)], [(*line, np.inf) for line in lines])
    worst = verbs.worst_case(grid, gt.Threat(2, lines=[2, 4]))
    assert (worst.attack, worst.shed_mw, worst.proven) == ((2, 4), pytest.approx(100), True)


def jumpers(reactance):
    feeders = [(1, 2, 0.1, 200)] * 2
    return make_grid([(0, 200), (0, 0), (150, 0)], feeders + [(2, 3, reactance, mw) for mw in (60, 100, 100)])


@pytest.mark.parametrize("reactance", [1e-7, 1e-10, 1e-13])
def test_tiny_jumpers_still_share_their_flow(verbs, reactance):
    grid = jumpers(reactance)
    worst = verbs.worst_case(grid, gt.Threat(1))
    assert (worst.attack, worst.shed_mw, worst.proven) == ((4,), pytest.approx(30), True)
    assert gt.solve_model(gt.models.response_model(grid, [4])) == pytest.approx(1.2)
    assert gt.respond(grid, [4], gt.Devices(1)).shed_mw == pytest.approx(0, abs=1e-6)


def test_what_cannot_be_scaled_is_refused_by_its_line():
    for ask in (gt.flows, lambda grid: gt.respond(grid, []), lambda grid: gt.worst_case(grid, gt.Threat(1))):
        with pytest.raises(gt.InputError, match="line 3 and line 1 differ by a factor of 1e.19.*Merge"):
            ask(jumpers(1e-20))
    with pytest.raises(gt.InputError, match="limit of line 4"):
        gt.respond(weak_path(limit_mw=1e-12), [1])
    with pytest.raises(gt.InputError, match='line 3.*big-M.*method="search"'):
        gt.worst_case(jumpers(1e-10), gt.Threat(1), method="ccg")


@pytest.mark.parametrize("reactances", [(0.125, 0.25, -0.25), (0.125, 0.1 + 0.2, -0.3)])
def test_a_loop_whose_reactances_cancel_is_never_safe(verbs, reactances):
    grid = make_grid([(0, 100), (50, 0)], [(1, 2, x, 100) for x in reactances])
    asks = (
        lambda: gt.dispatch(grid, survive=[[1]]),
        lambda: gt.dispatch(grid, survive=gt.Threat(1)),
        lambda: verbs.worst_case(grid, gt.Threat(1, 1)),
        lambda: gt.cascade(grid, [1], 1),
    )
    for ask in asks:
        with pytest.raises(gt.InputError, match=r"not determined with lines \[1\] out.*3"):
            ask()


@pytest.mark.parametrize("top", [1, 2])
def test_a_scan_that_ends_below_an_attack_that_it_has_met_is_an_error(monkeypatch, top):
    monkeypatch.setattr(
        pairs.SummedRepairs, "upper_bounds", lambda self, at: np.zeros(len(self._lines) - at - 1)
    )
    with pytest.raises(gt.SolverError, match="refuted by a solution of 99"):
        BY_REPAIRS.worst_attacks(weak_path(), gt.Threat(2), top=top)
