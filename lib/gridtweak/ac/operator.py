"""The operator in AC: one compiled model, solved again for each outage and each choice of devices."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from pyomo.common.gc_manager import PauseGC
from scipy.sparse import diags_array
from scipy.sparse.linalg import spsolve

from gridtweak.ac.check import State, holds
from gridtweak.ac.ipopt import Iterate, NonlinearProgram
from gridtweak.ac.model import ac_response_model
from gridtweak.ac.network import AcNetwork
from gridtweak.grid.game import Lines
from gridtweak.grid.network import positions
from gridtweak.physics.flow import incidence_matrix
from gridtweak.solve.operator import Operator

Range = tuple[float, float]  # of a device's factor
_AT_BUSES = ("voltage", "angle", "generation", "reactive_generation", "load_share", "shunt_share")
_FREE = [[-np.inf], [np.inf]]


class Solution(NamedTuple):
    """A local optimum that has passed the check."""

    shed_mw: float
    state: State
    iterate: Iterate
    unsolved: np.ndarray  # by bus: whether it is dark only because no solution was found for its island


class AcOperator:
    """An answer depends only on what is asked, and never on what was solved before."""

    def __init__(self, ac: AcNetwork) -> None:
        self.ac = ac
        self._relaxed = Operator(ac.relaxed())
        with PauseGC():
            model = ac_response_model(ac)
            program = NonlinearProgram(model, scale=100)
        self.program = program
        self._at_bus = np.array([program.places(model.component(name)) for name in _AT_BUSES])
        self._balances = np.array(
            [program.places(model.real_balance), program.places(model.reactive_balance)]
        )
        self._factor = np.zeros(len(ac.tap), dtype=int)
        self._factor[ac.net.in_service] = program.places(model.factor)
        self._angle_limits = program.places(model.angle_limit)
        self._angled = positions(model.angle_limit)  # the lines that have such limits

    def least_shed_mw(self, out: Lines) -> float:
        """No response sheds less, with any devices."""
        return round(self._relaxed.least_shed_mw(out), 7)

    def plain(self, out: Lines) -> Solution:
        """The response with no devices."""
        return self._plain(out, self._intact) if out else self._intact

    def with_devices(self, out: Lines, sites: Lines, within: Range, plain: Solution) -> Solution | None:
        """With the reactances of `sites` free. It starts from `plain`, the response with no devices."""
        dark = plain.unsolved
        if dark.any():  # try again each island that holds a device, which may give it a solution
            net = self.ac.net.without(out)
            island = net.islands()
            dark = dark & ~np.isin(island, island[net.start[positions(sites)]])
        first = next(self._solutions(out, sites, within, plain, dark), None)
        if not first or first.shed_mw <= self.least_shed_mw(out):
            return first
        # A small move one way can hide a large gain the other way, so the range's far end is tried too.
        far = max(within, key=lambda factor: abs(np.log(factor)))
        if ((first.state.factor[positions(sites)] - 1) * (far - 1) > 0).all():
            return first
        best = self._better(first, self._solutions(out, sites, (far, far), plain, dark))
        return first if best is first else self._better(best, self._solutions(out, sites, within, best, dark))

    @cached_property
    def _intact(self) -> Solution:
        """The point from which every outage's solve starts."""
        return self._plain((), None)

    def _plain(self, out: Lines, near: Solution | None) -> Solution:
        """If the whole grid has no solution, each island is tried alone, and those that have none go dark."""
        if whole := self._best_of_two(out, near, dark=np.zeros(len(self.ac.load), dtype=bool)):
            return whole
        island = self.ac.net.without(out).islands()
        lit = self.ac.lit(island)
        dark = lit.copy()
        candidates = np.unique(island[lit])
        if len(candidates) > 1:  # a single island has just been tried
            for number in candidates:
                if any(self._solutions(out, (), (1, 1), near, dark=island != number)):
                    dark[island == number] = False
        return self._best_of_two(out, near, dark) or next(self._solutions(out, (), (1, 1), None, dark=lit))

    def _best_of_two(self, out: Lines, near: Solution | None, dark: np.ndarray) -> Solution | None:
        """A poor local optimum here would pass for a gain by devices, so one above the bound gets a second start."""
        solutions = self._solutions(out, (), (1, 1), near, dark)
        first = next(solutions, None)
        if not first or not first.shed_mw or first.shed_mw == self.least_shed_mw(out):
            return first
        return self._better(first, solutions)

    def first_order_gains(self, plain: Solution, within: Range) -> np.ndarray:
        """By line, what a device would gain if the gain stayed linear in its setting."""
        prices = np.broadcast_to(plain.iterate.bound_prices, plain.iterate.values.shape)[self._factor]
        return np.maximum(prices * (within[0] - 1), prices * (within[1] - 1))

    def _solutions(
        self, out: Lines, sites: Lines, within: Range, near: Solution | None, dark: np.ndarray
    ) -> Iterator[Solution]:
        """One from each start that leads to a point which passes the check. The buses `dark` are left unpowered."""
        ac = self.ac
        left = ac.net.without(out)
        island = left.islands()
        lit = ac.lit(island) & ~dark
        references = left.references(island)
        alive = left.in_service & lit[left.start]
        columns = self.program.column_bounds.copy()
        constraints = self.program.row_bounds.copy()
        columns[:, self._factor[positions(sites)]] = np.reshape(within, (2, 1))
        columns[:, self._at_bus[:, ~lit]] = 0
        columns[:, self._at_bus[1, references]] = 0
        constraints[:, self._balances[:, ~lit].ravel()] = _FREE
        constraints[:, self._angle_limits[~alive[self._angled]]] = _FREE
        status = alive[ac.net.in_service] * 1.0
        for method, start in self._starts(near):
            values = start.values.copy()
            values[self._at_bus[1]] -= values[self._at_bus[1, references]][island]
            start = start._replace(values=np.clip(values, *columns))
            found = self.program.solve(method, start, status, columns, constraints) if lit.any() else start
            if not found:
                continue
            state = self._state(out, found.values)
            if holds(ac, state):
                yield Solution(shed_mw=self._shed_of(state), state=state, iterate=found, unsolved=dark)

    def _starts(self, near: Solution | None) -> Iterator[tuple[str, Iterate]]:
        """A nearby answer; flat voltages with all load on; with none on; and a random point."""
        if near and not near.unsolved.any():
            yield "warm", near.iterate
        count = len(self.ac.load)
        low, high = self.ac.voltage_range
        rng = np.random.default_rng(0)
        for method, voltage, share in (
            ("cold", 0.5, 1.0),
            ("adaptive", 0.1, 0.0),
            ("cold", *rng.random((2, count))),
        ):
            values = np.ones(self.program.column_bounds.shape[1])
            made = share * np.minimum(self.ac.capacity, self.ac.net.generation_mw / self.ac.net.base_mva)
            values[self._at_bus] = np.broadcast_arrays(
                low + voltage * (high - low), self._idle_angle, made, 0, share, 0.5
            )
            yield method, Iterate(values)

    @cached_property
    def _idle_angle(self) -> np.ndarray:
        """The angles with no load, which only phase shifts set apart. A transformer's may be 150°."""
        net = self.ac.net
        incidence = incidence_matrix(net)
        weight = net.in_service / np.abs(self.ac.impedance)
        anchors = np.bincount(net.references(net.islands()), minlength=len(net.buses)) * 1.0
        laplacian = incidence @ diags_array(weight) @ incidence.T + diags_array(anchors)
        return spsolve(laplacian.tocsc(), incidence @ (weight * net.shift_rad))

    def _state(self, out: Lines, values: np.ndarray) -> State:
        voltage, angle, real, reactive, *shares = values[self._at_bus]
        factor = np.where(self.ac.net.in_service, values[self._factor], 1.0)
        return State(out, factor, voltage, angle, real + 1j * reactive, *shares)

    def _shed_of(self, state: State) -> float:
        """An interior-point method stops just short of a bound, so what is that near has reached it."""
        shed_mw = float(self.ac.load_mw @ (1 - state.load_share))
        least_mw = self.least_shed_mw(state.out) if shed_mw > self.ac.net.tolerance.no_gain_mw else 0.0
        return least_mw if abs(shed_mw - least_mw) <= self.ac.net.tolerance.no_gain_mw else round(shed_mw, 7)

    def _better(self, first: Solution, others: Iterator[Solution]) -> Solution:
        second = next(others, first)
        return second if second.shed_mw < first.shed_mw - self.ac.net.tolerance.no_gain_mw else first
