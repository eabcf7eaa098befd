"""The generators and storage of a PyPSA network, with their output, range and cost."""

from typing import Any

import numpy as np
import pandas as pd

from gridtweak.formats.costs import from_polynomial
from gridtweak.formats.pypsa.shedding import find_shedding
from gridtweak.formats.pypsa.snapshot import Snapshot
from gridtweak.formats.report import Report
from gridtweak.formats.units import LEAST_MW, Unit
from gridtweak.grid.offers import Offer, as_text

TOLERANCE_MW = 1e-3  # a solver's noise
_TOKEN_PRICE = 1  # per MWh: a lower one only orders the free generators


def find_renewables(generators: pd.DataFrame) -> pd.Series:
    """Those with a series of `p_max_pu` that are free, or under half the price of any steady one that is not."""
    price = generators.marginal_cost
    cheapest_fuel = price[~generators.has_weather & (price > _TOKEN_PRICE)].min()
    is_cheap = (price <= _TOKEN_PRICE) | (price < cheapest_fuel / 2)
    return generators.has_weather & is_cheap & (generators.sign > 0)


class Fleet:
    """The active units at the buses that are kept. Each series has a row for each unit, and output is positive.

    `island` and `load_mw` are by bus.
    """

    def __init__(self, snapshot: Snapshot, island: pd.Series, load_mw: pd.Series, report: Report) -> None:
        kinds = ("generators", "storage_units", "stores")
        table = pd.concat((snapshot.tables[kind].assign(kind=kind) for kind in kinds), ignore_index=True)
        self._table = table[table.active & table.bus.isin(island.index)]
        self._buses = island.index
        self._report = report
        self._is_optimized = snapshot.is_optimized
        self._is_solved = snapshot.is_solved
        self._curves = snapshot.curves
        self._island = self._table.bus.map(island)

        # What each unit is, and what the network says about it.
        self._is_storage = self._table.kind != "generators"
        text = "Storage stays at its present power in dispatch, and gives no more after an attack: {}."
        self._note(text, self._is_storage)
        is_shedding = find_shedding(self._table[~self._is_storage], load_mw, report)
        self._is_shedding = is_shedding.reindex(self._table.index, fill_value=False)
        self._is_generator = ~self._is_storage & ~self._is_shedding
        is_renewable = find_renewables(snapshot.active("generators")).reindex(
            snapshot.tables["generators"].index
        )
        self._is_renewable = self._table.index.isin(np.flatnonzero(is_renewable.eq(True)))
        # A negative sign is PyPSA's way to write a flexible load.
        self._is_consumer = self._is_generator & (self._table.sign < 0)
        costs = self._table.loc[self._is_generator, ["marginal_cost", "marginal_cost_quadratic"]]
        self._has_costs = bool(costs.any(axis=None) or self._curves)
        self._low_mw, self._high_mw = self._nominal_range_mw()
        self._set_mw = self._table.sign * snapshot.present(self._table.p_set, self._table.p)

        # One slack in each island balances it.
        self._is_slack = self._choose_slacks()
        self.islands_with_slack = self._island[self._is_slack]
        self.mismatch_mw = (load_mw - self._by_bus(self._set_mw)).groupby(island).sum()  # by island
        self._power_mw = self._balanced_power_mw()

        # These steps change the ranges. A held generator may use its headroom only after an attack.
        self._size_unrated_generators()
        is_held = self._find_held_generators()
        self.headroom_mw = self._headroom_by_bus_mw(is_held)
        self._fix(is_held, self._table.sign * self._table.p_set)
        self._fix(self._is_storage, self._set_mw)
        self._fix(self._is_shedding, 0.0)

    def firm_load_mw(self) -> pd.Series:
        """By bus, what consumers must draw. It counts as ordinary load, and `units` leaves it out."""
        return self._by_bus(self._must_draw_mw())

    def unmet_load_offers(self, load_mw: pd.Series) -> pd.Series:
        """By bus. A dispatch may cut the load that is unmet already, at the price of its shedding generator."""
        offers = pd.Series("", index=self._buses, dtype=object)
        if not self._has_costs:
            return offers
        unmet = self._table.assign(mw=self._set_mw)[self._is_shedding & (self._set_mw > TOLERANCE_MW)]
        for unit in unmet[unmet.bus.map(load_mw) > 0].itertuples():
            offer = Offer(mw=min(unit.mw, load_mw[unit.bus]), price=unit.marginal_cost / unit.sign)
            offers[unit.bus] += f" {as_text([offer])}"
        return offers

    def units(self) -> list[Unit]:
        table = self._table
        must_draw_mw = self._must_draw_mw()
        # PyPSA has no reactive limits. As in its power flow, a unit that holds its voltage makes any amount.
        holds_voltage = (self._is_slack | table.control.isin(["PV", "Slack"])) & ~self._is_shedding
        set_mvar = table.sign * table.q_set.fillna(0.0)
        columns = {
            "bus": table.bus,
            "power_mw": self._power_mw + must_draw_mw,
            "low_mw": self._low_mw + must_draw_mw,
            "high_mw": self._high_mw + must_draw_mw,
            "reference": self._is_slack,
            "low_mvar": set_mvar.mask(holds_voltage, -np.inf),
            "high_mvar": set_mvar.mask(holds_voltage, np.inf),
            "power_mvar": set_mvar,
            "is_load": self._is_consumer & (self._high_mw + must_draw_mw == 0) & ~self._is_slack,
            "is_renewable": self._is_renewable & ~self._is_shedding,
        }
        rows = pd.DataFrame(columns).to_dict("records")
        return [Unit(offers=offers, **row) for row, offers in zip(rows, self._offers(), strict=True)]

    def _note(self, text: str, applies: pd.Series) -> None:
        self._report.note_any(text, self._table.label[applies])

    def _by_bus(self, mw: pd.Series) -> pd.Series:
        return mw.groupby(self._table.bus).sum().reindex(self._buses, fill_value=0.0)

    def _must_draw_mw(self) -> pd.Series:
        return -self._high_mw.clip(upper=0) * self._is_consumer

    def _nominal_range_mw(self) -> tuple[pd.Series, pd.Series]:
        table = self._table
        is_committable = table.committable.eq(True)
        text = "Dispatch does not commit units. Each keeps its solved status, or else may run down to 0: {}."
        self._note(text, is_committable)
        is_on = ~(is_committable & (table.status < 0.5))
        running_mw = table.nominal * is_on
        counts_modules = is_committable & (table.p_nom_mod > 0) & table.p_nom_extendable.eq(True)
        if self._is_optimized:  # the status of a unit that is built in modules is how many of them run
            running_mw = running_mw.mask(
                counts_modules & table.status.notna(), table.status * table.p_nom_mod
            )
        size_mw = table.sign * running_mw
        min_pu = table.p_min_pu
        if not self._is_optimized:
            min_pu = min_pu.mask(is_committable, min_pu.clip(upper=0))
        crossed = table.label[size_mw * table.sign * (min_pu - table.p_max_pu) > TOLERANCE_MW]
        text = "{} has a p_min_pu above its p_max_pu at this snapshot. Correct one of them."
        self._report.refuse_any(text, crossed)
        at_min_mw = (size_mw * min_pu).fillna(0)
        at_max_mw = (size_mw * table.p_max_pu).fillna(0)  # the lower of the two, if the sign is negative
        return np.minimum(at_min_mw, at_max_mw).clip(lower=LEAST_MW), np.maximum(at_min_mw, at_max_mw)

    def _choose_slacks(self) -> np.ndarray:
        """As in PyPSA, an island's slack is its first generator that is marked so, or else its first."""
        only_draws = (self._low_mw < 0) & (self._high_mw == 0)
        is_unmarked = (self._table.control != "Slack")[self._is_generator & ~only_draws]
        marked_first = is_unmarked.sort_values(kind="stable").index
        first_of_island = self._island[marked_first].drop_duplicates().index
        return self._table.index.isin(first_of_island)

    def _balanced_power_mw(self) -> pd.Series:
        """The set points, with each island's mismatch added to its slack."""
        power_mw = self._set_mw + self._is_slack * self._island.map(self.mismatch_mw)
        text = (
            "The set points do not meet the load, so the slack takes up the rest until you call dispatch: {}."
        )
        self._note(text, (power_mw - self._set_mw).abs() > TOLERANCE_MW)
        if self._is_optimized:
            differs = (self._table.p_set - self._table.p).abs() > TOLERANCE_MW
            self._note("The solved p is used, though the p_set differs: {}.", differs & self._is_solved)
        return power_mw

    def _size_unrated_generators(self) -> None:
        """A network that was built only for a power flow needs no p_nom, and often has none."""
        if self._is_optimized:
            return
        table = self._table
        has_no_size = self._is_generator & (table.nominal == 0) & ~table.p_nom_extendable.eq(True)
        is_running = table.p_set.abs() > 0
        if not self._has_costs:
            is_running |= self._is_slack
        is_unrated = has_no_size & is_running
        self._note(
            "With a p_nom of 0, the capacity is the present output, or unlimited for a slack: {}.", is_unrated
        )
        self._low_mw = self._low_mw.mask(is_unrated, self._power_mw.clip(upper=0))
        self._high_mw = self._high_mw.mask(is_unrated, self._power_mw.mask(self._is_slack, np.inf))

    def _find_held_generators(self) -> pd.Series:
        """Those that a dispatch keeps at their p_set.

        If all of an island's generators have one, it is only a power flow's start, and none is held.
        """
        has_set_point = self._is_generator & self._table.p_set.notna() & self._has_costs
        islands_with_free_unit = self._island[self._is_generator & ~has_set_point]
        is_held = has_set_point & self._island.isin(islands_with_free_unit)
        self._note(
            "Dispatch keeps the p_set of {}. After an attack, each may run up to its capacity.", is_held
        )
        text = "Dispatch may move these from their p_set, which PyPSA's optimize would keep: {}."
        self._note(text, has_set_point & ~is_held)
        return is_held

    def _headroom_by_bus_mw(self, is_held: pd.Series) -> pd.Series:
        headroom_mw = (self._high_mw - (self._table.sign * self._table.p_set).clip(lower=0)).clip(lower=0)
        return self._by_bus(headroom_mw.where(is_held, 0.0))

    def _fix(self, is_fixed: pd.Series, power_mw: pd.Series | float) -> None:
        self._low_mw = self._low_mw.mask(is_fixed, power_mw)
        self._high_mw = self._high_mw.mask(is_fixed, power_mw)

    def _offers(self) -> list[list[Offer] | None]:
        table = self._table
        if not self._has_costs:
            return [None] * len(table)
        ranges = zip(table.itertuples(), self._low_mw, self._high_mw, strict=True)
        offers = [self._offers_of(unit, low_mw, high_mw) for unit, low_mw, high_mw in ranges]
        not_convex = [label for label, offer in zip(table.label, offers, strict=True) if offer is None]
        text = "The cost of {} is not convex, so dispatch makes the least change and ignores costs."
        self._report.note_any(text, not_convex)
        return offers

    def _offers_of(self, unit: Any, low_mw: float, high_mw: float) -> list[Offer] | None:
        if unit.kind == "generators" and unit.own_name in self._curves:
            curve = self._curves[unit.own_name]
            return curve.offers(unit.sign * unit.nominal, low_mw, high_mw, per_mw=1 / unit.sign)
        quadratic = unit.marginal_cost_quadratic / unit.sign**2
        return from_polynomial(low_mw, high_mw, [quadratic, unit.marginal_cost / unit.sign, 0])
