"""The AC response in Pyomo, in polar coordinates and per unit. Like the DC builders, these never solve.

A line's series admittance is 1 / (r + jx) = g - jb. With V and W the voltages at this end and the other, and δ
the angle drop from this end, the power that enters the series part is

    P = g (V² - V W cos δ) + b V W sin δ,      Q = b (V² - V W cos δ) - g V W sin δ.

The operator serves the most load, with P and Q balanced at each bus, and all limits kept.
"""

from math import isfinite

import numpy as np
import pyomo.environ as pyo

from gridtweak.ac.network import AcNetwork
from gridtweak.models._network import Block, across, add_sets, angle_drop

# A line's ends, with the signs of the incidence matrix.
FROM = 1
TO = -1
ENDS = (FROM, TO)


def ac_response_model(ac: AcNetwork) -> pyo.ConcreteModel:
    """The most load served. An outage sets `alive` to 0, and a device frees a line's `factor`."""
    model = pyo.ConcreteModel()
    add_voltages(model, ac)
    add_line_flows(model, ac)
    add_controls(model, ac)
    add_power_balances(model, ac)
    add_apparent_power_limits(model)
    add_angle_difference_limits(model, ac)
    model.objective = pyo.Objective(expr=model.served, sense=pyo.maximize)
    return model


def add_voltages(model: Block, ac: AcNetwork) -> None:
    """At each bus, a `voltage` within its limits and an `angle`."""
    add_sets(model, ac.net)
    model.voltage = pyo.Var(model.buses, bounds=_bounds_by_bus(ac, *ac.voltage_range))
    model.angle = pyo.Var(model.buses)


def add_line_flows(model: Block, ac: AcNetwork) -> None:
    """The `real` and `reactive` power that enters each line at each end.

    From its first bus, a line is an ideal transformer, and then r + jx with half its admittance on each side.
    """
    model.alive = pyo.Param(model.lines, initialize=1, mutable=True)
    model.factor = pyo.Var(model.lines, bounds=(1, 1))
    model.real = pyo.Expression(model.lines, ENDS)
    model.reactive = pyo.Expression(model.lines, ENDS)
    for line in model.lines:
        shunt = complex(ac.admittance[line - 1]) / 2
        r = float(ac.impedance[line - 1].real)
        x = float(ac.impedance[line - 1].imag) * model.factor[line]
        z_squared = r**2 + x**2
        g = r / z_squared  # the series admittance is g - jb
        b = x / z_squared
        voltage = {
            FROM: model.voltage[model.data.from_bus[line]] / float(ac.tap[line - 1]),
            TO: model.voltage[model.data.to_bus[line]],
        }
        product = voltage[FROM] * voltage[TO]
        drop = angle_drop(model, line)
        in_phase = product * pyo.cos(drop)
        in_quadrature = product * pyo.sin(drop)
        for end in ENDS:
            square = voltage[end] ** 2
            real = g * (square - in_phase) + end * b * in_quadrature + shunt.real * square
            reactive = b * (square - in_phase) - end * g * in_quadrature - shunt.imag * square
            model.real[line, end] = model.alive[line] * real
            model.reactive[line, end] = model.alive[line] * reactive


def add_controls(model: Block, ac: AcNetwork) -> None:
    """What the operator sets at each bus: generation of both kinds, and the shares of load and shunt kept on."""
    zero = np.zeros(len(ac.load))
    model.generation = pyo.Var(model.buses, bounds=_bounds_by_bus(ac, zero, ac.capacity))
    model.reactive_generation = pyo.Var(model.buses, bounds=_bounds_by_bus(ac, *ac.reactive_range))
    model.load_share = pyo.Var(model.buses, bounds=_bounds_by_bus(ac, zero, ac.load != 0))
    model.shunt_share = pyo.Var(model.buses, bounds=_bounds_by_bus(ac, zero, ac.shunt != 0))
    wanted = model.data.by_bus(np.maximum(ac.load.real, 0))
    model.served = pyo.Expression(expr=sum(wanted[bus] * model.load_share[bus] for bus in model.buses))


def add_power_balances(model: Block, ac: AcNetwork) -> None:
    """At each bus, what is made equals what the load, the shunt and the lines take: for P, and for Q."""

    def balance(made: Block, flow: Block, load: np.ndarray, shunt: np.ndarray) -> pyo.Constraint:
        law = {}
        for bus, full_load, full_shunt in zip(model.buses, load.tolist(), shunt.tolist(), strict=True):
            drawn = full_load * model.load_share[bus]
            drawn += full_shunt * model.shunt_share[bus] * model.voltage[bus] ** 2
            sent = sum(flow[line, end] for line, end in model.data.touching[bus])
            law[bus] = made[bus] - drawn - sent == 0
        return pyo.Constraint(model.buses, rule=law)

    model.real_balance = balance(model.generation, model.real, ac.load.real, ac.shunt.real)
    model.reactive_balance = balance(model.reactive_generation, model.reactive, ac.load.imag, ac.shunt.imag)


def add_apparent_power_limits(model: Block) -> None:
    """P² + Q² ≤ limit², at both ends of each line."""
    law = {
        (line, end): (model.real[line, end] ** 2 + model.reactive[line, end] ** 2) / limit**2 <= 1
        for line, limit in model.data.limit.items()
        for end in ENDS
        if isfinite(limit)
    }
    model.apparent_power_limit = pyo.Constraint(list(law), rule=law)


def add_angle_difference_limits(model: Block, ac: AcNetwork) -> None:
    """The angle across each line stays in its range."""
    low = model.data.by_line(ac.angle_range[0])
    high = model.data.by_line(ac.angle_range[1])
    law = {
        line: (low[line], across(model, model.angle, line), high[line])
        for line in model.lines
        if isfinite(low[line]) or isfinite(high[line])
    }
    model.angle_limit = pyo.Constraint(list(law), rule=law)


def _bounds_by_bus(ac: AcNetwork, low: np.ndarray, high: np.ndarray) -> dict[int | str, tuple[float, float]]:
    return {bus: (float(a), float(b)) for bus, a, b in zip(ac.net.buses, low, high, strict=True)}
