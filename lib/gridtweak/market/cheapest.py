"""The cheapest generation within a given loading, and the lowest loading that any generation allows."""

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
_EDGES = np.array(
    [-np.inf, -3, -2, -1, 0, 1, 2, 3, np.inf]
)  # of a rising price's steps, round its last answer


class Dispatcher:
    """A rising price is cut into steps, which close in on the answer. That keeps it an LP, which re-solves warm."""

    is_secure = True  # the last dispatch survives the outages that it was asked to, which here are none

    def __init__(self, grid: Grid, add_law: Callable[[Block], None] = add_voltage_law) -> None:
        """`add_law` is the voltage law of the cheapest dispatch."""
        self._add_law, self.cost_per_h = (
            add_law,
            np.nan,
        )  # of the last one found, above the units' least output
        net, buses, lines = network(grid), grid.buses, grid.lines.query("in_service")
        self.net = replace(net, base_mva=_BASE_MVA, reactance=net.reactance * _BASE_MVA / net.base_mva)
        self.has_costs = bool((buses[["offers", "cut_offers"]] != "").any(axis=None))
        self._full_load_mw = buses.load_mw + buses.cut_mw.where(buses.cut_offers != "", 0)
        high_mw = np.fmin(buses.max_mw, buses.capacity_mw)
        self._low_mw = np.minimum(buses.min_mw, high_mw)
        ample_mw = self._full_load_mw.abs().sum() + self._low_mw.abs().sum()  # finite, yet never binding
        self._high_mw = high_mw.clip(upper=ample_mw)
        self._blocks = blocks = pd.DataFrame(
            self._offered(buses), columns=["place", "is_cut", "mw", "price", "slope"]
        ).astype({"place": int, "is_cut": bool, "mw": float, "price": float, "slope": float})
        self._require_enough()
        self._rising = blocks.slope.to_numpy() > 0
        # The LP has a column for each flat block, and then a row of columns for each rising one.
        self._owner = np.append(
            np.flatnonzero(~self._rising), np.flatnonzero(self._rising).repeat(len(_EDGES) - 1)
        )
        self._angle_limit_rad = {
            (line, way): way * angle_rad
            for way, angle_deg in ((-1, lines.min_angle_deg), (1, lines.max_angle_deg))
            for line, angle_rad in np.radians(angle_deg.dropna()).items()
        }

    def _offered(self, buses: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
        """Each block by which a bus can raise its injection: by making more, or by cutting a dispatchable load."""
        for place, (bus, low, high) in enumerate(
            zip(buses.itertuples(), self._low_mw, self._high_mw, strict=True)
        ):
            now = min(max(bus.generation_mw, low), high)
            found = [Offer(now - low, -1), Offer(high - now, 1)]  # the least change
            if self.has_costs:
                found = offers.parse(bus.offers) or [Offer(np.inf, 0)]
            found = [offer._replace(mw=min(offer.mw, high - low)) for offer in found]
            yield from ((place, False, *offer) for offer in found if offer.mw > 0)
            yield from ((place, True, *offer) for offer in offers.parse(bus.cut_offers) or [])

    def security_note(self) -> str:
        """What the last dispatch is known to survive."""
        return ""

    def _by_bus(self, block_mw: Any) -> np.ndarray:
        return np.bincount(self._blocks.place, block_mw, len(self._low_mw))

    def _require_enough(self) -> None:
        blocks, island = self._blocks, self.net.islands()
        most_load, least_made = self._full_load_mw, self._low_mw
        least_load = most_load - self._by_bus(blocks.mw * blocks.is_cut)
        most_made = np.minimum(least_made + self._by_bus(blocks.mw * ~blocks.is_cut), self._high_mw)
        totals = [np.bincount(island, mw) for mw in (least_load, most_load, least_made, most_made)]
        for number, (least, most, low, high) in enumerate(zip(*totals, strict=True)):
            if least > high + self.net.tolerance.trip_mw:
                why = f"{least:,.6g} MW of load and only {high:,.6g} MW of capacity on offer"
                fix = "Add capacity, or lower the load with scale_load"
            elif most < low - self.net.tolerance.trip_mw:
                why = f"{most:,.6g} MW of load and units that must make at least {low:,.6g} MW"
                fix = "Lower their min_mw (Pmin)"
            else:
                continue
            bus = self.net.buses[np.argmax(island == number)]
            where = f"the island of bus {bus!r}" if island.any() else "the grid"
            raise InputError(f"No dispatch exists: {where} has {why}. {fix}.")

    def _model(self, add_law: Callable[[Block], None] = add_voltage_law) -> pyo.ConcreteModel:
        blocks = self._blocks.iloc[self._owner]
        owners = [
            (self.net.buses[place], is_cut) for place, is_cut in zip(blocks.place, blocks.is_cut, strict=True)
        ]
        load, low, high = (
            (mw / _BASE_MVA).to_dict() for mw in (self._full_load_mw, self._low_mw, self._high_mw)
        )
        model = dispatch_model(self.net, load, {bus: (low[bus], high[bus]) for bus in load}, owners, add_law)
        add_angle_limits(model, self._angle_limit_rad)
        model.stretch.setub(0)
        model.objective = pyo.Objective(expr=0)
        return model

    @cached_property
    def market(self) -> Program:
        return Program(self._model(self._add_law))

    def _unpriced(self, model: pyo.ConcreteModel) -> Program:
        """Any dispatch will do."""
        program, size_mw = Program(model), self._blocks.mw.to_numpy()[self._rising, None]
        program.bound_columns(program.places(model.block), 0, self._steps(size_mw / 2, size_mw / 6)[0])
        return program

    def _limit_flows(self, program: Program, max_loading: float) -> None:
        limit = max_loading * self.net.limit_mw[self.net.in_service] / _BASE_MVA
        program.bound_columns(program.places(program.model.flow), -limit, limit)

    @cached_property
    def lowest_loading(self) -> tuple[float, Lines]:
        """Also the lines that keep it from being lower."""
        add_peak_loading(model := self._model())
        program = self._unpriced(model)
        # Both LPs always have a solution. HiGHS is far surer of an optimum than of there being none.
        stretch = program.places(model.stretch)
        aims = np.append(stretch, program.places(model.peak))
        program.bound_columns(stretch, 0, np.inf)
        program.set_costs(aims, np.array([1.0, 0.0]))
        if (stretch_rad := program.optimum()) > FEASIBLE:
            raise InputError(
                "No dispatch keeps the angle-difference limits, whatever the ratings. They would have to be "
                f"{np.degrees(stretch_rad):.4g}° wider, on {named(_binding(program, model.angle_limit))}. "
                "Widen min_angle_deg and max_angle_deg (angmin and angmax), or lower the load."
            )
        program.bound_columns(stretch, 0, 0)
        program.set_costs(aims, np.array([0.0, 1.0]))
        return program.optimum(), _binding(program, model.loading)

    def ignore_above(self, cost_per_h: float) -> None:
        """A dearer dispatch may count as none, which is far quicker to prove. The steps overstate a cost a little."""
        overstated = (self._blocks.slope * self._blocks.mw**2).sum() / 8
        self.market.give_up_above((cost_per_h + overstated + 1e-3 * abs(cost_per_h) + 1) / _BASE_MVA)

    def cheapest(self, max_loading: float) -> pd.DataFrame | None:
        """The columns of the bus table that a dispatch changes."""
        program, blocks = self.market, self._blocks
        columns = program.places(program.model.block)
        self._limit_flows(program, max_loading)
        size_mw, slope = (column.to_numpy()[self._rising, None] for column in (blocks.mw, blocks.slope))
        fine_mw = np.maximum(self.net.tolerance.no_gain_mw, FINE_PRICE / slope)
        centre_mw, step_mw = size_mw / 2, np.maximum(size_mw / 6, fine_mw)
        for _ in range(200):
            sizes, prices = self._steps(centre_mw, step_mw)
            program.bound_columns(columns, 0, sizes)
            program.set_costs(columns, prices)
            if not program.try_once() and (
                program.gave_up or self.lowest_loading[0] > max_loading or program.solve().value is None
            ):
                return None
            taken_mw = np.bincount(self._owner, program.values()[columns] * _BASE_MVA, len(blocks))
            inside = (
                np.abs(taken_mw[self._rising, None] - centre_mw) < 3 * step_mw - self.net.tolerance.solver_mw
            )
            if inside.all() and (step_mw <= fine_mw).all():
                made_mw, cut_mw = (self._by_bus(taken_mw * kind) for kind in (~blocks.is_cut, blocks.is_cut))
                self.cost_per_h = float(taken_mw @ (blocks.price + blocks.slope * taken_mw / 2))
                changed = {"generation_mw": self._low_mw + made_mw, "load_mw": self._full_load_mw - cut_mw}
                return pd.DataFrame(changed).assign(cut_mw=cut_mw)
            centre_mw, step_mw = (
                taken_mw[self._rising, None],
                np.maximum(step_mw * np.where(inside, 1 / 3, 2), fine_mw),
            )
        raise SolverError("The dispatch did not settle. Check the costs for values of very different size.")

    def _steps(self, centre_mw: np.ndarray, step_mw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The size, in per unit, and the price of each of the LP's columns."""
        flat = self._blocks[~self._rising]
        size_mw, price, slope = (
            self._blocks.loc[self._rising, ["mw", "price", "slope"]].to_numpy().T[..., None]
        )
        edges_mw = np.clip(
            centre_mw + np.maximum(step_mw, self.net.tolerance.no_gain_mw) * _EDGES, 0, size_mw
        )
        return (
            np.append(flat.mw, np.diff(edges_mw)) / _BASE_MVA,
            np.append(flat.price, price + slope * (edges_mw[:, 1:] + edges_mw[:, :-1]) / 2),
        )


def _binding(program: Program, limits: Any) -> Lines:
    """The lines whose rows among `limits` have a price."""
    prices = program.prices()[program.places(limits)]
    return tuple(
        sorted({line for (line, _), price in zip(limits, prices, strict=True) if abs(price) > FEASIBLE})
    )


def named(lines: Lines) -> str:
    more = f" and {len(lines) - 20} more" if len(lines) > 20 else ""
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:20]))}{more}"
