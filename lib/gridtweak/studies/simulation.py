"""The verbs that only run the physics."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from gridtweak.grid.errors import InputError
from gridtweak.grid.game import Devices, Lines, Threat
from gridtweak.grid.grid import Grid, network
from gridtweak.grid.network import Network
from gridtweak.physics.cascade import require_safe_start, simulate
from gridtweak.physics.flow import dc_flows
from gridtweak.studies.results import Cascade

MAX_FLOWS = 50_000_000  # stages times lines


def flows(grid: Grid, out: Iterable[int] = ()) -> pd.Series:
    """DC flows in MW by line, positive from the line's first bus, and 0 on lines that are out.

    In each island the reference bus takes up any mismatch between generation and load.
    """
    net = network(grid)
    return by_line(dc_flows(net.without(net.known_lines("out", out))))


def cascade(
    grid: Grid, attack: Iterable[int], stages: int, islanding: str = "exclude", devices: Devices | None = None
) -> Cascade:
    """Remove the attacked lines, then at each stage trip every line that is over its limit.

    `islanding` is as in `Threat`. The grid must start within its limits. `devices` take part only if they
    are `fast`, and then end the cascade at the first stage whose overloads they can clear. An attack that
    `"exclude"` rules out with no devices stays ruled out, and shows no stop.
    """
    net = network(grid)
    attack = net.known_lines("attack", attack)
    for line in attack:
        if not net.in_service[line - 1]:
            raise InputError(
                f"Line {line} is already out of service, so it cannot be attacked. Leave it out."
            )
    threat = Threat(k=len(attack), stages=stages, islanding=islanding)
    check_stages(net, threat)
    if devices is None:
        return simulated(net, attack, threat)
    # These load Pyomo, which a plain cascade does without.
    from gridtweak.studies.checks import checked
    from gridtweak.studies.stopping import cascade_of

    return cascade_of(checked(grid, threat, devices), attack)


def check_stages(net: Network, threat: Threat) -> None:
    """Refuse a cascade whose flows would not fit in memory, or that would start from an overloaded grid."""
    most = MAX_FLOWS // max(len(net.start), 20)
    if threat.stages > most:
        raise InputError(
            f"stages is at most {most:,} on this grid, as a cascade keeps every stage's flows; got {threat.stages:,}. "
            "Lower it: nothing changes after a stage in which no line trips."
        )
    if threat.stages:
        require_safe_start(net)


def simulated(net: Network, attack: Lines, threat: Threat, errors: Sequence = ()) -> Cascade:
    """The simulator's output as a `Cascade`. The arguments are not checked."""
    history, allowed = simulate(net, attack, threat, errors)
    tripped = tuple(lines for _, lines in history)
    flow_mw = pd.DataFrame(
        np.reshape([flow for flow, _ in history], (len(history), len(net.start))).T,
        index=pd.RangeIndex(1, len(net.start) + 1, name="line"),
        columns=pd.RangeIndex(1, len(history) + 1, name="stage"),
    )
    failed = tuple(sorted(set(attack).union(*tripped)))
    return Cascade(attack=attack, tripped=tripped, failed=failed, allowed=allowed, flow_mw=flow_mw)


def by_line(flow_mw: np.ndarray) -> pd.Series:
    return pd.Series(flow_mw, pd.RangeIndex(1, len(flow_mw) + 1, name="line"), name="flow_mw")
