"""The units in which HiGHS gets a model.

Its tolerances are absolute, and it drops small coefficients. So with x = U y, it is given

    min  s·c'U y   with   R·low ≤ R A U y ≤ R·high.

The diagonal U holds a unit for each variable, near its own size. The diagonal R brings each row's coefficients
near 1, and s those of the objective. All are powers of two, so scaling causes no rounding.
"""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from gridtweak.grid.errors import SolverError
from gridtweak.grid.tolerances import NOISE, SPREAD, STIFF
from gridtweak.models._network import Data
from gridtweak.physics.spread import angle_unit, flow_units, power_unit, widest_spread

# What the variables of our models measure. Any other has no dimension.
_FLOWS = ("flow", "drive", "part", "product")  # their index begins with a line
_POWERS = ("generation", "demand", "block", "served", "displaced", "margin")
_ANGLES = ("angle", "gap", "slip", "stretch")

_SMALLEST = 10 * NOISE  # of the coefficients that HiGHS is given
_LARGEST = 1e14  # it refuses 1e15
_PASSES = 30  # of geometric scaling


class Rows(NamedTuple):
    constraints: list[Any]
    matrix: sparse.csr_array
    sides: np.ndarray  # two rows: the constraints' lower bounds, and their upper bounds


class Columns(NamedTuple):
    unit: np.ndarray
    is_angle: np.ndarray
    is_share: np.ndarray  # has no dimension, and lies between 0 and 1


def column_units(variables: list[Any], bounds: np.ndarray, rows: Rows) -> Columns:
    """Each variable's unit. In a model of a grid it is a physical one. Others are scaled only if they need it."""
    _require_finite(rows)
    components = defaultdict(list)  # the columns of each indexed Pyomo variable
    for column, variable in enumerate(variables):
        components[id(variable.parent_component())].append(column)
    unit = np.full(len(variables), np.nan)  # NaN until it is known
    is_angle = np.zeros(len(variables), dtype=bool)
    has_grid = False
    for columns in components.values():
        members = [variables[column] for column in columns]
        data = getattr(members[0].parent_block(), "data", None)
        if isinstance(data, Data):
            has_grid = True
            unit[columns] = _physical_unit(data, members)
            is_angle[columns] = members[0].parent_component().local_name in _ANGLES
    is_share = np.isnan(unit) & (bounds[0] >= 0) & (bounds[1] <= 1) & has_grid
    unit[is_share | np.array([variable.is_integer() for variable in variables])] = 1
    if has_grid or _is_near_one(np.abs(rows.matrix.data)):
        unit = np.nan_to_num(unit, nan=1.0)
    else:
        unit = _geometric_units(rows.matrix, unit)
    return Columns(unit=_power_of_two(unit), is_angle=is_angle, is_share=is_share)


def _physical_unit(data: Data, members: list[Any]) -> np.ndarray | float:
    """The unit of the members of one Pyomo variable, chosen by its name. NaN if it has no dimension."""
    net = data.net
    name = members[0].parent_component().local_name
    if name in _FLOWS:
        indices = [member.index() for member in members]
        lines = [index[0] if isinstance(index, tuple) else index for index in indices]
        if all(line in data.from_bus for line in lines):
            return flow_units(net)[np.array(lines) - 1]
    if name in _ANGLES:
        widest_spread(net).require_below(SPREAD)
        return angle_unit(net)
    if name == "loop_price":  # times a reactance, it is a price
        return power_unit(net) / angle_unit(net)
    return power_unit(net) if name in _POWERS else np.nan


def _geometric_units(matrix: sparse.csr_array, known: np.ndarray) -> np.ndarray:
    """Geometric scaling: centre the rows' coefficients on 1, then the columns', and repeat. `known` units stay."""
    size = abs(matrix)
    size.eliminate_zeros()
    unit = np.ones(len(known))
    for _ in range(_PASSES):
        smallest, largest = _row_extremes(sparse.csr_array(size * unit))
        by_row = size / np.sqrt(smallest * largest)[:, None]
        smallest, largest = _row_extremes(sparse.csr_array(by_row.T))
        unit = np.where(np.isnan(known), 1 / np.sqrt(smallest * largest), known)
    return unit


