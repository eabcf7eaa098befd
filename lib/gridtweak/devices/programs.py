"""The variants of the operator's LP that only the search needs."""

import pyomo.environ as pyo

from gridtweak.devices.moves import add_directed_voltage_law
from gridtweak.grid.game import Devices
from gridtweak.grid.grid import AnyGrid
from gridtweak.models import _response
from gridtweak.models._network import (
    add_peak_loading,
    add_power_balance,
    add_redispatch,
    add_voltage_law,
    network_model,
)


def directed_model(grid: AnyGrid, devices: Devices) -> pyo.ConcreteModel:
    """The response once the devices' lines and flow directions are chosen, which is an LP."""
    model = _response.transport_model(grid)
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
