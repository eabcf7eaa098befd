"""The flows after each of many outages, in compiled loops.

For each set S of lines, `analyse` factorizes K[S, S] = L D L' once. For any intact flows f, the gaps e then solve
K[S, S] e = f[S], and the flows become f - K[S]' e.

If S splits the grid, K[S, S] is singular. But a line that completes a cut needs no gap: once each island balances, it
carries nothing. So only the others are `gapped`, and the caller must balance the islands.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from gridtweak.grid.tolerances import PIVOT
from gridtweak.outages.compiled import in_place, inner, innermost
from gridtweak.outages.factors import OutageFactors
from gridtweak.outages.loops import independent_lines, islands_after


class Outages(NamedTuple):
    """A batch of outages, ready for any dispatch. Lines are by position, and rows of them are padded with -1."""

    sets: np.ndarray  # the lines of each outage
    gapped: np.ndarray  # of those, as many as can go without splitting the grid
    rank: np.ndarray  # how many that is
    offset: np.ndarray  # where the outage's part of `ldl` starts
    ldl: np.ndarray  # L row by row, with 1/D on its diagonal
    split: np.ndarray  # the outage's row in `island`, or -1 if it splits nothing
    island: np.ndarray  # for each bus, the first bus of its island
    factors: np.ndarray  # rows of K: all, or those that this batch needs
    factor_row: np.ndarray  # the row there of each line in `gapped`


def analyse(factors: OutageFactors, sets: np.ndarray) -> Outages:
    sets = np.ascontiguousarray(sets, dtype=np.int32)
    gapped, rank = independent_lines(factors.loops, sets)
    splits = (sets != gapped) @ np.ones(sets.shape[1], dtype=bool)  # far quicker than `any` on short rows
    offset = np.concatenate([[0], np.cumsum(rank * (rank + 1) // 2)])
    rows, factor_row = factors.rows(gapped)
    ldl = np.empty(offset[-1])
    _factorize(rows, factor_row, gapped, rank, offset, factors.least_pivot, ldl, np.empty(sets.shape[1]))
    return Outages(
        sets=sets,
        gapped=gapped,
        rank=rank,
        offset=offset,
        ldl=ldl,
        split=np.where(splits, np.cumsum(splits) - 1, -1),
        island=islands_after(factors.tree, sets[splits]),
        factors=rows,
        factor_row=factor_row,
    )


def membership(sets: np.ndarray, lines: int) -> csr_array:
    """A row for each set, with a 1 for each of its lines."""
    starts = np.concatenate([[0], np.cumsum((sets >= 0).sum(axis=1))])
    return csr_array((np.ones(starts[-1]), sets[sets >= 0], starts), shape=(len(sets), lines))


@in_place
def _factorize(
    factors: np.ndarray,
    factor_row: np.ndarray,
    gapped: np.ndarray,
    rank: np.ndarray,
    offset: np.ndarray,
    least_pivot: np.ndarray,
    ldl: np.ndarray,
    l_times_d: np.ndarray,
) -> None:
    """A set that all but splits the grid has a pivot that is mostly rounding. It gets NaN, which passes no check."""
    for s in range(len(gapped)):
        shared = (
            0  # sets come in order, so most start with the same lines as the last, and the same rows of L
        )
        while s and shared < rank[s] and gapped[s, shared] == gapped[s - 1, shared]:
            shared += 1
        for at in range(shared * (shared + 1) // 2):
            ldl[offset[s] + at] = ldl[offset[s - 1] + at]
        for i in range(shared, rank[s]):
            row = offset[s] + i * (i + 1) // 2
            pivot = factors[factor_row[s, i], gapped[s, i]]
            least = least_pivot[gapped[s, i]]
            for j in range(i):
                above = offset[s] + j * (j + 1) // 2
                value = factors[factor_row[s, j], gapped[s, i]]
                for p in range(j):
                    value -= l_times_d[p] * ldl[above + p]
                l_times_d[j] = value
                ldl[row + j] = value * ldl[above + j]
                pivot -= value * ldl[row + j]
                least = max(least, PIVOT * abs(value * ldl[row + j]))
            ldl[row + i] = 1 / pivot if abs(pivot) > least else np.nan


@innermost
def solve_gaps(ldl: np.ndarray, offset: int, rank: int, gaps: np.ndarray) -> None:
    """Overwrite the flows f[S], given in `gaps`, with the gaps that stop them."""
    for i in range(rank):
        for j in range(i):
            gaps[i] -= ldl[offset + i * (i + 1) // 2 + j] * gaps[j]
    for i in range(rank - 1, -1, -1):
        gaps[i] *= ldl[offset + i * (i + 3) // 2]
        for j in range(i + 1, rank):
            gaps[i] -= ldl[offset + j * (j + 1) // 2 + i] * gaps[j]


@inner
def take_out(outages: Outages, s: int, flow_mw: np.ndarray, gaps: np.ndarray) -> None:
    """Overwrite intact flows with those after outage s. `gaps` is work space."""
    for i in range(outages.rank[s]):
        gaps[i] = flow_mw[outages.gapped[s, i]]
    solve_gaps(outages.ldl, outages.offset[s], outages.rank[s], gaps)
    for i in range(outages.rank[s]):
        add_row(flow_mw, -gaps[i], outages.factors, outages.factor_row[s, i])


@innermost
def add_row(target: np.ndarray, amount: float, matrix: np.ndarray, row: int) -> None:
    if amount != 0:
        for j in range(len(target)):
            target[j] += amount * matrix[row, j]


@innermost
def count_within(flow_mw: np.ndarray, limit_mw: np.ndarray) -> int:
    """A NaN is not within its limit. Counting has no branch, so it is faster than looking for the first overload."""
    count = 0
    for line in range(len(flow_mw)):
        count += abs(flow_mw[line]) <= limit_mw[line]
    return count


class Mixes(NamedTuple):
    """Intact flows for each outage of a batch: the first row of `rows_mw`, plus a weighted sum of a few rows."""

    rows_mw: np.ndarray
    starts: np.ndarray  # by outage, where its terms start among the next two
    row: np.ndarray
    weight: np.ndarray

    @classmethod
    def same(cls, flow_mw: np.ndarray, count: int) -> "Mixes":
        no_terms = np.zeros(count + 1, dtype=np.int64)
        return cls(rows_mw=flow_mw.reshape(1, -1), starts=no_terms, row=no_terms[:0], weight=np.empty(0))

    @classmethod
    def weighted(cls, rows_mw: np.ndarray, weights: csr_array) -> "Mixes":
        starts = weights.indptr.astype(np.int64)
        return cls(rows_mw=rows_mw, starts=starts, row=weights.indices.astype(np.int64), weight=weights.data)


class Overloads(NamedTuple):
    """After each of some outages."""

    tally: np.ndarray  # of the lines that are over their limit
    lines: np.ndarray  # those lines, one outage's after another's
    left_mw: np.ndarray  # the flow that is left on lost lines: none if all islands balance, NaN if unresolved


def flows_after(
    outages: Outages, intact_mw: np.ndarray | Mixes, rows: np.ndarray | None = None
) -> np.ndarray:
    """A row of flows for each outage, or for these `rows`. Every island must balance.

    An outage that the factors cannot resolve gets a row of NaN.
    """
    rows = np.arange(len(outages.sets)) if rows is None else rows
    mixes = intact_mw if isinstance(intact_mw, Mixes) else Mixes.same(intact_mw, len(outages.sets))
    flow_mw = np.empty((len(rows), mixes.rows_mw.shape[1]))
    unwanted = Overloads(tally=np.empty(0, np.int64), lines=np.empty(0, np.int32), left_mw=np.empty(0))
    _after(outages, rows, mixes, np.empty(0), flow_mw, unwanted, np.empty(outages.sets.shape[1]))
    return flow_mw


def overloads_after(outages: Outages, mixes: Mixes, limit_mw: np.ndarray, rows: np.ndarray) -> Overloads:
    """Far quicker than looking through `flows_after`, as the flows never leave the processor's cache."""
    found = Overloads(
        tally=np.empty(len(rows), np.int64),
        lines=np.empty(len(rows) * len(limit_mw), np.int32),  # memory that is not written to costs nothing
        left_mw=np.empty(len(rows)),
    )
    _after(
        outages, rows, mixes, limit_mw, np.empty((1, len(limit_mw))), found, np.empty(outages.sets.shape[1])
    )
    return found._replace(lines=found.lines[: found.tally.sum()].copy())


