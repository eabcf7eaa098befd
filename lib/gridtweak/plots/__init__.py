"""The book's figures. They take results and compute nothing. Private: they change with the book."""

from gridtweak.plots.charts import (
    bars,
    by_line,
    closing_bounds,
    curves,
    histograms,
    label,
    levels,
    membership,
)
from gridtweak.plots.maps import cascade_maps, grid_map, response_map
from gridtweak.plots.sketches import bow_tie, geography

__all__ = [
    "bars",
    "bow_tie",
    "by_line",
    "cascade_maps",
    "closing_bounds",
    "curves",
    "geography",
    "grid_map",
    "histograms",
    "label",
    "levels",
    "membership",
    "response_map",
]
