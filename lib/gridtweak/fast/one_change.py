"""Every way in which one device, or one switch, clears all overloads. It needs no solver.

Adding Δ to the reactance of line d opens an angle gap e = Δ g[d] across it, where g are the new flows. With K the
outage factors of the lines that are left,

    g = f - K[d] e,   so   e = Δ f[d] / (1 + K[d, d] Δ).

Each line's limit confines e to an interval, and so do all the limits together. A device clears the overloads if its
range reaches that interval. A switch is Δ = ∞, which gives e = f[d] / K[d, d].
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gridtweak.grid.deadline import check_time
from gridtweak.grid.game import Devices, Lines
from gridtweak.outages.attacks import as_rows
from gridtweak.outages.factors import OutageFactors
from gridtweak.outages.loops import independent_lines
from gridtweak.outages.sets import analyse
from gridtweak.physics.cascade import overloaded

_SCREENING_LINES = 8  # the most overloaded, which rule out nearly every site
_ROWS_AT_ONCE = 64


class Interval(NamedTuple):
    """An interval of angle gaps for each of several lines. One is empty if `low` is above `high`."""

    low: np.ndarray
    high: np.ndarray

    def holds(self, gap: np.ndarray) -> np.ndarray:
        return (self.low <= gap) & (gap <= self.high)


def clearing_gaps(flow_mw: np.ndarray, limit_mw: np.ndarray, rows: np.ndarray) -> Interval:
    """For each row K[d], the gaps e that keep every flow f - K[d] e within its limit."""
    with np.errstate(divide="ignore", invalid="ignore"):  # a flow that e cannot move allows every e, or none
        at_one_limit = (flow_mw - limit_mw) / rows
        at_the_other = (flow_mw + limit_mw) / rows
    return Interval(
        low=np.minimum(at_one_limit, at_the_other).max(axis=1),
        high=np.maximum(at_one_limit, at_the_other).min(axis=1),
    )


class FactorsAfter:
    """The outage factors of the lines that an outage leaves. They are the Schur complement of K[S, S] in K."""

    def __init__(self, intact: OutageFactors, out: Lines) -> None:
        outages = analyse(intact, as_rows([out]))
        gapped = outages.gapped[0, : outages.rank[0]]  # S: those of the lines that can go without a split
        if np.isnan(outages.ldl).any():  # the intact factors cannot resolve this outage
            intact = OutageFactors(intact.net.without(out), sparse=intact.is_sparse, keep=False)
            gapped = gapped[:0]
        self.net = intact.net
        self._intact = intact
        self._lost_rows = intact.rows_of(gapped)
        self._lodfs = np.linalg.solve(self._lost_rows[:, gapped], self._lost_rows)
        self.diagonal = intact.diagonal - (self._lost_rows * self._lodfs).sum(axis=0)

        count = len(self.net.start)
        with_each_line = np.column_stack([np.tile(gapped, (count, 1)), np.arange(count)]).astype(np.int32)
        _, rank = independent_lines(intact.loops, with_each_line)
        self.is_on_a_loop = rank > len(gapped)

    def rows(self, lines: np.ndarray) -> np.ndarray:
        return self._intact.rows_of(lines) - self._lost_rows[:, lines].T @ self._lodfs

    def are_resolved(self, lines: np.ndarray) -> np.ndarray:
        """Whether K[d, d] is more than rounding, so that it may be divided by."""
        return np.abs(self.diagonal[lines]) > self._intact.least_pivot[lines]


class OneChange:
    """Finds the single devices or switches that clear the overloads after one outage. Lines are by position."""

    def __init__(self, factors: FactorsAfter, flow_mw: np.ndarray) -> None:
        net = factors.net
        self.factors = factors
        self._flow_mw = flow_mw
        self._limit_mw = net.limit_mw + net.tolerance.trip_mw
        over = np.flatnonzero(overloaded(net, flow_mw))
        worst = over[np.argsort(self._limit_mw[over] - np.abs(flow_mw[over]))[:_SCREENING_LINES]]
        # K is symmetric, so these few rows tell what a gap across any line does to the worst overloads.
        self._needed = clearing_gaps(flow_mw[worst], self._limit_mw[worst], factors.rows(worst).T)

    def by_device(self, sites: np.ndarray, devices: Devices) -> Iterator[tuple[int, float]]:
        """Each site at which a device clears every overload, in order, with a factor that does."""
        sites = sites[self.factors.is_on_a_loop[sites]]
        needed = Interval(low=self._needed.low[sites], high=self._needed.high[sites])
        hopeful = sites[~np.isnan(self._factor_within(needed, sites, devices))]
        for some, gaps in self._against_all_limits(hopeful):
            factors = self._factor_within(gaps, some, devices)
            clears = ~np.isnan(factors)
            yield from zip(some[clears].tolist(), factors[clears].tolist(), strict=True)

    def by_switch(self) -> Iterator[int]:
        """Each line whose opening splits nothing and clears every overload.

        It also gives each line whose K[d, d] is lost in rounding, which the caller must check by a power flow.
        """
        lines = np.flatnonzero(self.factors.is_on_a_loop)
        is_doubtful = np.zeros(len(self._flow_mw), dtype=bool)
        is_doubtful[lines] = ~self.factors.are_resolved(lines)
        with np.errstate(divide="ignore", invalid="ignore"):
            gap = self._flow_mw / self.factors.diagonal
        hopeful = lines[(self._needed.holds(gap) | is_doubtful)[lines]]
        for some, gaps in self._against_all_limits(hopeful):
            yield from some[gaps.holds(gap[some]) | is_doubtful[some]].tolist()

    def _against_all_limits(self, lines: np.ndarray) -> Iterator[tuple[np.ndarray, Interval]]:
        for first in range(0, len(lines), _ROWS_AT_ONCE):
            check_time()
            some = lines[first : first + _ROWS_AT_ONCE]
            yield some, clearing_gaps(self._flow_mw, self._limit_mw, self.factors.rows(some))

    def _factor_within(self, gaps: Interval, sites: np.ndarray, devices: Devices) -> np.ndarray:
        """For each site, a factor whose gap is in its interval, or NaN if the range has none.

        If the range reaches the interval but not its middle, then one end of the range lies in the interval. So
        it is enough to try the factor for the middle, `low` and `high`, even where a negative reactance takes e
        through infinity.
        """
        reactance = self.factors.net.reactance[sites]
        flow_mw = self._flow_mw[sites]
        diagonal = self.factors.diagonal[sites]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            middle = (gaps.low + gaps.high) / 2
            candidates = np.empty((3, len(sites)))
            candidates[0] = 1 + middle / (reactance * (flow_mw - diagonal * middle))
            candidates[1] = devices.low
            candidates[2] = devices.high
            candidates = candidates.clip(devices.low, devices.high)
            added = (candidates - 1) * reactance
            clears = gaps.holds(added * flow_mw / (1 + diagonal * added))
        first = candidates[clears.argmax(axis=0), np.arange(len(sites))]
        return np.where(clears.any(axis=0), first, np.nan)
