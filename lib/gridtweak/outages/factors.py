"""Outage factors: what the intact grid says about every outage, whatever the loads.

Losing a line is the same as opening an angle gap across it, just wide enough to stop its flow. Gaps e change the
flows by -K e, where K is symmetric. So after the lines S are lost, the flows f become

    f - K[S]' e,   where   K[S, S] e = f[S].

Row l of K, divided by -K[l, l], holds the usual line outage distribution factors (LODFs) of line l.
"""

from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from gridtweak.grid.deadline import check_time
from gridtweak.grid.errors import InputError
from gridtweak.grid.network import Network
from gridtweak.grid.tolerances import PIVOT, PROBE, WARM
from gridtweak.outages.equations import Equations, driven_flows, factor_rows, factorized
from gridtweak.outages.loops import spanning_tree
from gridtweak.physics.flow import PowerFlow
from gridtweak.physics.spread import reactance_spread
from gridtweak.route import schedule
from gridtweak.running import free_bytes
from gridtweak.solve.problem import Problem

MAX_SEARCH_LINES = 20_000
_MOST_KEPT_BYTES = 800_000_000
# Beside the factors: the LPs, the compiled code and a batch of attacks.
_WORK_BYTES_A_LINE = 1_000_000
_MOST_WORK_BYTES = 400_000_000
_AT_ONCE = 256  # right sides in one solve, so that the work space stays small


