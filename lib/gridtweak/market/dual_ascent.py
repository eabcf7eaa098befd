"""The cheapest dispatch, many thousands of times a second. It solves

    min  Σ price·x + slope·x²/2   with   low ≤ x ≤ high,   low ≤ A x + offset ≤ high.

The x are the blocks of power, and then each remedy's gap. The rows are the lines' flows, each island's balance, and
the remedies' laws. Few rows ever bind, so only those are formed: they are *active*, and have prices y.

It is an active-set method on the dual. At prices y, each x minimizes its own term of the Lagrangian. One with a flat
price that exactly breaks even is *marginal*, and takes whatever value meets the active rows. Then:

1. If the active rows cannot all be met, take a Newton step in y, as far as the dual keeps rising.
2. Otherwise, if a marginal x is out of its range, fix it at the nearer end.
3. Otherwise, if the power flow shows that a row is violated, make the worst one active.
4. Otherwise the dispatch is feasible and meets its dual bound, so it is optimal.

With flat prices alone, this is the dual simplex method with long steps. Any y is a valid start, so an hour begins
from the last one's prices, and a remedy from its own hour's.
"""

from typing import NamedTuple

import numpy as np

from gridtweak.market.compiled_flow import Factorized, pushed_along, solve_in_place
from gridtweak.outages.compiled import compiled, inlined

LAWS = 4  # the most that one case of a remedy has

OPTIMAL = 0
NO_BETTER = 1  # infeasible, or proven to cost more than the cutoff
FAILED = 2  # the caller must use another solver

_MOST_STEPS = 20_000
_RIDGE = 1e-9  # added to the dual's curvature, as a share of its largest, so that a Newton step exists
_LEAST_RATE = 1e-11  # a reduced cost that changes more slowly along a step does not change
_PRICE_ERROR = 1e-6  # the most by which a reduced cost may have the wrong sign at the end


class Polygons(NamedTuple):
    """By piece. See `pieces.py`."""

    line: np.ndarray
    unit: np.ndarray  # of its gap
    laws: np.ndarray
    flow_range_mw: np.ndarray
    gap_range: np.ndarray


class Columns(NamedTuple):
    """The blocks, and then a gap for each of the `sites` in `Rows`."""

    bus: np.ndarray  # this and the next two are of the blocks alone
    is_shed: np.ndarray
    tie_break: np.ndarray
    price: np.ndarray  # with the tie-break
    slope: np.ndarray
    low: np.ndarray
    high: np.ndarray


class Rows(NamedTuple):
    """A row for each line, then for each island, and then `LAWS` for each site.

    A *quantity* is a line's flow or an island's surplus. A row is per_quantity·quantity + per_gap·gap.
    """

    quantity: np.ndarray
    per_quantity: np.ndarray
    gap: np.ndarray  # its column
    per_gap: np.ndarray
    low: np.ndarray
    high: np.ndarray
    offset: np.ndarray  # by quantity: its value when every x is 0
    island: np.ndarray  # by bus
    sites: np.ndarray  # the lines that have a remedy
    site_unit: np.ndarray  # of each gap; 0 while it has no remedy
    tolerance_mw: float
    far_mw: float  # stands for no bound on a gap. An answer that comes near it is not trusted.


class State(NamedTuple):
    sizes: np.ndarray  # two numbers: of active rows, and of marginal columns
    x: np.ndarray
    marginal: np.ndarray
    active: np.ndarray
    y: np.ndarray
    side: np.ndarray  # of each active row: 1 at its upper bound, and -1 at its lower
    matrix: np.ndarray  # the active rows of A
    quantities: np.ndarray  # at the last x


