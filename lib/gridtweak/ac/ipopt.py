"""A Pyomo model compiled once for Ipopt, through CasADi. Each solve changes only bounds and parameters."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import casadi
import numpy as np
import pyomo.environ as pyo

from gridtweak.ac.symbols import compiled
from gridtweak.grid.deadline import TimeUp, enforced_deadline

_ALWAYS = {"print_level": 0, "sb": "yes", "max_iter": 300, "bound_relax_factor": 0}
_PUSHES = ("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac", "mult_bound_push")
_METHODS: dict[str, dict[str, Any]] = {
    "warm": {"warm_start_init_point": "yes", "mu_init": 1e-3} | {f"warm_start_{p}": 1e-3 for p in _PUSHES},
    "cold": {},
    "adaptive": {"mu_strategy": "adaptive"},
}


class Iterate(NamedTuple):
    """The variables, and the multipliers of their bounds and of the constraints."""

    values: np.ndarray
    bound_prices: Any = 0.0
    prices: Any = 0.0


class NonlinearProgram:
    def __init__(self, model: pyo.ConcreteModel, scale: float = 1.0) -> None:
        """`scale` multiplies the objective, and so sets how exact its optimum is."""
        variables = list(model.component_data_objects(pyo.Var))
        parameters = [p for param in model.component_objects(pyo.Param) for p in param.values()]
        constraints = list(model.component_data_objects(pyo.Constraint, active=True))
        self._place = {id(item): i for items in (variables, constraints) for i, item in enumerate(items)}
        self._solvers: dict[str, Any] = {}
        self._watch = _Watch()
        self.column_bounds = _bounds([(v.value, v.value) if v.fixed else v.bounds for v in variables])
        self.row_bounds = _bounds([(row.lb, row.ub) for row in constraints])

        objective = next(model.component_data_objects(pyo.Objective, active=True))
        expressions = [objective.expr, *(row.body for row in constraints)]
        self._functions = compiled(expressions, variables, parameters, scale * int(objective.sense))

    def places(self, component: Any) -> np.ndarray:
        return np.array([self._place[id(item)] for item in component.values()], dtype=int)

    def solve(
        self, method: str, start: Iterate, parameters: np.ndarray, columns: np.ndarray, rows: np.ndarray
    ) -> Iterate | None:
        """A local optimum within these bounds on the columns and rows, or None if Ipopt finds none."""
        if enforced_deadline().passed:
            raise TimeUp
        with self._watch.for_ctrl_c():
            solver = self._solver(method)
            found = solver(
                **dict(zip(("x0", "lam_x0", "lam_g0"), start, strict=True)),
                **dict(zip(("lbx", "ubx", "lbg", "ubg"), (*columns, *rows), strict=True)),
                p=parameters,
            )
        outcome = solver.stats()
        if outcome["return_status"] == "User_Requested_Stop" and enforced_deadline().passed:
            raise TimeUp
        if not outcome["success"]:
            return None
        return Iterate(*(found[name].full().ravel() for name in ("x", "lam_x", "lam_g")))

    def _solver(self, method: str) -> Any:
        if method not in self._solvers:
            options: dict[str, Any] = {"ipopt": _ALWAYS | _METHODS[method], "iteration_callback": self._watch}
            options |= dict.fromkeys(
                ("print_time", "show_eval_warnings", "calc_lam_p", "inputs_check"), False
            )
            options |= self._functions.derivatives | {"no_nlp_grad": True}
            self._solvers[method] = casadi.nlpsol(method, "ipopt", self._functions.problem, options)
        return self._solvers[method]


class _Watch(casadi.Callback):
    """Ipopt asks this after each step whether to stop."""

    def __init__(self) -> None:
        super().__init__()
        self.interrupted = False
        self.construct("watch")

    @contextmanager
    def for_ctrl_c(self) -> Iterator[None]:
        """CasADi would turn a KeyboardInterrupt into a failed solve, so the signal waits until it returns."""
        handler, self.interrupted = signal.getsignal(signal.SIGINT), False
        if threading.current_thread() is not threading.main_thread() or not callable(handler):
            yield
            return
        signal.signal(signal.SIGINT, lambda *_: setattr(self, "interrupted", True))
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, handler)
            if self.interrupted:
                handler(signal.SIGINT, None)

    def get_n_in(self) -> int:
        return casadi.nlpsol_n_out()

    def get_sparsity_in(self, _: int) -> Any:
        return casadi.Sparsity(0, 0)

    def eval(self, _: Any) -> list[int]:
        return [int(self.interrupted or enforced_deadline().passed)]


def _bounds(pairs: list[tuple[float | None, float | None]]) -> np.ndarray:
    low, high = np.array(pairs, dtype=float).reshape(-1, 2).T
    return np.array([np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)])
