"""A bound on the shed of every pair of lines, from what the repair of each does alone.

Add the two repairs. The flows then change by the sum of what each changed, and by two more pushes, which stop what
each has put on the other's line. Most lines hardly feel each other, so the sum is within its limits, or so nearly
that scaling the whole dispatch down a little brings it there.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gridtweak.grid.deadline import Deadline
from gridtweak.grid.tolerances import PIVOT
from gridtweak.outages.compiled import kernel
from gridtweak.outages.equations import add_line, solve
from gridtweak.outages.factors import SparseFactors
from gridtweak.running import progress
from gridtweak.screens.repairs import Repairs

_FAINT = 0.001  # of a line's limit; a smaller change is not kept, but is allowed for
_STEP = 1.05  # from one band of bounds to the next
_CHUNK = 256


class _Alone(NamedTuple):
    """A line's loss, with its own repair."""

    power_mw: np.ndarray
    flow_mw: np.ndarray
    factors: np.ndarray  # its row of K
    give: float  # the push that stops a MW on it: 0 on a bridge, and NaN if rounding hides it
    push: float


class PairBounds:
    @np.errstate(all="ignore")  # where a step fails, the bound is infinite
    def __init__(
        self, repairs: Repairs, factors: SparseFactors, lines: np.ndarray, deadline: Deadline
    ) -> None:
        """For pairs of these `lines`, whose repairs have been learnt. It is of no use once the deadline has passed."""
        self._repairs, self._factors, self._lines = repairs, factors, lines
        self._per_mw = 1 / np.maximum(repairs.limit_mw, np.finfo(float).tiny)
        self._moves = repairs.moves[lines]
        # Two lines split the grid exactly when they lie on just the same loops.
        self._series = np.unique(factors.loops[lines], axis=0, return_inverse=True)[1]
        self._is_bridge = ~factors.loops[lines].any(axis=1)
        self._push, self._give, self._reach, self._left_mw = np.zeros((4, len(lines)))
        changed, changes_mw = [np.empty(0, np.int32)], [np.empty(0)]
        for at, line in enumerate(lines):
            if deadline.passed:
                return
            alone = self._alone(at)
            self._push[at], self._left_mw[at] = alone.push, alone.flow_mw[line]
            self._give[at] = alone.give
            self._reach[at] = np.abs(alone.factors * self._per_mw).max()
            change_mw = alone.flow_mw - repairs.flow_mw
            changed.append(np.flatnonzero(~(np.abs(change_mw) * self._per_mw <= _FAINT)).astype(np.int32))
            changes_mw.append(change_mw[changed[-1]])
        starts = np.cumsum([len(each) for each in changed], dtype=np.int32)
        shape = len(lines), len(self._per_mw)
        self._changes = sparse.csr_array((np.concatenate(changes_mw), np.concatenate(changed), starts), shape)

    def _alone(self, at: int) -> _Alone:
        line, moves, power_mw = self._lines[at], self._moves, self._repairs.power_mw.copy()
        own = slice(moves.indptr[at], moves.indptr[at + 1])
        power_mw[moves.indices[own]] += moves.data[own]
        flow_mw, (kept, row) = self._repairs.flows(power_mw), self._factors.rows(np.array([line]))
        factors = kept[row[0]]
        if self._is_bridge[at]:
            give = 0.0
        else:
            give = 1 / factors[line] if abs(factors[line]) > self._factors.least_pivot[line] else np.nan
        push = flow_mw[line] * give
        return _Alone(
            power_mw=power_mw, flow_mw=flow_mw - push * factors, factors=factors, give=give, push=push
        )

    @np.errstate(all="ignore")  # where a step fails, the bound is infinite
    def after(self, at: int) -> np.ndarray:
        """No less than the shed of line number `at` in the list, with each later one."""
        line, alone, site, system = self._lines[at], self._alone(at), self._repairs.site, self._factors.system
        later, others = slice(at + 1, None), self._lines[at + 1 :]
        give, gives, across = self._give[at], self._give[later], alone.factors[others]
        determinant = 1 - across**2 * give * gives
        is_cut = (self._series[later] == self._series[at]) & ~self._is_bridge[at]
        least_pivot = self._factors.least_pivot
        least = np.maximum(least_pivot[line] * abs(give), least_pivot[others] * np.abs(gives))
        is_resolved = ~is_cut & (np.abs(determinant) > np.maximum(least, PIVOT))
        slack_mw = site.balance_mw  # it moves no flow by more than the margin that the limits keep

        def stopping(own_mw: np.ndarray, other_mw: np.ndarray) -> np.ndarray:
            """The most that it adds to any loading to stop these flows on the two lines. A bridge takes no push."""
            own, other = own_mw * give, other_mw * gives
            added = np.abs(own - across * give * other) * self._reach[at]
            added += np.abs(other - across * gives * own) * self._reach[later]
            stuck = (give == 0) & (np.abs(own_mw) > slack_mw) | (gives == 0) & (np.abs(other_mw) > slack_mw)
            return np.where(is_resolved & ~stuck, added / np.abs(determinant), np.inf)

        shares, work = np.zeros((2, len(system.row)))
        add_line(system, shares, line, 1.0)
        solve(system, shares, work)
        moved_mw = (self._moves @ shares[: len(alone.power_mw)])[later] - across * self._push[later]
        put_mw = alone.flow_mw[others] - self._repairs.flow_mw[others]
        loading = _most(self._changes, at, alone.flow_mw, self._per_mw, self._per_mw, _FAINT)
        loading += stopping(self._left_mw[at] + moved_mw, self._left_mw[later] + put_mw)
        # Scaling leaves the flows that phase shifters drive.
        shift_mw = site.shift_flow_mw
        idle = np.abs(shift_mw * self._per_mw).max() + stopping(shift_mw[line], shift_mw[others])
        use = _most(
            self._moves, at, alone.power_mw, 1 / (site.high_mw + slack_mw), 1 / (slack_mw - site.low_mw)
        )
        scale = np.minimum(np.where(loading > 1, (1 - idle) / (loading - idle), 1), 1 / np.maximum(use, 1))
        # The shed is convex in the dispatch.
        shed_mw = (
            scale * self._summed_shed_mw(alone)[later] + (1 - scale) * np.maximum(-site.free_mw, 0).sum()
        )
        is_feasible = (idle < 1) | (np.maximum(loading, use) <= 1)
        return np.where(np.isfinite(loading + use + shed_mw) & is_feasible, shed_mw, np.inf)

    def _summed_shed_mw(self, alone: _Alone) -> np.ndarray:
        over_mw, moves = alone.power_mw - self._repairs.site.free_mw, self._moves
        more_mw = np.maximum(over_mw[moves.indices] + moves.data, 0) - np.maximum(over_mw[moves.indices], 0)
        line = np.repeat(np.arange(len(self._lines)), np.diff(moves.indptr))
        return np.maximum(over_mw, 0).sum() + np.bincount(line, more_mw, len(self._lines))

    def run(self, first: int, last: int, deadline: Deadline) -> list[tuple[int, np.ndarray, np.ndarray]]:
        """For pairs number `first` up to `last`: a line, its partners and their bounds, while time lasts."""
        found, start = [], 0
        with progress("bounds", last - first, "pairs") as bar:
            for at, line in enumerate(self._lines.tolist()):
                others = self._lines[at + 1 :]
                wanted, start = slice(max(first - start, 0), max(last - start, 0)), start + len(others)
                if len(others[wanted]) and not deadline.passed:
                    single = self.after(at)[wanted].astype(np.float32)  # there are millions to keep
                    rounded_up = np.nextafter(single, np.float32(np.inf))
                    found.append((line, others[wanted], rounded_up))
                    bar.update(len(rounded_up))
        return found


