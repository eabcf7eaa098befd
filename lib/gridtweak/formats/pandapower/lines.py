"""The line table of a pandapower network."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gridtweak.formats.extras import import_extra
from gridtweak.formats.pandapower.solved import SolvedNet, column_or, column_or_nan, names_of, star_label
from gridtweak.formats.ratings import Ratings, limit_columns
from gridtweak.formats.report import Report
from gridtweak.grid.errors import InputError

_NO_RATING_MVA = 99.999  # what pandapower's older converter wrote for a branch with no limit


class _Layout(NamedTuple):
    """The columns of pandapower's table `kind` that describe a line. An end of None is the star bus."""

    kind: str
    from_column: str | None
    to_column: str | None
    rating_column: str
    winding: int = 0


# In the order in which the lines are numbered.
_LAYOUTS = (
    _Layout(kind="line", from_column="from_bus", to_column="to_bus", rating_column="max_i_ka"),
    _Layout(kind="trafo", from_column="hv_bus", to_column="lv_bus", rating_column="sn_mva"),
    _Layout(kind="trafo3w", from_column="hv_bus", to_column=None, rating_column="sn_hv_mva", winding=0),
    _Layout(kind="trafo3w", from_column=None, to_column="mv_bus", rating_column="sn_mv_mva", winding=1),
    _Layout(kind="trafo3w", from_column=None, to_column="lv_bus", rating_column="sn_lv_mva", winding=2),
    _Layout(kind="impedance", from_column="from_bus", to_column="to_bus", rating_column="sn_mva"),
    _Layout(kind="switch", from_column="bus", to_column="element", rating_column="in_ka"),
)


def read_lines(solved: SolvedNet, ratings: Ratings, report: Report) -> pd.DataFrame:
    net = solved.net
    index_of = import_extra("pandapower", "This network").pypower.idx_brch  # the internal matrix's columns
    asymmetry_columns = [index_of.BR_R_ASYM, index_of.BR_G_ASYM, index_of.BR_B_ASYM]
    blocks = []
    unrated: list[str] = []
    without_rating: list[str] = []
    asymmetric: list[str] = []
    without_max_loading: list[str] = []
    for layout, table in _element_tables(net):
        rows = solved.branch_rows(layout.kind, len(table), layout.winding)
        is_unrated = _has_placeholder_rating(layout, table)
        full_mw = _full_loading_mw(net, layout, table).mask(is_unrated, np.inf)
        limit_mw = full_mw * column_or(table, "max_loading_percent", default=100) / 100
        emergency_mw = full_mw * column_or_nan(table, "max_loading_percent_nminus1") / 100
        without_rating += _names(layout, table, ~is_unrated & limit_mw.isin([0, np.inf]))
        unrated += _names(layout, table, is_unrated)
        asymmetric += _names(layout, table, (abs(rows[:, asymmetry_columns]) > 1e-9).any(axis=1))
        if solved.has_costs and layout.kind != "impedance" and layout.winding == 0:
            lacks_max_loading = column_or(table, "max_loading_percent", default=np.nan).isna()
            without_max_loading += _names(layout, table, lacks_max_loading & (limit_mw < np.inf))
        block = _line_block(solved, layout, table, rows, index_of)
        blocks.append(block.assign(limit_mw=limit_mw, emergency_mw=emergency_mw.fillna(0)))
    report.note_any("The sn_mva of {} is 99.999, a converter's placeholder. It is read as no limit.", unrated)
    report.note_any("With a rating that is missing, 0 or infinite, these have no limit: {}.", without_rating)
    report.note_any("In AC, both ends of {} get the resistance and the shunt of the first.", asymmetric)
    report.note_any("As in rundcopp, the sn_mva of impedance {} is its limit.", net.impedance.index)
    text = "With no max_loading_percent, {} are held to 100%. rundcopp would set no limit."
    report.note_any(text, without_max_loading)
    if not blocks:
        return pd.DataFrame(columns=["from_bus", "to_bus", "reactance", "limit_mw"])
    lines = pd.concat(blocks)
    emergency_mw = lines.pop("emergency_mw")
    if ratings.limit == "A" and emergency_mw.any():
        report.note('The limits are the normal ones. For max_loading_percent_nminus1, use rating="B".')
    if ratings.limit != "A" and not emergency_mw.any():
        raise InputError(
            'no line has a max_loading_percent_nminus1, which is rating B. Use rating="A", or add it.'
        )
    ratings_mw = np.column_stack([lines.limit_mw, emergency_mw, emergency_mw])  # pandapower has no third
    return lines.assign(**limit_columns(ratings_mw, lines.in_service, ratings, report))


