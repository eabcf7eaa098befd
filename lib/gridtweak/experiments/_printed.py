"""Theorem 3 exactly as our text of the thesis has it, to show what goes wrong. Not for use."""

from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np
import pyomo.environ as pyo

from gridtweak.grid.game import TIE_MW, Devices, Lines
from gridtweak.grid.grid import AnyGrid, network
from gridtweak.models._network import angle_drop
from gridtweak.models._response import transport_model
from gridtweak.search.programs import directed_model, drive_is
from gridtweak.solve.operator import Operator, WarmModel

# Bounds on a line's rows (rigid, low, high, -low, -high): by the factor's sign, then the drive's.
_ANY, _UP, _DOWN = (-np.inf, np.inf), (0, np.inf), (-np.inf, 0)
_RIGID = np.transpose([(0, 0), _ANY, _ANY, _ANY, _ANY])
_CASES = [
    np.transpose(case)
    for ends in ((_UP, _DOWN), (_DOWN, _UP))
    for case in ((_ANY, *ends, _ANY, _ANY), (_ANY, _ANY, _ANY, *ends))
]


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


def _printed_directed_model(grid: AnyGrid, devices: Devices) -> pyo.ConcreteModel:
    """The same once its binaries are fixed: an LP whose factors may also lie between -high and -low."""
    model = directed_model(grid, devices)
    model.at_minus_low, model.at_minus_high = drive_is(model, -devices.low), drive_is(model, -devices.high)
    return model


def printed_gains_mw(grid: AnyGrid, out: Lines, devices: Devices, placements: Sequence[Lines]) -> np.ndarray:
    """With its two sign variables fixed, a device makes the printed MILP an LP. Try all four cases for each."""
    net = network(grid)
    lp = WarmModel(model := _printed_directed_model(net, devices))
    laws = (model.rigid, model.at_low, model.at_high, model.at_minus_low, model.at_minus_high)
    rows = np.transpose([lp.program.places(law) for law in laws])
    for line_rows in rows:
        lp.program.bound_rows(line_rows, *_RIGID)
    plain_mw, least_mw = lp.shed_mw(out), Operator(net).least_shed_mw(out)
    gains_mw = []
    for lines in placements:
        slots, best_mw = [lp.slot[line - 1] for line in lines if line not in out], plain_mw
        for cases in product(_CASES, repeat=len(slots)):
            lp.program.bound_rows(rows[slots].ravel(), *np.hstack([np.empty((2, 0)), *cases]))
            best_mw = min(best_mw, lp.shed_mw(out))
            if best_mw <= least_mw + TIE_MW:
                break
        for slot in slots:
            lp.program.bound_rows(rows[slot], *_RIGID)
        gains_mw.append(plain_mw - best_mw)
    return np.array(gains_mw)
