"""One short message for a full disk, in place of whatever a library makes of it."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gridtweak.formats.folder import NO_ROOM
from gridtweak.grid.errors import GridtweakError, InputError

_FULL_DISK_MESSAGES = (
    *map(os.strerror, NO_ROOM),
    "not enough space on the disk",
)  # the last is Windows's own
_NEARLY_FULL_BYTES = 2**16  # of free space


class DiskFull(GridtweakError):
    """Its message says where, and what to do."""


def says_full(text: str) -> bool:
    return any(words in text for words in _FULL_DISK_MESSAGES)


@contextmanager
def writing_to(folder: Path, advice: str) -> Iterator[None]:
    """Turn an error that a full disk caused into `DiskFull`. `advice` tells the user how to use another disk."""
    try:
        yield
    except (DiskFull, InputError):
        raise
    except Exception as error:  # libraries wrap a full disk in errors of any type
        if not _is_for_lack_of_room(error) and not _is_full(folder):
            raise
        raise DiskFull(f"The disk that holds {folder} is full. Free some space, or {advice}.") from None


def _is_for_lack_of_room(error: BaseException | None) -> bool:
    """Sphinx and `shutil.copytree` keep only the words of the errors that they gather."""
    while error is not None:
        if getattr(error, "errno", None) in NO_ROOM or says_full(str(error)):
            return True
        error = error.__context__
    return False


def _is_full(folder: Path) -> bool:
    try:
        usage = shutil.disk_usage(folder)
    except OSError:  # the folder may not exist yet; the caller then raises the original error
        return False
    return usage.free < _NEARLY_FULL_BYTES < usage.total  # some network drives report no size at all
