"""The attacks on a large grid that look worst, by what a quick repair sheds. They come with no proof."""

from collections.abc import Iterator
from itertools import combinations, islice

import numpy as np

from gridtweak.grid.deadline import Deadline
from gridtweak.grid.network import rows
from gridtweak.outages.attacks import Attacks
from gridtweak.running import progress
from gridtweak.screens.repairs import Repairs

_GROWN = 3  # attacks of each size that get one more line
_MOST_LINES = 6
_CHUNK = 256


def likely_attacks(
    attacks: Attacks, repairs: Repairs, deadline: Deadline
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each size, attacks and the most that each sheds, worst first. No single line is left out."""
    lines, leaders = rows(attacks.net.attack_lines(attacks.threat)), np.empty((1, 0), dtype=int)
    for size in range(1, min(attacks.threat.k, len(lines), _MOST_LINES) + 1):
        grown = np.column_stack([leaders.repeat(len(lines), axis=0), np.tile(lines, len(leaders))])
        grown = np.sort(np.vstack([grown, _in_series(attacks, lines)]) if size == 2 else grown, axis=1)
        grown = np.unique(grown[(np.diff(grown) > 0).all(axis=1)], axis=0)
        found, shed_mw = [grown[:0]], [np.empty(0)]
        with progress(f"likely attacks on {size}", len(grown)) as bar:
            for first in range(0, len(grown), _CHUNK):
                if deadline.passed:
                    break
                batch = attacks.follow(grown[first : first + _CHUNK])
                found.append(batch.attacks)
                shed_mw.append(repairs.sheds_mw(batch.outages, np.arange(len(batch.attacks))))
                bar.update(batch.size)
        order = np.argsort(-np.concatenate(shed_mw), kind="stable")
        leaders = np.vstack(found)[order]
        yield leaders, np.concatenate(shed_mw)[order]
        leaders = leaders[:_GROWN]


def _in_series(attacks: Attacks, lines: np.ndarray) -> np.ndarray:
    """Two lines that lie on just the same loops make a cut."""
    loops, alike = attacks.factors.loops, dict[bytes, list[int]]()
    for line in lines[loops[lines].any(axis=1)]:
        alike.setdefault(loops[line].tobytes(), []).append(line)
    pairs = (pair for group in alike.values() for pair in combinations(group, 2))
    return np.array(list(islice(pairs, 5 * len(lines))), dtype=int).reshape(-1, 2)
