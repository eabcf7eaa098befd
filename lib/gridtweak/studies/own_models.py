"""Solving a model, or a game, that the reader has built."""

import math
import shutil
from collections.abc import Callable
from numbers import Real
from typing import Any

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from gridtweak.grid.deadline import Deadline
from gridtweak.grid.errors import InputError, SolverError, check_number, check_type
from gridtweak.grid.tolerances import OWN_MODEL
from gridtweak.solve.ccg import Round, generate
from gridtweak.solve.highs import MOST_S, Ending, Outcome, Program
from gridtweak.solve.proof import Bounds
from gridtweak.studies.results import Solved

_SUPPORTED_COMPONENTS = {
    pyo.Var,
    pyo.Constraint,
    pyo.Objective,
    pyo.Expression,
    pyo.Block,
    pyo.Param,
    pyo.Suffix,
}
_SUPPORTED_COMPONENTS |= {pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.BuildAction, pyo.BuildCheck}
_PYOMO_ENDINGS = {
    "optimal": Ending.OPTIMAL,
    "globallyOptimal": Ending.OPTIMAL,
    "locallyOptimal": Ending.OPTIMAL,
    "infeasible": Ending.INFEASIBLE,
    "maxTimeLimit": Ending.TIME_LIMIT,
}


def solve_model(model: pyo.ConcreteModel, solver: Any = None, *, time_limit_s: float | None = None) -> Solved:
    """Solve a Pyomo model, fill in its variables, and return its objective in the model's own units.

    Powers in `gridtweak.models` are in per unit: multiply by `grid.base_mva` for MW. A model with no
    solution raises a `SolverError`.

    Args:
        solver: The name of any solver that Pyomo knows, or one from `pyo.SolverFactory` with your options.
            The default is HiGHS with no optimality gap allowed, for linear models. It fills in no duals.
        time_limit_s: Stop after about this long, with the best solution found, or NaN if there is none.
    """
    check_type("model", model, pyo.ConcreteModel, "models.response_model(grid)")
    deadline = Deadline.after(time_limit_s)
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise InputError(
            f"The model has {len(objectives)} active objectives, and needs one. "
            "Add a pyo.Objective, or deactivate the others."
        )
    objective = objectives[0]
    outcome = _by_pyomo(model, objective, solver, deadline) if solver else _by_highs(model, deadline)
    if outcome.ending is Ending.INFEASIBLE:
        raise SolverError("The model is infeasible. Check the constraints and bounds that you added.")
    if outcome.ending is Ending.TIME_LIMIT and not deadline.is_set:
        raise SolverError("The solver ran out of time. Give time_limit_s, for the best solution found in it.")
    solved = Solved(math.nan if outcome.value is None else outcome.value)
    tolerance = OWN_MODEL * max(1.0, abs(solved))
    # `Bounds` raises an error if the solution is better than its own dual bound.
    bounds = Bounds(found=solved, bound=outcome.bound, gap=tolerance, minimizing=objective.is_minimizing())
    solved.bound = bounds.bound
    return solved


def _by_highs(model: pyo.ConcreteModel, deadline: Deadline) -> Outcome:
    unsupported = model.collect_ctypes(active=True) - _SUPPORTED_COMPONENTS
    if unsupported:
        raise InputError(
            f"HiGHS takes no {unsupported.pop().__name__}. Transform the model, or name another solver."
        )
    for variable in model.component_data_objects(pyo.Var, active=True):
        if not (variable.is_continuous() or variable.is_integer()):
            raise InputError(f"The domain of {variable.name} has gaps. Write it with binary variables.")
    program = Program(model)
    outcome = program.solve(deadline.left_s if deadline.is_set else MOST_S)
    if outcome.value is not None:
        program.load()
        _require_feasible(model)
    return outcome


def _require_feasible(model: pyo.ConcreteModel) -> None:
    """HiGHS checks only the scaled model. Check the reader's own, with a tolerance relative to each row's terms."""
    for constraint in model.component_data_objects(pyo.Constraint, active=True):
        missed = -min(constraint.lslack(), constraint.uslack())
        if missed <= OWN_MODEL:
            continue
        terms = generate_standard_repn(constraint.body)
        sizes = (abs(a * x.value) for a, x in zip(terms.linear_coefs, terms.linear_vars, strict=True))
        if not missed <= OWN_MODEL * (abs(terms.constant) + sum(sizes)):
            raise SolverError(
                f"HiGHS's solution misses the constraint {constraint.name} by {missed:.3g}. Give its variables "
                "units that bring the coefficients nearer to 1, or use a smaller big-M."
            )


def _by_pyomo(model: pyo.ConcreteModel, objective: Any, solver: Any, deadline: Deadline) -> Outcome:
    known = isinstance(solver, str) and (solver in pyo.SolverFactory or shutil.which(solver))
    engine = pyo.SolverFactory(solver) if known else solver
    if not hasattr(engine, "options") or not engine.available(exception_flag=False):
        raise InputError(
            f"Pyomo cannot find the solver {solver!r}. Install it, or leave solver out for HiGHS."
        )
    limit = {"timelimit": deadline.left_s} if deadline.is_set else {}
    results = engine.solve(model, load_solutions=False, **limit)
    condition = str(results.solver.termination_condition)
    if condition not in _PYOMO_ENDINGS:
        raise SolverError(f"The solver ended with '{condition}'. Check the model, or try another solver.")
    has_solution = len(results.solution) > 0 and condition != "infeasible"
    if has_solution:
        model.solutions.load_from(results)
    bound = results.problem.lower_bound if objective.is_minimizing() else results.problem.upper_bound
    if bound is None or math.isnan(bound) or condition == "locallyOptimal":  # nothing is proven
        bound = -math.inf if objective.is_minimizing() else math.inf
    return Outcome(
        ending=_PYOMO_ENDINGS[condition], value=pyo.value(objective) if has_solution else None, bound=bound
    )


def solve_game(
    master: Callable[[list[Any], Any, float], tuple[Any, float]],
    subproblem: Callable[[Any], tuple[float, Any]],
    first: Any,
    tolerance: float = 1e-6,
    *,
    time_limit_s: float | None = None,
) -> list[Round]:
    """Column-and-row generation, for the least over x of the most over y. Returns its rounds.

    Each round has the x `tried`, the `best` so far, and the bounds `lower` and `upper`. The last holds the
    answer, which is proven if its bounds are within `tolerance`. The loop also stops if a round brings
    nothing new, or after the round in which time runs out.

    Args:
        master: `master(columns, best, upper)` gives the best x against the replies in `columns` alone, and
            its value against them, which is a lower bound. It may ignore `best` and `upper`.
        subproblem: `subproblem(x)` gives the true value of x, and the opponent's reply. Both x and the
            replies are compared with `==`, so use tuples and not arrays.
        first: The x to start from.
    """
    return generate(
        _checked("master", master, value_at=1),
        _checked("subproblem", subproblem, value_at=0),
        first,
        check_number("tolerance", tolerance),
        Deadline.after(time_limit_s),
    )


def _checked(name: str, function: Any, value_at: int) -> Callable[..., Any]:
    """Wrap a reader's function, to check that it returns a pair with a number at position `value_at`."""

    def call(*arguments: Any) -> Any:
        pair = function(*arguments) if callable(function) else function
        is_pair = isinstance(pair, tuple | list) and len(pair) == 2
        if not (is_pair and isinstance(pair[value_at], Real) and not math.isnan(pair[value_at])):
            wanted = "(x, value)" if value_at else "(value, reply)"
            raise InputError(f"{name} must be a function that returns {wanted}; got {pair!r:.100}.")
        return pair

    return call
