"""How the search's inner loops are compiled."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from numba import njit
from numba.core import event

from gridtweak.running import doing

inlined = njit(inline="always")


def kernel(function: Callable[..., Any]) -> Any:
    # Sums may be reordered, but NaN must stay NaN: it is how a singular outage fails a check.
    options = {"error_model": "numpy", "fastmath": {"reassoc", "contract"}}
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:  # no folder that Numba may write to, so it compiles on each run
        return njit(**options)(function)


class _SaysCompiling(event.Listener):
    def __init__(self) -> None:
        self._notices: list[ExitStack] = []  # a kernel's compilation holds those of the kernels that it calls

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


event.register("numba:compile", _SaysCompiling())
