"""DC power flow: Kirchhoff's two laws as one sparse linear system.

With M the incidence matrix and X the diagonal matrix of reactances, the flows f and the angles θ solve

    X f - M'θ = push       (the voltage law, a row for each line in service)
    M f       = injection  (the current law, a row for each bus but the references, where θ = 0)

A *push* is an angle applied in series with a line, like a battery in a circuit. A phase shift φ is a push of -φ.
An outage is a push of -e, where e is the angle gap across the line at which its flow is zero.
Flows are in MW, so angles and pushes are in radians times `base_mva`.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gridtweak.grid.errors import InputError
from gridtweak.grid.network import Network, numbers
from gridtweak.grid.tolerances import SINGULAR, SPREAD, STIFF
from gridtweak.physics.spread import reactance_spread

_REFINEMENTS = 3  # steps of iterative refinement, which win back digits that very unequal reactances cost


class PowerFlow:
    """That system for one grid, factorized once.

    Keeping the flows as unknowns avoids dividing by x, so zero and negative reactances need no special case.
    """

    def __init__(self, net: Network) -> None:
        self._net = net
        self._lines = np.flatnonzero(net.in_service)
        self._free_buses = np.setdiff1d(np.arange(len(net.buses)), net.references(net.islands()))
        # The lines, and after them the buses, that have an equation and an unknown.
        self.kept = np.append(self._lines, len(net.start) + self._free_buses)
        # In units of the largest, so that the pivots do not depend on the unit of reactance.
        self.reactance_unit = np.abs(net.reactance[self._lines]).max(initial=0) or 1.0
        if not len(self._lines):
            return
        spread = reactance_spread(net)
        spread.require_below(SPREAD)
        self._refinements = _REFINEMENTS if spread.ratio > STIFF else 0
        self._incidence = incidence_matrix(net)[self._free_buses][:, self._lines]
        self._reactance = sparse.diags_array(net.reactance[self._lines] / self.reactance_unit)
        blocks = [[self._reactance, -self._incidence.T], [self._incidence, None]]
        try:
            self.lu = splu(sparse.block_array(blocks, format="csc"))
        except RuntimeError:  # the matrix is exactly singular
            raise _undetermined(net) from None
        if (net.reactance[self._lines] < 0).any() and self._is_nearly_singular():
            raise _undetermined(net)

    def _is_nearly_singular(self) -> bool:
        """Whether a loop's reactances cancel but for rounding. A push along its lines then drives a vast flow."""
        net = self._net
        # Unequal weights, so that the pushes round a loop do not cancel too.
        weights = np.random.default_rng(0).uniform(1, 2, len(net.start))
        flow = self.solve(np.zeros(len(net.buses)), np.abs(net.reactance) * weights)
        return not np.abs(flow).max() < SINGULAR  # true for NaN as well

    def solve(self, injection_mw: np.ndarray, push_mw: np.ndarray) -> np.ndarray:
        """Flows for injections at buses and angle pushes along lines; both may have many columns."""
        flow_mw = np.zeros(push_mw.shape)
        if len(self._lines):
            right_side = np.concatenate(
                [push_mw[self._lines] / self.reactance_unit, injection_mw[self._free_buses]]
            )
            unknowns = self.lu.solve(right_side)
            for _ in range(self._refinements):
                unknowns += self.lu.solve(right_side - self._left_side(unknowns))
            flow_mw[self._lines] = unknowns[: len(self._lines)]
        return flow_mw

    def _left_side(self, unknowns: np.ndarray) -> np.ndarray:
        """The matrix times `unknowns`. Angles are subtracted first, or rounding would lose a very small x·f."""
        flow_mw, angle = np.split(unknowns, [len(self._lines)])
        drop = self._incidence.T @ angle
        return np.concatenate([self._reactance @ flow_mw - drop, self._incidence @ flow_mw])

    def outage_factors(self, lines: np.ndarray) -> np.ndarray:
        """Rows of the symmetric matrix K, for lines by position. Angle gaps e across lines change the flows by -K e."""
        unit_pushes = np.equal.outer(np.arange(len(self._net.start)), lines).astype(float)
        no_injections = np.zeros((len(self._net.buses), len(lines)))
        return self.solve(no_injections, unit_pushes).T

    def flows(self, injection_mw: np.ndarray) -> np.ndarray:
        """Flows for these injections, with the grid's own phase shifts."""
        return self.solve(injection_mw, -self._net.shift_rad * self._net.base_mva)


def _undetermined(net: Network) -> InputError:
    suspects = numbers(np.flatnonzero(net.in_service & (net.reactance <= 0)))
    out = numbers(np.flatnonzero(~net.in_service))
    when = f" with lines {list(out)} out" if 0 < len(out) <= 20 else ""
    return InputError(
        f"The flows are not determined{when}: the reactances around a loop add up to zero. "
        f"Check the lines whose reactance is not positive: {', '.join(map(str, suspects[:20]))}."
    )


def incidence_matrix(net: Network) -> sparse.csr_array:
    """Buses by lines: +1 where a line starts, -1 where it ends."""
    count = len(net.start)
    signs = np.repeat([1.0, -1.0], count)
    buses = np.concatenate([net.start, net.end])
    lines = np.tile(np.arange(count), 2)
    return sparse.csr_array((signs, (buses, lines)), shape=(len(net.buses), count))


def starting_point(net: Network) -> tuple[np.ndarray, np.ndarray]:
    """Supply and demand by bus, once each island's reference has taken up its mismatch.

    An island with no source has neither.
    """
    island = net.islands()
    generation_mw = net.generation_mw.copy()
    generation_mw[net.references(island)] += np.bincount(island, net.load_mw - net.generation_mw)
    lit = net.lit(island)
    supply_mw = np.maximum(generation_mw, 0)
    demand_mw = net.load_mw + np.maximum(-generation_mw, 0)  # a reference bus may have to absorb power
    return supply_mw * lit, demand_mw * lit


def dc_flows(net: Network) -> np.ndarray:
    """Flows at the grid's own dispatch. An island with no source carries nothing."""
    flow_mw = PowerFlow(net).flows(net.generation_mw - net.load_mw)
    return np.where(net.lit(net.islands())[net.start], flow_mw, 0.0)