class OutageFactors:
    def __init__(self, net: Network, *, sparse: bool = False, keep: bool = True) -> None:
        """With `sparse`, rows of K come from compiled `equations`, unless those prove inaccurate on this grid.

        Such rows are cheap, so they are stored only with `keep`, and only if they fit.
        """
        self.net = net
        require_room(net, dense=not sparse)
        self._power_flow = PowerFlow(net)
        self.equations = self._accurate_equations() if sparse else None
        if sparse and not self.is_sparse:
            require_room(net, dense=True)
        self._keeps_rows = not self.is_sparse or (keep and self.can_keep(len(net.start)))
        no_injection_mw = np.zeros(len(net.buses))
        self.shift_flow_mw = self._power_flow.flows(no_injection_mw)  # driven by phase shifters alone
        self.tree, self.loops = spanning_tree(net)

    @classmethod
    def for_problem(cls, problem: Problem) -> Self:
        route = schedule(problem)
        return cls(problem.net, sparse=route.sparse_factors, keep=route.keep_factors)

    @property
    def is_sparse(self) -> bool:
        return self.equations is not None

    def _accurate_equations(self) -> Equations | None:
        """They divide by the reactances, which can cost digits that `PowerFlow` keeps. So the two are compared."""
        if (
            reactance_spread(self.net).ratio > WARM
        ):  # an outage could cost digits that the intact grid does not
            return None
        equations = factorized(self.net)
        if equations is None:
            return None
        injection_mw = np.random.default_rng(0).uniform(-1, 1, len(self.net.buses))
        exact_mw = self._power_flow.solve(injection_mw, np.zeros(len(self.net.start)))
        error_mw = driven_flows(equations, injection_mw[None]) - exact_mw
        return equations if np.abs(error_mw).max() <= PROBE * np.abs(exact_mw).max() else None

    def _computed_rows(self, lines: np.ndarray) -> np.ndarray:
        rows = np.empty((len(lines), len(self.net.start)))
        for first in range(0, len(lines), _AT_ONCE):
            some = slice(first, first + _AT_ONCE)
            if self.equations is None:
                rows[some] = self._power_flow.outage_factors(lines[some])
            else:
                rows[some] = factor_rows(self.equations, lines[some])
        return rows

    def can_keep(self, rows: int) -> bool:
        """Whether there is room for this many more rows of flows."""
        return 8 * rows * len(self.net.start) < min(_MOST_KEPT_BYTES, free_bytes() / 4)

    @cached_property
    def matrix(self) -> np.ndarray:
        """All of K."""
        return self._computed_rows(np.arange(len(self.net.start)))

    def rows(self, lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Some rows of K, and for each of these lines, which of them is its own. A line of -1 is padding."""
        if self._keeps_rows:
            return self.matrix, lines
        needed = np.unique(lines[lines >= 0]).astype(np.int64)
        return self._computed_rows(needed), np.searchsorted(needed, lines).astype(np.int32)

    def rows_of(self, lines: np.ndarray) -> np.ndarray:
        """These lines' rows of K, in order."""
        rows, own = self.rows(lines)
        return rows[own]

    @cached_property
    def diagonal(self) -> np.ndarray:
        lines = np.arange(len(self.net.start))
        diagonal = np.empty(len(lines))
        for some in np.split(lines, range(_AT_ONCE, len(lines), _AT_ONCE)):
            check_time()
            diagonal[some] = self.rows_of(some)[:, some].diagonal()
        return diagonal

    @cached_property
    def least_pivot(self) -> np.ndarray:
        """By line. In solving for the gaps, a smaller pivot is mostly rounding, and must not be used."""
        if self.equations is None:
            largest = np.maximum(self.matrix.max(axis=1, initial=0), -self.matrix.min(axis=1, initial=0))
            return PIVOT * largest
        # K[l, l] is worked out as 1/x less a share of that, so its error goes with 1/x. A very short line's does not.
        size = np.abs(self.equations.susceptance)
        for line in np.flatnonzero(self.net.in_service & (size == 0)):
            size[line] = np.abs(self._computed_rows(np.array([line]))).max()
        return PIVOT * size

    @cached_property
    def ptdf(self) -> np.ndarray:
        """Power transfer distribution factors. Row b holds the flows when 1 MW goes from bus b to its reference."""
        buses = len(self.net.buses)
        ptdf = np.empty((buses, len(self.net.start)))
        for first in range(0, buses, _AT_ONCE):
            count = min(_AT_ONCE, buses - first)
            ptdf[first : first + count] = self._solved_flows(np.eye(count, buses, first))
        return ptdf

    def flows(self, injection_mw: np.ndarray) -> np.ndarray:
        """A row of intact flows for each row of injections."""
        driven_mw = self._solved_flows(injection_mw) if self.is_sparse else injection_mw @ self.ptdf
        return driven_mw + self.shift_flow_mw

    def driven(self, injection_mw: csr_array) -> np.ndarray:
        """The same without the phase shifters, for injections at few buses."""
        if self.equations is None:
            return injection_mw @ self.ptdf
        flow_mw = np.empty((injection_mw.shape[0], len(self.net.start)))
        for first in range(0, len(flow_mw), _AT_ONCE):
            some = slice(first, first + _AT_ONCE)
            flow_mw[some] = driven_flows(self.equations, injection_mw[some].toarray())
        return flow_mw

    def _solved_flows(self, injection_mw: np.ndarray) -> np.ndarray:
        no_gaps = np.zeros((len(self.net.start), len(injection_mw)))
        return np.ascontiguousarray(self._power_flow.solve(injection_mw.T, no_gaps).T)


def require_room(net: Network, copies: int = 1, *, dense: bool = False) -> None:
    """Refuse at once a grid whose search will not fit. `dense` is for holding all of K and of the PTDFs."""
    buses = len(net.buses)
    lines = len(net.start)
    instead = "Reduce the grid, or study single outages with flows, cascade and respond."
    if max(buses, lines) > MAX_SEARCH_LINES:
        raise InputError(
            f"The search holds up to {MAX_SEARCH_LINES:,} lines and buses; "
            f"this grid has {max(buses, lines):,}. {instead}"
        )
    matrix_bytes = 1.15 * 8 * lines * (lines + buses) if dense else 0
    needed_bytes = copies * (matrix_bytes + min(lines * _WORK_BYTES_A_LINE, _MOST_WORK_BYTES))
    if needed_bytes < _MOST_WORK_BYTES:  # too little to be worth asking the machine
        return
    free = free_bytes()
    if needed_bytes > free:
        remedy = "fewer jobs or a larger machine" if copies > 1 else "a larger machine"
        raise InputError(
            f"The search needs about {needed_bytes / 1e9:.1f} GB for this grid, and {free / 1e9:.1f} GB is free. "
            f"Use {remedy}. Or: {instead.lower()}"
        )
