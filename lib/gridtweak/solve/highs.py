"""The only interface to HiGHS. A Pyomo model is compiled once, and later solves start warm.

A `Program` reads a linear model as

    min or max  c'x + offset   with   row_low ≤ A x ≤ row_high,   column_low ≤ x ≤ column_high,

where some x are integers. HiGHS gets it with its rows, columns and objective scaled as `scaling.py` describes.
"""

import math
import threading
from enum import Enum
from typing import Any, NamedTuple

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn
from scipy import sparse

from gridtweak.grid.deadline import Deadline, TimeUp, check_time, enforced_deadline
from gridtweak.grid.errors import SolverError
from gridtweak.grid.tolerances import FEASIBLE, NOISE, WHOLE
from gridtweak.solve.scaling import Rows, column_units, objective_scale, scaled_rows

_OPTIONS = {
    "output_flag": False,
    "mip_rel_gap": 0.0,  # the default, 1e-4, is a third of a MW on RTS-96
    "mip_abs_gap": WHOLE,
    "mip_feasibility_tolerance": WHOLE,
    "primal_feasibility_tolerance": FEASIBLE,
    "dual_feasibility_tolerance": FEASIBLE,
    "small_matrix_value": NOISE,  # it drops smaller coefficients, so the scaling leaves none
    # Our MILPs are small, with weak relaxations. Plain branching beats cuts, restarts and sub-MIPs on them.
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 50,
    "mip_pscost_minreliable": 2,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}


class _Attempt(NamedTuple):
    options: dict[str, str]  # with any, the solve starts cold
    time_factor: float  # its time limit, as a multiple of the time after which an LP counts as stalled


# A warm start can stall, and presolve can wrongly find a model infeasible. So these are tried in turn.
_LP_ATTEMPTS = [
    _Attempt(options={}, time_factor=1),
    _Attempt(options={"solver": "ipm"}, time_factor=10),
    _Attempt(options={"presolve": "off"}, time_factor=10),
]
_MILP_ATTEMPTS = [
    _Attempt(options={}, time_factor=math.inf),
    _Attempt(options={"presolve": "off"}, time_factor=math.inf),
]
_LARGE_LP = 5_000  # nonzeros; a smaller one is over in milliseconds
_DEVEX = 1  # HiGHS's code for Devex pricing in the dual simplex method
_ROWS_PER_TIME_CHECK = 10_000
MOST_S = 3600.0  # for a program that has no time limit, and must be solved to the end


