"""How long each attack lasts in a year, and which hours are sampled."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Self

import numpy as np

from gridtweak.grid.errors import InputError
from gridtweak.grid.game import Lines, Threat
from gridtweak.grid.grid import Grid, network
from gridtweak.grid.network import positions
from gridtweak.market.cheapest import named
from gridtweak.outages.attacks import lines_in
from gridtweak.year.year import HOURS_A_YEAR, Year


@dataclass(frozen=True)
class Listed:
    """The threat says how long each outage lasts."""

    hours: dict[Lines, float]
    beyond = None  # nothing is known of what is not on the list

    def hours_per_year(self, attacks: np.ndarray) -> np.ndarray:
        return np.array([self.hours.get(lines_in(row), 0.0) for row in attacks])


@dataclass(frozen=True)
class Independent:
    """Each line is out with its own probability q. Exactly the set S is out with Π(1 - q) · Π over S of q/(1 - q)."""

    odds: np.ndarray  # q/(1 - q) by line, and last a 1 for the padding of an attack's row
    all_in: float  # the probability that no line is out
    beyond: float  # that the lines out are none of the threat's attacks

    def hours_per_year(self, attacks: np.ndarray) -> np.ndarray:
        return HOURS_A_YEAR * self.all_in * self.odds[attacks].prod(axis=1)


Chances = Listed | Independent


def chances_of(grid: Grid, threat: Threat) -> Chances:
    net = network(grid)
    exposed = net.attack_lines(threat)
    if threat.outages is not None and threat.hours_per_year is not None:
        hours: dict[Lines, float] = defaultdict(float)
        can_fail = set(exposed)
        for outage, hours_per_year in zip(threat.outages, threat.hours_per_year, strict=True):
            hours[tuple(line for line in outage if line in can_fail)] += hours_per_year
        return Listed(hours=dict(hours))

    if threat.k and (unknown := tuple(sorted(set(exposed).difference(lines_with_rates(grid))))):
        raise InputError(
            f"Unserved energy needs to know how often lines fail, and {named(unknown)} of {grid.name!r} "
            "lack outages_per_year or repair_h. Fill in those columns (0 for a line that never fails), "
            "or list the outages with Threat.listed(..., hours_per_year=...)."
        )
    lines = grid.lines
    odds = (lines.outages_per_year * lines.repair_h / HOURS_A_YEAR).fillna(0).to_numpy() * net.in_service
    all_in = float(np.prod(1 / (1 + odds)))
    if threat.is_listed:
        covered = sum(odds[positions(attack)].prod() for attack in net.attacks(threat))
    else:
        covered = _sum_over_sets(odds[positions(exposed)], threat.k)
    return Independent(odds=np.append(odds, 1), all_in=all_in, beyond=max(1 - all_in * covered, 0.0))


def lines_with_rates(grid: Grid) -> Lines:
    lines = grid.lines
    is_known = (lines.outages_per_year.notna() & lines.repair_h.notna()) | (lines.outages_per_year == 0)
    return tuple(lines.index[is_known & lines.in_service].tolist())


def _sum_over_sets(odds: np.ndarray, most: int) -> float:
    """Of the product of the odds, over all sets of up to `most` lines."""
    by_size = np.zeros(min(most, len(odds)) + 1)
    by_size[0] = 1
    for each in odds:
        by_size[1:] += each * by_size[:-1]
    return float(by_size.sum())


@dataclass(frozen=True)
class Sample:
    """Hours that stand for the year. They come in pairs, each drawn from one stratum, unless all are taken."""

    hours: np.ndarray
    share: np.ndarray  # of the year, that each stands for
    unseen: np.ndarray | None  # by pair, the share of its stratum that was not drawn

    @classmethod
    def of(cls, year: Year, size: int, seed: int) -> Self:
        """The strata are ranges of net load. They are narrowest at the peak, where outages shed the most."""
        count = len(year)
        if count <= size:
            return cls(hours=np.arange(count), share=np.full(count, 1 / count), unseen=None)
        pairs = size // 2
        peak_first = np.argsort(year.renewables.totals() - year.load.totals(), kind="stable")
        rank = np.arange(1, pairs)
        edges = 2 * rank + (count - 2 * pairs) * rank**2 // pairs**2
        strata = np.split(peak_first, edges)
        sizes = np.array([len(stratum) for stratum in strata])
        random = np.random.default_rng(seed)
        return cls(
            hours=np.concatenate([random.choice(stratum, 2, replace=False) for stratum in strata]),
            share=(sizes / 2 / count).repeat(2),
            unseen=1 - 2 / sizes,
        )

    @property
    def is_whole(self) -> bool:
        return self.unseen is None

    def mean(self, by_hour: np.ndarray) -> np.ndarray:
        """`by_hour` has a row for each of `hours`."""
        return self.share @ by_hour

    def standard_error(self, by_hour: np.ndarray) -> np.ndarray:
        if self.unseen is None:
            return np.zeros(by_hour.shape[1:])
        difference = by_hour[::2] - by_hour[1::2]
        return np.sqrt((self.unseen * self.share[::2] ** 2) @ difference**2)
