"""Flows after many outage sets at once, in compiled loops.

`analyse` does the work that does not depend on the loads. The other kernels reuse it.
"""

from typing import NamedTuple

import numpy as np

from gridtweak.grid.tolerances import PIVOT
from gridtweak.outages.compiled import inlined, kernel
from gridtweak.outages.factors import AnyFactors


class Outages(NamedTuple):
    """A batch of outage sets, ready for any dispatch."""

    sets: np.ndarray  # a row of line positions for each set, padded at its end with -1
    pushed: np.ndarray  # of those, as many as can go without splitting the grid
    rank: np.ndarray  # how many that is
    offset: np.ndarray  # where the set's part of `ldl` starts
    ldl: np.ndarray  # push[S, S] = L D L', row by row, with 1/D on the diagonal
    split: np.ndarray  # the set's row in `island`, or -1 if it splits nothing
    island: np.ndarray  # for each bus, the first bus of its island
    push: np.ndarray  # the outage factors, or only the rows that these sets need
    push_row: np.ndarray  # the row there of each line in `pushed`


def analyse(factors: AnyFactors, sets: np.ndarray) -> Outages:
    sets = np.ascontiguousarray(sets, dtype=np.int32)
    pushed, count, split = _spanning(factors.loops, sets)
    offset = np.concatenate([[0], np.cumsum(count * (count + 1) // 2)])
    push, push_row = factors.rows(pushed)
    ldl = _factorize(push, push_row, pushed, count, offset, factors.least_pivot)
    island = _islands(factors.start, factors.end, factors.in_service, factors.buses, sets[split >= 0])
    return Outages(sets, pushed, count, offset, ldl, split, island, push, push_row)


@kernel
def _spanning(loops: np.ndarray, sets: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Gaussian elimination on the loop bits. A line that completes a cut needs no push:
    once the islands balance, it carries nothing."""
    pushed, count, split = (
        np.full_like(sets, -1),
        np.empty(len(sets), np.int64),
        np.empty(len(sets), np.int64),
    )
    width, words = sets.shape[1], loops.shape[1]
    basis = np.empty((width, words), np.uint64)
    word, bit = np.empty(width, np.int64), np.empty(width, np.uint64)
    splits = 0
    for s in range(len(sets)):
        rank = size = 0
        while size < width and sets[s, size] >= 0:
            line = sets[s, size]
            size += 1
            for w in range(words):
                basis[rank, w] = loops[line, w]
            for i in range(rank):
                if basis[rank, word[i]] & bit[i]:
                    for w in range(words):
                        basis[rank, w] ^= basis[i, w]
            for w in range(words):
                if basis[rank, w]:
                    word[rank], bit[rank] = w, basis[rank, w] & (~basis[rank, w] + np.uint64(1))
                    pushed[s, rank] = line
                    rank += 1
                    break
        count[s] = rank
        split[s] = splits if rank < size else -1
        splits += rank < size
    return pushed, count, split


@kernel
def _factorize(
    push: np.ndarray,
    push_row: np.ndarray,
    pushed: np.ndarray,
    count: np.ndarray,
    offset: np.ndarray,
    least_pivot: np.ndarray,
) -> np.ndarray:
    """A set that all but splits the grid has a pivot that is mostly rounding. It gets NaN, which passes no check."""
    ldl, scaled = np.empty(offset[-1]), np.empty(pushed.shape[1])
    for s in range(len(pushed)):
        for i in range(count[s]):
            row = offset[s] + i * (i + 1) // 2
            pivot = push[push_row[s, i], pushed[s, i]]
            least = least_pivot[pushed[s, i]]
            for j in range(i):
                above = offset[s] + j * (j + 1) // 2
                value = push[push_row[s, j], pushed[s, i]]
                for p in range(j):
                    value -= scaled[p] * ldl[above + p]
                scaled[j] = value
                ldl[row + j] = value * ldl[above + j]
                pivot -= value * ldl[row + j]
                least = max(least, PIVOT * abs(value * ldl[row + j]))
            ldl[row + i] = 1 / pivot if abs(pivot) > least else np.nan
    return ldl


@kernel
def _islands(
    start: np.ndarray, end: np.ndarray, in_service: np.ndarray, buses: int, sets: np.ndarray
) -> np.ndarray:
    """Union-find over the lines that remain."""
    island, alive = np.empty((len(sets), buses), np.int16), in_service.copy()
    for s in range(len(sets)):
        for bus in range(buses):
            island[s, bus] = bus
        for i in range(sets.shape[1]):
            if sets[s, i] >= 0:
                alive[sets[s, i]] = False
        for line in range(len(start)):
            if alive[line]:
                a, b = start[line], end[line]
                while island[s, a] != island[s, b]:  # Rem's algorithm: parents have lower numbers
                    if island[s, a] < island[s, b]:
                        a, b = b, a
                    parent = island[s, a]
                    island[s, a] = island[s, b]
                    if parent == a:
                        break
                    a = parent
            alive[line] = in_service[line]
        for bus in range(buses):
            island[s, bus] = island[s, island[s, bus]]
    return island


@inlined
def solve_pushes(ldl: np.ndarray, offset: int, count: int, z: np.ndarray) -> None:
    """Turn the flows f[S], given in `z`, into the pushes that cancel them."""
    for i in range(count):
        for j in range(i):
            z[i] -= ldl[offset + i * (i + 1) // 2 + j] * z[j]
    for i in range(count - 1, -1, -1):
        z[i] *= ldl[offset + i * (i + 3) // 2]
        for j in range(i + 1, count):
            z[i] -= ldl[offset + j * (j + 1) // 2 + i] * z[j]


@kernel
def flows_after(outages: Outages, intact_mw: np.ndarray) -> np.ndarray:
    """A row of flows for each set, from one row of intact flows or one for each. Every island must balance.

    A set that the factors cannot resolve gets a row of NaN.
    """
    pushed, count, offset, ldl = outages.pushed, outages.rank, outages.offset, outages.ldl
    z, flow_mw = np.empty(pushed.shape[1]), np.empty((len(pushed), intact_mw.shape[1]))
    for s in range(len(pushed)):
        before, after = intact_mw[s if len(intact_mw) > 1 else 0], flow_mw[s]
        for i in range(count[s]):
            z[i] = before[pushed[s, i]]
        solve_pushes(ldl, offset[s], count[s], z)
        for j in range(len(after)):
            after[j] = before[j]
        for i in range(count[s]):
            add_row(after, -z[i], outages.push, outages.push_row[s, i])
    return flow_mw


def unresolved(flow_mw: np.ndarray) -> np.ndarray:
    """Which rows from `flows_after` need a power flow of their own."""
    return np.isnan(flow_mw[:, :1]).any(axis=1)


@inlined
def add_row(target: np.ndarray, amount: float, matrix: np.ndarray, row: int) -> None:
    if amount != 0:
        for j in range(len(target)):
            target[j] += amount * matrix[row, j]
