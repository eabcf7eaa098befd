"""Pairs of lines in the order of their upper bounds, so that the bound on those left falls as fast as it can."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from gridtweak.grid.deadline import Deadline
from gridtweak.running import progress
from gridtweak.screens.screen import PairBounds

_BAND = 1.05  # the ratio of the highest bound to the lowest, among pairs that are taken together
_BATCH = 256


class Partners(NamedTuple):
    """A line, some later lines, and a bound on the shed of each of those pairs. Lines are by position."""

    line: int
    others: np.ndarray
    bounds_mw: np.ndarray

    def where(self, is_kept: np.ndarray) -> "Partners":
        return self._replace(others=self.others[is_kept], bounds_mw=self.bounds_mw[is_kept])


class PairBatch(NamedTuple):
    pairs: np.ndarray
    bounds_mw: np.ndarray
    highest_mw: float  # bounds these pairs, and all that come after them


def bounded_pairs(
    bounds: PairBounds, lines: np.ndarray, first: int, last: int, deadline: Deadline
) -> list[Partners]:
    """The pairs of `lines` from number `first` up to `last`, or as many as there is time for."""
    found = []
    start = 0  # the number of this line's first pair
    with progress("bounds", last - first, "pairs") as bar:
        for at, line in enumerate(lines.tolist()):
            others = lines[at + 1 :]
            wanted = slice(max(first - start, 0), max(last - start, 0))
            start += len(others)
            if len(others[wanted]) and not deadline.passed:
                short_mw = bounds.upper_bounds(at)[wanted].astype(np.float32)  # there are millions to keep
                rounded_up_mw = np.nextafter(short_mw, np.float32(np.inf))
                found.append(Partners(line=line, others=others[wanted], bounds_mw=rounded_up_mw))
                bar.update(len(rounded_up_mw))
    return found


def highest_first(left: list[Partners], least_band_mw: float) -> Iterator[PairBatch]:
    """Band by band, which is far cheaper than sorting them all."""
    while left := [partners for partners in left if len(partners.others)]:
        highest_mw = max(partners.bounds_mw.max() for partners in left)
        lowest_mw = min(highest_mw / _BAND, highest_mw - least_band_mw)
        band = (partners.where(partners.bounds_mw >= lowest_mw) for partners in left)
        rows = (
            (line, other, bound_mw)
            for line, others, bounds_mw in band
            for other, bound_mw in zip(others.tolist(), bounds_mw.tolist(), strict=True)
        )
        while len(batch := np.array(list(islice(rows, _BATCH)))):
            yield PairBatch(
                pairs=batch[:, :2].astype(np.int32), bounds_mw=batch[:, 2], highest_mw=float(highest_mw)
            )
        left = [partners.where(partners.bounds_mw < lowest_mw) for partners in left]
