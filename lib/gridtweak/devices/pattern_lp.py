"""One Pyomo model that serves every pattern of moves, by changing its rows' bounds."""

import numpy as np
import pyomo.environ as pyo

from gridtweak.devices.moves import Moves, Prices, Solution, factor_spans
from gridtweak.grid.game import Devices, Lines
from gridtweak.grid.network import Network
from gridtweak.models import _response
from gridtweak.models._network import Block, add_voltage_law
from gridtweak.solve.operator import WarmModel


def add_directed_voltage_law(model: Block, devices: Devices) -> None:
    """M'θ = x·drive, with a row of drive - factor·flow for the factor 1, and one for each end of each span."""
    model.drive = pyo.Var(model.lines)
    add_voltage_law(model, model.drive)
    factors = [1, *np.ravel(factor_spans(devices)).tolist()]
    law = {
        (row, n): model.drive[n] - factor * model.flow[n] == 0
        for row, factor in enumerate(factors)
        for n in model.lines
    }
    model.drive_law = pyo.Constraint(list(law), rule=law)


class PatternLp(WarmModel):
    def __init__(self, net: Network, devices: Devices, moves: Moves) -> None:
        model = _response.transport_model(net)
        add_directed_voltage_law(model, devices)
        super().__init__(model)
        program = self.program
        self._drive_of_move = program.places(model.drive)[moves.slot]
        self._flow_of_move = self.flow[moves.slot]
        rows_by_factor = program.places(model.drive_law).reshape(1 + 2 * len(factor_spans(devices)), -1)
        program.bound_rows(rows_by_factor[1:].ravel(), -np.inf, np.inf)
        self._rows = rows_by_factor[:, moves.slot].T

        # The lower and upper bounds of each move's rows: with no device on its line, and with the move.
        unbounded = np.ones((2, *self._rows.shape)) * np.reshape([-np.inf, np.inf], (2, 1, 1))
        self._bounds_off = unbounded.copy()
        self._bounds_off[:, :, 0] = 0
        self._bounds_on = unbounded
        each = np.arange(len(moves.line))
        is_backward = (moves.way < 0).astype(int)
        self._bounds_on[is_backward, each, 1 + 2 * moves.span] = 0  # the row of `low`
        self._bounds_on[1 - is_backward, each, 2 + 2 * moves.span] = 0  # the row of `high`
        self._applied = np.empty(0, dtype=int)

    def solve(self, out: Lines, pattern: np.ndarray) -> Solution | None:
        """None if it is infeasible: a phase shifter can forbid a direction."""
        for moves, bounds in ((self._applied, self._bounds_off), (pattern, self._bounds_on)):
            lower, upper = bounds[:, moves].reshape(2, -1)
            self.program.bound_rows(self._rows[moves].ravel(), lower, upper)
        self._applied = pattern
        shed_mw = self.shed_mw(out)
        if np.isinf(shed_mw):
            return None
        values = self.program.values()
        duals = self.program.prices()
        return Solution(
            shed_mw=shed_mw,
            prices=Prices(bus=-duals[self.current_law], loop=-duals[self.voltage_law]),
            flow=values[self._flow_of_move[pattern]],
            drive=values[self._drive_of_move[pattern]],
        )
