"""What a reader tells the user: a note for each assumption, and a refusal that says where the fault is."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridtweak.formats.fields import Fields, departs, is_newer
from gridtweak.grid.columns import RowError
from gridtweak.grid.errors import InputError
from gridtweak.grid.grid import Grid, network

_MOST_NAMES = 3  # elements that a note lists
_MOST_UNREAD = 30  # fields of one table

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
        self._unread: dict[str, list[str]] = {}  # by table; "" is the file itself

    def note(self, text: str) -> None:
        self.notes.append(text)

    def note_any(self, text: str, names: Iterable[object]) -> None:
        """Add one note about these elements, if there are any. The first few names replace `{}`."""
        all_names = [str(name) for name in names]
        if all_names:
            self.note(text.replace("{}", _listed(all_names, _MOST_NAMES)))

    def audit(
        self, table: str, columns: Any, fields: Fields, defaults: Mapping[str, Any] | None = None
    ) -> None:
        """List each of a table's columns that `fields` does not know, unless it is empty or at its default.

        `columns` is a DataFrame, or maps names to values.
        """
        for name in columns:
            if not fields.knows(name) and departs(columns[name], (defaults or {}).get(name)):
                self.skip(name, table)

    def audit_names(self, names: Iterable[object], fields: Fields, prefix: str = "") -> None:
        """List each of these tables or files that `fields` does not know. The caller leaves out empty ones."""
        for name in names:
            if not fields.knows(name):
                self.skip(f"{prefix}{name}")

    def skip(self, name: object, table: str = "") -> None:
        """List one thing as not read. The whole list becomes one note."""
        names = self._unread.setdefault(table, [])
        if str(name) not in names:
            names.append(str(name))

    def check_version(self, tool: str, version: object, known: object) -> None:
        if is_newer(version, than=known):
            self.note(
                f"The file is from {tool} {str(version)[:20]}, which is newer than {known}, by whose rules it was "
                "read. A field whose meaning has changed since may be misread."
            )

    def _note_unread(self) -> None:
        groups = []
        for table, names in self._unread.items():
            listed = _listed(names, _MOST_UNREAD)
            groups.append(f"{listed} (in {table})" if table else listed)
        if groups:
            self.note(f"Not read, so the answers leave out what they describe: {'; '.join(groups)}.")
        self._unread = {}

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
        self._note_unread()
        try:
            return Grid(buses, lines, name=name, base_mva=base_mva, notes=dict.fromkeys(self.notes))
        except RowError as error:
            if error.table not in tracers:
                raise
            raise tracers[error.table](error.row, str(error)) from None


def _listed(names: list[str], most: int) -> str:
    if len(names) <= most + 1:
        return ", ".join(names)
    return f"{', '.join(names[:most])} and {len(names) - most:,} more"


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
