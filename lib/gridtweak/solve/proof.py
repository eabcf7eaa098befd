"""The only two grounds on which an answer is called proven: its bounds meet, or every attack was covered."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from gridtweak.grid.errors import SolverError
from gridtweak.grid.game import Lines


@dataclass(frozen=True)
class Bounds:
    """The best value that was `found`, and a `bound` that no value passes. Two within `gap` have met.

    `found` is NaN if nothing was. A value that passes its bound shows that the proof is wrong, and is an error.
    """

    found: float
    bound: float
    gap: float = field(default=0.0, kw_only=True)
    minimizing: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        if math.isnan(self.bound) or self._room < -self.gap:
            raise SolverError(
                f"The bound of {self.bound:.9g} is refuted by a solution of {self.found:.9g}, so nothing is "
                "proven. Check for reactances or limits that differ by many orders of magnitude, or try another "
                "method. If there are none, this is a fault in gridtweak: please report it."
            )

    @property
    def _room(self) -> float:
        return self.found - self.bound if self.minimizing else self.bound - self.found

    @property
    def proven(self) -> bool:
        return bool(self._room <= self.gap)

    @property
    def reported(self) -> float:
        """The bound to show. Once the two have met, they are one number."""
        return self.found if self.proven else self.bound


@dataclass(frozen=True)
class Coverage:
    """Which attacks an answer is about. The intact grid counts as one.

    Attributes:
        seen: How many were settled: solved, struck off by a proof, or ruled out.
        total: How many there are.
        excluded: How many of those seen the islanding rule ruled out.
        unsolved: Those seen after which no AC solution was found for some island, so that it goes dark.
    """

    seen: int
    total: int
    excluded: int
    unsolved: tuple[Lines, ...] = ()

    def __post_init__(self) -> None:
        if not 0 <= self.excluded <= self.seen <= self.total:
            raise SolverError(f"The search lost count of its attacks: {self}. Please report this fault.")

    @property
    def complete(self) -> bool:
        """Whether every attack was seen."""
        return self.seen == self.total

    @property
    def proven(self) -> bool:
        """Whether every attack was seen, and none is unsolved."""
        return self.complete and not self.unsolved

    def less(self, unsettled: int) -> "Coverage":
        """For a further question about the same attacks, which was not put to this many of those seen."""
        return replace(self, seen=self.seen - unsettled)

    def attrs(self, *bounds: Bounds) -> dict[str, Any]:
        """The labels of a table. Where its rows are not exact, their `bounds` must have met too."""
        return {
            "proven": self.proven and all(each.proven for each in bounds),
            "complete": self.complete,
            "seen": self.seen,
            "total": self.total,
            "excluded": self.excluded,
            "unsolved": self.unsolved,
        }
