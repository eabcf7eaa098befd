"""Smaller big-M values for the first stage of a cascade, by optimization-based bound tightening.

For each line and each way, maximize way × its angle gap, over all allowed attacks that include that line.
The dual bound of that MILP is a valid big-M, even if it is not solved to the end.
"""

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


def angle_gap_bounds(net: Network, threat: Threat, deadline: Deadline) -> dict[int, np.ndarray]:
    """For each way and line, a bound on way × the angle gap if that line is attacked.

    Each is a small MILP, as no trip need be decided, and each answer speeds up those that follow.
    A line for which there is no time keeps the bound from its detours.
    """
    first_stage = replace(threat, stages=1)
    model = cascade_model(net, first_stage)
    detour_bound = cascade_bounds(net, first_stage)[0].angle
    big_m = {way: detour_bound.copy() for way in WAYS}
    model.stage[1].trips.domain = pyo.UnitInterval
    model.objective = pyo.Objective(expr=0, sense=pyo.maximize)
    program = Program(model, mip_rel_gap=0.05)
    standing_columns = program.places(model.standing)
    gap_columns = program.places(model.stage[1].gap)
    for place, line in enumerate(model.lines):
        is_safe = model.standing[line].lb == 1
        if is_safe or deadline.passed:
            continue
        standing = standing_columns[[place]]
        angle_gap = gap_columns[[place]]
        program.bound_columns(standing, 0, 0)
        for way in WAYS:
            program.set_costs(angle_gap, np.array([way], dtype=float))
            bound = program.proven_bound(deadline.left_s) + ANGLE_MARGIN * angle_unit(net)
            if bound > -np.inf:
                big_m[way][line - 1] = np.clip(bound, -detour_bound[line - 1], detour_bound[line - 1])
            else:  # infeasible: every attack on this line is ruled out
                big_m[way][line - 1] = 0
            program.add_rows([add_gap_range(model, line, way, big_m[way][line - 1])])
        program.set_costs(angle_gap, np.zeros(1))
        program.bound_columns(standing, 0, 1)
    return big_m
