"""The cheapest dispatch of one hour after another, with and without remedies."""

from typing import NamedTuple

import numpy as np

from gridtweak.grid.deadline import check_time
from gridtweak.grid.errors import SolverError
from gridtweak.grid.tolerances import COST_CHECK, NOISE, PRICE_TIE_PER_H
from gridtweak.market import dual_ascent
from gridtweak.market.by_highs import Solution, solved_by_highs
from gridtweak.market.compiled_flow import factorized, solve_in_place
from gridtweak.market.dual_ascent import FAILED, LAWS, OPTIMAL, Columns, Polygons, Rows, State
from gridtweak.market.pieces import Pieces
from gridtweak.market.supply import Hour, Market
from gridtweak.physics.flow import PowerFlow

_MOST_ACTIVE = 500  # rows, beside the islands' balances. With more, a sparse solver is the quicker.
_CELLS_AT_ONCE = 500_000  # patterns times blocks between two looks at the clock: a few tenths of a second


class Outcomes(NamedTuple):
    """By pattern or by candidate. One that saves nothing is left unused, and so sheds what the plain grid does."""

    saving_per_h: np.ndarray
    shed_mw: np.ndarray


class Prices(NamedTuple):
    flow: np.ndarray  # ν, by line: what one more MW of room for its flow would save
    gap: np.ndarray  # μ, by line: what one more unit of its gap would save
    bus: np.ndarray  # λ: the locational marginal prices


