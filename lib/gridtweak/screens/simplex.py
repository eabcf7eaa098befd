"""The dual simplex method, for an LP with a few rows that are added one by one:

    minimize    Σ cost_j(x_j) + Σ penalty_i(y_i)
    subject to  y_i = a_i'x + b_i   for each row i.

Each cost and penalty is convex, with three straight pieces, and its variable must stay between their outer ends. A
variable outside the basis rests where two pieces meet, or at an end. Each x_j must start at its cheapest value, so
that the start is optimal before any row is added.

HiGHS would take longer to be handed one of these LPs than this takes to solve it. No proof rests on its being right:
whoever calls it checks the answer.
"""

from typing import NamedTuple

import numpy as np

from gridtweak.outages.compiled import inner

# These steer the method, and decide no answer, so they are not among the library's tolerances.
_TINY = 1e-7  # an entry of the table that is only rounding
_SLACK = 1e-9


class Tableau(NamedTuple):
    """The columns are the variables x, and then y."""

    table: np.ndarray  # each row times `value` stays constant
    basic: np.ndarray  # by row: its basic variable, and the piece that it is on
    value: np.ndarray
    price: np.ndarray  # by variable: what the rows pay for a unit of it
    points: np.ndarray  # by variable: the four ends of its pieces
    slopes: np.ndarray  # by variable: those of its three pieces
    ratio: np.ndarray  # work space for the ratio test


def tableau(variables: int, most_rows: int) -> Tableau:
    width = variables + most_rows
    return Tableau(
        table=np.zeros((most_rows, width)),
        basic=np.zeros((most_rows, 2), np.int64),
        value=np.zeros(width),
        price=np.zeros(width),
        points=np.zeros((width, 4)),
        slopes=np.zeros((width, 3)),
        ratio=np.zeros(width),
    )


@inner
def set_variable(
    lp: Tableau, c: int, value: float, points: tuple[float, ...], slopes: tuple[float, ...]
) -> None:
    lp.value[c] = value
    lp.price[c] = 0.0
    for end in range(4):
        lp.points[c, end] = points[end]
    for piece in range(3):
        lp.slopes[c, piece] = slopes[piece]


@inner
def add_row(
    lp: Tableau, rows: int, terms: np.ndarray, now: float, points: tuple[float, ...], penalty: float
) -> None:
    """After `rows` others, a row with a = `terms`, whose y is `now` at the present x.

    y must lie between the outer two `points`, and pays `penalty` for each unit beyond the inner two.
    """
    table = lp.table
    variables = len(lp.value) - len(lp.basic)
    new = table[rows]
    own = variables + rows
    for c in range(len(new)):
        new[c] = -terms[c] if c < variables else 0.0
    new[own] = 1
    for i in range(rows):  # eliminate the basic variables
        _subtract(new, new[lp.basic[i, 0]], table[i], own)
    lp.basic[rows, 0] = own
    lp.basic[rows, 1] = 1
    set_variable(lp, own, now, points, (-penalty, 0.0, penalty))


@inner
def optimize(lp: Tableau, rows: int) -> bool:
    """Pivot until every basic variable is on its piece. False if there is no solution, or it takes too many steps."""
    for _ in range(20 + 3 * rows):
        leaving_row = -1
        largest = _SLACK
        end = 0.0
        for i in range(rows):
            c = lp.basic[i, 0]
            piece = lp.basic[i, 1]
            nearest = clipped(lp.value[c], lp.points[c, piece], lp.points[c, piece + 1])
            if abs(lp.value[c] - nearest) > largest:
                leaving_row = i
                largest = abs(lp.value[c] - nearest)
                end = nearest
        if leaving_row < 0:
            return True
        if not _pivot(lp, rows, leaving_row, end):
            break
    return False


@inner
def _pivot(lp: Tableau, rows: int, i: int, end: float) -> bool:
    """Row i's variable leaves the basis, at `end`. False if no other can make up for that.

    This is the long-step ratio test. The cheapest variable moves first. If it crosses a whole piece before the row
    holds, it rests there, and the next cheapest moves. The one that stops within a piece enters the basis.
    """
    table, basic, value, price, points, slopes, ratio = lp
    row = table[i]
    width = len(value) - len(basic) + rows
    leaving = basic[i, 0]
    missing = value[leaving] - end
    value[leaving] = end
    sign = 1.0 if missing > 0 else -1.0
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
        piece = _next_piece(points, c, value[c], up)
        far = points[c, piece + 1] if up else points[c, piece]
        enters = abs(missing) <= abs((far - value[c]) * row[c]) + _SLACK
        step = missing / row[c] if enters else far - value[c]
        for other in range(rows):
            if other != i:
                value[basic[other, 0]] -= table[other, c] * step
        if enters:
            break
        value[c] = far
        missing -= step * row[c]
        ratio[c] = _ratio(points, slopes, c, far, price[c], sign * row[c])

    value[c] += step
    basic[i, 0] = c
    basic[i, 1] = piece
    _subtract(price, -ratio[c] * sign, row, width)
    scale = 1 / row[c]
    for other in range(width):
        row[other] *= scale
    row[c] = 1
    for other in range(rows):
        if other != i:
            _subtract(table[other], table[other, c], row, width)
    return True


@inner
def _next_piece(points: np.ndarray, c: int, value: float, up: bool) -> int:
    """The piece that variable c enters by moving that way, or -1 or 3 if it is at its end."""
    if up:
        return int(points[c, 1] <= value) + int(points[c, 2] <= value) + int(points[c, 3] <= value)
    return int(points[c, 0] < value) + int(points[c, 1] < value) + int(points[c, 2] < value) - 1


@inner
def _ratio(points: np.ndarray, slopes: np.ndarray, c: int, value: float, price: float, entry: float) -> float:
    """The reduced cost of moving variable c, for each unit that this does for the row."""
    piece = _next_piece(points, c, value, entry > 0)
    return (slopes[c, piece] - price) / entry if abs(entry) > _TINY and 0 <= piece <= 2 else np.inf


@inner
def _subtract(target: np.ndarray, amount: float, source: np.ndarray, width: int) -> None:
    if amount != 0:
        for c in range(width):
            target[c] -= amount * source[c]


@inner
def clipped(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value
