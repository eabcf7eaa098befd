"""The operator's LPs, kept warm: an outage only changes a few bounds.

To take a line out, fix its flow at 0 and make its voltage law a free row. The last basis is then a good start.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from gridtweak.grid.deadline import check_time
from gridtweak.grid.errors import SolverError
from gridtweak.grid.game import Lines
from gridtweak.grid.network import Network, numbers, positions
from gridtweak.grid.tolerances import WARM
from gridtweak.models import _response
from gridtweak.models._network import fix_reference_angles
from gridtweak.physics.spread import reactance_spread
from gridtweak.solve.highs import Program

Dispatch = tuple[np.ndarray, np.ndarray]  # supply and demand by bus, in MW
Builder = Callable[[Network], pyo.ConcreteModel]


class WarmModel:
    """A model of the intact grid from which lines can be taken, and put back."""

    def __init__(self, model: pyo.ConcreteModel) -> None:
        fix_reference_angles(model)
        program = Program(model)
        self.program = program
        self.net: Network = model.data.net
        self.slot = np.cumsum(self.net.in_service) - 1  # a line's place among those in service
        # The LP's columns for each variable, and its rows for each law.
        self.flow = program.places(model.flow)
        self.generation = program.places(model.generation)
        self.demand = program.places(model.demand)
        self.current_law = program.places(model.current_law)
        self.voltage_law = program.places(model.voltage_law) if hasattr(model, "voltage_law") else None
        self.out: Lines = ()

    def take_out(self, out: Lines) -> None:
        """Put back the lines of the last outage, and take these out."""
        if out == self.out:
            return
        program = self.program
        restored = self.slot[positions(self.out)]
        removed = self.slot[positions(out)]
        program.bound_columns(self.flow[restored], *program.column_bounds[:, self.flow[restored]])
        program.bound_columns(self.flow[removed], 0, 0)
        if self.voltage_law is not None:
            program.bound_rows(self.voltage_law[restored], *program.row_bounds[:, self.voltage_law[restored]])
            program.bound_rows(self.voltage_law[removed], -np.inf, np.inf)
        self.out = out

    def set_load(self, net: Network) -> None:
        """Move to a grid that differs only in its loads and capacities."""
        # What has not changed is left alone, as a reader's constraints may have narrowed its bounds.
        if not np.array_equal(net.load_mw, self.net.load_mw):
            self.program.bound_columns(self.demand, 0, net.load_mw / net.base_mva)
        if not np.array_equal(net.capacity_mw, self.net.capacity_mw):
            self.program.bound_columns(self.generation, 0, net.capacity_mw / net.base_mva)
        self.net = net

    def shed_mw(self, out: Lines) -> float:
        """The least shed with these lines out. Infinite if the LP is infeasible."""
        self.take_out(out)
        served = self.program.solve().value
        if served is None:
            return np.inf
        return max(0.0, float(self.net.load_mw.sum()) - served * self.net.base_mva)

    def dispatch(self) -> Dispatch:
        """Supply and demand in the last solution, clipped to their bounds."""
        values_mw = self.program.values() * self.net.base_mva
        return (
            np.clip(values_mw[self.generation], 0, self.net.capacity_mw),
            np.clip(values_mw[self.demand], 0, self.net.load_mw),
        )


class RebuiltModel(WarmModel):
    """The same interface, but with a new model for each outage.

    This is for a reader's own constraints, which may depend on the outage, and for very unequal reactances,
    where the solver's units do.
    """

    def __init__(self, build: Builder, net: Network) -> None:
        self._build = build
        self.set_load(net)

    def set_load(self, net: Network) -> None:
        self._intact = net
        self._built_for: Lines | None = None

    def take_out(self, out: Lines) -> None:
        if out != self._built_for:
            super().__init__(self._build(self._intact.without(out)))
            self._built_for = out


def kept_model(build: Builder, net: Network) -> WarmModel:
    """A model to solve for many outages: warm where that is safe, and otherwise rebuilt each time."""
    check_time()
    if _response.has_own_constraints(net) or reactance_spread(net).ratio > WARM:
        return RebuiltModel(build, net)
    with PauseGC():  # garbage collection would take a third of the time on a large grid
        return WarmModel(build(net))


class Operator:
    """Warm LPs for two bounds on the shed with devices, which the book calls the sandwich.

    `plain` has no devices, and gives an upper bound. `transport` has no voltage law, and gives a lower bound.
    """

    def __init__(self, net: Network) -> None:
        self.net = net

    @cached_property
    def plain(self) -> WarmModel:
        return kept_model(_response.response_model, self.net)

    @cached_property
    def transport(self) -> WarmModel:
        return kept_model(_response.transport_model, self.net)

    def shed_mw(self, out: Lines) -> float:
        """The least shed with no devices. It is an error if no response exists."""
        shed_mw = self.plain.shed_mw(out)
        if np.isinf(shed_mw):
            all_out = sorted({*out, *numbers(np.flatnonzero(~self.net.in_service))})
            why = "the phase shifters overload a line whatever the dispatch. Check their angles and nearby limits"
            if _response.has_own_constraints(self.net):
                why = "the constraints that were added cannot all hold. Loosen them for this outage"
            raise SolverError(f"With lines {all_out} out, no response exists: {why}.")
        return shed_mw

    def least_shed_mw(self, out: Lines) -> float:
        """No devices can shed less than this."""
        return self.transport.shed_mw(out)
