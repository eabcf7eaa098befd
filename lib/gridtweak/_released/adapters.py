"""Functions that downloaded notebooks call, in the shapes in which they were released."""

import warnings

import numpy as np
import pandas as pd

from gridtweak.grid.deadline import Deadline
from gridtweak.grid.errors import InputError
from gridtweak.grid.game import Devices, Threat
from gridtweak.grid.grid import Grid, network
from gridtweak.grid.network import Network
from gridtweak.market.cheapest import Dispatcher
from gridtweak.outages.factors import OutageFactors
from gridtweak.search.findings import Findings
from gridtweak.search.gains import GainScanner
from gridtweak.search.worst import search_worst
from gridtweak.solve.problem import Problem
from gridtweak.solve.proof import Coverage
from gridtweak.studies.place import ranked_placements
from gridtweak.studies.results.tables import gain_rows, labelled, sorted_by
from gridtweak.studies.worst_case import worst_attacks


class _Factors(OutageFactors):
    @property
    def push(self) -> np.ndarray:
        return self.matrix


def outage_factors(net: Network) -> OutageFactors:
    return _Factors(net)


def count_attacks(net: Network, k: int) -> int:
    return net.count_attacks(Threat(k))


def search(net: Network, threat: Threat, devices: Devices | None, deadline: Deadline, jobs: int) -> Findings:
    return search_worst(Problem(net, threat, devices or Devices(), deadline, jobs))


def harmful_attacks(
    grid: Grid, threat: Threat, top: int | None = None, time_limit_s: float | None = None
) -> pd.DataFrame:
    with warnings.catch_warnings(action="ignore"):
        return worst_attacks(grid, threat, top=top, time_limit_s=time_limit_s)


def gains_among(grid: Grid, attacks: pd.DataFrame, devices: Devices, deadline: Deadline) -> pd.DataFrame:
    problem = Problem(network(grid), Threat(0), devices, deadline)
    listed = list(zip(attacks.attack, attacks.failed, strict=True))
    findings = GainScanner(problem).scan_listed(listed)
    table = sorted_by(gain_rows(problem, findings.found), "gain_mw", problem.net.tolerance)
    return labelled(table, Coverage(seen=findings.seen, total=len(listed), excluded=0))


def rank_placements(
    net: Network, devices: Devices, gains: pd.DataFrame, deadline: Deadline, jobs: int
) -> pd.DataFrame:
    return ranked_placements(Problem(net, Threat(0), devices, deadline, jobs), gains)


def least_cost_per_h(grid: Grid) -> float:
    """The cost of `dispatch`, above that of the units' least output. Infinite if the line limits allow none."""
    dispatcher = Dispatcher(grid)
    if not dispatcher.has_costs:
        raise InputError(f'The grid {grid.name!r} has no costs. Give its buses offers, or try "ieee39".')
    return np.inf if dispatcher.cheapest(1.0) is None else dispatcher.cost_per_h
