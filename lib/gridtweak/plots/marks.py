"""How a map draws its lines, islands and buses. Each `draw_` function returns its entries for the legend."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.lines import Line2D

from gridtweak.grid.network import Network
from gridtweak.grid.tolerances import ORDINARY
from gridtweak.physics.flow import dc_flows
from gridtweak.plots.fonts import can_draw, families
from gridtweak.plots.labels import Labels, half_size
from gridtweak.plots.layout import CLOSE_UP_BUSES
from gridtweak.plots.style import (
    GREEN,
    GREY,
    INK,
    ISLANDS,
    LOADINGS,
    PALE,
    PURPLE,
    SHEDDING,
)

# A line that is out is dashed. A device or a mark is a glow, as the line's own colour and width are taken.
_AT_LIMIT_COLOUR = LOADINGS[-2].colour
_OVER_LIMIT_COLOUR = LOADINGS[-1].colour
STATES: dict[str, dict[str, Any]] = {
    "attacked": {"color": PURPLE, "linewidth": 2.2, "linestyle": (0, (1, 1))},
    "tripped": {"color": _OVER_LIMIT_COLOUR, "linewidth": 1.4, "linestyle": (0, (3, 2))},
    "overloaded": {"color": _OVER_LIMIT_COLOUR, "linewidth": 3.0},
    "opened": {"color": GREEN, "linewidth": 2.0, "linestyle": (0, (3, 2))},
    "device": {"color": GREEN, "linewidth": 10, "alpha": 0.45},
    "at its limit": {"color": _AT_LIMIT_COLOUR, "linewidth": 3.0},
    "marked": {"color": "#8d7be0", "linewidth": 10, "alpha": 0.45},
}
OUT_STATES = ("attacked", "tripped", "opened")
_GLOW_STATES = ("device", "marked")


def line_paths(net: Network, point: dict[int, np.ndarray], spacing: float) -> dict[int, np.ndarray]:
    """Points along each line that is drawn. Parallel lines bow apart."""
    circuits = defaultdict(list)
    paths = {}
    t = np.linspace(0, 1, 21)[:, None]
    for line in net.lines:
        if net.start[line - 1] in point and net.end[line - 1] in point:
            circuits[tuple(sorted((net.start[line - 1], net.end[line - 1])))].append(line)
    for (a, b), lines in circuits.items():
        along = point[b] - point[a]
        sideways = np.array([-along[1], along[0]]) / (np.linalg.norm(along) + 1e-9)
        for place, line in enumerate(lines):
            start = point[net.start[line - 1]]
            end = point[net.end[line - 1]]
            bulge = sideways * (place - (len(lines) - 1) / 2) * spacing
            paths[line] = start + t * (end - start) + 4 * t * (1 - t) * bulge
    return paths


def draw_lines(
    axes: Axes,
    net: Network,
    paths: dict[int, np.ndarray],
    state_of: dict[int, str],
    flow_mw: pd.Series | None,
    marked_as: str,
    width_scale: float,
) -> list[Line2D]:
    widest_mw = 1.0
    bands = set()
    if flow_mw is not None:
        # Widths are scaled to the intact grid's largest flow, so that its maps compare, unless that is far off.
        most_mw = max(1e-6, flow_mw.abs().max())
        widest_mw = np.clip(np.abs(dc_flows(net)).max(initial=0), most_mw / 1.4, most_mw * 2)
    for line, path in paths.items():
        state = state_of.get(line, "")
        style = {"color": GREY, "linewidth": 1.1} if state in ("", *_GLOW_STATES) else STATES[state]
        if state in _GLOW_STATES:
            axes.plot(*path.T, solid_capstyle="round", zorder=0.8, **STATES[state])
        if flow_mw is not None and state not in OUT_STATES:
            size_mw = abs(flow_mw[line])
            share = max(size_mw - 1e-3, 0) / (net.limit_mw[line - 1] or 1e-9)
            band = next((band for band in LOADINGS if share <= band.most), LOADINGS[-1])
            if state == "overloaded":
                band = LOADINGS[-1]
            bands.add(band)
            style = {"color": band.colour, "linewidth": width_scale * (0.9 + 4.6 * size_mw / widest_mw)}
            if size_mw > ORDINARY.no_gain_mw and np.linalg.norm(path[-1] - path[0]) > 0.7:
                _arrow(axes, path if flow_mw[line] > 0 else path[::-1], **style)
        axes.plot(*path.T, solid_capstyle="butt", zorder=2 if line in state_of else 1, **style)
    key = [
        Line2D([], [], color=colour, linewidth=3, label=f"loaded {words}" if most <= 1 else words)
        for most, colour, words in sorted(bands)
    ]
    shown = [s for s in STATES if s in state_of.values() and (not bands or s in OUT_STATES + _GLOW_STATES)]
    return key + [
        Line2D([], [], label=marked_as if s == "marked" else s, solid_capstyle="butt", **STATES[s])
        for s in shown
    ]


def _arrow(axes: Axes, path: np.ndarray, color: Any, linewidth: Any) -> None:
    """A head three quarters of the way to the bus that the power flows to."""
    step = complex(*(path[16] - path[14]))
    size = 0.075 + 0.026 * linewidth
    corners = np.array([1.3, -1 + 1j, -1 - 1j])  # of a head that points right, as complex numbers
    head = complex(*path[15]) + step / abs(step) * size * corners
    axes.fill(head.real, head.imag, color=color, linewidth=0, zorder=2)


def draw_islands(axes: Axes, left: Network, point: dict[int, np.ndarray]) -> list[Line2D]:
    """A tint under each island but the largest."""
    island = left.islands()
    largest_first = np.argsort(-np.bincount(island), kind="stable")
    smaller = [n for n in largest_first[1:] if n in island[list(point)]]
    if not smaller:
        return []
    # A stroke along each line, and from each bus to itself, so that a lone bus is tinted too.
    links = [
        *zip(left.start[left.in_service], left.end[left.in_service], strict=True),
        *zip(point, point, strict=True),
    ]
    look: dict[str, Any] = {"alpha": 0.28, "solid_capstyle": "round", "zorder": 0.5}
    for n, tint in zip(smaller, cycle(ISLANDS)):
        inside = [(a, b) for a, b in links if island[a] == n and a in point and b in point]
        strokes = np.concatenate([[point[a], point[b] + 1e-3, [np.nan] * 2] for a, b in inside])
        axes.plot(*strokes.T, color=tint, linewidth=26 if len(point) <= CLOSE_UP_BUSES else 14, **look)
    return [Line2D([], [], color=ISLANDS[0], linewidth=10, label="island", alpha=0.28, solid_capstyle="butt")]


def draw_buses(
    labels: Labels,
    left: Network,
    point: dict[int, np.ndarray],
    shed_mw: dict[Any, float],
    names: Mapping[Any, Any],
    faces: Mapping[Any, Any],
) -> list[Line2D]:
    axes = labels.axes
    lit = left.lit(left.islands())
    size = (12 if faces else 8) / (1 if len(point) <= CLOSE_UP_BUSES else 1.8)
    numbered = False
    for position, (x, y) in point.items():
        bus = left.buses[position]
        generates = left.capacity_mw[position] > 0
        if not lit[position]:
            face = INK
        elif bus in faces:
            face = faces[bus]
        elif bus in shed_mw:
            face = SHEDDING
        else:
            face = PALE if generates else "white"
        ink = INK if lit[position] else "white"
        edge = _OVER_LIMIT_COLOUR if bus in shed_mw else INK
        if bus in names:
            name = " ".join(str(names[bus]).split())
            if not can_draw(name):  # boxes would make all such names alike
                name = f"#{position + 1}"
                numbered = True
            rounded = "circle,pad=0.17" if len(name) < 3 else "round,pad=0.25,rounding_size=0.7"
            text = name.center(2, "\u2009") if len(name) <= 12 else name[:11] + "…"
            box = {
                "boxstyle": "square,pad=0.25" if generates else rounded,
                "facecolor": face,
                "edgecolor": edge,
            }
            look: dict[str, Any] = {"color": ink, "bbox": box, "family": families(text), "zorder": 5}
            axes.text(x, y, text, fontsize=9, ha="center", va="center", **look)
            labels.reserve(point[position], half_size(text, 9, 2.5))
        else:
            axes.plot(
                x, y, "s" if generates else "o", markersize=size, color=face, markeredgecolor=edge, zorder=4
            )
            labels.reserve(point[position], np.full(2, size / 50))
    kinds = [("can generate", "s", "white" if faces else PALE, INK)]
    if shed_mw:
        kinds.append(("sheds (MW)", "o", "white" if faces else SHEDDING, _OVER_LIMIT_COLOUR))
    if not lit[list(point)].all():
        kinds.append(("no power", "o", INK, INK))
    if numbered:
        kinds.append(("#: row of a bus\n(font missing)", "", INK, INK))
    return [
        Line2D([], [], label=name, linestyle="", marker=marker, color=face, markeredgecolor=edge)
        for name, marker, face, edge in kinds
    ]


def voltage_colours(axes: Axes, voltage_pu: pd.Series) -> dict[Any, Any]:
    """Draw a colour bar centred on 1, and return each bus's colour, which is pale enough to carry a label."""
    deviation = np.abs(voltage_pu[voltage_pu > 0] - 1).to_numpy().max(initial=0.01)
    half_range = 0.05 * np.ceil(deviation / 0.05 - 1e-3)
    scale = ScalarMappable(
        Normalize(1 - half_range, 1 + half_range), ListedColormap(colormaps["RdBu"](np.linspace(0.2, 0.8)))
    )
    bar = axes.figure.colorbar(scale, ax=axes, location="bottom", shrink=0.6, aspect=25, pad=0.01)
    bar.set_ticks([1 - half_range, 1, 1 + half_range])
    bar.set_label("Voltage (per unit)", fontsize=9.5)
    return {bus: scale.to_rgba(pu) if pu else "#777777" for bus, pu in voltage_pu.items()}
