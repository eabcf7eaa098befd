"""What a long computation needs of the machine: a progress bar, worker processes and memory."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TextIO, TypeVar

import psutil
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from gridtweak.grid.errors import InputError, check_count, require_library

QUIET = "GRIDTWEAK_QUIET"  # set while the book runs; empty in a kernel whose bars we pass on to a terminal
MAX_JOBS = 4096
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")

T = TypeVar("T")


def progress(what: str, total: int | None, unit: str = "attacks") -> tqdm:
    """A bar for a person at a terminal or in Jupyter. It appears only once the work takes a while."""
    stream = _watched_stream()
    return tqdm(
        desc=what,
        total=total,
        unit=f" {unit}",
        unit_scale=True,
        delay=1,
        leave=False,
        file=stream,
        disable=stream is None,
    )


@contextmanager
def doing(what: str) -> Iterator[None]:
    """A line of text in place of a bar, for work that cannot be counted."""
    stream = _watched_stream()
    with tqdm(desc=what, bar_format="{desc}", leave=False, file=stream, disable=stream is None):
        yield


def _watched_stream() -> TextIO | None:
    """Where a person would see a progress bar, or None if nobody is watching."""
    if os.environ.get(QUIET):
        return None
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if not hasattr(shell, "kernel"):
        return sys.stderr if sys.stderr and sys.stderr.isatty() else None
    if QUIET in os.environ:
        return sys.stderr
    # nbgrader, nbconvert and papermill say that nobody is there to type.
    request = shell.get_parent() if shell else {}
    return sys.stdout if request.get("content", {}).get("allow_stdin") else None


def _joblib() -> Any:
    return require_library("joblib", "Running several jobs")


def check_jobs(jobs: int) -> int:
    """-1 means a worker for each core that we may use, as in joblib."""
    if jobs == -1:
        return _joblib().cpu_count()
    jobs = check_count("jobs (or -1 for all cores)", jobs, least=1)
    if jobs > MAX_JOBS:
        raise InputError(f"jobs is at most {MAX_JOBS:,}; got {jobs:,}. Give -1 for one on each core.")
    return jobs


def local_workers(jobs: int) -> int:
    """How many workers run on this machine: no more than its cores, and 0 if joblib sends them to a cluster."""
    if jobs == 1:
        return 1
    joblib = _joblib()
    backend, _ = joblib.parallel.get_active_backend()
    if not isinstance(backend, joblib.parallel.LokyBackend):
        return 0
    return min(jobs, max(2, joblib.cpu_count()))


def spread(work: Callable[..., T], tasks: Sequence[tuple[Any, ...]], jobs: int) -> Iterator[T]:
    """`work(*task)` for each task, in order. Tasks share nothing, so a lost worker's can be run again."""
    if jobs == 1 or len(tasks) < 2:
        return (on_one_thread(work, *task) for task in tasks)
    joblib = _joblib()
    workers = joblib.Parallel(
        local_workers(jobs) or jobs,
        return_as="generator",
        max_nbytes=None,  # memory maps are read-only, and Numba would compile each kernel again for them
        batch_size=1,
        pre_dispatch="n_jobs",  # a deadline is sent as the time left, so a task must not wait in a queue
    )
    return workers(joblib.delayed(on_one_thread)(work, *task) for task in tasks)


_thread_pools = cache(ThreadpoolController)  # finding them takes milliseconds


def on_one_thread(work: Callable[..., T], *arguments: Any) -> T:
    """BLAS threads would compete with the workers, and change the rounding."""
    with _thread_pools().limit(limits=1):
        return work(*arguments)


def free_bytes() -> int:
    """The least of what the machine, a container and `ulimit -v` leave to this process."""
    process = psutil.Process()
    used = process.memory_info()
    free = [psutil.virtual_memory().available + psutil.swap_memory().free]
    for path in map(Path, _CONTAINER_LIMITS):
        limit = path.read_text().strip() if os.access(path, os.R_OK) else ""
        if limit.isdigit():  # it is "max" where there is none
            free.append(int(limit) - used.rss)
    if hasattr(psutil, "RLIMIT_AS"):
        soft_limit, _ = process.rlimit(psutil.RLIMIT_AS)
        if soft_limit != psutil.RLIM_INFINITY:
            free.append(soft_limit - used.vms)
    return min(free)