def unresolved(flow_mw: np.ndarray) -> np.ndarray:
    """Which rows from `flows_after` need a power flow of their own."""
    return np.isnan(flow_mw[:, :1]).any(axis=1)


@in_place
def _after(
    outages: Outages,
    rows: np.ndarray,
    mixes: Mixes,
    limit_mw: np.ndarray,
    flow_mw: np.ndarray,
    found: Overloads,
    gaps: np.ndarray,
) -> None:
    """Fill in `found`, if it has room, and otherwise a row of `flow_mw` for each outage."""
    wants_overloads = len(found.tally) > 0
    written = 0
    for r in range(len(rows)):
        s = rows[r]
        after_mw = flow_mw[0 if wants_overloads else r]
        for line in range(len(after_mw)):
            after_mw[line] = mixes.rows_mw[0, line]
        for at in range(mixes.starts[s], mixes.starts[s + 1]):
            add_row(after_mw, mixes.weight[at], mixes.rows_mw, mixes.row[at])
        take_out(outages, s, after_mw, gaps)
        if not wants_overloads:
            continue

        left_mw = 0.0
        for line in outages.sets[s]:
            if line >= 0:
                left_mw += abs(after_mw[line])
                after_mw[line] = 0
        count = len(after_mw) - count_within(after_mw, limit_mw) if left_mw >= 0 else 0
        found.left_mw[r] = left_mw
        found.tally[r] = count
        line = 0
        while count:
            if not abs(after_mw[line]) <= limit_mw[line]:
                found.lines[written] = line
                written += 1
                count -= 1
            line += 1
