"""The moment at which a computation must stop."""

import math
import platform
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from gridtweak.grid.errors import check_number

_MAX_TRANSIT_S = 60.0  # for a pickled deadline to reach a local worker, which may have to start first
GRACE_S = 2.0  # an essential step may overrun a time limit by this much, so that there is a result


class TimeUp(Exception):
    """A solve ran into the deadline that is being enforced."""


@dataclass(frozen=True)
class Deadline:
    at_s: float = math.inf  # on this machine's monotonic clock

    @classmethod
    def after(cls, time_limit_s: float | None) -> "Deadline":
        if time_limit_s is None or time_limit_s == math.inf:
            return cls()
        return cls(time.monotonic() + check_number("time_limit_s", time_limit_s))

    @property
    def is_set(self) -> bool:
        return math.isfinite(self.at_s)

    @property
    def left_s(self) -> float:
        return max(0.0, self.at_s - time.monotonic())

    @property
    def passed(self) -> bool:
        return time.monotonic() >= self.at_s

    def share(self, fraction: float) -> "Deadline":
        """The deadline for a step that may take this share of the time left."""
        return Deadline(time.monotonic() + fraction * self.left_s)

    def extended(self, seconds: float) -> "Deadline":
        return Deadline(self.at_s + seconds)

    @contextmanager
    def enforced(self) -> Iterator[None]:
        """Make this the deadline of every solve inside the block.

        If it passes, the solve raises `TimeUp`, which ends the block. The code after the block then runs as usual.
        """
        token = _enforced.set(self)
        try:
            yield
        except TimeUp:
            pass  # the signal to leave the block, and not a failure
        finally:
            _enforced.reset(token)

    def __reduce__(self) -> tuple[Callable[..., "Deadline"], tuple[float, float, str]]:
        """A worker's clock may differ from ours, so it is sent the time that is left."""
        return _arrived, (self.left_s, time.monotonic(), platform.node())


def _arrived(left_s: float, sent_s: float, machine: str) -> Deadline:
    """Rebuild a pickled deadline. If the sender shares our clock, the time in transit counts against it."""
    now_s = time.monotonic()
    same_clock = machine == platform.node() and 0 <= now_s - sent_s <= _MAX_TRANSIT_S
    start_s = sent_s if same_clock else now_s
    return Deadline(start_s + left_s)


_enforced = ContextVar("deadline", default=Deadline())


def enforced_deadline() -> Deadline:
    """The deadline of the innermost `Deadline.enforced` block. Outside any, it never passes."""
    return _enforced.get()


def check_time() -> None:
    """Raise `TimeUp` if the enforced deadline has passed. Long loops call this."""
    if enforced_deadline().passed:
        raise TimeUp
