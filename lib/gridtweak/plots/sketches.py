"""Drawings that explain a model."""

from collections.abc import Iterable, Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from gridtweak.grid.game import Lines
from gridtweak.grid.grid import Grid, network
from gridtweak.grid.network import positions
from gridtweak.plots.charts import label
from gridtweak.plots.style import BLUE, GREEN, GREY, INK, RED, SERIES, canvas, legend, styled


@styled
def bow_tie(low: float, high: float, *, ax: Axes | None = None) -> Figure:
    """The pairs of flow and drive that a device allows."""
    figure, axes = canvas(ax, 3.6)
    for way, colour, name in ((1, BLUE, "forward flow"), (-1, GREEN, "backward flow")):
        axes.fill(
            way * np.array([0, 1, 1]), way * np.array([0, low, high]), color=colour, alpha=0.35, label=name
        )
    axes.plot([-1, 1], [-1, 1], color=INK, linewidth=1.2, label="no device")
    axes.plot([-0.8, 0.8], [-0.8 * low, 0.8 * high], "o--", color=RED, linewidth=1.2)
    axes.plot(0, 0.4 * (high - low), "X", color=RED, markersize=10)
    axes.annotate("not allowed", (0, 0.4 * (high - low)), (-8, 6), textcoords="offset points", ha="right")
    axes.set(xlabel="Flow f, as a share of the limit", ylabel="Drive w, as a share of the limit")
    axes.grid()
    legend(axes, 3)
    return figure


@styled
def geography(
    grid: Grid,
    points: np.ndarray,
    storms: Sequence[Lines],
    unit: str,
    *,
    centres: Iterable[np.ndarray] = (),
    radius: float = 0,
    ax: Axes | None = None,
) -> Figure:
    """The grid to scale, with some sets of lines picked out. Each set's storm is a disc, if `centres` has it."""
    net = network(grid)
    figure, axes = canvas(ax, 5.0)
    ends = np.stack([points[net.start], points[net.end]]).transpose(2, 0, 1)
    axes.plot(*ends[..., net.in_service], color=GREY, linewidth=1)
    for lines, colour, dash in zip(storms, cycle(SERIES), cycle(("-", "--", ":"))):
        drawn = axes.plot(*ends[..., positions(lines)], color=colour, linestyle=dash, linewidth=3, marker="o")
        if drawn:
            drawn[0].set_label(f"lines {label(lines)}")
    axes.plot(*points.T, ".", color=INK, markersize=4)
    for centre, colour in zip(centres, cycle(SERIES)):
        axes.add_patch(Circle(tuple(centre), radius, color=colour, alpha=0.2, linewidth=0))
        axes.plot(*centre, "X", color=colour, markeredgecolor="white", markersize=10)
    axes.set(aspect="equal", xlabel=unit.capitalize(), ylabel=unit.capitalize())
    axes.margins(0.1)
    legend(axes, 2)
    return figure
