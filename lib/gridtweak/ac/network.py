"""A grid's AC data as arrays, and what can be said of an outage before any nonlinear solve."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gridtweak.grid.columns import AC_BUS_COLUMNS, AC_LINE_COLUMNS, MAX_MAGNITUDE
from gridtweak.grid.errors import InputError
from gridtweak.grid.grid import Grid, network
from gridtweak.grid.network import Network

_JUMPER_PU = 1e-6  # the reactance of a line that has no impedance at all


@dataclass(frozen=True, eq=False)
class AcNetwork:
    """By position, in per unit. A complex power is P + jQ."""

    net: Network
    load: np.ndarray  # complex, without the shunts; negative for generation that can be curtailed
    shunt: np.ndarray  # complex: what it draws at 1 per unit voltage
    capacity: np.ndarray
    reactive_range: np.ndarray  # like the other ranges, two rows: the least and the most
    voltage_range: np.ndarray
    impedance: np.ndarray  # complex, in series
    admittance: np.ndarray  # complex, to earth; half of it is at each end
    tap: np.ndarray
    angle_range: np.ndarray

    @property
    def load_mw(self) -> np.ndarray:
        """What can be shed, by bus."""
        return np.maximum(self.load.real, 0) * self.net.base_mva

    def lit(self, island: np.ndarray) -> np.ndarray:
        """For each bus, whether its island has both capacity and load."""
        has_load = np.bincount(island, self.load.real > 0) > 0
        return (has_load & (np.bincount(island, self.net.capacity_mw > 0) > 0))[island]

    def relaxed(self) -> Network:
        """A DC grid whose transport bound no AC response beats, as losses only use power up.

        A line or shunt that makes power, by a negative resistance or conductance, counts as a generator.
        """
        net = self.net
        made_mw = np.maximum(-self.shunt.real, 0) * self.voltage_range[1] ** 2 * net.base_mva
        capacity_mw = (self.capacity + np.maximum(-self.load.real, 0)) * net.base_mva + made_mw
        active = net.in_service & ((self.impedance.real < 0) | (self.admittance.real < 0))
        capacity_mw[np.append(net.start[active], net.end[active])] = np.inf
        return replace(net, load_mw=self.load_mw, capacity_mw=capacity_mw)


def ac_network(grid: Grid) -> AcNetwork:
    net = network(grid)
    buses = grid.buses
    lines = grid.lines
    load_mw = (buses.load_mw - buses.shunt_mw).round(9)
    buses["load_mvar"] = buses.load_mvar.mask(buses.load_mvar.isna() & (load_mw == 0), 0.0)
    for column in ("min_mvar", "max_mvar"):
        buses[column] = buses[column].mask(buses[column].isna() & (buses.capacity_mw == 0), 0.0)
    lines.loc[~lines.in_service, list(AC_LINE_COLUMNS)] = 0.0, 0.0, 0.0, 1.0
    _require_usable(grid.name, buses, lines)

    def per_unit(*columns: pd.Series) -> np.ndarray:
        return np.array(columns, dtype=float) / net.base_mva

    impedance = (lines.resistance_pu + 1j * lines.reactance / lines.tap_ratio).to_numpy()
    return AcNetwork(
        net=net,
        load=[1, 1j] @ per_unit(load_mw, buses.load_mvar),
        shunt=[1, -1j] @ per_unit(buses.shunt_mw, buses.shunt_mvar),
        capacity=per_unit(buses.capacity_mw)[0],
        reactive_range=per_unit(buses.min_mvar.clip(upper=0), buses.max_mvar.clip(lower=0)),
        voltage_range=np.array([buses.min_voltage_pu, buses.max_voltage_pu]),
        impedance=np.where(impedance == 0, 1j * _JUMPER_PU, impedance),
        admittance=(lines.conductance_pu + 1j * lines.charging_pu).to_numpy(),
        tap=lines.tap_ratio.to_numpy(),
        angle_range=np.radians([lines.min_angle_deg.fillna(-np.inf), lines.max_angle_deg.fillna(np.inf)]),
    )


def _require_usable(name: str, buses: pd.DataFrame, lines: pd.DataFrame) -> None:
    missing = []
    for kind, table, columns in (("bus", buses, AC_BUS_COLUMNS), ("line", lines, AC_LINE_COLUMNS)):
        for column in columns:
            may_be_infinite = column in ("min_mvar", "max_mvar")
            bad = table[column].isna() if may_be_infinite else ~(table[column].abs() <= MAX_MAGNITUDE)
            if bad.any():
                others = f" and {bad.sum() - 1:,} more" * bool(bad.sum() > 1)
                missing.append(f"{column} ({kind} {table.index[bad].tolist()[0]!r}{others})")
    if missing:
        raise InputError(
            f"For AC, the grid {name!r} lacks a number for {', '.join(missing)}. Load it from a file that has "
            "these, or fill in those columns, as in grid.replace(buses=grid.buses.assign(min_voltage_pu=0.9)), "
            'or use physics="dc".'
        )
    crossed = (buses.min_voltage_pu <= 0) | (buses.min_voltage_pu > buses.max_voltage_pu.clip(upper=2))
    for bus in buses.index[crossed].tolist():
        raise InputError(
            f"Bus {bus!r} needs 0 < min_voltage_pu ≤ max_voltage_pu for AC, in per unit, such as 0.9 and 1.1."
        )
    for bus in buses.index[buses.min_mvar > buses.max_mvar].tolist():
        raise InputError(f"Bus {bus!r} has a min_mvar above its max_mvar. Swap or correct them.")
    sources = buses.max_mvar, buses.shunt_mvar, -buses.load_mvar, lines.charging_pu
    if not any((source > 0).any() for source in sources):
        raise InputError(
            f"Nothing in the grid {name!r} makes reactive power, so in AC its lines can carry nothing. "
            'Give its generators a max_mvar (Qmax), or use physics="dc".'
        )
    for line in lines.index[lines.tap_ratio <= 0]:
        raise InputError(f"Line {line} needs a tap_ratio above 0 for AC. Give 1 if it has no transformer.")


def assumptions(ac: AcNetwork) -> list[str]:
    """What a reader of the results should know about these data."""
    counts = {
        "Buses with no limit on their reactive power": np.isinf(ac.reactive_range).any(axis=0).sum(),
        f"Lines of no impedance, given a reactance of {_JUMPER_PU:g} per unit": (
            ac.net.in_service & (ac.impedance == 1j * _JUMPER_PU) & (ac.net.reactance == 0)
        ).sum(),
    }
    return [f"{what}: {count:,}." for what, count in counts.items() if count]
