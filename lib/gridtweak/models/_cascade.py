"""An attack and its cascade as constraints: the thesis's Chapter 2.

Each stage is a DC power flow on the lines that are alive when it begins. A dead line has no flow and a free
angle gap. A live line holds if |f| ≤ limit, and otherwise trips. Those that hold are alive in the next stage.
`add_displacement` and the builders below it only tighten the MILP: they do not change its optimum.
"""

from collections import defaultdict
from collections.abc import Callable, Container, Sequence
from itertools import pairwise, product
from math import isfinite
from typing import Any

import numpy as np
import pyomo.environ as pyo

from gridtweak.grid.deadline import check_time
from gridtweak.grid.errors import InputError, check_choice, check_type
from gridtweak.grid.game import Threat
from gridtweak.grid.grid import AnyGrid
from gridtweak.grid.network import Network
from gridtweak.models._connectivity import add_connectivity
from gridtweak.models._devices import BACKWARD, FORWARD, WAYS
from gridtweak.models._network import (
    Block,
    add_current_law,
    add_network,
    add_outages,
    add_sets,
    add_voltage_law,
)
from gridtweak.physics.bounds import StageBounds, cascade_bounds, outage_factor_matrix, require_passive
from gridtweak.physics.flow import dc_flows, starting_point
from gridtweak.physics.spread import is_stiff, power_unit, require_not_stiff

MAX_LINE_STAGES = 20_000  # each takes some tens of variables and rows


def cascade_model(grid: AnyGrid, threat: Threat, *, connectivity: str = "flow") -> pyo.ConcreteModel:
    """Every allowed attack with its cascade, and no objective.

    `alive[0, line]` is 0 on attacked lines, and `alive[t, line]` on all lines lost by the end of stage t.
    `stage[t]` holds that stage's flows. `connectivity="paths"` uses Theorem 1 in place of one commodity flow.
    """
    check_choice("connectivity", connectivity, ("flow", "paths"))
    model = attack_model(grid, threat)
    add_cascade(model, model.standing, threat, connectivity=connectivity)
    return model


def attack_model(grid: AnyGrid, threat: Threat) -> pyo.ConcreteModel:
    """The attack alone: `standing` is 0 on up to k lines, among those that the threat allows."""
    check_type("threat", threat, Threat, "Threat(k=2)")
    model = pyo.ConcreteModel()
    add_sets(model, grid)
    if not model.lines:
        raise InputError(
            'The grid has no line in service, so there is no attack to model. Use method="search".'
        )
    exposed = set(model.data.net.attack_lines(threat))
    bounds = {line: (0, 1) if line in exposed else (1, 1) for line in model.lines}
    model.standing = pyo.Var(model.lines, within=pyo.Binary, bounds=bounds)
    model.budget = pyo.Constraint(expr=sum(1 - model.standing[line] for line in model.lines) <= threat.k)
    if threat.is_listed:
        add_listed_attacks(model, threat)
    return model


def add_listed_attacks(model: Block, threat: Threat) -> None:
    """Exactly one attack on the list is `chosen`, and a line stands unless it is in that one."""
    attacks = list(model.data.net.attacks(threat))
    model.chosen = pyo.Var(range(len(attacks)), within=pyo.Binary)
    model.list_law = law = pyo.ConstraintList()
    law.add(sum(model.chosen.values()) == 1)
    for line in model.lines:
        attacked = sum(model.chosen[n] for n, attack in enumerate(attacks) if line in attack)
        law.add(model.standing[line] == 1 - attacked)


def add_cascade(
    model: Block,
    standing: Any,
    threat: Threat,
    *,
    connectivity: str = "flow",
    voltage_law: Callable[[Block], None] = add_voltage_law,
    bounds: Sequence[StageBounds] | None = None,
    margin_mw: float = 0.0,
) -> None:
    """One block for each stage. With free reactances, pass their `voltage_law` and `bounds` that allow for them."""
    net = model.data.net
    require_expressible(net, threat)
    supply_mw, demand_mw = starting_point(net)
    injection = model.data.by_bus((supply_mw - demand_mw) / net.base_mva)
    model.alive = pyo.Expression(range(threat.stages + 1), model.lines)
    model.stage = pyo.Block(range(1, threat.stages + 1))
    for line in model.lines:
        model.alive[0, line] = standing[line]
    bounds = bounds or cascade_bounds(net, threat)
    for (t, stage), bound in zip(model.stage.items(), bounds, strict=True):
        alive = {line: model.alive[t - 1, line] for line in model.lines}
        add_network(stage, net)
        add_connectivity(stage, alive, connectivity)
        add_current_law(stage, {bus: stage.running * power for bus, power in injection.items()})
        add_outages(stage, alive, stage.data.by_line(bound.angle))
        voltage_law(stage)
        add_trips(stage, alive, bound, margin_mw / net.base_mva)
        if bound.intact is not None:
            add_displacement(stage, alive, stage.data.by_line(bound.intact))
        for line in model.lines:
            model.alive[t, line] = stage.holds[line]
    alive_at_end = {line: model.alive[threat.stages, line] for line in model.lines}
    model.left = pyo.Expression(model.lines, rule=alive_at_end)


