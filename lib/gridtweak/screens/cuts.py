"""Lower bounds on the shed, whatever the reactances.

A region sheds at least its load, less its capacity and the limits of the lines that cross its border.
"""

import numpy as np
from scipy import sparse

from gridtweak.grid.network import Network
from gridtweak.outages.sets import membership


class Cuts:
    """A pool of regions. They do not depend on the loads, so they serve every load level."""

    def __init__(self, net: Network) -> None:
        self._net = net
        never_binding_mw = 100 * net.load_mw.sum()  # stands in for an infinite limit
        self._limit_mw = np.minimum(net.limit_mw, never_binding_mw) * net.in_service
        self._regions: list[np.ndarray] = []
        self._known: set[bytes] = set()
        self._border_mw = sparse.csr_array(
            (0, len(net.start))
        )  # by region and line: the limit, if it crosses
        self._short_mw = np.empty(0)  # by region, with no line lost

    def __len__(self) -> int:
        return len(self._regions)

    def add(self, region: np.ndarray) -> None:
        if region.tobytes() not in self._known:
            self._known.add(region.tobytes())
            self._regions.append(region)
            crossing = region[self._net.start] != region[self._net.end]
            border_mw = sparse.csr_array((self._limit_mw * crossing)[None])
            self._border_mw = sparse.vstack([self._border_mw, border_mw], "csr")

    def least_shed_mw(self, net: Network, sets: np.ndarray, since: int = 0) -> np.ndarray:
        """For each outage, at the loads of `net`, from the regions numbered `since` and up."""
        short_mw = self._intact_short_mw(net)[since:]
        least_mw = np.full(len(sets), short_mw.max(initial=0))
        lost_mw = (membership(sets, len(net.start)) @ self._border_mw[since:].T).tocoo()
        outage, region = lost_mw.coords
        np.maximum.at(least_mw, outage, lost_mw.data + short_mw[region])
        return least_mw

    def _intact_short_mw(self, net: Network) -> np.ndarray:
        if net is not self._net:
            self._net = net
            self._short_mw = np.empty(0)
        done = len(self._short_mw)
        if done < len(self):
            lacking_mw = np.where(self._regions[done:], net.load_mw - net.capacity_mw, 0).sum(axis=1)
            self._short_mw = np.append(self._short_mw, lacking_mw - self._border_mw[done:].sum(axis=1))
        return self._short_mw
