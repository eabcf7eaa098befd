"""Generation that meets the load before any attack: a DC optimal power flow."""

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
    made, cut = {bus: low for bus, (low, _) in ranges.items()}, dict.fromkeys(load, 0.0)
    for place, (bus, is_cut) in enumerate(owners):
        (cut if is_cut else made)[bus] += model.block[place]
    model.capacity = pyo.Constraint(
        model.buses, rule={bus: require(made[bus] <= ranges[bus][1]) for bus in load}
    )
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
