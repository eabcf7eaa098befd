"""The operator's LPs, kept warm: an outage only changes a few bounds."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from gridtweak.grid.deadline import check_time
from gridtweak.grid.errors import SolverError
from gridtweak.grid.game import Lines
from gridtweak.grid.network import Network, numbers, rows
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
        self.program = program = Program(model)
        self.net: Network = model.data.net
        self.slot = np.cumsum(self.net.in_service) - 1  # a line's place among those in service
        self.flow, self.generation = program.places(model.flow), program.places(model.generation)
        self.demand, self.current_law = program.places(model.demand), program.places(model.current_law)
        self.voltage_law = program.places(model.voltage_law) if hasattr(model, "voltage_law") else None
        self.out: Lines = ()

    def take_out(self, out: Lines) -> None:
        if out == self.out:
            return
        program, back, gone = self.program, self.slot[rows(self.out)], self.slot[rows(out)]
        program.bound_columns(self.flow[back], *program.column_bounds[:, self.flow[back]])
        program.bound_columns(self.flow[gone], 0, 0)
        if self.voltage_law is not None:
            program.bound_rows(self.voltage_law[back], *program.row_bounds[:, self.voltage_law[back]])
            program.bound_rows(self.voltage_law[gone], -np.inf, np.inf)
        self.out = out

    def set_load(self, net: Network) -> None:
        """Move to a grid that differs only in its loads."""
        self.net = net
        self.program.bound_columns(self.demand, 0, net.load_mw / net.base_mva)

    def shed_mw(self, out: Lines) -> float:
        """Infinite if there is no solution."""
        self.take_out(out)
        served = self.program.solve().value
        if served is None:
            return np.inf
        return max(0.0, float(self.net.load_mw.sum()) - served * self.net.base_mva)

    def dispatch(self) -> Dispatch:
        values_mw = self.program.values() * self.net.base_mva
        return (
            np.clip(values_mw[self.generation], 0, self.net.capacity_mw),
            np.clip(values_mw[self.demand], 0, self.net.load_mw),
        )


class RebuiltModel(WarmModel):
    """A new model for each outage. A reader's own constraints may depend on it, and so do a stiff grid's units."""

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
    check_time()
    if _response.has_own_constraints(net) or reactance_spread(net).ratio > WARM:
        return RebuiltModel(build, net)
    with PauseGC():  # which would otherwise take a third of the time on a large grid
        return WarmModel(build(net))


class Operator:
    """The two sides of the sandwich: the shed without devices, and the shed that no devices avoid."""

    def __init__(self, net: Network) -> None:
        self.net = net

    @cached_property
    def plain(self) -> WarmModel:
        return kept_model(_response.response_model, self.net)

    @cached_property
    def transport(self) -> WarmModel:
        return kept_model(_response.transport_model, self.net)

    def shed_mw(self, out: Lines) -> float:
        shed_mw = self.plain.shed_mw(out)
        if np.isinf(shed_mw):
            gone = sorted({*out, *numbers(np.flatnonzero(~self.net.in_service))})
            why = "the phase shifters overload a line whatever the dispatch. Check their angles and nearby limits"
            if _response.has_own_constraints(self.net):
                why = "the constraints that were added cannot all hold. Loosen them for this outage"
            raise SolverError(f"With lines {gone} out, no response exists: {why}.")
        return shed_mw

    def least_shed_mw(self, out: Lines) -> float:
        """No devices can shed less than this."""
        return self.transport.shed_mw(out)
