"""An upper bound on the shed of any outage, from the sum of its lines' own repairs, with no solve.

Flows are linear in the dispatch. So those of p + Σ Δ, the base dispatch with some repairs, are a sum of stored rows.
If no flow is then left on a lost line, each island balances. If every line and bus is within its limits too, the
dispatch is feasible.

Two repairs that each leave a line just within its limit often take it a hair over. So the dispatch is first scaled
down by a factor t, as far as the ceiling allows. The shed is convex, and so at most t·shed(p + Σ Δ) + (1 - t)·shed(0).
"""

import numpy as np
from scipy import sparse

from gridtweak.outages.sets import Mixes, Outages, membership, overloads_after
from gridtweak.screens.base_dispatch import BaseDispatch


class Sums:
    def __init__(self, base: BaseDispatch) -> None:
        """If the flows of the repairs would not fit in memory, only the base dispatch is tried."""
        self._base = base
        factors = base.factors
        moved = np.flatnonzero(np.diff(base.moves_mw.indptr))
        self._moved = moved if factors.can_keep(len(moved)) else moved[:0]
        self._moves_mw = base.moves_mw[self._moved]
        injections_mw = sparse.vstack([sparse.csr_array(base.power_mw[None]), self._moves_mw], "csr")
        self._rows_mw = np.vstack([factors.shift_flow_mw, factors.driven(injections_mw)])
        by_island = membership(base.grid.island[:, None], len(base.power_mw))
        self._surplus_mw = abs(injections_mw @ by_island).sum(axis=1)  # only rounding
        self._idle_shed_mw = np.maximum(-base.limits.free_mw, 0).sum()

    def upper_bounds_mw(self, outages: Outages, rows: np.ndarray, ceiling_mw: np.ndarray) -> np.ndarray:
        """Infinite where the sum is not feasible. With an infinite ceiling, it is not scaled."""
        base = self._base
        limits = base.limits
        count = len(outages.sets)
        is_used = membership(outages.sets, len(base.limit_mw))[:, self._moved]
        moves_mw = (is_used @ self._moves_mw).tocoo()
        row, bus = moves_mw.coords
        power_mw = base.power_mw[bus] + moves_mw.data
        more_mw = np.maximum(power_mw - limits.free_mw[bus], 0)
        more_mw -= np.maximum(base.power_mw[bus] - limits.free_mw[bus], 0)
        shed_mw = base.shed_mw + np.bincount(row, more_mw, count)

        spare_mw = np.zeros(count)
        spare_mw[rows] = np.where(np.isinf(ceiling_mw), 0, ceiling_mw - base.grid.margin_mw - shed_mw[rows])
        served_mw = np.maximum(self._idle_shed_mw - shed_mw, base.grid.margin_mw)
        scale = 1 - np.clip(spare_mw / served_mw, 0, 1)
        power_mw *= scale[row]
        outside_mw = np.abs(power_mw - np.clip(power_mw, limits.low_mw[bus], limits.high_mw[bus]))

        terms = sparse.hstack([sparse.csr_array(np.tile([0.0, 1.0], (count, 1))), is_used], "csr")
        mixes = Mixes.weighted(self._rows_mw, sparse.diags_array(scale) @ terms)
        found = overloads_after(outages, mixes, base.limit_mw, rows)
        error_mw = terms[:, 1:] @ self._surplus_mw + np.bincount(row, outside_mw, count)
        is_feasible = (found.tally == 0) & (error_mw[rows] + found.left_mw <= base.grid.balance_mw)
        bound_mw = scale * shed_mw + (1 - scale) * self._idle_shed_mw
        return np.where(is_feasible, bound_mw[rows], np.inf)