class Clearing:
    """Call `clear` with an hour. The other methods are about that hour. A *pattern* is a row of `width` pieces."""

    def __init__(self, market: Market, pieces: Pieces | None = None, width: int = 1) -> None:
        net = market.net
        self.market = market
        self.pieces = pieces if pieces is not None else Pieces(market, [])
        self.tie_per_h = PRICE_TIE_PER_H * net.tolerance.scale
        self.cost_per_h = np.nan
        self.shed_mw = np.nan
        self._power_flow = PowerFlow(net)
        self._system = factorized(net, self._power_flow)
        self._polygons = Polygons._make(
            map(np.array, self.pieces.polygons)
        )  # copies, as the solver writes here
        self._columns = _columns(market, width)
        self._rows = _rows(market, width)
        self._plain = _cold_state(self._columns, self._rows)
        self._trial = _cold_state(self._columns, self._rows)
        self._by_highs: Solution | None = None  # the hour's solution, if the fast solver failed
        self._trial_has_prices = False

    def clear(self, hour: Hour) -> bool:
        """Find the cheapest dispatch with no remedy. False if there is none."""
        self._hour = hour
        self._set(hour)
        self._by_highs = None
        for _ in ("warm", "cold"):
            if dual_ascent.ascend(self._system, self._columns, self._rows, self._plain, np.inf) == OPTIMAL:
                self.cost_per_h, self.shed_mw = dual_ascent.cost_and_shed(self._columns, self._plain)
                return True
            self._plain.sizes[:] = 0
        self._by_highs = solved_by_highs(self.market, hour)
        if self._by_highs is not None:
            self.cost_per_h = self._by_highs.cost_per_h
            self.shed_mw = self._by_highs.shed_mw.sum()
        return self._by_highs is not None

    def _set(self, hour: Hour) -> None:
        columns = self._columns
        rows = self._rows
        blocks = len(columns.bus)
        lines = len(self.market.net.start)
        columns.high[:blocks] = hour.size_mw
        rows.offset[:lines] = self._power_flow.flows(-hour.demand_mw)
        rows.offset[lines:] = -np.bincount(rows.island, hour.demand_mw)
        # Take out the last remedy.
        columns.low[blocks:] = 0
        columns.high[blocks:] = 0
        rows.low[len(rows.offset) :] = -np.inf
        rows.high[len(rows.offset) :] = np.inf

    def solution(self, pattern: np.ndarray | None = None) -> Solution | None:
        """The hour's dispatch, with no remedy or with this pattern. None if the pattern saves nothing."""
        if pattern is None:
            return self._by_highs or self._solution(self._plain, self.cost_per_h, [])
        (ending,), (cost_per_h,), _ = self._try(pattern[None])
        self._trial_has_prices = ending == OPTIMAL
        if ending == FAILED:
            return self.replay(pattern)
        if ending != OPTIMAL:
            return None
        base_mva = self.market.net.base_mva
        flows = self._trial.quantities[self._polygons.line[pattern]] / base_mva
        gaps = self._trial.x[len(self._columns.bus) :] * self._polygons.unit[pattern] / base_mva
        return self._solution(self._trial, cost_per_h, list(zip(flows.tolist(), gaps.tolist(), strict=True)))

    def least_setting(self, dispatch: Solution, line: int) -> tuple[float, float]:
        """The flow and the smallest gap that carry the dispatch of one remedy, whose gap may be anything down to 0.

        Many settings can be equally cheap, and they start different cascades.
        """
        ((_, gap),) = dispatch.settings
        net = self.market.net
        injection_mw = dispatch.made_mw + dispatch.shed_mw - self._hour.demand_mw
        plain_mw = self._power_flow.flows(injection_mw)
        push_mw = np.zeros(len(plain_mw))
        push_mw[line - 1] = -gap * net.base_mva
        change_mw = self._power_flow.solve(np.zeros(len(injection_mw)), push_mw)
        excess_mw = plain_mw - np.clip(plain_mw, *self.market.flow_limits_mw())
        is_over = np.abs(excess_mw) > self._rows.tolerance_mw
        needed = np.abs(excess_mw[is_over]) / np.maximum(
            np.abs(change_mw[is_over]), np.abs(excess_mw[is_over])
        )
        share = float(needed.max(initial=0))
        return (plain_mw[line - 1] + share * change_mw[line - 1]) / net.base_mva, share * gap

    def _solution(self, state: State, cost_per_h: float, settings: list[tuple[float, float]]) -> Solution:
        market = self.market
        block_mw = np.clip(state.x[: len(market.bus)], 0, self._hour.size_mw)
        return Solution(
            cost_per_h=cost_per_h,
            made_mw=market.by_bus(block_mw * ~market.is_shed),
            shed_mw=market.by_bus(block_mw * market.is_shed),
            settings=settings,
        )

    def replay(self, pattern: np.ndarray) -> Solution | None:
        """This pattern in the Pyomo model."""
        pieces = self.pieces
        chosen = [(pieces.candidates[pieces.owner[piece]], int(pieces.case[piece])) for piece in pattern]
        return solved_by_highs(self.market, self._hour, chosen)

    def check(self, pattern: np.ndarray) -> None:
        """Raise an error unless the Pyomo model finds the same cost for this pattern."""
        found = self.solution(pattern)
        if found is None:
            return
        replayed = self.replay(pattern)
        error_per_h = abs(found.cost_per_h - replayed.cost_per_h) if replayed else np.inf
        if (
            not error_per_h
            <= COST_CHECK * (abs(self.cost_per_h) + abs(found.cost_per_h)) + 10 * self.tie_per_h
        ):
            lines = (self._polygons.line[pattern] + 1).tolist()
            raise SolverError(
                f"The saving of a remedy on lines {lines} fails its replay, by {error_per_h:.3g} an hour. "
                "Check the grid for reactances or prices that differ by many orders of magnitude."
            )

    @property
    def flow_mw(self) -> np.ndarray:
        """With no remedy. It is known whenever the prices are."""
        return self._plain.quantities[: len(self.market.net.start)]

    def prices(self, *, of_last_pattern: bool = False) -> Prices | None:
        """None if the fast solver did not find that solution."""
        if not (self._trial_has_prices if of_last_pattern else self._by_highs is None):
            return None
        state = self._trial if of_last_pattern else self._plain
        rows = self._rows
        lines = len(self.market.net.start)
        active = state.active[: state.sizes[0]]
        by_row = state.y[: len(active)] * rows.per_quantity[active]
        flow_price, surplus_price = np.split(
            np.bincount(rows.quantity[active], by_row, len(rows.offset)), [lines]
        )
        side = np.append(flow_price, np.zeros(len(rows.island)))
        solve_in_place(self._system, side)
        by_line, by_bus = np.split(side, [lines])
        is_rounding = np.abs(by_line) < NOISE * np.abs(side).max(initial=0)  # as on a line in no loop
        return Prices(
            flow=flow_price,
            gap=np.where(is_rounding, 0, by_line) / self._system.reactance_unit,
            bus=by_bus - surplus_price[rows.island],
        )

    def most_saved(self) -> np.ndarray:
        """By piece, a bound on its saving."""
        in_service = self.market.net.in_service[self._polygons.line]
        prices = self.prices()
        bounds = np.inf if prices is None else self.pieces.most_saved(prices.flow, prices.gap)
        return np.where(in_service & (bounds > self.tie_per_h), bounds, 0)

    def first_guess(self, own_factor: np.ndarray) -> np.ndarray:
        """By candidate, a rough saving. A line at its limit keeps its bound, as its flow cannot stay as it is."""
        prices = self.prices()
        if prices is None:
            return np.zeros(len(self.pieces.candidates))
        guess = self.pieces.first_guess(self.flow_mw, prices.gap, own_factor)
        is_full = prices.flow[self._polygons.line] != 0
        return self.pieces.best_of_cases(np.where(is_full, self.most_saved(), guess))

    def _try(self, patterns: np.ndarray) -> tuple[np.ndarray, ...]:
        blocks = len(self._columns.bus)
        tie_breaks = self.market.tie_break @ self._plain.x[:blocks]
        cutoff = self.cost_per_h + tie_breaks - self.tie_per_h
        return dual_ascent.try_patterns(
            self._system,
            self._columns,
            self._rows,
            self._plain,
            self._trial,
            self._polygons,
            np.ascontiguousarray(patterns, dtype=np.int64),
            float(cutoff),
        )

    def outcomes(self, patterns: np.ndarray) -> Outcomes:
        """By pattern."""
        saving_per_h = np.zeros(len(patterns))
        shed_mw = np.full(len(patterns), self.shed_mw)
        at_once = 1 + _CELLS_AT_ONCE // len(self._columns.price)
        for first in range(0, len(patterns), at_once):
            check_time()
            endings, costs_per_h, sheds_mw = self._try(patterns[first : first + at_once])
            for at in np.flatnonzero(endings == FAILED):
                if replayed := self.replay(patterns[first + at]):
                    endings[at] = OPTIMAL
                    costs_per_h[at] = replayed.cost_per_h
                    sheds_mw[at] = replayed.shed_mw.sum()
            saves = np.flatnonzero((endings == OPTIMAL) & (costs_per_h < self.cost_per_h - self.tie_per_h))
            saving_per_h[first + saves] = self.cost_per_h - costs_per_h[saves]
            shed_mw[first + saves] = sheds_mw[saves]
        return Outcomes(saving_per_h=saving_per_h, shed_mw=shed_mw)

    def by_candidate(self, wanted: np.ndarray) -> Outcomes:
        """Each in its best case, if the mask `wanted` has it."""
        pieces = self.pieces
        tried = np.flatnonzero(wanted[pieces.owner] & (self.most_saved() > 0))
        found = self.outcomes(tried[:, None])
        saving_per_h = np.zeros(len(wanted))
        shed_mw = np.full(len(wanted), self.shed_mw)
        np.maximum.at(saving_per_h, pieces.owner[tried], found.saving_per_h)
        is_best = found.saving_per_h == saving_per_h[pieces.owner[tried]]
        shed_mw[pieces.owner[tried[is_best]]] = found.shed_mw[is_best]
        return Outcomes(saving_per_h=saving_per_h, shed_mw=shed_mw)

    def best_pattern(self, candidate: int) -> np.ndarray | None:
        """The candidate's best case, if it saves anything."""
        patterns = np.flatnonzero((self.pieces.owner == candidate) & (self.most_saved() > 0))[:, None]
        saving_per_h = self.outcomes(patterns).saving_per_h
        return patterns[saving_per_h.argmax()] if saving_per_h.any() else None


