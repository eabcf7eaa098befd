"""Theorem 3 exactly as our text of the thesis has it, to show what goes wrong. Not for use."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import astuple
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from gridtweak.devices.moves import SignedDevices, count_patterns
from gridtweak.devices.settings import Tweaker
from gridtweak.grid.errors import InputError
from gridtweak.grid.game import Devices, Lines, Threat, refuse_fast, refuse_switches
from gridtweak.grid.grid import AnyGrid, Grid, network
from gridtweak.models._network import angle_drop
from gridtweak.models._response import transport_model
from gridtweak.route import MOST_PATTERNS
from gridtweak.solve.operator import Operator
from gridtweak.studies.efficacy import efficacy
from gridtweak.studies.place import place
from gridtweak.studies.trials import efficacy_trials


def printed_theorem_3_model(grid: AnyGrid, out: Iterable[int], devices: Devices) -> pyo.ConcreteModel:
    """Problem (3.3), in which the flow and the angle drop each have their own sign."""
    m = transport_model(grid, out)
    x = m.data.reactance
    limit = m.data.limit
    largest_angle = sum(m.data.load.values()) * devices.high * sum(x.values())  # Υ
    m.has_device = pyo.Var(m.lines, within=pyo.Binary)
    m.flow_is_positive = pyo.Var(m.lines, within=pyo.Binary)
    m.drop_is_positive = pyo.Var(m.lines, within=pyo.Binary)
    m.flow_part = pyo.Var(m.lines, (1, -1), within=pyo.NonNegativeReals)
    m.drop_part = pyo.Var(m.lines, (1, -1), within=pyo.NonNegativeReals)
    m.law = law = pyo.ConstraintList()
    for line in m.lines:
        flow = m.flow[line]
        drop = angle_drop(m, line)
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


def as_printed(
    verb: Callable[..., pd.DataFrame], grid: Grid, threat: Threat, devices: Devices, **options: Any
) -> pd.DataFrame:
    """`efficacy`, `efficacy_trials` or `place` in DC under the printed theorem: a factor may also be negative."""
    refuse_switches(devices, "The printed theorem")
    refuse_fast(devices, "The printed theorem")
    if verb not in (efficacy, efficacy_trials, place) or options.get("physics", "dc") != "dc":
        raise InputError("as_printed takes gt.efficacy, gt.efficacy_trials or gt.place, in DC.")
    signed = SignedDevices(*astuple(devices))
    sites = len(network(grid).device_lines(devices))
    if max(count_patterns(signed, sites, size) for size in range(devices.count + 1)) > MOST_PATTERNS:
        raise InputError(
            "There are too many ways to place these devices under the printed theorem. Use fewer."
        )
    return verb(grid, threat, signed, **options)


def printed_gains_mw(grid: AnyGrid, out: Lines, devices: Devices, placements: Sequence[Lines]) -> np.ndarray:
    """With its two sign variables fixed, a device makes the printed MILP an LP. Try all four cases for each."""
    net = network(grid)
    tweaker = Tweaker(net, SignedDevices(1, devices.low, devices.high))
    operator = Operator(net)
    plain_mw = operator.shed_mw(out)
    least_mw = operator.least_shed_mw(out)
    gains_mw = []
    for lines in placements:
        cases = [
            np.flatnonzero(tweaker.moves.line == n) for n in lines if n in tweaker.sites and n not in out
        ]
        best_mw = plain_mw
        for pattern in product(*cases):
            if best_mw > least_mw + net.tolerance.tie_mw:
                best_mw = min(best_mw, tweaker.solve(out, np.array(pattern, dtype=int)).cost)
        gains_mw.append(plain_mw - best_mw)
    return np.array(gains_mw)
