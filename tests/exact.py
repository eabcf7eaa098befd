"""The operator's problem in exact fractions, and grids that are made to be hard. No rounding is involved."""

from fractions import Fraction
from functools import cache
from itertools import combinations

import networkx as nx
import numpy as np

import gridtweak as gt
from plain import make_grid

KINDS = ("reactances", "limits", "near-cuts", "ties", "all")


def hard_grid(seed, kind):
    """Four or five buses, whose numbers are as unequal, or as exactly equal, as `kind` says."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    size = int(rng.integers(4, 6))
    ends = [(bus, bus % size + 1) for bus in range(1, size + 1)]
    ends += [tuple(rng.choice(size, 2, replace=False) + 1) for _ in range(2)]
    ends.append(ends[rng.integers(len(ends))])
    load = np.r_[0, rng.choice([0, 40, 100, 1000], size - 2), 100].astype(float)
    capacity = np.r_[2 * load.sum(), rng.choice([0, 0, 50], size - 1)]
    reactance = rng.choice([0.1, 0.2], len(ends)) if kind == "ties" else rng.uniform(0.05, 0.4, len(ends))
    if kind in ("reactances", "all"):
        reactance = 10.0 ** rng.uniform(-9, 3, len(ends))
    if kind in ("near-cuts", "limits"):  # a few jumpers, and a few lines that hardly conduct
        reactance *= rng.choice([1, 1, 1e-7 if kind == "near-cuts" else 1, 1e4], len(ends))
    lines = [(*pair, x, np.inf) for pair, x in zip(ends, reactance, strict=True)]
    grid = make_grid(list(zip(load, capacity, strict=True)), lines)
    carried = np.abs(np.array(Exact(grid).flows(()), dtype=float))
    limit = carried * rng.choice([1, 1.5, 2, 3], len(ends))  # some are exactly at their limits
    if kind in ("reactances", "near-cuts"):
        limit += rng.uniform(10, 60, len(ends))
    limit = np.maximum(limit, 1e-8 * load.sum())
    limit[rng.integers(len(ends))] = np.inf
    return grid.replace(lines=grid.lines.assign(limit_mw=limit))


def fractions(values):
    return np.array([Fraction(value) if np.isfinite(value) else None for value in values], dtype=object)


def solved(matrix, right):
    """Gauss-Jordan elimination."""
    table = np.hstack([matrix, right]) + Fraction(0)
    for column in range(len(table)):
        row = next(row for row in range(column, len(table)) if table[row, column])
        table[[column, row]] = table[[row, column]]
        pivot(table, column, column)
    return table[:, len(table) :]


def pivot(table, row, column):
    table[row] = table[row] / table[row, column]
    for other in np.flatnonzero(table[:, column]):
        if other != row:
            table[other] = table[other] - table[other, column] * table[row]


def maximum(aim, rows, sides):
    """Of aim·x, where rows·x ≤ sides and x ≥ 0, by the simplex method with Bland's rule. Zero is feasible."""
    table = np.vstack([np.c_[np.array(rows), sides], np.r_[-aim, 0]]) + Fraction(0)
    free, basic = list(range(len(aim))), list(range(len(aim), len(aim) + len(rows)))
    while gaining := [c for c in range(len(aim)) if table[-1, c] < 0]:
        column = min(gaining, key=free.__getitem__)
        limiting = [r for r in range(len(rows)) if table[r, column] > 0]
        row = min(limiting, key=lambda r: (table[r, -1] / table[r, column], basic[r]))
        old = table[:, column].copy()
        pivot(table, row, column)
        table[:, column] = -old / old[row]
        table[row, column] = 1 / old[row]
        free[column], basic[row] = basic[row], free[column]
    return table[-1, -1]


