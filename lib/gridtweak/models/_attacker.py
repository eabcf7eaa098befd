"""The adversary's problem as one MILP, by duality: the thesis's Theorem 4.

The adversary minimizes what the operator's LP maximizes. With that LP replaced by its dual, both minimize:

    min  Σ capacity·supply_rent + Σ load·demand_rent + Σ limit·line_price
    with supply_rent ≥ bus_price,  demand_rent ≥ 1 - bus_price,  M loop_price = 0,
         line_price ≥ |M' bus_price + x·loop_price|  on live lines,  loop_price = 0  on dead ones.

The rents are not negative. Big-M terms switch the last two constraints by whether the line is alive.
"""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import pyomo.environ as pyo

from gridtweak.grid.game import Lines, Threat
from gridtweak.grid.grid import AnyGrid
from gridtweak.models._cascade import cascade_model
from gridtweak.models._devices import WAYS
from gridtweak.models._network import Block, across, add_sets, outflow, require
from gridtweak.models._response import require_dual
from gridtweak.physics.bounds import bypass_share, price_bound, response_flow_bound_mw


class Column(NamedTuple):
    """A column of Algorithm 1's master problem: the part of a response that is fixed, so that the rest is an LP."""

    factors: Mapping[int, tuple[float, ...]]  # by line: one factor, or the two ends of a range
    ways: Mapping[int, int]  # by line: the direction that its flow must take
    opened: Lines = ()


def attacker_model(
    grid: AnyGrid, threat: Threat, reactance_factors: Iterable[Mapping[int, float]] = ({},)
) -> pyo.ConcreteModel:
    """The attack that leaves the least load `served`, if the operator picks among these settings.

    With the default, no devices, this is the whole worst case. Otherwise it is Algorithm 1's master problem.
    """
    model = cascade_model(grid, threat)
    columns = [fixed_column(factors) for factors in reactance_factors]
    add_columns(model, columns, model.data.net.load_mw.sum())
    return model


def fixed_column(reactance_factor: Mapping[int, float], opened: Lines = ()) -> Column:
    """The column for one exact setting, with the directions of the flows left free."""
    factors = {line: (factor,) for line, factor in reactance_factor.items()}
    return Column(factors=factors, ways={}, opened=opened)


def add_columns(model: Block, columns: list[Column], served_mw: float) -> None:
    """Minimize the best of the columns' values. Some attack is known to leave at most `served_mw`."""
    net = model.data.net
    require_dual(net)
    model.served = pyo.Var(bounds=(0, served_mw / net.base_mva))
    model.column = pyo.Block(range(len(columns)))
    model.cuts = pyo.ConstraintList()
    for block, column in zip(model.column.values(), columns, strict=True):
        add_sets(block, net, column.opened)
        add_dual_response(block, model.left, column, price_bound(net, served_mw))
        model.cuts.add(model.served >= block.value)
    model.objective = pyo.Objective(expr=model.served)


def add_dual_response(dual: Block, alive: Any, column: Column, most: float) -> None:
    """The dual of the operator's LP. Its least `value` is the load served; `most` bounds the line prices."""
    data = dual.data
    dual.bus_price = pyo.Var(dual.buses, bounds=(-most, 1 + most))
    dual.loop_price = pyo.Var(dual.lines)
    dual.line_price = pyo.Var(dual.lines, within=pyo.NonNegativeReals)
    dual.supply_rent = pyo.Var(dual.buses, within=pyo.NonNegativeReals)
    dual.demand_rent = pyo.Var(dual.buses, within=pyo.NonNegativeReals)
    dual.law = law = pyo.ConstraintList()
    for bus in dual.buses:
        law.add(dual.supply_rent[bus] >= dual.bus_price[bus])
        law.add(dual.demand_rent[bus] >= 1 - dual.bus_price[bus])
        law.add(require(outflow(dual, dual.loop_price, bus) == 0))
    for line, big_m in _loop_price_bounds(dual, column, most).items():
        law.add(dual.loop_price[line] <= big_m * alive[line])
        law.add(dual.loop_price[line] >= -big_m * alive[line])
        ways = [column.ways[line]] if line in column.ways else WAYS
        for factor in column.factors.get(line, (1,)):
            reactance = factor * data.reactance[line]
            flow_value = -across(dual, dual.bus_price, line) - reactance * dual.loop_price[line]
            for way in ways:
                law.add(dual.line_price[line] >= way * flow_value - (1 + most) * (1 - alive[line]))
    limit = data.by_line(response_flow_bound_mw(data.net) / data.net.base_mva)
    all_load = sum(data.load.values())  # stands in for an infinite capacity
    dual.value = pyo.Expression(
        expr=sum(min(data.capacity[bus], all_load) * dual.supply_rent[bus] for bus in dual.buses)
        + sum(data.load[bus] * dual.demand_rent[bus] for bus in dual.buses)
        + sum(limit[line] * dual.line_price[line] for line in dual.lines)
    )


def _loop_price_bounds(dual: Block, column: Column, max_price: float) -> dict[int, float]:
    """The big-M of each loop price: |x·loop_price| ≤ `max_price` × the line's bypass share.

    A share grows as other reactances fall, so it is taken at the lowest. On a line with a range it is taken as 1.
    """
    if max_price == 0:
        return dict.fromkeys(dual.lines, 0.0)
    lowest = dual.data.net.tweaked({line: min(ends) for line, ends in column.factors.items()})
    bound = dual.data.by_line(max_price * bypass_share(lowest))
    ranged = {line for line, ends in column.factors.items() if len(ends) > 1}
    return {
        line: (max_price if line in ranged else bound[line]) / lowest.reactance[line - 1] for line in bound
    }
