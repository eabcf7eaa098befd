"""The operator's problem: the thesis's Chapter 3."""

from collections.abc import Iterable

import pyomo.environ as pyo

from gridtweak.grid.errors import InputError
from gridtweak.grid.game import Devices
from gridtweak.grid.grid import AnyGrid
from gridtweak.models._devices import add_switches, add_tweakable_voltage_law
from gridtweak.models._network import (
    add_line_limits,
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
    # A constraint of your own goes here, and every response then keeps it.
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


def has_own_constraints(model: pyo.ConcreteModel) -> bool:
    """Whether you have added any to a plain response. The search's proofs and the dual know only Kirchhoff's laws."""
    return model.nconstraints() > len(model.current_law) + len(model.voltage_law)


def require_dual(grid: AnyGrid) -> None:
    if has_own_constraints(response_model(grid)):
        raise InputError('The response has a constraint that its dual lacks. Use method="search".')
