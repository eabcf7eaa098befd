"""A process that outlives a run, however it ends, to stop its Jupyter kernels and remove its temporary folder.

A kernel's own watch on its parent misses a kill during its start, and leaves its workers running.
"""

import shutil
import sys
from contextlib import suppress
from pathlib import Path

import psutil


def sweep(folder: Path) -> None:
    to_stop = []
    for process in psutil.process_iter():
        with suppress(psutil.NoSuchProcess, psutil.AccessDenied):  # it has ended, or is another user's
            if _is_kernel_of(folder, process.cmdline()):
                process.suspend()  # so that it starts no more workers
                to_stop += [*process.children(recursive=True), process]
    for process in to_stop:
        with suppress(psutil.NoSuchProcess, psutil.AccessDenied):  # the rest must still be stopped
            process.kill()
    shutil.rmtree(folder, ignore_errors=True)  # the run is over, so there is nobody to tell


def _is_kernel_of(folder: Path, command: list[str]) -> bool:
    """Its connection file is in the folder, whose name is unique."""
    return "ipykernel_launcher" in command and any(Path(word).parent.name == folder.name for word in command)


if __name__ == "__main__":
    sys.stdin.buffer.read()  # returns when the run closes the pipe, or dies
    sweep(Path(sys.argv[1]))
