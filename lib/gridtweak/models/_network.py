"""The blocks that every model shares: the grid, Kirchhoff's laws and the operator's dispatch.

Each `add_` function writes into a Pyomo model or block. Power is in per unit of `base_mva`.
Rules are dictionaries, because a model that holds a local function cannot be pickled.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo

from gridtweak.grid.grid import AnyGrid, network

Block = Any  # a Pyomo model or block, whose components are made as it is built


def network_model(grid: AnyGrid, out: Iterable[int] = ()) -> pyo.ConcreteModel:
    """A model of the lines that are left after `out`, with a free `flow` and `angle`, and no constraints.

    It holds the sets `buses` and `lines`, and the dictionaries `from_bus`, `to_bus`, `reactance`,
    `shift` and `limit` by line, and `load` and `capacity` by bus, under `model.data`.
    """
    model = pyo.ConcreteModel()
    add_network(model, grid, out)
    return model


class Data:
    """A grid's numbers in per unit, by line number and bus label."""

    def __init__(self, grid: AnyGrid, out: Iterable[int] = ()) -> None:
        net = network(grid)
        net = net.without(net.known_lines("out", out))
        self.net = net
        self.from_bus = {line: net.buses[net.start[line - 1]] for line in net.lines}
        self.to_bus = {line: net.buses[net.end[line - 1]] for line in net.lines}
        self.reactance = self.by_line(net.reactance)
        self.shift = self.by_line(net.shift_rad)
        self.limit = self.by_line(net.limit_mw / net.base_mva)
        self.load = self.by_bus(net.load_mw / net.base_mva)
        self.capacity = self.by_bus(net.capacity_mw / net.base_mva)
        # The incidence matrix M by rows: each bus's lines, with +1 for those that start there and -1 for the rest.
        self.touching: dict[Any, list[tuple[int, int]]] = {bus: [] for bus in net.buses}
        for line in self.from_bus:
            self.touching[self.from_bus[line]].append((line, 1))
            self.touching[self.to_bus[line]].append((line, -1))

    def by_line(self, values: np.ndarray) -> dict[int, float]:
        return {line: float(values[line - 1]) for line in self.from_bus}

    def by_bus(self, values: np.ndarray) -> dict[Any, float]:
        return dict(zip(self.net.buses, values.tolist(), strict=True))


def add_sets(model: Block, grid: AnyGrid, out: Iterable[int] = ()) -> None:
    model.data = Data(grid, out)
    model.buses = pyo.Set(initialize=model.data.net.buses, dimen=1)
    model.lines = pyo.Set(initialize=model.data.net.lines, dimen=1)


def add_network(model: Block, grid: AnyGrid, out: Iterable[int] = ()) -> None:
    add_sets(model, grid, out)
    model.flow = pyo.Var(model.lines)
    model.angle = pyo.Var(model.buses)


def outflow(model: Block, flow: Any, bus: Any) -> Any:
    """(M f) at one bus: what leaves it along its lines."""
    return sum(sign * flow[line] for line, sign in model.data.touching[bus])


def across(model: Block, value: Any, line: int) -> Any:
    """(M' v) on one line: a bus quantity at its start, less that at its end."""
    return value[model.data.from_bus[line]] - value[model.data.to_bus[line]]


def angle_drop(model: Block, line: int) -> Any:
    """The angle along a line, less its phase shift and any angle `gap` that opens when it is out."""
    gap = model.gap[line] if hasattr(model, "gap") else 0
    return across(model, model.angle, line) - model.data.shift[line] - gap


def require(relation: Any) -> Any:
    """Make a relation fit for Pyomo, which refuses the plain True or False that one with no variables gives."""
    if isinstance(relation, bool | np.bool_):
        return pyo.Constraint.Skip if relation else pyo.Constraint.Infeasible
    return relation


def add_current_law(model: Block, injection: Mapping[Any, Any]) -> None:
    """Kirchhoff's current law, M f = injection."""
    law = {bus: require(injection[bus] - outflow(model, model.flow, bus) == 0) for bus in model.buses}
    model.current_law = pyo.Constraint(model.buses, rule=law)


def add_redispatch(model: Block) -> None:
    """0 ≤ `generation` ≤ capacity and 0 ≤ `demand` ≤ load at each bus; `served` is the total demand."""
    data = model.data
    model.generation = pyo.Var(model.buses, bounds={bus: (0, data.capacity[bus]) for bus in model.buses})
    model.demand = pyo.Var(model.buses, bounds={bus: (0, data.load[bus]) for bus in model.buses})
    model.served = pyo.Expression(expr=sum(model.demand.values()))


def add_power_balance(model: Block) -> None:
    """Kirchhoff's current law, M f = generation - demand: power is neither made nor lost on the way."""
    add_current_law(model, {bus: model.generation[bus] - model.demand[bus] for bus in model.buses})


def add_voltage_law(model: Block, drive: Any = None) -> None:
    """Kirchhoff's voltage law, M'θ = x f. A `drive` by line stands in for f where devices scale it."""
    drive = model.flow if drive is None else drive
    law = {line: angle_drop(model, line) - x * drive[line] == 0 for line, x in model.data.reactance.items()}
    model.voltage_law = pyo.Constraint(model.lines, rule=law)


def fix_reference_angles(model: Block) -> None:
    """Only differences of angles matter. If an island's angles can all slide, rounding can stall the solver."""
    net = model.data.net
    for place in net.references(net.islands()):
        model.angle[net.buses[place]].fix(0)


def add_outages(model: Block, alive: Any, angle_bound: dict[int, float]) -> None:
    """Let variables decide which lines are out: across such a line the angle `gap` is free, up to a big-M.

    Call this before the voltage law. The flow's own bounds must make it zero on those lines.
    """
    model.gap = pyo.Var(model.lines)
    model.outage_law = law = pyo.ConstraintList()
    for line in model.lines:
        law.add(model.gap[line] <= angle_bound[line] * (1 - alive[line]))
        law.add(model.gap[line] >= -angle_bound[line] * (1 - alive[line]))


def add_line_limits(model: Block) -> None:
    """-limit ≤ f ≤ limit on each line."""
    for line in model.lines:
        model.flow[line].bounds = (-model.data.limit[line], model.data.limit[line])


def add_own_constraints(model: Block) -> None:
    """Those that the reader passed to a verb as `constraints`, if any."""
    if model.data.net.constraints is not None:
        model.data.net.constraints(model)


def add_peak_loading(model: Block) -> None:
    """No line carries more than the share `peak` of its limit."""
    model.peak = pyo.Var(within=pyo.NonNegativeReals)
    limits = {line: limit for line, limit in model.data.limit.items() if np.isfinite(limit)}
    law = {
        (line, way): way * model.flow[line] <= limits[line] * model.peak for line in limits for way in (1, -1)
    }
    model.loading = pyo.Constraint(list(law), rule=law)


def maximize_served_load(model: Block) -> None:
    """The operator's objective."""
    model.objective = pyo.Objective(expr=model.served, sense=pyo.maximize)
