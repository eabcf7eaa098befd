"""The remedies on all their lines as arrays, and the bound that an hour's prices put on each.

A *candidate* is one remedy on one line, and a *piece* is one of its cases: a polygon of flows and gaps. Price each
line's flow at ν, and its gap at μ = Kν, with K the outage factors. By weak duality, a piece then saves at most

    max of ν·flow + μ·gap over its polygon,   less   max of ν·flow over the plain line's range.

The first maximum lies at a corner. Gaps are in radians times `base_mva`, divided by a unit near the line's reactance,
so that they are of the size of its flow.
"""

from collections.abc import Sequence
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from gridtweak.grid.deadline import check_time
from gridtweak.grid.network import Network, positions
from gridtweak.market.compiled_flow import factorized, pushed_along
from gridtweak.market.dual_ascent import LAWS, Polygons
from gridtweak.market.remedies import Law, Remedy, Site
from gridtweak.market.supply import Market
from gridtweak.physics.flow import PowerFlow

_SLACK = 1e-11  # a corner may miss a law by this share of its terms, which is rounding


class Candidate(NamedTuple):
    remedy: Remedy
    line: int


def remedy_groups(candidates: Sequence[Candidate]) -> np.ndarray:
    """By candidate, a number for its remedy."""
    remedies = list(dict.fromkeys(candidate.remedy for candidate in candidates))
    return np.array([remedies.index(candidate.remedy) for candidate in candidates], dtype=int)


def best_of_groups(groups: np.ndarray, score: np.ndarray, count: int) -> np.ndarray:
    """A mask of the `count` highest scores in each group."""
    chosen = np.zeros(len(groups), dtype=bool)
    for group in np.unique(groups):
        members = np.flatnonzero(groups == group)
        chosen[members[np.argsort(-score[members], kind="stable")[:count]]] = True
    return chosen


class Pieces:
    def __init__(
        self, market: Market, candidates: Sequence[Candidate], injections_mw: np.ndarray | None = None
    ) -> None:
        """`injections_mw` has two rows, the least and the most of each bus. It cuts the polygons down to what can
        occur on the intact grid with a single remedy, which tightens their bounds."""
        net = market.net
        self.candidates = candidates
        lines = positions(candidate.line for candidate in candidates)
        unit = _gap_units(net)
        self.owner, self.case, laws = _laws(market, candidates, unit)
        line = lines[self.owner]
        far = market.far_mw
        box = np.tile([[-far, 1, 0, far], [-far, 0, 1, far]], (len(line), 1, 1))
        strips = [laws, box]
        if injections_mw is not None:
            strips.append(_reachable(net, injections_mw, unit)[line, None])
        corners, is_corner = _corners(np.concatenate(strips, axis=1))

        is_possible = is_corner.any(axis=1)
        self.owner = self.owner[is_possible]
        self.case = self.case[is_possible]
        self._piece, _ = np.nonzero(is_corner[is_possible])
        self._flow_mw, self._gap = corners[is_corner].T
        self._first_corner = np.flatnonzero(np.diff(self._piece, prepend=-1))
        self.polygons = Polygons(
            line=line[is_possible],
            unit=unit[line[is_possible]],
            laws=laws[is_possible],
            flow_range_mw=self._ranges(self._flow_mw),
            gap_range=self._ranges(self._gap),
        )
        self._line = self.polygons.line[self._piece]
        self._gap_mw = self._gap * unit[self._line]
        self._plain_mw = np.clip(market.flow_limits_mw(), -far, far)

    def __len__(self) -> int:
        return len(self.owner)

    def _most(self, by_corner: np.ndarray) -> np.ndarray:
        return np.maximum.reduceat(by_corner, self._first_corner)

    def _ranges(self, by_corner: np.ndarray) -> np.ndarray:
        return np.column_stack([-self._most(-by_corner), self._most(by_corner)])

    def most_saved(self, flow_price: np.ndarray, gap_price: np.ndarray) -> np.ndarray:
        """By piece, from the prices ν and μ by line."""
        earned = flow_price[self._line] * self._flow_mw + gap_price[self._line] * self._gap_mw
        plain = (flow_price * self._plain_mw).max(axis=0)
        return self._most(earned) - plain[self.polygons.line]

    def first_guess(self, flow_mw: np.ndarray, gap_price: np.ndarray, own_factor: np.ndarray) -> np.ndarray:
        """By piece, μ·gap at the best gap that it allows with the dispatch as it is. This is no bound.

        A gap takes its line's flow to flow - K[l, l]·gap, and `own_factor` is that diagonal of K.
        """
        line, unit, laws, _, gap_range = self.polygons
        low, per_flow, per_gap, high = laws.transpose(2, 1, 0)
        now = per_flow * flow_mw[line]
        rate = per_gap - per_flow * own_factor[line] * unit
        with np.errstate(divide="ignore", invalid="ignore"):  # a law that the gap does not touch sets no end
            ends = np.where(
                rate == 0, [[[-np.inf]], [[np.inf]]], np.sort((np.array([low, high]) - now) / rate, axis=0)
            )
        least = np.fmax(ends[0].max(axis=0), gap_range[:, 0])
        most = np.fmin(ends[1].min(axis=0), gap_range[:, 1])
        return gap_price[line] * unit * np.where(gap_price[line] > 0, most, least)

    def best_of_cases(self, by_piece: np.ndarray) -> np.ndarray:
        """By candidate, the most that any of its pieces saves. A remedy left unused saves 0."""
        best = np.zeros(len(self.candidates))
        np.maximum.at(best, self.owner, by_piece)
        return best


