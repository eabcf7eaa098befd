"""A reader's own constraints: passed to a verb, or written into `transport_model`."""

import inspect
from itertools import combinations

import pyomo.environ as pyo
import pytest

import gridtweak as gt
from gridtweak.models import _response
from routes import BY_POOL, BY_REPAIRS

SIX = gt.load_case("six")
PLANT = SIX.buses.capacity_mw.idxmax()
THREAT = gt.Threat(2, lines=[2, 5, 7, 10])
ATTACKS = [attack for size in range(3) for attack in combinations(THREAT.lines, size)]


def runback(model, out):
    if 5 in out:
        model.runback = pyo.Constraint(expr=model.generation[PLANT] <= 50 / SIX.base_mva)


def ramping(model, out):
    for bus, before_mw in SIX.buses.generation_mw.items():
        model.generation[bus].setub(min(model.generation[bus].ub, (before_mw + 5) / SIX.base_mva))


def hospital(model, out):
    model.hospital = pyo.Constraint(expr=model.demand[4] >= 0.9 * model.data.load[4])


def curtailed(model, out):
    model.demand[3].setub(0.5 * model.data.load[3])


def small_angles(model, out):
    model.stable = pyo.Constraint(expr=(-0.03, model.angle[1] - model.angle[5], 0.03))


def all_or_nothing(model, out):
    model.is_on = pyo.Var(within=pyo.Binary)
    model.smelter = pyo.Constraint(expr=model.demand[5] == model.data.load[5] * model.is_on)


