"""A slow, plain second implementation, which shares no mathematics with the library."""

from dataclasses import replace
from itertools import combinations, product

import networkx as nx
import numpy as np
import pandas as pd
from scipy.optimize import linprog

import gridtweak as gt


def make_grid(buses, lines, **options):
    """From rows of (load, capacity[, generation]) and of (from, to, reactance, limit)."""
    buses = pd.DataFrame(buses, columns=["load_mw", "capacity_mw", "generation_mw"][: len(buses[0])])
    lines = pd.DataFrame(lines, columns=["from_bus", "to_bus", "reactance", "limit_mw"])
    return gt.Grid(buses.set_axis(range(1, len(buses) + 1)), lines, **options)


def triangle():
    return make_grid([(0, 110), (0, 0), (110, 0)], [(1, 2, 0.1, 100), (2, 3, 0.1, 100), (1, 3, 0.1, 10)])


def random_grid(seed, *, meshed=False, odd=False, buses=None):
    """5 to 8 buses, with a parallel pair and a bus with no injection; bridges too, unless `meshed`.

    `odd` adds a phase shifter, a negative and a zero reactance, an unlimited and an idle line.
    """
    rng = np.random.default_rng(seed)
    n = buses or int(rng.integers(5, 9))
    if meshed:
        ends = [(bus, bus % n + 1) for bus in range(1, n + 1)]
    else:
        ends = [(int(rng.integers(1, bus)), bus) for bus in range(2, n + 1)]
    ends += [tuple(rng.choice(n, 2, replace=False) + 1) for _ in range(4 if meshed else 3)]
    ends.append(ends[rng.integers(len(ends))][::-1])
    load = np.r_[0, 0, rng.integers(20, 90, n - 2)]
    capacity = np.r_[load.sum(), 0, rng.choice([0, 0, 70], n - 2)]
    order = rng.permutation(n)
    rows = list(zip(load[order], capacity[order], strict=True))
    grid = make_grid(rows, [(a, b, round(rng.uniform(0.05, 0.4), 3), np.inf) for a, b in ends])
    lines = grid.lines
    if odd:
        lines.loc[n, "shift_deg"] = 0.3
        lines.loc[n + 1, "reactance"] = -0.011
        lines.loc[1, "reactance"] = 0
        lines.loc[n + 2, "in_service"] = False
    carried = gt.flows(grid.replace(lines=lines)).abs()
    lines["limit_mw"] = (carried * rng.uniform(1.1, 2.2, len(lines)) + rng.uniform(8, 35, len(lines))).round(
        2
    )
    if odd:
        lines.loc[2, "limit_mw"] = np.inf
    return grid.replace(lines=lines)


