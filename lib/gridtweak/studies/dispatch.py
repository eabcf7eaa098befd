"""A starting point that is within limits."""

import math

import numpy as np

from gridtweak.grid.errors import InputError, SolverError, check_number, check_type
from gridtweak.grid.game import TRIP_MW
from gridtweak.grid.grid import Grid, network
from gridtweak.physics.flow import dc_flows
from gridtweak.solve.dispatch import Dispatcher


def dispatch(grid: Grid, *, max_loading: float = 1.0) -> Grid:
    """A new grid whose generation meets its load, with no line above `max_loading` of its limit.

    It is the cheapest such generation on the grid's costs. With no costs, it is the one that moves the
    fewest MW from the present generation. Units keep to their minimum output. If no dispatch exists, the
    error says whether capacity or lines are short, and which.
    """
    check_type("grid", grid, Grid, 'load_case("rts96")')
    return _dispatched(grid, Dispatcher(grid), check_number("max_loading", max_loading, positive=True))


def dispatch_near(grid: Grid, max_loading: float) -> tuple[Grid, float]:
    """Dispatch at this loading, or at the lowest that the grid allows if that is higher. Also gives the one used."""
    dispatcher = Dispatcher(grid)
    if (lowest := dispatcher.lowest_loading()[0]) > max_loading + 1e-9:
        max_loading = min(math.ceil(lowest * 1e4) / 1e4, max(1.0, max_loading))
    return _dispatched(grid, dispatcher, max_loading), max_loading


def _dispatched(grid: Grid, dispatcher: Dispatcher, max_loading: float) -> Grid:
    basis = "at least cost" if dispatcher.has_costs else "with the least change"
    note = f"Generation was dispatched {basis}, with no line above {100 * max_loading:g}% of its limit."
    notes = [*(old for old in grid.notes if not old.startswith("Generation was dispatched")), note]
    for shave in (0, 1e-8, 1e-6):  # on a large grid, rounding can leave a line a hair over
        generation_mw = dispatcher.cheapest_mw(max_loading * (1 - shave))
        if generation_mw is None:
            lowest, lines = dispatcher.lowest_loading()
            raise InputError(
                f"No dispatch keeps every line within {100 * max_loading:g}% of its limit. The best possible is "
                f"{lowest:.2%}, held there by line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:20]))}. "
                "Raise those limits or max_loading, or lower the load."
            )
        dispatched = grid.replace(buses=grid.buses.assign(generation_mw=generation_mw + 0.0), notes=notes)
        net = network(dispatched)
        if (np.abs(dc_flows(net)) <= max_loading * net.limit_mw + TRIP_MW / 2).all():
            return dispatched
    raise SolverError("The dispatch fails its check against the DC equations. Check for extreme reactances.")
