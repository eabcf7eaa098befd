"""What a screen is: a way to show, without an outage's LP, that it sheds no more than a ceiling.

The proof is always a response that is feasible after the outage. The best response can only shed less. So a screen
may be as weak as it likes: an outage that it cannot prove goes to the LP, which costs time but changes no answer.
But the search trusts it. A screen that strikes off an outage wrongly gives a wrong answer, marked as proven.

To add one:

1. Subclass `Screen` in a new file of this folder. `tests/screens/test_new_screen.py` has a short, whole example.
2. In `route.py`, add its "module:Class" to `SCREENS`, so that the tests hold it against enumeration.
3. Return that name from `_usual_screen` there, for the problems that it suits. Otherwise no verb will use it.

`schedule(problem).screen` shows the choice, which `tests/search/test_route.py` pins for two grids.
"""

import math
import pkgutil
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from gridtweak.devices.settings import Optimizer
from gridtweak.grid.game import Lines
from gridtweak.grid.network import Network
from gridtweak.outages.attacks import Attacks
from gridtweak.outages.factors import OutageFactors
from gridtweak.outages.sets import Outages
from gridtweak.route import schedule
from gridtweak.solve.operator import Operator
from gridtweak.solve.problem import Problem


class Likely(NamedTuple):
    """Attacks that look bad, worst first, as rows of line positions."""

    attacks: np.ndarray
    bound_mw: float = math.inf  # on the shed of every attack of the threat, if one is known


class PairBounds(Protocol):
    def upper_bounds(self, at: int) -> np.ndarray:
        """On the shed of each pair (at, j) with j > at, where both index the lines that can be attacked."""


class Screen(Protocol):
    """Only `unproven` must be written. The other methods may be left as they are."""

    problem: Problem
    factors: OutageFactors
    operator: Operator  # the scan's own LPs

    def __init__(self, problem: Problem, factors: OutageFactors, operator: Operator) -> None:
        self.problem = problem
        self.factors = factors
        self.operator = operator

    def unproven(self, outages: Outages, rows: np.ndarray, ceiling_mw: np.ndarray | float) -> np.ndarray:
        """Those of `rows` that may shed more than their ceiling, in order.

        Row r has lost the lines at the positions `outages.sets[r]`. An array of ceilings lines up with `rows`.
        The scan asks again about the rows that are left after each LP, as the ceiling may have risen.

        The function `flows_after`, in `outages/sets.py`, gives a dispatch's flows after each outage. They are right
        only if every island balances, and may be NaN. They prove nothing unless they stay `tolerance.margin_mw`
        inside every limit.
        """

    def learn(self, failed: Lines, shed_mw: float, ceiling_mw: float) -> None:
        """An LP has found that losing the lines numbered `failed` sheds `shed_mw`, with no devices."""
        return

    def at_load(self, net: Network) -> "Screen":
        """The screen for the same grid at other loads, which `efficacy_trials` needs for each of its trials."""
        return type(self)(replace(self.problem, net=net), self.factors, self.operator)

    def likely_attacks(self, attacks: Attacks) -> Iterator[Likely]:
        """Attacks to solve before the scan, so that it starts with a high ceiling."""
        return iter(())

    def optimizer(self) -> Optimizer | None:
        """A quicker way than HiGHS to the best response, if the screen has one. Its answers are checked."""
        return None

    def pair_bounds(self) -> PairBounds | None:
        """Bounds for all pairs of lines at once, if the screen has any. They need hold only with no stages."""
        return None


class NoScreen(Screen):
    """Proves nothing, so that every outage gets its LP."""

    def unproven(self, outages: Outages, rows: np.ndarray, ceiling_mw: np.ndarray | float) -> np.ndarray:
        return rows


def screen_for(problem: Problem, factors: OutageFactors, operator: Operator) -> Screen:
    name = schedule(problem, may_be_sparse=factors.is_sparse).screen
    return pkgutil.resolve_name(f"gridtweak.screens.{name}")(problem, factors, operator)
