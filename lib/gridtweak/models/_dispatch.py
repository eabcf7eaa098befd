"""Generation that meets the load before any attack: a DC optimal power flow."""

from collections.abc import Mapping, Sequence
from typing import Any

import pyomo.environ as pyo

from gridtweak.grid.grid import AnyGrid
from gridtweak.models._network import add_current_law, add_peak_loading, add_voltage_law, network_model


def dispatch_model(
    grid: AnyGrid,
    load: Mapping[Any, float],
    ranges: Mapping[Any, tuple[float, float]],
    owners: Sequence[Any] = (),
) -> pyo.ConcreteModel:
    """The least `peak` loading. Each `block` of output belongs to a bus in `owners`, and is priced later."""
    model = network_model(grid)
    model.generation = pyo.Var(model.buses, bounds=lambda _, bus: ranges[bus])
    add_current_law(model, {bus: model.generation[bus] - load[bus] for bus in model.buses})
    add_voltage_law(model)
    add_peak_loading(model)
    model.block = pyo.Var(range(len(owners)), within=pyo.NonNegativeReals)
    blocks: dict[Any, list[Any]] = {}
    for place, bus in enumerate(owners):
        blocks.setdefault(bus, []).append(model.block[place])
    model.supply = pyo.Constraint(
        list(blocks), rule=lambda m, bus: m.generation[bus] == ranges[bus][0] + sum(blocks[bus])
    )
    model.objective = pyo.Objective(expr=model.peak)
    return model
