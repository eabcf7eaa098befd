from itertools import combinations

import pytest

import gridtweak as gt
from gridtweak.devices import responder
from gridtweak.studies.results import Response
from plain import Plain, random_grid, triangle
from routes import Routed


def by_enumeration(plain, out, devices):
    """The most load served, and the fewest changes that serve it."""
    left = [line for line in plain.lines if line not in out]
    answers = [
        (plain.served_at((*out, *opened), lines, devices), size + count)
        for size in range(devices.switches + 1)
        for opened in combinations(left, size)
        for count in range(devices.count + 1)
        for lines in combinations([line for line in devices.lines or left if line not in opened], count)
    ]
    most = max(served for served, _ in answers)
    return most, min(changes for served, changes in answers if served > most - 1e-4)


def test_the_triangle_by_hand():
    response = gt.respond(triangle(), [], gt.Devices(switches=2))  # without the weak line, the detour fills
    assert (response.served_mw, response.gain_mw) == pytest.approx((100, 85))
    assert (response.opened, response.reactance_factor, response.flow_mw[3]) == ((3,), {}, 0)


@pytest.mark.sweep(every=5)
@pytest.mark.parametrize("seed", range(12))
def test_the_milp_matches_enumeration(seed):
    grid = random_grid(seed, meshed=seed % 3 > 0, odd=seed % 4 == 1).scale_load(1.5)
    grid = grid.replace(lines=grid.lines.assign(limit_mw=grid.lines.limit_mw.clip(upper=500)))
    devices = (gt.Devices(switches=2), gt.Devices(1, lines=[4, 5, 6, 7], switches=1))[seed % 2]
    served, changes = by_enumeration(Plain(grid), (3,), devices)
    response = gt.respond(grid, [3], devices)
    assert response.served_mw == pytest.approx(served, abs=2e-4)
    assert len(response.opened) + len(response.reactance_factor) == changes


@pytest.mark.sweep(every=4)
@pytest.mark.parametrize("seed", range(8))
def test_the_searches_and_algorithm_1_match_enumeration(seed):
    grid, threat = random_grid(seed, meshed=True, buses=5), gt.Threat(1, seed // 2 % 2)
    devices = (gt.Devices(switches=2), gt.Devices(1, lines=[2, 6], switches=1))[seed % 2]
    plain = Plain(grid)
    outcomes = plain.outcomes(threat)
    best = {attack: by_enumeration(plain, out, devices) for attack, out in outcomes.items()}
    shed = grid.load_mw - min(served for served, _ in best.values())
    for options in ({}, {"method": "ccg"}, {"method": "ccg", "columns": "binaries"}):
        worst = gt.worst_case(grid, threat, devices, **options)
        assert worst.proven and worst.shed_mw == pytest.approx(shed, abs=1e-3)
    gains = {a: mw for a, out in outcomes.items() if (mw := best[a][0] - plain.served(out)) > 1e-4}
    table = gt.efficacy(grid, threat, devices)
    assert dict(zip(table.attack, table.gain_mw, strict=True)) == pytest.approx(gains, abs=2e-4)
    assert [len(row.lines + row.opened) for row in table.itertuples()] == [best[a][1] for a in table.attack]
    largest = max(gains.values(), default=0)
    assert gt.max_efficacy(grid, threat, devices).gain_mw == pytest.approx(largest, abs=2e-4)


def test_one_switch_on_rts96(rts):
    expected = [26.26, 24.27, 20.94, 20.26, 17.81, 17.64, 17.64, 11.55, 3.20, 2.46, 2.46]
    one, two = (gt.efficacy(rts, gt.Threat(3), gt.Devices(switches=1), jobs=jobs) for jobs in (1, 2))
    assert one.gain_mw.tolist() == pytest.approx(expected, abs=0.006) and one.equals(two)
    by_milp = Routed(most_openings=0).efficacy(rts, gt.Threat(3), gt.Devices(switches=1))
    assert by_milp.gain_mw.tolist() == pytest.approx(expected, abs=0.006)


def test_the_fallback_to_the_milp_keeps_to_the_switch_budget():
    six, devices = gt.load_case("six"), gt.Devices(1, 0.95, 1.05, switches=1)
    problem = Routed(most_patterns=0).problem(six, gt.Threat(0), devices)
    found = responder.Responder(problem).improve((4, 7), gt.respond(six, [4, 7]).shed_mw, 0)
    assert found.shed_mw == pytest.approx(
        six.load_mw - by_enumeration(Plain(six), (4, 7), devices)[0], abs=2e-4
    )


def test_a_response_can_be_made_without_naming_opened_lines():
    found = gt.respond(triangle(), [])
    totals = found.served_mw, found.shed_mw, found.gain_mw
    assert Response((), *totals, {}, found.flow_mw, found.generation_mw, found.demand_mw) == found


def test_what_cannot_open_lines_says_so():
    game = triangle().scale_load(0.1), gt.Threat(1), gt.Devices(1, switches=1)
    for verb in (gt.place, gt.harden, gt.hardening_efficacy, gt.efficacy_trials, gt.models.efficacy_model):
        with pytest.raises(gt.InputError, match="cannot open lines"):
            verb(*game)
    with pytest.raises(gt.InputError, match="switches must be a whole number"):
        gt.Devices(switches=-1)
