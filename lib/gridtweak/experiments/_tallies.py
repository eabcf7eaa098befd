"""Counts and lists that look inside the search."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd

from gridtweak.grid.game import Lines, Threat
from gridtweak.grid.grid import Grid, network
from gridtweak.hardening.boxes import judge_of, points
from gridtweak.hardening.corners import Corners
from gridtweak.outages.attacks import Attacks
from gridtweak.outages.factors import OutageFactors
from gridtweak.search.worst import search_worst
from gridtweak.studies.checks import checked
from gridtweak.studies.worst_case import worst_attacks


def line_counts(ties: Iterable[Iterable[Lines]]) -> pd.Series:
    """For each line, the number of rows in which it belongs to at least one of the choices."""
    counts = Counter(line for choices in ties for line in set().union(*choices))
    return pd.Series(counts, dtype=int).sort_index().rename_axis("line")


def outcomes(grid: Grid, threat: Threat) -> pd.DataFrame:
    """Every allowed attack, with its `failed` lines and its `shed_mw` with no devices."""
    net = checked(grid, threat).net
    batches = Attacks(net, OutageFactors(net), threat).batches()
    rows = [(batch.attack(row), batch.failed(row)) for batch in batches for row in range(len(batch.attacks))]
    harmful = worst_attacks(grid, threat, top=None)[["attack", "shed_mw"]]
    return (
        pd.DataFrame(rows, columns=["attack", "failed"]).merge(harmful, how="left").fillna({"shed_mw": 0.0})
    )


def search_effort(grid: Grid, threat: Threat) -> dict[str, int]:
    """How many `attacks` the search for the worst case covers, and for how many it `solved` an LP."""
    findings = search_worst(checked(grid, threat))
    return {"attacks": findings.seen, "solved": findings.solved}


def outage_factors(grid: Grid) -> np.ndarray:
    """The matrix K, lines by lines: the flows that a unit of angle along each line drives round the loops."""
    return OutageFactors(network(grid)).matrix


def lines_lost_at(grid: Grid, threat: Threat, attack: Lines, settings: pd.DataFrame) -> np.ndarray:
    """For each row of factors, with a column for each device's line. NaN if overloaded before, or ruled out."""
    net = checked(grid, threat).net
    net.known_lines("the settings", settings.columns)
    judge = judge_of(Corners(net, threat), net.known_lines("attack", attack))
    lost = judge(points(settings.columns, settings.to_numpy(float)))[0]
    return np.where(lost > len(net.start), np.nan, lost)
