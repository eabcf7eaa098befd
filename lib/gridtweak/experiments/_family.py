"""A seeded family of grids, and how much of the gain that the transport bound allows the devices attain."""

from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd

from gridtweak.grid.errors import InputError, check_count, check_number
from gridtweak.grid.game import Devices, Threat
from gridtweak.grid.grid import Grid, network
from gridtweak.physics.flow import dc_flows
from gridtweak.solve.operator import Operator
from gridtweak.studies.efficacy import efficacy
from gridtweak.studies.worst_case import worst_attacks


def family_grid(buses: int, loops: int, spare: float, seed: int) -> Grid:
    """Random points, joined by their shortest tree and then by the `loops` shortest other lines.

    A reactance is the line's length. The load is 1,000 MW, and a quarter of the buses share 1,500 MW of capacity.
    A limit is 1 + `spare` times the line's intact flow, or times the mean flow if that is more.
    """
    buses = check_count("buses", buses, least=4)
    rng = np.random.default_rng(check_count("seed", seed))
    points = rng.random((buses, 2))
    load = rng.uniform(1, 3, buses)
    capacity = np.where(np.arange(buses) < buses // 4, rng.uniform(1, 3, buses), 0)
    table = pd.DataFrame(
        {
            "load_mw": 1000 * load / load.sum(),
            "capacity_mw": 1500 * capacity / capacity.sum(),
            "map_x": points[:, 0],
            "map_y": points[:, 1],
        },
        index=range(1, buses + 1),
    )
    lines = _shortest_lines(points, check_count("loops", loops))
    flow_mw = np.abs(dc_flows(network(Grid(table, lines))))
    limit_mw = (1 + check_number("spare", spare)) * np.maximum(flow_mw, flow_mw.mean())
    return Grid(table, lines.assign(limit_mw=limit_mw), name=f"{loops} loops")


def _shortest_lines(points: np.ndarray, loops: int) -> pd.DataFrame:
    """The line table, with no limits: the minimum spanning tree, and then the `loops` shortest other lines."""
    buses = len(points)
    length = {(a, b): float(np.hypot(*(points[a] - points[b]))) for a, b in combinations(range(buses), 2)}
    graph = nx.Graph((a, b, {"weight": distance}) for (a, b), distance in length.items())
    tree = list(nx.minimum_spanning_tree(graph).edges)
    in_tree = {tuple(sorted(ends)) for ends in tree}
    others = sorted(set(length) - in_tree, key=lambda ends: length[ends])
    if loops > len(others):
        raise InputError(f"With {buses} buses, loops is at most {len(others)}; got {loops}.")
    rows = [(a + 1, b + 1, length[min(a, b), max(a, b)], np.inf) for a, b in (*tree, *others[:loops])]
    return pd.DataFrame(rows, columns=["from_bus", "to_bus", "reactance", "limit_mw"])


def gaps(grid: Grid, threat: Threat, devices: Devices) -> pd.DataFrame:
    """`worst_attacks` for all that shed load, with two more columns.

    `gap_mw` is the shed less the transport bound on it: the most that any devices could gain. `gain_mw` is what
    these devices gain.
    """
    table = worst_attacks(grid, threat, top=None)
    gains = efficacy(grid, threat, devices)
    gain_mw = dict(zip(gains.attack, gains.gain_mw, strict=True))
    operator = Operator(network(grid))
    least_shed_mw = [operator.least_shed_mw(out) for out in table.failed]
    table["gap_mw"] = (table.shed_mw - least_shed_mw).round(6) + 0.0  # adding zero turns -0.0 into 0.0
    table["gain_mw"] = [gain_mw.get(attack, 0.0) for attack in table.attack]
    return table
