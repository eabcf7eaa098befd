"""How unequal a grid's numbers are, and the units that bring them nearest to 1."""

from typing import NamedTuple

import numpy as np

from gridtweak.grid.errors import InputError
from gridtweak.grid.network import Network
from gridtweak.grid.tolerances import FEASIBLE, STIFF

_WEAK = 0.01  # of the unit of power: a line with a lower limit gets a unit of its own
_ORDINARY_RAD = (1e-3, 1e2)  # for the angles that a unit of flow opens along lines


class Spread(NamedTuple):
    """The ratio of two of a grid's numbers, with words that name them."""

    ratio: float = 1.0
    between: str = ""
    fix: str = ""

    def require_below(self, most: float, beyond: str = "floating point", other_fix: str = "") -> None:
        if self.ratio > most:
            raise InputError(
                f"{self.between} differ by a factor of {self.ratio:.3g}. Past {most:g}, that is beyond "
                f"{beyond}. {other_fix or self.fix}"
            )


def reactance_spread(net: Network) -> Spread:
    """A reactance of zero is exact, and does not count."""
    lines = np.flatnonzero(net.in_service & (net.reactance != 0))
    if not len(lines):
        return Spread()
    size = np.abs(net.reactance)
    shortest = lines[size[lines].argmin()]
    longest = lines[size[lines].argmax()]
    return Spread(
        ratio=size[longest] / size[shortest],
        between=f"The reactances of line {shortest + 1} and line {longest + 1}",
        fix="Merge the buses of the first, or take the second out of service.",
    )


def limit_spread(net: Network) -> Spread:
    """A weak line can hold back the whole load, so an error in its flow may be magnified by this much."""
    if not net.in_service.any():
        return Spread()
    weakest = np.where(net.in_service, net.limit_mw, np.inf).argmin()
    return Spread(
        ratio=net.load_mw.sum() / net.limit_mw[weakest],
        between=f"The limit of line {weakest + 1} and the grid's load",
        fix="Raise that limit, or take the line out of service.",
    )


def widest_spread(net: Network) -> Spread:
    return max(reactance_spread(net), limit_spread(net))


def is_stiff(net: Network) -> bool:
    return widest_spread(net).ratio > STIFF


def require_not_stiff(net: Network, fix: str) -> None:
    widest_spread(net).require_below(STIFF, "the big-M values of a mixed-integer program", fix)


def power_unit(net: Network) -> float:
    """In per unit. With this as its 1, HiGHS misses a constraint by `solver_mw` at most."""
    return net.tolerance.solver_mw / FEASIBLE / net.base_mva


def flow_units(net: Network) -> np.ndarray:
    """By line, in per unit. The slack on a weak line is thus a share of its own limit."""
    unit = power_unit(net)
    return np.minimum(unit, net.limit_mw / net.base_mva / _WEAK)


def angle_unit(net: Network) -> float:
    """In radians: midway, in orders of magnitude, between the least and the most that a unit of flow opens."""
    drop = (np.abs(net.reactance) * flow_units(net))[net.in_service & (net.reactance != 0)]
    if not len(drop):
        return 1.0
    middle = float(np.sqrt(drop.min() * drop.max()))
    return 1.0 if _ORDINARY_RAD[0] <= middle <= _ORDINARY_RAD[1] else middle
