"""The AC equations once more, in complex currents. This shares no code with the model that it checks.

Let U be a line's voltage phasor at one end, past any transformer, and U' that at the other. With impedance z and
shunt admittance y, the current that enters is I = (U - U') / z + U y / 2, and the power is S = U·conj(I).
"""

from typing import NamedTuple

import numpy as np

from gridtweak.ac.network import AcNetwork
from gridtweak.grid.game import Lines

TOLERANCE_PU = 1e-6


class State(NamedTuple):
    """A claimed solution, by position and in per unit. A dark bus has a voltage of 0."""

    out: Lines
    factor: np.ndarray
    voltage: np.ndarray
    angle: np.ndarray
    generation: np.ndarray  # complex
    load_share: np.ndarray
    shunt_share: np.ndarray


def line_powers(ac: AcNetwork, state: State) -> np.ndarray:
    """The complex power that enters each line: a row for its first end, and a row for its second."""
    net = ac.net.without(state.out)
    phasor = state.voltage * np.exp(1j * state.angle)
    turns_ratio = ac.tap * np.exp(1j * net.shift_rad)
    end_voltage = np.array([phasor[net.start] / turns_ratio, phasor[net.end]])
    impedance = ac.impedance.real + 1j * ac.impedance.imag * state.factor
    current = (end_voltage - end_voltage[::-1]) / impedance + end_voltage * ac.admittance / 2
    return net.in_service * end_voltage * np.conj(current)


def violations(ac: AcNetwork, state: State) -> dict[str, float]:
    """By how much each law is broken, at worst."""
    net = ac.net.without(state.out)
    powers = line_powers(ac, state)
    lit = state.voltage > 0
    mismatch = state.generation - ac.load * state.load_share - ac.shunt * state.shunt_share * state.voltage**2
    np.subtract.at(mismatch, [net.start, net.end], powers)
    alive = net.in_service & lit[net.start]

    def outside(values: np.ndarray, low: np.ndarray | float, high: np.ndarray | float) -> float:
        return float(np.max([low - values, values - high], initial=0))

    return {
        "power balance": outside(np.abs(mismatch), 0, 0),
        "voltage": outside(state.voltage[lit], *ac.voltage_range[:, lit]),
        "generation": outside(state.generation.real, 0, np.where(lit, ac.capacity, 0)),
        "reactive generation": outside(state.generation.imag, *np.where(lit, ac.reactive_range, 0)),
        "load": outside(state.load_share, 0, lit.astype(float)),
        "shunt": outside(state.shunt_share, 0, 1),
        "apparent power": outside(np.abs(powers), 0, net.limit_mw / net.base_mva),
        "angle": outside((state.angle[net.start] - state.angle[net.end])[alive], *ac.angle_range[:, alive]),
    }


def holds(ac: AcNetwork, state: State) -> bool:
    return all(amount <= TOLERANCE_PU for amount in violations(ac, state).values())
