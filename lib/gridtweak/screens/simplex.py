"""The dual simplex method, for an LP with a few rows that are added one by one.

Each variable has a convex cost of three straight pieces. Outside the basis it rests where two pieces meet.
HiGHS would take longer to be handed one of these LPs than this takes to solve it. Nothing rests on its
being right: whoever calls it checks the answer.
"""

from typing import NamedTuple

import numpy as np

from gridtweak.outages.compiled import inlined, kernel

# These steer the method, and decide no answer, so they are not among the library's tolerances.
_TINY = 1e-7  # an entry of the table that is only rounding
_SLACK = 1e-9


class Tableau(NamedTuple):
    """The first columns are the caller's variables. Each row adds one more, for its own value."""

    table: np.ndarray  # each row times `value` stays constant
    basic: np.ndarray  # by row: its variable, and the piece that it is on
    value: np.ndarray
    price: np.ndarray
    points: np.ndarray  # by variable: the four ends of its pieces
    slopes: np.ndarray
    ratio: np.ndarray


def tableau(variables: int, rows: int) -> Tableau:
    width = variables + rows
    value, price, ratio = np.zeros((3, width))
    basic, points, slopes = np.zeros((rows, 2), np.int64), np.zeros((width, 4)), np.zeros((width, 3))
    return Tableau(np.zeros((rows, width)), basic, value, price, points, slopes, ratio)


@kernel
def add_row(
    lp: Tableau, rows: int, terms: np.ndarray, now: float, soft: float, hard: float, toll: float
) -> None:
    """A sum of `terms` times the variables, which is `now`. It must lie within ±`hard`, and beyond ±`soft` it pays."""
    table, variables = lp.table, len(lp.value) - len(lp.basic)
    new, own = table[rows], variables + rows
    for c in range(len(new)):
        new[c] = -terms[c] if c < variables else 0.0
    new[own] = 1
    for i in range(rows):
        _subtract(new, new[lp.basic[i, 0]], table[i], own)
    lp.basic[rows, 0], lp.basic[rows, 1], lp.value[own], lp.price[own] = own, 1, now, 0.0
    lp.points[own, 0], lp.points[own, 1], lp.points[own, 2], lp.points[own, 3] = -hard, -soft, soft, hard
    lp.slopes[own, 0], lp.slopes[own, 1], lp.slopes[own, 2] = -toll, 0.0, toll


@kernel
def optimize(lp: Tableau, rows: int) -> bool:
    """False if there is no solution, or it takes too many steps."""
    for _ in range(20 + 3 * rows):
        worst, most, end = -1, _SLACK, 0.0
        for i in range(rows):
            c, piece = lp.basic[i, 0], lp.basic[i, 1]
            nearest = min(max(lp.value[c], lp.points[c, piece]), lp.points[c, piece + 1])
            if abs(lp.value[c] - nearest) > most:
                worst, most, end = i, abs(lp.value[c] - nearest), nearest
        if worst < 0:
            return True
        if not _pivot(lp, rows, worst, end):
            break
    return False


@kernel
def _pivot(lp: Tableau, rows: int, i: int, end: float) -> bool:
    """Row i's variable stops at `end`. The others make up for it, the cheapest first, each as far as it can."""
    table, basic, value, price, points, slopes, ratio = lp
    row, width, leaving = table[i], len(value) - len(basic) + rows, basic[i, 0]
    left, value[leaving] = value[leaving] - end, end
    sign = 1.0 if left > 0 else -1.0
    for c in range(width):
        ratio[c] = _ratio(points, slopes, c, value[c], price[c], sign * row[c])
    while True:
        c = 0
        for other in range(width):
            if ratio[other] < ratio[c]:
                c = other
        if not ratio[c] < np.inf:
            return False
        up = sign * row[c] > 0
        piece = _piece(points, c, value[c], up)
        far = points[c, piece + 1] if up else points[c, piece]
        enters = abs(left) <= abs((far - value[c]) * row[c]) + _SLACK
        step = left / row[c] if enters else far - value[c]
        for other in range(rows):
            if other != i:
                value[basic[other, 0]] -= table[other, c] * step
        if enters:
            break
        value[c], left = far, left - step * row[c]
        ratio[c] = _ratio(points, slopes, c, far, price[c], sign * row[c])
    value[c] += step
    basic[i, 0], basic[i, 1] = c, piece
    _subtract(price, -ratio[c] * sign, row, width)
    scale = 1 / row[c]
    for other in range(width):
        row[other] *= scale
    row[c] = 1
    for other in range(rows):
        if other != i:
            _subtract(table[other], table[other, c], row, width)
    return True


@inlined
def _piece(points: np.ndarray, c: int, value: float, up: bool) -> int:
    """The piece that lies that way, or -1 or 3 if there is none."""
    if up:
        return int(points[c, 1] <= value) + int(points[c, 2] <= value) + int(points[c, 3] <= value)
    return int(points[c, 0] < value) + int(points[c, 1] < value) + int(points[c, 2] < value) - 1


@inlined
def _ratio(points: np.ndarray, slopes: np.ndarray, c: int, value: float, price: float, entry: float) -> float:
    piece = _piece(points, c, value, entry > 0)
    return (slopes[c, piece] - price) / entry if abs(entry) > _TINY and 0 <= piece <= 2 else np.inf


@inlined
def _subtract(target: np.ndarray, amount: float, source: np.ndarray, width: int) -> None:
    if amount != 0:
        for c in range(width):
            target[c] -= amount * source[c]