def scaled_rows(rows: Rows, columns: Columns) -> tuple[np.ndarray, Rows]:
    """Each row's factor, and the rows as HiGHS gets them."""
    _require_finite(rows)
    matrix = rows.matrix.copy()
    matrix.data *= columns.unit[matrix.indices]
    widening = _drop_tiny_terms(matrix, columns.is_share)
    sides = rows.sides + widening
    smallest, largest = _row_extremes(matrix)
    # Scale each row just enough for its coefficients to span 1, unless they nearly do already.
    scale = 1 / np.clip(1, smallest, largest)
    scale[(scale > 1 / 8) & (scale < 8)] = 1
    # A residual r in a voltage law is an error of r / x in the flow. So centre those with a wide range on 1.
    has_angle = abs(matrix) @ columns.is_angle > 0
    is_wide = has_angle & (largest / smallest > np.sqrt(STIFF))
    scale[is_wide] = 1 / np.sqrt(smallest * largest)[is_wide]
    scale = _power_of_two(np.maximum(scale, _SMALLEST / smallest))
    too_wide = largest * scale > _LARGEST
    if too_wide.any():
        row = too_wide.argmax()
        raise SolverError(
            f"The coefficients of the constraint {rows.constraints[row].name} differ by a factor of "
            f"{largest[row] / smallest[row]:.3g}, which HiGHS cannot hold. Give its variables other units."
        )
    matrix.data *= scale.repeat(np.diff(matrix.indptr))
    return scale, Rows(constraints=rows.constraints, matrix=matrix, sides=sides * scale)


def _drop_tiny_terms(matrix: sparse.csr_array, is_share: np.ndarray) -> np.ndarray:
    """Remove, in place, tiny coefficients of variables in [0, 1]: a big-M that should be zero may come out as 1e-17.

    Returns what to add to the rows' lower and upper bounds, so that no solution is lost.
    """
    row = np.arange(matrix.shape[0]).repeat(np.diff(matrix.indptr))
    _, largest = _row_extremes(matrix)
    is_noise = is_share[matrix.indices] & (np.abs(matrix.data) < NOISE * largest[row])
    removed = matrix.data * is_noise
    most = np.bincount(row, np.maximum(removed, 0), matrix.shape[0])
    least = np.bincount(row, np.minimum(removed, 0), matrix.shape[0])
    matrix.data[is_noise] = 0
    matrix.eliminate_zeros()
    return -np.array([most, least])


def objective_scale(costs: np.ndarray, columns: Columns) -> float:
    """The factor s, which brings the largest cost near 1. An objective that is already well scaled keeps 1."""
    largest = np.abs(costs * columns.unit).max()
    if largest == 0 or (1 / 8 < largest < STIFF and (columns.unit[costs != 0] == 1).all()):
        return 1.0
    return float(_power_of_two(1 / largest))


def _require_finite(rows: Rows) -> None:
    broken = ~np.isfinite(abs(rows.matrix).sum(axis=1)) | np.isnan(rows.sides).any(axis=0)
    if broken.any():
        raise SolverError(
            f"HiGHS refused the constraint {rows.constraints[broken.argmax()].name}, which holds a NaN or an "
            "infinite coefficient. Check the data that it is made from."
        )


def _is_near_one(size: np.ndarray) -> bool:
    return bool(((size == 0) | ((size > 1 / STIFF) & (size < STIFF))).all())


def _row_extremes(matrix: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """By row, the smallest and the largest size of its entries. Both are 1 if it has none."""
    smallest = np.ones(matrix.shape[0])
    largest = np.ones(matrix.shape[0])
    filled = np.diff(matrix.indptr) > 0
    starts = matrix.indptr[:-1][filled]
    smallest[filled] = np.minimum.reduceat(np.abs(matrix.data), starts)
    largest[filled] = np.maximum.reduceat(np.abs(matrix.data), starts)
    return smallest, largest


def _power_of_two(value: Any) -> np.ndarray:
    return np.exp2(np.round(np.log2(value)))
