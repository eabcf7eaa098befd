"""Theorem 3 exactly as our text of the thesis has it, to show what goes wrong. Not for use."""

from collections.abc import Iterable

import pyomo.environ as pyo

from gridtweak.grid.game import Devices
from gridtweak.grid.grid import AnyGrid
from gridtweak.models._devices import drive_is
from gridtweak.models._network import angle_drop
from gridtweak.models._response import directed_model, transport_model


def printed_theorem_3_model(grid: AnyGrid, out: Iterable[int], devices: Devices) -> pyo.ConcreteModel:
    """Problem (3.3), in which the flow and the angle drop each have their own sign."""
    m = transport_model(grid, out)
    x, limit = m.data.reactance, m.data.limit
    largest_angle = sum(m.data.load.values()) * devices.high * sum(x.values())  # Υ
    m.has_device, m.flow_is_positive, m.drop_is_positive = (
        pyo.Var(m.lines, within=pyo.Binary) for _ in range(3)
    )
    m.flow_part, m.drop_part = (pyo.Var(m.lines, (1, -1), within=pyo.NonNegativeReals) for _ in range(2))
    m.law = law = pyo.ConstraintList()
    for line in m.lines:
        flow, drop = m.flow[line], angle_drop(m, line)
        sizes = []
        for value, part, is_positive, most in (
            (flow, m.flow_part, m.flow_is_positive, limit[line]),
            (drop, m.drop_part, m.drop_is_positive, largest_angle),
        ):  # Lemma 1, once for each
            law.add(value == part[line, 1] - part[line, -1])
            law.add(part[line, 1] <= most * is_positive[line])
            law.add(part[line, -1] <= most * (1 - is_positive[line]))
            sizes.append(part[line, 1] + part[line, -1])
        law.add(sizes[1] >= devices.low * x[line] * sizes[0])
        law.add(sizes[1] <= devices.high * x[line] * sizes[0])
        law.add(drop - x[line] * flow <= 2 * largest_angle * m.has_device[line])
        law.add(x[line] * flow - drop <= 2 * largest_angle * m.has_device[line])
    law.add(sum(m.has_device.values()) <= devices.count)
    return m


def printed_directed_model(grid: AnyGrid, devices: Devices) -> pyo.ConcreteModel:
    """The same once its binaries are fixed: an LP whose factors may also lie between -high and -low."""
    model = directed_model(grid, devices)
    model.at_minus_low, model.at_minus_high = drive_is(model, -devices.low), drive_is(model, -devices.high)
    return model
