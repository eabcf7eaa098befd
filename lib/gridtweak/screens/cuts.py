"""Lower bounds on the shed, whatever the reactances.

A region sheds at least its load, less its capacity and the limits of the lines that cross its border.
"""

import numpy as np
from scipy import sparse

from gridtweak.grid.network import Network


class Cuts:
    """A pool of regions. They do not depend on the loads, so they serve every load level."""

    def __init__(self, net: Network) -> None:
        self._net = net
        never_binding_mw = 100 * net.load_mw.sum()  # stands in for an infinite limit
        self._limit_mw = np.minimum(net.limit_mw, never_binding_mw) * net.in_service
        self._regions = np.zeros((1, len(net.buses)), dtype=bool)
        self._border_mw = np.zeros((1, len(net.start)))  # by region and line: the limit, if the line crosses

    def __len__(self) -> int:
        return len(self._regions)

    def add(self, region: np.ndarray) -> None:
        if not (self._regions == region).all(axis=1).any():
            self._regions = np.vstack([self._regions, region])
            crossing = region[self._net.start] != region[self._net.end]
            self._border_mw = np.vstack([self._border_mw, self._limit_mw * crossing])

    def least_shed_mw(self, net: Network, sets: np.ndarray, since: int = 0) -> np.ndarray:
        """For each outage, at the loads of `net`, from the regions numbered `since` and up."""
        regions = self._regions[since:]
        border_mw = self._border_mw[since:]
        short_mw = np.where(regions, net.load_mw - net.capacity_mw, 0).sum(axis=1) - border_mw.sum(axis=1)
        starts = np.concatenate([[0], np.cumsum((sets >= 0).sum(axis=1))])
        is_out = sparse.csr_array(
            (np.ones(starts[-1]), sets[sets >= 0], starts), shape=(len(sets), len(net.start))
        )
        return (is_out @ border_mw.T + short_mw).max(axis=1, initial=0)
