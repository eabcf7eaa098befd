"""Setting reactances before the attack: the programs of the thesis's Chapter 4.

One setting must serve in every stage of every scenario, so the voltage law holds a product of two variables,
factor × flow. Each factor is written in binary digits, and a binary times a bounded flow is linearized exactly.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from gridtweak.grid.deadline import check_time
from gridtweak.grid.errors import InputError, check_count
from gridtweak.grid.game import Devices, Lines, Threat, refuse_fast, refuse_switches
from gridtweak.grid.grid import AnyGrid
from gridtweak.grid.network import Network
from gridtweak.models._adversary import check_uncertainty, lines_lost
from gridtweak.models._cascade import add_cascade, attack_model, require_expressible
from gridtweak.models._devices import WAYS
from gridtweak.models._network import (
    Block,
    add_current_law,
    add_line_limits,
    add_network,
    add_sets,
    add_voltage_law,
)
from gridtweak.physics.bounds import cascade_bounds, moved_mw
from gridtweak.physics.flow import starting_point

MAX_BITS = 12  # finer steps drown in the solver's tolerances


def hardening_model(
    grid: AnyGrid,
    threat: Threat,
    devices: Devices,
    scenarios: Iterable[tuple[Iterable[int], Sequence[Sequence[float]]]],
    *,
    bits: int = 4,
    uncertainty: float = 0.0,
) -> pyo.ConcreteModel:
    """The `factor` on each line that loses the fewest lines in the `worst` of these scenarios.

    A scenario is an attack, and for each stage the errors in the reactances of all lines, or `()` for none.
    Against every scenario this is problem (4.6); against some, it is Algorithm 2's master problem.
    """
    model = pyo.ConcreteModel()
    add_sets(model, grid)
    add_settings(model, threat, devices, bits, uncertainty)
    scenarios = list(scenarios)
    model.worst = pyo.Var(within=pyo.NonNegativeIntegers)
    model.scenario = pyo.Block(range(len(scenarios)))
    model.cuts = pyo.ConstraintList()
    for block, (attack, errors) in zip(model.scenario.values(), scenarios, strict=True):
        attack = model.data.net.known_lines("attack", attack)
        _require_exposed(attack, threat)
        standing = {line: int(line not in attack) for line in model.lines}
        _add_tweaked_cascade(block, model, standing, threat, "escape", errors)
        # If the setting gets the attack ruled out, a stage stops running, and the cut is void.
        escaped = sum(1 - stage.running for stage in block.stage.values())
        model.cuts.add(model.worst >= lines_lost(block) - len(model.lines) * escaped)
    model.objective = pyo.Objective(expr=model.worst)
    return model


def hardening_efficacy_model(
    grid: AnyGrid, threat: Threat, devices: Devices, *, bits: int = 4
) -> pyo.ConcreteModel:
    """The attack and setting with the most lines `saved`: the bound (4.10). Two cascades share one attack."""
    model = attack_model(grid, threat)
    add_settings(model, threat, devices, bits)
    add_cascade(model, model.standing, threat)
    model.tweaked = pyo.Block()
    _add_tweaked_cascade(model.tweaked, model, model.standing, threat, "flow", ())
    model.saved = pyo.Objective(expr=lines_lost(model) - lines_lost(model.tweaked), sense=pyo.maximize)
    return model


def add_settings(model: Block, threat: Threat, devices: Devices, bits: int, uncertainty: float = 0.0) -> None:
    """factor = 1 without a device, and low + step·Σ 2^j `bit[line, j]` with one. Intact flows keep their limits."""
    net = model.data.net
    require_expressible(net, threat)
    if check_count("bits", bits, least=1) > MAX_BITS:
        raise InputError(
            f'bits can be {MAX_BITS} at most; got {bits}. For a continuous range, use method="search".'
        )
    ranges = factor_ranges(net, devices, uncertainty)
    at_highest = {line: high for line, (_, high) in ranges.items()}
    model.largest_reactance = net.tweaked(at_highest).reactance + uncertainty
    model.has_device = pyo.Var(list(ranges), within=pyo.Binary)
    model.bit = pyo.Var(list(ranges), range(bits), within=pyo.Binary)
    model.terms = {line: [] for line in model.lines}  # factor = 1 + Σ weight·binary
    model.setting_law = law = pyo.ConstraintList()
    for line, (low, high) in ranges.items():
        model.terms[line].append((low - 1, model.has_device[line]))
        for j in range(bits):
            model.terms[line].append((2**j * (high - low) / (2**bits - 1), model.bit[line, j]))
            law.add(model.bit[line, j] <= model.has_device[line])
    if ranges:
        law.add(sum(model.has_device.values()) <= devices.count)
    factor = {line: 1 + sum(weight * binary for weight, binary in model.terms[line]) for line in model.lines}
    model.factor = pyo.Expression(model.lines, rule=factor)
    _add_intact_flow(model)


def _add_intact_flow(model: Block) -> None:
    """The power flow before any attack, at the chosen setting and within the limits."""
    net = model.data.net
    supply_mw, demand_mw = starting_point(net)
    model.intact = intact = pyo.Block()
    add_network(intact, net)
    add_current_law(intact, intact.data.by_bus((supply_mw - demand_mw) / net.base_mva))
    add_line_limits(intact)
    add_expanded_voltage_law(intact, model.terms, np.minimum(net.limit_mw, moved_mw(net)) / net.base_mva)


def add_expanded_voltage_law(
    block: Block, terms: dict, most: np.ndarray, errors: Sequence[float] = ()
) -> None:
    """M'θ = (x·factor + error) f. Each binary times the flow becomes a `product`, by four exact inequalities.

    These are McCormick's, with `most` as the big-M of each flow.
    """
    block.product = pyo.Var([(line, i) for line in block.lines for i in range(len(terms[line]))])
    block.product_law = law = pyo.ConstraintList()
    drive = {}
    for line in block.lines:
        check_time()
        flow = block.flow[line]
        error = errors[line - 1] if len(errors) else 0
        drive[line] = flow * (1 + error / block.data.reactance[line])
        for i, (weight, binary) in enumerate(terms[line]):
            for way in WAYS:
                law.add(way * block.product[line, i] <= most[line - 1] * binary)
                law.add(way * (flow - block.product[line, i]) <= most[line - 1] * (1 - binary))
            drive[line] += weight * block.product[line, i]
    add_voltage_law(block, drive)


def _require_exposed(attack: Lines, threat: Threat) -> None:
    if threat.outages is not None and not any(set(attack) <= set(out) for out in ((), *threat.outages)):
        raise InputError(f"Lines {list(attack)} are in no listed outage, so no scenario may attack them.")
    for line in attack:
        if threat.lines is not None and line not in threat.lines:
            raise InputError(f"Line {line} is not among Threat.lines, so no scenario may attack it.")


def _add_tweaked_cascade(
    block: Block,
    model: Block,
    standing: Any,
    threat: Threat,
    connectivity: str,
    errors: Sequence[Sequence[float]],
) -> None:
    """A cascade in `block`, at the setting that `model` chooses."""
    net = model.data.net
    bounds = cascade_bounds(net, threat, model.largest_reactance)

    def voltage_law(stage: Block) -> None:
        t = stage.index() - 1
        add_expanded_voltage_law(stage, model.terms, bounds[t].forward, errors[t] if len(errors) else ())

    add_sets(block, net)
    add_cascade(block, standing, threat, connectivity=connectivity, voltage_law=voltage_law, bounds=bounds)


def factor_ranges(net: Network, devices: Devices, uncertainty: float = 0.0) -> dict[int, tuple[float, float]]:
    """The lowest and highest factor by line. As in the thesis, no reactance goes below twice the uncertainty."""
    refuse_switches(devices, "Hardening")
    refuse_fast(devices, "Hardening")
    check_uncertainty(net, uncertainty)
    least = {line: float(2 * uncertainty / net.reactance[line - 1]) for line in net.device_lines(devices)}
    return {line: (max(devices.low, least[line]), devices.high) for line in least}
