"""Worker processes, on this machine or on a cluster."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any, TypeVar

from joblib import Parallel, cpu_count, delayed
from joblib.parallel import LokyBackend, get_active_backend
from threadpoolctl import ThreadpoolController

from gridtweak.grid.deadline import Deadline as Deadline  # downloaded notebooks import it from here
from gridtweak.grid.errors import InputError, check_count

MAX_JOBS = 4096

T = TypeVar("T")


def check_jobs(jobs: int) -> int:
    """-1 means a worker for each core that we may use, as in joblib."""
    jobs = cpu_count() if jobs == -1 else check_count("jobs (or -1 for all cores)", jobs, least=1)
    if jobs > MAX_JOBS:
        raise InputError(f"jobs is at most {MAX_JOBS:,}; got {jobs:,}. Give -1 for one on each core.")
    return jobs


def local_workers(jobs: int) -> int:
    """How many to start on this machine, where more than the cores would only cost memory. None, for a cluster."""
    return min(jobs, max(2, cpu_count())) if isinstance(get_active_backend()[0], LokyBackend) else 0


def spread(work: Callable[..., T], tasks: Sequence[tuple[Any, ...]], jobs: int) -> Iterator[T]:
    """`work(*task)` for each task, in order. Tasks share nothing, so a lost worker's can be run again."""
    if jobs == 1 or len(tasks) < 2:
        return (on_one_thread(work, *task) for task in tasks)
    jobs = local_workers(jobs) or jobs
    # A task is sent only when a worker is free, as its deadline travels as the time that is left.
    # No memory maps: they are read-only, and the compiled kernels would be built again for them.
    workers = Parallel(jobs, return_as="generator", max_nbytes=None, batch_size=1, pre_dispatch="n_jobs")
    return workers(delayed(on_one_thread)(work, *task) for task in tasks)


_thread_pools = cache(ThreadpoolController)  # finding them takes milliseconds


def on_one_thread(work: Callable[..., T], *arguments: Any) -> T:
    """BLAS threads would fight the workers, and change the rounding."""
    with _thread_pools().limit(limits=1):
        return work(*arguments)