class Ending(Enum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    TIME_LIMIT = "time limit"


_ENDINGS = {
    highspy.HighsModelStatus.kOptimal: Ending.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: Ending.INFEASIBLE,
    highspy.HighsModelStatus.kObjectiveBound: Ending.INFEASIBLE,
    highspy.HighsModelStatus.kTimeLimit: Ending.TIME_LIMIT,
}


class Outcome(NamedTuple):
    ending: Ending
    value: float | None  # the objective of the incumbent, the best solution found, if there is one
    bound: float  # the dual bound: no solution is better


class Program:
    """An LP or a MILP, loaded into HiGHS. Arguments and results are in the model's own units."""

    def __init__(self, model: pyo.ConcreteModel, **options: Any) -> None:
        self.model = model
        self._options = options
        self._highs = highspy.Highs()
        for name, value in (_OPTIONS | options).items():
            _check_status(self._highs.setOptionValue(name, value), f"the option {name}={value!r}")
        self._variables: list[Any] = []
        self._index: dict[int, int] = {}  # the column of a variable, or the row of a constraint, by its id
        for variable in model.component_data_objects(pyo.Var, active=True):
            self._column(variable)
        constraints = list(model.component_data_objects(pyo.Constraint, active=True))
        objective = next(model.component_data_objects(pyo.Objective, active=True))
        # Reading comes first, as it may meet variables that lie outside the active blocks.
        objective_terms = _linear_terms(objective.expr, "The objective")
        cost_columns = np.array(
            [self._column(variable) for variable in objective_terms.linear_vars], dtype=int
        )
        rows = self._read(constraints)
        self._add_columns(rows)
        self.row_bounds = np.empty((2, 0))
        self._row_scale = np.empty(0)
        self._add_rows(rows)
        self._costs = np.zeros(len(self._variables))
        self._offset = float(objective_terms.constant)
        self._trivial_bound = -math.inf if objective.is_minimizing() else math.inf
        if not objective.is_minimizing():
            self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self.set_costs(cost_columns, np.array(objective_terms.linear_coefs, dtype=float))
        self._stall_s = 1 + self._highs.getNumNz() / 2_500  # many times what an LP should take
        self._may_be_long = self._is_milp or self._highs.getNumNz() > _LARGE_LP
        if self._may_be_long and not self._is_milp:
            # Steepest-edge weights cost a solve with the basis for every row, and are often computed afresh.
            self._highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)

    @property
    def _is_milp(self) -> bool:
        return len(self._integers) > 0

    def _column(self, variable: Any) -> int:
        """The column of a variable. One that is new gets the next."""
        column = self._index.get(id(variable))
        if column is None:
            column = self._index[id(variable)] = len(self._variables)
            self._variables.append(variable)
        return column

    def _read(self, constraints: list[Any]) -> Rows:
        """These constraints as a sparse matrix, with the bounds of its rows."""
        starts = [0]
        columns: list[int] = []
        values: list[float] = []
        bounds = []
        for count, constraint in enumerate(constraints, 1):
            if count % _ROWS_PER_TIME_CHECK == 0:
                check_time()
            low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
            terms = _linear_terms(body, constraint)
            columns += map(self._column, terms.linear_vars)
            values += terms.linear_coefs
            starts.append(len(columns))
            bounds.append([side - terms.constant for side in _interval(low, high)])
        shape = (len(constraints), len(self._variables))
        return Rows(
            constraints=constraints,
            matrix=sparse.csr_array((np.array(values, dtype=float), columns, starts), shape=shape),
            sides=np.array(bounds, dtype=float).reshape(-1, 2).T,
        )

    def _add_columns(self, rows: Rows) -> None:
        if not self._variables:  # HiGHS solves nothing without a column
            self._column(_dummy_variable())
            rows.matrix.resize(len(rows.constraints), 1)
        bounds = [_variable_bounds(variable) for variable in self._variables]
        self.column_bounds = np.array(bounds, dtype=float).T.copy()
        self._columns = column_units(self._variables, self.column_bounds, rows)
        self._unit = self._columns.unit
        low, high = self.column_bounds / self._unit
        status = self._highs.addVars(len(bounds), low, high)
        _check_status(status, "the variables' bounds")
        integers = np.flatnonzero([variable.is_integer() for variable in self._variables]).astype(np.int32)
        self._highs.changeColsIntegrality(len(integers), integers, np.ones(len(integers), np.uint8))
        self._integers = integers

    def add_rows(self, constraints: list[Any]) -> None:
        """Add constraints on the model's variables. The next solve still starts warm."""
        self._add_rows(self._read(constraints))

    def _add_rows(self, rows: Rows) -> None:
        for row, constraint in enumerate(rows.constraints, start=len(self._row_scale)):
            self._index[id(constraint)] = row
        scale, scaled = scaled_rows(rows, self._columns)
        self.row_bounds = np.hstack([self.row_bounds, rows.sides])
        self._row_scale = np.append(self._row_scale, scale)
        low, high = np.ascontiguousarray(scaled.sides)
        matrix = scaled.matrix
        status = self._highs.addRows(
            len(scale), low, high, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        )
        _check_status(status, "the constraints")

    def places(self, component: Any) -> np.ndarray:
        """The columns of a variable, or the rows of a constraint, in the order of its index."""
        return np.array([self._index[id(item)] for item in component.values()], dtype=np.int32)

    def bound_columns(self, columns: np.ndarray, low: Any, high: Any) -> None:
        unit = self._unit[columns]
        self._highs.changeColsBounds(len(columns), columns, low / unit, high / unit)

    def bound_rows(self, rows: np.ndarray, low: Any, high: Any) -> None:
        scale = self._row_scale[rows]
        self._highs.changeRowsBounds(len(rows), rows, low * scale, high * scale)

    def set_costs(self, columns: np.ndarray, costs: np.ndarray) -> None:
        """Change these columns' coefficients in the objective. Its scale may change, so all are sent again."""
        self._costs[columns] = costs
        if not np.isfinite(self._costs.sum() + self._offset):
            raise SolverError(
                "The objective holds a NaN or an infinity. Check the data that it is made from."
            )
        self._objective_scale = objective_scale(self._costs, self._columns)
        every = np.arange(len(self._costs), dtype=np.int32)
        self._highs.changeColsCost(len(every), every, self._costs * self._unit * self._objective_scale)
        self._highs.changeObjectiveOffset(self._offset * self._objective_scale)

    def suggest(self, values: list[tuple[Any, float]]) -> None:
        """A warm start for a MILP: values for some variables, which HiGHS tries to complete."""
        columns = np.array([self._index[id(variable)] for variable, _ in values], dtype=np.int32)
        scaled = np.array([value for _, value in values], dtype=float) / self._unit[columns]
        self._highs.setSolution(len(values), columns, scaled)

    def solve(self, time_limit_s: float = math.inf) -> Outcome:
        """Solve, in other ways too if HiGHS stalls or fails. If every way fails, raise a `SolverError`."""
        ending = self._run_attempts(Deadline.after(max(time_limit_s, 0.0)))
        if ending is Ending.INFEASIBLE:
            return Outcome(ending=ending, value=None, bound=-self._trivial_bound)
        value = self._highs.getObjectiveValue() / self._objective_scale
        if ending is Ending.OPTIMAL:
            return Outcome(ending=ending, value=value, bound=value)
        if not self._is_milp:  # an LP that ran out of time has neither an incumbent nor a dual bound
            return Outcome(ending=ending, value=None, bound=self._trivial_bound)
        info = self._highs.getInfo()
        has_incumbent = info.primal_solution_status == highspy.kSolutionStatusFeasible
        has_bound = info.simplex_iteration_count > 0 and math.isfinite(info.mip_dual_bound)
        return Outcome(
            ending=ending,
            value=value if has_incumbent else None,
            bound=self._dual_bound if has_bound else self._trivial_bound,
        )

    def _run_attempts(self, deadline: Deadline) -> Ending:
        """Run until an attempt is optimal, two find the model infeasible, or time is up."""
        endings: list[Ending | None] = []  # None for a failure
        for attempt in _MILP_ATTEMPTS if self._is_milp else _LP_ATTEMPTS:
            options = attempt.options
            if Ending.INFEASIBLE in endings:  # presolve could make the same mistake twice
                options = options | {"presolve": "off"}
            status = self._run(min(deadline.left_s, attempt.time_factor * self._stall_s), options)
            ending = _ENDINGS.get(status)
            if ending is Ending.OPTIMAL:
                return ending
            if ending is Ending.INFEASIBLE and Ending.INFEASIBLE in endings:
                return ending
            if ending is Ending.TIME_LIMIT and (deadline.passed or self._is_milp):
                return ending
            endings.append(ending)
        if status == highspy.HighsModelStatus.kUnbounded:
            raise SolverError("The model is unbounded. Check for a variable that lacks a bound.")
        if Ending.INFEASIBLE in endings[1:]:  # a cold solve is believed if nothing contradicts it
            return Ending.INFEASIBLE
        raise SolverError(
            f"HiGHS failed in {len(endings)} ways, the last with '{self._highs.modelStatusToString(status)}'. "
            "Check the grid for reactances or limits that differ by many orders of magnitude."
        )

    @property
    def _dual_bound(self) -> float:
        return self._highs.getInfo().mip_dual_bound / self._objective_scale

    def proven_bound(self, time_limit_s: float) -> float:
        """Solve a MILP and return its dual bound, which holds whatever optimality gap was allowed."""
        outcome = self.solve(time_limit_s)
        return self._dual_bound if outcome.ending is Ending.OPTIMAL else outcome.bound

    def try_once(self) -> bool:
        """Whether one warm solve of an LP reaches the optimum. There is no second attempt."""
        status = self._run(self._stall_s, {})
        if _ENDINGS.get(status) not in (Ending.OPTIMAL, Ending.INFEASIBLE):
            self._highs.clearSolver()  # the basis of a solve that stalled or failed is a bad start
        return status == highspy.HighsModelStatus.kOptimal

    def _run(self, time_limit_s: float, options: dict[str, str]) -> highspy.HighsModelStatus:
        """Call HiGHS once. Any `options` hold for this call only, and make it start cold."""
        highs = self._highs
        enforced = enforced_deadline()
        if options:
            highs.clearSolver()
        for name, value in options.items():
            highs.setOptionValue(name, value)
        spent_s = 0 if self._is_milp else highs.getRunTime()  # an LP's clock is not reset between solves
        highs.setOptionValue("time_limit", spent_s + min(time_limit_s, enforced.left_s))
        if self._may_be_long or options:
            _run_interruptibly(highs)
        else:
            highs.run()
        for name in options:
            highs.setOptionValue(name, self._options.get(name, "choose"))
        status = highs.getModelStatus()
        if status == highspy.HighsModelStatus.kTimeLimit and enforced.left_s < 0.01:
            raise TimeUp
        return status

    def optimum(self) -> float:
        """Solve a program that must have an optimum."""
        outcome = self.solve(MOST_S)
        if outcome.ending is Ending.TIME_LIMIT:
            raise SolverError(
                f"HiGHS did not finish one program in {MOST_S:,.0f} s. Allow fewer devices, or fewer lines for them."
            )
        if outcome.value is None:
            raise SolverError("HiGHS found the program infeasible, though it should have a solution.")
        return outcome.value

    def values(self) -> np.ndarray:
        """The solution, by column."""
        return np.array(self._highs.getSolution().col_value) * self._unit

    def prices(self) -> np.ndarray:
        """The dual value of each row of an LP: how fast the objective grows with its right side."""
        return np.array(self._highs.getSolution().row_dual) * self._row_scale / self._objective_scale

    def load(self) -> None:
        """Write the solution into the Pyomo model's variables."""
        values = self.values()
        values[self._integers] = values[self._integers].round()
        for variable, value in zip(self._variables, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)

    def size(self) -> dict[str, int]:
        return model_size(self.model)