def open_ended_mvar(solved: SolvedNet, report: Report) -> pd.Series:
    """The reactive power made by each line or transformer that is open at one end, by the bus at its other end.

    It carries no flow, but its admittance y to earth still counts: half of it directly, and half behind its impedance.
    """
    index_of = import_extra("pandapower", "This network").pypower.idx_brch
    parts = [pd.Series(dtype=float)]
    names = []
    for layout, table in _element_tables(solved.net):
        if layout.kind not in ("line", "trafo"):
            continue
        rows = solved.branch_rows(layout.kind, len(table), layout.winding)
        half = (rows[:, index_of.BR_G] + 1j * rows[:, index_of.BR_B]) / 2
        impedance = rows[:, index_of.BR_R] + 1j * rows[:, index_of.BR_X]
        made_mvar = (half + half / (1 + half * impedance)).imag * solved.net.sn_mva
        from_bus = table[layout.from_column]
        to_bus = table[layout.to_column]
        has_from = _is_attached(solved, from_bus, rows[:, index_of.F_BUS])
        has_to = _is_attached(solved, to_bus, rows[:, index_of.T_BUS])
        hangs = (rows[:, index_of.BR_STATUS] > 0) & (has_from != has_to) & (made_mvar != 0)
        made_mvar /= np.where(has_from & (rows[:, index_of.TAP] != 0), rows[:, index_of.TAP], 1) ** 2
        parts.append(pd.Series(made_mvar, index=np.where(has_from, from_bus, to_bus))[hangs])
        names += _names(layout, table, hangs)
    report.note_any("Open at one end, these are out of service, and in AC a shunt at the other: {}.", names)
    return pd.concat(parts)


def _is_attached(solved: SolvedNet, buses: pd.Series, internal_ends: np.ndarray) -> np.ndarray:
    """pandapower moves an end whose switch is open to a new bus of its own."""
    return (internal_ends == solved.internal_bus(buses)) & solved.energized[buses].to_numpy()


def _element_tables(net: Any) -> Iterator[tuple[_Layout, pd.DataFrame]]:
    """Those that are not empty. A switch is a line only if it is closed between two buses, with an impedance."""
    buses = net.bus.index[net.bus.in_service]
    switches = net.switch[(net.switch.et == "b") & net.switch.closed & (net.switch.z_ohm > 0)]
    switches = switches[switches.bus.isin(buses) & switches.element.isin(buses)]
    for layout in _LAYOUTS:
        table = switches if layout.kind == "switch" else net[layout.kind]
        if len(table):
            yield layout, table


def _names(layout: _Layout, table: pd.DataFrame, is_chosen: Any) -> list[str]:
    return [f"{layout.kind} {index}" for index in table.index[is_chosen]]


def _full_loading_mw(net: Any, layout: _Layout, table: pd.DataFrame) -> pd.Series:
    rating = column_or(table, layout.rating_column, default=np.inf)
    limit = rating * column_or(table, "parallel", default=1) * column_or(table, "df", default=1)
    if layout.rating_column.endswith("_ka"):
        limit *= np.sqrt(3) * net.bus.vn_kv[table[layout.from_column]].to_numpy()
    return limit


def _has_placeholder_rating(layout: _Layout, table: pd.DataFrame) -> np.ndarray:
    rating = column_or(table, layout.rating_column, default=np.inf)
    return np.isclose(rating, _NO_RATING_MVA) & (layout.rating_column == "sn_mva")


def _line_block(
    solved: SolvedNet, layout: _Layout, table: pd.DataFrame, rows: np.ndarray, index_of: Any
) -> pd.DataFrame:
    """All columns but the limit. `rows` are the elements' rows of the internal branch matrix."""
    block = pd.DataFrame({"in_service": rows[:, index_of.BR_STATUS] > 0}, index=table.index)
    for end, column, internal_end in (
        ("from_bus", layout.from_column, rows[:, index_of.F_BUS]),
        ("to_bus", layout.to_column, rows[:, index_of.T_BUS]),
    ):
        if column is None:
            block[end] = table.index.map(star_label)
            continue
        buses = table[column]
        block[end] = solved.label[buses].to_numpy()
        block["in_service"] &= _is_attached(solved, buses, internal_end)
    block["in_service"] &= block.from_bus != block.to_bus
    tap = np.where(rows[:, index_of.TAP] == 0, 1, rows[:, index_of.TAP])
    return block.assign(
        reactance=rows[:, index_of.BR_X] * tap,
        resistance_pu=rows[:, index_of.BR_R],
        tap_ratio=tap,
        charging_pu=rows[:, index_of.BR_B],
        conductance_pu=rows[:, index_of.BR_G],
        shift_deg=rows[:, index_of.SHIFT],
        element=layout.kind,
        element_index=table.index,
        name=names_of(table),
        transformer=layout.kind.startswith("trafo"),
    )
