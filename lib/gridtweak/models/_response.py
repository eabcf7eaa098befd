"""The operator's problem: the thesis's Chapter 3."""

from collections.abc import Iterable

import pyomo.environ as pyo

from gridtweak.grid.errors import InputError
from gridtweak.grid.game import Devices
from gridtweak.grid.grid import AnyGrid
from gridtweak.grid.network import Network
from gridtweak.models import _network
from gridtweak.models._devices import add_switches, add_tweakable_voltage_law
from gridtweak.models._network import (
    add_line_limits,
    add_own_constraints,
    add_power_balance,
    add_redispatch,
    add_voltage_law,
    maximize_served_load,
    network_model,
)

# Every name that the body of `transport_model` uses. `has_own_constraints` takes any difference for an edit.
_BLOCKS = {
    "network_model",
    "add_redispatch",
    "add_power_balance",
    "add_line_limits",
    "add_own_constraints",
    "maximize_served_load",
}


def transport_model(grid: AnyGrid, out: Iterable[int] = ()) -> pyo.ConcreteModel:
    """Most load served if power could be routed at will. No setting of reactances serves more."""
    model = network_model(grid, out)
    add_redispatch(model)
    add_power_balance(model)
    add_line_limits(model)
    add_own_constraints(model)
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


def has_own_constraints(net: Network) -> bool:
    """Whether a response must keep more than Kirchhoff's laws, which are all that the dual and the screens know.

    A reader may pass `constraints` to a verb, or may edit `transport_model`. An edit may apply to just one outage,
    so building a sample model would not reveal it. Instead, check that the function's code uses only the usual
    names, and that each still refers to the usual builder.
    """
    uses_other_names = set(transport_model.__code__.co_names) != _BLOCKS
    replaces_a_block = any(globals().get(name) is not getattr(_network, name) for name in _BLOCKS)
    return net.constraints is not None or uses_other_names or replaces_a_block


def require_dual(net: Network) -> None:
    """Refuse to use the dual of the operator's LP if a reader has added constraints to the primal."""
    if has_own_constraints(net):
        raise InputError('The response has a constraint that its dual lacks. Use method="search".')
