"""The grid drawn as a map, with what has happened to its lines and buses."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gridtweak.grid.errors import check_choice, check_type
from gridtweak.grid.grid import Grid, network
from gridtweak.plots.labels import Labels
from gridtweak.plots.layout import CLOSE_UP_BUSES, positions
from gridtweak.plots.marks import (
    OUT_STATES,
    STATES,
    draw_buses,
    draw_islands,
    draw_lines,
    line_paths,
    voltage_colours,
)
from gridtweak.plots.style import canvas, legend, styled
from gridtweak.studies.results import Cascade, Response

_FEW_BUSES = 9  # on a map of more, only the lines and buses that matter are named
_FEW_LINES = 8  # and a state with more lines than this names none, unless they are the attack
_MAP_WIDTH = 10.0
_LABEL_STOPS = [10, 9, 11, 8, 12, 7, 13, 6, 14]  # of the 21 points along a line, from the middle outwards
_TURNS = np.radians([45, -45, 135, -135, 90, -90, 0, 180])
_AROUND = np.column_stack([0.95 * np.cos(_TURNS), 0.72 * np.sin(_TURNS)])  # where a bus's shed may go


@styled
def grid_map(
    grid: Grid,
    title: str = "",
    *,
    states: Mapping[str, Iterable[int]] | None = None,
    notes: Mapping[int, str] | None = None,
    flow_mw: pd.Series | None = None,
    shed_mw: pd.Series | None = None,
    voltage_pu: pd.Series | None = None,
    marked_as: str = "marked",
    bus_names: Mapping[Any, str] | None = None,
    beside: Iterable[Response] = (),
    ax: Axes | None = None,
) -> Figure:
    """The grid as a map, with its islands tinted. A large one is cut down to the part around the lines named.

    Beyond nine buses, only the lines in `states` and `notes` are named, and the buses in `shed_mw` and `bus_names`.

    Args:
        states: Lines by state: "attacked", "tripped", "overloaded", "opened", "device", "at its limit",
            or "marked", which the legend calls `marked_as`.
        notes: Text to add to lines' numbers. An empty text just names the line.
        flow_mw: Flows by line. Width shows the flow, colour its share of the limit, and an arrow its direction.
        shed_mw: Load shed by bus.
        voltage_pu: Voltages by bus, which colour them.
        bus_names: Text to show in place of buses' labels.
        beside: Responses whose own parts of the grid are drawn too. Give each map of a group all of them.
    """
    net = network(grid)
    notes = notes or {}
    if flow_mw is not None:
        check_type("flow_mw", flow_mw, pd.Series, "flows(grid)")
    for state in states or ():
        check_choice("state", state, STATES)
    state_of = {line: state for state in reversed(STATES) for line in (states or {}).get(state, ())}
    shed = {} if shed_mw is None else {bus: mw for bus, mw in shed_mw.items() if mw > 0.05}
    most_shedding = _most_shedding_buses(shed_mw)
    focus = {*state_of, *notes}
    near = set(most_shedding)
    for response in beside:
        other_states, other_mw = _states_and_shed(grid, response)
        focus = focus.union(*other_states.values())
        near = near.union(_most_shedding_buses(other_mw))
    point = _fitted_to_page(positions(grid, focus, near))
    height = max(y for _, y in point.values())
    colour_bar_in = 0 if voltage_pu is None else 0.6
    figure, axes = canvas(ax, 0.95 + colour_bar_in + 0.39 * (height + 1), title)
    if ax is None:
        figure.set_gid("map")  # the book's dark theme must not make a dark bus white
    axes.set(aspect="equal", xlim=(-0.75, _MAP_WIDTH + 0.75), ylim=(-0.7, height + 0.7))
    axes.set_axis_off()
    full_size = len(point) <= CLOSE_UP_BUSES
    labels = Labels(axes)
    left = net.without(line for line, state in state_of.items() if state in OUT_STATES)
    always_named = net.buses if len(point) <= _FEW_BUSES else ()
    names = {bus: bus for bus in (*always_named, *most_shedding)} | dict(bus_names or {})
    faces = {} if voltage_pu is None else voltage_colours(axes, voltage_pu)
    paths = line_paths(net, point, 0.5 if full_size else 0.25)
    key = draw_lines(axes, net, paths, state_of, flow_mw, marked_as, 1 if full_size else 0.6)
    key += draw_islands(axes, left, point)
    key += draw_buses(labels, left, point, shed, names, faces)
    lines_in_state = Counter(state_of.values())
    for line in sorted(paths, key=lambda line: line in notes):
        path = paths[line]
        state = state_of.get(line, "")
        if always_named or line in notes or state == "attacked" or 0 < lines_in_state[state] <= _FEW_LINES:
            text = f"{line}: {notes[line]}" if notes.get(line) else str(line)
            colour = "white" if line in notes else None
            if state:
                colour = STATES[state]["color"]
            labels.add(text, path[_LABEL_STOPS[0]], path[_LABEL_STOPS], colour)
    close_up = len(point) < len(net.buses)
    # On a crowded map, offer no spot beside the bus: the label is then joined to it by a line.
    around = _AROUND if full_size and not close_up else np.empty((0, 2))
    for bus in most_shedding:
        at = point[grid.buses.index.get_loc(bus)]
        digits = 0 if shed[bus] >= 10 else 1
        labels.add(f"−{shed[bus]:,.{digits}f}", at, at + around, "white")
    if close_up:
        part = f"{len(point)} of {len(net.buses):,} buses. Lines to the rest are not drawn."
        axes.set_title(part if ax is None else f"{title}\n{part}".lstrip(), fontsize=9, fontweight="normal")
    legend(axes, 3, handles=key)
    return figure


def cascade_maps(
    grid: Grid,
    cascade: Cascade,
    *,
    bus_names: Mapping[Any, str] | None = None,
    ax: Axes | Iterable[Axes] | None = None,
) -> list[Figure]:
    """A map for each stage, up to the first in which nothing trips. `ax` has axes for as many as you want."""
    check_type("cascade", cascade, Cascade, "worst.cascade")
    places = [None] * len(cascade.tripped) if ax is None else np.ravel(np.array(ax, dtype=object))
    limit_mw = grid.lines.limit_mw
    maps = []
    gone: list[int] = []
    for stage, (trips, axes) in enumerate(zip(cascade.tripped, places, strict=False), start=1):
        flow_mw = cascade.flow_mw[stage]
        notes = {line: f"{abs(flow_mw[line]) / limit_mw[line]:.0%}" for line in trips[:8]}
        title = f"Stage {stage}: {_trips_in_words(len(trips))}"
        states = {"attacked": cascade.attack, "tripped": tuple(gone), "overloaded": trips}
        if stage == cascade.stopped_at:
            title = f"Stage {stage}: the cascade is stopped"
            states |= {"device": tuple(cascade.reactance_factor), "opened": cascade.opened}
            notes = {line: f"×{factor:.2f}" for line, factor in cascade.reactance_factor.items()}
        maps.append(
            grid_map(grid, title, states=states, notes=notes, flow_mw=flow_mw, bus_names=bus_names, ax=axes)
        )
        gone += trips
        if not trips:
            break
    return maps


def _trips_in_words(count: int) -> str:
    if count == 0:
        return "nothing trips"
    return "1 line trips" if count == 1 else f"{count} lines trip"


def response_map(
    grid: Grid,
    response: Response,
    title: str = "",
    attack: Iterable[int] | None = None,
    *,
    bus_names: Mapping[Any, str] | None = None,
    beside: Iterable[Response] = (),
    ax: Axes | None = None,
) -> Figure:
    """The flows, devices and load shed of a response, and in AC its voltages.

    Lines that are out but not in `attack` are drawn as tripped. Maps with the same `beside` share one layout.
    """
    states, shed_mw = _states_and_shed(grid, response)
    shed = f"{response.shed_mw:,.1f} MW shed"
    flow = response.flow_mw
    if response.flow_mva is not None:  # in AC, a limit is on apparent power
        flow = np.copysign(response.flow_mva, response.flow_mw)
    return grid_map(
        grid,
        f"{title}: {shed}" if title else shed,
        states=states | {"attacked": response.out if attack is None else attack},
        notes={line: f"×{factor:.2f}" for line, factor in response.reactance_factor.items()},
        flow_mw=flow,
        bus_names=bus_names,
        shed_mw=shed_mw,
        voltage_pu=response.voltage_pu,
        beside=beside,
        ax=ax,
    )


def _states_and_shed(grid: Grid, response: Response) -> tuple[dict[str, Iterable[int]], pd.Series]:
    """A response's lines by state, and its shed by bus."""
    check_type("response", response, Response, "worst.response")
    in_ac = response.voltage_pu is not None
    buses = grid.buses
    full = (response.flow_mva if in_ac else response.flow_mw.abs()) >= grid.lines.limit_mw - 1e-3
    states = {
        "tripped": response.out,
        "opened": response.opened,
        "device": response.reactance_factor,
        "at its limit": full.index[full],
    }
    return states, buses.load_mw - (buses.shunt_mw if in_ac else 0) - response.demand_mw


def _most_shedding_buses(shed_mw: pd.Series | None) -> list[Any]:
    return [] if shed_mw is None else list(shed_mw[shed_mw > 0.05].nlargest(12).index)


def _fitted_to_page(point: dict[int, np.ndarray]) -> dict[int, np.ndarray]:
    points = np.array(list(point.values()))
    width, height = np.ptp(points, axis=0) + 1e-9
    scale = np.array([_MAP_WIDTH / width, min(_MAP_WIDTH / width, 13.0 / height)])
    return dict(zip(point, (points - points.min(axis=0)) * scale, strict=True))
