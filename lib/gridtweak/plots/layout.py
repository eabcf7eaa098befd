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
_FEW_LINES = 5  # with more lines of interest than this, so is any grid that is larger than a close-up
_PIVOTS = 80  # buses that stand for the far parts of a large grid
CLOSE_UP_BUSES = 40  # the most that fit on a map at full size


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
    most_buses = _WHOLE_GRID_BUSES if len(focus) <= _FEW_LINES else CLOSE_UP_BUSES
    if len(shown) > most_buses:
        ends = {int(end[line - 1]) for line in focus for end in (net.start, net.end)}
        seeds = sorted(ends.union(grid.buses.index.get_indexer(list(buses)).tolist())) or [0]
        nearest = chain.from_iterable(sorted(layer) for layer in nx.bfs_layers(graph, seeds))
        shown = sorted(islice(nearest, max(CLOSE_UP_BUSES, len(seeds))))
    given = _given_positions(grid, shown)
    if given is not None:
        return dict(zip(shown, given, strict=True))
    return _stress_layout(tuple(shown), tuple(sorted(graph.subgraph(shown).edges)))


def every_position(grid: Grid) -> np.ndarray:
    """A point for every bus, however many. Buses that the file puts in one place are set round it."""
    net = network(grid)
    points = _given_positions(grid, list(range(len(net.buses))))
    if points is not None:
        return _separate_coincident(points)
    if len(net.buses) <= _WHOLE_GRID_BUSES:
        return np.array(list(positions(grid).values()))
    return _sparse_stress_layout(net)


def _separate_coincident(points: np.ndarray) -> np.ndarray:
    """Space equal points evenly on a small circle."""
    _, place, count = np.unique(points, axis=0, return_inverse=True, return_counts=True)
    rank = np.empty(len(points))  # consecutive among the points of one place
    rank[np.argsort(place, kind="stable")] = np.arange(len(points))
    direction = np.where(count[place] > 1, np.exp(2j * np.pi * rank / count[place]), 0)
    radius = 0.12 * np.ptp(points, axis=0).max() / np.sqrt(len(points))
    return points + radius * np.c_[direction.real, direction.imag]


def _given_positions(grid: Grid, shown: list[int]) -> np.ndarray | None:
    """The grid's own coordinates, unless some are missing or all are the same."""
    given = grid.buses[["map_x", "map_y"]].to_numpy()[shown]
    return given if np.isfinite(given).all() and np.ptp(given, axis=0).any() else None


def _sparse_stress_layout(net: Network) -> np.ndarray:
    """Minimize the stress Σ w_ij (|p_i − p_j| − d_ij)², where d counts hops and w is proportional to 1/d².

    The sum is only over buses within two hops of each other, and from each bus to a few random pivots.
    Points are complex numbers.
    """
    size = len(net.buses)
    rng = np.random.default_rng(0)
    adjacent = sparse.csr_array((np.ones(len(net.start)), (net.start, net.end)), shape=(size, size))
    adjacent = (adjacent + adjacent.T).astype(bool)
    pivots = rng.choice(size, _PIVOTS, replace=False)
    hops = shortest_path(adjacent, unweighted=True, indices=pivots)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 2  # islands sit side by side
    point = _pivot_scaling(hops) + rng.normal(0, 0.3, (size, 2)) @ [1, 1j]

    # One term for each pair (bus, other): first the near pairs, then those with a pivot.
    near = (2.0 * (adjacent @ adjacent + adjacent) - adjacent).tocoo()  # 1 or 2 hops
    bus = np.r_[near.row, np.tile(np.arange(size), _PIVOTS)]
    other = np.r_[near.col, pivots.repeat(size)]
    distance = np.maximum(np.r_[near.data, hops.ravel()], 1)
    stands_for = np.r_[
        np.ones(near.nnz), np.full(hops.size, size / _PIVOTS / 4)
    ]  # a pivot counts as many buses
    weight = np.where(bus != other, stands_for / distance**2, 0)
    mean = sparse.csr_array((weight / np.bincount(bus, weight)[bus], (bus, np.arange(len(bus)))))

    # Each bus moves most of the way to the weighted mean of where its terms would put it.
    for _ in range(120):
        apart = point[bus] - point[other]
        target = point[other] + apart * (distance / (np.abs(apart) + 1e-9))
        point = 0.2 * point + 0.8 * mean @ target
    return _pushed_apart(np.c_[point.real, point.imag], min(0.6, 14 / np.sqrt(size)))


def _pivot_scaling(hops: np.ndarray) -> np.ndarray:
    """A first layout, as complex numbers: multidimensional scaling of the hops from each pivot to each bus."""
    centred = hops**2 - (hops**2).mean(axis=0)
    _, spread, axes = np.linalg.svd(centred - centred.mean(axis=1, keepdims=True), full_matrices=False)
    point = np.array([1j, 1]) * np.sqrt(spread[:2]) @ axes[:2]  # the long side goes down the page
    return point * hops.mean() / (2 * np.abs(point).mean() + 1e-9)


@lru_cache(maxsize=8)
def _stress_layout(buses: tuple[int, ...], edges: tuple[tuple[int, int], ...]) -> dict[int, np.ndarray]:
    """Distances on the page follow distances in the graph. Then crowded buses are pushed apart."""
    graph = nx.Graph(edges)
    graph.add_nodes_from(buses)
    hops = nx.floyd_warshall_numpy(graph, buses)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() / 2 + 2  # islands sit side by side
    distance = {a: dict(zip(buses, row, strict=True)) for a, row in zip(buses, hops, strict=True)}
    placed = nx.kamada_kawai_layout(graph, distance)
    points = np.array([placed[bus] for bus in buses])
    if len(buses) > 2:  # the long side goes down the page
        principal_axes = np.linalg.svd(points - points.mean(axis=0), full_matrices=False).Vh
        points = (points @ principal_axes.T)[:, ::-1]
    points = _pushed_apart(points, 1.15 / np.sqrt(len(buses)))
    return dict(zip(buses, points * [1, 1.3 if len(buses) > 20 else 1], strict=True))


def _pushed_apart(points: np.ndarray, least_distance: float) -> np.ndarray:
    for _ in range(60):
        a, b = KDTree(points).query_pairs(least_distance, output_type="ndarray").T
        apart = points[a] - points[b]
        distance = np.linalg.norm(apart, axis=1, keepdims=True) + 1e-9
        push = 0.3 * apart / distance * (least_distance - distance)
        np.add.at(points, np.r_[a, b], np.r_[push, -push])
    return points
