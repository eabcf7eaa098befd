"""The plain way to appraise a year: one warm highspy LP, solved for each congested hour, remedy and line."""

import highspy
import numpy as np
import pandas as pd
from scipy import sparse

import gridtweak as gt

INF = highspy.kHighsInf


def ten_times(grid, hours):
    """Ten copies in a ring, each with its weather a day later than the last and its prices 1% higher."""
    buses, lines, load, wind = [], [], [], []
    for copy in range(10):
        own, offset = grid.buses, 1000 * copy

        def dearer(offer, copy=copy):
            return f"@{float(offer[1]) * (1 + copy / 100)}"

        own["offers"] = own.offers.str.replace(r"@(\S+)", dearer, regex=True)
        own["reference"] &= copy == 0
        buses.append(own.set_axis(own.index + offset))
        lines.append(
            grid.lines.assign(from_bus=grid.lines.from_bus + offset, to_bus=grid.lines.to_bus + offset)
        )
        for a, b in ((113, 215), (223, 318)):
            tie = {"from_bus": a + offset, "to_bus": b + (offset + 1000) % 10_000}
            lines.append(grid.lines.loc[[118]].assign(**tie))
        for tables, table in ((load, hours.load_mw), (wind, hours.renewable_mw)):
            tables.append(pd.DataFrame(np.roll(table, 24 * copy, axis=0), columns=table.columns + offset))
    large = gt.Grid(
        pd.concat(buses), pd.concat(lines, ignore_index=True).rename(lambda n: n + 1), name="ten copies"
    )
    return large, gt.Hours(pd.concat(load, axis=1), pd.concat(wind, axis=1))


class Loop:
    """Columns: units, wind, shed, angles, flows and gaps. Rows: buses, voltage laws, and a device's two ends."""

    def __init__(self, grid):
        buses, lines = grid.buses, grid.lines
        self.grid, n, m = grid, len(buses), len(lines)
        units = [
            (at, *map(float, o.split("@"))) for at, text in enumerate(buses.offers) for o in text.split()
        ]
        place, size_mw, price = np.array(units).T
        at_bus = sparse.coo_array(
            (np.ones(len(place)), (place.astype(int), range(len(place)))), (n, len(place))
        )
        ends = [
            sparse.eye_array(n).tocsc()[:, buses.index.get_indexer(lines[end])]
            for end in ("from_bus", "to_bus")
        ]
        M, x, one = ends[0] - ends[1], sparse.diags_array(lines.reactance.to_numpy()), sparse.eye_array(m)
        A = sparse.block_array(
            [
                [at_bus, sparse.eye_array(n), sparse.eye_array(n), None, -M, None],
                [None, None, None, M.T, -x, -one],
                [None, None, None, None, 0.8 * x, one],
                [None, None, None, None, 0.2 * x, -one],
            ],
            format="csr",
        )
        self.n, self.m, self.wind, self.flow = n, m, len(place), len(place) + 3 * n
        self.limit = lines.limit_mw.to_numpy()
        self.highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        low = np.r_[np.zeros(len(place) + 2 * n + 1), np.full(n - 1, -INF), -self.limit, np.zeros(m)]
        high = np.r_[size_mw, np.zeros(2 * n + 1), np.full(n - 1, INF), self.limit, np.zeros(m)]
        highs.addVars(len(low), low, high)
        cost = np.r_[price, np.zeros(n), np.full(n, 10_000)]
        highs.changeColsCost(len(cost), np.arange(len(cost)), cost)
        free = np.r_[np.zeros(n + m), np.full(2 * m, INF)]
        highs.addRows(len(free), -free, free, A.nnz, A.indptr[:-1], A.indices, A.data)

    def cost(self):
        self.highs.run()
        is_solved = self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return self.highs.getObjectiveValue() if is_solved else np.inf

    def savings_per_h(self, load_mw, wind_mw, lines):
        """By remedy, on each of these lines."""
        highs, n, m, shift = self.highs, self.n, self.m, np.radians(10) * self.grid.base_mva
        highs.changeColsBounds(2 * n, self.wind + np.arange(2 * n), np.zeros(2 * n), np.r_[wind_mw, load_mw])
        highs.changeRowsBounds(n, np.arange(n), load_mw, load_mw)
        plain, saved = self.cost(), {}
        is_transformer = self.grid.lines.transformer
        for line in lines:
            limit, flow, gap = self.limit[line - 1], self.flow + line - 1, self.flow + m + line - 1
            cases = [
                ("rating", 1.1 * limit, 0, None),
                ("shifter", limit, shift, None),
                ("switch", 0, INF, None),
            ]
            if not is_transformer[line]:
                cases += [("device", limit, INF, (0, INF)), ("device", limit, INF, (-INF, 0))]
            for remedy, most_flow, most_gap, ends in [*cases, (None, limit, 0, None)]:
                highs.changeColBounds(flow, -most_flow, most_flow)
                highs.changeColBounds(gap, -most_gap, most_gap)
                for row in (n + m + line - 1, n + 2 * m + line - 1):
                    highs.changeRowBounds(row, *(ends or (-INF, INF)))
                if remedy:
                    saved[remedy, line] = max(saved.get((remedy, line), 0), plain - self.cost())
        return pd.Series(saved)
