"""The operator's problem, and the variants of it that the search uses."""

from collections.abc import Iterable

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


def short_haul_model(grid: AnyGrid, served: float) -> pyo.ConcreteModel:
    """Among the dispatches that serve this load, the one with the least Σ x|f|: a stand-in for low losses."""
    model = response_model(grid)
    model.objective.deactivate()
    model.target = pyo.Constraint(expr=model.served >= served)
    model.carried = pyo.Var(model.lines)
    model.size = pyo.Constraint(model.lines, WAYS, rule=lambda m, n, way: m.carried[n] >= way * m.flow[n])
    model.haul = pyo.Objective(expr=sum(abs(x) * model.carried[n] for n, x in model.data.reactance.items()))
    return model
