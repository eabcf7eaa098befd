"""Random attacks on lines that lie near each other, and the geography that they need."""

import networkx as nx
import numpy as np
from scipy.optimize import least_squares

from gridtweak.grid.grid import AnyGrid, network
from gridtweak.grid.network import Network
from gridtweak.physics.cascade import overloaded


def fitted_points(grid: AnyGrid, length: np.ndarray) -> np.ndarray:
    """A point in the plane for each bus, such that each line is as near its given length as can be.

    Lengths leave a sparse grid free to fold, so the fit starts from a layout that spreads it out. It minimizes
    Σ (drawn length - given length)² + Σ (0.05 × move from that layout)².
    """
    net = network(grid)
    live = np.flatnonzero(net.in_service)
    start = net.start[live]
    end = net.end[live]
    length = length[live]
    graph = nx.empty_graph(len(net.buses))
    graph.add_weighted_edges_from(zip(start, end, length + 0.01 * length.mean(), strict=True))
    layout = np.array(list(nx.kamada_kawai_layout(graph).values()))

    def drawn_length(points: np.ndarray) -> np.ndarray:
        return np.linalg.norm(points[start] - points[end], axis=1)

    layout *= length.sum() / drawn_length(layout).sum()

    def residuals(move: np.ndarray) -> np.ndarray:
        return np.append(drawn_length(layout + move.reshape(-1, 2)) - length, 0.05 * move)

    points = layout + least_squares(residuals, np.zeros(layout.size)).x.reshape(-1, 2)
    return points * np.where(points[0] > points.mean(axis=0), -1, 1)  # the first bus to the lower left


def storm_centres(grid: AnyGrid, points: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Random points of random lines. With the same seed, these are the centres that `storm_attacks` uses."""
    net = network(grid)
    live = np.flatnonzero(net.in_service)
    struck = live[rng.integers(len(live), size=count)]
    start = points[net.start[struck]]
    end = points[net.end[struck]]
    return start + rng.random((count, 1)) * (end - start)


def storm_attacks(
    grid: AnyGrid, points: np.ndarray, k: int, radius: float, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Rows of k line positions. Each storm is centred at a random point of a random line.

    It takes its lines one by one, each with a weight of exp(-(distance / radius)² / 2). With an
    infinite radius, every set of k lines is as likely.
    """
    net = network(grid)
    live = np.flatnonzero(net.in_service)
    start = points[net.start[live]]
    along = points[net.end[live]] - start
    offset = storm_centres(net, points, count, rng)[:, None] - start
    # By storm and line: how far along the line its nearest point to the centre lies, from 0 to 1.
    nearest = np.clip((offset * along).sum(axis=2) / np.maximum((along**2).sum(axis=1), 1e-12), 0, 1)
    distance = np.linalg.norm(offset - nearest[..., None] * along, axis=2)
    # The k largest of log weight plus Gumbel noise are such a draw without replacement.
    key = rng.gumbel(size=distance.shape) - (distance / radius) ** 2 / 2
    return np.sort(live[np.argsort(-key, axis=1)[:, :k]], axis=1)


def trip_chance(net: Network, flow_mw: np.ndarray, softness: float) -> np.ndarray:
    """The chance that each line trips: 0 up to its limit, rising evenly to 1 at (1 + `softness`) times it."""
    with np.errstate(divide="ignore", invalid="ignore"):
        chance = np.minimum((np.abs(flow_mw) / net.limit_mw - 1) / softness, 1)
    return np.where(overloaded(net, flow_mw), chance, 0.0)
