"""Temporary folders that not even a kill leaves behind."""

import subprocess
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gridtweak.publish.files import sweeper
from gridtweak.publish.files.disk import DiskFull, writing_to

_ADVICE = "set TMPDIR to a folder on another disk"


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A new temporary folder. When it is removed, any Jupyter kernel whose connection file is in it is stopped."""
    parent = _temporary_root()
    folder = parent / f"gridtweak-{uuid.uuid4().hex[:16]}"
    # Leaving this block closes the pipe, and waits for the sweep.
    with (
        subprocess.Popen(
            [sys.executable, "-P", sweeper.__file__, folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # out of reach of Ctrl-C, and of a kill of our process group
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),  # the same, on Windows
        ),
        writing_to(parent, _ADVICE),
    ):
        folder.mkdir(mode=0o700)
        yield folder


def _temporary_root() -> Path:
    try:
        return Path(tempfile.gettempdir())
    except FileNotFoundError:
        raise DiskFull(
            f"Every temporary folder is full, or cannot be written to. Free some space, or {_ADVICE}."
        ) from None