@compiled
def ascend(system: Factorized, columns: Columns, rows: Rows, state: State, cutoff: float) -> int:
    """Solve from the prices in `state`, and leave the solution there."""
    reduced = _reduced_costs(columns, state)
    for j in range(len(reduced)):
        wanted = state.x[j] if abs(reduced[j]) < _LEAST_RATE else -np.sign(reduced[j]) * np.inf
        state.x[j] = min(max(wanted, columns.low[j]), columns.high[j])
    for _ in range(_MOST_STEPS):
        residual, dual_bound = _residual(columns, rows, state, reduced)
        if dual_bound >= cutoff:
            return NO_BETTER
        direction = _newton_direction(columns, state, residual)
        if not np.isfinite(direction.sum()):
            return FAILED
        if state.sizes[1] < state.sizes[0] and np.abs(residual).max() > rows.tolerance_mw / 4:
            if not _step(columns, rows, state, reduced, direction, residual):
                return NO_BETTER
        elif not _fix_worst_marginal(columns, state, rows.tolerance_mw / 4):
            row, side = _worst_row(system, columns, rows, state)
            if row < 0:
                return OPTIMAL if _is_certified(columns, rows, state) else FAILED
            if state.sizes[0] == len(state.active):
                return FAILED
            _activate(system, columns, rows, state, row, side)
    return FAILED


@compiled
def _combined(state: State, weights: np.ndarray) -> np.ndarray:
    """A weighted sum of the active rows."""
    total = np.zeros(len(state.x))
    for i in range(state.sizes[0]):
        for j in range(len(total)):
            total[j] += weights[i] * state.matrix[i, j]
    return total


@compiled
def _reduced_costs(columns: Columns, state: State) -> np.ndarray:
    """At x = 0."""
    reduced = _combined(state, state.y)
    for j in range(len(reduced)):
        reduced[j] += columns.price[j]
    return reduced


@compiled
def _residual(columns: Columns, rows: Rows, state: State, reduced: np.ndarray) -> tuple[np.ndarray, float]:
    """How far each active row is from its bound with the marginal x at 0, and the value of the dual."""
    x = state.x
    for k in range(state.sizes[1]):
        x[state.marginal[k]] = 0
    dual = 0.0
    for j in range(len(x)):
        if columns.slope[j] > 0:
            x[j] = min(max(-reduced[j] / columns.slope[j], columns.low[j]), columns.high[j])
        dual += x[j] * (columns.price[j] + columns.slope[j] * x[j] / 2)
    residual = np.empty(state.sizes[0])
    for i in range(len(residual)):
        row = state.active[i]
        bound = rows.high[row] if state.side[i] > 0 else rows.low[row]
        total = rows.per_quantity[row] * rows.offset[rows.quantity[row]] - bound
        for j in range(len(x)):
            total += state.matrix[i, j] * x[j]
        residual[i] = total
        dual += state.y[i] * total
    return residual, dual


@compiled
def _newton_direction(columns: Columns, state: State, residual: np.ndarray) -> np.ndarray:
    """The change in y that would meet the active rows, while the marginal columns keep breaking even.

    It also sets the marginal x, and leaves in `residual` what they cannot meet.
    """
    active, marginal = state.sizes
    matrix = state.matrix
    system = np.zeros((active + marginal, active + marginal + 1))
    for j in range(len(state.x)):
        if columns.slope[j] > 0 and columns.low[j] < state.x[j] < columns.high[j]:
            for i in range(active):
                for other in range(active):
                    system[i, other] += matrix[i, j] * matrix[other, j] / columns.slope[j]
    largest = 0.0
    for i in range(active):
        largest = max(largest, system[i, i])
    for i in range(active):
        system[i, i] += _RIDGE * largest if largest > 0 else 1.0
        system[i, -1] = residual[i]
        for k in range(marginal):
            system[i, active + k] = -matrix[i, state.marginal[k]]
            system[active + k, i] = matrix[i, state.marginal[k]]
    solution = _eliminate(system)
    for k in range(marginal):
        state.x[state.marginal[k]] = solution[active + k]
        for i in range(active):
            residual[i] += matrix[i, state.marginal[k]] * solution[active + k]
    return solution[:active]