class Plain:
    def __init__(self, grid):
        buses, lines = grid.buses, grid.lines
        self.base, self.lines = grid.base_mva, lines.index[lines.in_service].tolist()
        self.load, self.capacity, self.generation = (
            buses[name].to_numpy() for name in ("load_mw", "capacity_mw", "generation_mw")
        )
        self.x, self.limit = lines.reactance.to_numpy(), lines.limit_mw.to_numpy()
        self.shift = np.radians(lines.shift_deg.to_numpy()) * self.base
        self.ends = np.c_[buses.index.get_indexer(lines.from_bus), buses.index.get_indexer(lines.to_bus)]
        self.M = np.eye(len(buses))[:, self.ends[:, 0]] - np.eye(len(buses))[:, self.ends[:, 1]]
        self._served = {}

    def left(self, out):
        return np.array([line - 1 for line in self.lines if line not in out], dtype=int)

    def attacks(self, k, among=None):
        lines = [line for line in self.lines if among is None or line in among]
        return [attack for size in range(k + 1) for attack in combinations(lines, size)]

    def flows(self, injection, out=(), factors=None):
        left, flow = self.left(out), np.zeros(len(self.x))
        x = self.x * [(factors or {}).get(line + 1, 1) for line in range(len(self.x))]
        M = self.M[:, left]
        system = np.block([[np.diag(x[left]), -M.T], [M, np.zeros((len(M), len(M)))]])
        flow[left] = np.linalg.lstsq(system, np.r_[-self.shift[left], injection], rcond=1e-11)[0][: len(left)]
        return flow

    def cascade(self, attack, stages, islanding="exclude", factors=None, fast=None):
        """The failed lines, or None if the attack is ruled out. `factors` may be a list, one for each stage."""
        if fast and self.cascade(attack, stages, islanding) is None:
            return None
        failed, supply, demand = set(attack), self.generation.copy(), self.load.copy()
        for stage in range(stages):
            graph = nx.empty_graph(len(supply))
            graph.add_edges_from(self.ends[self.left(failed)].tolist())
            islands = [list(island) for island in nx.connected_components(graph)]
            if islanding == "exclude" and sum((abs(supply - demand)[i] > 1e-8).any() for i in islands) > 1:
                return None
            for island in islands:
                kept = min(supply[island].sum(), demand[island].sum())
                for side in (supply, demand):
                    side[island] *= kept / side[island].sum() if kept else 0
            flow = self.flows(
                supply - demand, failed, factors[stage] if isinstance(factors, list) else factors
            )
            trips = set((np.flatnonzero(abs(flow) > self.limit + 1e-6) + 1).tolist())
            if trips and fast and self.can_clear(tuple(sorted(failed)), supply - demand, fast):
                break
            failed |= trips
        return tuple(sorted(failed))

    def pieces(self, out):
        graph = nx.empty_graph(len(self.load))
        graph.add_edges_from(self.ends[self.left(out)].tolist())
        return nx.number_connected_components(graph)

    def can_clear(self, out, injection, devices):
        """An LP for each set of lines to open, each set of lines for the devices, and each way that they flow."""
        standing = [line for line in self.lines if line not in out]
        for size in range(devices.switches + 1):
            for opened in combinations(standing, size):
                if self.pieces(out + opened) > self.pieces(out):
                    continue
                sites = [n for n in standing if n in (devices.lines or self.lines) and n not in opened]
                for lines in combinations(sites, min(devices.count, len(sites))):
                    for ways in product((1, -1), repeat=len(lines)):
                        pattern = tuple(zip(lines, ways, strict=True))
                        served = self.served(
                            out + opened, pattern, devices.low, devices.high, tuple(injection)
                        )
                        if served > -np.inf:
                            return True
        return False

    def served(self, out, ways=(), low=1, high=1, injection=None):
        """One LP in (generation, demand, angle, flow). `ways` pairs device lines with flow directions."""
        key = (tuple(out), ways, low, high, injection)
        if key not in self._served:
            n, left, way = len(self.load), self.left(out), dict(ways)
            equal = [np.c_[np.eye(n), -np.eye(n), np.zeros((n, n)), -self.M[:, left]]]
            equal_to, below, below_to = [0] * n, [], []
            for place, line in enumerate(left):

                def law(factor, place=place, line=line):
                    flow = -factor * self.x[line] * np.eye(len(left))[place]
                    return np.r_[np.zeros(2 * n), self.M[:, line], flow]

                if sign := way.get(line + 1):
                    below += [-sign * law(low), sign * law(high)]
                    below_to += [-sign * self.shift[line], sign * self.shift[line]]
                else:
                    equal.append([law(1)])
                    equal_to.append(self.shift[line])
            bounds = [(0, top) for top in (*self.capacity, *self.load)] + [(None, None)] * n
            if injection:
                bounds[: 2 * n] = [(mw, mw) for mw in injection] + [(0, 0)] * n
            bounds += [(-limit, limit) for limit in self.limit[left]]
            cost = np.r_[np.zeros(n), -np.ones(n), np.zeros(n + len(left))]
            answer = linprog(cost, below or None, below_to or None, np.vstack(equal), equal_to, bounds)
            self._served[key] = -answer.fun if answer.status == 0 else -np.inf
        return self._served[key]

    def served_at(self, out, lines, devices):
        """With devices on exactly these lines."""
        lines = [line for line in lines if line not in out]
        patterns = (tuple(zip(lines, ways, strict=True)) for ways in product((1, -1), repeat=len(lines)))
        return max(self.served(out, pattern, devices.low, devices.high) for pattern in patterns)

    def served_with(self, out, devices):
        if devices is None or self.served(out) >= self.load.sum() - 1e-9:
            return self.served(out)
        if devices.switches:
            fewer = replace(devices, switches=devices.switches - 1)
            outages = [out, *(tuple(sorted((*out, line))) for line in self.lines if line not in out)]
            return max(self.served_with(each, fewer) for each in outages)
        sites = [line for line in devices.lines or self.lines if line not in out]
        return max(
            self.served_at(out, lines, devices)
            for lines in combinations(sites, min(devices.count, len(sites)))
        )

    def attacks_of(self, threat):
        if threat.outages is None:
            return self.attacks(threat.k, threat.lines)
        listed = {tuple(sorted(set(out) & set(self.lines))) for out in threat.outages}
        return sorted({(), *listed}, key=lambda out: (len(out), out))

    def outcomes(self, threat, devices=None):
        """The failed lines of each allowed attack, in the order of ties."""
        fast = devices if devices and devices.fast else None
        failed = {
            attack: self.cascade(attack, threat.stages, threat.islanding, fast=fast)
            for attack in self.attacks_of(threat)
        }
        return {attack: lines for attack, lines in failed.items() if lines is not None}

    def worst_case(self, threat, devices=None):
        """The attack, its shed, and the number of attacks ruled out."""
        outcomes, shed = self.outcomes(threat, devices), {}
        for attack, out in sorted(outcomes.items(), key=lambda item: self.served(item[1])):
            if (
                self.load.sum() - self.served(out) >= max(shed.values(), default=0) - 1e-5
            ):  # devices never hurt
                shed[attack] = self.load.sum() - self.served_with(out, devices)
        worst = next(attack for attack in outcomes if shed.get(attack, -1) >= max(shed.values()) - 1e-5)
        return worst, shed[worst], len(self.attacks_of(threat)) - len(outcomes)

    def gains(self, threat, devices):
        unstopped = self.outcomes(threat)
        gain = {
            attack: self.served_with(out, devices) - self.served(unstopped[attack])
            for attack, out in self.outcomes(threat, devices).items()
        }
        return {attack: mw for attack, mw in gain.items() if mw > 1e-4}


