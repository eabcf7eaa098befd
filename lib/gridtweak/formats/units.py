"""From a file's loads and units to a grid's bus table. Every reader of another tool's files ends here."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridtweak.formats.report import Report
from gridtweak.grid.offers import Offer, as_text

LEAST_MW = -1e7  # stands in for a minimum output of -Inf
# The star bus is inside a three-winding transformer, where no voltage limit is meant to bind.
STAR_VOLTAGE_LIMITS_PU = {"min_voltage_pu": 0.5, "max_voltage_pu": 1.5}


class Unit(NamedTuple):
    """Something in service that puts power into a bus. What it draws is negative."""

    bus: Hashable
    power_mw: float  # before the attack
    low_mw: float  # finite
    high_mw: float
    offers: Sequence[Offer] | None  # for its output above `low_mw`; None if its cost cannot be used
    reference: bool = False
    low_mvar: float = 0.0
    high_mvar: float = 0.0
    power_mvar: float = 0.0  # before the attack; used only for a load
    is_load: bool = False  # a load that a dispatch may change. Each format has its own way to say so.
    is_renewable: bool = False  # its `high_mw` is what the weather allows in this hour


def reactive_source(bus: Hashable, low_mvar: float, high_mvar: float) -> Unit:
    """A compensator or a converter, which makes no real power of its own."""
    return Unit(
        bus=bus, power_mw=0.0, low_mw=0.0, high_mw=0.0, offers=[], low_mvar=low_mvar, high_mvar=high_mvar
    )


def bus_table(fixed: pd.DataFrame, units: Sequence[Unit], report: Report) -> pd.DataFrame:
    """Add the units to `fixed`, which has a row for every bus with its loads, shunts and voltage limits.

    If any unit has no cost, none is kept: the caller says why.
    """
    has_costs = all(unit.offers is not None for unit in units)
    loads = [unit for unit in units if unit.is_load]
    generators = [unit for unit in units if not unit.is_load]
    _note_drawing_units(loads, generators, has_costs, report)
    row_of = {bus: row for row, bus in enumerate(fixed.index)}

    def by_bus(members: Sequence[Unit], values: Iterable[float]) -> np.ndarray:
        rows = np.array([row_of[unit.bus] for unit in members], dtype=int)
        return np.bincount(rows, np.array(list(values), dtype=float), len(row_of)).astype(float)

    def offers_by_bus(members: Sequence[Unit], offers_of: Callable[[Unit], Sequence[Offer]]) -> list[str]:
        offers: list[list[Offer]] = [[] for _ in row_of]
        if has_costs:
            for unit in members:
                offers[row_of[unit.bus]] += offers_of(unit)
        return [as_text(at_bus) for at_bus in offers]

    capacity_mw = by_bus(generators, (max(unit.high_mw, 0) for unit in generators))
    max_mw = by_bus(generators, (unit.high_mw for unit in generators))
    priced_loads = loads if has_costs else []
    return fixed.rename_axis(None).assign(
        load_mw=fixed.load_mw.to_numpy(float) - by_bus(loads, (unit.power_mw for unit in loads)),
        load_mvar=fixed.load_mvar.to_numpy(float) - by_bus(loads, (unit.power_mvar for unit in loads)),
        min_mvar=by_bus(generators, (min(unit.low_mvar, 0) for unit in generators)),  # each unit can be off
        max_mvar=by_bus(generators, (max(unit.high_mvar, 0) for unit in generators)),
        capacity_mw=capacity_mw,
        generation_mw=by_bus(generators, (unit.power_mw for unit in generators)),
        reference=by_bus(generators, (unit.reference for unit in generators)) > 0,
        min_mw=by_bus(generators, (unit.low_mw for unit in generators)),
        max_mw=np.where(max_mw == capacity_mw, np.nan, max_mw),
        offers=offers_by_bus(generators, _above_min),
        cut_mw=by_bus(priced_loads, (unit.power_mw - unit.low_mw for unit in priced_loads)),
        cut_offers=offers_by_bus(loads, _above_min),
        min_offers=offers_by_bus(generators, _below_min),
        renewable_mw=by_bus(generators, (max(unit.high_mw, 0) * unit.is_renewable for unit in generators)),
    )


def _above_min(unit: Unit) -> Sequence[Offer]:
    return unit.offers or []


def _below_min(unit: Unit) -> Sequence[Offer]:
    """The start of the unit's cost curve, carried back to zero output. One that cannot move has no price."""
    if unit.low_mw <= 0:
        return []
    first = unit.offers[0] if unit.offers else Offer(mw=0.0, price=0.0)
    return [Offer(mw=unit.low_mw, price=first.price - first.slope * unit.low_mw, slope=first.slope)]


def _note_drawing_units(loads: list[Unit], generators: list[Unit], has_costs: bool, report: Report) -> None:
    if loads:
        text = (
            f"Dispatchable loads ({len(loads)}) count as loads of what they draw before the attack, "
            f"{sum(-unit.power_mw for unit in loads):,.6g} MW as read."
        )
        if has_costs:
            text += " A dispatch may change that, at their prices."
        report.note(text)
    drawing = [unit for unit in generators if unit.power_mw < 0 and not unit.reference]
    if drawing:
        report.note(
            f"Units that draw power ({len(drawing)}, {sum(-unit.power_mw for unit in drawing):,.6g} MW) "
            "may stop drawing after an attack, which does not count as shed load."
        )