@compiled
def _eliminate(system: np.ndarray) -> np.ndarray:
    """Gaussian elimination, with the right side as the last column. Unlike LAPACK, it gives NaN if singular."""
    size = len(system)
    for i in range(size):
        best = i
        for below in range(i + 1, size):
            if abs(system[below, i]) > abs(system[best, i]):
                best = below
        pivot_row = system[i, i:]
        best_row = system[best, i:]
        for j in range(len(pivot_row)):
            pivot_row[j], best_row[j] = best_row[j], pivot_row[j]
        for below in range(i + 1, size):
            row = system[below, i:]
            factor = row[0] / pivot_row[0]
            if factor != 0:
                for j in range(len(row)):
                    row[j] -= factor * pivot_row[j]
    solution = np.empty(size)
    for i in range(size - 1, -1, -1):
        total = system[i, size]
        for j in range(i + 1, size):
            total -= system[i, j] * solution[j]
        solution[i] = total / system[i, i]
    return solution


@compiled
def _step(
    columns: Columns,
    rows: Rows,
    state: State,
    reduced: np.ndarray,
    direction: np.ndarray,
    residual: np.ndarray,
) -> bool:
    """Move y along `direction` to the dual's highest point. False if it rises for ever, which proves infeasibility.

    The dual's slope changes at *events*: a flat x jumps to its other end, a rising x enters or leaves its range,
    or a row's price passes 0. If the top is at a jump, that x becomes marginal, or that row stops being active.
    """
    active = state.sizes[0]
    count = len(state.x)
    direction /= np.abs(direction).max()
    rate = _combined(state, direction)
    for k in range(state.sizes[1]):
        rate[state.marginal[k]] = 0
    event, is_inside = _first_events(columns, state, reduced, rate, direction)
    rise = 0.0
    for i in range(active):
        rise += direction[i] * residual[i]
    bend = 0.0  # the rate at which `rise` falls
    for j in range(count):
        if is_inside[j]:
            bend += rate[j] ** 2 / columns.slope[j]
    inside = is_inside.sum()
    flat_mw = rows.tolerance_mw / 100
    length = 0.0
    while True:
        at = event.argmin()
        if inside and bend > 0 and rise - bend * (event[at] - length) <= flat_mw:
            length = min(length + rise / bend, event[at])
            at = -1
            break
        if event[at] == np.inf:
            return False
        if inside:
            rise -= bend * (event[at] - length)
        length = event[at]
        event[at] = np.inf
        if at >= count:
            row = state.active[at - count]
            rise -= abs(direction[at - count]) * (rows.high[row] - rows.low[row])
            state.side[at - count] *= -1
        else:
            end = columns.low[at] if rate[at] > 0 else columns.high[at]
            if columns.slope[at] == 0:
                rise -= abs(rate[at] * (end - state.x[at]))
                state.x[at] = end
            else:
                change = -1 if is_inside[at] else 1
                inside += change
                bend += change * rate[at] ** 2 / columns.slope[at]
                if not is_inside[at]:
                    event[at] = -(reduced[at] + columns.slope[at] * end) / rate[at]
                is_inside[at] = not is_inside[at]
        if rise <= flat_mw:
            break
    for i in range(active):
        state.y[i] += length * direction[i]
    for j in range(count):
        reduced[j] += length * rate[j]
    if at >= count:
        _deactivate(state, at - count)
    elif at >= 0 and columns.slope[at] == 0:
        state.marginal[state.sizes[1]] = at
        state.sizes[1] += 1
    return True


