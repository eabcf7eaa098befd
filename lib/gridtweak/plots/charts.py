"""Charts of tables. A table's index is one axis, and each column is a series."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gridtweak.grid.errors import InputError
from gridtweak.grid.grid import Grid
from gridtweak.plots.style import GREY, INK, SERIES, canvas, legend, styled

_LEVEL_COLOURS = (
    "#3f9fdc",
    "#e3cf8a",
    "#E69F00",
    "#c2400a",
)  # none near white, which the dark theme makes black


def label(value: object) -> str:
    """A set of lines as "11, 16, 17"; anything else as it is."""
    return (", ".join(map(str, value)) or "none") if isinstance(value, tuple | list) else str(value)


def _legend(axes: Axes, names: list[object]) -> None:
    """For two series or more, in as many columns as fit."""
    if len(names) > 1:
        widest = max(len(str(name)) for name in names)
        legend(axes, max(1, 52 // (widest + 6)))


@styled
def curves(
    table: pd.DataFrame | pd.Series,
    x: str,
    y: str,
    *,
    title: str = "",
    levels: Mapping[str, float] | None = None,
    log: str = "",
    points_only: bool = False,
    ax: Axes | None = None,
) -> Figure:
    """A curve for each column, over the index. `x` and `y` name the axes.

    `levels` are named horizontal lines, and `log` names the logarithmic axes, as in "xy".
    """
    table = pd.DataFrame(table)
    figure, axes = canvas(ax, 3.4, title)
    for name, colour, dash, marker in zip(
        table, cycle(SERIES), cycle(("-", "--", "-.", ":")), cycle("os^Dv")
    ):
        series = table[name].dropna()
        marked = marker if len(series) <= 25 or points_only else ""
        style = {"linestyle": "", "alpha": 0.7} if points_only else {"linestyle": dash}
        axes.plot(series.index, series, color=colour, marker=marked, markersize=4.5, label=name, **style)  # type: ignore[arg-type]
    for name, level in (levels or {}).items():
        axes.axhline(level, color=GREY, linewidth=1, linestyle=":")
        axes.text(
            0.01, level, name, transform=axes.get_yaxis_transform(), va="bottom", fontsize=9.5, color=INK
        )
    axes.set(
        xlabel=x, ylabel=y, xscale="log" if "x" in log else "linear", yscale="log" if "y" in log else "linear"
    )
    for name, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
        if name in log:
            axis.set_major_formatter("{x:,g}")
            axis.set_minor_formatter("")
    if pd.api.types.is_integer_dtype(table.index) and "x" not in log:
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
    axes.grid()
    _legend(axes, list(table))
    return figure


@styled
def bars(
    table: pd.DataFrame | pd.Series,
    x: str,
    y: str = "",
    *,
    title: str = "",
    digits: int = 1,
    errors: pd.DataFrame | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Horizontal bars, first row on top, each with its value. `errors` has the table's shape."""
    table = pd.DataFrame(table)
    groups = max(1, table.shape[1])
    legend_in = 0.3 if groups > 1 else 0
    row_in = 0.07 + 0.15 * groups
    figure, axes = canvas(ax, 1.1 + legend_in + max(len(table), 2) * row_in, title)
    for place, (name, colour) in enumerate(zip(table, cycle(SERIES))):
        offset = (place - (groups - 1) / 2) * 0.8 / groups
        drawn = axes.barh(
            np.arange(len(table)) + offset,
            table[name],
            0.76 / groups,
            color=colour,
            label=name,
            xerr=None if errors is None else errors[name],
            error_kw={"linewidth": 1},
        )
        axes.bar_label(
            drawn, [f"{round(value, digits):z,.{digits}f}" for value in table[name]], padding=2, fontsize=9
        )
    if table.empty:
        axes.text(0.5, 0.5, "nothing to show", transform=axes.transAxes, ha="center")
    axes.set_yticks(range(len(table)), [label(row) for row in table.index])
    axes.set(xlabel=x, ylabel=y, ylim=(max(len(table), 1) - 0.4, -0.6))
    axes.margins(x=0.16)
    axes.grid(axis="x")
    _legend(axes, list(table))
    return figure


