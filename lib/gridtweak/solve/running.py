"""What every long computation needs: a deadline, a progress bar and workers."""

import math
import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

from joblib import Parallel, delayed
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from gridtweak.grid.errors import check_count, check_number

QUIET = "GRIDTWEAK_QUIET"  # set while the book runs, so that no bar ends up on a page

T = TypeVar("T")


@dataclass(frozen=True)
class Deadline:
    """A moment on the wall clock, which means the same in every worker."""

    at_s: float = math.inf

    @classmethod
    def after(cls, time_limit_s: float | None) -> "Deadline":
        if time_limit_s is None or time_limit_s == math.inf:
            return cls()
        return cls(time.time() + check_number("time_limit_s", time_limit_s))

    @property
    def is_set(self) -> bool:
        return math.isfinite(self.at_s)

    @property
    def left_s(self) -> float:
        return max(0.0, self.at_s - time.time())

    @property
    def passed(self) -> bool:
        return time.time() >= self.at_s

    def share(self, fraction: float) -> "Deadline":
        """The deadline for a step that may take this share of the time left."""
        return Deadline(time.time() + fraction * self.left_s)


def progress(what: str, total: int | None, unit: str = "attacks") -> tqdm:
    """A bar for a person at a terminal or in Jupyter. It appears only once the work takes a while."""
    watched = (sys.stderr.isatty() or "ipykernel" in sys.modules) and not os.environ.get(QUIET)
    return tqdm(
        desc=what, total=total, unit=f" {unit}", unit_scale=True, delay=1, leave=False, disable=not watched
    )


def check_jobs(jobs: int) -> int:
    """-1 means a worker for each core, as in joblib."""
    return (os.cpu_count() or 1) if jobs == -1 else check_count("jobs (or -1 for all cores)", jobs, least=1)


def spread(work: Callable[..., T], tasks: Sequence[tuple[Any, ...]], jobs: int) -> Iterator[T]:
    """`work(*task)` for each task, in order. Tasks share nothing, so a lost worker's can be run again."""
    if jobs == 1 or len(tasks) < 2:
        return (on_one_thread(work, *task) for task in tasks)
    # No memory maps: they are read-only, and the compiled kernels would be built again for them.
    workers = Parallel(jobs, return_as="generator", max_nbytes=None, batch_size=1)
    return workers(delayed(on_one_thread)(work, *task) for task in tasks)


_thread_pools = cache(ThreadpoolController)  # finding them takes milliseconds


def on_one_thread(work: Callable[..., T], *arguments: Any) -> T:
    """BLAS threads would fight the workers, and change the rounding."""
    with _thread_pools().limit(limits=1):
        return work(*arguments)