@compiled
def _first_events(
    columns: Columns, state: State, reduced: np.ndarray, rate: np.ndarray, direction: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The step's length at the first event of each column and active row, and which rising x are inside now."""
    count = len(state.x)
    event = np.full(count + len(direction), np.inf)
    is_inside = np.zeros(count, np.bool_)
    for j in range(count):
        end = columns.low[j] if rate[j] > 0 else columns.high[j]
        if abs(rate[j]) < _LEAST_RATE or state.x[j] == end:
            continue
        if columns.slope[j] == 0:
            event[j] = max(-reduced[j] / rate[j], 0)
        else:
            is_inside[j] = columns.low[j] < state.x[j] < columns.high[j]
            edge = end if is_inside[j] else state.x[j]
            event[j] = max(-(reduced[j] + columns.slope[j] * edge) / rate[j], 0)
    for i in range(len(direction)):
        if state.side[i] * direction[i] < -_LEAST_RATE:
            event[count + i] = max(-state.y[i] / direction[i], 0)
    return event, is_inside


@compiled
def _fix_worst_marginal(columns: Columns, state: State, tolerance: float) -> bool:
    """False if every marginal x is within its range."""
    worst = -1
    most = tolerance
    for k in range(state.sizes[1]):
        j = state.marginal[k]
        excess = max(columns.low[j] - state.x[j], state.x[j] - columns.high[j])
        if excess > most:
            worst = k
            most = excess
    if worst < 0:
        return False
    j = state.marginal[worst]
    state.x[j] = min(max(state.x[j], columns.low[j]), columns.high[j])
    state.sizes[1] -= 1
    state.marginal[worst] = state.marginal[state.sizes[1]]
    return True


@compiled
def _worst_row(system: Factorized, columns: Columns, rows: Rows, state: State) -> tuple[int, float]:
    """From a power flow, the most violated row that is not active, and on which side. -1 if there is none."""
    lines = len(system.equation) - len(rows.island)
    blocks = len(columns.bus)
    quantities = state.quantities
    for i in range(len(quantities)):
        quantities[i] = rows.offset[i]
    side = np.zeros(len(system.equation))
    for j in range(blocks):
        side[lines + columns.bus[j]] += state.x[j]
        quantities[lines + rows.island[columns.bus[j]]] += state.x[j]
    for site in range(len(rows.sites)):
        side[rows.sites[site]] -= state.x[blocks + site] * rows.site_unit[site] / system.reactance_unit
    solve_in_place(system, side)
    for line in range(lines):
        quantities[line] += side[line]
    worst = -1
    worst_side = 0.0
    most = rows.tolerance_mw
    for row in range(len(rows.low)):
        value = _value(rows, state, row)
        excess = max(value - rows.high[row], rows.low[row] - value)
        if excess > most and not _is_active(state, row):
            worst = row
            worst_side = 1.0 if value > rows.high[row] else -1.0
            most = excess
    return worst, worst_side


@inlined
def _value(rows: Rows, state: State, row: int) -> float:
    return (
        rows.per_quantity[row] * state.quantities[rows.quantity[row]]
        + rows.per_gap[row] * state.x[rows.gap[row]]
    )


@inlined
def _is_active(state: State, row: int) -> bool:
    found = False
    for i in range(state.sizes[0]):
        found |= state.active[i] == row
    return found


@compiled
def _is_certified(columns: Columns, rows: Rows, state: State) -> bool:
    """Whether the optimality conditions hold when worked out afresh, so that no rounding has built up."""
    reduced = _reduced_costs(columns, state)
    for j in range(len(reduced)):
        x = state.x[j]
        at_x = reduced[j] + columns.slope[j] * x
        is_too_high = at_x > _PRICE_ERROR and x > columns.low[j] + rows.tolerance_mw
        is_too_low = at_x < -_PRICE_ERROR and x < columns.high[j] - rows.tolerance_mw
        if is_too_high or is_too_low or (j >= len(columns.bus) and abs(x) > rows.far_mw / 10):
            return False
    for i in range(state.sizes[0]):
        row = state.active[i]
        bound = rows.high[row] if state.side[i] > 0 else rows.low[row]
        if (
            abs(_value(rows, state, row) - bound) > rows.tolerance_mw
            or state.side[i] * state.y[i] < -_PRICE_ERROR
        ):
            return False
    return True


@compiled
def _activate(system: Factorized, columns: Columns, rows: Rows, state: State, row: int, side: float) -> None:
    lines = len(system.equation) - len(rows.island)
    blocks = len(columns.bus)
    new = state.sizes[0]
    state.sizes[0] += 1
    state.active[new] = row
    state.side[new] = side
    state.y[new] = 0
    coefficients = state.matrix[new]
    coefficients[:] = 0
    quantity = rows.quantity[row]
    if quantity >= lines:
        for j in range(blocks):
            coefficients[j] = rows.island[columns.bus[j]] == quantity - lines
        return
    pushed = pushed_along(system, quantity)
    for j in range(blocks):
        coefficients[j] = -rows.per_quantity[row] * pushed[lines + columns.bus[j]]
    for site in range(len(rows.sites)):
        share = pushed[rows.sites[site]] * rows.site_unit[site] / system.reactance_unit
        coefficients[blocks + site] = -rows.per_quantity[row] * share
    coefficients[rows.gap[row]] += rows.per_gap[row]


@compiled
def _deactivate(state: State, i: int) -> None:
    state.sizes[0] -= 1
    _copy_row(state, state.sizes[0], state, i)


@compiled
def _copy_row(source: State, i: int, target: State, place: int) -> None:
    target.active[place] = source.active[i]
    target.y[place] = source.y[i]
    target.side[place] = source.side[i]
    for j in range(len(source.x)):
        target.matrix[place, j] = source.matrix[i, j]


@compiled
def try_patterns(
    system: Factorized,
    columns: Columns,
    rows: Rows,
    plain: State,
    trial: State,
    polygons: Polygons,
    patterns: np.ndarray,
    cutoff: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Solve with each row of pieces, from the prices in `plain`. The last solution stays in `trial`.

    Gives how each ended, its cost and its shed.
    """
    endings = np.empty(len(patterns), np.int64)
    cost = np.empty(len(patterns))
    shed_mw = np.empty(len(patterns))
    for at in range(len(patterns)):
        _copy_state(plain, trial)
        for site in range(patterns.shape[1]):
            _install(system, columns, rows, trial, polygons, site, patterns[at, site])
        endings[at] = ascend(system, columns, rows, trial, cutoff)
        cost[at], shed_mw[at] = cost_and_shed(columns, trial)
        for site in range(patterns.shape[1]):
            _swap_limits(rows, polygons, patterns[at, site])
    return endings, cost, shed_mw


@compiled
def cost_and_shed(columns: Columns, state: State) -> tuple[float, float]:
    cost = 0.0
    shed_mw = 0.0
    for j in range(len(columns.bus)):
        x = state.x[j]
        cost += x * (columns.price[j] - columns.tie_break[j] + columns.slope[j] * x / 2)
        shed_mw += x * columns.is_shed[j]
    return cost, shed_mw


@compiled
def _copy_state(source: State, target: State) -> None:
    for i in range(2):
        target.sizes[i] = source.sizes[i]
    for i in range(source.sizes[0]):
        _copy_row(source, i, target, i)
        target.marginal[i] = source.marginal[i]
    for j in range(len(source.x)):
        target.x[j] = source.x[j]


@compiled
def _swap_limits(rows: Rows, polygons: Polygons, piece: int) -> None:
    """Between a piece and its line. Doing it again puts them back."""
    line = polygons.line[piece]
    limits = polygons.flow_range_mw[piece]
    rows.low[line], limits[0] = limits[0], rows.low[line]
    rows.high[line], limits[1] = limits[1], rows.high[line]


@compiled
def _install(
    system: Factorized, columns: Columns, rows: Rows, state: State, polygons: Polygons, site: int, piece: int
) -> None:
    line = polygons.line[piece]
    gap = len(columns.bus) + site
    rows.sites[site] = line
    rows.site_unit[site] = polygons.unit[piece]
    columns.low[gap] = polygons.gap_range[piece, 0]
    columns.high[gap] = polygons.gap_range[piece, 1]
    _swap_limits(rows, polygons, piece)
    for law in range(LAWS):
        row = len(rows.offset) + LAWS * site + law
        rows.quantity[row] = line
        rows.low[row] = polygons.laws[piece, law, 0]
        rows.per_quantity[row] = polygons.laws[piece, law, 1]
        rows.per_gap[row] = polygons.laws[piece, law, 2]
        rows.high[row] = polygons.laws[piece, law, 3]
    lines = len(system.equation) - len(rows.island)
    pushed = pushed_along(system, line)
    for i in range(state.sizes[0]):
        if state.active[i] < lines:
            state.matrix[i, gap] = -pushed[state.active[i]] * polygons.unit[piece] / system.reactance_unit
