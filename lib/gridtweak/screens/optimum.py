"""The best response on a large grid, with its prices, from the repair LP.

If moving costs next to nothing, a repair sheds the least that it can. That LP has a few rows where HiGHS's has
thousands. Its answer is still only a claim: the `Tweaker` accepts it if the bound from its prices meets it.
"""

import numpy as np

from gridtweak.devices.moves import Directed, Prices, Solution
from gridtweak.grid.game import Lines
from gridtweak.outages.attacks import as_rows
from gridtweak.outages.sets import analyse, flows_after
from gridtweak.screens.base_dispatch import BaseDispatch
from gridtweak.screens.repair_lp import Boosts, InjectionLimits, RepairLp, Workspace, workspace

_MOVE_COST = 1e-12  # only breaks ties
_MOST_ROWS = 200
_FIRST = np.arange(1)


class Optimum:
    def __init__(self, base: BaseDispatch) -> None:
        self._base = base
        self._start_mw = np.minimum(base.power_mw, base.limits.free_mw)  # the LP must start with no shed
        self._work: dict[int, Workspace] = {}  # by the number of devices
        self._out: Lines = ()
        self._outages = analyse(base.factors, as_rows([()]))

    def __call__(self, out: Lines, moves: Directed) -> Solution | None:
        """None if the LP fails."""
        base = self._base
        if out != self._out:
            self._out = out
            self._outages = analyse(base.factors, as_rows([out]))
        lp = self._lp(moves)
        power_mw = np.append(self._start_mw, np.zeros(len(moves.at)))[None]
        (shed_mw,) = lp.repair(self._outages, _FIRST, power_mw)
        if np.isinf(shed_mw):
            return None
        flow_mw = lp.work.flow_mw[moves.at]
        boost_mw = power_mw[0, len(self._start_mw) :]
        slack_mw = lp.boosts.of_flow * flow_mw.repeat(2) + lp.boosts.of_boost * boost_mw.repeat(2)
        if not (slack_mw >= -base.grid.balance_mw).all():
            return None
        return Solution(shed_mw=shed_mw, prices=self._prices(lp), flow=flow_mw, drive=flow_mw + boost_mw)

    def _lp(self, moves: Directed) -> RepairLp:
        base = self._base
        count = len(moves.at)
        if count not in self._work:
            self._work[count] = workspace(base.grid, _MOST_ROWS, count)
        lp = base.lp(_MOVE_COST)._replace(work=self._work[count])
        if not count:
            return lp
        free = np.full(count, np.inf)
        limits = InjectionLimits(
            low_mw=np.append(base.limits.low_mw, -free),
            free_mw=np.append(base.limits.free_mw, free),
            high_mw=np.append(base.limits.high_mw, free),
        )
        boosts = Boosts(
            line=moves.at,
            effect=np.array([self._gap_flows(line, base.net.reactance[line]) for line in moves.at[:, None]]),
            of_flow=np.column_stack([moves.way * (1 - moves.low), moves.way * (moves.high - 1)]).ravel(),
            of_boost=np.column_stack([moves.way, -moves.way]).ravel().astype(float),
        )
        return lp._replace(limits=limits, boosts=boosts)

    def _gap_flows(self, lines: np.ndarray, gaps: np.ndarray) -> np.ndarray:
        """What angle gaps across these lines add to the flows after the outage."""
        intact_mw = -gaps @ self._base.factors.rows_of(lines)
        return flows_after(self._outages, intact_mw)[0]

    def _prices(self, lp: RepairLp) -> Prices:
        """K is symmetric, so the loop prices are the flows from a gap on each line as large as its flow's price."""
        net = self._base.net
        work = lp.work
        rows = np.flatnonzero(work.line_of_row >= 0)
        if not len(rows) and not work.has_balance_row.any():  # no LP was needed
            return Prices(bus=np.zeros(len(net.buses)), loop=np.zeros(net.in_service.sum()))
        flow_price = work.lp.price[len(work.terms) + rows]
        flow_price[: len(lp.boosts.of_flow)] *= lp.boosts.of_flow
        loop = self._gap_flows(work.line_of_row[rows], flow_price)
        loop[self._outages.sets[0]] = 0
        return Prices(bus=work.lp.price[: len(net.buses)].copy(), loop=loop[net.in_service])
