"""How badly a grid is conditioned, and the units that bring its numbers nearest to 1.

A *spread* is a ratio: the largest |x| to the smallest, or the total load to the smallest limit. A spread of
10^n can cost n digits. A grid is *stiff* if either spread is above `STIFF`.
"""

from typing import NamedTuple

import numpy as np

from gridtweak.grid.errors import InputError
from gridtweak.grid.network import Network
from gridtweak.grid.tolerances import FEASIBLE, STIFF

_WEAK = 0.01  # of the unit of power: a line with a lower limit gets a unit of its own
_ORDINARY_RAD = (1e-3, 1e2)  # if the typical angle drop is in this range, the unit of angle is 1 radian


class Spread(NamedTuple):
    """The ratio of two of a grid's numbers, with words that name them."""

    ratio: float = 1.0
    between: str = ""  # the two numbers, as the subject of an error message
    fix: str = ""

    def require_below(self, most: float, beyond: str = "floating point", other_fix: str = "") -> None:
        if self.ratio > most:
            raise InputError(
                f"{self.between} differ by a factor of {self.ratio:.3g}. Past {most:g}, that is beyond "
                f"{beyond}. {other_fix or self.fix}"
            )


def reactance_spread(net: Network) -> Spread:
    """The largest |x| over the smallest. A reactance of zero causes no rounding, and does not count."""
    lines = np.flatnonzero(net.in_service & (net.reactance != 0))
    if not len(lines):
        return Spread()
    size = np.abs(net.reactance)
    smallest = lines[size[lines].argmin()]
    largest = lines[size[lines].argmax()]
    return Spread(
        ratio=size[largest] / size[smallest],
        between=f"The reactances of line {smallest + 1} and line {largest + 1}",
        fix="Merge the buses of the first, or take the second out of service.",
    )


def limit_spread(net: Network) -> Spread:
    """The total load over the smallest limit. An error in that line's flow can grow by this much in the shed."""
    if not net.in_service.any():
        return Spread()
    weakest = np.where(net.in_service, net.limit_mw, np.inf).argmin()
    return Spread(
        ratio=net.load_mw.sum() / net.limit_mw[weakest],
        between=f"The limit of line {weakest + 1} and the grid's load",
        fix="Raise that limit, or take the line out of service.",
    )


def widest_spread(net: Network) -> Spread:
    return max(reactance_spread(net), limit_spread(net))  # tuples compare by their first field, the ratio


def is_stiff(net: Network) -> bool:
    return widest_spread(net).ratio > STIFF


def require_not_stiff(net: Network, fix: str) -> None:
    widest_spread(net).require_below(STIFF, "the big-M values of a mixed-integer program", fix)


def power_unit(net: Network) -> float:
    """The solver's unit of power, in per unit. In it, HiGHS's feasibility tolerance comes to `solver_mw`."""
    return net.tolerance.solver_mw / FEASIBLE / net.base_mva


def flow_units(net: Network) -> np.ndarray:
    """The solver's unit of flow by line, in per unit. A weak line's is smaller, in proportion to its limit."""
    unit = power_unit(net)
    return np.minimum(unit, net.limit_mw / net.base_mva / _WEAK)


def angle_unit(net: Network) -> float:
    """The solver's unit of angle, in radians: the geometric mean of the least and the most x × unit of flow."""
    drop = (np.abs(net.reactance) * flow_units(net))[net.in_service & (net.reactance != 0)]
    if not len(drop):
        return 1.0
    typical = float(np.sqrt(drop.min() * drop.max()))
    return 1.0 if _ORDINARY_RAD[0] <= typical <= _ORDINARY_RAD[1] else typical
