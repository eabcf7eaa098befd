"""Generation that meets the load before any attack: a DC optimal power flow.

    min Σ price·block   with   M f = made + cut - load,   M'θ = x f,   made ≤ capacity,   |f| ≤ limit.

At each bus, `made` is the least output plus the blocks of generation, and `cut` is the blocks of load given up.
`cheapest.py` sets the prices, and the bounds on the blocks and the flows.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pyomo.environ as pyo

from gridtweak.grid.grid import AnyGrid
from gridtweak.models._network import (
    Block,
    across,
    add_current_law,
    add_voltage_law,
    fix_reference_angles,
    network_model,
    require,
)


def dispatch_model(
    grid: AnyGrid,
    load: Mapping[Any, float],
    ranges: Mapping[Any, tuple[float, float]],
    owners: Sequence[tuple[Any, bool]],
    add_law: Callable[[Block], None] = add_voltage_law,
) -> pyo.ConcreteModel:
    """Each `block` raises a bus's output above its least, or else cuts its load. They are sized and priced later.

    `owners` gives each block's bus, and whether it is a cut.
    """
    model = network_model(grid)
    model.block = pyo.Var(range(len(owners)), within=pyo.NonNegativeReals)
    made = {bus: low for bus, (low, _) in ranges.items()}
    cut = dict.fromkeys(load, 0.0)
    for place, (bus, is_cut) in enumerate(owners):
        if is_cut:
            cut[bus] += model.block[place]
        else:
            made[bus] += model.block[place]
    within_capacity = {bus: require(made[bus] <= high) for bus, (_, high) in ranges.items()}
    model.capacity = pyo.Constraint(model.buses, rule=within_capacity)
    add_current_law(model, {bus: made[bus] + cut[bus] - load[bus] for bus in model.buses})
    add_law(model)
    fix_reference_angles(model)
    return model


def add_angle_limits(model: Block, limit_rad: Mapping[tuple[int, int], float]) -> None:
    """The angle across a line, taken either way, stays under its limit for that way, plus `stretch`."""
    model.stretch = pyo.Var(within=pyo.NonNegativeReals)
    law = {
        (line, way): way * across(model, model.angle, line) <= limit + model.stretch
        for (line, way), limit in limit_rad.items()
    }
    model.angle_limit = pyo.Constraint(list(law), rule=law)