def model_size(model: pyo.ConcreteModel) -> dict[str, int]:
    """Its numbers of `variables`, `binaries` and `rows`."""
    is_integer = [variable.is_integer() for variable in model.component_data_objects(pyo.Var)]
    return {"variables": len(is_integer), "binaries": sum(is_integer), "rows": model.nconstraints()}


def solve(model: pyo.ConcreteModel) -> float:
    """Solve a model to optimality, fill in its variables, and return its objective."""
    program = Program(model)
    value = program.optimum()
    program.load()
    return value


def _run_interruptibly(highs: highspy.Highs) -> None:
    """Run HiGHS in another thread, so that this one can receive Ctrl-C. Python handles no signal inside C code."""
    done = threading.Event()
    errors = []

    def run() -> None:
        try:
            highs.run()
            # As highspy does: on Windows the thread could not end otherwise.
            highs.resetThreadScheduler(False)
        except Exception as error:
            errors.append(error)  # for the waiting thread to raise
        finally:
            done.set()

    threading.Thread(target=run, name="HiGHS", daemon=True).start()
    try:
        while not done.wait(0.1):
            pass
    except BaseException:
        highs.setOptionValue("time_limit", 0.0)  # HiGHS stops when it next checks its clock
        done.wait(0.7)
        raise
    if errors:
        raise SolverError(f"HiGHS broke off ({errors[0]!r}). It may have run out of memory.")


