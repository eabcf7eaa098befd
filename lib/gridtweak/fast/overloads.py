"""The moments of a cascade at which fast devices get their chance."""

from typing import NamedTuple

import numpy as np

from gridtweak.grid.game import Lines, Threat
from gridtweak.grid.network import Network
from gridtweak.physics.cascade import simulate


class Overload(NamedTuple):
    """The start of a stage in which, with no devices, some line trips."""

    stage: int
    failed: Lines
    flow_mw: np.ndarray


def overloads(net: Network, attack: Lines, threat: Threat) -> tuple[list[Overload], Lines]:
    """The overloads of one cascade with no devices, and the lines that are out at its end.

    An attack that is ruled out has no overloads.
    """
    history, allowed = simulate(net, attack, threat)
    found = []
    failed = attack
    for stage, (flow_mw, tripped) in enumerate(history, start=1):
        if tripped and allowed:
            found.append(Overload(stage=stage, failed=failed, flow_mw=flow_mw))
        failed = tuple(sorted(failed + tripped))
    return found, failed
