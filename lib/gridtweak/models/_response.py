"""The operator's problem, and the variants of it that the search uses."""

from collections.abc import Iterable
from math import isfinite

import pyomo.environ as pyo

from gridtweak.grid.game import Devices
from gridtweak.grid.grid import AnyGrid
from gridtweak.models._devices import WAYS, add_directed_voltage_law, add_switches, add_tweakable_voltage_law
from gridtweak.models._network import (
    add_line_limits,
    add_peak_loading,
    add_power_balance,
    add_redispatch,
    add_voltage_law,
    maximize_served_load,
    network_model,
)


def transport_model(grid: AnyGrid, out: Iterable[int] = ()) -> pyo.ConcreteModel:
    """Most load served if power could be routed at will. No setting of reactances serves more."""
    model = network_model(grid, out)
    add_redispatch(model)
    add_power_balance(model)
    add_line_limits(model)
    maximize_served_load(model)
    return model


def response_model(
    grid: AnyGrid, out: Iterable[int] = (), devices: Devices | None = None
) -> pyo.ConcreteModel:
    """Most load served after `out` fails: Faghih (2015), the LP (3.29), or with devices problem (3.2)."""
    model = transport_model(grid, out)
    if devices and devices.switches:
        add_switches(model, devices)
    if devices is None:
        add_voltage_law(model)
    else:
        add_tweakable_voltage_law(model, devices)
    return model


def directed_model(grid: AnyGrid, devices: Devices) -> pyo.ConcreteModel:
    """The response once the devices' lines and flow directions are chosen, which is an LP."""
    model = transport_model(grid)
    add_directed_voltage_law(model, devices)
    return model


def margin_model(grid: AnyGrid) -> pyo.ConcreteModel:
    """The dispatch with the lowest `peak` loading among those that serve a `target` load."""
    model = network_model(grid)
    add_redispatch(model)
    add_power_balance(model)
    add_voltage_law(model)
    add_peak_loading(model)
    model.target = pyo.Constraint(expr=model.served >= 0)
    model.objective = pyo.Objective(expr=model.peak)
    return model


def gentle_model(grid: AnyGrid, served: float) -> pyo.ConcreteModel:
    """Among the dispatches that serve this load, one that keeps off the limits, and then has the least Σ x|f|."""
    model = response_model(grid)
    model.objective.deactivate()
    model.target = pyo.Constraint(expr=model.served >= served)
    model.carried, model.strain = (pyo.Var(model.lines, within=pyo.NonNegativeReals) for _ in range(2))
    model.size_law = law = pyo.ConstraintList()
    for line, limit in model.data.limit.items():
        for way in WAYS:
            law.add(model.carried[line] >= way * model.flow[line])
        if isfinite(limit):
            law.add(model.strain[line] >= model.carried[line] - 0.8 * limit)
    haul = sum(abs(x) * model.carried[line] for line, x in model.data.reactance.items())
    model.effort = pyo.Objective(expr=1000 * sum(model.strain.values()) + haul)
    return model
