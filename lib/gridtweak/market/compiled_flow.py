"""`PowerFlow`'s factorization, in a form that compiled loops can solve with."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from gridtweak.grid.network import Network
from gridtweak.outages.compiled import compiled
from gridtweak.physics.flow import PowerFlow


class Factorized(NamedTuple):
    """Pr·A·Pc = L·U. Equations and unknowns are by line, and then by bus."""

    start: np.ndarray  # where each column begins in `row` and `value`: first L's columns, and then U's
    row: np.ndarray
    value: np.ndarray  # off the diagonal
    pivot: np.ndarray  # U's diagonal
    equation: np.ndarray  # the place of each. A reference bus, or a line that is out, has a spare last place.
    unknown: np.ndarray  # likewise
    reactance_unit: float


def factorized(net: Network, power_flow: PowerFlow) -> Factorized:
    size = len(power_flow.kept)
    equation = np.full(len(net.start) + len(net.buses), size)
    unknown = equation.copy()
    triangles = sparse.csc_array((0, 0))
    pivot = np.empty(0)
    if size:
        lu = power_flow.lu
        equation[power_flow.kept] = lu.perm_r
        unknown[power_flow.kept] = lu.perm_c
        triangles = sparse.hstack([sparse.tril(lu.L, -1), sparse.triu(lu.U, 1)], format="csc")
        pivot = lu.U.diagonal()
    return Factorized(
        start=triangles.indptr.astype(np.uint32),  # unsigned, so that Numba checks for no negative index
        row=triangles.indices.astype(np.uint32),
        value=triangles.data,
        pivot=pivot,
        equation=equation,
        unknown=unknown,
        reactance_unit=float(power_flow.reactance_unit),
    )


@compiled
def solve_in_place(system: Factorized, side: np.ndarray) -> None:
    """Pushes and injections go in, and flows and angles come out. Pushes and angles are over `reactance_unit`."""
    start, row, value, pivot, equation, unknown, _ = system
    size = len(pivot)
    work = np.zeros(size + 1)
    for i in range(len(side)):
        work[equation[i]] = side[i]
    work[size] = 0
    for column in range(size):
        known = work[column]
        if known != 0:
            for at in range(start[column], start[column + 1]):
                work[row[at]] -= value[at] * known
    for column in range(size - 1, -1, -1):
        known = work[column] / pivot[column]
        work[column] = known
        for at in range(start[size + column], start[size + column + 1]):
            work[row[at]] -= value[at] * known
    for i in range(len(side)):
        side[i] = work[unknown[i]]


@compiled
def pushed_along(system: Factorized, line: int) -> np.ndarray:
    """Flows and angles for a push of `reactance_unit` along one line.

    By symmetry, the flows give that line's row of K, and the angles give minus its row of PTDFs.
    """
    side = np.zeros(len(system.equation))
    side[line] = 1
    solve_in_place(system, side)
    return side
