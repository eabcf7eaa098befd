"""Refusals that say where. A reader gives the line or the element, and `reading` adds the file."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from gridtweak.grid.columns import RowError
from gridtweak.grid.errors import InputError

Blame = Callable[[int, str], InputError]  # from a table's row, and what is wrong with it


class Fault(InputError):
    """Its message begins with a place in a file."""


class FileError(InputError):
    """Its message begins with the file."""


def fault(place: int | str, complaint: str) -> Fault:
    where = place if isinstance(place, str) else f"line {place}"
    return Fault(f"{where}: {complaint.rstrip('.')}.")


def in_file(path: Path, error: InputError | str) -> FileError:
    return FileError(f"{path}{',' if isinstance(error, Fault) else ':'} {error}")


def refuse(text: str, names: Iterable[object]) -> None:
    """Refuse the first of these elements, if there is one. It stands in for `{}`."""
    for name in names:
        raise InputError(text.replace("{}", str(name)))


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise error if isinstance(error, FileError) else in_file(path, error) from None


@contextmanager
def blaming(**tables: Blame) -> Iterator[None]:
    """Trace a row that Grid refuses, in its `bus` or `line` table, back to where it came from."""
    try:
        yield
    except RowError as error:
        raise tables[error.table](error.row, str(error)) if error.table in tables else error from None


def by_name(names: Sequence[str]) -> Blame:
    """Our "Line 7" becomes the name that the element has in its own tool."""
    return lambda row, complaint: InputError(f"{names[row]} {complaint.split(' ', 2)[2]}")
