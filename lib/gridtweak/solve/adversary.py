"""The scenario that loses the most lines, at given reactances: Algorithm 2's subproblem."""

from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from gridtweak.grid.deadline import GRACE_S
from gridtweak.models._adversary import adversary_model
from gridtweak.models._cascade import add_twin_order
from gridtweak.physics.cascade import Scenario, failed_lines
from gridtweak.physics.spread import power_unit
from gridtweak.solve.highs import Program, solve
from gridtweak.solve.problem import Problem
from gridtweak.solve.replay import distance, solve_for_attack, whole_bound, zeros


class Blow(NamedTuple):
    scenario: Scenario
    lost: int  # replayed through the simulator
    most: int  # no scenario loses more


def blow_by_milp(problem: Problem) -> Blow:
    with problem.deadline.extended(GRACE_S).enforced():
        return _blow_by_milp(problem)
    return Blow(scenario=Scenario(()), lost=0, most=len(problem.net.lines))


def _blow_by_milp(problem: Problem) -> Blow:
    net, threat = problem.net, problem.threat
    model = adversary_model(net, threat, uncertainty=problem.uncertainty)
    add_twin_order(model)
    if problem.uncertainty and threat.stages:
        return blow_with_errors(problem, model)
    attack, outcome = solve_for_attack(model, threat, (), problem.deadline)
    lost = len(failed_lines(net, attack, threat) or ())
    return Blow(Scenario(attack), lost, whole_bound(outcome.bound, len(net.lines)))


def blow_with_errors(problem: Problem, model: pyo.ConcreteModel) -> Blow:
    """A pattern of trips that fails its replay exists only on a threshold, so it is struck out."""
    net, threat, deadline = problem.net, problem.threat, problem.deadline
    model.corrections = pyo.ConstraintList()
    while True:
        outcome = (program := Program(model)).solve(deadline.left_s)
        most = whole_bound(outcome.bound, len(net.lines))
        if outcome.value is None:
            return Blow(Scenario(()), 0, most)
        program.load()
        scenario = _clearest(model.clone(), problem.uncertainty)
        lost = len(failed_lines(net, scenario.attack, threat, scenario.errors) or ())
        if lost >= round(outcome.value) or deadline.passed:
            return Blow(scenario if lost else Scenario(()), lost, max(most, lost))
        fates = [model.standing, *(stage.holds for stage in model.stage.values())]
        model.corrections.add(sum(distance(alive, zeros(alive)) for alive in fates) >= 1)


def _clearest(model: pyo.ConcreteModel, uncertainty: float) -> Scenario:
    """Keep the solution's trips, and choose the errors that put them furthest from their thresholds."""
    model.standing.fix()
    model.lost.deactivate()
    model.margin = pyo.Var(bounds=(None, power_unit(model.data.net)))
    model.kept_clear = pyo.ConstraintList()
    for t, stage in model.stage.items():
        stage.trips.fix()
        for (line, way), trips in stage.trips.items():
            limit = stage.data.limit[line]
            if trips.value:
                model.kept_clear.add(way * stage.flow[line] >= limit + model.margin)
            elif t < len(model.stage) and stage.holds[line].value > 0.5 and np.isfinite(limit):
                model.kept_clear.add(way * stage.flow[line] <= limit - model.margin)
    model.widest = pyo.Objective(expr=model.margin, sense=pyo.maximize)
    solve(model)
    errors = np.zeros((len(model.stage), len(model.data.net.start)))
    for t, stage in model.stage.items():
        for line in stage.lines:
            errors[t - 1, line - 1] = stage.slip[line].value / (stage.flow[line].value or np.inf)
    return Scenario(
        zeros(model.standing), tuple(map(tuple, np.clip(errors, -uncertainty, uncertainty).tolist()))
    )
