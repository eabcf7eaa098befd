"""Which buses and lines are still joined to the grid, as constraints: the thesis's section 2.2."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from gridtweak.grid.network import Network
from gridtweak.models._network import Block, across, outflow, require
from gridtweak.physics.cascade import injecting


def add_connectivity(stage: Block, alive: Any, form: str) -> None:
    """`energized[bus]` is 1 if live lines join the bus to its root. Buses that inject must be (Assumption 6).

    `form` is "flow" or "paths", which are equivalent, or "escape", for which see `add_escape`.
    """
    root = _roots(stage.data.net)
    injects = stage.data.by_bus(injecting(stage.data.net))
    if form == "escape":
        stage.running = pyo.Var(within=pyo.Binary)
        add_escape(stage, alive, root, [bus for bus in stage.buses if injects[bus]])
        return
    stage.running = 1
    bounds = {bus: (1, 1) if injects[bus] or root[bus] == bus else (0, 1) for bus in root}
    stage.energized = pyo.Var(stage.buses, bounds=bounds)
    if form == "flow":
        add_commodity_flow(stage, alive, root)
    else:
        add_paths_and_cuts(stage, alive, root)
    add_working_lines(stage, alive)


def _roots(net: Network) -> dict[Any, Any]:
    """For each bus, the root of its island in the intact grid. That is a bus that injects, if any does."""
    island = net.islands()
    injecting_last = np.argsort(injecting(net), kind="stable")
    root_of_island = {island[place]: net.buses[place] for place in injecting_last}  # the last one stays
    return {bus: root_of_island[island[place]] for place, bus in enumerate(net.buses)}


def add_working_lines(stage: Block, alive: Any) -> None:
    """A line is `working` if it has not tripped and its ends are energized (Proposition 1)."""
    stage.working = pyo.Var(stage.lines, bounds=(0, 1))
    stage.working_law = law = pyo.ConstraintList()
    for line in stage.lines:
        ends = stage.energized[stage.data.from_bus[line]] + stage.energized[stage.data.to_bus[line]]
        law.add(stage.working[line] <= alive[line])
        law.add(stage.working[line] <= ends)
        law.add(stage.working[line] >= alive[line] + ends - 2)


def add_commodity_flow(stage: Block, alive: Any, root: dict[Any, Any]) -> None:
    """The root sends a token to each energized bus along live lines, and a live line's ends agree."""
    stage.tokens = pyo.Var(stage.lines)
    stage.connection_law = law = pyo.ConstraintList()
    big_m = len(stage.buses) - 1
    for bus in stage.buses:
        if bus != root[bus]:
            law.add(outflow(stage, stage.tokens, bus) == -stage.energized[bus])
    for line in stage.lines:
        for sign in (1, -1):
            law.add(sign * stage.tokens[line] <= big_m * alive[line])
            law.add(sign * across(stage, stage.energized, line) <= 1 - alive[line])


def add_paths_and_cuts(stage: Block, alive: Any, root: dict[Any, Any]) -> None:
    """Theorem 1: each bus shows either a path of live lines to its root, or a cut of dead ones."""
    stage.energized.domain = pyo.Binary

    @stage.Block([bus for bus in stage.buses if bus != root[bus]])
    def proof(block: Block, bus: Any) -> None:
        energized = stage.energized[bus]
        block.on_path = pyo.Var(stage.lines, within=pyo.Binary)
        block.in_cut = pyo.Var(stage.lines, within=pyo.Binary)
        block.passed = pyo.Var(stage.buses, within=pyo.Binary)
        block.far_side = pyo.Var(stage.buses, within=pyo.Binary)
        block.law = law = pyo.ConstraintList()
        law.add(block.far_side[root[bus]] == 0)
        law.add(block.far_side[bus] == 1 - energized)
        for line in stage.lines:
            law.add(block.on_path[line] <= alive[line])
            law.add(alive[line] + block.in_cut[line] - energized <= 1)
            law.add(across(stage, block.far_side, line) <= block.in_cut[line])
            law.add(across(stage, block.far_side, line) >= -block.in_cut[line])
        for other in stage.buses:
            degree = sum(block.on_path[line] for line, _ in stage.data.touching[other])
            path_degree = energized if other in (bus, root[bus]) else 2 * block.passed[other]
            law.add(require(degree == path_degree))
            law.add(block.passed[other] <= stage.energized[other])
            law.add(block.passed[other] <= energized)


def add_escape(stage: Block, alive: Any, root: dict[Any, Any], injecting_buses: list[Any]) -> None:
    """For the operator's side: the stage need not be `running` if dead lines cut off a bus that injects.

    Such an attack is ruled out, which must not make the operator's own problem infeasible.
    """
    bounds = {bus: (0, 0) if bus == root[bus] else (0, 1) for bus in root}
    stage.far_side = pyo.Var(stage.buses, bounds=bounds)
    stage.escape_law = law = pyo.ConstraintList()
    law.add(sum(stage.far_side[bus] for bus in injecting_buses) >= 1 - stage.running)
    for line in stage.lines:
        for sign in (1, -1):
            law.add(sign * across(stage, stage.far_side, line) <= 1 - alive[line])
