"""The AC solves of one call to a verb. Their answers are forgotten when it ends."""

import math
import threading
import uuid
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from gridtweak.ac.network import AcNetwork, ac_network
from gridtweak.ac.operator import AcOperator, Range, Solution
from gridtweak.grid.game import Lines
from gridtweak.grid.grid import Grid


class Compiled(threading.local):
    """A grid's AC model, once it is needed. It takes seconds to compile on a large grid, so the `Grid` owns it, and
    it goes when that does. Each thread has its own, and a copy of the grid starts with none."""

    operator: AcOperator | None = None

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return dict, ()


class AcSolver:
    def __init__(self, ac: AcNetwork, compiled: Compiled, call: uuid.UUID) -> None:
        self.ac = ac
        self._compiled = compiled
        self._call = call
        self._plain: Callable[[Lines], Solution] = lru_cache(4)(lambda out: self.operator.plain(out))
        self._shed_mw: dict[tuple[Lines, Lines, Range], float] = {}

    @classmethod
    def of(cls, grid: Grid) -> "AcSolver":
        ac = ac_network(grid)
        if not isinstance(vars(grid).get("_compiled_ac"), Compiled):
            vars(grid)["_compiled_ac"] = Compiled()
        return cls(ac, vars(grid)["_compiled_ac"], uuid.uuid4())

    @property
    def operator(self) -> AcOperator:
        if self._compiled.operator is None:
            self._compiled.operator = AcOperator(self.ac)
        return self._compiled.operator

    def plain(self, out: Lines) -> Solution:
        """The response with no devices."""
        return self._plain(out)

    def solve(self, out: Lines, sites: Lines, within: Range) -> Solution | None:
        """With the reactances of `sites` free."""
        plain = self.plain(out)
        return self.operator.with_devices(out, sites, within, plain) if sites else plain

    def shed_mw(self, out: Lines, sites: Lines, within: Range) -> float:
        """NaN if no solution was found with devices on these `sites`."""
        if (out, sites, within) not in self._shed_mw:
            solution = self.solve(out, sites, within)
            self._shed_mw[out, sites, within] = solution.shed_mw if solution else math.nan
        return self._shed_mw[out, sites, within]

    def __reduce__(self) -> tuple[Any, ...]:
        return _InWorker, (self.ac, self._call)


_worker = threading.local()


class _InWorker:
    """What a worker receives in place of a solver. All the tasks of one call that reach it share one model."""

    def __init__(self, ac: AcNetwork, call: uuid.UUID) -> None:
        self.ac = ac
        self._call = call

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if getattr(_worker, "call", None) != self._call:
            _worker.solver = AcSolver(self.ac, Compiled(), self._call)
            _worker.call = self._call
        return getattr(_worker.solver, name)
