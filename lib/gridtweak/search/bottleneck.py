"""A strong first attack, aimed at the grid's narrowest cut. It comes with no proof."""

from dataclasses import replace
from itertools import combinations, islice

import pyomo.environ as pyo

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
    net, threat, deadline = problem.net, problem.threat, problem.deadline
    best: tuple[float, Lines] = (0.0, ())
    operator = Operator(net)
    for width in range(threat.k, threat.k + (4 if threat.stages else 1)):
        if deadline.passed:
            break
        program = Program(model := bottleneck_model(net, replace(threat, k=width)))
        if program.solve(deadline.left_s).value is None:
            break
        program.load()
        side, data = model.bus_price, model.data
        cut = [n for n in zeros(model.standing) if side[data.from_bus[n]].value != side[data.to_bus[n]].value]
        for attack in islice(combinations(cut, min(threat.k, len(cut))), _PARTS_TRIED):
            failed = failed_lines(net, attack, threat)
            if failed is not None and (shed_mw := operator.shed_mw(failed)) > best[0] + net.tolerance.tie_mw:
                best = shed_mw, attack
    return best[1]


def bottleneck_model(grid: AnyGrid, threat: Threat) -> pyo.ConcreteModel:
    """The worst attack if there were no voltage law: a minimum cut in which k lines are free."""
    model = attack_model(grid, threat)
    add_dual_response(model, model.standing, fixed_column({}), most=0)
    model.bus_price.domain = pyo.Binary
    model.objective = pyo.Objective(expr=model.value)
    return model
