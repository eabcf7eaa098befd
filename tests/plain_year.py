"""A year by brute force: one LP for each hour, outage, remedy and line. It shares no mathematics with the library."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy.optimize import linprog

import gridtweak as gt
from plain import Plain, random_grid

REMEDIES = ("device", "switch", "rating", "shifter")


def random_year(seed, hours=6, *, odd=False):
    """A grid with one price at each bus, outage rates and tight limits, and some hours with wind."""
    rng = np.random.default_rng(seed)
    grid = random_grid(seed, odd=odd)
    buses, lines = grid.buses, grid.lines
    buses["capacity_mw"] += rng.choice([0, 40], len(buses))
    prices = rng.permutation(np.linspace(10, 60, len(buses)))
    buses["offers"] = [
        f"{mw}@{price}" if mw else "" for mw, price in zip(buses.capacity_mw, prices, strict=True)
    ]
    lines["outages_per_year"] = rng.uniform(0.2, 3, len(lines))
    lines["repair_h"] = rng.uniform(5, 60, len(lines))
    if seed % 2:
        lines["normal_mw"] = 0.85 * lines.limit_mw.replace(np.inf, np.nan)
    load = pd.DataFrame(np.outer(rng.uniform(0.6, 1.4, hours), buses.load_mw), columns=buses.index)
    load *= rng.uniform(0.8, 1.2, load.shape)
    wind = pd.DataFrame({rng.choice(buses.index): rng.uniform(0, 120, hours)})
    return grid.replace(buses=buses, lines=lines), gt.Hours(load, wind)


class PlainYear:
    def __init__(self, grid, hours, lost_load_per_mwh=10_000, low=0.2, high=1.2):
        self.grid, self.plain, self.lost, self.range = grid, Plain(grid), lost_load_per_mwh, (low, high)
        buses = grid.buses
        self.price = np.array([float(text.partition("@")[2] or 0) for text in buses.offers])
        self.normal = np.fmin(grid.lines.normal_mw, grid.lines.limit_mw).to_numpy()
        self.load = hours.load_mw.reindex(columns=buses.index).fillna(buses.load_mw).to_numpy()
        self.wind = hours.renewable_mw.reindex(columns=buses.index, fill_value=0.0).to_numpy()

    def lp(self, hour, out=None, remedy=None, line=None, way=1):
        """The dispatch, or with `out` the response. Variables: units, wind, shed, angles, flows and one gap."""
        plain, n = self.plain, len(self.price)
        left = plain.left((*(out or ()), *([line] if remedy == "switch" else [])))
        limit = (self.normal if out is None else plain.limit).copy()
        if remedy == "rating":
            limit[line - 1] *= 1.1
        M, m = plain.M[:, left], len(left)
        at = (left + 1 == line).astype(float)
        balance = np.c_[np.eye(n), np.eye(n), np.eye(n), np.zeros((n, n)), -M, np.zeros(n)]
        voltage = np.c_[np.zeros((m, 3 * n)), M.T, -np.diag(plain.x[left]), -at]
        gap = {"device": np.inf, "shifter": np.radians(10) * plain.base}.get(remedy, 0)
        below = None
        if remedy == "device":
            low, high = (np.r_[np.zeros(4 * n), (end - 1) * plain.x[left] * at, -1] for end in self.range)
            below = way * np.array([low, -high])
        bounds = [(0, top) for top in (*plain.capacity, *self.wind[hour], *self.load[hour])]
        bounds += [(None, None)] * n + [(-top, top) for top in limit[left]] + [(-gap, gap)]
        prices = (self.price, self.lost) if out is None else (np.zeros(n), 1)
        cost = np.r_[prices[0], np.zeros(n), np.full(n, prices[1]), np.zeros(n + m + 1)]
        equal_to = np.r_[self.load[hour], plain.shift[left]]
        found = linprog(
            cost, below, None if below is None else [0, 0], np.r_[balance, voltage], equal_to, bounds
        )
        if found.status:
            return {"cost": np.inf}
        units, wind, shed = found.x[: 3 * n].reshape(3, n)
        return {
            "cost": found.fun,
            "made": units + wind,
            "shed": shed,
            "flow": found.x[4 * n : -1] @ at,
            "gap": found.x[-1],
            "used": remedy,
        }

    def best(self, hour, out=None, remedy=None, line=None):
        """The remedy may go unused."""
        best = self.lp(hour, out)
        for way in (1, -1)[: (remedy is not None) + (remedy == "device")]:
            tried = self.lp(hour, out, remedy, line, way)
            if tried["cost"] < best["cost"] - 1e-6:
                best = tried
        return best

    def cost_per_year(self, remedy=None, line=None):
        return 8760 * np.mean([self.best(hour, None, remedy, line)["cost"] for hour in range(len(self.load))])

    def chances(self, k):
        lines = self.grid.lines.query("in_service")
        q = (lines.outages_per_year * lines.repair_h) / (8760 + lines.outages_per_year * lines.repair_h)
        sets = [out for size in range(1, k + 1) for out in combinations(lines.index, size)]
        return {out: q.where(q.index.isin(out), 1 - q).prod() for out in sets}

    def start(self, hour, remedy, line):
        """The hour as it is run with this remedy."""
        found = self.best(hour, None, remedy, line)
        buses, lines = self.grid.buses, self.grid.lines
        buses = buses.assign(generation_mw=found["made"], load_mw=self.load[hour] - found["shed"])
        buses = buses.assign(capacity_mw=buses.capacity_mw + self.wind[hour], offers="")
        if remedy == "rating":
            lines.loc[line, "limit_mw"] *= 1.1
        elif found["used"] == "switch":
            lines.loc[line, "in_service"] = False
        elif found["used"] == "shifter":
            lines.loc[line, "shift_deg"] += np.degrees(found["gap"] / self.plain.base)
        elif found["used"] == "device":
            lines.loc[line, "reactance"] += found["gap"] / found["flow"]
        return Plain(self.grid.replace(buses=buses, lines=lines)), found["shed"].sum()

    def unserved_mwh_per_year(self, threat, remedy=None, line=None, fast=False):
        total = 0
        for hour in range(len(self.load)):
            start, intact_mw = self.start(hour, remedy, line)
            device = None
            if fast:
                low, high = np.array(self.range) * self.plain.x[line - 1] / start.x[line - 1]
                device = gt.Devices(1, min(low, 1), max(high, 1), [line])
            for attack, chance in self.chances(threat.k).items():
                failed = start.cascade(attack, threat.stages, threat.islanding, fast=device)
                if failed is not None:
                    total += chance * max(self.best(hour, failed, remedy, line)["cost"] - intact_mw, 0)
        return 8760 * total / len(self.load)

    def candidates(self):
        lines = self.grid.lines.query("in_service")
        return [
            (remedy, line)
            for remedy in REMEDIES
            for line in lines.index
            if remedy != "device" or lines.reactance[line]
        ]
