"""A pool of cuts. A region sheds at least its load, less its capacity and what its border can import."""

import numpy as np
from scipy import sparse

from gridtweak.grid.network import Network


class Cuts:
    """Regions and their borders do not depend on the loads, so they serve every load level."""

    def __init__(self, net: Network) -> None:
        self._net = net
        self._limit_mw = (
            np.minimum(net.limit_mw, 100 * net.load_mw.sum()) * net.in_service
        )  # finite, yet never binding
        self._regions = np.zeros((1, len(net.buses)), dtype=bool)
        self._border_mw = np.zeros((1, len(net.start)))

    def __len__(self) -> int:
        return len(self._regions)

    def add(self, region: np.ndarray) -> None:
        if not (self._regions == region).all(axis=1).any():
            self._regions = np.vstack([self._regions, region])
            crossing = region[self._net.start] != region[self._net.end]
            self._border_mw = np.vstack([self._border_mw, self._limit_mw * crossing])

    def least_shed_mw(self, net: Network, sets: np.ndarray, since: int = 0) -> np.ndarray:
        """What each outage set must shed at the loads of `net`, whatever the reactances."""
        regions, border_mw = self._regions[since:], self._border_mw[since:]
        short_mw = np.where(regions, net.load_mw - net.capacity_mw, 0).sum(axis=1) - border_mw.sum(axis=1)
        starts = np.concatenate([[0], np.cumsum((sets >= 0).sum(axis=1))])
        out = sparse.csr_array(
            (np.ones(starts[-1]), sets[sets >= 0], starts), shape=(len(sets), len(net.start))
        )
        return (out @ border_mw.T + short_mw).max(axis=1, initial=0)
