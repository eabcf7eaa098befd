"""The worst attack found so far, and a bound on every attack."""

from typing import NamedTuple

from gridtweak.grid.game import Lines
from gridtweak.solve.problem import Problem
from gridtweak.solve.proof import Bounds, Coverage
from gridtweak.solve.response import Stop, Tweak


class Progress(NamedTuple):
    attack: Lines  # the one that was tried
    shed_mw: float  # of the incumbent, after that
    shed_bound_mw: float


class Incumbent:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.attack: Lines = ()
        self.tweak: Tweak | None = None  # its best response, if the method had that to hand
        self.stop: Stop | None = None  # if fast devices end its cascade
        self.shed_mw = 0.0
        self.bound_mw = problem.most_shed_mw
        self.coverage = Coverage(seen=0, total=problem.total, excluded=0)
        self.history: list[Progress] = []

    def bounds(self, shed_mw: float) -> Bounds:
        """An error, if an attack with this shed refutes the bound."""
        return Bounds(found=shed_mw, bound=self.bound_mw, gap=self.problem.net.tolerance.gap_mw)

    def replace_with(self, attack: Lines, tweak: Tweak, stop: Stop | None = None) -> None:
        self.attack = attack
        self.stop = stop
        self.tweak = tweak
        self.shed_mw = tweak.shed_mw
        self.note(attack)

    def note(self, tried: Lines) -> None:
        self.history.append(Progress(attack=tried, shed_mw=self.shed_mw, shed_bound_mw=self.bound_mw))

    def close_history(self) -> None:
        """Give its last row the final bound."""
        bound_mw = self.bounds(self.shed_mw).reported
        self.history[-1:] = [Progress(attack=self.attack, shed_mw=self.shed_mw, shed_bound_mw=bound_mw)]
