"""What a reader tells the user: a note for each assumption, and a refusal that says where the fault is."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

from gridtweak.grid.columns import RowError
from gridtweak.grid.errors import InputError
from gridtweak.grid.grid import Grid, network

_MOST_NAMES = 5  # that a note lists

# Takes a row that Grid refuses and Grid's complaint, and gives an error that names the row's source.
RowTracer = Callable[[int, str], InputError]


class FileError(InputError):
    """A refusal that reads "case.m, line 7: complaint". If the path is left out, `reading` adds it.

    `place` is a line number, or words such as "row 3 of bus".
    """

    def __init__(self, complaint: str, *, path: Path | None = None, place: int | str | None = None) -> None:
        self.complaint = complaint
        self.path = path
        self.place = place
        where = [] if path is None else [str(path)]
        if place is not None:
            where.append(place if isinstance(place, str) else f"line {place}")
            complaint = complaint.rstrip(".") + "."
        super().__init__(f"{', '.join(where)}: {complaint}" if where else complaint)


class Report:
    """Collects the notes while one grid is read, refuses elements that cannot be used, and makes the grid."""

    def __init__(self) -> None:
        self.notes: list[str] = []

    def note(self, text: str) -> None:
        self.notes.append(text)

    def note_any(self, text: str, names: Iterable[object]) -> None:
        """Add one note about these elements, if there are any. The first few names replace `{}`."""
        all_names = [str(name) for name in names]
        if not all_names:
            return
        listed = ", ".join(all_names[:_MOST_NAMES])
        if len(all_names) > _MOST_NAMES:
            listed += f" and {len(all_names) - _MOST_NAMES:,} more"
        self.note(text.replace("{}", listed))

    def refuse_any(self, text: str, names: Iterable[object]) -> None:
        """Refuse the grid if there are any of these elements. The first name replaces `{}`."""
        for name in names:
            raise InputError(text.replace("{}", str(name)))

    def make_grid(
        self,
        buses: pd.DataFrame,
        lines: pd.DataFrame,
        *,
        name: str,
        base_mva: float,
        tracers: Mapping[str, RowTracer],
    ) -> Grid:
        """The grid, with the notes so far. `tracers` may have one for the table "bus" and one for "line"."""
        try:
            return Grid(buses, lines, name=name, base_mva=base_mva, notes=self.notes)
        except RowError as error:
            if error.table not in tracers:
                raise
            raise tracers[error.table](error.row, str(error)) from None


def trace_by_name(names: Sequence[str]) -> RowTracer:
    """Replaces the "Line 7" that starts Grid's complaint by the element's name in its own tool."""

    def trace(row: int, complaint: str) -> InputError:
        _kind, _number, rest = complaint.split(" ", 2)
        return InputError(f"{names[row]} {rest}")

    return trace


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Put the path before any refusal that does not yet name a file."""
    try:
        yield
    except FileError as error:
        raise FileError(error.complaint, path=error.path or path, place=error.place) from None
    except InputError as error:
        raise FileError(str(error), path=path) from None


def announce(grid: Grid, prefix: str = "") -> Grid:
    """Add the notes that apply to any format, and give every note as a warning.

    Call this straight from a public function, so that the warnings point at the user's line.
    """
    new_notes = [text for text in _general_notes(grid) if text not in grid.notes]
    if new_notes:
        grid = grid.replace(notes=[*grid.notes, *new_notes])
    for text in grid.notes:
        warnings.warn(prefix + text, stacklevel=3)
    return grid


def _general_notes(grid: Grid) -> Iterator[str]:
    net = network(grid)
    island = net.islands()
    if np.isinf(net.limit_mw[net.in_service]).all():
        yield "No line has a limit, so nothing can trip."
    has_several_references = np.bincount(island, grid.buses.reference) > 1
    chosen = [repr(net.buses[row]) for row in net.references(island)[has_several_references]]
    if chosen:
        yield (
            "Where an island has several reference buses, only the first takes up a mismatch: "
            f"bus {', '.join(chosen[:20])}. MATPOWER and pandapower hold the angle of each, so their flows can differ."
        )
    unsupplied = np.flatnonzero(~net.lit(island) & (net.load_mw > 0))
    if unsupplied.size:
        yield (
            f"Buses with {net.load_mw[unsupplied].sum():,.6g} MW of load "
            f"({len(unsupplied)}, first bus {net.buses[unsupplied[0]]!r}) "
            "are joined to no source. Their lines carry nothing, and that load counts as shed."
        )
