"""The cheapest generation within a given loading, and the lowest loading that any generation allows."""

import numpy as np
import pandas as pd

from gridtweak.grid import offers
from gridtweak.grid.errors import InputError, SolverError
from gridtweak.grid.game import Lines
from gridtweak.grid.grid import Grid, network
from gridtweak.models._dispatch import dispatch_model
from gridtweak.solve.highs import Program

_EDGES = np.array(
    [-np.inf, -3, -2, -1, 0, 1, 2, 3, np.inf]
)  # of the steps in a rising price, round its last answer
_FINE_MW = 1e-4


class Dispatcher:
    """A rising price is cut into steps, which close in on the answer. That keeps it an LP, which re-solves warm."""

    def __init__(self, grid: Grid) -> None:
        self._net, self._base = network(grid), grid.base_mva
        buses = grid.buses
        high_mw = np.fmin(buses.max_mw, buses.capacity_mw)
        low_mw = np.minimum(buses.min_mw, high_mw)
        _require_enough(buses.load_mw, low_mw, high_mw, self._net.islands())
        high_mw = np.minimum(
            high_mw, buses.load_mw.abs().sum() + low_mw.abs().sum()
        )  # finite, yet never binding
        self.has_costs = bool((buses.offers != "").any())
        now_mw = buses.generation_mw.clip(low_mw, high_mw)
        rows = []
        for bus, text, low, now, high in zip(buses.index, buses.offers, low_mw, now_mw, high_mw, strict=True):
            least_change = [offers.Offer(now - low, -1), offers.Offer(high - now, 1)]
            found = offers.parse(text) or [] if self.has_costs else least_change
            rows += [
                (bus, min(offer.mw, high - low), offer.price, offer.slope) for offer in found if high > low
            ]
        self._flat = np.array([row[1:3] for row in rows if not row[3]]).reshape(-1, 2).T
        self._rising = np.array([row[1:] for row in rows if row[3]]).reshape(-1, 3).T[..., None]
        owners = [row[0] for row in rows if not row[3]] + [
            row[0] for row in rows if row[3] for _ in _EDGES[1:]
        ]
        ranges = dict(
            zip(buses.index, zip(low_mw / self._base, high_mw / self._base, strict=True), strict=True)
        )
        self._model = dispatch_model(grid, (buses.load_mw / self._base).to_dict(), ranges, owners)
        self._program = Program(self._model)
        self._blocks, self._peak = (
            self._program.places(self._model.block),
            self._program.places(self._model.peak),
        )

    def lowest_loading(self) -> tuple[float, Lines]:
        """Also the lines that keep it from being lower."""
        program = self._program
        self._price(self._rising[0] / 2, self._rising[0] / 6)
        program.bound_columns(self._peak, 0, np.inf)
        program.set_costs(np.append(self._blocks, self._peak), np.append(np.zeros(len(self._blocks)), 1))
        peak = program.solve().value
        if peak is None:
            raise InputError(
                "The units' offers do not add up to the load. Extend the offers, or remove them all."
            )
        prices = program.prices()[program.places(self._model.loading)]
        return peak, tuple(
            sorted(
                {
                    line
                    for (line, _), price in zip(self._model.loading, prices, strict=True)
                    if abs(price) > 1e-9
                }
            )
        )

    def cheapest_mw(self, max_loading: float) -> np.ndarray | None:
        program = self._program
        program.bound_columns(self._peak, max_loading, max_loading)
        program.set_costs(self._peak, np.zeros(1))
        centre_mw, step_mw = self._rising[0] / 2, self._rising[0] / 6
        for _ in range(200):
            self._price(centre_mw, step_mw)
            if program.solve().value is None:
                return None
            values_mw = program.values() * self._base
            taken_mw = (
                values_mw[self._blocks[self._flat.shape[1] :]]
                .reshape(-1, len(_EDGES) - 1)
                .sum(axis=1)[:, None]
            )
            inside = np.abs(taken_mw - centre_mw) < 3 * step_mw - 1e-9
            if inside.all() and (step_mw <= _FINE_MW).all():
                return values_mw[program.places(self._model.generation)]
            centre_mw, step_mw = taken_mw, np.maximum(step_mw * np.where(inside, 1 / 3, 2), _FINE_MW)
        raise SolverError("The dispatch did not settle. Check the costs for values of very different size.")

    def _price(self, centre_mw: np.ndarray, step_mw: np.ndarray) -> None:
        size_mw, price, slope = self._rising
        edges_mw = np.clip(centre_mw + np.maximum(step_mw, _FINE_MW) * _EDGES, 0, size_mw)
        prices = np.append(self._flat[1], price + slope * (edges_mw[:, 1:] + edges_mw[:, :-1]) / 2)
        self._program.bound_columns(self._blocks, 0, np.append(self._flat[0], np.diff(edges_mw)) / self._base)
        self._program.set_costs(self._blocks, prices)


def _require_enough(load_mw: pd.Series, low_mw: pd.Series, high_mw: pd.Series, island: np.ndarray) -> None:
    totals = pd.DataFrame({"load": load_mw, "low": low_mw, "high": high_mw}).groupby(island).sum()
    for number, load, low, high in totals.itertuples():
        if not low - 1e-6 <= load <= high + 1e-6:
            where = (
                f"the island of bus {load_mw.index.tolist()[np.argmax(island == number)]!r}"
                if len(totals) > 1
                else "the grid"
            )
            raise InputError(
                f"No dispatch exists: {where} has {load:,.6g} MW of load and "
                + (
                    f"only {high:,.6g} MW of capacity. Add capacity, or lower the load with scale_load."
                    if load > high
                    else f"units that must make at least {low:,.6g} MW. Lower their min_mw (Pmin)."
                )
            )
