"""Bounds that hold after any outage. The models take their big-M values from here."""

from typing import NamedTuple

import networkx as nx
import numpy as np

from gridtweak.grid.deadline import check_time
from gridtweak.grid.errors import InputError
from gridtweak.grid.game import Devices, Threat
from gridtweak.grid.network import Network
from gridtweak.physics.flow import PowerFlow, dc_flows, starting_point

_MOST_FOLLOWED = 4  # outages; the search for detours grows exponentially with them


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
    for bad, what in (
        (net.shift_rad != 0, "a phase shift"),
        (net.reactance <= 0, "a reactance that is not positive"),
    ):
        if (bad := bad & net.in_service).any():
            raise InputError(
                f"Line {bad.argmax() + 1} has {what}, which breaks the bounds of the mixed-integer programs. "
                f"{fix}"
            )


def moved_mw(net: Network) -> float:
    """G, the total of the positive injections. Flows never circle, so no line carries more."""
    supply_mw, demand_mw = starting_point(net)
    return float(np.maximum(supply_mw - demand_mw, 0).sum())


def detour_bounds(net: Network, drop: np.ndarray, outages: int) -> np.ndarray:
    """For each line, the largest angle across it when it is one of up to `outages` lines that are out.

    `drop` bounds the angle along each line in service, and angles add up along any path (Faghih 2015,
    Remark 4). So this is the longest that the shortest detour can be made by the other outages.
    Outages that split the grid do not count: an island's angles can be shifted to close the gap.
    """
    graph = nx.MultiGraph()
    for line in np.flatnonzero(net.in_service).tolist():
        graph.add_edge(net.start[line], net.end[line], key=line, weight=drop[line])

    def longest(line: int, gone: frozenset[int], spare: int) -> float:
        check_time()

        def weight(a: int, b: int, circuits: dict) -> float | None:
            return min((drop[key] for key in circuits if key not in gone), default=None)

        try:
            length, path = nx.bidirectional_dijkstra(graph, net.start[line], net.end[line], weight)
        except nx.NetworkXNoPath:
            return 0.0
        if spare <= 0:
            return length
        # Only an outage on the shortest detour can lengthen it.
        used = [min(set(graph[a][b]) - gone, key=drop.__getitem__) for a, b in nx.utils.pairwise(path)]
        return max(length, *(longest(line, gone | {other}, spare - 1) for other in used))

    bound = np.zeros(len(net.start))
    if outages > _MOST_FOLLOWED:  # any detour is part of some spanning tree
        return bound + nx.maximum_spanning_tree(graph).size("weight")
    for line in np.flatnonzero(net.in_service).tolist():
        bound[line] = longest(line, frozenset([line]), outages - 1)
    return bound


def response_angle_bounds(net: Network, devices: Devices, outages: int) -> np.ndarray:
    """The same in a response, where limits bound the flows and devices may raise the reactances."""
    largest = np.abs(net.tweaked(dict.fromkeys(net.device_lines(devices), devices.high)).reactance)
    most, shift = (
        np.where(net.in_service, response_flow_bound_mw(net), 0) / net.base_mva,
        np.abs(net.shift_rad),
    )
    return detour_bounds(net, largest * most + shift, outages) + shift


class StageBounds(NamedTuple):
    """By line, in per unit, for one stage of any allowed cascade."""

    forward: np.ndarray
    backward: np.ndarray
    angle: np.ndarray  # across the line, if it is out
    intact: np.ndarray | None = None  # the flows before the attack, if the reactances are known


def cascade_bounds(
    net: Network, threat: Threat, largest_reactance: np.ndarray | None = None
) -> list[StageBounds]:
    """Losing a line is a transfer of its flow between its ends, and no line takes more than all of a transfer."""
    most = np.full(len(net.start), moved_mw(net) / net.base_mva)
    bounds = []
    for stage in range(threat.stages):
        outages = len(net.start) if stage else threat.k
        if largest_reactance is not None:
            bounds.append(StageBounds(most, most, most * detour_bounds(net, largest_reactance, outages)))
            continue
        intact = dc_flows(net) / net.base_mva
        carried = np.abs(intact)
        largest = np.sort(carried)[::-1][:outages]
        with_own = largest.sum() - np.maximum(largest.min(initial=np.inf) - carried, 0) if outages else 0
        detour = detour_bounds(net, net.reactance, outages)
        angle = np.minimum(most * detour, carried * net.reactance + with_own * detour)
        forward, backward = (np.clip(way * intact + largest.sum(), 0, most) for way in (1, -1))
        bounds.append(StageBounds(forward, backward, angle, intact))
    return bounds


def price_bound(net: Network, served_mw: float) -> float:
    """A bound on the sum of the lines' prices, at any outage that serves no more than `served_mw`.

    The dual objective is the load served. Its bus terms are at least what buses can serve alone, which
    leaves the rest for Σ limit·price.
    """
    left_mw = served_mw - np.minimum(net.load_mw, net.capacity_mw).sum()
    narrowest_mw = response_flow_bound_mw(net)[net.in_service].min(initial=np.inf)
    return float(left_mw / narrowest_mw) if left_mw > 0 and narrowest_mw > 0 else 0.0


def bypass_share(net: Network) -> np.ndarray:
    """The share of a transfer between a line's ends that goes round by other lines. Outages only lower it."""
    return np.clip(push_factors(net).diagonal() * net.reactance, 0, 1)


def push_factors(net: Network) -> np.ndarray:
    """The outage factors K: gaps e across lines change the flows by -K e."""
    return PowerFlow(net).outage_factors(np.arange(len(net.start))).T
