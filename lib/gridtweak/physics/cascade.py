"""The cascade simulator: the thesis's section 2.1, one attack at a time.

The attacked lines are removed. Each stage then solves the DC power flow on the lines that are left, and trips
every line with |f| > limit. Injections stay as they were, unless the rule "balance" rescales an island.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gridtweak.grid.errors import InputError
from gridtweak.grid.game import Lines, Threat
from gridtweak.grid.network import Network, numbers
from gridtweak.physics.flow import PowerFlow, dc_flows, starting_point

Stage = tuple[np.ndarray, Lines]  # the flows when a stage begins, and the lines that they trip


def simulate(net: Network, attack: Lines, threat: Threat, errors: Sequence = ()) -> tuple[list[Stage], bool]:
    """The stages that ran, and whether the islanding rule allows the attack.

    `errors` are added to the reactances, a row for each stage.
    """
    supply_mw, demand_mw = starting_point(net)
    left = net.without(attack)
    history: list[Stage] = []
    for stage in range(threat.stages):
        if threat.islanding == "balance":
            supply_mw, demand_mw = rebalance(supply_mw, demand_mw, left.islands())
        elif not holds_together(net, left.islands()[None]):
            return history, False
        actual = replace(left, reactance=net.reactance + errors[stage]) if errors else left
        flow_mw = PowerFlow(actual).flows(supply_mw - demand_mw)
        tripped = numbers(np.flatnonzero(overloaded(net, flow_mw)))
        history.append((flow_mw, tripped))
        if not tripped and not errors:  # nothing will change again
            break
        left = left.without(tripped)
    while len(history) < threat.stages:
        history.append(history[-1])
    return history, True


def failed_lines(net: Network, attack: Lines, threat: Threat, errors: Sequence = ()) -> Lines | None:
    """The attack and its trips, or None if it is ruled out."""
    history, allowed = simulate(net, attack, threat, errors)
    if not allowed:
        return None
    tripped = [line for _, lines in history for line in lines]
    return tuple(sorted({*attack, *tripped}))


def overloaded(net: Network, flow_mw: np.ndarray) -> np.ndarray:
    """A flow that is NaN is not known to be within its limit, so it counts as over."""
    return ~(np.abs(flow_mw) <= net.limit_mw + net.tolerance.trip_mw)


def injecting(net: Network) -> np.ndarray:
    """Which buses have a net injection, rounding errors aside."""
    supply_mw, demand_mw = starting_point(net)
    return np.abs(supply_mw - demand_mw) > net.tolerance.margin_mw


def holds_together(net: Network, island: np.ndarray) -> np.ndarray:
    """For each row of island labels, whether the injecting buses are as connected as at the start."""
    active = np.flatnonzero(injecting(net))
    _, first, intact_island = np.unique(net.islands()[active], return_index=True, return_inverse=True)
    root = active[first[intact_island]]  # for each injecting bus, the first such bus of its intact island
    return np.all(island.take(active, axis=1) == island.take(root, axis=1), axis=1)


def rebalance(
    supply_mw: np.ndarray, demand_mw: np.ndarray, island: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each island scales the larger of its supply and its demand down to the smaller."""
    island_supply_mw = np.bincount(island, supply_mw)
    island_demand_mw = np.bincount(island, demand_mw)
    kept_mw = np.minimum(island_supply_mw, island_demand_mw)
    supply_share = kept_mw / np.where(island_supply_mw > 0, island_supply_mw, 1)
    demand_share = kept_mw / np.where(island_demand_mw > 0, island_demand_mw, 1)
    return supply_mw * supply_share[island], demand_mw * demand_share[island]


def require_safe_start(net: Network) -> None:
    """Refuse a grid that is overloaded before any attack."""
    flow_mw = dc_flows(net)
    over = np.flatnonzero(overloaded(net, flow_mw))
    if len(over):
        worst = over[np.argmax(np.abs(flow_mw[over]) / net.limit_mw[over])]
        others = f", and {len(over) - 1} more lines are overloaded" if len(over) > 1 else ""
        raise InputError(
            f"Before any attack, line {worst + 1} carries {abs(flow_mw[worst]):.6g} MW against a limit of "
            f"{net.limit_mw[worst]:.6g} MW{others}. A cascade needs a start within limits: "
            "call gt.dispatch(grid) first."
        )


Errors = tuple[float, ...]  # added to each line's reactance; empty for none


class Scenario(NamedTuple):
    """The adversary's move: an attack, and the errors in the reactances at each stage."""

    attack: Lines
    errors: tuple[Errors, ...] = ()