@styled
def panels(
    table: pd.DataFrame,
    digits: Sequence[int],
    *,
    title: str = "",
    most: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Bars for each column, side by side, with that column's `digits`.

    Each has its own scale, unless all are given one that runs up to `most`.
    """
    figure, first = canvas(ax, 0.9 + 0.21 * len(table), title)
    each = _split_axes(first, 1, table.shape[1], sharey=True)
    for axes, name, places, colour in zip(each, table, digits, cycle(SERIES)):
        drawn = axes.barh(range(len(table)), table[name].fillna(0), 0.7, color=colour)
        texts = ["–" if np.isnan(value) else f"{round(value, places):z,.{places}f}" for value in table[name]]
        axes.bar_label(drawn, texts, padding=2, fontsize=9)
        axes.set_title(str(name), fontsize=9.5, fontweight="normal")
        longest = max(1e-9, table[name].max()) if most is None else most
        axes.set(xticks=[], xlim=(0, 1.9 * longest), ylim=(len(table) - 0.4, -0.6))
        axes.spines["bottom"].set_visible(False)
        axes.tick_params(length=0)
    each[0].set_yticks(range(len(table)), [label(row) for row in table.index], fontsize=9.5)
    return figure


def _split_axes(
    whole: Axes, rows: int, columns: int, heights: list[float] | None = None, **shared: Any
) -> np.ndarray:
    """Several axes in the place of one."""
    cell = whole.get_subplotspec()
    if cell is None:
        raise InputError(
            "This figure has several parts, so ax must come from subplots, and not from add_axes."
        )
    whole.remove()
    return np.ravel(np.array(cell.subgridspec(rows, columns, height_ratios=heights).subplots(**shared)))


@styled
def histograms(
    table: pd.DataFrame | pd.Series, x: str, y: str, *, title: str = "", ax: Axes | None = None
) -> Figure:
    """A histogram for each column, on the same bins."""
    table = pd.DataFrame(table)
    figure, axes = canvas(ax, 3.4, title)
    edges = np.histogram_bin_edges(table.stack().dropna(), bins=24).tolist()
    for name, colour, dash in zip(table, cycle(SERIES), cycle(("-", "--", ":"))):
        axes.hist(table[name].dropna(), edges, color=colour, alpha=0.15)
        axes.hist(
            table[name].dropna(),
            edges,
            color=colour,
            histtype="step",
            linestyle=dash,
            linewidth=1.8,
            label=name,
        )
    axes.set(xlabel=x, ylabel=y)
    _legend(axes, list(table))
    return figure


@styled
def closing_bounds(runs: Mapping[str, pd.DataFrame], y: str, *, ax: Axes | None = None) -> Figure:
    """A panel for each named run: a result's `history`, whose last columns are the best so far and the bound."""
    figure, first = canvas(ax, 3.5)
    each = _split_axes(first, 1, len(runs), sharex=True, sharey=True) if len(runs) > 1 else [first]
    for axes, (name, run) in zip(each, runs.items(), strict=False):
        found = run.iloc[:, -2]
        bound = run.iloc[1:, -1]
        prefix = "" if axes is each[0] else "_"  # a legend skips labels that start so
        axes.plot(found, "o-", color=SERIES[0], markersize=4, label=f"{prefix}best found")
        axes.plot(bound, "s--", color=SERIES[1], markersize=8, fillstyle="none", label=f"{prefix}bound")
        axes.set_xlabel("Round")
        axes.set_title(name, fontsize=10, fontweight="normal")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator("auto", integer=True))
        axes.grid()
    each[0].set_ylabel(y)
    legend(each[0], 2)
    return figure


@styled
def by_line(
    table: pd.DataFrame | pd.Series, grid: Grid, y: str, *, title: str = "", ax: Axes | None = None
) -> Figure:
    """Upright bars over the line numbers, with the tallest named."""
    figure, axes = canvas(ax, 3.1, title)
    table = pd.DataFrame(table).fillna(0)
    for place, (name, colour) in enumerate(zip(table, cycle(SERIES))):
        width = 0.84 / table.shape[1]
        axes.bar(table.index + (place + 0.5) * width - 0.42, table[name], width, color=colour, label=name)
    tallest = table.max(axis=1).astype(float).nlargest(7)
    for line, height in tallest[tallest > 0].items():
        axes.annotate(
            f"line {line}",
            (line, height),
            (0, 3),
            textcoords="offset points",
            ha="center",
            rotation=90,
            fontsize=8,
        )
    axes.set(xlabel="Line", ylabel=y, xlim=(0, len(grid.lines) + 1))
    axes.margins(y=0.3)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    axes.grid(axis="y")
    _legend(axes, list(table))
    return figure


@styled
def membership(
    sets: pd.Series, score: pd.Series, y: str, *, title: str = "", ax: Axes | None = None
) -> Figure:
    """Ranked sets of lines: each one's score above, and its lines as dots below."""
    lines = sorted(set().union(*sets))
    rank = np.arange(1, len(sets) + 1)
    figure, first = canvas(ax, 2.1 + 0.14 * len(lines), title)
    above, below = _split_axes(first, 2, 1, [1.3, 0.14 * len(lines) + 0.1], sharex=True)
    above.bar(rank, score, color=SERIES[0])
    above.set(ylabel=y)
    for place, members in zip(rank, sets, strict=True):
        rows = [lines.index(line) for line in members]
        below.plot([place] * len(rows), rows, "o-", color=SERIES[0], markersize=3.5, linewidth=0.4)
    below.set_yticks(range(len(lines)), [str(line) for line in lines], fontsize=8.5)
    below.set(xlabel="Rank", ylabel="Line", ylim=(len(lines) - 0.4, -0.6), xlim=(0, len(sets) + 1))
    below.grid(axis="y")
    return figure


@styled
def levels(
    table: pd.DataFrame,
    x: str,
    y: str,
    what: str,
    marks: Mapping[str, tuple[float, float]],
    square: tuple[float, float],
    *,
    ax: Axes | None = None,
) -> Figure:
    """Whole numbers over a plane: the columns are x, and the index is y. A missing value is hatched."""
    figure, axes = canvas(ax, 4.2)
    low = int(table.min().min())
    high = int(table.max().max())
    colours = LinearSegmentedColormap.from_list("", _LEVEL_COLOURS, max(high - low + 1, 2))
    mesh = axes.pcolormesh(table.columns, table.index, table, cmap=colours, vmin=low - 0.5, vmax=high + 0.5)
    axes.plot(
        np.take(square, [0, 1, 1, 0, 0]), np.take(square, [0, 0, 1, 1, 0]), "--", color=INK, linewidth=0.8
    )
    axes.patch.set(hatch="///", edgecolor=GREY)
    figure.colorbar(mesh, ax=axes, label=what, ticks=range(low, high + 1))
    for (name, point), marker in zip(marks.items(), cycle("*o")):
        axes.plot(
            *point, marker, color=INK, markeredgecolor="white", markersize=13, label=name, clip_on=False
        )
    axes.set(xlabel=x, ylabel=y)
    _legend(axes, list(marks))
    return figure