def highest_first(
    run: list[tuple[int, np.ndarray, np.ndarray]], above_mw: float, least_band_mw: float
) -> Iterator[tuple[float, np.ndarray, np.ndarray]]:
    """The pairs with a bound over `above_mw`, in chunks: a bound on all that are left, the pairs, and their bounds."""
    left = [
        (line, others[mw > np.float64(above_mw)], mw[mw > np.float64(above_mw)]) for line, others, mw in run
    ]
    while left := [row for row in left if len(row[1])]:
        high_mw = max(mw.max() for _, _, mw in left)
        low_mw = min(high_mw / _STEP, high_mw - least_band_mw)
        band = (
            (line, other, bound_mw)
            for line, others, mw in left
            for other, bound_mw in zip(others[mw >= low_mw].tolist(), mw[mw >= low_mw].tolist(), strict=True)
        )
        while len(chunk := np.array(list(islice(band, _CHUNK)))):
            yield float(high_mw), chunk[:, :2].astype(np.int32), chunk[:, 2]
        left = [(line, others[mw < low_mw], mw[mw < low_mw]) for line, others, mw in left]


def _most(
    changes: sparse.csr_array, at: int, now: np.ndarray, up: np.ndarray, down: np.ndarray, faint: float = 0
) -> np.ndarray:
    """For each row after `at`, the largest share of its range that anything uses once that row is added to it."""
    starts, places = changes.indptr[at + 1 :].astype(np.int64), changes.indices.astype(np.int32, copy=False)
    unchanged = np.maximum(now * up, -now * down).max() + faint
    return np.maximum(_changed_most(starts, places, changes.data, now, up, down), unchanged)


@kernel
def _changed_most(
    starts: np.ndarray,
    places: np.ndarray,
    changes: np.ndarray,
    now: np.ndarray,
    up: np.ndarray,
    down: np.ndarray,
) -> np.ndarray:
    most = np.empty(len(starts) - 1)
    for row in range(len(most)):
        largest = total = 0.0
        for at in range(starts[row], starts[row + 1]):
            place = np.uint32(places[at])
            value = now[place] + changes[at]
            largest, total = max(largest, max(value * up[place], -value * down[place])), total + value
        most[row] = largest if np.isfinite(total) else np.inf
    return most
