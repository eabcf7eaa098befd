"""Counts over tables of results."""

from collections import Counter
from collections.abc import Iterable

import pandas as pd

from gridtweak.grid.game import Lines


def line_counts(ties: Iterable[Iterable[Lines]]) -> pd.Series:
    """For each line, the number of rows in which it belongs to at least one of the choices."""
    counts = Counter(line for choices in ties for line in set().union(*choices))
    return pd.Series(counts, dtype=int).sort_index().rename_axis("line")
