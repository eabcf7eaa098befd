"""The one door to HiGHS. A Pyomo model is compiled once; re-solves only change bounds."""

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
    **{
        f"mip_heuristic_run_{name}": False
        for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
    },
}

# A warm start can stall, and presolve can misjudge. Each way to solve, and how many times our patience it gets.
_Ways = list[tuple[dict[str, str], float]]
_LP_WAYS: _Ways = [({}, 1), ({"solver": "ipm"}, 10), ({"presolve": "off"}, 10)]
_MILP_WAYS: _Ways = [({}, math.inf), ({"presolve": "off"}, math.inf)]
_LARGE_LP = 5_000  # nonzeros; a smaller one is over in milliseconds
_DEVEX = 1
_ROWS_UNWATCHED = 10_000  # read between two looks at the clock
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
    value: float | None  # of the best solution found, if there is one
    bound: float  # no solution is better


class Program:
    """Its arguments and results are in the model's own units. HiGHS sees them scaled."""

    def __init__(self, model: pyo.ConcreteModel, **options: Any) -> None:
        self.model = model
        self._options = options
        self._highs = highspy.Highs()
        for name, value in (_OPTIONS | options).items():
            _accept(self._highs.setOptionValue(name, value), f"the option {name}={value!r}")
        self._variables: list[Any] = []
        self._place: dict[int, int] = {}
        for variable in model.component_data_objects(pyo.Var, active=True):
            self._column(variable)
        constraints = list(model.component_data_objects(pyo.Constraint, active=True))
        objective = next(model.component_data_objects(pyo.Objective, active=True))
        # Reading comes first, as it may meet variables that lie outside the active blocks.
        aim = _linear(objective.expr, "The objective")
        priced = np.array([self._column(variable) for variable in aim.linear_vars], dtype=int)
        rows = self._read(constraints)
        self._add_columns(rows)
        self.row_bounds = np.empty((2, 0))
        self._row_scale = np.empty(0)
        self._add_rows(rows)
        self._costs = np.zeros(len(self._variables))
        self._offset = float(aim.constant)
        self._no_bound = -math.inf if objective.is_minimizing() else math.inf
        if not objective.is_minimizing():
            self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self._cutoff = math.inf
        self.set_costs(priced, np.array(aim.linear_coefs, dtype=float))
        self._patience_s = 1 + self._highs.getNumNz() / 2_500  # many times what an LP should take
        self._may_be_long = len(self._whole) > 0 or self._highs.getNumNz() > _LARGE_LP
        if self._may_be_long and not len(self._whole):
            # Exact edge weights cost a solve with the basis for every row, and are often computed afresh.
            self._highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)

    def _column(self, variable: Any) -> int:
        if id(variable) not in self._place:
            self._place[id(variable)] = len(self._variables)
            self._variables.append(variable)
        return self._place[id(variable)]

    def _read(self, constraints: list[Any]) -> Rows:
        starts = [0]
        columns: list[int] = []
        values: list[float] = []
        bounds = []
        for count, constraint in enumerate(constraints, 1):
            if count % _ROWS_UNWATCHED == 0:
                check_time()
            low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
            terms = _linear(body, constraint)
            columns += map(self._column, terms.linear_vars)
            values += terms.linear_coefs
            starts.append(len(columns))
            bounds.append([side - terms.constant for side in _interval(low, high)])
        shape = len(constraints), len(self._variables)
        return Rows(
            constraints=constraints,
            matrix=sparse.csr_array((np.array(values, dtype=float), columns, starts), shape=shape),
            sides=np.array(bounds, dtype=float).reshape(-1, 2).T,
        )

    def _add_columns(self, rows: Rows) -> None:
        if not self._variables:  # HiGHS solves nothing without a column
            self._column(_idle_variable())
            rows.matrix.resize(len(rows.constraints), 1)
        bounds = [_range_of(variable) for variable in self._variables]
        self.column_bounds = np.array(bounds, dtype=float).T.copy()
        self._columns = column_units(self._variables, self.column_bounds, rows)
        self._unit = self._columns.unit
        _accept(self._highs.addVars(len(bounds), *self.column_bounds / self._unit), "the variables' bounds")
        self._whole = np.flatnonzero([v.is_integer() for v in self._variables]).astype(np.int32)
        self._highs.changeColsIntegrality(len(self._whole), self._whole, np.ones(len(self._whole), np.uint8))

    def add_rows(self, constraints: list[Any]) -> None:
        """The next solve still starts warm."""
        self._add_rows(self._read(constraints))

    def _add_rows(self, rows: Rows) -> None:
        self._place |= {id(row): i for i, row in enumerate(rows.constraints, len(self._row_scale))}
        scale, (_, matrix, sides) = scaled_rows(rows, self._columns)
        self.row_bounds = np.hstack([self.row_bounds, rows.sides])
        self._row_scale = np.append(self._row_scale, scale)
        entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        _accept(self._highs.addRows(len(scale), *np.ascontiguousarray(sides), *entries), "the constraints")

    def places(self, component: Any) -> np.ndarray:
        """The columns of a variable, or the rows of a constraint, in the order of its index."""
        return np.array([self._place[id(item)] for item in component.values()], dtype=np.int32)

    def bound_columns(self, columns: np.ndarray, low: Any, high: Any) -> None:
        unit = self._unit[columns]
        self._highs.changeColsBounds(len(columns), columns, low / unit, high / unit)

    def bound_rows(self, rows: np.ndarray, low: Any, high: Any) -> None:
        scale = self._row_scale[rows]
        self._highs.changeRowsBounds(len(rows), rows, low * scale, high * scale)

    def set_costs(self, columns: np.ndarray, costs: np.ndarray) -> None:
        self._costs[columns] = costs
        if not np.isfinite(self._costs.sum() + self._offset):
            raise SolverError(
                "The objective holds a NaN or an infinity. Check the data that it is made from."
            )
        self._objective_scale = objective_scale(self._costs, self._columns)
        every = np.arange(len(self._costs), dtype=np.int32)
        self._highs.changeColsCost(len(every), every, self._costs * self._unit * self._objective_scale)
        self._highs.changeObjectiveOffset(self._offset * self._objective_scale)
        self.give_up_above(self._cutoff)

    def suggest(self, values: list[tuple[Any, float]]) -> None:
        """A warm start for a MILP: values for some variables, which HiGHS tries to complete."""
        columns = np.array([self._place[id(variable)] for variable, _ in values], dtype=np.int32)
        scaled = np.array([value for _, value in values], dtype=float) / self._unit[columns]
        self._highs.setSolution(len(values), columns, scaled)

    def solve(self, time_limit_s: float = math.inf) -> Outcome:
        """An LP that stalls or fails is tried in other ways, each for a bounded time, and is then an error."""
        highs, deadline = self._highs, Deadline.after(max(time_limit_s, 0.0))
        verdicts = []
        for options, patience in _MILP_WAYS if len(self._whole) else _LP_WAYS:
            if Ending.INFEASIBLE in verdicts:  # presolve could make the same mistake twice
                options = options | {"presolve": "off"}
            status = self._run(min(deadline.left_s, patience * self._patience_s), options)
            verdicts.append(_ENDINGS.get(status))
            if verdicts[-1] is Ending.OPTIMAL or verdicts.count(Ending.INFEASIBLE) == 2:
                break
            if verdicts[-1] is Ending.TIME_LIMIT and (deadline.passed or len(self._whole)):
                break
        else:
            if status == highspy.HighsModelStatus.kUnbounded:
                raise SolverError("The model is unbounded. Check for a variable that lacks a bound.")
            if Ending.INFEASIBLE not in verdicts[1:]:  # a cold solve is believed if nothing contradicts it
                raise SolverError(
                    f"HiGHS failed in {len(verdicts)} ways, the last with '{highs.modelStatusToString(status)}'. "
                    "Check the grid for reactances or limits that differ by many orders of magnitude."
                )
            status = highspy.HighsModelStatus.kInfeasible
        ending = _ENDINGS[status]
        value = highs.getObjectiveValue() / self._objective_scale
        if ending is Ending.OPTIMAL:
            return Outcome(ending, value, value)
        if ending is Ending.INFEASIBLE or not len(self._whole):
            return Outcome(ending, None, -self._no_bound if ending is Ending.INFEASIBLE else self._no_bound)
        info = highs.getInfo()
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        started = info.simplex_iteration_count > 0 and math.isfinite(info.mip_dual_bound)
        return Outcome(ending, value if found else None, self._dual_bound if started else self._no_bound)

    @property
    def _dual_bound(self) -> float:
        return self._highs.getInfo().mip_dual_bound / self._objective_scale

    def proven_bound(self, time_limit_s: float) -> float:
        """No solution of a MILP is better than this, whatever gap the solver was allowed."""
        outcome = self.solve(time_limit_s)
        return self._dual_bound if outcome.ending is Ending.OPTIMAL else outcome.bound

    def give_up_above(self, objective: float) -> None:
        """`try_once` may then stop as soon as the minimum is known to be higher."""
        self._cutoff = objective
        self._highs.setOptionValue("objective_bound", objective * self._objective_scale)

    @property
    def gave_up(self) -> bool:
        return self._highs.getModelStatus() == highspy.HighsModelStatus.kObjectiveBound

    def try_once(self) -> bool:
        """Whether an LP comes to its optimum with no trouble."""
        status = self._run(self._patience_s, {})
        if (
            status not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible)
            and not self.gave_up
        ):
            self._highs.clearSolver()
        return status == highspy.HighsModelStatus.kOptimal

    def _run(self, time_limit_s: float, options: dict[str, str]) -> highspy.HighsModelStatus:
        """With options, the solve starts cold."""
        highs, enforced = self._highs, enforced_deadline()
        if options:
            highs.clearSolver()
        spent_s = 0 if len(self._whole) else highs.getRunTime()  # an LP's clock runs on over re-solves
        for name, value in (options | {"time_limit": spent_s + min(time_limit_s, enforced.left_s)}).items():
            highs.setOptionValue(name, value)
        _run_interruptibly(highs) if self._may_be_long or options else highs.run()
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
        return np.array(self._highs.getSolution().col_value) * self._unit

    def prices(self) -> np.ndarray:
        """For each row of an LP, how fast the objective grows with its right side."""
        return np.array(self._highs.getSolution().row_dual) * self._row_scale / self._objective_scale

    def load(self) -> None:
        """Write the solution into the Pyomo model's variables."""
        values = self.values()
        values[self._whole] = values[self._whole].round()
        for variable, value in zip(self._variables, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)

    def size(self) -> dict[str, int]:
        return model_size(self.model)


