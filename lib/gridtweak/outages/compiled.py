"""The decorators that compile inner loops with Numba."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from gridtweak.grid.errors import require_library
from gridtweak.running import doing

_numba = require_library("numba", "The search over attacks")
_extending = require_library("numba.extending", "The search over attacks")
_event = require_library("numba.core.event", "The search over attacks")

# Sums may be reordered, but NaN must stay NaN: it is how a singular outage fails a check.
_OPTIONS = {"error_model": "numpy", "fastmath": {"reassoc", "contract"}, "no_cfunc_wrapper": True}

inlined = _numba.njit(inline="always")


def compiled(function: Callable[..., Any], **options: Any) -> Any:
    try:
        return _numba.njit(cache=True, **_OPTIONS, **options)(function)
    except RuntimeError:  # there is no folder that Numba may write to, so it compiles on each run
        return _numba.njit(**_OPTIONS, **options)(function)


def in_place(function: Callable[..., Any]) -> Any:
    """For a function that makes no array and returns none. With no references to count, it compiles far sooner."""
    return compiled(function, _nrt=False)


def inner(function: Callable[..., Any], **options: Any) -> Any:
    """The same, for one that only compiled code calls. Called from Python, it runs as plain Python."""
    return _extending.register_jitable(_nrt=False, **_OPTIONS, **options)(function)


def innermost(function: Callable[..., Any]) -> Any:
    """The same, for one that is so short that a call would cost more than its work."""
    return inner(function, forceinline=True)


class _SaysCompiling(_event.Listener):  # type: ignore[name-defined]
    def __init__(self) -> None:
        self._notices: list[ExitStack] = []  # a stack, as compiling a function compiles those that it calls

    def on_start(self, started: Any) -> None:
        notice = ExitStack()
        if not self._notices and started.data["dispatcher"].__module__.startswith("gridtweak."):
            notice.enter_context(
                doing("Compiling the search. This takes some seconds, once after installing.")
            )
        self._notices.append(notice)

    def on_end(self, _: Any) -> None:
        if self._notices:  # there is none if this module was imported during a compilation
            self._notices.pop().close()


_event.register("numba:compile", _SaysCompiling())
