"""Pyomo's expressions, and their derivatives, as CasADi's functions.

Each expression is a sum of terms, so all of them together are S t(C x). The sparse matrix C copies the variables,
so that the terms of each line have copies of their own, and S adds the terms up. With multipliers λ,

    Jacobian = S t' C,      Hessian of the Lagrangian = C' ∇²(λ'S t) C.

The copies make t' and that is_operation Hessian block diagonal, so automatic differentiation takes as few sweeps as for
a single line. Also, a call into CasADi costs far more than the operation that it records. So all operations of
one kind, at one depth of the expressions, are made by one call on vectors.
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
    entries = [
        (sign, row, node)
        for row, expression in enumerate(expressions)
        for sign, node in graph.terms(expression)
    ]
    signs, rows, nodes = np.array(entries).T
    weights = np.where(rows == 0, scale, 1.0) * signs
    copied, term_functions = graph.on_copies(nodes)
    # The matrices S and C.
    add_up = _matrix(weights, rows, np.arange(len(nodes)), shape=(len(expressions), len(nodes)))
    copy = _matrix(np.ones(len(copied)), np.arange(len(copied)), copied, shape=(len(copied), len(variables)))

    x = casadi.MX.sym("x", len(variables))
    p = casadi.MX.sym("p", len(parameters))
    multipliers = [casadi.MX.sym("of_objective"), casadi.MX.sym("of_constraints", len(expressions) - 1)]
    copies = copy @ x
    values = add_up @ term_functions["value"](copies, p)
    # CasADi wants the values again beside each first derivative. One call gives both.
    terms, term_jacobian = term_functions["jacobian"](copies, p)
    sums = add_up @ terms
    term_hessian = term_functions["hessian"](copies, p, add_up.T @ casadi.vertcat(*multipliers))
    gradient = casadi.densify(add_up[0, :] @ term_jacobian @ copy).T
    jacobian = add_up[1:, :] @ term_jacobian @ copy
    hessian = casadi.triu(copy.T @ term_hessian @ copy)
    return Functions(
        problem={"x": x, "p": p, "f": values[0], "g": values[1:]},
        derivatives={
            "grad_f": casadi.Function("grad_f", [x, p], [sums[0], gradient]),
            "jac_g": casadi.Function("jac_g", [x, p], [sums[1:], jacobian]),
            "hess_lag": casadi.Function("hess_lag", [x, p, *multipliers], [hessian]),
        },
    )


def _matrix(entries: np.ndarray, rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> casadi.DM:
    return casadi.DM(sparse.csc_matrix((entries, (rows, columns)), shape=shape))


class _Graph:
    """The expressions as a graph of numbered nodes, in which a shared subexpression is one node.

    The variables come first, then the parameters, and then constants and operations as they are met.
    """

    def __init__(self, variables: list[Any], parameters: list[Any]) -> None:
        self._variable_count = len(variables)
        self._parameter_count = len(parameters)
        self._node_by_id = {id(leaf): node for node, leaf in enumerate(variables + parameters)}
        self._depth = [0] * len(self._node_by_id)
        self._constants: dict[float, int] = {}
        # Batches, by depth, operation and count of arguments. A row is a result's node, and then its arguments'.
        self._batches: dict[tuple[int, str, int], list[list[int]]] = defaultdict(list)

    def terms(self, part: Any, sign: int = 1) -> Iterator[tuple[int, int]]:
        """The sign and the node of each term, once nested sums are flattened."""
        if not _is_operation(part):
            # A sum of one term, since only an operation's arguments get copies.
            yield sign, self._add_operation("sum", [self._node(part)])
        elif part.is_named_expression_type():
            yield from self.terms(part.expr, sign)
        elif part.getname() in ("sum", "neg"):
            for argument in part.args:
                yield from self.terms(argument, -sign if part.getname() == "neg" else sign)
        else:
            yield sign, self._node(part)

    def _node(self, part: Any) -> int:
        if id(part) in self._node_by_id:
            return self._node_by_id[id(part)]
        if not _is_operation(part):
            return self._constant(float(pyo.value(part)))
        if part.is_named_expression_type():
            return self._node(part.expr)
        node = self._add_operation(part.getname(), [self._node(argument) for argument in part.args])
        self._node_by_id[id(part)] = node
        return node

    def _constant(self, value: float) -> int:
        if value not in self._constants:
            self._constants[value] = len(self._depth)
            self._depth.append(0)
        return self._constants[value]

    def _add_operation(self, name: str, arguments: list[int]) -> int:
        node = len(self._depth)
        depth = 1 + max(self._depth[argument] for argument in arguments)
        self._depth.append(depth)
        self._batches[depth, name, len(arguments)].append([node, *arguments])
        return node

    def on_copies(self, terms: np.ndarray) -> tuple[np.ndarray, dict[str, casadi.Function]]:
        """Which variable each copy is of, and these terms and their derivatives as functions of the copies."""
        size = len(self._depth)
        batches = {key: np.array(rows) for key, rows in sorted(self._batches.items())}
        # The graph's edges, each from an argument to the result that uses it.
        result = np.concatenate([rows[:, 0].repeat(rows.shape[1] - 1) for rows in batches.values()])
        argument = np.concatenate([rows[:, 1:].ravel() for rows in batches.values()])

        # Terms that share an operation, as those of one line do, share their copies.
        is_operation = np.array(self._depth)[argument] > 0
        links = sparse.coo_array(
            (np.ones(is_operation.sum()), (result[is_operation], argument[is_operation])), shape=(size, size)
        )
        group = connected_components(links, directed=False)[1].astype(np.int64)
        is_variable = argument < self._variable_count
        # One copy for each pair of a group and a variable that it uses. A pair is coded as one integer.
        pairs, copy = np.unique((group[result] * size + argument)[is_variable], return_inverse=True)
        argument[is_variable] = size + copy  # the copies are numbered after all other nodes

        y = casadi.SX.sym("y", len(pairs))
        p = casadi.SX.sym("p", self._parameter_count)
        values = casadi.vertcat(
            casadi.SX.zeros(self._variable_count), p, casadi.SX.zeros(size - self._input_count), y
        )
        values[list(self._constants.values())] = list(self._constants)
        for (_, name, count), rows in batches.items():  # by depth, so arguments come before their results
            used, argument = np.split(argument, [len(rows) * count])
            columns = (values[nodes] for nodes in used.reshape(-1, count).T.tolist())
            values[rows[:, 0].tolist()] = _OPERATIONS[name](*columns)
        return pairs % size, _with_derivatives(values[terms.tolist()], y, p)

    @property
    def _input_count(self) -> int:
        return self._variable_count + self._parameter_count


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
