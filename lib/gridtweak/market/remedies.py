"""Four ways to strengthen one line, each as a few linear laws in that line's flow and its angle gap.

Every line obeys the voltage law  θ_from - θ_to = x·flow + gap.  On a plain line the gap is 0, and the flow is within
its limit. A remedy only gives that pair more room. If the room is not convex, it is split into *cases*, which are
solved one by one.

A law is Pyomo's triple (low, expression, high). `add_remedy` writes the laws into a model, and `pieces.py` reads
their coefficients for the fast solver.
"""

from dataclasses import dataclass, replace
from math import inf, radians
from typing import Any, NamedTuple, Protocol

import numpy as np
import pyomo.environ as pyo

from gridtweak.grid.network import Network
from gridtweak.models._network import Block

Law = tuple[Any, Any, Any]


class Site(NamedTuple):
    """One line, in per unit and radians. `flow` and `gap` are its variables."""

    flow: Any
    gap: Any
    reactance: Any
    limit: Any
    min_angle: Any
    max_angle: Any

    def flow_limit(self, factor: float = 1.0) -> Law:
        return -factor * self.limit, self.flow, factor * self.limit

    def angle_limit(self) -> Law:
        return self.min_angle, self.reactance * self.flow + self.gap, self.max_angle


class Remedy(Protocol):
    def cases(self, site: Site) -> list[list[Law]]:
        """The line must obey all the laws of any one case."""

    def applied(self, net: Network, line: int, flow: float, gap: float) -> Network:
        """The grid with the setting that gives this flow, in per unit, and this gap."""


@dataclass(frozen=True)
class Device:
    low: float
    high: float

    def cases(self, site: Site) -> list[list[Law]]:
        """The reactance becomes ρx, so gap = (ρ - 1)·x·flow, with ρ in its range."""
        drop = site.reactance * site.flow
        over_low = site.gap - (self.low - 1) * drop
        under_high = (self.high - 1) * drop - site.gap
        limits = [site.flow_limit(), site.angle_limit()]
        forward = [(0, over_low, inf), (0, under_high, inf), *limits]
        backward = [(-inf, over_low, 0), (-inf, under_high, 0), *limits]
        return [forward, backward]

    def factor(self, net: Network, line: int, flow: float, gap: float) -> float:
        """Rounding can put it just outside the range, and with no flow any will do."""
        drop = net.reactance[line - 1] * flow
        return float(np.clip(1 + gap / drop, self.low, self.high)) if drop else 1.0

    def applied(self, net: Network, line: int, flow: float, gap: float) -> Network:
        return net.tweaked({line: self.factor(net, line, flow, gap)})


@dataclass(frozen=True)
class Switch:
    def cases(self, site: Site) -> list[list[Law]]:
        """An open line carries nothing, whatever the gap across it."""
        return [[(0, site.flow, 0)]]

    def applied(self, net: Network, line: int, flow: float, gap: float) -> Network:
        return net.without([line])


@dataclass(frozen=True)
class Rating:
    factor: float

    def cases(self, site: Site) -> list[list[Law]]:
        """The line may carry more, and its voltage law stays as it was."""
        return [[(0, site.gap, 0), site.flow_limit(self.factor), site.angle_limit()]]

    def applied(self, net: Network, line: int, flow: float, gap: float) -> Network:
        limit_mw = net.limit_mw.copy()
        limit_mw[line - 1] *= self.factor
        return replace(net, limit_mw=limit_mw)


@dataclass(frozen=True)
class Shifter:
    most_deg: float

    def cases(self, site: Site) -> list[list[Law]]:
        """The gap is a phase shift, which does not depend on the flow."""
        most = radians(self.most_deg)
        return [[(-most, site.gap, most), site.flow_limit(), site.angle_limit()]]

    def applied(self, net: Network, line: int, flow: float, gap: float) -> Network:
        shift_rad = net.shift_rad.copy()
        shift_rad[line - 1] += gap
        return replace(net, shift_rad=shift_rad)


def add_remedy(model: Block, site: Site, remedy: Remedy, case: int) -> None:
    """Free the site's gap, and put one case of the remedy in place of its limits."""
    site.gap.unfix()
    block = pyo.Block(concrete=True)
    model.add_component(f"remedy_on_{site.gap.index()}", block)
    block.laws = pyo.ConstraintList()
    for low, expression, high in remedy.cases(site)[case]:
        if np.isfinite(low) or np.isfinite(high):
            block.laws.add((low, expression, high))
