"""A constraint added to `transport_model`, as the contributing page describes."""

from itertools import combinations

import pyomo.environ as pyo
import pytest

import gridtweak as gt
from gridtweak.models import _response


def add(monkeypatch, rule):
    def with_rule(model, maximize=_response.maximize_served_load):
        if 5 in model.lines:
            model.own = pyo.Constraint(expr=rule(model))
        maximize(model)

    monkeypatch.setattr(_response, "maximize_served_load", with_rule)


@pytest.mark.parametrize("devices", [gt.Devices(0), gt.Devices(1)])
def test_the_search_keeps_it_and_the_duals_refuse(monkeypatch, devices):
    grid, threat = gt.load_case("six"), gt.Threat(2, lines=[2, 5, 7, 10])
    before = gt.worst_case(grid, threat, devices)
    add(monkeypatch, lambda model: (-0.1, model.flow[5], 0.1))
    responses = {a: gt.respond(grid, a, devices) for k in range(3) for a in combinations(threat.lines, k)}
    assert all(abs(response.flow_mw[5]) <= 10 + 1e-6 for response in responses.values())
    worst = gt.worst_case(grid, threat, devices)
    assert before.shed_mw < worst.shed_mw == pytest.approx(max(r.shed_mw for r in responses.values()))
    assert set(gt.efficacy(grid, threat, devices).attack) == {a for a in responses if responses[a].gain_mw}
    for verb, method in ((gt.worst_case, "ccg"), (gt.max_efficacy, "milp")):
        with pytest.raises(gt.InputError, match="its dual lacks"):
            verb(grid, threat, devices, method=method)


def test_one_that_cannot_hold_is_named(monkeypatch):
    add(monkeypatch, lambda model: model.served >= 99)
    with pytest.raises(gt.SolverError, match="constraints that were added"):
        gt.respond(gt.load_case("six"), [])
