"""The attack that loses the most lines, with errors in the reactances: the thesis's problem (4.3)."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from gridtweak.grid.errors import InputError, check_number
from gridtweak.grid.game import Threat
from gridtweak.grid.grid import AnyGrid
from gridtweak.grid.network import Network
from gridtweak.models._cascade import add_cascade, attack_model, require_expressible
from gridtweak.models._devices import BACKWARD, FORWARD, WAYS
from gridtweak.models._network import Block, add_voltage_law
from gridtweak.physics.bounds import StageBounds, cascade_bounds


def adversary_model(grid: AnyGrid, threat: Threat, *, uncertainty: float = 0.0) -> pyo.ConcreteModel:
    """The attack that leaves the most lines `lost`: Faghih (2015), problem (4.3), at the grid's own reactances.

    At each stage the adversary may also move each reactance by up to `uncertainty`, in per unit.
    """
    model = attack_model(grid, threat)
    net = model.data.net
    check_uncertainty(net, uncertainty)
    require_expressible(net, threat)
    largest_reactance = net.reactance + uncertainty if uncertainty else None
    add_adversary(model, threat, uncertainty, cascade_bounds(net, threat, largest_reactance))
    return model


def add_adversary(model: Block, threat: Threat, uncertainty: float, bounds: list[StageBounds]) -> None:
    """The cascade, with errors in the reactances if there is `uncertainty`, and the objective `lost`."""

    def voltage_law(stage: Block) -> None:
        add_uncertain_voltage_law(stage, uncertainty, bounds[stage.index() - 1])

    add_cascade(
        model,
        model.standing,
        threat,
        bounds=bounds,
        voltage_law=voltage_law if uncertainty else add_voltage_law,
    )
    model.lost = pyo.Objective(expr=lines_lost(model), sense=pyo.maximize)


def lines_lost(cascade: Block) -> Any:
    return sum(1 - alive for alive in cascade.left.values())


def add_uncertain_voltage_law(stage: Block, uncertainty: float, bound: StageBounds) -> None:
    """M'θ = x f + `slip`, where the slip is an error times the flow: at most uncertainty·|f| in size."""
    stage.part = pyo.Var(stage.lines, WAYS, within=pyo.NonNegativeReals)
    stage.is_forward = pyo.Var(stage.lines, within=pyo.Binary)
    stage.slip = pyo.Var(stage.lines)
    stage.error_law = law = pyo.ConstraintList()
    for line in stage.lines:
        forward = stage.part[line, FORWARD]
        backward = stage.part[line, BACKWARD]
        law.add(stage.flow[line] == forward - backward)
        law.add(forward <= bound.forward[line - 1] * stage.is_forward[line])
        law.add(backward <= bound.backward[line - 1] * (1 - stage.is_forward[line]))
        law.add(stage.slip[line] <= uncertainty * (forward + backward))
        law.add(stage.slip[line] >= -uncertainty * (forward + backward))
    drive = {line: stage.flow[line] + stage.slip[line] / stage.data.reactance[line] for line in stage.lines}
    add_voltage_law(stage, drive)


def check_uncertainty(net: Network, uncertainty: float) -> None:
    too_small = net.in_service & (net.reactance < 2 * check_number("uncertainty", uncertainty))
    if uncertainty and too_small.any():
        line = int(np.where(too_small, net.reactance, np.inf).argmin())
        raise InputError(
            f"The uncertainty is a reactance in per unit, and must be at most half of every line's; line {line + 1} "
            f"has {net.reactance[line]:g}. Lower it from {uncertainty:g}."
        )
