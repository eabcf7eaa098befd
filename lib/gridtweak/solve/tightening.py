"""Smaller big-M values for the first stage of a cascade, found by optimizing."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from gridtweak.grid.deadline import Deadline
from gridtweak.grid.game import Threat
from gridtweak.grid.network import Network
from gridtweak.grid.tolerances import ANGLE_MARGIN
from gridtweak.models._cascade import add_gap_range, cascade_model
from gridtweak.models._devices import WAYS
from gridtweak.physics.bounds import cascade_bounds
from gridtweak.physics.spread import angle_unit
from gridtweak.solve.highs import Program


def largest_gaps(net: Network, threat: Threat, deadline: Deadline) -> dict[int, np.ndarray]:
    """For each way and line, a bound on way × gap if that line is attacked.

    Each is a small MILP, as no trip need be decided, and each answer speeds up those that follow.
    A line for which there is no time keeps the bound from its detours.
    """
    first = replace(threat, stages=1)
    model, angle = cascade_model(net, first), cascade_bounds(net, first)[0].angle
    most = {way: angle.copy() for way in WAYS}
    model.stage[1].trips.domain = pyo.UnitInterval
    model.objective = pyo.Objective(expr=0, sense=pyo.maximize)
    program = Program(model, mip_rel_gap=0.05)
    standing, gap = (program.places(variable)[:, None] for variable in (model.standing, model.stage[1].gap))
    for place, line in enumerate(model.lines):
        if model.standing[line].lb or deadline.passed:
            continue
        program.bound_columns(standing[place], 0, 0)
        for way in WAYS:
            program.set_costs(gap[place], np.array([way], dtype=float))
            bound = program.proven_bound(deadline.left_s) + ANGLE_MARGIN * angle_unit(net)
            loose = most[way][line - 1]
            most[way][line - 1] = np.clip(bound, -loose, loose) if bound > -np.inf else 0
            program.add_rows([add_gap_range(model, line, way, most[way][line - 1])])
        program.set_costs(gap[place], np.zeros(1))
        program.bound_columns(standing[place], 0, 1)
    return most
