"""The cheapest generation within a given loading, and the lowest loading that any generation allows.

Taking p MW of an offer costs price·p + slope·p²/2, so the dispatch is a convex quadratic program. It is solved
as a series of LPs, which re-solve warm. Each offer with a rising price is cut into eight steps, each at its mean
price: six of equal width round the last solution, and one on each side for the rest. The width falls to a third
if the new solution lies within the six, and doubles if not, until every offer is resolved finely enough.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from gridtweak.grid import offers
from gridtweak.grid.errors import InputError, SolverError
from gridtweak.grid.game import Lines
from gridtweak.grid.grid import Grid, network
from gridtweak.grid.offers import Offer
from gridtweak.grid.tolerances import FEASIBLE, FINE_PRICE
from gridtweak.market.model import add_angle_limits, dispatch_model
from gridtweak.models._network import Block, add_peak_loading, add_voltage_law
from gridtweak.solve.highs import Program

_BASE_MVA = 100.0  # whatever the grid's own, so that the solver's tolerances mean the same
# The edges of a rising offer's steps, in widths from the last solution.
_EDGES = np.array([-np.inf, -3, -2, -1, 0, 1, 2, 3, np.inf])
_MAX_REFINEMENTS = 200


def normal_limits_mw(grid: Grid) -> np.ndarray:
    """What each line may carry before any outage: its `normal_mw` if it has one, and never more than its limit."""
    lines = grid.lines
    return np.fmin(lines.normal_mw, lines.limit_mw).to_numpy()


def full_load_mw(grid: Grid) -> pd.Series:
    """By bus, with any dispatchable load that an earlier dispatch has cut."""
    buses = grid.buses
    return buses.load_mw + buses.cut_mw.where(buses.cut_offers != "", 0)


def has_costs(grid: Grid) -> bool:
    return bool((grid.buses[["offers", "cut_offers"]] != "").any(axis=None))


class Dispatcher:
    """The DC optimal power flow of one grid, kept warm for any limit on the loading."""

    is_secure = True  # the last dispatch survives the outages that it was asked to, which here are none

    def __init__(self, grid: Grid, add_law: Callable[[Block], None] = add_voltage_law) -> None:
        """`add_law` is the voltage law of the cheapest dispatch."""
        self._add_law = add_law
        self.cost_per_h = np.nan  # of the last dispatch found, above the cost of the units' least output
        net = network(grid)
        buses = grid.buses
        lines = grid.lines.query("in_service")
        self.net = replace(
            net,
            base_mva=_BASE_MVA,
            reactance=net.reactance * _BASE_MVA / net.base_mva,
            limit_mw=normal_limits_mw(grid),
        )
        self.has_costs = has_costs(grid)
        self._full_load_mw = full_load_mw(grid)
        high_mw = np.fmin(buses.max_mw, buses.capacity_mw)
        self._low_mw = np.minimum(buses.min_mw, high_mw)
        ample_mw = self._full_load_mw.abs().sum() + self._low_mw.abs().sum()  # finite, yet never binding
        self._high_mw = high_mw.clip(upper=ample_mw)
        types = {"place": int, "is_cut": bool, "mw": float, "price": float, "slope": float}
        self._blocks = pd.DataFrame(self._offered(buses), columns=list(types)).astype(types)
        self._require_balance_possible()
        self._rising = self._blocks.slope.to_numpy() > 0
        # The LP has a column for each flat block, and then one for each step of each rising block.
        steps = np.flatnonzero(self._rising).repeat(len(_EDGES) - 1)
        self._block_of_column = np.append(np.flatnonzero(~self._rising), steps)
        self._angle_limit_rad = {
            (line, way): way * angle_rad
            for way, angle_deg in ((-1, lines.min_angle_deg), (1, lines.max_angle_deg))
            for line, angle_rad in np.radians(angle_deg.dropna()).items()
        }

    def _offered(self, buses: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
        """Each block by which a bus can raise its injection: by making more, or by cutting a dispatchable load."""
        ranges = zip(buses.itertuples(), self._low_mw, self._high_mw, strict=True)
        for place, (bus, low_mw, high_mw) in enumerate(ranges):
            if self.has_costs:
                supply = offers.parse(bus.offers) or [Offer(mw=np.inf, price=0)]
            else:  # with these prices, the cheapest dispatch is the least change from the present one
                now_mw = min(max(bus.generation_mw, low_mw), high_mw)
                supply = [Offer(mw=now_mw - low_mw, price=-1), Offer(mw=high_mw - now_mw, price=1)]
            for offer in supply:
                mw = min(offer.mw, high_mw - low_mw)
                if mw > 0:
                    yield place, False, mw, offer.price, offer.slope
            for offer in offers.parse(bus.cut_offers) or []:
                yield place, True, offer.mw, offer.price, offer.slope

    def security_note(self) -> str:
        """What the last dispatch is known to survive."""
        return ""

    def _by_bus(self, block_mw: Any) -> np.ndarray:
        return np.bincount(self._blocks.place, block_mw, len(self._low_mw))

    def _require_balance_possible(self) -> None:
        """Refuse a grid in which some island's generation cannot equal its load, whatever the lines carry."""
        blocks = self._blocks
        island = self.net.islands()
        cuttable_mw = self._by_bus(blocks.mw * blocks.is_cut)
        offered_mw = self._by_bus(blocks.mw * ~blocks.is_cut)
        least_load_mw = np.bincount(island, self._full_load_mw - cuttable_mw)
        most_load_mw = np.bincount(island, self._full_load_mw)
        least_made_mw = np.bincount(island, self._low_mw)
        most_made_mw = np.bincount(island, np.minimum(self._low_mw + offered_mw, self._high_mw))
        for i in range(island.max() + 1):
            if least_load_mw[i] > most_made_mw[i] + self.net.tolerance.trip_mw:
                why = f"{least_load_mw[i]:,.6g} MW of load and only {most_made_mw[i]:,.6g} MW of capacity on offer"
                fix = "Add capacity, or lower the load with scale_load"
            elif most_load_mw[i] < least_made_mw[i] - self.net.tolerance.trip_mw:
                why = f"{most_load_mw[i]:,.6g} MW of load and units that must make at least {least_made_mw[i]:,.6g} MW"
                fix = "Lower their min_mw (Pmin)"
            else:
                continue
            bus = self.net.buses[np.argmax(island == i)]
            where = f"the island of bus {bus!r}" if island.any() else "the grid"
            raise InputError(f"No dispatch exists: {where} has {why}. {fix}.")

    def _model(self, add_law: Callable[[Block], None] = add_voltage_law) -> pyo.ConcreteModel:
        blocks = self._blocks.iloc[self._block_of_column]
        owners = [
            (self.net.buses[place], is_cut) for place, is_cut in zip(blocks.place, blocks.is_cut, strict=True)
        ]
        load = (self._full_load_mw / _BASE_MVA).to_dict()
        low = (self._low_mw / _BASE_MVA).to_dict()
        high = (self._high_mw / _BASE_MVA).to_dict()
        ranges = {bus: (low[bus], high[bus]) for bus in load}
        model = dispatch_model(self.net, load, ranges, owners, add_law)
        add_angle_limits(model, self._angle_limit_rad)
        model.stretch.setub(0)
        model.objective = pyo.Objective(expr=0)
        return model

    @cached_property
    def market(self) -> Program:
        return Program(self._model(self._add_law))

    def _unpriced(self, model: pyo.ConcreteModel) -> Program:
        """The model with its blocks sized but not priced, for questions of feasibility."""
        program = Program(model)
        size_mw = self._of_rising("mw")
        sizes, _ = self._steps(centre_mw=size_mw / 2, step_mw=size_mw / 6)
        program.bound_columns(program.places(model.block), 0, sizes)
        return program

    def _of_rising(self, name: str) -> np.ndarray:
        """One field of the rising blocks, as a column vector."""
        return self._blocks[name].to_numpy()[self._rising, None]

    def _limit_flows(self, program: Program, max_loading: float) -> None:
        limit = max_loading * self.net.limit_mw[self.net.in_service] / _BASE_MVA
        program.bound_columns(program.places(program.model.flow), -limit, limit)

    @cached_property
    def lowest_loading(self) -> tuple[float, Lines]:
        """The least peak loading of any dispatch, and the lines that bind at it."""
        model = self._model()
        add_peak_loading(model)
        program = self._unpriced(model)
        # First minimize the violation of the angle limits, and then the peak. So both LPs are feasible,
        # which matters because HiGHS finds an optimum far more reliably than it proves infeasibility.
        stretch = program.places(model.stretch)
        stretch_and_peak = np.append(stretch, program.places(model.peak))
        program.bound_columns(stretch, 0, np.inf)
        program.set_costs(stretch_and_peak, np.array([1.0, 0.0]))
        stretch_rad = program.optimum()
        if stretch_rad > FEASIBLE:
            raise InputError(
                "No dispatch keeps the angle-difference limits, whatever the ratings. They would have to be "
                f"{np.degrees(stretch_rad):.4g}° wider, on {named(_binding(program, model.angle_limit))}. "
                "Widen min_angle_deg and max_angle_deg (angmin and angmax), or lower the load."
            )
        program.bound_columns(stretch, 0, 0)
        program.set_costs(stretch_and_peak, np.array([0.0, 1.0]))
        return program.optimum(), _binding(program, model.loading)

    def cheapest(self, max_loading: float) -> pd.DataFrame | None:
        """The columns of the bus table that the cheapest dispatch changes, or None if there is no dispatch."""
        program = self.market
        tolerance = self.net.tolerance
        columns = program.places(program.model.block)
        self._limit_flows(program, max_loading)
        size_mw = self._of_rising("mw")
        finest_mw = np.maximum(tolerance.no_gain_mw, FINE_PRICE / self._of_rising("slope"))
        centre_mw = size_mw / 2
        step_mw = np.maximum(size_mw / 6, finest_mw)
        for _ in range(_MAX_REFINEMENTS):
            sizes, prices = self._steps(centre_mw, step_mw)
            program.bound_columns(columns, 0, sizes)
            program.set_costs(columns, prices)
            if not self._solve_market(max_loading):
                return None
            column_mw = program.values()[columns] * _BASE_MVA
            taken_mw = np.bincount(self._block_of_column, column_mw, len(self._blocks))
            rising_mw = taken_mw[self._rising, None]
            inside = np.abs(rising_mw - centre_mw) < 3 * step_mw - tolerance.solver_mw
            if inside.all() and (step_mw <= finest_mw).all():
                self.cost_per_h = float(taken_mw @ (self._blocks.price + self._blocks.slope * taken_mw / 2))
                return self._bus_columns(taken_mw)
            centre_mw = rising_mw
            step_mw = np.maximum(step_mw * np.where(inside, 1 / 3, 2), finest_mw)
        raise SolverError("The dispatch did not settle. Check the costs for values of very different size.")

    def _solve_market(self, max_loading: float) -> bool:
        """Solve the LP. False if it is infeasible."""
        if self.market.try_once():
            return True
        least_loading, _ = self.lowest_loading
        if least_loading > max_loading:  # surer than HiGHS's own verdict of infeasibility
            return False
        return self.market.solve().value is not None

    def _bus_columns(self, taken_mw: np.ndarray) -> pd.DataFrame:
        """Generation, load and load cut by bus, if this much of each block is taken."""
        made_mw = self._by_bus(taken_mw * ~self._blocks.is_cut)
        cut_mw = self._by_bus(taken_mw * self._blocks.is_cut)
        return pd.DataFrame(
            {
                "generation_mw": self._low_mw + made_mw,
                "load_mw": self._full_load_mw - cut_mw,
                "cut_mw": cut_mw,
            }
        )

    def _steps(self, centre_mw: np.ndarray, step_mw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The size, in per unit, and the price of each of the LP's columns."""
        flat = self._blocks[~self._rising]
        width_mw = np.maximum(step_mw, self.net.tolerance.no_gain_mw)
        edges_mw = np.clip(centre_mw + width_mw * _EDGES, 0, self._of_rising("mw"))
        mean_rise = self._of_rising("slope") * (edges_mw[:, 1:] + edges_mw[:, :-1]) / 2
        sizes = np.append(flat.mw, np.diff(edges_mw)) / _BASE_MVA
        prices = np.append(flat.price, self._of_rising("price") + mean_rise)
        return sizes, prices


def _binding(program: Program, limits: Any) -> Lines:
    """The lines whose rows among `limits` have a dual value that is not zero."""
    prices = program.prices()[program.places(limits)]
    lines = {line for (line, _), price in zip(limits, prices, strict=True) if abs(price) > FEASIBLE}
    return tuple(sorted(lines))


def named(lines: Lines) -> str:
    """Lines for a message, such as "lines 3, 7". At most 20 are listed."""
    noun = "lines" if len(lines) > 1 else "line"
    more = f" and {len(lines) - 20} more" if len(lines) > 20 else ""
    return f"{noun} {', '.join(map(str, lines[:20]))}{more}"
