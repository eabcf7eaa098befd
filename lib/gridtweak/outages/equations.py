"""The DC equations of a large grid, factorized so that a compiled loop can solve them in microseconds.

The usual form is B θ = p, with B = M diag(1/x) M'. Dividing by a very small x would cost digits, so each such short
line keeps its flow as a further unknown, and its voltage law as a further equation. Together,

    A u = (p, 0),   f = G u,   A = L U.

The unknowns u are the angles; then the short lines' flows, times a typical reactance; and last a constant zero.
Each row of G has two entries: `weight` at the unknown `plus`, and its negative at `minus`. A is symmetric.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gridtweak.grid.network import Network
from gridtweak.outages.compiled import in_place, inner
from gridtweak.physics.flow import incidence_matrix

_SHORT = 1e-3  # of the median reactance


class Equations(NamedTuple):
    # G, by line. Indices are unsigned, which spares Numba its check for negative ones.
    plus: np.ndarray
    minus: np.ndarray
    weight: np.ndarray
    susceptance: np.ndarray  # 1/x, or 0 on a line that is short or out of service
    # L U, as compressed rows: those of L and then those of U, without their diagonals.
    row: np.ndarray  # each equation's place in L U
    column: np.ndarray  # each unknown's place
    starts: np.ndarray
    places: np.ndarray
    entries: np.ndarray
    inverse_diagonal: np.ndarray  # of U, or 0 at an unknown that is fixed


def factorized(net: Network) -> Equations | None:
    """None if rounding leaves a pivot of zero."""
    buses = len(net.buses)
    size = np.abs(net.reactance)
    typical = np.median(size[size > 0]) if size.any() else 1.0
    short = np.flatnonzero(net.in_service & (size <= _SHORT * typical))
    susceptance = np.divide(1, net.reactance, np.zeros(len(size)), where=net.in_service & (size > 0))
    susceptance[short] = 0
    zero = buses + len(short)  # the last unknown

    plus = net.start.copy()
    plus[short] = buses + np.arange(len(short))
    minus = net.end.copy()
    minus[short] = zero
    weight = susceptance.copy()
    weight[short] = 1 / typical

    incidence = incidence_matrix(net).tocsc()
    short_ends = incidence[:, short] / typical
    short_laws = sparse.diags_array(-net.reactance[short] / typical**2)
    blocks = [[incidence * susceptance @ incidence.T, short_ends], [short_ends.T, short_laws]]
    is_free = np.append(np.ones(zero), 0)
    is_free[net.references(net.islands())] = 0
    matrix = sparse.block_diag([sparse.block_array(blocks), [[0.0]]], format="csc")
    matrix = matrix * is_free * is_free[:, None] + sparse.diags_array(1 - is_free)
    try:
        lu = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=1e-3, options={"SymmetricMode": True})
    except RuntimeError:  # SuperLU's way to say "singular"
        return None

    triangles = sparse.vstack([sparse.tril(lu.L, -1), sparse.triu(lu.U, 1)], "csr")
    inverse_diagonal = 1 / lu.U.diagonal()
    inverse_diagonal[lu.perm_c[is_free == 0]] = 0
    return Equations(
        plus=plus.astype(np.uint32),
        minus=minus.astype(np.uint32),
        weight=weight,
        susceptance=susceptance,
        row=lu.perm_r.astype(np.uint32),
        column=lu.perm_c.astype(np.uint32),
        starts=triangles.indptr.astype(np.uint32),
        places=triangles.indices.astype(np.uint32),
        entries=triangles.data,
        inverse_diagonal=inverse_diagonal,
    )


def driven_flows(equations: Equations, injection_mw: np.ndarray) -> np.ndarray:
    """For each row of injections, the flows that it drives, leaving out the phase shifters."""
    u = np.zeros((len(injection_mw), len(equations.row)))
    u[:, : injection_mw.shape[1]] = injection_mw
    return _solved(equations, u)


def factor_rows(equations: Equations, lines: np.ndarray) -> np.ndarray:
    """These lines' rows of K = diag(1/x) - G A⁻¹ G'."""
    rows = _solved(equations, -_rows_of_g(equations, lines))
    rows[np.arange(len(lines)), lines] += equations.susceptance[lines]
    return rows


def ptdfs(equations: Equations, line: int) -> np.ndarray:
    """What 1 MW at each bus adds to this line's flow. The unknowns that are not angles come after."""
    u = _rows_of_g(equations, np.array([line]))
    _solved(equations, u)
    return u[0]


def _rows_of_g(equations: Equations, lines: np.ndarray) -> np.ndarray:
    rows = np.zeros((len(lines), len(equations.row)))
    each = np.arange(len(lines))
    rows[each, equations.plus[lines]] += equations.weight[lines]
    rows[each, equations.minus[lines]] -= equations.weight[lines]
    return rows


def _solved(equations: Equations, u: np.ndarray) -> np.ndarray:
    """Overwrite each row of right sides with its unknowns, and give its flows."""
    flow = np.empty((len(u), len(equations.weight)))
    _solve_each(equations, u, flow, np.empty(u.shape[1]))
    return flow


@in_place
def _solve_each(equations: Equations, u: np.ndarray, flow: np.ndarray, work: np.ndarray) -> None:
    for i in range(len(u)):
        solve(equations, u[i], work)
        read_flows(equations, u[i], flow[i])


@inner
def solve(equations: Equations, u: np.ndarray, work: np.ndarray) -> None:
    """Overwrite a right side, given in `u`, with the unknowns."""
    starts = equations.starts
    places = equations.places
    entries = equations.entries
    size = len(u)
    for i in range(size):
        work[equations.row[i]] = u[i]
    for i in range(size):  # forward, through L
        at = starts[i]
        total = work[i]
        while at < starts[i + 1]:
            total -= entries[at] * work[places[at]]
            at += np.uint32(1)
        work[i] = total
    for i in range(size - 1, -1, -1):  # back, through U
        at = starts[size + i]
        total = work[i]
        while at < starts[size + i + 1]:
            total -= entries[at] * work[places[at]]
            at += np.uint32(1)
        work[i] = total * equations.inverse_diagonal[i]
    for i in range(size):
        u[i] = work[equations.column[i]]


@inner
def add_line(equations: Equations, u: np.ndarray, line: int, amount: float) -> None:
    """Add a multiple of this line's row of G to a right side.

    As A is symmetric, the solution for that row alone holds the line's PTDFs: what 1 MW at each bus adds to its flow.
    """
    u[equations.plus[line]] += amount * equations.weight[line]
    u[equations.minus[line]] -= amount * equations.weight[line]


@inner
def read_flows(equations: Equations, u: np.ndarray, flow: np.ndarray) -> None:
    """Write G u into `flow`."""
    for line in range(len(flow)):
        flow[line] = equations.weight[line] * (u[equations.plus[line]] - u[equations.minus[line]])
