"""What each verb gives back when its time runs out."""

from itertools import count

import pytest

import gridtweak as gt
from gridtweak.grid import deadline

RTS = gt.load_case("rts96")
SIX = gt.load_case("six")
ONE = gt.Devices(1)
pytestmark = pytest.mark.filterwarnings("ignore:The time limit")


@pytest.fixture
def hurried(monkeypatch):
    """A clock that moves on by 10 s whenever it is read, so that even the grace after a limit is soon spent."""
    monkeypatch.setattr(deadline, "time", type("Clock", (), {"monotonic": count(0, 10).__next__}))


@pytest.mark.sweep(every=4)
@pytest.mark.parametrize("looks", [0, 3, 10, 30, 100, 300])
def test_bounds_hold_wherever_the_time_runs_out(request, looks):
    grid, threat = gt.dispatch(SIX), gt.Threat(1, 1)
    kit = gt.Devices(1, lines=[1, 5])
    worst_mw = gt.worst_case(grid, threat, kit).shed_mw
    gain_mw = gt.max_efficacy(grid, threat, kit).gain_mw
    lost = gt.harden(grid, threat, kit).lines_lost
    saved = gt.hardening_efficacy(grid, threat, kit).lines_saved
    request.getfixturevalue("hurried")
    limit = {"time_limit_s": 10 * looks}
    for method in ("search", "ccg"):
        worst = gt.worst_case(grid, threat, kit, method=method, **limit)
        assert worst_mw <= worst.shed_bound_mw + 1e-3
        assert worst.shed_mw <= worst_mw + 1e-3 or "before devices were tried" in worst.notes[0]
        assert not worst.proven or worst.shed_mw == pytest.approx(worst_mw, abs=1e-3)
    for method in ("search", "milp"):
        best = gt.max_efficacy(grid, threat, kit, method=method, **limit)
        assert best.gain_mw - 1e-3 <= gain_mw <= best.gain_bound_mw + 1e-3
        hardened = gt.harden(grid, threat, kit, method=method, bits=1, **limit)
        assert lost <= hardened.lines_lost_bounds[1]
        assert not hardened.proven or hardened.lines_lost == lost
        saving = gt.hardening_efficacy(grid, threat, kit, method=method, bits=1, **limit)
        assert saving.lines_saved <= saved
        assert not saving.proven or saving.lines_saved == saved


def test_a_response_that_had_no_time_for_devices_is_not_proven(hurried):
    out = (3, 9, 13, 19, 23)
    grid = gt.load_case("ieee39")
    response = gt.respond(grid, out, ONE, time_limit_s=0)
    assert (response.proven, response.reactance_factor) == (False, {})
    assert response.shed_mw == pytest.approx(gt.respond(grid, out).shed_mw)


def test_a_dispatch_that_had_no_time_says_that_it_is_not_secure():
    grid = gt.load_case("rts96_3area", rating="B")
    with pytest.warns(UserWarning, match="time limit"):
        hasty = gt.dispatch(grid, survive=gt.Threat(1), time_limit_s=0)
    assert "It survives" not in hasty.notes[-1]
    assert (gt.flows(hasty).abs() <= hasty.lines.limit_mw + 1e-6).all()


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("looks", [300, 1000, 3000])
def test_an_unfinished_placement_never_overstates(request, looks):
    grid, threat = gt.load_case("ieee39"), gt.Threat(2, lines=range(1, 15))
    kit = gt.Devices(1, lines=range(1, 13))
    full_mw = gt.place(grid, threat, kit, top=None).set_index("lines").mean_gain_mw.to_dict()
    request.getfixturevalue("hurried")
    table = gt.place(grid, threat, kit, top=None, time_limit_s=10 * looks)
    assert ("mean_so_far_mw" in table) != table.attrs["proven"]
    assert all(row.mean_gain_mw <= full_mw[row.lines] + 1e-5 for row in table.itertuples())


@pytest.mark.slow
def test_every_excluded_attack_is_counted():
    grid = gt.dispatch(gt.load_case("ieee118"), max_loading=0.95)
    assert gt.harden(grid, gt.Threat(3, 1), gt.Devices(0)).excluded == 129_406
