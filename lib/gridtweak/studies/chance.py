"""Sampled attacks and cascades, and what fixed devices gain on them. For the book."""

from collections import Counter

import numpy as np
import pandas as pd

from gridtweak.grid.errors import check_count, check_number
from gridtweak.grid.game import NO_GAIN_MW, Devices, Lines, Threat
from gridtweak.grid.grid import Grid, network
from gridtweak.physics.attacks import Attacks, Batch, as_sets, lines_in
from gridtweak.physics.cascade import trip_chance
from gridtweak.physics.factors import outage_factors
from gridtweak.physics.outages import analyse
from gridtweak.physics.storms import storm_attacks
from gridtweak.solve.gains import GainScanner
from gridtweak.solve.placement import shed_by_placement
from gridtweak.solve.running import Deadline
from gridtweak.studies.checks import checked_game
from gridtweak.studies.place import placements

_CELLS = 500_000  # draws times lines at once


def sample_outages(
    grid: Grid, threat: Threat, points: np.ndarray, radius: float, softness: float, draws: int, seed: int
) -> Counter[Lines]:
    """How often each set of lines is out after a storm and its cascade. Draws that are ruled out are dropped."""
    net, rng = checked_game(grid, threat, None), np.random.default_rng(check_count("seed", seed))
    radius = radius if radius == np.inf else check_number("radius", radius, positive=True)
    draws, softness = check_count("draws", draws, least=1), check_number("softness", softness)
    attacks, size = Attacks(net, outage_factors(net), threat), max(1, _CELLS // len(net.start))

    def spared(flow_mw: np.ndarray) -> np.ndarray:
        return rng.random(flow_mw.shape) >= trip_chance(net, flow_mw, softness)

    counts: Counter[Lines] = Counter()
    for first in range(0, draws, size):
        struck = storm_attacks(net, points, threat.k, radius, min(size, draws - first), rng)
        failed, allowed = attacks.cascades(struck, spared)
        for row, count in Counter(map(tuple, as_sets(failed[allowed]).tolist())).items():
            counts[lines_in(np.array(row, dtype=int))] += count
    return counts


def gain_by_placement(grid: Grid, outages: list[Lines], devices: Devices) -> pd.DataFrame:
    """A column for each placement, and a row for each of these outages on which any of them gains."""
    net = network(grid)
    factors, columns = outage_factors(net), placements(net, devices)
    mask = np.zeros((len(outages), len(net.start) + 1), dtype=bool)
    for row, out in zip(mask, outages, strict=True):
        row[list(out)] = True
    sets = as_sets(mask[:, 1:])
    batch = Batch(sets, analyse(factors, sets), len(sets), 0)
    gains = {}
    for gain in GainScanner(net, factors, devices).scan([batch], Deadline(), largest=False).found:
        shed_mw = shed_by_placement(net, devices, gain.failed, gain.tweak.shed_mw, Deadline())
        gain_mw = gain.plain_shed_mw - np.asarray(shed_mw)
        gains[gain.failed] = np.where(gain_mw > NO_GAIN_MW, gain_mw, 0)
    return pd.DataFrame(
        np.reshape(list(gains.values()), (len(gains), len(columns))),
        pd.Index(gains, tupleize_cols=False),
        pd.Index(columns, tupleize_cols=False),
    )


def sample_mean(values: pd.Series, counts: Counter[Lines]) -> tuple[float, float]:
    """The mean over the draws, and half its 95% confidence interval. An outage that is not listed has the value 0."""
    weight = np.array([counts[out] for out in values.index]) / max(counts.total(), 1)
    mean, square = float(weight @ values), float(weight @ values**2)
    return mean, 1.96 * np.sqrt(max(square - mean**2, 0) / max(counts.total() - 1, 1))