class Exact:
    """For a grid with positive reactances and no phase shift."""

    def __init__(self, grid):
        buses, lines = grid.buses, grid.lines
        self.load, self.capacity = fractions(buses.load_mw), fractions(buses.capacity_mw)
        self.generation = fractions(buses.generation_mw)
        self.x, self.limit = fractions(lines.reactance), fractions(lines.limit_mw)
        self.ends = np.c_[buses.index.get_indexer(lines.from_bus), buses.index.get_indexer(lines.to_bus)]
        self.lines = lines.index.tolist()
        self.shares, self.shed = cache(self._shares), cache(self._shed)

    def islands(self, out):
        graph = nx.empty_graph(len(self.load))
        graph.add_edges_from(pair for line, pair in enumerate(self.ends.tolist(), 1) if line not in out)
        return [sorted(island) for island in nx.connected_components(graph)]

    def _shares(self, out):
        """Lines by buses: the flows when 1 MW goes from a bus to the first of its island."""
        size = len(self.load)
        incidence = np.eye(size, dtype=int)[self.ends[:, 0]] - np.eye(size, dtype=int)[self.ends[:, 1]]
        weighted = incidence * np.array([(line not in out) / x for line, x in enumerate(self.x, 1)])[:, None]
        laplacian = incidence.T @ weighted
        for island in self.islands(out):
            laplacian[island[0], island[0]] += 1
        return weighted @ solved(laplacian, np.eye(size, dtype=int).astype(object))

    def flows(self, out, injection=None):
        return self.shares(out) @ (self.generation - self.load if injection is None else injection)

    def cascade(self, attack, threat):
        """The failed lines, or None if the attack is ruled out."""
        failed, supply, demand = attack, self.generation.copy(), self.load.copy()
        for _ in range(threat.stages):
            islands = self.islands(failed)
            if (
                threat.islanding == "exclude"
                and sum((abs(supply - demand)[i] > 1e-8).any() for i in islands) > 1
            ):
                return None
            for island in islands:
                kept = min(supply[island].sum(), demand[island].sum())
                for side in (supply, demand):
                    side[island] *= kept / side[island].sum() if kept else 0
            flows = zip(self.lines, self.flows(failed, supply - demand), self.limit, strict=True)
            trips = [line for line, flow, limit in flows if limit and abs(flow) > limit + Fraction(1e-6)]
            failed = tuple(sorted({*failed, *trips}))
        return failed

    def _shed(self, out, device=None):
        """The variables are generation, demand, and what a `device` on (line, way) adds to its line's flow."""
        size, shares = len(self.load), self.shares(out)
        flows = np.c_[shares, -shares, np.zeros((len(shares), 2), dtype=int)]
        rows, sides = [], []
        if device:
            line, way = device
            start, end = self.ends[line - 1]
            added = shares[:, end] - shares[:, start]
            added[line - 1] += 1
            flows[:, -2], flows[:, -1] = added, -added
            # The angle drop is x times the flow less what was added, and must be 0.2 to 1.2 of x times the flow.
            drive = flows[line - 1] - np.r_[np.zeros(2 * size, dtype=int), 1, -1]
            rows += [
                way * (Fraction(0.2) * flows[line - 1] - drive),
                way * (drive - Fraction(1.2) * flows[line - 1]),
            ]
            sides += [0, 0]
        for flow, limit in zip(flows, self.limit, strict=True):
            if limit and flow.any():
                rows += [flow, -flow]
                sides += [limit, limit]
        for island in self.islands(out):
            member = np.isin(range(size), island) * 1
            rows += [np.r_[member, -member, 0, 0], np.r_[-member, member, 0, 0]]
            sides += [0, 0]
        rows += list(np.eye(2 * size + 2, dtype=int)[: 2 * size])
        sides += [*self.capacity, *self.load]
        rows = [row.astype(object) for row in rows]
        aim = np.repeat([0, 1, 0], [size, size, 2]).astype(object)
        return float(self.load.sum() - maximum(aim, rows, np.array(sides, dtype=object)))

    def shed_with_a_device(self, out, lines):
        if not self.shed(out):
            return 0.0
        tried = [self.shed(out, (line, way)) for line in lines if line not in out for way in (1, -1)]
        return min([self.shed(out), *tried])

    def outcomes(self, threat: gt.Threat):
        attacks = (attack for size in range(threat.k + 1) for attack in combinations(self.lines, size))
        return {attack: out for attack in attacks if (out := self.cascade(attack, threat)) is not None}