def _gap_units(net: Network) -> np.ndarray:
    """A jumper's is far above its reactance, or `far_mw` of them would be too small a gap to open it with."""
    size = np.abs(net.reactance)
    usual = np.median(size[size > 0]) if size.any() else 1.0
    return np.maximum(size, usual / 100)


def _laws(
    market: Market, candidates: Sequence[Candidate], unit: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each piece: its candidate, its case, and its laws as rows of (low, per flow, per gap, high)."""
    net = market.net
    # With unit vectors for the two variables, each expression works out as its coefficients on every line.
    site = Site(
        flow=np.outer([1, 0], np.ones(len(unit))),
        gap=np.outer([0, 1], unit),
        reactance=net.reactance,
        limit=net.limit_mw / net.base_mva,
        min_angle=market.angle_limit_rad[0],
        max_angle=market.angle_limit_rad[1],
    )
    remedies = {candidate.remedy for candidate in candidates}
    tables = {remedy: [_as_rows(laws, net) for laws in remedy.cases(site)] for remedy in remedies}
    owners = []
    cases = []
    rows = []
    for owner, (remedy, line) in enumerate(candidates):
        for case, table in enumerate(tables[remedy]):
            owners.append(owner)
            cases.append(case)
            rows.append(table[line - 1])
    return np.array(owners, dtype=np.int64), np.array(cases, dtype=np.int64), np.reshape(rows, (-1, LAWS, 4))


def _as_rows(laws: list[Law], net: Network) -> np.ndarray:
    """By line and law. Each is scaled to a largest coefficient of 1, and spare ones always hold."""
    rows = np.tile([-np.inf, 1, 0, np.inf], (len(net.start), LAWS, 1))
    for place, (low, (per_flow, per_gap), high) in enumerate(laws):
        row = np.broadcast_arrays(low * net.base_mva, per_flow, per_gap, high * net.base_mva)
        rows[:, place] = np.transpose(row / np.maximum(np.abs(per_flow), np.abs(per_gap)))
    return rows


def _reachable(net: Network, injections_mw: np.ndarray, unit: np.ndarray) -> np.ndarray:
    """One more law by line: flow + K[l, l]·gap is its flow with no remedy, which the injections bound."""
    power_flow = PowerFlow(net)
    system = factorized(net, power_flow)
    margin_mw = net.tolerance.gap_mw
    laws = np.empty((len(net.start), 4))
    for line, shifted_mw in enumerate(power_flow.flows(np.zeros(len(net.buses)))):
        check_time()
        flows, angles = np.split(pushed_along(system, line), [len(net.start)])
        shares = np.median(angles) - angles  # injections add up to 0, so the median changes no flow
        extremes_mw = shares * injections_mw
        low_mw = shifted_mw + extremes_mw.min(axis=0).sum() - margin_mw
        high_mw = shifted_mw + extremes_mw.max(axis=0).sum() + margin_mw
        laws[line] = low_mw, 1, flows[line] * unit[line] / system.reactance_unit, high_mw
    return laws


def _corners(strips: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each polygon, the points at which the edges of two strips cross, and which of those lie in it."""
    low, per_flow, per_gap, high = strips.transpose(2, 1, 0)
    points = []
    with np.errstate(invalid="ignore", divide="ignore"):  # parallel or infinite edges give no point
        for i, j in combinations(range(len(low)), 2):
            determinant = per_flow[i] * per_gap[j] - per_flow[j] * per_gap[i]
            for one, other in product((low[i], high[i]), (low[j], high[j])):
                flow = (one * per_gap[j] - other * per_gap[i]) / determinant
                gap = (other * per_flow[i] - one * per_flow[j]) / determinant
                points.append([flow, gap])
        flow, gap = np.transpose(points, (1, 0, 2))
        is_corner = np.isfinite(flow) & np.isfinite(gap)
        for least, a, b, most in zip(low, per_flow, per_gap, high, strict=True):
            value = a * flow + b * gap
            slack = _SLACK * (np.abs(a * flow) + np.abs(b * gap))
            is_corner &= (value >= least - slack) & (value <= most + slack)
    return np.transpose(points, (2, 0, 1)), is_corner.T
