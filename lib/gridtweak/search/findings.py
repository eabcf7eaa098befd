"""What a scan gives back."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Generic, NamedTuple, TypeVar

from gridtweak.grid.game import Lines
from gridtweak.grid.tolerances import Tolerances
from gridtweak.solve.problem import Problem
from gridtweak.solve.proof import Coverage
from gridtweak.solve.response import Stop, Tweak

T = TypeVar("T")


@dataclass
class Findings(Generic[T]):
    found: list[T] = field(default_factory=list)  # in the order of their attacks
    seen: int = 0  # attacks that were settled
    excluded: int = 0
    solved: int = 0  # outages that needed an LP
    bound_mw: float = math.inf  # on the shed of the attacks that were not seen
    prefix: "Findings[T] | None" = None  # if the scan jumped ahead, its findings until then

    def coverage(self, problem: Problem) -> Coverage:
        return Coverage(seen=self.seen, total=problem.total, excluded=self.excluded)

    def in_order(self) -> "Findings[T]":
        """A copy of the findings on an unbroken run of attacks from the first, after which a scan can resume."""
        unbroken = self.prefix or self
        return replace(unbroken, found=list(unbroken.found), bound_mw=math.inf)

    def jump_ahead(self) -> None:
        """What is settled from now on may leave earlier attacks unsettled."""
        self.prefix = self.in_order()

    def extend(self, later: "Findings[T]") -> None:
        if self.prefix is None and later.prefix is not None:
            self.prefix = self.in_order()
            self.prefix.extend(later.prefix)
        self.found += later.found
        self.seen += later.seen
        self.excluded += later.excluded
        self.solved += later.solved


class Shed(NamedTuple):
    """An attack that was among the worst when it was met, with its best response."""

    attack: Lines
    failed: Lines
    tweak: Tweak
    stop: Stop | None = None  # if fast devices end the cascade


def incumbents(sheds: Iterable[Shed], tolerance: Tolerances) -> list[Shed]:
    """Those that are worse than all before them. The last is the worst case."""
    found: list[Shed] = []
    for shed in sheds:
        if not found or shed.tweak.shed_mw > found[-1].tweak.shed_mw + tolerance.tie_mw:
            found.append(shed)
    return found


def bound_on_rest_mw(found: list[Shed], top: float, above_mw: float) -> float:
    """What a scan claims: no attack that it saw, and left out of its `top`, sheds more than this."""
    sheds_mw = sorted((shed.tweak.shed_mw for shed in found), reverse=True)
    return sheds_mw[int(top) - 1] if len(sheds_mw) >= top else above_mw


class Gain(NamedTuple):
    attack: Lines
    failed: Lines
    plain_shed_mw: float
    tweak: Tweak
    ties: tuple[Lines, ...] = ()  # choices of lines that do as well, lowest numbers first
    stop: Stop | None = None  # if fast devices end the cascade. Then `failed` and `ties` are theirs.

    @property
    def move(self) -> Tweak:
        """The change to which the gain is credited."""
        return self.stop.tweak if self.stop else self.tweak

    @property
    def gain_mw(self) -> float:
        return self.plain_shed_mw - self.tweak.shed_mw


def largest_gain(gains: Iterable[Gain], tolerance: Tolerances) -> Gain | None:
    """Of several that tie, the first."""
    best = None
    for gain in gains:
        if best is None or gain.gain_mw > best.gain_mw + tolerance.tie_mw:
            best = gain
    return best
