"""The operator's response to one outage."""

import re
from collections.abc import Iterable

import numpy as np

from gridtweak.grid.game import Devices, Threat
from gridtweak.grid.grid import Grid
from gridtweak.studies.checks import checked, in_ac, is_ac, or_none
from gridtweak.studies.constraints import Constraints
from gridtweak.studies.results import Response
from gridtweak.studies.results.replay import response_by


def respond(
    grid: Grid,
    out: Iterable[int] | str,
    devices: Devices | None = None,
    *,
    physics: str = "dc",
    time_limit_s: float | None = None,
    jobs: int = 1,
    constraints: Constraints | None = None,
) -> Response:
    """The most load that can be served with the lines `out` lost.

    Generation runs between 0 and its capacity, each load between 0 and its demand, and flows stay
    within limits. Among equal answers, the fewest lines are changed or opened.

    Args:
        out: Line numbers, or a cell of a saved table such as `"4 7"`.
        physics: `"dc"`, or `"ac"` for a checked local optimum of the full power-flow equations, beside a lower
            bound. One device is tried on every line; `notes` says what was searched for more. An island for which
            no start leads to a solution goes dark, with a note.
        time_limit_s: For the search among devices. The response without them is found in any case.
        jobs: Worker processes, which in AC try different lines.
        constraints: A function `constraints(model, out)` that adds your own constraints, such as limits on
            ramping, to the Pyomo model of the response after the lines `out` are lost. In DC only.
    """
    problem = checked(grid, Threat(0), or_none(devices), time_limit_s, jobs, constraints)
    out = problem.net.known_lines("out", _from_cell(out))
    if is_ac(physics):
        return in_ac(grid, problem).respond(out)
    return response_by(problem.deadline, problem, out)


def _from_cell(out: object) -> object:
    """A saved table writes lines as "4 7", and pandas reads a column of single lines as numbers."""
    if isinstance(out, np.integer):
        return [out]
    if isinstance(out, str) and re.fullmatch(r"[0-9 ]*", out):
        return [int(word) for word in out.split()]
    return out
