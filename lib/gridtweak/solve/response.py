"""The best reactances after one outage, from the MILP (3.2).

Two LPs bracket its answer: shed with no voltage law ≤ shed with devices ≤ shed with no devices.
The book calls this the sandwich. If the two LPs agree, devices gain nothing and the MILP is not needed.
"""

from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from gridtweak.grid.errors import SolverError
from gridtweak.grid.game import Devices, Lines
from gridtweak.grid.network import Network
from gridtweak.models._devices import change_count
from gridtweak.models._network import fix_reference_angles
from gridtweak.models._response import response_model
from gridtweak.physics.spread import require_not_stiff
from gridtweak.solve.highs import solve
from gridtweak.solve.operator import Operator
from gridtweak.solve.proof import Bounds


class Tweak(NamedTuple):
    """The reactances that a response changes, the lines that it opens, and the load that it then sheds."""

    shed_mw: float
    reactance_factor: dict[int, float]
    opened: Lines = ()

    @property
    def changes(self) -> int:
        return len(self.reactance_factor) + len(self.opened)


class Stop(NamedTuple):
    """How fast devices end a cascade: in which stage, with which lines out, and by what change."""

    stage: int
    failed: Lines
    tweak: Tweak


def factor_of(drive: float, flow: float, devices: Devices) -> float:
    """A device's factor, drive / flow. Rounding can put it just outside the range, and with no flow any will do."""
    return float(np.clip(drive / flow, devices.low, devices.high)) if flow else 1.0


def best_response(net: Network, out: Lines, devices: Devices) -> Tweak:
    """The least shed after `out` fails, and the tweak that attains it."""
    operator = Operator(net.without(out))
    plain_mw = operator.shed_mw(())
    if net.can_use(devices) and plain_mw - operator.least_shed_mw(()) > net.tolerance.no_gain_mw:
        return tweak_by_milp(net, out, devices, plain_mw)
    return Tweak(shed_mw=plain_mw, reactance_factor={})


def tweak_by_milp(net: Network, out: Lines, devices: Devices, plain_shed_mw: float) -> Tweak:
    """Serve the most load, and among equal answers change the fewest lines."""
    require_not_stiff(net.without(out), "Allow fewer devices or switches, or fewer lines for the devices.")
    load_mw = float(net.load_mw.sum())
    model = response_model(net, out, devices)
    fix_reference_angles(model)
    best_served = solve(model)
    best_served_mw = best_served * net.base_mva
    if plain_shed_mw - (load_mw - best_served_mw) <= net.tolerance.no_gain_mw:
        return Tweak(shed_mw=plain_shed_mw, reactance_factor={})
    changes = change_count(model)
    if pyo.value(changes) > 1:
        _minimize_changes(model, changes, least_served=best_served - net.tolerance.no_gain_mw / net.base_mva)

    # A binary that is almost 0, times a big-M, can still leak power. So fix them all, and solve the LP that is left.
    for binary in binaries_of(model):
        binary.fix()
    served_mw = solve(model) * net.base_mva
    if not Bounds(found=served_mw, bound=best_served_mw, gap=net.tolerance.gap_mw).proven:
        raise SolverError(
            f"With lines {list(out)} out, HiGHS's best response holds only while its binaries are not quite "
            "whole. Check for reactances or limits that differ by many orders of magnitude."
        )
    return tweak_of(model, devices, shed_mw=load_mw - served_mw)


def binaries_of(model: pyo.ConcreteModel) -> list[Any]:
    return [*model.has_device.values(), *getattr(model, "closed", {}).values()]


def tweak_of(model: pyo.ConcreteModel, devices: Devices, *, shed_mw: float) -> Tweak:
    """Read the devices' factors and the opened lines from a solved model."""
    used = [line for (line, _), chosen in model.has_device.items() if chosen.value]
    factors = {line: factor_of(model.drive[line].value, model.flow[line].value, devices) for line in used}
    opened = tuple(line for line, closed in getattr(model, "closed", {}).items() if not closed.value)
    return Tweak(shed_mw=shed_mw, reactance_factor=factors, opened=opened)


def _minimize_changes(model: pyo.ConcreteModel, changes: Any, least_served: float) -> None:
    """Load the solution with the fewest `changes` that serves this much, and restore the objective."""
    model.objective.deactivate()
    model.as_good = pyo.Constraint(expr=model.served >= least_served)
    model.fewest = pyo.Objective(expr=changes)
    solve(model)
    model.fewest.deactivate()
    model.as_good.deactivate()
    model.objective.activate()
