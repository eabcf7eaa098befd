"""Outage factors: what the intact grid says about every outage, whatever the loads."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order

from gridtweak.grid.errors import InputError
from gridtweak.grid.network import Network
from gridtweak.physics.flow import PowerFlow
from gridtweak.search.memory import free_bytes

MAX_SEARCH_LINES = 20_000
_WORK_BYTES = 400_000_000  # beside the factors: the LPs, the kernels and a batch of attacks


class Factors(NamedTuple):
    """Removing lines S is the same as pushing along them until they carry nothing.

    So flows f become f - push[S]' z, where push[S, S] z = f[S].
    """

    push: np.ndarray  # row l: the flows that a unit angle push along line l drives round the loops
    transfer: np.ndarray  # row b: the flows when 1 MW goes from bus b to its reference
    shift_flow_mw: np.ndarray  # the flows that phase shifters drive on their own
    loops: np.ndarray  # row l: a bit for each loop of a basis that line l lies on
    start: np.ndarray
    end: np.ndarray
    in_service: np.ndarray


def require_room(net: Network, copies: int = 1) -> None:
    """Refuse at once a grid whose factors will not fit."""
    buses, lines = len(net.buses), len(net.start)
    instead = "Reduce the grid, or study single outages with flows, cascade and respond."
    if max(buses, lines) > MAX_SEARCH_LINES:
        raise InputError(
            f"The search holds up to {MAX_SEARCH_LINES:,} lines and buses; "
            f"this grid has {max(buses, lines):,}. {instead}"
        )
    factor_bytes = 8 * lines * (lines + buses)
    needed_bytes = copies * (1.15 * factor_bytes + _WORK_BYTES)
    if factor_bytes > _WORK_BYTES / 10 and needed_bytes > (free := free_bytes()):
        raise InputError(
            f"The search needs about {needed_bytes / 1e9:.1f} GB for this grid, and {free / 1e9:.1f} GB is free. "
            f"Use {'fewer jobs or ' * (copies > 1)}a larger machine. Or: {instead.lower()}"
        )


def outage_factors(net: Network) -> Factors:
    require_room(net)
    buses, lines = len(net.buses), len(net.start)
    power_flow = PowerFlow(net)
    response = np.empty((lines + buses, lines))
    for first in range(0, len(response), 256):  # in slices, so that the work space stays small
        unit = np.eye(len(response), len(response[first : first + 256]), -first)
        response[first : first + 256] = power_flow.solve(unit[lines:], unit[:lines]).T
    shift_flow_mw = power_flow.flows(np.zeros(buses))
    return Factors(
        response[:lines], response[lines:], shift_flow_mw, _loop_bits(net), net.start, net.end, net.in_service
    )


def _loop_bits(net: Network) -> np.ndarray:
    """Lines split the grid exactly when some of their rows cancel under exclusive-or.

    That is because a cut meets every loop an even number of times. No rounding is involved.
    """
    live = np.flatnonzero(net.in_service)
    size = len(net.buses)
    graph = coo_array((np.ones(len(live)), (net.start[live], net.end[live])), shape=(size, size)).tocsr()
    joining = {frozenset((net.start[line], net.end[line])): line for line in live}
    tree = []
    for root in net.references(net.islands()):
        order, parent = breadth_first_order(graph, root, directed=False)
        tree += [(bus, parent[bus], joining[frozenset((bus, parent[bus]))]) for bus in order[1:]]
    chords = np.setdiff1d(live, [line for _, _, line in tree])
    loops = np.zeros((len(net.start), len(chords) // 64 + 1), dtype=np.uint64)
    leaving = np.zeros((size, loops.shape[1]), dtype=np.uint64)
    for bit, line in enumerate(chords):
        loops[line, bit // 64] = 1 << (bit % 64)
        leaving[[net.start[line], net.end[line]]] ^= loops[line]
    for bus, above, line in reversed(tree):
        loops[line] = leaving[bus]
        leaving[above] ^= leaving[bus]
    return loops
