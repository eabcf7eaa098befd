"""Where each bus goes on a map."""

from collections.abc import Collection, Hashable, Iterable
from functools import lru_cache
from itertools import chain, islice

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import KDTree

from gridtweak.grid.grid import Grid, network
from gridtweak.grid.network import Network

_WHOLE_GRID_BUSES = 150  # a larger grid is drawn only near the lines of interest
_FEW_LINES = 5  # so is a middling one, with more of them than this
_PIVOTS = 80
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
    if (given := _given(grid, shown)) is not None:
        return dict(zip(shown, given, strict=True))
    return _spread_out(tuple(shown), tuple(sorted(graph.subgraph(shown).edges)))


def every_position(grid: Grid) -> np.ndarray:
    """A point for every bus, however many. Buses that the file puts in one place are set round it."""
    net = network(grid)
    if (points := _given(grid, list(range(len(net.buses))))) is None:
        small = len(net.buses) <= _WHOLE_GRID_BUSES
        return np.array(list(positions(grid).values())) if small else _spread_widely(net)
    _, place, count = np.unique(points, axis=0, return_inverse=True, return_counts=True)
    turn = np.empty(len(points))
    turn[np.argsort(place, kind="stable")] = np.arange(len(points))
    apart = np.exp(2j * np.pi * turn / count[place]) * (count[place] > 1)
    return points + 0.12 * np.ptp(points, axis=0).max() / np.sqrt(len(points)) * np.c_[apart.real, apart.imag]


def _given(grid: Grid, shown: list[int]) -> np.ndarray | None:
    given = grid.buses[["map_x", "map_y"]].to_numpy()[shown]
    return given if np.isfinite(given).all() and np.ptp(given, axis=0).any() else None


def _spread_widely(net: Network) -> np.ndarray:
    """As `_spread_out`, but each bus heeds only those within two hops, and a few far ones."""
    size = len(net.buses)
    rng = np.random.default_rng(0)
    joined = sparse.csr_array((np.ones(len(net.start)), (net.start, net.end)), shape=(size, size))
    joined = (joined + joined.T).astype(bool)
    pivots = rng.choice(size, _PIVOTS, replace=False)
    hops = shortest_path(joined, unweighted=True, indices=pivots)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 2
    centred = hops**2 - (hops**2).mean(axis=0)
    _, spread, axes = np.linalg.svd(centred - centred.mean(axis=1, keepdims=True), full_matrices=False)
    point = np.array([1j, 1]) * np.sqrt(spread[:2]) @ axes[:2]  # as complex numbers
    point = point * hops.mean() / (2 * np.abs(point).mean() + 1e-9) + rng.normal(0, 0.3, (size, 2)) @ [1, 1j]
    near = (2.0 * (joined @ joined + joined) - joined).tocoo()
    bus = np.r_[near.row, np.tile(np.arange(size), _PIVOTS)]
    other = np.r_[near.col, pivots.repeat(size)]
    wanted = np.maximum(np.r_[near.data, hops.ravel()], 1)
    weight = (bus != other) * np.r_[np.ones(near.nnz), np.full(hops.size, size / _PIVOTS / 4)] / wanted**2
    mean = sparse.csr_array((weight / np.bincount(bus, weight)[bus], (bus, np.arange(len(bus)))))
    for _ in range(120):
        apart = point[bus] - point[other]
        point = 0.2 * point + 0.8 * mean @ (point[other] + apart * (wanted / (np.abs(apart) + 1e-9)))
    return _pushed_apart(np.c_[point.real, point.imag], min(0.6, 14 / np.sqrt(size)))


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
    points = _pushed_apart(points, 1.15 / np.sqrt(len(buses)))
    return dict(zip(buses, points * [1, 1.3 if len(buses) > 20 else 1], strict=True))


def _pushed_apart(points: np.ndarray, room: float) -> np.ndarray:
    for _ in range(60):
        a, b = KDTree(points).query_pairs(room, output_type="ndarray").T
        gap = np.linalg.norm(apart := points[a] - points[b], axis=1, keepdims=True) + 1e-9
        push = 0.3 * apart / gap * (room - gap)
        np.add.at(points, np.r_[a, b], np.r_[push, -push])
    return points
