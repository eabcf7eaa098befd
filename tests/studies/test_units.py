"""No answer depends on the unit of reactance, of power, or on the base."""

import pytest

import gridtweak as gt
from plain import random_grid, with_prices

UNITS = [
    {"x": 1e-8},
    {"x": 1e8},
    {"mw": 1e-5},
    {"mw": 1e6},
    {"base": 1e-6},
    {"base": 1e6},
    {"x": 1e-6, "mw": 1e-7},
]


def in_units(grid, x=1, mw=1, base=1):
    buses, lines = grid.buses, grid.lines
    buses[["load_mw", "capacity_mw", "generation_mw", "min_mw", "max_mw"]] *= mw
    lines = lines.assign(reactance=lines.reactance * x, limit_mw=lines.limit_mw * mw)
    lines = lines.drop(columns=["min_angle_deg", "max_angle_deg"])
    return grid.replace(buses=buses, lines=lines, base_mva=grid.base_mva * base)


def test_the_test_system_with_tiny_reactances(rts):
    table = gt.worst_attacks(in_units(rts, x=1e-8), gt.Threat(3), top=None)
    assert table.attrs["proven"] and table.shed_mw.sum() == pytest.approx(21_054, abs=0.5)


def test_the_test_system_with_tiny_powers(rts):
    tiny, plain = (gt.efficacy(grid, gt.Threat(3), gt.Devices(2)) for grid in (in_units(rts, mw=1e-5), rts))
    assert len(tiny) == 11 and tiny[["attack", "lines"]].equals(plain[["attack", "lines"]])
    assert (tiny.gain_mw * 1e5).tolist() == pytest.approx(plain.gain_mw.tolist(), abs=1e-5)


def answers(grid, mw=1):
    threat, kit = gt.Threat(2, 1), gt.Devices(1)
    gains = gt.efficacy(grid, threat, kit)
    placed = gt.place(grid, threat, kit, min_gain_mw=2 * mw, top=3)
    by_columns = gt.worst_case(grid, gt.Threat(1, 1), kit, method="ccg")
    by_milp = gt.max_efficacy(grid, gt.Threat(1), kit, method="milp")
    hardened = [
        gt.harden(grid, gt.Threat(1, 1), gt.Devices(1, lines=[1, 2]), method=m, bits=1)
        for m in ("search", "milp")
    ]
    spare = grid.buses.assign(
        capacity_mw=grid.buses.capacity_mw + 90 * mw, max_mw=grid.buses.max_mw + 90 * mw
    )
    secure = gt.dispatch(grid.replace(buses=spare), survive=[[1]])
    powers = [
        *gains.gain_mw,
        *placed.mean_gain_mw,
        by_columns.shed_bound_mw,
        by_milp.gain_bound_mw,
        gt.respond(grid, gains.failed[0], kit).gain_mw,
        (secure.buses.generation_mw - grid.buses.generation_mw).abs().sum(),
    ]
    exact = [*gains.attack, *gains.lines, *placed.lines, *(each.lines_lost_bounds for each in hardened)]
    return exact, [power / mw for power in powers]


@pytest.fixture(scope="module")
def expected():
    grid = random_grid(8, buses=5)
    return grid, *answers(grid)


@pytest.mark.sweep(every=4)
@pytest.mark.parametrize("units", UNITS, ids=str)
def test_every_verb(expected, units):
    grid, exact, powers_mw = expected
    found = answers(in_units(grid, **units), units.get("mw", 1))
    assert found == (exact, pytest.approx(powers_mw, abs=1e-4))


@pytest.mark.parametrize("x", [1e-8, 1e8])
def test_congestion(x):
    grid = gt.load_case("pjm5")
    found, expected = (gt.congestion(in_units(grid, x=each), gt.Devices(1)) for each in (x, 1))
    assert found.saving_per_h.tolist() == pytest.approx(expected.saving_per_h.tolist()) != []


def test_a_ranking_of_zeros_is_empty():
    grid, _ = with_prices(random_grid(0), seed=0)
    table = gt.congestion(grid.replace(lines=grid.lines.assign(limit_mw=1e4)), gt.Devices(1))
    assert table.empty and table.attrs["proven"] and list(table) == ["lines", "saving_per_h"]
