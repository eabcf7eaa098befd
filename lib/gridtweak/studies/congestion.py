"""What devices are bought for: cheaper generation on an ordinary day."""

from itertools import chain
from operator import attrgetter

import pandas as pd

from gridtweak.devices.placement import placements
from gridtweak.grid.errors import InputError, SolverError
from gridtweak.grid.game import Devices, Threat
from gridtweak.grid.grid import Grid
from gridtweak.grid.tolerances import COST_CHECK
from gridtweak.market.cheapest import has_costs
from gridtweak.market.congestion import Saving, savings_per_h
from gridtweak.running import spread
from gridtweak.solve.proof import Coverage
from gridtweak.studies.checks import check_top, checked
from gridtweak.studies.dispatch import checked_cost_per_h, dispatch
from gridtweak.studies.results.tables import labelled, ranking, warn_if_cut_short


def congestion(
    grid: Grid, devices: Devices, *, top: int | None = 10, time_limit_s: float | None = None, jobs: int = 1
) -> pd.DataFrame:
    """Placements of `devices.count` devices, best first: `lines`, and `saving_per_h`.

    The saving is the fall in the least cost of `dispatch` on the intact grid, when the devices' settings
    are chosen with it. It is exact, in the unit of the grid's prices, and `top=None` gives every placement.
    If time runs out, `attrs["proven"]` is false, and the table has the savings found so far, each of which can be had.
    `attrs["seen"]` and `attrs["total"]` count placements. If none saves anything, the table is empty.
    """
    problem = checked(grid, Threat(0), devices, time_limit_s, jobs)
    top = check_top(top)
    if not has_costs(grid):
        raise InputError(
            f"The grid {grid.name!r} has no costs, so there is nothing to save. Give its buses offers "
            '(gencost in a MATPOWER file), or try a grid that has them, such as "ieee39".'
        )
    count = len(placements(problem))
    if not problem.net.device_lines(devices):  # the one placement is then of no devices
        count = 0
    dispatch(grid)  # says why, if the grid has no dispatch
    parts = min(problem.jobs, count)
    tasks = [(grid, devices, top, problem.deadline, slice(part, None, parts)) for part in range(parts)]
    savings = sorted(chain.from_iterable(spread(savings_per_h, tasks, problem.jobs)), key=attrgetter("lines"))
    tolerance = problem.net.tolerance
    table = pd.DataFrame(savings, columns=Saving._fields)[["lines", "saving_per_h"]]
    table = table.astype({"saving_per_h": float}).round(tolerance.digits - 3)
    table = ranking(table, "saving_per_h", tolerance)
    if len(table):
        _check_saving(grid, next(saving for saving in savings if saving.lines == table.lines[0]))
    coverage = Coverage(seen=sum(saving.is_settled for saving in savings), total=count, excluded=0)
    return warn_if_cut_short(labelled(table.iloc[:top], coverage), counted="placements")


def _check_saving(grid: Grid, saving: Saving) -> None:
    """Set the reactances, and dispatch again from nothing."""
    plain_per_h = checked_cost_per_h(grid)
    error_per_h = plain_per_h - checked_cost_per_h(grid.scale_reactance(saving.setting)) - saving.saving_per_h
    if not abs(error_per_h) <= COST_CHECK * (abs(plain_per_h) + saving.saving_per_h):
        raise SolverError(
            f"The saving of devices on lines {list(saving.lines)} fails its replay, by {error_per_h:.3g} an hour. "
            "Check the grid for reactances or prices that differ by many orders of magnitude."
        )
