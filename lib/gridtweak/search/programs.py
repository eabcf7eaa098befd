"""The variants of the operator's LP that only the search needs."""

from typing import Any

import pyomo.environ as pyo

from gridtweak.grid.game import Devices
from gridtweak.grid.grid import AnyGrid
from gridtweak.models._network import (
    Block,
    add_peak_loading,
    add_power_balance,
    add_redispatch,
    add_voltage_law,
    network_model,
)
from gridtweak.models._response import transport_model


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


def add_directed_voltage_law(model: Block, devices: Devices) -> None:
    """The same law for an LP that is re-solved: the solver switches these rows on and off by their bounds.

    A line is `rigid`, or has a device and a known direction, which gives the other two rows their signs.
    """
    model.drive = pyo.Var(model.lines)
    add_voltage_law(model, model.drive)
    model.rigid, model.at_low, model.at_high = (
        drive_is(model, factor) for factor in (1, devices.low, devices.high)
    )


def drive_is(model: Block, factor: float) -> Any:
    return pyo.Constraint(
        model.lines, rule={n: model.drive[n] - factor * model.flow[n] == 0 for n in model.lines}
    )
