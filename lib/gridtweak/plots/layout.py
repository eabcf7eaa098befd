"""Where each bus goes on a map."""

from collections.abc import Collection, Hashable, Iterable
from functools import lru_cache
from itertools import chain, islice

import networkx as nx
import numpy as np

from gridtweak.grid.grid import Grid, network

_WHOLE_GRID_BUSES = 150  # a larger grid is drawn only near the lines of interest
_FEW_LINES = 5  # so is a middling one, with more of them than this
ROOMY_BUSES = 40  # the most that can all be named, and so the size of a close-up


def positions(
    grid: Grid, focus: Collection[int] = (), buses: Iterable[Hashable] = ()
) -> dict[int, np.ndarray]:
    """Points by bus position, for the buses to draw. A grid's own `map_x` and `map_y` come first.

    The lines in `focus` and the given `buses` are always among those drawn.
    """
    net = network(grid)
    graph = nx.Graph(zip(net.start[net.in_service].tolist(), net.end[net.in_service].tolist(), strict=True))
    graph.add_nodes_from(range(len(net.buses)))
    shown = list(range(len(net.buses)))
    if len(shown) > (_WHOLE_GRID_BUSES if len(focus) <= _FEW_LINES else ROOMY_BUSES):
        ends = {int(end[line - 1]) for line in focus for end in (net.start, net.end)}
        seeds = sorted(ends.union(grid.buses.index.get_indexer(list(buses)).tolist())) or [0]
        nearest = chain.from_iterable(sorted(layer) for layer in nx.bfs_layers(graph, seeds))
        shown = sorted(islice(nearest, max(ROOMY_BUSES, len(seeds))))
    given = grid.buses[["map_x", "map_y"]].to_numpy()[shown]
    if np.isfinite(given).all() and np.ptp(given, axis=0).any():
        return dict(zip(shown, given, strict=True))
    return _spread_out(tuple(shown), tuple(sorted(graph.subgraph(shown).edges)))


@lru_cache(maxsize=8)
def _spread_out(buses: tuple[int, ...], edges: tuple[tuple[int, int], ...]) -> dict[int, np.ndarray]:
    """Distances on the page follow distances in the graph. Then crowded buses are pushed apart."""
    graph = nx.Graph(edges)
    graph.add_nodes_from(buses)
    hops = nx.floyd_warshall_numpy(graph, buses)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() / 2 + 2  # islands sit side by side
    distance = {a: dict(zip(buses, row, strict=True)) for a, row in zip(buses, hops, strict=True)}
    placed = nx.kamada_kawai_layout(graph, distance)
    points = np.array([placed[bus] for bus in buses])
    if len(buses) > 2:  # the long side goes down the page
        points = (points @ np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[2].T)[:, ::-1]
    room = 1.15 / np.sqrt(len(buses))
    for _ in range(60):
        apart = points[:, None] - points[None]
        gap = np.linalg.norm(apart, axis=2, keepdims=True) + 1e-9
        points = points + 0.3 * (apart / gap * np.maximum(room - gap, 0)).sum(axis=1)
    return dict(zip(buses, points * [1, 1.3 if len(buses) > 20 else 1], strict=True))