def shed_mw(constraints, out, devices=None):
    """From the model alone, with none of the search."""
    model = gt.models.response_model(SIX, out, devices)
    constraints(model, out)
    return SIX.load_mw - gt.solve_model(model) * SIX.base_mva


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("constraints", [ramping, runback, hospital, small_angles, all_or_nothing, curtailed])
def test_each_verb_keeps_them(constraints):
    kit, own = gt.Devices(1, lines=[1, 3, 5, 8]), {"constraints": constraints}
    plain_mw = {out: shed_mw(constraints, out) for out in ATTACKS}
    at_mw = {
        (out, n): shed_mw(constraints, out, gt.Devices(1, lines=[n])) for out in ATTACKS for n in kit.lines
    }
    tweaked_mw = {out: min(at_mw[out, n] for n in kit.lines) for out in ATTACKS}
    gain_mw = {out: gain for out in ATTACKS if (gain := plain_mw[out] - tweaked_mw[out]) > 1e-4}

    assert gt.respond(SIX, [2, 5], kit, **own).shed_mw == pytest.approx(tweaked_mw[2, 5], abs=1e-5)
    for devices, expected_mw in ((None, plain_mw), (kit, tweaked_mw)):
        worst = gt.worst_case(SIX, THREAT, devices, **own)
        assert worst.proven and worst.shed_mw == pytest.approx(max(expected_mw.values()), abs=1e-5)
    listed = gt.worst_attacks(SIX, THREAT, top=None, **own)
    assert set(listed.attack) == {out for out in ATTACKS if plain_mw[out] > 1e-4}
    gains = gt.efficacy(SIX, THREAT, kit, **own)
    assert dict(zip(gains.attack, gains.gain_mw, strict=True)) == pytest.approx(gain_mw, abs=1e-5)
    assert gain_mw or constraints is runback  # which leaves no line full
    largest_mw = max(gain_mw.values(), default=0)
    assert gt.max_efficacy(SIX, THREAT, kit, **own).gain_mw == pytest.approx(largest_mw, abs=1e-5)
    placed = gt.place(SIX, THREAT, kit, min_gain_mw=0, **own)
    sites = kit.lines if gain_mw else ()
    scores = {(n,): sum(plain_mw[out] - at_mw[out, n] for out in gain_mw) / len(gain_mw) for n in sites}
    assert dict(zip(placed.lines, placed.mean_gain_mw, strict=True)) == pytest.approx(scores, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(("verbs", "jobs"), [(BY_REPAIRS, 1), (BY_POOL, 2)], ids=str)
def test_one_that_depends_on_the_outage(verbs, jobs):
    def local_runback(model, out):  # a worker cannot import this module
        if 5 in out:
            model.runback = pyo.Constraint(expr=model.generation[PLANT] <= 50 / SIX.base_mva)

    worst = verbs.worst_case(SIX, gt.Threat(1), constraints=local_runback, jobs=jobs)
    assert (worst.attack, worst.shed_mw, worst.proven) == ((5,), pytest.approx(60), True)


def test_a_line_that_is_opened_is_not_out():
    kit = gt.Devices(1, lines=[1, 3], switches=1)
    worst = gt.worst_case(SIX, THREAT, kit, constraints=runback)
    assert worst.shed_mw == pytest.approx(max(shed_mw(runback, out, kit) for out in ATTACKS), abs=1e-5)


def test_a_bus_may_not_be_able_to_serve_itself():
    def blackout(model, out):
        if out == (11,):
            model.dark = pyo.Constraint(expr=model.served == 0)

    grid = SIX.replace(buses=SIX.buses.assign(capacity_mw=500.0))
    hurried = BY_REPAIRS.worst_case(grid, gt.Threat(1), constraints=blackout, time_limit_s=0)
    assert not hurried.proven and hurried.shed_bound_mw == grid.load_mw


@pytest.mark.parametrize(
    "edit",
    [
        "model.own = pyo.Constraint(expr=model.generation[PLANT] <= 0.5)",
        "model.generation[PLANT].setub(0.5)",
    ],
)
def test_an_edit_of_the_transport_model(monkeypatch, edit):
    last = "    maximize_served_load(model)\n"
    source = inspect.getsource(_response.transport_model)
    source = source.replace(last, f"    if 5 not in model.lines:\n        {edit}\n{last}")
    exec(source, scope := vars(_response) | {"PLANT": PLANT})
    monkeypatch.setattr(_response.transport_model, "__code__", scope["transport_model"].__code__)
    monkeypatch.setattr(_response, "PLANT", PLANT, raising=False)
    worst = gt.worst_case(SIX, gt.Threat(1))
    assert (worst.attack, worst.shed_mw, worst.proven) == ((5,), pytest.approx(60), True)
    assert gt.respond(SIX, [5]).shed_mw == pytest.approx(60)
    with pytest.raises(gt.InputError, match="its dual lacks"):
        gt.worst_case(SIX, gt.Threat(1), method="ccg")


def test_a_block_that_is_replaced(monkeypatch):
    def with_runback(model, maximize=_response.maximize_served_load):
        runback(model, () if 5 in model.lines else (5,))
        maximize(model)

    monkeypatch.setattr(_response, "maximize_served_load", with_runback)
    assert gt.worst_case(SIX, gt.Threat(1)).shed_mw == pytest.approx(60)


def test_the_duals_and_ac_refuse_them():
    for verb, method in ((gt.worst_case, "ccg"), (gt.max_efficacy, "milp")):
        with pytest.raises(gt.InputError, match="its dual lacks"):
            verb(SIX, THREAT, gt.Devices(1), method=method, constraints=runback)
    with pytest.raises(gt.InputError, match="AC model lacks"):
        gt.respond(gt.load_case("ieee14"), [], physics="ac", constraints=runback)


@pytest.mark.parametrize(
    ("constraints", "error", "message"),
    [
        (3, gt.InputError, r"function of \(model, out\)"),
        (lambda model: None, gt.InputError, r"function of \(model, out\)"),
        (lambda model, out: model.served <= 1, gt.InputError, "returned one"),
        (lambda model, out: model.flow[5].setub(0.1), gt.InputError, r"lines \[5\] out.*in model.lines"),
        (lambda model, out: model.flow[1].setub(9), gt.InputError, r"widen the range of flow\[1\]"),
        (lambda model, out: setattr(model, "aim", pyo.Objective(expr=0)), gt.InputError, "objective"),
        (
            lambda model, out: setattr(model, "all", pyo.Constraint(expr=model.served >= 99)),
            gt.SolverError,
            r"lines \[5\] out.*constraints that were added",
        ),
    ],
)
def test_a_mistake_is_named(constraints, error, message):
    with pytest.raises(error, match=message):
        gt.respond(SIX, [5], constraints=constraints)
