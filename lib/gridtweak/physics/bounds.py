"""Bounds that hold after any outage. The models take their big-M values from here.

On a passive grid, with positive reactances x and no phase shifts, they rest on three facts:

1. Flows never circle, so no line carries more than G, the total of the positive injections.
2. Angles add up along a path. So the angle gap across a line that is out is at most Σ x·|f| along any
   detour between its ends.
3. Losing a line acts as a transfer of its flow between its ends, and no other line takes more than all of a
   transfer. So no flow changes by more than the lost lines carried in the intact grid.
"""

from typing import NamedTuple

import networkx as nx
import numpy as np

from gridtweak.grid.deadline import check_time
from gridtweak.grid.errors import InputError
from gridtweak.grid.game import Devices, Threat
from gridtweak.grid.network import Network
from gridtweak.physics.flow import PowerFlow, dc_flows, starting_point

_MAX_DETOUR_OUTAGES = 4  # the search for detours grows exponentially with the number of outages


def response_flow_bound_mw(net: Network) -> np.ndarray:
    """The most that each line carries in a response: its limit, or all the power that there is to move."""
    if not net.is_passive:
        return net.limit_mw
    return np.minimum(net.limit_mw, min(net.load_mw.sum(), net.capacity_mw.sum()))


def shed_bound_mw(net: Network, constrained: bool = False) -> float:
    """No outage sheds more than this, as each bus can serve itself with no flow anywhere.

    A phase shift forbids that, and so may a response that is `constrained` by more than Kirchhoff's laws.
    """
    if constrained or net.shift_rad[net.in_service].any():
        return float(net.load_mw.sum())
    return float(np.maximum(net.load_mw - net.capacity_mw, 0).sum())


def require_passive(net: Network, fix: str) -> None:
    """The bounds below need power to flow downhill in angle."""
    faults = {"a phase shift": net.shift_rad != 0, "a reactance that is not positive": net.reactance <= 0}
    for fault, has_fault in faults.items():
        lines = np.flatnonzero(has_fault & net.in_service)
        if len(lines):
            raise InputError(
                f"Line {lines[0] + 1} has {fault}, which breaks the bounds of the mixed-integer programs. {fix}"
            )


def moved_mw(net: Network) -> float:
    """G, the total of the positive injections. Flows never circle, so no line carries more."""
    supply_mw, demand_mw = starting_point(net)
    return float(np.maximum(supply_mw - demand_mw, 0).sum())


def detour_bounds(net: Network, drop: np.ndarray, outages: int) -> np.ndarray:
    """For each line, the largest angle across it when it is one of up to `outages` lines that are out.

    `drop` bounds the angle along each line in service, and angles add up along any path (Faghih 2015,
    Remark 4). So this is the longest that the shortest detour can be made by the other outages.
    Outages that split the grid do not count: an island's angles can be shifted to close the angle gap.
    """
    graph = nx.MultiGraph()
    for line in np.flatnonzero(net.in_service).tolist():
        graph.add_edge(net.start[line], net.end[line], key=line, weight=drop[line])

    def longest_detour(line: int, out: frozenset[int], outages_left: int) -> float:
        check_time()

        def weight(a: int, b: int, circuits: dict) -> float | None:
            return min((drop[key] for key in circuits if key not in out), default=None)

        try:
            length, path = nx.bidirectional_dijkstra(graph, net.start[line], net.end[line], weight)
        except nx.NetworkXNoPath:  # the grid is split
            return 0.0
        if outages_left <= 0:
            return length
        # Only an outage on the shortest detour can lengthen it.
        detour = [min(set(graph[a][b]) - out, key=lambda key: drop[key]) for a, b in nx.utils.pairwise(path)]
        return max(length, *(longest_detour(line, out | {other}, outages_left - 1) for other in detour))

    bound = np.zeros(len(net.start))
    if outages > _MAX_DETOUR_OUTAGES:  # any detour is part of some spanning tree
        return bound + nx.maximum_spanning_tree(graph).size("weight")
    for line in np.flatnonzero(net.in_service).tolist():
        bound[line] = longest_detour(line, frozenset([line]), outages - 1)
    return bound