def with_ac_data(grid, seed=0):
    """Plausible resistance, charging, taps and reactive power for a grid that has none."""
    rng, buses, lines = np.random.default_rng(seed), grid.buses, grid.lines
    buses = buses.assign(load_mvar=buses.load_mw * rng.uniform(0, 0.4, len(buses)))
    buses = buses.assign(min_mvar=-0.3 * buses.capacity_mw, max_mvar=0.5 * buses.capacity_mw)
    lines = lines.assign(resistance_pu=0.2 * lines.reactance.abs(), charging_pu=0.02)
    lines.loc[1, "tap_ratio"] = 0.98
    return grid.replace(buses=buses.assign(min_voltage_pu=0.95, max_voltage_pu=1.05), lines=lines)


def two_buses(load=(), **line):
    """A strong generator, a line of x = 0.5, and 200 MW of load with no reactive part."""
    grid = with_ac_data(make_grid([(0, 1000), (200, 0)], [(1, 2, 0.5, np.inf)]))
    buses = grid.buses.assign(load_mvar=0.0)
    for column, value in dict(load).items():
        buses.loc[2, column] = value
    bare = {"resistance_pu": 0.0, "charging_pu": 0.0, "tap_ratio": 1.0}
    return grid.replace(buses=buses, lines=grid.lines.assign(**bare | line))


def with_prices(grid, seed):
    """Each bus can make 40 MW more, at a price of its own."""
    price, buses = np.random.default_rng(seed).uniform(10, 50, len(grid.buses)).round(2), grid.buses
    buses["capacity_mw"] += 40
    buses["offers"] = [f"{mw}@{each}" for mw, each in zip(buses.capacity_mw, price, strict=True)]
    return grid.replace(buses=buses), price
