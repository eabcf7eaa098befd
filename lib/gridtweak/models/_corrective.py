"""Corrective control: devices and switches that clear an overload before anything trips."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from gridtweak.grid.game import Devices
from gridtweak.grid.grid import AnyGrid, network
from gridtweak.grid.network import Network
from gridtweak.models._devices import add_switches, add_tweakable_voltage_law, change_count
from gridtweak.models._network import add_current_law, add_line_limits, network_model
from gridtweak.physics.cascade import rebalance
from gridtweak.physics.flow import starting_point


def corrective_model(grid: AnyGrid, out: Iterable[int], devices: Devices) -> pyo.ConcreteModel:
    """The fewest changes that leave no line overloaded after `out` fails, with generation and load as they are.

    It is infeasible if there are none. An island is first rescaled, as by the rule "balance".
    """
    model = network_model(_as_dispatched(grid, out))
    data = model.data
    # On that grid, each bus's capacity is its present output, and nothing is shed.
    add_current_law(model, {bus: data.capacity[bus] - data.load[bus] for bus in model.buses})
    add_line_limits(model)
    if devices.switches:
        add_switches(model, devices)
    add_tweakable_voltage_law(model, devices)
    model.objective = pyo.Objective(expr=change_count(model))
    return model


def _as_dispatched(grid: AnyGrid, out: Iterable[int]) -> Network:
    net = network(grid)
    left = net.without(net.known_lines("out", out))
    supply_mw, demand_mw = rebalance(*starting_point(net), left.islands())
    return frozen(widened(left), supply_mw - demand_mw)


def widened(net: Network) -> Network:
    """Each limit gains half of the margin by which a line may pass it. The other half is for the solver's rounding."""
    return replace(net, limit_mw=net.limit_mw + net.tolerance.trip_mw / 2)


def frozen(net: Network, injection_mw: np.ndarray) -> Network:
    """The grid on which these injections are the only way to serve all the load."""
    injection_mw = np.where(np.abs(injection_mw) > net.tolerance.balance_mw, injection_mw, 0)
    supply_mw = np.maximum(injection_mw, 0)
    demand_mw = np.maximum(-injection_mw, 0)
    return replace(net, load_mw=demand_mw, capacity_mw=supply_mw, generation_mw=supply_mw, constraints=None)
