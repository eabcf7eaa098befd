"""Pyomo's expressions, and their derivatives, as CasADi's functions.

Two things keep this to seconds on a large grid. A call into CasADi costs far more than the operation that it
records, so all operations of one kind, at one depth, are made by one call on vectors. And each line's terms get
copies of their variables, so that the derivatives take as few sweeps as those of a single line.
"""

import operator
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any, NamedTuple

import casadi
import numpy as np
import pyomo.environ as pyo
from scipy import sparse
from scipy.sparse.csgraph import connected_components

_OPERATIONS: dict[str, Callable[..., Any]] = {
    "sum": lambda *terms: reduce(operator.add, terms),
    "prod": operator.mul,
    "mon": operator.mul,  # a coefficient times a variable
    "div": operator.truediv,
    "pow": operator.pow,
    "neg": operator.neg,
    "sin": casadi.sin,
    "cos": casadi.cos,
}


class Functions(NamedTuple):
    """In the forms that `casadi.nlpsol` takes."""

    problem: dict[str, casadi.MX]
    derivatives: dict[str, casadi.Function]


def compiled(expressions: list[Any], variables: list[Any], parameters: list[Any], scale: float) -> Functions:
    """The first expression, times `scale`, is to be minimized, and the others are the constraints' bodies."""
    graph = _Graph(variables, parameters)
    entries = [(sign, row, node) for row, sum_ in enumerate(expressions) for sign, node in graph.terms(sum_)]
    signs, rows, nodes = map(np.array, zip(*entries, strict=True))
    weights = np.where(rows == 0, scale, 1.0) * signs
    copied, local = graph.on_copies(nodes)
    add_up = _matrix(weights, rows, np.arange(len(nodes)), shape=(len(expressions), len(nodes)))
    copy = _matrix(np.ones(len(copied)), np.arange(len(copied)), copied, shape=(len(copied), len(variables)))

    x = casadi.MX.sym("x", len(variables))
    p = casadi.MX.sym("p", len(parameters))
    prices = [casadi.MX.sym("of_objective"), casadi.MX.sym("of_constraints", len(expressions) - 1)]
    at = (copy @ x, p)
    terms, slopes = local["jacobian"](*at)
    values = add_up @ local["value"](*at)
    values_too = add_up @ terms
    curvature = local["hessian"](*at, add_up.T @ casadi.vertcat(*prices))
    return Functions(
        problem={"x": x, "p": p, "f": values[0], "g": values[1:]},
        derivatives={
            "grad_f": casadi.Function(
                "grad_f", [x, p], [values_too[0], casadi.densify(add_up[0, :] @ slopes @ copy).T]
            ),
            "jac_g": casadi.Function("jac_g", [x, p], [values_too[1:], add_up[1:, :] @ slopes @ copy]),
            "hess_lag": casadi.Function(
                "hess_lag", [x, p, *prices], [casadi.triu(copy.T @ curvature @ copy)]
            ),
        },
    )


def _matrix(entries: np.ndarray, rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> casadi.DM:
    return casadi.DM(sparse.csc_matrix((entries, (rows, columns)), shape=shape))


class _Graph:
    """Every part of the expressions is a numbered node, and a part that is shared is just one."""

    def __init__(self, variables: list[Any], parameters: list[Any]) -> None:
        self._variables, self._parameters = len(variables), len(parameters)
        self._known = {id(leaf): node for node, leaf in enumerate(variables + parameters)}
        self._depth = [0] * len(self._known)
        self._constants: dict[float, int] = {}
        # By depth, operation and count of arguments: the nodes of each result and of its arguments.
        self._steps: dict[tuple[int, str, int], list[list[int]]] = defaultdict(list)

    def terms(self, part: Any, sign: int = 1) -> Iterator[tuple[int, int]]:
        """The signs and the nodes of what this part adds up."""
        if not _is_operation(part):
            yield sign, self._step("sum", [self._node(part)])
        elif part.is_named_expression_type():
            yield from self.terms(part.expr, sign)
        elif part.getname() in ("sum", "neg"):
            for argument in part.args:
                yield from self.terms(argument, -sign if part.getname() == "neg" else sign)
        else:
            yield sign, self._node(part)

    def _node(self, part: Any) -> int:
        if id(part) in self._known:
            return self._known[id(part)]
        if not _is_operation(part):
            return self._constant(float(pyo.value(part)))
        if part.is_named_expression_type():
            return self._node(part.expr)
        node = self._known[id(part)] = self._step(part.getname(), list(map(self._node, part.args)))
        return node

    def _constant(self, value: float) -> int:
        if value not in self._constants:
            self._constants[value] = len(self._depth)
            self._depth.append(0)
        return self._constants[value]

    def _step(self, name: str, arguments: list[int]) -> int:
        node = len(self._depth)
        depth = 1 + max(map(self._depth.__getitem__, arguments))
        self._depth.append(depth)
        self._steps[depth, name, len(arguments)].append([node, *arguments])
        return node

    def on_copies(self, terms: np.ndarray) -> tuple[np.ndarray, dict[str, casadi.Function]]:
        """Which variable each copy is of, and these terms and their derivatives as functions of the copies."""
        size = len(self._depth)
        steps = {key: np.array(rows) for key, rows in sorted(self._steps.items())}
        result = np.concatenate([rows[:, 0].repeat(rows.shape[1] - 1) for rows in steps.values()])
        argument = np.concatenate([rows[:, 1:].ravel() for rows in steps.values()])

        # Terms that share an operation, as those of one line do, share their copies.
        inner = np.array(self._depth)[argument] > 0
        links = sparse.coo_array((np.ones(inner.sum()), (result[inner], argument[inner])), shape=(size, size))
        group = connected_components(links, directed=False)[1].astype(np.int64)
        is_variable = argument < self._variables
        pairs, copy = np.unique((group[result] * size + argument)[is_variable], return_inverse=True)
        argument[is_variable] = size + copy

        y = casadi.SX.sym("y", len(pairs))
        p = casadi.SX.sym("p", self._parameters)
        values = casadi.vertcat(casadi.SX.zeros(self._variables), p, casadi.SX.zeros(size - self._leaves), y)
        values[list(self._constants.values())] = list(self._constants)
        for (_, name, count), rows in steps.items():
            used, argument = np.split(argument, [len(rows) * count])
            columns = (values[nodes] for nodes in used.reshape(-1, count).T.tolist())
            values[rows[:, 0].tolist()] = _OPERATIONS[name](*columns)
        return pairs % size, _with_derivatives(values[terms.tolist()], y, p)

    @property
    def _leaves(self) -> int:
        return self._variables + self._parameters


def _with_derivatives(terms: casadi.SX, y: casadi.SX, p: casadi.SX) -> dict[str, casadi.Function]:
    weights = casadi.SX.sym("weights", terms.shape[0])
    hessian, _ = casadi.hessian(casadi.dot(weights, terms), y)
    return {
        "value": casadi.Function("value", [y, p], [terms]),
        "jacobian": casadi.Function("jacobian", [y, p], [terms, casadi.jacobian(terms, y)]),
        "hessian": casadi.Function("hessian", [y, p, weights], [hessian]),
    }


def _is_operation(part: Any) -> bool:
    return hasattr(part, "is_expression_type") and part.is_expression_type()
