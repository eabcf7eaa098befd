import math

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import gridtweak as gt
from plain import Plain, random_grid, triangle


@pytest.mark.parametrize("solver", [None, "highs", "appsi_highs", pyo.SolverFactory("highs")])
def test_a_changed_model_is_solved_in_its_own_units(solver):
    model = gt.models.response_model(triangle())
    assert gt.solve_model(model, solver) == pytest.approx(0.15)  # two thirds go by the line of 10 MW
    model.gentle = pyo.Constraint(expr=model.flow[1] <= 0.02)
    served = gt.solve_model(model, solver, time_limit_s=60)
    assert served == pytest.approx(0.06) and served.proven and model.flow[3].value == pytest.approx(0.04)


@pytest.mark.parametrize("solver", [None, "highs"])
def test_the_response_with_devices_matches_enumeration(solver):
    grid, devices = random_grid(3, meshed=True).scale_load(1.5), gt.Devices(1)
    served = gt.solve_model(gt.models.response_model(grid, [2], devices), solver)
    assert 100 * served == pytest.approx(Plain(grid).served_with((2,), devices), abs=0.05)


def test_a_time_limit_gives_no_false_proof(rts):
    found = gt.solve_model(gt.models.efficacy_model(rts, gt.Threat(3), gt.Devices(2)), time_limit_s=0)
    assert math.isnan(found) and not found.proven and found.bound == math.inf


@pytest.mark.parametrize(
    ("part", "solver", "error", "message"),
    [
        (lambda m: pyo.Constraint(expr=m.served >= 9), None, gt.SolverError, "infeasible"),
        (lambda m: pyo.Constraint(expr=m.served >= 9), "highs", gt.SolverError, "infeasible"),
        (lambda m: pyo.Constraint(expr=m.flow[1] ** 2 <= 1), None, gt.SolverError, "another solver"),
        (lambda m: pyo.SOSConstraint(var=m.demand, sos=1), None, gt.InputError, "SOSConstraint"),
        (lambda m: Disjunction(expr=[[m.flow[1] <= 0], [m.flow[2] <= 0]]), None, gt.InputError, "Disjunct"),
        (lambda m: pyo.Var(within=pyo.RangeSet(0, 10, 2)), None, gt.InputError, "gaps"),
        (lambda m: pyo.Constraint(expr=math.nan * m.flow[1] <= 1), None, gt.SolverError, "NaN"),
        (lambda m: pyo.Objective(expr=0), None, gt.InputError, "2 active objectives"),
        (lambda m: pyo.Var(), "no_such_solver", gt.InputError, "cannot find the solver"),
    ],
)
def test_a_model_that_cannot_be_solved_gets_one_clear_error(part, solver, error, message):
    model = gt.models.response_model(triangle())
    model.extra = part(model)
    with pytest.raises(error, match=message):
        gt.solve_model(model, solver)


def test_an_unbounded_model_is_named_so():
    model = gt.models.network_model(triangle())
    model.objective = pyo.Objective(expr=model.flow[1])
    with pytest.raises(gt.SolverError, match="unbounded"):
        gt.solve_model(model)


@pytest.mark.parametrize("seed", range(10))
def test_the_loop_solves_a_table_of_losses(seed):
    loss = np.random.default_rng(seed).integers(0, 100, (12, 30))

    def master(replies, best, upper):
        worst = loss[:, replies].max(axis=1)
        return worst.argmin(), worst.min()

    rounds = gt.solve_game(master, lambda x: (loss[x].max(), loss[x].argmax()), first=0)
    assert rounds[-1].lower == rounds[-1].upper == loss[rounds[-1].best].max() == loss.max(axis=1).min()
    assert len(gt.solve_game(master, lambda x: (loss[x].max(), 0), 0, time_limit_s=0)) == 1


@pytest.mark.parametrize("subproblem", [lambda x: 3, lambda x: (math.nan, 0), None])
def test_a_subproblem_that_gives_no_value_is_refused(subproblem):
    with pytest.raises(gt.InputError, match="subproblem must be a function that returns"):
        gt.solve_game(lambda *_: (0, 0), subproblem, 0)


def test_a_tiny_coefficient_is_not_dropped():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, None))
    model.y = pyo.Var(bounds=(0, None))
    model.z = pyo.Var(bounds=(0, 1e12))
    model.small = pyo.Constraint(expr=model.x <= 1e-10 * model.y)
    model.chain = pyo.Constraint(expr=model.y <= model.z)
    model.aim = pyo.Objective(expr=model.x, sense=pyo.maximize)
    solved = gt.solve_model(model)
    assert (solved, solved.proven, model.y.value) == (pytest.approx(100), True, pytest.approx(1e12))


def test_a_block_that_is_switched_off_counts_only_where_it_is_used():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 9))
    model.off = pyo.Block()
    model.off.impossible = pyo.Var(bounds=(2, 1))
    model.off.used = pyo.Var(bounds=(3, 4))
    model.off.deactivate()
    model.aim = pyo.Objective(expr=model.x)
    assert gt.solve_model(model) == 0
    model.link = pyo.Constraint(expr=model.x >= model.off.used)
    assert gt.solve_model(model) == 3


def test_a_model_with_no_variables():
    model = pyo.ConcreteModel()
    model.aim = pyo.Objective(expr=3)
    assert gt.solve_model(model) == 3


@pytest.mark.parametrize("where", ["objective", "coefficient", "side", "bound"])
def test_a_nan_is_refused(where):
    def number(here):
        return float("nan") if here == where else 1.0

    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, number("bound")))
    model.row = pyo.Constraint(expr=number("coefficient") * model.x + number("side") <= 5)
    model.aim = pyo.Objective(expr=number("objective") * model.x)
    with pytest.raises(gt.SolverError, match="NaN"):
        gt.solve_model(model)
