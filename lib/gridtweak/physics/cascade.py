"""The cascade simulator: the thesis's section 2.1, one attack at a time."""

import numpy as np

from gridtweak.grid.errors import InputError
from gridtweak.grid.game import TRIP_MW, Lines, Threat
from gridtweak.grid.network import Network, numbers
from gridtweak.physics.flow import PowerFlow, dc_flows, starting_point

Stage = tuple[np.ndarray, Lines]  # the flows when a stage begins, and the lines that they trip


def simulate(net: Network, attack: Lines, stages: int, islanding: str) -> tuple[list[Stage], bool]:
    """The stages that ran, and whether the islanding rule allows the attack."""
    supply_mw, demand_mw = starting_point(net)
    active = injecting(net)
    islands_at_start = len(set(net.islands()[active]))
    net = net.without(attack)
    history: list[Stage] = []
    for _ in range(stages):
        island = net.islands()
        if islanding == "balance":
            supply_mw, demand_mw = rebalance(supply_mw, demand_mw, island)
        elif len(set(island[active])) > islands_at_start:
            return history, False
        flow_mw = PowerFlow(net).flows(supply_mw - demand_mw)
        tripped = numbers(np.flatnonzero(overloaded(net, flow_mw)))
        history.append((flow_mw, tripped))
        if not tripped:  # nothing will change again
            break
        net = net.without(tripped)
    return history + history[-1:] * (stages - len(history)), True


def failed_lines(net: Network, attack: Lines, threat: Threat) -> Lines | None:
    """The attack and its trips, or None if it is ruled out."""
    history, allowed = simulate(net, attack, threat.stages, threat.islanding)
    return tuple(sorted(set(attack).union(*(trips for _, trips in history)))) if allowed else None


def overloaded(net: Network, flow_mw: np.ndarray) -> np.ndarray:
    return np.abs(flow_mw) > net.limit_mw + TRIP_MW


def injecting(net: Network) -> np.ndarray:
    """Which buses have a net injection, rounding errors aside."""
    supply_mw, demand_mw = starting_point(net)
    return np.abs(supply_mw - demand_mw) > 1e-8


def rebalance(
    supply_mw: np.ndarray, demand_mw: np.ndarray, island: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each island scales the larger of its supply and its demand down to the smaller."""
    supply, demand = np.bincount(island, supply_mw), np.bincount(island, demand_mw)
    kept = np.minimum(supply, demand)
    return (
        supply_mw * (kept / np.where(supply > 0, supply, 1))[island],
        demand_mw * (kept / np.where(demand > 0, demand, 1))[island],
    )


def require_safe_start(net: Network) -> None:
    flow_mw = dc_flows(net)
    if len(over := np.flatnonzero(overloaded(net, flow_mw))):
        worst = over[np.argmax(np.abs(flow_mw[over]) / net.limit_mw[over])]
        others = f", and {len(over) - 1} more lines are overloaded" if len(over) > 1 else ""
        raise InputError(
            f"Before any attack, line {worst + 1} carries {abs(flow_mw[worst]):.6g} MW against a limit of "
            f"{net.limit_mw[worst]:.6g} MW{others}. A cascade needs a start within limits: "
            "call gt.dispatch(grid) first."
        )
