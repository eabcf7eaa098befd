"""Which buses and lines are still joined to the grid, as constraints: the thesis's section 2.2."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from gridtweak.models._network import Block, across, outflow, require
from gridtweak.physics.cascade import injecting


def add_connectivity(stage: Block, alive: Any, form: str) -> None:
    """`energized[bus]` is 1 if live lines join the bus to its root. Buses that inject must be (Assumption 6)."""
    net = stage.data.net
    active, island = injecting(net), net.islands()
    first = {island[bus]: net.buses[bus] for bus in np.argsort(active, kind="stable")}
    root = {bus: first[island[place]] for place, bus in enumerate(net.buses)}
    required = stage.data.by_bus(active)
    stage.running = pyo.Var(within=pyo.Binary) if form == "escape" else 1
    if form == "escape":
        add_escape(stage, alive, root, [bus for bus in stage.buses if required[bus]])
        return
    stage.energized = pyo.Var(
        stage.buses, bounds={bus: (int(required[bus] or root[bus] == bus), 1) for bus in root}
    )
    {"flow": add_commodity_flow, "paths": add_paths_and_cuts}[form](stage, alive, root)
    add_working_lines(stage, alive)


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
    most = len(stage.buses) - 1
    for bus in stage.buses:
        if bus != root[bus]:
            law.add(outflow(stage, stage.tokens, bus) == -stage.energized[bus])
    for line in stage.lines:
        for sign in (1, -1):
            law.add(sign * stage.tokens[line] <= most * alive[line])
            law.add(sign * across(stage, stage.energized, line) <= 1 - alive[line])


def add_paths_and_cuts(stage: Block, alive: Any, root: dict[Any, Any]) -> None:
    """Theorem 1: each bus shows either a path of live lines to its root, or a cut of dead ones."""
    stage.energized.domain = pyo.Binary

    @stage.Block([bus for bus in stage.buses if bus != root[bus]])
    def proof(p: Block, bus: Any) -> None:
        on = stage.energized[bus]
        p.on_path, p.in_cut = (pyo.Var(stage.lines, within=pyo.Binary) for _ in range(2))
        p.passed, p.far_side = (pyo.Var(stage.buses, within=pyo.Binary) for _ in range(2))
        p.law = law = pyo.ConstraintList()
        law.add(p.far_side[root[bus]] == 0)
        law.add(p.far_side[bus] == 1 - on)
        for line in stage.lines:
            law.add(p.on_path[line] <= alive[line])
            law.add(alive[line] + p.in_cut[line] - on <= 1)
            law.add(across(stage, p.far_side, line) <= p.in_cut[line])
            law.add(across(stage, p.far_side, line) >= -p.in_cut[line])
        for other in stage.buses:
            degree = sum(p.on_path[line] for line, _ in stage.data.touching[other])
            law.add(require(degree == (on if other in (bus, root[bus]) else 2 * p.passed[other])))
            law.add(p.passed[other] <= stage.energized[other])
            law.add(p.passed[other] <= on)


def add_escape(stage: Block, alive: Any, root: dict[Any, Any], injecting_buses: list[Any]) -> None:
    """For the operator's side: the stage need not be `running` if dead lines cut off a bus that injects.

    Such an attack is ruled out, which must not make the operator's own problem infeasible.
    """
    stage.far_side = pyo.Var(stage.buses, bounds={bus: (0, int(root[bus] != bus)) for bus in root})
    stage.escape_law = law = pyo.ConstraintList()
    law.add(sum(stage.far_side[bus] for bus in injecting_buses) >= 1 - stage.running)
    for line in stage.lines:
        for sign in (1, -1):
            law.add(sign * across(stage, stage.far_side, line) <= 1 - alive[line])
