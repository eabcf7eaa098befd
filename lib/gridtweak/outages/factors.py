"""Outage factors: what the intact grid says about every outage, whatever the loads."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order

from gridtweak.grid.errors import InputError
from gridtweak.grid.game import Threat
from gridtweak.grid.network import Network
from gridtweak.grid.tolerances import PIVOT, PROBE
from gridtweak.outages.equations import SingularSystem, driven_flows, factorized, push_rows
from gridtweak.physics.flow import PowerFlow
from gridtweak.running import free_bytes

MAX_SEARCH_LINES = 20_000
LARGE_LINES = 300  # past this, repairs beat a pool of dispatches
_KEPT_BYTES = 800_000_000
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
    least_pivot: np.ndarray  # by line; a smaller one has lost too many digits to be used

    @property
    def buses(self) -> int:
        return len(self.transfer)

    def rows(self, lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Rows of `push`, and which of them each of these lines has."""
        return self.push, lines

    def flows(self, injection_mw: np.ndarray) -> np.ndarray:
        """A row of intact flows for each row of injections."""
        return injection_mw @ self.transfer + self.shift_flow_mw


class SparseFactors:
    """The same for a large grid, worked out as they are needed. With `keep`, all of `push` is worked out once."""

    def __init__(self, net: Network, keep: bool) -> None:
        self._power_flow, self.system = PowerFlow(net), factorized(net)
        self.buses, self.start, self.end, self.in_service = len(net.buses), net.start, net.end, net.in_service
        self.shift_flow_mw, self.loops = self._power_flow.flows(np.zeros(self.buses)), _loop_bits(net)
        self._push = push_rows(self.system, np.arange(len(net.start))) if keep else None
        # A line's own factor is 1/x less a share of that, so its error goes with 1/x. A very short line's does not.
        self.least_pivot = PIVOT * np.abs(self.system.own)
        for line in np.flatnonzero(net.in_service & (self.system.own == 0)):
            self.least_pivot[line] = PIVOT * np.abs(push_rows(self.system, np.array([line]))).max()

    def is_accurate(self) -> bool:
        """`system` divides by the reactances, which can cost digits that `PowerFlow` keeps."""
        injection_mw = np.random.default_rng(0).uniform(-1, 1, self.buses)
        exact_mw = self._power_flow.solve(injection_mw, np.zeros(len(self.start)))
        error_mw = driven_flows(self.system, injection_mw) - exact_mw
        return bool(np.abs(error_mw).max() <= PROBE * np.abs(exact_mw).max())

    def rows(self, lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self._push is not None:
            return self._push, lines
        needed = np.unique(lines[lines >= 0]).astype(np.int64)
        return push_rows(self.system, needed), np.searchsorted(needed, lines).astype(np.int32)

    def flows(self, injection_mw: np.ndarray) -> np.ndarray:
        no_push = np.zeros((len(self.start), len(injection_mw)))
        return np.ascontiguousarray(self._power_flow.solve(injection_mw.T, no_push).T) + self.shift_flow_mw


AnyFactors = Factors | SparseFactors


def is_large(net: Network) -> bool:
    return len(net.start) > LARGE_LINES


def factors_for(net: Network, threat: Threat) -> AnyFactors:
    if not is_large(net):
        return outage_factors(net)
    require_room(net)
    kept_bytes = 8 * len(net.start) ** 2
    reused = threat.k > 1 or threat.stages > 0
    try:
        factors = SparseFactors(net, keep=reused and kept_bytes < min(_KEPT_BYTES, free_bytes() / 4))
    except SingularSystem:
        return outage_factors(net)
    return factors if factors.is_accurate() else outage_factors(net)


def require_room(net: Network, copies: int = 1, *, dense: bool = False) -> None:
    """Refuse at once a grid whose search will not fit."""
    buses, lines = len(net.buses), len(net.start)
    instead = "Reduce the grid, or study single outages with flows, cascade and respond."
    if max(buses, lines) > MAX_SEARCH_LINES:
        raise InputError(
            f"The search holds up to {MAX_SEARCH_LINES:,} lines and buses; "
            f"this grid has {max(buses, lines):,}. {instead}"
        )
    needed_bytes = copies * (1.15 * 8 * lines * (lines + buses) * dense + _WORK_BYTES)
    if is_large(net) and needed_bytes > (free := free_bytes()):
        raise InputError(
            f"The search needs about {needed_bytes / 1e9:.1f} GB for this grid, and {free / 1e9:.1f} GB is free. "
            f"Use {'fewer jobs or ' * (copies > 1)}a larger machine. Or: {instead.lower()}"
        )


def outage_factors(net: Network) -> Factors:
    require_room(net, dense=True)
    buses, lines = len(net.buses), len(net.start)
    power_flow = PowerFlow(net)
    response = np.empty((lines + buses, lines))
    for first in range(0, len(response), 256):  # in slices, so that the work space stays small
        unit = np.eye(len(response), len(response[first : first + 256]), -first)
        response[first : first + 256] = power_flow.solve(unit[lines:], unit[:lines]).T
    push = response[:lines]
    return Factors(
        push=push,
        transfer=response[lines:],
        shift_flow_mw=power_flow.flows(np.zeros(buses)),
        loops=_loop_bits(net),
        start=net.start,
        end=net.end,
        in_service=net.in_service,
        least_pivot=PIVOT * np.maximum(push.max(axis=1, initial=0), -push.min(axis=1, initial=0)),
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
