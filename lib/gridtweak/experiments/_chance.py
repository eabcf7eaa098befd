"""Sampled attacks and cascades, and what fixed devices gain on them."""

from collections import Counter

import numpy as np
import pandas as pd

from gridtweak.devices.placement import placements, shed_by_placement
from gridtweak.experiments._storms import storm_attacks, trip_chance
from gridtweak.grid.errors import InputError, check_count, check_number
from gridtweak.grid.game import Devices, Lines, Threat
from gridtweak.grid.grid import Grid
from gridtweak.outages.attacks import Attacks, as_rows, as_sets, lines_in
from gridtweak.outages.factors import OutageFactors
from gridtweak.running import progress
from gridtweak.search.gains import GainScanner
from gridtweak.studies.checks import checked

# Outages between two updates of a progress bar: for their gains, and for their placements.
_BATCH = 500
_FEW = 20
_CELLS = 500_000  # draws times lines at once


def sample_outages(
    grid: Grid, threat: Threat, points: np.ndarray, radius: float, softness: float, draws: int, seed: int
) -> Counter[Lines]:
    """How often each set of lines is out after a storm and its cascade. Draws that are ruled out are dropped."""
    net = checked(grid, threat).net
    if threat.is_listed:
        raise InputError("A storm draws its own outages. Give a Threat(k), and not a listed one.")
    rng = np.random.default_rng(check_count("seed", seed))
    radius = radius if radius == np.inf else check_number("radius", radius, positive=True)
    draws = check_count("draws", draws, least=1)
    softness = check_number("softness", softness)
    attacks = Attacks(net, OutageFactors(net), threat)
    size = max(1, _CELLS // len(net.start))

    def spared(flow_mw: np.ndarray) -> np.ndarray:
        return rng.random(flow_mw.shape) >= trip_chance(net, flow_mw, softness)

    counts: Counter[Lines] = Counter()
    exposed = net.without(set(net.lines) - set(net.attack_lines(threat)))
    for first in range(0, draws, size):
        struck = storm_attacks(exposed, points, threat.k, radius, min(size, draws - first), rng)
        failed, allowed = attacks.cascades(struck, spared)
        for row, count in Counter(map(tuple, as_sets(failed[allowed]).tolist())).items():
            counts[lines_in(np.array(row, dtype=int))] += count
    return counts


def gain_by_placement(grid: Grid, outages: list[Lines], devices: Devices) -> pd.DataFrame:
    """A column for each placement, and a row for each of these outages on which any of them gains."""
    problem = checked(grid, Threat(0), devices)
    scanner = GainScanner(problem)
    columns = placements(problem)
    gains = {}
    sets = as_rows([problem.net.known_lines("outages", out) for out in outages])
    with progress("gains", len(sets), "outages") as bar:
        found = scanner.scan(scanner.attacks.listed(sets, _BATCH), bar.update).found
    with progress("placements", len(found), "outages") as bar:
        for first in range(0, len(found), _FEW):
            some = found[first : first + _FEW]
            sheds_mw = shed_by_placement(problem, [(gain.failed, gain.tweak.shed_mw) for gain in some])
            for gain, shed_mw in zip(some, sheds_mw, strict=True):
                gain_mw = gain.plain_shed_mw - np.asarray(shed_mw)
                gains[gain.failed] = np.where(gain_mw > problem.net.tolerance.no_gain_mw, gain_mw, 0)
            bar.update(len(some))
    return pd.DataFrame(
        np.reshape(list(gains.values()), (len(gains), len(columns))),
        pd.Index(gains, tupleize_cols=False),
        pd.Index(columns, tupleize_cols=False),
    )


def sample_mean(values: pd.Series, counts: Counter[Lines]) -> tuple[float, float]:
    """The mean over the draws, and half its 95% confidence interval. An outage that is not listed has the value 0."""
    weight = np.array([counts[out] for out in values.index]) / max(counts.total(), 1)
    mean = float(weight @ values)
    square = float(weight @ values**2)
    return mean, 1.96 * np.sqrt(max(square - mean**2, 0) / max(counts.total() - 1, 1))