def _linear_terms(expression: Any, owner: Any) -> Any:
    """An expression's variables, coefficients and constant. An error names `owner`, a constraint or a phrase."""
    terms = generate_standard_repn(expression, quadratic=False)
    if not terms.is_linear():
        name = owner if isinstance(owner, str) else f"The constraint {owner.name}"
        raise SolverError(f"{name} is not linear, and HiGHS needs it to be. Name another solver.")
    return terms


def _dummy_variable() -> Any:
    variable = pyo.Var(bounds=(0, 0))
    variable.construct()
    return variable


def _variable_bounds(variable: Any) -> tuple[float, float]:
    if variable.fixed:
        return variable.value, variable.value
    try:
        return _interval(*variable.bounds)
    except ValueError as error:
        raise SolverError(
            f"A bound is NaN, or has no value. Check the data that it is made from. {error}"
        ) from None


def _interval(low: float | None, high: float | None) -> tuple[float, float]:
    """Pyomo's None for a missing bound becomes an infinity."""
    return (-math.inf if low is None else low), (math.inf if high is None else high)


def _check_status(status: highspy.HighsStatus, what: str) -> None:
    if status == highspy.HighsStatus.kError:  # HiGHS does not raise, even for a mistyped option
        raise SolverError(f"HiGHS refused {what}. Check for values that are NaN or very large.")
