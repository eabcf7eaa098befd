"""What a large grid has in place of a pool: one roomy dispatch, and a repair of it for each outage.

Most outages are local, so the repairs for single lines usually add up to one for several.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from gridtweak.grid.deadline import Deadline
from gridtweak.grid.network import Network
from gridtweak.outages.compiled import kernel
from gridtweak.outages.equations import System, driven_flows
from gridtweak.outages.factors import SparseFactors
from gridtweak.outages.sets import Outages, analyse
from gridtweak.running import progress
from gridtweak.screens.repair_lp import Site, Style, mend, take_out, within
from gridtweak.screens.simplex import Tableau, tableau
from gridtweak.solve.operator import Dispatch

_LOADINGS = (0.95, 0.85, 0.75, 0.65)  # at which the roomy dispatch aims, in turn
_BASE_ROWS, _ROWS = 400, 100  # past these, a repair is given up
_QUICK, _THRIFTY = 0.05, 1e-4  # the cost of moving a MW: for a local repair, and for one that sheds the least
_GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly over the fractions


class Repairs:
    def __init__(
        self, net: Network, factors: SparseFactors, optimum: Callable[[], Dispatch], deadline: Deadline
    ) -> None:
        """`optimum` gives a best dispatch for the intact grid, if that should be needed."""
        self._factors, self._optimum = factors, optimum
        self._tolerance = net.tolerance
        self.limit_mw = net.limit_mw - net.tolerance.margin_mw
        self._deadline = deadline
        free_mw = np.minimum(net.capacity_mw, net.load_mw.sum()) - net.load_mw
        jitter = np.random.default_rng(0).uniform(0.9, 1.1, len(free_mw))
        island = net.islands().astype(np.int16)
        self.site = Site(
            low_mw=-net.load_mw,
            free_mw=free_mw,
            high_mw=free_mw + net.load_mw,
            jitter=jitter,
            island=island,
            shift_flow_mw=factors.shift_flow_mw,
            balance_mw=net.tolerance.balance_mw,
            margin_mw=net.tolerance.margin_mw,
        )
        self.power_mw = self._roomy(net)
        self.flow_mw = self.flows(self.power_mw)
        self.intact_shed_mw = float(np.maximum(self.power_mw - free_mw, 0).sum())
        self.moves = sparse.csr_array((len(net.start), len(net.buses)))  # each line's own repair
        self._lp = tableau(len(net.buses), _ROWS)
        # The least shed seen for each line alone, and then for none.
        self._alone_mw = np.full(len(net.start) + 1, np.inf)
        self._batch: Outages | None = None
        self._tried_mw = np.empty(0)  # the ceiling that each outage of the batch has failed to get under

    def __len__(self) -> int:
        return 1

    def at_load(self, _: Network, new: Network) -> "Repairs":
        return Repairs(new, self._factors, self._optimum, self._deadline)

    def flows(self, power_mw: np.ndarray) -> np.ndarray:
        return driven_flows(self._factors.system, power_mw) + self.site.shift_flow_mw

    def _roomy(self, net: Network) -> np.ndarray:
        """Start with every unit at the same share of its capacity, and press the loadings down."""
        site, limit_mw, lp = self.site, self.limit_mw, tableau(len(net.buses), _BASE_ROWS)
        intact = analyse(self._factors, np.full((1, 1), -1))

        def mends(power_mw: np.ndarray, soft_mw: np.ndarray, hard_mw: np.ndarray) -> bool:
            style = Style(soft_mw, hard_mw, 0.01, _THRIFTY)
            return mend(self._factors.system, site, style, intact, 0, power_mw, np.inf, lp) < np.inf

        power_mw = (
            min(1, net.load_mw.sum() / max(site.high_mw.sum(), site.balance_mw)) * site.high_mw - net.load_mw
        )
        if not mends(power_mw, limit_mw, limit_mw):
            power_mw = np.subtract(*self._optimum())
            inside_mw = power_mw.copy()  # the optimum is on some limits, and so not within their margins
            power_mw = inside_mw if mends(inside_mw, limit_mw, limit_mw) else power_mw
        site = site._replace(high_mw=np.maximum(power_mw, site.free_mw))  # room is not bought with shed
        on_loop, hard_mw = self._factors.loops.any(axis=1), limit_mw  # no outage adds to another line's flow
        for loading in _LOADINGS:
            soft_mw, pressed_mw = np.where(on_loop, loading * limit_mw, limit_mw), power_mw.copy()
            if self._deadline.passed or not mends(pressed_mw, soft_mw, hard_mw):
                break
            power_mw = pressed_mw
            hard_mw = np.clip(np.abs(self.flows(pressed_mw)) + self._tolerance.trip_mw, soft_mw, limit_mw)
        return power_mw

    def learn(self, lines: np.ndarray) -> None:
        """Keep a repair for each of these lines alone. It leaves some room, for the other lines of an attack."""
        soft_mw = 0.7 * self.limit_mw + 0.3 * np.minimum(np.abs(self.flow_mw), self.limit_mw)
        style = Style(soft_mw, self.limit_mw, 0.2, _QUICK)
        site = self.site._replace(jitter=self.site.jitter.copy())
        with progress("repairs", len(lines), "lines") as bar:
            for some in np.array_split(lines, 1 + len(lines) // 256):
                if self._deadline.passed:
                    break
                outages, moves_mw = (
                    analyse(self._factors, some[:, None]),
                    np.zeros((len(some), len(self.power_mw))),
                )
                _learn(self._factors.system, site, style, outages, self.power_mw, self._lp, moves_mw)
                row, bus = np.nonzero(moves_mw)
                self.moves += sparse.csr_array((moves_mw[row, bus], (some[row], bus)), self.moves.shape)
                bar.update(len(some))

    def sheds_mw(
        self, outages: Outages, rows: np.ndarray, ceiling_mw: np.ndarray | float = np.inf
    ) -> np.ndarray:
        """No less than what each outage sheds. Infinite if no repair gets under the ceiling."""
        ceiling_mw, alone = np.full(len(rows), ceiling_mw, dtype=float), outages.sets.shape[1] == 1
        shed_mw = self._alone_mw[outages.sets[rows, 0]] if alone else np.full(len(rows), np.inf)
        new = np.isinf(shed_mw) | (shed_mw > ceiling_mw)
        styles = (Style(self.limit_mw, self.limit_mw, 0.0, effort) for effort in (_QUICK, _THRIFTY))
        moves = self.moves.indptr.astype(np.int64), self.moves.indices.astype(np.int64), self.moves.data
        known = self.power_mw, self.flow_mw, *moves, self._lp
        shed_mw[new] = _sheds(
            self._factors.system, self.site, *styles, outages, rows[new], ceiling_mw[new], *known
        )
        if alone:
            np.minimum.at(self._alone_mw, outages.sets[rows, 0], shed_mw)
        return shed_mw

    def unproven(
        self, outages: Outages, rows: np.ndarray, ceiling_mw: np.ndarray | float, since: int = 0
    ) -> np.ndarray:
        """As `Pool.unproven`. An outage is tried again only if its ceiling has risen."""
        if outages is not self._batch:
            self._batch, self._tried_mw = outages, np.full(len(outages.sets), -np.inf)
        ceiling_mw, left = np.full(len(rows), ceiling_mw, dtype=float), np.ones(len(rows), dtype=bool)
        if (fresh := ceiling_mw > self._tried_mw[rows]).any():
            left[fresh] = np.isinf(self.sheds_mw(outages, rows[fresh], ceiling_mw[fresh]))
            self._tried_mw[rows[fresh & left]] = ceiling_mw[fresh & left]
        return rows[left]


@kernel
def _learn(
    system: System,
    site: Site,
    style: Style,
    outages: Outages,
    base_mw: np.ndarray,
    lp: Tableau,
    moves_mw: np.ndarray,
) -> None:
    for s in range(len(moves_mw)):
        power_mw = base_mw.copy()
        # Each line leans on other units, or two repairs would ask too much of one.
        for bus in range(len(base_mw)):
            site.jitter[bus] = 0.9 + 0.2 * ((bus + 1) * (outages.sets[s, 0] + 1) * _GOLDEN % 1)
        if mend(system, site, style, outages, s, power_mw, np.inf, lp) < np.inf:
            for bus in range(len(base_mw)):
                moves_mw[s, bus] = power_mw[bus] - base_mw[bus]


@kernel
def _sheds(
    system: System,
    site: Site,
    quick: Style,
    thrifty: Style,
    outages: Outages,
    rows: np.ndarray,
    ceiling_mw: np.ndarray,
    base_mw: np.ndarray,
    base_flow_mw: np.ndarray,
    starts: np.ndarray,
    moved: np.ndarray,
    moves_mw: np.ndarray,
    lp: Tableau,
) -> np.ndarray:
    shed_mw, base_shed_mw, z = np.empty(len(rows)), 0.0, np.empty(outages.sets.shape[1])
    for bus in range(len(base_mw)):
        base_shed_mw += max(base_mw[bus] - site.free_mw[bus], 0.0)
    for r in range(len(rows)):
        s, power_mw, moves = rows[r], base_mw.copy(), 0
        for line in outages.sets[s]:
            for at in range(starts[line], starts[line + 1] if line >= 0 else 0):
                power_mw[moved[at]] += moves_mw[at]
                moves += 1
        if moves == 0 and outages.split[s] < 0 and base_shed_mw <= ceiling_mw[r]:
            flow_mw = base_flow_mw.copy()
            take_out(outages, s, flow_mw, z)
            if within(flow_mw, quick.hard_mw):
                shed_mw[r] = base_shed_mw
                continue
        shed_mw[r] = mend(system, site, quick, outages, s, power_mw, ceiling_mw[r], lp)
        if shed_mw[r] == np.inf:
            shed_mw[r] = mend(system, site, thrifty, outages, s, base_mw.copy(), ceiling_mw[r], lp)
    return shed_mw
