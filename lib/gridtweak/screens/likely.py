"""A greedy search for the attacks that look worst, by an upper bound on their shed. It proves nothing."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import combinations, islice

import numpy as np

from gridtweak.grid.deadline import Deadline
from gridtweak.grid.network import positions
from gridtweak.outages.attacks import Attacks, as_rows
from gridtweak.outages.sets import Outages
from gridtweak.running import progress

_GROWN = 3  # the worst attacks of each size, which get one more line
_MOST_LINES = 6
_BATCH = 256

UpperBounds = Callable[[Outages, np.ndarray], np.ndarray]  # on the sheds of these rows, in MW


def grown_attacks(
    attacks: Attacks, upper_bounds_mw: UpperBounds, deadline: Deadline
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each size in turn, attacks and their bounds, worst first. Of size 1, these are all the single lines.

    A listed threat is ranked whole.
    """
    if attacks.threat.is_listed:
        yield _ranked(attacks, as_rows(list(attacks.net.attacks(attacks.threat))), upper_bounds_mw, deadline)
        return
    lines = positions(attacks.net.attack_lines(attacks.threat))
    leaders = np.empty((1, 0), dtype=int)
    for size in range(1, min(attacks.threat.k, len(lines), _MOST_LINES) + 1):
        grown = np.column_stack([leaders.repeat(len(lines), axis=0), np.tile(lines, len(leaders))])
        if size == 2:
            grown = np.vstack([grown, _cuts_of_two(attacks.factors.loops, lines)])
        grown = np.sort(grown, axis=1)
        has_no_repeat = (np.diff(grown) > 0).all(axis=1)
        worst_first, bounds_mw = _ranked(
            attacks, np.unique(grown[has_no_repeat], axis=0), upper_bounds_mw, deadline
        )
        yield worst_first, bounds_mw
        leaders = worst_first[:_GROWN]


def _ranked(
    attacks: Attacks, candidates: np.ndarray, upper_bounds_mw: UpperBounds, deadline: Deadline
) -> tuple[np.ndarray, np.ndarray]:
    allowed = [candidates[:0]]
    by_batch_mw = [np.empty(0)]
    with progress(f"likely attacks on {candidates.shape[1]}", len(candidates)) as bar, deadline.enforced():
        for first in range(0, len(candidates), _BATCH):
            if deadline.passed:
                break
            batch = attacks.follow(candidates[first : first + _BATCH])
            by_batch_mw.append(upper_bounds_mw(batch.outages, np.arange(len(batch.attacks))))
            allowed.append(batch.attacks)
            bar.update(batch.size)
    bounds_mw = np.concatenate(by_batch_mw)
    order = np.argsort(-bounds_mw, kind="stable")
    return np.vstack(allowed)[order], bounds_mw[order]


def _cuts_of_two(loops: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """Two lines that lie on just the same loops split the grid, though each alone may look harmless."""
    by_loops = defaultdict(list)
    for line in lines[loops[lines].any(axis=1)]:
        by_loops[loops[line].tobytes()].append(line)
    pairs = (pair for group in by_loops.values() for pair in combinations(group, 2))
    return np.array(list(islice(pairs, 5 * len(lines))), dtype=int).reshape(-1, 2)
