"""The voltage law when a few reactances are free, or a few lines may be opened."""

from collections.abc import Collection
from math import isinf
from typing import Any

import pyomo.environ as pyo

from gridtweak.grid.errors import InputError
from gridtweak.grid.game import Devices
from gridtweak.models._network import Block, add_outages, add_voltage_law, require
from gridtweak.physics.bounds import response_angle_bounds, response_flow_bound_mw

# The two ways that a flow can run, as signs: `way * flow` is the flow in that direction.
FORWARD = 1
BACKWARD = -1
WAYS = (FORWARD, BACKWARD)


def add_tweakable_voltage_law(model: Block, devices: Devices) -> None:
    """M'θ = x·`drive`, where drive is the flow times a factor that is 1 on all but `count` lines.

    Each flow is a plain part, plus a forward part, less a backward part; `has_device[line, way]` lets
    only one of the three be used. This is Faghih (2015), Theorem 3, with one sign for flow and angle.
    """
    model.sites = pyo.Set(initialize=model.data.net.device_lines(devices), dimen=1)
    big_m = flow_bounds(model, model.sites)
    model.has_device = pyo.Var(model.sites, WAYS, within=pyo.Binary)
    model.part = pyo.Var(model.sites, WAYS, within=pyo.NonNegativeReals)
    model.drive = pyo.Var(model.sites)
    model.device_count = pyo.Expression(expr=sum(model.has_device.values()))

    model.device_law = law = pyo.ConstraintList()
    for line in model.sites:
        forward = model.part[line, FORWARD]
        backward = model.part[line, BACKWARD]
        plain = model.flow[line] - forward + backward
        untouched = 1 - model.has_device[line, FORWARD] - model.has_device[line, BACKWARD]
        law.add(untouched >= 0)
        law.add(plain <= big_m[line] * untouched)
        law.add(plain >= -big_m[line] * untouched)
        law.add(forward <= big_m[line] * model.has_device[line, FORWARD])
        law.add(backward <= big_m[line] * model.has_device[line, BACKWARD])
        law.add(model.drive[line] >= plain + devices.low * forward - devices.high * backward)
        law.add(model.drive[line] <= plain + devices.high * forward - devices.low * backward)
    if len(model.sites) > 0:
        law.add(model.device_count <= devices.count)
    drive = {line: model.drive[line] if line in model.sites else model.flow[line] for line in model.lines}
    add_voltage_law(model, drive)


def add_switches(model: Block, devices: Devices) -> None:
    """All but `switches` lines stay `closed`. An open line carries nothing, and obeys no voltage law."""
    big_m = flow_bounds(model, model.lines)
    model.closed = pyo.Var(model.lines, within=pyo.Binary)
    model.open_count = pyo.Expression(expr=sum(1 - model.closed[line] for line in model.lines))
    model.switch_law = law = pyo.ConstraintList()
    law.add(require(model.open_count <= devices.switches))
    for line in model.lines:
        for way in WAYS:
            law.add(way * model.flow[line] <= big_m[line] * model.closed[line])
    angle_bound = response_angle_bounds(model.data.net, devices, devices.switches)
    add_outages(model, model.closed, model.data.by_line(angle_bound))


def change_count(model: Block) -> Any:
    """How many reactances are changed, and lines opened."""
    return model.device_count + getattr(model, "open_count", 0)


def flow_bounds(model: Block, sites: Collection[int]) -> dict[int, float]:
    """The most that each of these lines can carry, as a big-M."""
    net = model.data.net
    bound = model.data.by_line(response_flow_bound_mw(net) / net.base_mva)
    for line in sites:
        if isinf(bound[line]):
            raise InputError(
                f"Line {line} has no limit, and with a phase shift or a reactance that is not positive in the "
                "grid, nothing else bounds its flow. Give it a limit, or leave it out of Devices.lines and use "
                "no switches."
            )
    return {line: bound[line] for line in sites}
