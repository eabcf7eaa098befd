"""A strong first attack, aimed at the grid's narrowest cut. It comes with no proof."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, islice

import pyomo.environ as pyo

from gridtweak.grid.deadline import GRACE_S
from gridtweak.grid.game import Lines, Threat
from gridtweak.grid.grid import AnyGrid
from gridtweak.models._attacker import add_dual_response, fixed_column
from gridtweak.models._cascade import attack_model
from gridtweak.physics.cascade import failed_lines
from gridtweak.solve.highs import Program
from gridtweak.solve.operator import Operator
from gridtweak.solve.problem import Problem
from gridtweak.solve.replay import zeros

_PARTS_TRIED = 40  # of each cut


def bottleneck_attack(problem: Problem) -> Lines:
    """With stages, overloads may finish a cut of more than k lines, so parts of wider cuts are tried too."""
    net = problem.net
    operator = Operator(net)
    best: Lines = ()
    most_mw = 0.0
    with problem.deadline.extended(GRACE_S).enforced():
        for attack in _parts_of_cuts(problem):
            failed = failed_lines(net, attack, problem.threat)
            if failed is not None and (shed_mw := operator.shed_mw(failed)) > most_mw + net.tolerance.tie_mw:
                best = attack
                most_mw = shed_mw
    return best


def _parts_of_cuts(problem: Problem) -> Iterator[Lines]:
    threat = problem.threat
    deadline = problem.deadline
    if threat.is_listed:  # a part of a cut need not be on the list
        return
    for width in range(threat.k, threat.k + (4 if threat.stages else 1)):
        if deadline.passed:
            break
        model = bottleneck_model(problem.net, replace(threat, k=width))
        program = Program(model)
        if program.solve(deadline.left_s).value is None:
            break
        program.load()
        side = model.bus_price
        data = model.data
        cut = [n for n in zeros(model.standing) if side[data.from_bus[n]].value != side[data.to_bus[n]].value]
        yield from islice(combinations(cut, min(threat.k, len(cut))), _PARTS_TRIED)


def bottleneck_model(grid: AnyGrid, threat: Threat) -> pyo.ConcreteModel:
    """The worst attack if there were no voltage law: a minimum cut in which k lines are free."""
    model = attack_model(grid, threat)
    add_dual_response(model, model.standing, fixed_column({}), most=0)
    model.bus_price.domain = pyo.Binary
    model.objective = pyo.Objective(expr=model.value)
    return model
