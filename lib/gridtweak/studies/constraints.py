"""A reader's own constraints on the operator's response."""

import inspect
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pyomo.environ as pyo

from gridtweak.grid.errors import InputError
from gridtweak.grid.game import Lines
from gridtweak.grid.network import Network

Constraints = Callable[[pyo.ConcreteModel, Lines], object]

_FORM = "constraints must be a function of (model, out) that adds Pyomo constraints to the model"


def constrained(net: Network, constraints: Constraints) -> Network:
    """The same grid, on which every model of the response gets these constraints."""
    try:
        inspect.signature(constraints).bind("model", "out")
    except (TypeError, ValueError):
        raise InputError(f"{_FORM}; got {constraints!r:.100}.") from None
    return replace(net, constraints=partial(_add, constraints, net.lines))


def _add(constraints: Constraints, intact: Lines, model: pyo.ConcreteModel) -> None:
    """Call the reader's function on one model, and check what it did. `intact` is the lines before any outage."""
    out = tuple(line for line in intact if line not in model.data.from_bus)
    try:
        returned = constraints(model, out)
    except KeyError as error:
        raise InputError(
            f"With lines {list(out)} out, your constraints name something that the model lacks: {error}. "
            "A line that is out is not in it, so first test `line in model.lines`."
        ) from error
    if returned is not None and returned is not model:
        raise InputError(
            f"{_FORM}, as in `model.mine = pyo.Constraint(expr=...)`. Yours returned one instead."
        )
    if model.nobjectives():
        raise InputError(
            "Your constraints add an objective. The response always serves the most load: remove it."
        )
    _require_no_wider(model)


def _require_no_wider(model: pyo.ConcreteModel) -> None:
    """Constraints may only narrow a variable's range: the bounds on what devices gain assume the grid's own."""
    data = model.data
    ranges = [(model.flow[line], -limit, limit) for line, limit in data.limit.items()]
    ranges += [(model.generation[bus], 0, most) for bus, most in data.capacity.items()]
    ranges += [(model.demand[bus], 0, most) for bus, most in data.load.items()]
    for variable, least, most in ranges:
        low, high = _bounds_of(variable)
        if low < least or high > most:
            raise InputError(
                f"Your constraints widen the range of {variable.name}, and may only narrow it. "
                "Change the grid's own tables instead, with grid.replace."
            )


def _bounds_of(variable: Any) -> tuple[float, float]:
    """A fixed variable's value is both of its bounds, and a missing bound is infinite."""
    low = variable.value if variable.fixed else variable.lb
    high = variable.value if variable.fixed else variable.ub
    return (-math.inf if low is None else low), (math.inf if high is None else high)