def _columns(market: Market, width: int) -> Columns:
    gaps = np.zeros(width)
    return Columns(
        bus=np.array(market.bus),
        is_shed=np.array(market.is_shed),
        tie_break=np.array(market.tie_break),
        price=np.append(market.price + market.tie_break, gaps),
        slope=np.append(market.slope, gaps),
        low=np.zeros(len(market.bus) + width),
        high=np.zeros(len(market.bus) + width),
    )


def _rows(market: Market, width: int) -> Rows:
    net = market.net
    island = net.islands().astype(np.int64)
    quantities = len(net.start) + island.max() + 1
    count = quantities + LAWS * width
    limits_mw = np.zeros((2, count))
    limits_mw[:, : len(net.start)] = market.flow_limits_mw()
    site = np.append(np.zeros(quantities, dtype=np.int64), np.arange(width).repeat(LAWS))
    return Rows(
        quantity=np.arange(count) % quantities,
        per_quantity=np.ones(count),
        gap=len(market.bus) + site,
        per_gap=np.zeros(count),
        low=limits_mw[0],
        high=limits_mw[1],
        offset=np.zeros(quantities),
        island=island,
        far_mw=market.far_mw,
        sites=np.zeros(width, dtype=np.int64),
        site_unit=np.zeros(width),
        tolerance_mw=0.4 * net.tolerance.trip_mw,  # so that no line trips before an outage
    )


def _cold_state(columns: Columns, rows: Rows) -> State:
    most = min(len(rows.low), _MOST_ACTIVE + rows.island.max())
    return State(
        sizes=np.zeros(2, dtype=np.int64),
        x=np.zeros(len(columns.price)),
        marginal=np.zeros(most, dtype=np.int64),
        active=np.zeros(most, dtype=np.int64),
        y=np.zeros(most),
        side=np.zeros(most),
        matrix=np.empty((most, len(columns.price))),
        quantities=np.zeros(len(rows.offset)),
    )
