"""A Pyomo model compiled once for Ipopt, through CasADi. Each solve changes only bounds and parameters.

Ipopt finds a local minimum of f(x, p), with bounds on the variables x (the columns) and on g(x, p) (the rows).
"""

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

_COMMON_OPTIONS = {"print_level": 0, "sb": "yes", "max_iter": 300, "bound_relax_factor": 0}
_METHODS: dict[str, dict[str, Any]] = {
    "warm": {
        "warm_start_init_point": "yes",
        "mu_init": 1e-3,
        # How far the starting point is moved inside its bounds.
        "warm_start_bound_push": 1e-3,
        "warm_start_bound_frac": 1e-3,
        "warm_start_slack_bound_push": 1e-3,
        "warm_start_slack_bound_frac": 1e-3,
        "warm_start_mult_bound_push": 1e-3,
    },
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
        self._stop_check = _StopCheck()
        self.column_bounds = _bounds([(v.value, v.value) if v.fixed else v.bounds for v in variables])
        self.row_bounds = _bounds([(row.lb, row.ub) for row in constraints])

        objective = next(model.component_data_objects(pyo.Objective, active=True))
        expressions = [objective.expr, *(row.body for row in constraints)]
        self._functions = compiled(expressions, variables, parameters, scale * int(objective.sense))

    def places(self, component: Any) -> np.ndarray:
        """The columns of a variable, or the rows of a constraint, in the order of its index."""
        return np.array([self._place[id(item)] for item in component.values()], dtype=int)

    def solve(
        self, method: str, start: Iterate, parameters: np.ndarray, columns: np.ndarray, rows: np.ndarray
    ) -> Iterate | None:
        """A local optimum within these bounds on the columns and rows, or None if Ipopt finds none."""
        if enforced_deadline().passed:
            raise TimeUp
        with self._stop_check.deferring_ctrl_c():
            solver = self._solver(method)
            found = solver(
                x0=start.values,
                lam_x0=start.bound_prices,
                lam_g0=start.prices,
                lbx=columns[0],
                ubx=columns[1],
                lbg=rows[0],
                ubg=rows[1],
                p=parameters,
            )
        outcome = solver.stats()
        if outcome["return_status"] == "User_Requested_Stop" and enforced_deadline().passed:
            raise TimeUp
        if not outcome["success"]:
            return None
        return Iterate(
            values=found["x"].full().ravel(),
            bound_prices=found["lam_x"].full().ravel(),
            prices=found["lam_g"].full().ravel(),
        )

    def _solver(self, method: str) -> Any:
        if method not in self._solvers:
            options: dict[str, Any] = {
                "ipopt": _COMMON_OPTIONS | _METHODS[method],
                "iteration_callback": self._stop_check,
                "print_time": False,
                "show_eval_warnings": False,
                "calc_lam_p": False,
                "inputs_check": False,
                "no_nlp_grad": True,  # we supply the derivatives
                **self._functions.derivatives,
            }
            self._solvers[method] = casadi.nlpsol(method, "ipopt", self._functions.problem, options)
        return self._solvers[method]


class _StopCheck(casadi.Callback):
    """Ipopt asks this after each step whether to stop."""

    def __init__(self) -> None:
        super().__init__()
        self.interrupted = False
        self.construct("watch")

    @contextmanager
    def deferring_ctrl_c(self) -> Iterator[None]:
        """CasADi would turn a KeyboardInterrupt into a failed solve, so the signal waits until it returns."""
        handler = signal.getsignal(signal.SIGINT)
        self.interrupted = False
        if threading.current_thread() is not threading.main_thread() or not callable(handler):
            yield
            return
        signal.signal(signal.SIGINT, self._note_interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, handler)
            if self.interrupted:
                handler(signal.SIGINT, None)

    def _note_interrupt(self, *_: Any) -> None:
        self.interrupted = True

    # CasADi calls the three methods below. The inputs are empty, as the iterate is not needed.

    def get_n_in(self) -> int:
        return casadi.nlpsol_n_out()

    def get_sparsity_in(self, _: int) -> Any:
        return casadi.Sparsity(0, 0)

    def eval(self, _: Any) -> list[int]:
        return [int(self.interrupted or enforced_deadline().passed)]


def _bounds(pairs: list[tuple[float | None, float | None]]) -> np.ndarray:
    """A row of lower bounds and a row of upper ones. Pyomo's None becomes an infinity."""
    low, high = np.array(pairs, dtype=float).reshape(-1, 2).T
    return np.array([np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)])
