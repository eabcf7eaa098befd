"""The flows after each of many outages, in compiled loops.

For each set S of lines, `analyse` factorizes K[S, S] = L D L' once. For any intact flows f, the gaps e then solve
K[S, S] e = f[S], and the flows become f - K[S]' e.

If S splits the grid, K[S, S] is singular. But a line that completes a cut needs no gap: once each island balances, it
carries nothing. So only the others are `gapped`, and the caller must balance the islands.
"""

from typing import NamedTuple

import numpy as np

from gridtweak.grid.tolerances import PIVOT
from gridtweak.outages.compiled import compiled, inlined
from gridtweak.outages.factors import OutageFactors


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
    net = factors.net
    sets = np.ascontiguousarray(sets, dtype=np.int32)
    gapped, rank, split = independent_lines(factors.loops, sets)
    offset = np.concatenate([[0], np.cumsum(rank * (rank + 1) // 2)])
    rows, factor_row = factors.rows(gapped)
    return Outages(
        sets=sets,
        gapped=gapped,
        rank=rank,
        offset=offset,
        ldl=_factorize(rows, factor_row, gapped, rank, offset, factors.least_pivot),
        split=split,
        island=_islands(net.start, net.end, net.in_service, len(net.buses), sets[split >= 0]),
        factors=rows,
        factor_row=factor_row,
    )


@compiled
def independent_lines(loops: np.ndarray, sets: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`gapped`, `rank` and `split`, by Gaussian elimination modulo 2 on the bits from `loop_bits`."""
    gapped = np.full_like(sets, -1)
    ranks = np.empty(len(sets), np.int64)
    split = np.empty(len(sets), np.int64)
    width = sets.shape[1]
    words = loops.shape[1]
    basis = np.empty((width, words), np.uint64)
    pivot_word = np.empty(width, np.int64)
    pivot_bit = np.empty(width, np.uint64)
    splits = 0
    for s in range(len(sets)):
        rank = 0
        size = 0
        while size < width and sets[s, size] >= 0:
            line = sets[s, size]
            size += 1
            for w in range(words):
                basis[rank, w] = loops[line, w]
            for i in range(rank):
                if basis[rank, pivot_word[i]] & pivot_bit[i]:
                    for w in range(words):
                        basis[rank, w] ^= basis[i, w]
            for w in range(words):
                if basis[rank, w]:  # some bits are left, so this line completes no cut
                    pivot_word[rank] = w
                    pivot_bit[rank] = basis[rank, w] & (~basis[rank, w] + np.uint64(1))  # the lowest
                    gapped[s, rank] = line
                    rank += 1
                    break
        ranks[s] = rank
        split[s] = -1
        if rank < size:
            split[s] = splits
            splits += 1
    return gapped, ranks, split


@compiled
def _factorize(
    factors: np.ndarray,
    factor_row: np.ndarray,
    gapped: np.ndarray,
    rank: np.ndarray,
    offset: np.ndarray,
    least_pivot: np.ndarray,
) -> np.ndarray:
    """A set that all but splits the grid has a pivot that is mostly rounding. It gets NaN, which passes no check."""
    ldl = np.empty(offset[-1])
    l_times_d = np.empty(gapped.shape[1])
    for s in range(len(gapped)):
        for i in range(rank[s]):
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
    return ldl


@compiled
def _islands(
    start: np.ndarray, end: np.ndarray, in_service: np.ndarray, buses: int, sets: np.ndarray
) -> np.ndarray:
    """Union-find over the lines that remain, by Rem's algorithm: a bus's parent has a lower number."""
    parent = np.empty((len(sets), buses), np.int16)
    alive = in_service.copy()
    for s in range(len(sets)):
        for bus in range(buses):
            parent[s, bus] = bus
        for i in range(sets.shape[1]):
            if sets[s, i] >= 0:
                alive[sets[s, i]] = False
        for line in range(len(start)):
            if alive[line]:
                _unite(parent, s, start[line], end[line])
            alive[line] = in_service[line]
        for bus in range(buses):
            parent[s, bus] = parent[s, parent[s, bus]]
    return parent


@inlined
def _unite(parent: np.ndarray, s: int, a: int, b: int) -> None:
    while parent[s, a] != parent[s, b]:
        if parent[s, a] < parent[s, b]:
            a, b = b, a
        above = parent[s, a]
        parent[s, a] = parent[s, b]
        if above == a:
            break
        a = above


@inlined
def solve_gaps(ldl: np.ndarray, offset: int, rank: int, gaps: np.ndarray) -> None:
    """Overwrite the flows f[S], given in `gaps`, with the gaps that stop them."""
    for i in range(rank):
        for j in range(i):
            gaps[i] -= ldl[offset + i * (i + 1) // 2 + j] * gaps[j]
    for i in range(rank - 1, -1, -1):
        gaps[i] *= ldl[offset + i * (i + 3) // 2]
        for j in range(i + 1, rank):
            gaps[i] -= ldl[offset + j * (j + 1) // 2 + i] * gaps[j]


@compiled
def take_out(outages: Outages, s: int, flow_mw: np.ndarray, gaps: np.ndarray) -> None:
    """Overwrite intact flows with those after outage s. `gaps` is work space."""
    for i in range(outages.rank[s]):
        gaps[i] = flow_mw[outages.gapped[s, i]]
    solve_gaps(outages.ldl, outages.offset[s], outages.rank[s], gaps)
    for i in range(outages.rank[s]):
        add_row(flow_mw, -gaps[i], outages.factors, outages.factor_row[s, i])


@compiled
def flows_after(outages: Outages, intact_mw: np.ndarray) -> np.ndarray:
    """A row of flows for each outage, from one row of intact flows or one for each. Every island must balance.

    An outage that the factors cannot resolve gets a row of NaN. The loop repeats `take_out`, as a call for each
    outage would cost more than the work on a small grid.
    """
    gapped = outages.gapped
    rank = outages.rank
    offset = outages.offset
    ldl = outages.ldl
    gaps = np.empty(gapped.shape[1])
    flow_mw = np.empty((len(gapped), intact_mw.shape[1]))
    for s in range(len(gapped)):
        before = intact_mw[s if len(intact_mw) > 1 else 0]
        after = flow_mw[s]
        for i in range(rank[s]):
            gaps[i] = before[gapped[s, i]]
        solve_gaps(ldl, offset[s], rank[s], gaps)
        for j in range(len(after)):
            after[j] = before[j]
        for i in range(rank[s]):
            add_row(after, -gaps[i], outages.factors, outages.factor_row[s, i])
    return flow_mw


def unresolved(flow_mw: np.ndarray) -> np.ndarray:
    """Which rows from `flows_after` need a power flow of their own."""
    return np.isnan(flow_mw[:, :1]).any(axis=1)


@inlined
def add_row(target: np.ndarray, amount: float, matrix: np.ndarray, row: int) -> None:
    if amount != 0:
        for j in range(len(target)):
            target[j] += amount * matrix[row, j]
