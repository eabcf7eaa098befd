"""Supply and demand in each of a batch's cascades, and the flows that they would drive on the intact grid.

Under the rule "balance", each island scales its supply by some a, and its demand by some b. With those of the largest
island, the intact flows need no solve of their own:

    f = f(start) + (a - 1) f(supply) - (b - 1) f(demand) + Σ change[bus] PTDF[bus],

where the sum is over the few buses that are cut off, and `change` is what their own scales add to their injection.
"""

import numpy as np
from scipy import sparse

from gridtweak.grid.network import Network
from gridtweak.outages.factors import OutageFactors
from gridtweak.outages.sets import Mixes, Outages
from gridtweak.physics.cascade import rebalance
from gridtweak.physics.flow import starting_point

_SIGN = np.array([1.0, -1.0])  # of supply and of demand, in an injection
_MOST_TERMS = 32  # with more buses cut off, a cascade's own solve is quicker than the sum
_POLLED = 9  # buses that say which island is the largest; a wrong guess only costs time


class Injections:
    def __init__(self, net: Network, factors: OutageFactors, count: int) -> None:
        self._factors = factors
        self._buses = len(net.buses)
        self._start_mw = np.column_stack(starting_point(net))  # supply and demand, by bus
        self._start_flow_mw = factors.flows((self._start_mw @ _SIGN)[None])
        self._main_scale = np.ones((count, 2))  # a and b, by cascade
        # The buses that are cut off, each as its cascade times the number of buses plus its position, in order.
        self._cut_off = np.empty(0, dtype=int)
        self._cut_off_scale = np.empty((0, 2))

    def of(self, cascade: int) -> np.ndarray:
        """Net injections by bus."""
        scale = self._scales(np.full(self._buses, cascade), np.arange(self._buses))
        return scale * self._start_mw @ _SIGN

    def _scales(self, cascade: np.ndarray, bus: np.ndarray) -> np.ndarray:
        scale = self._main_scale[cascade]
        key = cascade * self._buses + bus
        at = np.searchsorted(self._cut_off, key)
        is_cut_off = np.append(self._cut_off, -1)[at] == key
        scale[is_cut_off] = self._cut_off_scale[at[is_cut_off]]
        return scale

    def balance(self, cascades: np.ndarray, outages: Outages) -> None:
        """These cascades, which are all that still run, have come to these outages."""
        split = cascades[outages.split >= 0]
        if not len(split):
            self._cut_off = self._cut_off[:0]
            self._cut_off_scale = self._cut_off_scale[:0]
            return
        island = outages.island
        polled = np.sort(island[:, np.linspace(0, self._buses - 1, _POLLED).astype(int)], axis=1)
        main = polled[:, _POLLED // 2]
        row, bus = np.divmod(np.flatnonzero(island != main[:, None]), self._buses)
        others, which = np.unique(row * self._buses + island[row, bus], return_inverse=True)

        # One entry for each island, the main ones first. An island lies within one of the last stage.
        owner = np.append(split, split[others // self._buses])
        first_bus = np.append(main, others % self._buses)
        main_mw = self._start_mw.sum(axis=0) - _sums(row, self._start_mw[bus], len(split))
        start_mw = np.vstack([np.maximum(main_mw, 0), _sums(which, self._start_mw[bus], len(others))])
        supply_mw, demand_mw = (self._scales(owner, first_bus) * start_mw).T
        kept_mw = np.column_stack(rebalance(supply_mw, demand_mw, np.arange(len(owner))))
        scale = kept_mw / np.where(start_mw > 0, start_mw, 1)
        self._main_scale[split] = scale[: len(split)]
        self._cut_off = split[row] * self._buses + bus
        self._cut_off_scale = scale[len(split) + which]

    def intact_flows(self, cascades: np.ndarray) -> Mixes:
        """For the same cascades."""
        if not len(self._cut_off):
            return Mixes.same(self._start_flow_mw, len(cascades))
        cascade, bus = np.divmod(self._cut_off, self._buses)
        row = np.searchsorted(cascades, cascade)
        change_mw = (self._cut_off_scale - self._main_scale[cascade]) * self._start_mw[bus] @ _SIGN
        changes_mw = sparse.csr_array((change_mw, (row, bus)), shape=(len(cascades), self._buses))
        changes_mw.eliminate_zeros()
        shares, injections_mw = _factored(changes_mw)
        rows_mw = self._factors.driven(
            sparse.vstack([sparse.csr_array(self._start_mw.T), injections_mw], "csr")
        )
        of_main = np.column_stack([np.zeros(len(cascades)), (self._main_scale[cascades] - 1) * _SIGN])
        weights = sparse.hstack([sparse.csr_array(of_main), shares], "csr")
        return Mixes.weighted(np.vstack([self._start_flow_mw, rows_mw]), weights)


def _sums(group: np.ndarray, pairs: np.ndarray, count: int) -> np.ndarray:
    return np.column_stack([np.bincount(group, side, count) for side in pairs.T])


def _factored(changes_mw: sparse.csr_array) -> tuple[sparse.csr_array, sparse.csr_array]:
    """As a product of weights and a few injections: 1 MW at each bus of a short row, and each long row as it is."""
    count, buses = changes_mw.shape
    is_long = np.diff(changes_mw.indptr) > _MOST_TERMS
    short_mw = sparse.diags_array(1.0 * ~is_long) @ changes_mw
    used = np.unique(short_mw.indices)
    weights = sparse.hstack([short_mw[:, used], sparse.eye_array(count, format="csr")[:, is_long]], "csr")
    return weights, sparse.vstack([sparse.eye_array(buses, format="csr")[used], changes_mw[is_long]], "csr")
