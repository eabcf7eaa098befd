"""The DC equations of a large grid, factorized so that a compiled loop can solve them in microseconds."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gridtweak.grid.network import Network
from gridtweak.outages.compiled import kernel
from gridtweak.physics.flow import incidence_matrix

_SHORT = 1e-3  # of the median reactance; a shorter line is not divided by


class SingularSystem(Exception):
    """Rounding has left a pivot of zero."""


class System(NamedTuple):
    """The unknowns u are the angles, then the flows on very short lines times a usual reactance, and last a zero.

    The flows are G u, and L U u is the injections. Row l of G is `weight[l]` at `plus[l]`, less that at `minus[l]`.
    """

    plus: np.ndarray
    minus: np.ndarray
    weight: np.ndarray
    own: np.ndarray  # the flow that a unit push drives along its own line, at fixed angles
    row: np.ndarray  # each equation's place in L U
    column: np.ndarray  # and each unknown's
    starts: np.ndarray  # of the rows of L, and then of U, without their diagonals
    places: np.ndarray
    entries: np.ndarray
    pivots: np.ndarray  # 1 over the diagonal of U, or 0 at an angle that is fixed


def factorized(net: Network) -> System:
    buses, live, size = len(net.buses), net.in_service, np.abs(net.reactance)
    usual = np.median(size[size > 0]) if size.any() else 1.0
    short = np.flatnonzero(live & (size <= _SHORT * usual))
    own = np.divide(1, net.reactance, np.zeros(len(live)), where=live & (size > 0))
    own[short], zero = 0, buses + len(short)
    plus, minus, weight = net.start.copy(), net.end.copy(), own.copy()
    plus[short], minus[short], weight[short] = buses + np.arange(len(short)), zero, 1 / usual
    incidence = incidence_matrix(net).tocsc()
    joins = incidence[:, short] / usual
    along = sparse.diags_array(-net.reactance[short] / usual**2)
    blocks = [[incidence * own @ incidence.T, joins], [joins.T, along]]
    free = np.append(np.ones(zero), 0)
    free[net.references(net.islands())] = 0
    matrix = sparse.block_diag([sparse.block_array(blocks), [[0.0]]], format="csc") * free * free[:, None]
    options = {"SymmetricMode": True}
    try:
        lu = splu((matrix + sparse.diags_array(1 - free)).tocsc(), "MMD_AT_PLUS_A", 1e-3, options=options)
    except RuntimeError:
        raise SingularSystem from None
    both, pivots = sparse.vstack([sparse.tril(lu.L, -1), sparse.triu(lu.U, 1)], "csr"), 1 / lu.U.diagonal()
    pivots[lu.perm_c[free == 0]] = 0
    indices = (lu.perm_r, lu.perm_c, both.indptr, both.indices)
    row, column, starts, places = (index.astype(np.uint32) for index in indices)  # unsigned ones are quicker
    plus, minus = plus.astype(np.uint32), minus.astype(np.uint32)
    return System(plus, minus, weight, own, row, column, starts, places, both.data, pivots)


def driven_flows(system: System, injection_mw: np.ndarray) -> np.ndarray:
    u, work = np.zeros((2, len(system.row)))
    u[: len(injection_mw)] = injection_mw
    solve(system, u, work)
    flow_mw = np.empty(len(system.own))
    read_flows(system, u, flow_mw)
    return flow_mw


@kernel
def solve(system: System, u: np.ndarray, work: np.ndarray) -> None:
    """Turn a right side, given in `u`, into the unknowns."""
    starts, places, entries, size = system.starts, system.places, system.entries, len(u)
    for i in range(size):
        work[system.row[i]] = u[i]
    for i in range(size):
        at, total = starts[i], work[i]
        while at < starts[i + 1]:
            total -= entries[at] * work[places[at]]
            at += np.uint32(1)
        work[i] = total
    for i in range(size - 1, -1, -1):
        at, total = starts[size + i], work[i]
        while at < starts[size + i + 1]:
            total -= entries[at] * work[places[at]]
            at += np.uint32(1)
        work[i] = total * system.pivots[i]
    for i in range(size):
        u[i] = work[system.column[i]]


@kernel
def add_line(system: System, u: np.ndarray, line: int, amount: float) -> None:
    """Add some of a row of G to a right side. The system is symmetric, so one row's solution holds
    what 1 MW at each bus adds to that line's flow."""
    u[system.plus[line]] += amount * system.weight[line]
    u[system.minus[line]] -= amount * system.weight[line]


@kernel
def read_flows(system: System, u: np.ndarray, flow: np.ndarray) -> None:
    for line in range(len(flow)):
        flow[line] = system.weight[line] * (u[system.plus[line]] - u[system.minus[line]])


@kernel
def push_rows(system: System, lines: np.ndarray) -> np.ndarray:
    """These lines' rows of the outage factors."""
    push, u, work = (
        np.empty((len(lines), len(system.own))),
        np.empty(len(system.row)),
        np.empty(len(system.row)),
    )
    for i in range(len(lines)):
        u[:] = 0
        add_line(system, u, lines[i], -1.0)
        solve(system, u, work)
        read_flows(system, u, push[i])
        push[i, lines[i]] += system.own[lines[i]]
    return push