def response_angle_bounds(net: Network, devices: Devices, outages: int) -> np.ndarray:
    """Bounds on the angle gaps in a response, where limits bound the flows and devices may raise reactances."""
    at_highest = dict.fromkeys(net.device_lines(devices), devices.high)
    max_reactance = np.abs(net.tweaked(at_highest).reactance)
    max_flow = np.where(net.in_service, response_flow_bound_mw(net), 0) / net.base_mva
    shift = np.abs(net.shift_rad)
    return detour_bounds(net, max_reactance * max_flow + shift, outages) + shift


class StageBounds(NamedTuple):
    """By line, in per unit, for one stage of any allowed cascade."""

    forward: np.ndarray  # f ≤ forward
    backward: np.ndarray  # -f ≤ backward
    angle: np.ndarray  # on the size of the angle gap across the line, if it is out
    intact: np.ndarray | None = None  # the flows before the attack, if the reactances are known


def cascade_bounds(
    net: Network, threat: Threat, largest_reactance: np.ndarray | None = None
) -> list[StageBounds]:
    """The bounds for each stage. If the reactances are variables, give the largest that each can be."""
    max_flow = np.full(len(net.start), moved_mw(net) / net.base_mva)
    bounds = []
    for stage in range(threat.stages):
        outages = threat.k if stage == 0 else len(net.start)  # any number of lines may have tripped
        if largest_reactance is None:
            bounds.append(_bounds_from_intact_flows(net, max_flow, outages))
        else:
            angle = max_flow * detour_bounds(net, largest_reactance, outages)
            bounds.append(StageBounds(forward=max_flow, backward=max_flow, angle=angle))
    return bounds


def _bounds_from_intact_flows(net: Network, max_flow: np.ndarray, outages: int) -> StageBounds:
    """With known reactances, fact 3 tightens the bounds: the outages displace at most the largest flows."""
    intact = dc_flows(net) / net.base_mva
    carried = np.abs(intact)
    largest = np.sort(carried)[::-1][:outages]
    displaced = largest.sum()
    # A line that is itself out takes the place of the smallest of the largest flows.
    displaced_if_out = displaced - np.maximum(largest.min(initial=np.inf) - carried, 0) if outages else 0
    detour = detour_bounds(net, net.reactance, outages)
    return StageBounds(
        forward=np.clip(displaced + intact, 0, max_flow),
        backward=np.clip(displaced - intact, 0, max_flow),
        angle=np.minimum(max_flow * detour, carried * net.reactance + displaced_if_out * detour),
        intact=intact,
    )


def price_bound(net: Network, served_mw: float) -> float:
    """A bound on the sum of the lines' prices, at any outage that serves no more than `served_mw`.

    The dual objective is the load served. Its bus terms are at least what buses can serve alone, which
    leaves the rest for Σ limit·price.
    """
    line_terms_mw = served_mw - np.minimum(net.load_mw, net.capacity_mw).sum()
    least_limit_mw = response_flow_bound_mw(net)[net.in_service].min(initial=np.inf)
    if line_terms_mw > 0 and least_limit_mw > 0:
        return float(line_terms_mw / least_limit_mw)
    return 0.0


def bypass_share(net: Network) -> np.ndarray:
    """The share of a transfer between a line's ends that goes round by other lines. Outages only lower it."""
    return np.clip(outage_factor_matrix(net).diagonal() * net.reactance, 0, 1)


def outage_factor_matrix(net: Network) -> np.ndarray:
    """The whole matrix K of outage factors: angle gaps e across lines change the flows by -K e."""
    return PowerFlow(net).outage_factors(np.arange(len(net.start))).T