def model_size(model: pyo.ConcreteModel) -> dict[str, int]:
    """Its numbers of `variables`, `binaries` and `rows`."""
    whole = [variable.is_integer() for variable in model.component_data_objects(pyo.Var)]
    return {"variables": len(whole), "binaries": sum(whole), "rows": model.nconstraints()}


def solve(model: pyo.ConcreteModel) -> float:
    """Solve a model to optimality, fill in its variables, and return its objective."""
    program = Program(model)
    value = program.optimum()
    program.load()
    return value


def _run_interruptibly(highs: highspy.Highs) -> None:
    """Python hears no signal while it is inside HiGHS, so another thread goes in, and this one waits."""
    done, errors = threading.Event(), []

    def run() -> None:
        try:
            highs.run()
            highs.resetThreadScheduler(
                False
            )  # as highspy does: on Windows the thread could not end otherwise
        except Exception as error:
            errors.append(error)
        finally:
            done.set()

    threading.Thread(target=run, name="HiGHS", daemon=True).start()
    try:
        while not done.wait(0.1):
            pass
    except BaseException:
        highs.setOptionValue("time_limit", 0.0)
        done.wait(0.7)
        raise
    if errors:
        raise SolverError(f"HiGHS broke off ({errors[0]!r}). It may have run out of memory.")


def _linear(expression: Any, owner: Any) -> Any:
    terms = generate_standard_repn(expression, quadratic=False)
    if not terms.is_linear():
        name = owner if isinstance(owner, str) else f"The constraint {owner.name}"
        raise SolverError(f"{name} is not linear, and HiGHS needs it to be. Name another solver.")
    return terms


def _idle_variable() -> Any:
    variable = pyo.Var(bounds=(0, 0))
    variable.construct()
    return variable


def _range_of(variable: Any) -> tuple[float, float]:
    if variable.fixed:
        return variable.value, variable.value
    try:
        return _interval(*variable.bounds)
    except ValueError as error:
        raise SolverError(
            f"A bound is NaN, or has no value. Check the data that it is made from. {error}"
        ) from None


def _interval(low: float | None, high: float | None) -> tuple[float, float]:
    return -math.inf if low is None else low, math.inf if high is None else high


def _accept(status: highspy.HighsStatus, what: str) -> None:
    if status == highspy.HighsStatus.kError:  # HiGHS does not raise, even for a mistyped option
        raise SolverError(f"HiGHS refused {what}. Check for values that are NaN or very large.")
