"""The best reactances after one outage, from the MILP."""

from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from gridtweak.grid.errors import SolverError
from gridtweak.grid.game import Devices, Lines
from gridtweak.grid.network import Network
from gridtweak.models._network import fix_reference_angles
from gridtweak.models._response import response_model
from gridtweak.physics.spread import require_not_stiff
from gridtweak.solve.highs import solve
from gridtweak.solve.operator import Operator
from gridtweak.solve.proof import Bounds


class Tweak(NamedTuple):
    shed_mw: float
    reactance_factor: dict[int, float]
    opened: Lines = ()

    @property
    def changes(self) -> int:
        return len(self.reactance_factor) + len(self.opened)


def factor_of(drive: float, flow: float, devices: Devices) -> float:
    """A device's setting. Rounding can put it a hair outside the range, and with no flow any will do."""
    return float(np.clip(drive / flow, devices.low, devices.high)) if flow else 1.0


def best_response(net: Network, out: Lines, devices: Devices) -> Tweak:
    """The MILP is needed only if the sandwich leaves room for a gain."""
    operator = Operator(net.without(out))
    plain_mw = operator.shed_mw(())
    if net.can_use(devices) and plain_mw - operator.least_shed_mw(()) > net.tolerance.no_gain_mw:
        return tweak_by_milp(net, out, devices, plain_mw)
    return Tweak(plain_mw, {})


def tweak_by_milp(net: Network, out: Lines, devices: Devices, plain_shed_mw: float) -> Tweak:
    """Serve the most load, and among equal answers change the fewest lines."""
    require_not_stiff(net.without(out), "Allow fewer devices or switches, or fewer lines for the devices.")
    model = response_model(net, out, devices)
    fix_reference_angles(model)
    served = solve(model)
    if plain_shed_mw - (net.load_mw.sum() - served * net.base_mva) <= net.tolerance.no_gain_mw:
        return Tweak(plain_shed_mw, {})
    changes = model.device_count + (model.open_count if devices.switches else 0)
    if pyo.value(changes) > 1:
        model.objective.deactivate()
        model.as_good = pyo.Constraint(expr=model.served >= served - net.tolerance.no_gain_mw / net.base_mva)
        model.fewest = pyo.Objective(expr=changes)
        solve(model)
        model.fewest.deactivate()
        model.as_good.deactivate()
        model.objective.activate()
    closed = model.closed if devices.switches else {}
    for binary in (*model.has_device.values(), *closed.values()):
        binary.fix()  # whole numbers now, so that nothing leaks through the solver's tolerance
    promised_mw = served * net.base_mva
    served = solve(model)
    if not Bounds(served * net.base_mva, promised_mw, gap=net.tolerance.gap_mw).proven:
        raise SolverError(
            f"With lines {list(out)} out, HiGHS's best response holds only while its binaries are not quite "
            "whole. Check for reactances or limits that differ by many orders of magnitude."
        )
    used = [line for (line, _), chosen in model.has_device.items() if chosen.value]
    return Tweak(
        float(net.load_mw.sum()) - served * net.base_mva,
        {line: factor_of(model.drive[line].value, model.flow[line].value, devices) for line in used},
        tuple(line for line in closed if not closed[line].value),
    )
