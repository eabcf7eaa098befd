"""A dispatch that survives outages, by column-and-row generation.

The master is the dispatch LP. The adversary replies with the outage that overloads each line most, and as the
flows after an outage are linear in those before it, each reply is a row for the master.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from gridtweak.grid.deadline import Deadline, check_time
from gridtweak.grid.errors import InputError, SolverError
from gridtweak.grid.game import Lines, Threat
from gridtweak.grid.grid import Grid, network
from gridtweak.grid.network import positions
from gridtweak.grid.tolerances import FEASIBLE, NOISE, SHAVES
from gridtweak.market.cheapest import Dispatcher, named
from gridtweak.outages.attacks import Attacks, Batch, as_mask, as_rows, lines_in
from gridtweak.outages.sets import analyse, flows_after, unresolved
from gridtweak.physics.flow import PowerFlow, dc_flows, incidence_matrix
from gridtweak.running import progress
from gridtweak.search.scan import require_searchable
from gridtweak.solve.ccg import generate
from gridtweak.solve.highs import Program
from gridtweak.solve.problem import Problem

Overload = tuple[Lines, int, int]  # an outage, the line that it overloads, and that flow's direction


class Insecure(InputError):
    """Dispatches exist, but none survives the outages."""


class SecureDispatcher(Dispatcher):
    def __init__(self, grid: Grid, outages: Threat | list[Lines], deadline: Deadline) -> None:
        super().__init__(grid)
        self._deadline = deadline
        self._slack_mw = self.net.tolerance.trip_mw / 2  # so that no rounding makes a trip of it
        self.is_secure = False
        self._grid = grid
        self._emergency_limit = network(grid).limit_mw / self.net.base_mva  # `self.net` has the normal ones
        self._outages = outages
        threat = replace(outages, stages=0) if isinstance(outages, Threat) else Threat(0)
        problem = Problem(net=network(grid), threat=threat, deadline=deadline)
        require_searchable(problem)
        self._attacks = Attacks.of(problem)
        self._rows: list[Overload] = []
        self._survived = 0
        self._left_out = 0

    def security_note(self) -> str:
        if not self.is_secure:
            return "The time limit ran out before this dispatch was shown to survive the outages, and it may not."
        note = f"It survives {self._survived:,} {'outage' if self._survived == 1 else 'outages'}."
        if self._left_out:
            note += f" Outages that split the grid were left out: {self._left_out:,}."
        return note

    def _batches(self) -> Iterable[Batch]:
        if isinstance(self._outages, Threat):
            return self._attacks.batches(first=1)
        batches = list(self._attacks.listed(as_rows(self._outages), 1000))
        splitting = [lines_in(out) for batch in batches for out in batch.attacks[batch.outages.split >= 0]]
        if splitting:
            raise InputError(
                f"Losing {named(splitting[0])} splits the grid, and the islands cannot be expected to balance "
                "with generation unchanged. Leave that outage out of survive, or give a Threat, which leaves out "
                "all such."
            )
        return batches

    def _model(self, *arguments: Any) -> pyo.ConcreteModel:
        model = super()._model(*arguments)
        model.excess = pyo.Var()  # after an outage, as a share of each limit
        model.security = pyo.ConstraintList()
        return model

    @cached_property
    def _least_excess(self) -> Program:
        """This LP has a solution whatever the outages. HiGHS is far surer of an optimum than of there being none."""
        program = self._unpriced(self._model())
        excess = program.places(program.model.excess)
        program.bound_columns(excess, -1e-3, np.inf)
        program.set_costs(excess, np.ones(1))
        return program

    def _overloads(self, changed: pd.DataFrame) -> tuple[float, tuple[Overload, ...]]:
        """The subproblem: the largest overload in MW, and each overloaded line's worst outage."""
        net = network(self._grid.replace(buses=self._grid.buses.assign(**changed)))
        intact_mw = dc_flows(net)[None]
        each = np.arange(len(net.start))
        worst_mw = np.zeros(len(each))
        found: dict[int, Overload] = {}
        self._survived = 0
        self._left_out = 0
        for batch in self._batches():
            check_time()
            whole = batch.outages.split < 0
            flow_mw = flows_after(batch.outages, intact_mw)
            flow_mw[~whole] = 0
            for at in np.flatnonzero(unresolved(flow_mw)).tolist():
                flow_mw[at] = dc_flows(net.without(batch.attack(at)))
            over_mw = np.abs(flow_mw) - net.limit_mw
            row = over_mw.argmax(axis=0)
            for line in np.flatnonzero(over_mw[row, each] > np.maximum(worst_mw, self._slack_mw)).tolist():
                worst_mw[line] = over_mw[row[line], line]
                found[line] = batch.attack(row[line]), line + 1, int(np.sign(flow_mw[row[line], line]))
            self._survived += int(whole.sum())
            self._left_out += int((~whole).sum())
        return worst_mw.max(initial=0), tuple(found.values())

    def _shares(self, out: Lines, line: int) -> np.ndarray:
        """How much of each lost line's flow moves onto this line."""
        intact_mw = as_mask(positions(out)[:, None], len(self.net.start)).astype(float)
        outages = analyse(self._attacks.factors, positions(out)[None])
        flow_mw = np.vstack([flows_after(outages, unit_mw) for unit_mw in intact_mw])
        if unresolved(flow_mw).any():
            transfers = incidence_matrix(self.net)[:, positions(out)].toarray()
            flow_mw = PowerFlow(self.net.without(out)).solve(transfers, np.zeros(intact_mw.T.shape)).T
        shares = flow_mw[:, line - 1]
        return np.where(np.abs(shares) > NOISE, shares, 0)

    def _add(self, overloads: Iterable[Overload]) -> None:
        new = sorted(set(overloads) - set(self._rows))
        self._rows += new
        shares = [self._shares(out, line).tolist() for out, line, _ in new]

        def laws(model: pyo.ConcreteModel) -> Iterator[Any]:
            for (out, line, way), moved in zip(new, shares, strict=True):
                after = model.flow[line] + sum(s * model.flow[n] for n, s in zip(out, moved, strict=True))
                limit = float(self._emergency_limit[line - 1])
                yield model.security.add(way * after <= limit * (1 + model.excess))

        for program in (self.market, self._least_excess):
            program.add_rows(list(laws(program.model)))

    def cheapest(self, max_loading: float) -> pd.DataFrame | None:
        """None if there is no dispatch at this loading even without outages.

        If the deadline passes, it gives the latest dispatch, and `is_secure` is false.
        """
        plain = super().cheapest
        excess = self.market.places(self.market.model.excess)
        self.market.bound_columns(excess, -np.inf, np.inf)
        if (best := plain(max_loading)) is None:
            return None
        tried = [best]  # the loop knows each dispatch by its place here

        def master(replies: list[tuple[Overload, ...]], *_: object) -> tuple[int, float]:
            self._add(replies[-1])
            self._require_secure(max_loading)
            if (changed := plain(max_loading)) is None:
                raise SolverError("The secure dispatch is lost in rounding. Check for extreme reactances.")
            tried.append(changed)
            bar.update()
            return len(tried) - 1, 0.0

        self.is_secure = False
        with self._deadline.enforced():
            for shave in SHAVES:
                self.market.bound_columns(excess, -shave, -shave)
                with progress("secure dispatch", None, "rounds") as bar:
                    last = generate(master, lambda n: self._overloads(tried[n]), 0, self._slack_mw)[-1]
                if last.upper <= self._slack_mw:
                    self.is_secure = True
                    return tried[last.best]
            raise SolverError(
                "The secure dispatch fails its check against the DC equations. Check for extreme reactances."
            )
        return tried[-1]

    def _require_secure(self, max_loading: float) -> None:
        program = self._least_excess
        self._limit_flows(program, max_loading)
        if (excess := program.optimum()) <= FEASIBLE:
            return
        prices = program.prices()[program.places(program.model.security)]
        clash = [row for row, price in zip(self._rows, prices, strict=True) if abs(price) > FEASIBLE]
        said = "; ".join(f"line {line} after losing {named(out)}" for out, line, _ in clash[:8])
        if len(clash) > 8:
            said += f"; and {len(clash) - 8} more"
        raise Insecure(
            f"No dispatch survives these outages. Whatever the generation, with no line above {100 * max_loading:g}% "
            f"beforehand, {'one of these' if len(clash) > 1 else 'this line'} is {100 * excess:.3g}% or more over its "
            f'limit: {said}. Leave those outages out, raise those limits (rating="B" may hold higher ones), '
            "or lower the load."
        )
