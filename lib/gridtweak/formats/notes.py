"""What reaches the user while a grid is read: our notes, once each."""

import warnings
from collections.abc import Iterable, Iterator

import numpy as np

from gridtweak.grid.grid import Grid, network


def note(notes: list[str], text: str, names: Iterable[object]) -> None:
    """Add a note about these elements, if there are any. The first few stand in for `{}`."""
    if listed := [str(name) for name in names]:
        more = f" and {len(listed) - 5:,} more" * (len(listed) > 5)
        notes.append(text.replace("{}", ", ".join(listed[:5]) + more))


def announced(grid: Grid, prefix: str = "") -> Grid:
    """Warn of each note, at the line that called the public function that calls this."""
    if new := [text for text in _remarks(grid) if text not in grid.notes]:
        grid = grid.replace(notes=[*grid.notes, *new])
    for text in grid.notes:
        warnings.warn(prefix + text, stacklevel=3)
    return grid


def _remarks(grid: Grid) -> Iterator[str]:
    """Notes that hold whatever the grid was read from."""
    net = network(grid)
    island = net.islands()
    if np.isinf(net.limit_mw[net.in_service]).all():
        yield "No line has a limit, so nothing can trip."
    crowded = np.bincount(island, grid.buses.reference) > 1
    if first := [repr(net.buses[place]) for place in net.references(island)[crowded]]:
        yield (
            "Where an island has several reference buses, only the first takes up a mismatch: "
            f"bus {', '.join(first[:20])}. MATPOWER and pandapower hold the angle of each, so their flows can differ."
        )
    if (dark := np.flatnonzero(~net.lit(island) & (net.load_mw > 0))).size:
        yield (
            f"Buses with {net.load_mw[dark].sum():,.6g} MW of load ({len(dark)}, first bus {net.buses[dark[0]]!r}) "
            "are joined to no source. Their lines carry nothing, and that load counts as shed."
        )
