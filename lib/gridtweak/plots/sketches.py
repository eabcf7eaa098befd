"""Drawings that explain a formulation."""

import numpy as np
from matplotlib.figure import Figure

from gridtweak.plots.style import BLUE, GREEN, INK, RED, canvas, styled


@styled
def bow_tie(low: float, high: float) -> Figure:
    """The pairs of flow and drive that a device allows."""
    figure, axes = canvas(3.6)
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
    figure.legend(loc="outside lower center", ncols=3)
    return figure
