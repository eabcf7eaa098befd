"""A starting point that is within limits."""

import math

import numpy as np

from gridtweak.grid.errors import InputError, SolverError, check_number, check_type
from gridtweak.grid.game import TRIP_MW
from gridtweak.grid.grid import Grid, network
from gridtweak.physics.flow import dc_flows
from gridtweak.solve.dispatch import Dispatcher, named


def dispatch(grid: Grid, *, max_loading: float = 1.0) -> Grid:
    """A new grid whose generation meets its load, with no line above `max_loading` of its limit.

    It is the cheapest such generation on the grid's costs. With no costs, it is the one that moves the
    fewest MW from the present generation. Units keep to their minimum output, lines to their limits on the
    angle difference, and a load with `cut_offers` is cut where that is cheaper. If no dispatch exists, the
    error says whether capacity, ratings or angles are short, and where.
    """
    check_type("grid", grid, Grid, 'load_case("rts96")')
    max_loading, dispatcher = check_number("max_loading", max_loading, positive=True), Dispatcher(grid)
    if (dispatched := _dispatched(grid, dispatcher, max_loading)) is None:
        raise _too_tight(dispatcher, max_loading)
    return dispatched


def dispatch_near(grid: Grid, max_loading: float) -> tuple[Grid, float]:
    """Dispatch at this loading, or at the lowest that the grid allows if that is higher. Also gives the one used.

    The loads of an island with no source stay as they are, and unserved.
    """
    net = network(grid)
    lit = net.lit(net.islands())
    dispatcher = Dispatcher(grid.replace(buses=grid.buses.assign(load_mw=grid.buses.load_mw * lit)))
    if (dispatched := _dispatched(grid, dispatcher, max_loading)) is None:
        max_loading = min(math.ceil(dispatcher.lowest_loading[0] * 1e4 + 0.01) / 1e4, max(1.0, max_loading))
        if (dispatched := _dispatched(grid, dispatcher, max_loading)) is None:
            raise _too_tight(dispatcher, max_loading)
    return dispatched, max_loading


def _dispatched(grid: Grid, dispatcher: Dispatcher, max_loading: float) -> Grid | None:
    basis = "at least cost" if dispatcher.has_costs else "with the least change"
    note = f"Generation was dispatched {basis}, with no line above {100 * max_loading:g}% of its limit."
    notes = [*(old for old in grid.notes if not old.startswith("Generation was dispatched")), note]
    for shave in (0, 1e-8, 1e-6):  # on a large grid, rounding can leave a line a hair over
        if (changed := dispatcher.cheapest(max_loading * (1 - shave))) is None:
            return None
        buses = grid.buses.assign(generation_mw=changed.generation_mw + 0.0)
        buses.update(changed[buses.cut_offers != ""])
        dispatched = grid.replace(buses=buses, notes=notes)
        net = network(dispatched)
        if (np.abs(dc_flows(net)) <= max_loading * net.limit_mw + TRIP_MW / 2).all():
            return dispatched
    raise SolverError("The dispatch fails its check against the DC equations. Check for extreme reactances.")


def _too_tight(dispatcher: Dispatcher, max_loading: float) -> InputError:
    lowest, lines = dispatcher.lowest_loading
    return InputError(
        f"No dispatch keeps every line within {100 * max_loading:g}% of its limit. The best possible is "
        f"{lowest:.2%}, held there by {named(lines)}. Raise those limits or max_loading, or lower the load."
    )
