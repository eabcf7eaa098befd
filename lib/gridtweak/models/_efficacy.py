"""The largest gain from devices as one MILP: the thesis's Theorem 6."""

import pyomo.environ as pyo

from gridtweak.grid.game import Devices, Threat, refuse_fast, refuse_switches
from gridtweak.grid.grid import AnyGrid
from gridtweak.models._attacker import add_dual_response, fixed_column
from gridtweak.models._cascade import cascade_model
from gridtweak.models._devices import add_tweakable_voltage_law
from gridtweak.models._network import (
    Block,
    add_network,
    add_outages,
    add_power_balance,
    add_redispatch,
    add_sets,
)
from gridtweak.models._response import require_dual
from gridtweak.physics.bounds import price_bound, response_angle_bounds, response_flow_bound_mw


def efficacy_model(grid: AnyGrid, threat: Threat, devices: Devices) -> pyo.ConcreteModel:
    """The attack with the largest `gain`: the load served with devices, less the dual of that without."""
    refuse_switches(devices, "Theorem 6")
    refuse_fast(devices, "Theorem 6")
    model = cascade_model(grid, threat)
    net = model.data.net
    require_dual(net)
    model.tweaked = pyo.Block()
    _add_response(model.tweaked, model, devices, outages=len(net.start) if threat.stages else threat.k)
    model.plain = pyo.Block()
    add_sets(model.plain, net)
    add_dual_response(model.plain, model.left, fixed_column({}), price_bound(net, net.load_mw.sum()))
    model.gain = pyo.Objective(expr=model.tweaked.served - model.plain.value, sense=pyo.maximize)
    return model


def _add_response(response: Block, model: Block, devices: Devices, outages: int) -> None:
    """The operator's MILP, on whichever lines the cascade leaves. At max_flow `outages` lines are out."""
    net = model.data.net
    max_flow = response_flow_bound_mw(net) / net.base_mva
    add_network(response, net)
    add_redispatch(response)
    add_power_balance(response)
    add_outages(response, model.left, model.data.by_line(response_angle_bounds(net, devices, outages)))
    add_tweakable_voltage_law(response, devices)
    response.line_limits = pyo.ConstraintList()
    for line, limit in model.data.by_line(max_flow).items():
        response.line_limits.add(response.flow[line] <= limit * model.left[line])
        response.line_limits.add(response.flow[line] >= -limit * model.left[line])
