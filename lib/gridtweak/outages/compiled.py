"""The decorators that compile inner loops with Numba."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from gridtweak.grid.errors import require_library
from gridtweak.running import doing

_numba = require_library("numba", "The search over attacks")
_event = require_library("numba.core.event", "The search over attacks")

inlined = _numba.njit(inline="always")


def compiled(function: Callable[..., Any]) -> Any:
    # Sums may be reordered, but NaN must stay NaN: it is how a singular outage fails a check.
    options = {"error_model": "numpy", "fastmath": {"reassoc", "contract"}}
    try:
        return _numba.njit(cache=True, **options)(function)
    except RuntimeError:  # there is no folder that Numba may write to, so it compiles on each run
        return _numba.njit(**options)(function)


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
