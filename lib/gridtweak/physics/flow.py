"""DC power flow: Kirchhoff's two laws as one sparse linear system."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gridtweak.grid.errors import InputError
from gridtweak.grid.network import Network, numbers


class PowerFlow:
    """Solves M f = b and x f - M'θ = -shift for the flows f, with one angle fixed in each island.

    Keeping the flows as unknowns avoids dividing by x, so zero and negative reactances are right.
    """

    def __init__(self, net: Network) -> None:
        self._net = net
        self._lines = np.flatnonzero(net.in_service)
        self._buses = np.setdiff1d(np.arange(len(net.buses)), net.references(net.islands()))
        if len(self._lines):
            incidence = incidence_matrix(net)[self._buses][:, self._lines]
            reactance = sparse.diags_array(net.reactance[self._lines])
            try:
                self._lu = splu(
                    sparse.block_array([[reactance, -incidence.T], [incidence, None]], format="csc")
                )
            except RuntimeError:
                odd = numbers(np.flatnonzero(net.in_service & (net.reactance <= 0)))
                raise InputError(
                    f"The flows are not determined: the reactances around a loop add up to zero. "
                    f"Check the lines whose reactance is not positive: {', '.join(map(str, odd[:20]))}."
                ) from None

    def solve(self, injection_mw: np.ndarray, push_mw: np.ndarray) -> np.ndarray:
        """Flows for injections at buses and angle pushes along lines; both may have many columns."""
        flow_mw = np.zeros(push_mw.shape)
        if len(self._lines):
            right_side = np.concatenate([push_mw[self._lines], injection_mw[self._buses]])
            flow_mw[self._lines] = self._lu.solve(right_side)[: len(self._lines)]
        return flow_mw

    def flows(self, injection_mw: np.ndarray) -> np.ndarray:
        return self.solve(injection_mw, -self._net.shift_rad * self._net.base_mva)


def incidence_matrix(net: Network) -> sparse.csr_array:
    """Buses by lines: +1 where a line starts, -1 where it ends."""
    count = len(net.start)
    entries = np.concatenate([net.start, net.end]), np.tile(np.arange(count), 2)
    return sparse.csr_array((np.repeat([1.0, -1.0], count), entries), shape=(len(net.buses), count))


def starting_point(net: Network) -> tuple[np.ndarray, np.ndarray]:
    """Supply and demand by bus, once each island's reference has taken up its mismatch.

    An island with no source has neither.
    """
    island = net.islands()
    generation_mw = net.generation_mw.copy()
    generation_mw[net.references(island)] += np.bincount(island, net.load_mw - net.generation_mw)
    lit = net.lit(island)
    return np.maximum(generation_mw, 0) * lit, (net.load_mw + np.maximum(-generation_mw, 0)) * lit


def dc_flows(net: Network) -> np.ndarray:
    """Flows at the grid's own dispatch. An island with no source carries nothing."""
    flow_mw = PowerFlow(net).flows(net.generation_mw - net.load_mw)
    return np.where(net.lit(net.islands())[net.start], flow_mw, 0.0)
