"""Labels on a map that cover neither a bus nor each other."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from gridtweak.plots.fonts import drawable, families
from gridtweak.plots.style import INK

_UNIT_PT = 27.5  # one unit of the map, on the page
_SIZE_PT = 8.5
_TURNS = np.linspace(0, 2 * np.pi, 16, endpoint=False)
# Offsets from an anchor, nearest first.
_RINGS = np.concatenate(
    [r * np.column_stack([np.cos(_TURNS), np.sin(_TURNS)]) for r in np.arange(0.5, 4, 0.15)]
)


def half_size(text: str, size_pt: float, pad_pt: float, weight: str = "normal") -> np.ndarray:
    """Half the width and height of boxed text, in units of the map."""
    font = FontProperties(family=families(text), size=size_pt, weight=weight)
    width_pt = text_to_path.get_text_width_height_descent(drawable(text), font, ismath=False)[0]
    return (np.array([width_pt, size_pt]) / 2 + pad_pt) / _UNIT_PT


class Labels:
    """Places labels on one map, and remembers the rectangles that they and the buses take up."""

    def __init__(self, axes: Axes) -> None:
        self.axes = axes
        self.centres: list[np.ndarray] = []
        self.halves: list[np.ndarray] = []

    def reserve(self, centre: np.ndarray, half: np.ndarray) -> None:
        self.centres.append(centre)
        self.halves.append(half)

    def add(self, text: str, anchor: np.ndarray, spots: np.ndarray, colour: str | None) -> None:
        """Put `text` at the first free one of `spots`, or else at the nearest free place, with a line to `anchor`."""
        weight = "bold" if colour else "normal"
        half = half_size(text, _SIZE_PT, 1.3 if colour else 0, weight)
        low, high = np.transpose([self.axes.get_xlim(), self.axes.get_ylim()])
        tried = np.concatenate([spots, np.clip(anchor + _RINGS, low + half, high - half)])
        clearance = (np.abs(tried[:, None] - self.centres) - self.halves - half).max(axis=2).min(axis=1)
        choice = int(np.argmax(np.minimum(clearance, 0)))  # the first that is free, or else the least covered
        spot = tried[choice]
        self.reserve(spot, half)
        if choice >= len(spots):
            self.axes.plot(*np.transpose([anchor, spot]), color=INK, linewidth=0.6, zorder=2.5)
            self.axes.plot(*anchor, ".", color=INK, markersize=3, zorder=2.5)
        box = {
            "boxstyle": "round,pad=0.13",
            "facecolor": "white",
            "edgecolor": colour or "none",
            "linewidth": 0.9,
        }
        look: dict[str, Any] = {"color": INK, "zorder": 6} if colour else {"color": "#555555", "zorder": 3}
        self.axes.text(
            spot[0],
            spot[1],
            text,
            fontsize=_SIZE_PT,
            weight=weight,
            ha="center",
            va="center",
            bbox=box,
            **look,
        )
