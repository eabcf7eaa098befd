"""What reaches the user while a grid is read: our notes, once each, and nothing from other libraries."""

import logging
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np

from gridtweak.grid.grid import Grid, network

_NO_LIMITS = "No line has a limit, so nothing can trip."


def note(notes: list[str], text: str, names: Iterable[object]) -> None:
    """Add a note about these elements, if there are any. The first few stand in for `{}`."""
    if listed := [str(name) for name in names]:
        more = f" and {len(listed) - 5:,} more" * (len(listed) > 5)
        notes.append(text.replace("{}", ", ".join(listed[:5]) + more))


def announced(grid: Grid, prefix: str = "") -> Grid:
    """Warn of each note, at the line that called the public function that calls this."""
    net = network(grid)
    if np.isinf(net.limit_mw[net.in_service]).all() and _NO_LIMITS not in grid.notes:
        grid = grid.replace(notes=[*grid.notes, _NO_LIMITS])
    for text in grid.notes:
        warnings.warn(prefix + text, stacklevel=3)
    return grid


@contextmanager
def quiet() -> Iterator[None]:
    root, blocker, before = logging.getLogger(), logging.NullHandler(), logging.root.manager.disable
    root.addHandler(blocker)  # without one, PyPSA sets up logging for the whole program
    logging.disable()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        logging.disable(before)
        root.removeHandler(blocker)
