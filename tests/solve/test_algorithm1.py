"""The thesis's mixed-integer programs against plain enumeration."""

import pytest

import gridtweak as gt
from gridtweak.outages.attacks import Attacks
from plain import Plain, make_grid, random_grid

CASES = [(seed, gt.Threat(1 + seed % 2, seed // 2 % 3), gt.Devices(seed // 6 % 3)) for seed in range(24)]


@pytest.mark.sweep(every=5)
@pytest.mark.parametrize(("seed", "threat", "devices"), CASES)
def test_both_programs_match_enumeration(seed, threat, devices):
    grid = random_grid(seed, meshed=seed % 5 > 0, buses=5 + seed % 4 if devices.count < 2 else 5)
    plain = Plain(grid)
    _, shed, excluded = plain.worst_case(threat, devices)
    worst = gt.worst_case(
        grid, threat, devices, method="ccg", columns="binaries" if seed % 7 == 0 else "reactances"
    )
    assert (worst.shed_mw, worst.proven, worst.excluded) == (pytest.approx(shed, abs=1e-3), True, excluded)
    assert (
        worst.history.shed_bound_mw >= shed - 1e-3
    ).all() and worst.history.shed_mw.is_monotonic_increasing
    gain = max(plain.gains(threat, devices).values(), default=0)
    for method in ("search", "milp"):
        best = gt.max_efficacy(grid, threat, devices, method=method)
        assert (best.gain_mw, best.proven) == (pytest.approx(gain, abs=1e-3), True)


@pytest.mark.slow
@pytest.mark.parametrize("columns", ["reactances", "binaries"])
def test_devices_change_the_worst_case_of_the_six_bus_grid(columns, monkeypatch):
    grid, threat, devices = gt.load_case("six"), gt.Threat(2), gt.Devices(2)
    plain = Plain(grid)
    monkeypatch.delattr(Attacks, "batches")  # the loop may not enumerate
    worst = gt.worst_case(grid, threat, devices, method="ccg", columns=columns)
    assert worst.shed_mw == pytest.approx(plain.worst_case(threat, devices)[1], abs=1e-3)
    assert worst.shed_mw < plain.worst_case(threat)[1] - 10 and len(worst.history) > 3


@pytest.mark.sweep(every=2)
@pytest.mark.parametrize(("k", "shed"), [(2, 194), (3, 309)])
def test_algorithm_1_proves_table_3_2_without_stages(rts, k, shed):
    worst = gt.worst_case(rts, gt.Threat(k), gt.Devices(3), method="ccg")
    assert (worst.shed_mw, worst.proven) == (pytest.approx(shed), True)


def test_a_flow_exactly_at_its_limit_does_not_trip():
    grid = make_grid([(0, 100), (100, 0)], [(1, 2, 0.1, 50)] * 3)
    worst = gt.worst_case(grid, gt.Threat(1, 1), method="ccg")
    assert (worst.shed_mw, worst.proven) == (pytest.approx(0), True)


@pytest.mark.parametrize("time_limit_s", [0, 1])
def test_a_time_limit_leaves_valid_bounds(rts, time_limit_s):
    worst = gt.worst_case(rts, gt.Threat(3, 1), method="ccg", time_limit_s=time_limit_s)
    assert (
        not worst.proven and worst.cascade.allowed and worst.shed_mw <= 842.001 <= worst.shed_bound_mw + 0.002
    )
    best = gt.max_efficacy(rts, gt.Threat(3), gt.Devices(2), method="milp", time_limit_s=time_limit_s)
    assert not best.proven and best.gain_mw <= 42.08 <= best.gain_bound_mw


@pytest.mark.parametrize(
    ("change", "threat", "message"),
    [
        ({}, gt.Threat(1, 1, "balance"), 'islanding="balance"'),
        ({"shift_deg": 0.01}, gt.Threat(1), "Line 1 has a phase shift"),
        ({"reactance": -0.1}, gt.Threat(1), "Line 1 has a reactance that is not positive"),
    ],
)
def test_what_cannot_be_expressed_is_refused_by_name(rts, change, threat, message):
    grid = rts.replace(lines=rts.lines.assign(**change))
    with pytest.raises(gt.InputError, match=message):
        gt.worst_case(grid, threat, method="ccg")
    with pytest.raises(gt.InputError, match=message):
        gt.max_efficacy(grid, threat, gt.Devices(1), method="milp")


@pytest.mark.parametrize("buses", [[(0, 0), (0, 0), (90, 0)], [(0, 110), (0, 0), (0, 0)]])
def test_a_grid_in_which_nothing_can_flow(buses):
    grid = make_grid(buses, [(1, 2, 0.1, 100), (2, 3, 0.1, 100), (1, 3, 0.1, 70)])
    assert gt.worst_case(grid, gt.Threat(1), method="ccg").shed_mw == grid.load_mw
    assert gt.max_efficacy(grid, gt.Threat(1), gt.Devices(1), method="milp").gain_mw == 0
