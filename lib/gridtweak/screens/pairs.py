"""An upper bound on the shed of every pair of lines, from the repair of each alone.

Take the base dispatch p, and add the two lines' repairs: p + Δa + Δb. Its flows after both are lost are

    f + (change for a alone) + (change for b alone) - K[a] ea - K[b] eb,

where the two small gaps ea and eb stop what each repair has put on the other's line. The changes are sparse, and the
gaps' effect is bounded by the largest entries of their rows, so the largest loading L is bounded without any solve.

If L ≤ 1, that dispatch is feasible. If not, scale all its injections by t = (1 - I) / (L - I), where I is the
loading that phase shifters cause with no injections. The result is feasible, and as the shed is convex, it sheds at
most t·shed(p + Δa + Δb) + (1 - t)·shed(0). Wherever a step is in doubt, the bound is infinite.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from gridtweak.grid.deadline import Deadline
from gridtweak.grid.tolerances import PIVOT
from gridtweak.outages.compiled import in_place
from gridtweak.outages.equations import ptdfs
from gridtweak.screens.base_dispatch import BaseDispatch

_FAINT = 0.001  # of a line's limit; a smaller change is not stored, but every bound allows for it


class _Single(NamedTuple):
    """The loss of one line, with its own repair."""

    power_mw: np.ndarray
    flow_mw: np.ndarray
    factors: np.ndarray  # its row of K
    inverse_diagonal: float  # 1 / K[l, l]: 0 on a bridge, which takes no gap, and NaN if rounding hides it
    gap: float


class SummedRepairs:
    @np.errstate(all="ignore")
    def __init__(self, base: BaseDispatch, lines: np.ndarray, deadline: Deadline) -> None:
        """For pairs of these `lines`. It must not be used once the deadline has passed, as it may be unfinished."""
        self._base = base
        self._lines = lines
        self._loading_per_mw = 1 / np.maximum(base.limit_mw, np.finfo(float).tiny)
        self._moves_mw = base.moves_mw[lines]
        loops = base.factors.loops[lines]
        _, self._loop_class = np.unique(loops, axis=0, return_inverse=True)  # two of one class form a cut
        self._is_bridge = ~loops.any(axis=1)
        self._gap = np.zeros(len(lines))
        self._inverse_diagonal = np.zeros(len(lines))
        self._max_loading_per_gap = np.zeros(len(lines))
        self._residual_mw = np.zeros(len(lines))  # on the lost line: only rounding, if its repair worked
        changed = [np.empty(0, np.int32)]
        changes_mw = [np.empty(0)]
        for at, line in enumerate(lines):
            if deadline.passed:
                return
            single = self._single(at)
            self._gap[at] = single.gap
            self._inverse_diagonal[at] = single.inverse_diagonal
            self._max_loading_per_gap[at] = np.abs(single.factors * self._loading_per_mw).max()
            self._residual_mw[at] = single.flow_mw[line]
            change_mw = single.flow_mw - base.flow_mw
            is_faint = np.abs(change_mw) * self._loading_per_mw <= _FAINT
            changed.append(np.flatnonzero(~is_faint).astype(np.int32))
            changes_mw.append(change_mw[~is_faint])
        starts = np.cumsum([len(each) for each in changed], dtype=np.int32)
        self._changes_mw = sparse.csr_array(
            (np.concatenate(changes_mw), np.concatenate(changed), starts),
            shape=(len(lines), len(base.limit_mw)),
        )

    def _single(self, at: int) -> _Single:
        base = self._base
        line = self._lines[at]
        moves = self._moves_mw
        own = slice(moves.indptr[at], moves.indptr[at + 1])
        power_mw = base.power_mw.copy()
        power_mw[moves.indices[own]] += moves.data[own]
        intact_mw = base.flows(power_mw)
        rows, row = base.factors.rows(np.array([line]))
        factors = rows[row[0]]
        if self._is_bridge[at]:
            inverse_diagonal = 0.0
        elif abs(factors[line]) > base.factors.least_pivot[line]:
            inverse_diagonal = 1 / factors[line]
        else:
            inverse_diagonal = np.nan
        gap = intact_mw[line] * inverse_diagonal
        return _Single(
            power_mw=power_mw,
            flow_mw=intact_mw - gap * factors,
            factors=factors,
            inverse_diagonal=inverse_diagonal,
            gap=gap,
        )

    @np.errstate(all="ignore")
    def upper_bounds(self, at: int) -> np.ndarray:
        """On the shed of the line at this place in `lines`, together with each later one."""
        base = self._base
        limits = base.limits
        line = self._lines[at]
        later = slice(at + 1, None)
        others = self._lines[later]
        single = self._single(at)
        coupling = single.factors[others]

        # What the other line's repair and gap put on this line, and the reverse.
        by_bus = ptdfs(base.grid.equations, line)[: len(base.power_mw)]
        on_own_mw = (self._moves_mw @ by_bus)[later] - coupling * self._gap[later]
        on_other_mw = single.flow_mw[others] - base.flow_mw[others]
        per_mw = self._loading_per_mw
        loading = _largest_share(self._changes_mw, at, single.flow_mw, per_mw, per_mw, _FAINT)
        loading += self._loading_of_gaps(
            at, coupling, self._residual_mw[at] + on_own_mw, self._residual_mw[later] + on_other_mw
        )
        shift_mw = base.grid.shift_flow_mw
        idle_loading = np.abs(shift_mw * per_mw).max()
        idle_loading += self._loading_of_gaps(at, coupling, shift_mw[line], shift_mw[others])

        # Two repairs may also take a bus out of its range, which scaling mends too.
        slack_mw = base.grid.balance_mw
        per_mw_up = 1 / (limits.high_mw + slack_mw)
        per_mw_down = 1 / (slack_mw - limits.low_mw)
        range_used = _largest_share(self._moves_mw, at, single.power_mw, per_mw_up, per_mw_down)

        scale_for_lines = np.where(loading > 1, (1 - idle_loading) / (loading - idle_loading), 1)
        scale = np.minimum(scale_for_lines, 1 / np.maximum(range_used, 1))
        idle_shed_mw = np.maximum(-limits.free_mw, 0).sum()
        shed_mw = scale * self._summed_shed_mw(single)[later] + (1 - scale) * idle_shed_mw
        is_feasible = (idle_loading < 1) | (np.maximum(loading, range_used) <= 1)
        return np.where(np.isfinite(loading + range_used + shed_mw) & is_feasible, shed_mw, np.inf)

    def _loading_of_gaps(
        self, at: int, coupling: np.ndarray, own_mw: np.ndarray, other_mw: np.ndarray
    ) -> np.ndarray:
        """The most that any loading grows by, under the gaps that stop these flows on the two lines.

        They solve a system of two equations, by Cramer's rule. `coupling` is the entry of K between the lines.
        """
        later = slice(at + 1, None)
        own_inverse = self._inverse_diagonal[at]
        other_inverse = self._inverse_diagonal[later]
        determinant = 1 - coupling**2 * own_inverse * other_inverse
        own = own_mw * own_inverse
        other = other_mw * other_inverse
        added = np.abs(own - coupling * own_inverse * other) * self._max_loading_per_gap[at]
        added += np.abs(other - coupling * other_inverse * own) * self._max_loading_per_gap[later]

        least_pivot = self._base.factors.least_pivot
        rounding = np.maximum(
            least_pivot[self._lines[at]] * abs(own_inverse),
            least_pivot[self._lines[later]] * np.abs(other_inverse),
        )
        is_cut = (self._loop_class[later] == self._loop_class[at]) & ~self._is_bridge[at]
        is_solvable = ~is_cut & (np.abs(determinant) > np.maximum(rounding, PIVOT))
        # No gap stops a bridge's flow. One within this slack moves no other by more than the limits' margin.
        slack_mw = self._base.grid.balance_mw
        loads_own_bridge = (own_inverse == 0) & (np.abs(own_mw) > slack_mw)
        loads_other_bridge = (other_inverse == 0) & (np.abs(other_mw) > slack_mw)
        return np.where(
            is_solvable & ~loads_own_bridge & ~loads_other_bridge, added / np.abs(determinant), np.inf
        )

    def _summed_shed_mw(self, single: _Single) -> np.ndarray:
        """For each line, the shed once its repair is added to this one."""
        moves = self._moves_mw
        over_mw = single.power_mw - self._base.limits.free_mw
        more_mw = np.maximum(over_mw[moves.indices] + moves.data, 0) - np.maximum(over_mw[moves.indices], 0)
        line = np.repeat(np.arange(len(self._lines)), np.diff(moves.indptr))
        return np.maximum(over_mw, 0).sum() + np.bincount(line, more_mw, len(self._lines))


def _largest_share(
    changes: sparse.csr_array, at: int, now: np.ndarray, up: np.ndarray, down: np.ndarray, faint: float = 0
) -> np.ndarray:
    """For each row of `changes` after `at`: add it to `now`, and give the largest share of its range that any uses.

    `up` and `down` are 1 over the ranges. `faint` bounds the share of the changes that were not stored.
    """
    starts = changes.indptr[at + 1 :].astype(np.int64)
    places = changes.indices.astype(np.int32, copy=False)
    unchanged = np.maximum(now * up, -now * down).max() + faint
    shares = np.empty(len(starts) - 1)
    _largest_changed_share(starts, places, changes.data, now, up, down, shares)
    return np.maximum(shares, unchanged)


@in_place
def _largest_changed_share(
    starts: np.ndarray,
    places: np.ndarray,
    changes: np.ndarray,
    now: np.ndarray,
    up: np.ndarray,
    down: np.ndarray,
    shares: np.ndarray,
) -> None:
    for row in range(len(shares)):
        largest = 0.0
        total = 0.0  # `max` may drop a NaN, which a sum keeps
        for at in range(starts[row], starts[row + 1]):
            place = np.uint32(places[at])
            value = now[place] + changes[at]
            largest = max(largest, max(value * up[place], -value * down[place]))
            total += value
        shares[row] = largest if np.isfinite(total) else np.inf
