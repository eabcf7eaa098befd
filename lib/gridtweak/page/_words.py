"""Counts and lists, in words."""

from typing import Any

import numpy as np


def words(value: Any, noun: str) -> str:
    """A count or a list, with its noun: "no attacks", "1 attack", "line 7", "lines 5, 6 and 8"."""
    if isinstance(value, int | np.integer):
        return f"{f'{value:,}' if value else 'no'} {noun}{'s' * (int(value) != 1)}"
    *others, last = [*map(str, value)] or [""]
    return f"{noun}s {', '.join(others)} and {last}" if others else f"{noun} {last}" if last else f"no {noun}"