def is_expressible(net: Network, threat: Threat) -> bool:
    """Whether the MILPs can model this cascade. `require_expressible` says why not."""
    fits = threat.stages * len(net.start) <= MAX_LINE_STAGES
    is_linear = threat.islanding == "exclude" or not threat.stages
    return fits and net.is_passive and not is_stiff(net) and is_linear


def require_expressible(net: Network, threat: Threat, fix: str = 'Use method="search".') -> None:
    require_passive(net, fix)
    require_not_stiff(net, fix)
    if threat.stages * len(net.start) > MAX_LINE_STAGES:
        raise InputError(
            f"The mixed-integer programs take stages × lines up to {MAX_LINE_STAGES:,}; "
            f"got {threat.stages:,} × {len(net.start):,}. Lower stages. {fix}"
        )
    if threat.stages and threat.islanding != "exclude":
        raise InputError(
            'The mixed-integer programs cannot express islanding="balance", whose rescaling is not linear. '
            + fix
        )


def add_trips(stage: Block, alive: Any, bound: StageBounds, margin: float = 0.0) -> None:
    """A live line `holds`, or `trips` one way; its flow is then within its limit, or beyond it.

    A dead line does neither, so it carries nothing. No flow is nearer to a limit than `margin`.
    """
    net = stage.data.net
    stage.trips = pyo.Var(stage.lines, WAYS, within=pyo.Binary)
    stage.holds = pyo.Var(stage.lines, bounds=(0, 1))
    stage.trip_law = law = pyo.ConstraintList()
    for line in stage.lines:
        check_time()  # a large grid's model can take longer to write than there is to solve it
        big_m = {FORWARD: bound.forward[line - 1], BACKWARD: bound.backward[line - 1]}
        unreachable = max(big_m.values()) + power_unit(net)  # stands in for an infinite limit
        limit = min(stage.data.limit[line] + net.tolerance.trip_mw / net.base_mva, unreachable)
        law.add(stage.holds[line] + stage.trips[line, FORWARD] + stage.trips[line, BACKWARD] == alive[line])
        for way in WAYS:
            within = (limit - margin) * stage.holds[line]
            beyond = big_m[way] * stage.trips[line, way] - (limit + margin) * stage.trips[line, -way]
            law.add(way * stage.flow[line] <= within + beyond)


def add_displacement(stage: Block, alive: Any, intact: dict[int, float]) -> None:
    """A valid inequality, which tightens the relaxation: no flow changes by more than the lost lines carried."""
    stage.displaced = pyo.Var()
    stage.displacement_law = law = pyo.ConstraintList()
    law.add(stage.displaced == sum(abs(intact[line]) * (1 - alive[line]) for line in stage.lines))
    for line in stage.lines:
        for way in WAYS:
            law.add(way * (stage.flow[line] - intact[line]) <= stage.displaced)
        limit = stage.data.limit[line]
        if isfinite(limit):
            needed = sum((limit - way * intact[line]) * stage.trips[line, way] for way in WAYS)
            law.add(needed <= stage.displaced - abs(intact[line]) * (1 - alive[line]))


def add_gap_range(model: Block, line: int, way: int, most: float) -> Any:
    """In stage 1, bound way × the angle gap across this line by `most` if it is attacked. Returns the new row."""
    stage = model.stage[1]
    return stage.outage_law.add(way * stage.gap[line] <= most * (1 - model.standing[line]))


def add_reach(model: Block, k: int, most_gap: dict[int, np.ndarray]) -> None:
    """A line trips in stage 1 only if the attacked lines can raise its flow to its limit.

    `most_gap[way]` bounds way × each angle gap, and angle gaps e change the flows by -K e.
    """
    stage = model.stage[1]
    net = model.data.net
    factors = outage_factor_matrix(net)
    intact = dc_flows(net) / net.base_mva
    stage.reach_law = pyo.ConstraintList()
    for line, way in product(model.lines, WAYS):
        check_time()
        add_gap_range(model, line, way, most_gap[way][line - 1])
        # For each other line, the most that its loss adds to way × this flow.
        rise = np.max([-way * side * factors[line - 1] * most_gap[side] for side in WAYS], axis=0).clip(0)
        rise[line - 1] = 0
        needed = stage.data.limit[line] - way * intact[line - 1]
        if np.sort(rise)[::-1][:k].sum() < needed:
            stage.trips[line, way].setub(0)
        elif needed > 0:
            added = sum(min(rise[other - 1], needed) * (1 - model.standing[other]) for other in model.lines)
            stage.reach_law.add(needed * stage.trips[line, way] <= added)


def add_twin_order(model: Block, sites: Container[int] = ()) -> None:
    """Break symmetry: of identical parallel lines, attack the lower number first. `sites` may have devices."""
    if hasattr(model, "chosen"):  # a list may hold one twin and not the other
        return
    data = model.data
    twins = defaultdict(list)
    for line in model.lines:
        ends = frozenset((data.from_bus[line], data.to_bus[line]))
        is_safe = model.standing[line].lb == 1
        twins[ends, data.reactance[line], data.limit[line], line in sites, is_safe].append(line)
    model.twin_order = pyo.ConstraintList()
    for lines in twins.values():
        for first, second in pairwise(lines):
            model.twin_order.add(model.standing[first] <= model.standing[second])
