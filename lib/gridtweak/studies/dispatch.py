"""A starting point that is within limits."""

import math
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np

from gridtweak.grid.deadline import Deadline
from gridtweak.grid.errors import InputError, SolverError, check_number, check_type
from gridtweak.grid.game import Lines, Threat
from gridtweak.grid.grid import Grid, network
from gridtweak.grid.tolerances import SHAVES
from gridtweak.market.cheapest import Dispatcher, named, normal_limits_mw
from gridtweak.physics.flow import dc_flows

_FIRST_DISPATCH_S = 8.0  # past a time limit, as there is nothing to return without one


def dispatch(
    grid: Grid,
    *,
    max_loading: float = 1.0,
    survive: Threat | Iterable[Iterable[int]] = (),
    time_limit_s: float | None = None,
) -> Grid:
    """A new grid whose generation meets its load, with no line above `max_loading` of its limit.

    For a line that has a `normal_mw`, that is the limit here. After an outage it may carry its `limit_mw`.

    It is the cheapest such generation on the grid's costs. With no costs, it is the one that moves the
    fewest MW from the present generation. Units keep to their minimum output, lines to their limits on the
    angle difference, and a load with `cut_offers` is cut where that is cheaper. If no dispatch exists, the
    error says whether capacity, ratings or angles are short, and where.

    Args:
        survive: Outages, as in `[[1], [4, 7]]`, after none of which any line may be over its full limit, with
            generation unchanged. Or a `Threat`, such as `Threat(1)` for N-1. Of its attacks, those that split the
            grid are left out, and the new grid's `notes` count them. If no dispatch survives, the error names
            the outages and lines that conflict.
        time_limit_s: If it runs out, the result is the latest dispatch tried. That keeps to `max_loading`, but may
            not survive the outages: a warning and the grid's last note say so. If there is no dispatch at all a few
            seconds past the limit, that is a `SolverError`.
    """
    check_type("grid", grid, Grid, 'load_case("rts96")')
    deadline = Deadline.after(time_limit_s)
    max_loading = check_number("max_loading", max_loading, positive=True)
    with _some_dispatch_by(deadline):
        dispatcher = _dispatcher(grid, survive, deadline)
        if (dispatched := _dispatched(grid, dispatcher, max_loading)) is None:
            raise _too_tight(grid, dispatcher, max_loading)
    if not dispatcher.is_secure:
        warnings.warn(dispatcher.security_note(), stacklevel=2)
    return dispatched


@contextmanager
def _some_dispatch_by(deadline: Deadline) -> Iterator[None]:
    with deadline.extended(_FIRST_DISPATCH_S).enforced():
        yield
        return
    raise SolverError("The time limit ran out before any dispatch was found. Allow more time.")


def checked_cost_per_h(grid: Grid) -> float:
    """The cost of the cheapest dispatch, once it has passed the DC equations. Infinite if there is none."""
    dispatcher = Dispatcher(grid)
    return math.inf if _dispatched(grid, dispatcher, 1.0) is None else dispatcher.cost_per_h


def _dispatcher(grid: Grid, survive: object, deadline: Deadline) -> Dispatcher:
    net = network(grid)
    if isinstance(survive, Threat):
        return (
            _secure_dispatcher(grid, survive, deadline)
            if net.count_attacks(survive) > 1
            else Dispatcher(grid)
        )
    listed = list(survive) if isinstance(survive, Iterable) else [survive]
    if not all(isinstance(out, Iterable) and not isinstance(out, str) for out in listed):
        raise InputError(
            f"survive is a Threat, or a list of outages: [[4, 7]] is one of two lines, and [[4], [7]] two of one. "
            f"Got {survive!r}."
        )
    outages = {
        tuple(n for n in net.known_lines("survive", out) if net.in_service[n - 1]) for out in listed
    } - {()}
    return _secure_dispatcher(grid, sorted(outages), deadline) if outages else Dispatcher(grid)


def _secure_dispatcher(grid: Grid, outages: Threat | list[Lines], deadline: Deadline) -> Dispatcher:
    from gridtweak.market.secure import (
        SecureDispatcher,  # it needs the search, which a plain dispatch does not
    )

    return SecureDispatcher(grid, outages, deadline)


def dispatch_near(
    grid: Grid, max_loading: float, survive: object = (), deadline: Deadline = Deadline()
) -> tuple[Grid, float]:
    """Dispatch at this loading, or at the lowest that the grid allows if that is higher. Also gives the one used.

    The loads of an island with no source stay as they are, and unserved.
    """
    net = network(grid)
    lit = net.lit(net.islands())
    supplied = grid.replace(buses=grid.buses.assign(load_mw=grid.buses.load_mw * lit))
    with _some_dispatch_by(deadline):
        dispatcher = _dispatcher(supplied, survive, deadline)
        if (dispatched := _dispatched(grid, dispatcher, max_loading)) is None:
            lowest = math.ceil(dispatcher.lowest_loading[0] * 1e4 + 0.01) / 1e4
            max_loading = min(lowest, max(1.0, max_loading))
            if (dispatched := _dispatched(grid, dispatcher, max_loading)) is None:
                raise _too_tight(grid, dispatcher, max_loading)
    return dispatched, max_loading


def _dispatched(grid: Grid, dispatcher: Dispatcher, max_loading: float) -> Grid | None:
    basis = "at least cost" if dispatcher.has_costs else "with the least change"
    limit = _name_of_limit(grid)
    note = f"Generation was dispatched {basis}, with no line above {100 * max_loading:g}% of its {limit}."
    notes = [old for old in grid.notes if not old.startswith("Generation was dispatched")]
    for shave in SHAVES:
        if (changed := dispatcher.cheapest(max_loading * (1 - shave))) is None:
            return None
        buses = grid.buses.assign(generation_mw=changed.generation_mw + 0.0)
        buses.update(changed[buses.cut_offers != ""])
        dispatched = grid.replace(buses=buses, notes=[*notes, f"{note} {dispatcher.security_note()}".strip()])
        net = network(dispatched)
        if (np.abs(dc_flows(net)) <= max_loading * dispatcher.net.limit_mw + net.tolerance.trip_mw / 2).all():
            return dispatched
    raise SolverError("The dispatch fails its check against the DC equations. Check for extreme reactances.")


def _name_of_limit(grid: Grid) -> str:
    is_limit = (normal_limits_mw(grid) == network(grid).limit_mw).all()
    return "limit" if is_limit else "normal rating"


def _too_tight(grid: Grid, dispatcher: Dispatcher, max_loading: float) -> InputError:
    lowest, lines = dispatcher.lowest_loading
    limit = _name_of_limit(grid)
    return InputError(
        f"No dispatch keeps every line within {100 * max_loading:g}% of its {limit}. The best possible is "
        f"{lowest:.2%}, held there by {named(lines)}. Raise those limits or max_loading, or lower the load."
    )
