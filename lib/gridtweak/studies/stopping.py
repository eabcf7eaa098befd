"""A cascade as fast devices leave it."""

from dataclasses import replace

import numpy as np

from gridtweak.fast.check import flows_with
from gridtweak.grid.errors import SolverError
from gridtweak.grid.game import Lines
from gridtweak.grid.network import Network
from gridtweak.solve.problem import Problem
from gridtweak.solve.response import Stop
from gridtweak.studies.results import Cascade
from gridtweak.studies.simulation import simulated


def cascade_of(problem: Problem, attack: Lines) -> Cascade:
    events = simulated(problem.net, attack, problem.threat)
    if not problem.is_fast:
        return events
    from gridtweak.fast.stopper import stop_of  # it needs Numba

    stop = stop_of(problem, attack)
    return cut_short(problem.net, events, stop) if stop else events


def cut_short(net: Network, events: Cascade, stop: Stop) -> Cascade:
    """A cascade with no devices, as it ends at this stop. An error, if the stop's setting fails a power flow."""
    earlier = events.tripped[: stop.stage - 1]
    failed = tuple(sorted(set(events.attack).union(*earlier)))
    left = net.without(failed)
    cleared_mw = flows_with(left, events.flow_mw[stop.stage].to_numpy(), stop.tweak)
    excess_mw = (np.abs(cleared_mw) - net.limit_mw).max()
    if not excess_mw <= net.tolerance.tie_mw:
        raise SolverError(
            f"With lines {list(failed)} out, the setting of the fast devices leaves a line {excess_mw:.3g} MW over "
            "its limit. Check the grid for reactances or limits that differ by many orders of magnitude."
        )
    flow_mw = events.flow_mw.copy()
    flow_mw.loc[:, stop.stage :] = np.tile(cleared_mw[:, None], len(events.tripped) - len(earlier))
    return replace(
        events,
        tripped=earlier + ((),) * (len(events.tripped) - len(earlier)),
        failed=failed,
        flow_mw=flow_mw,
        stopped_at=stop.stage,
        reactance_factor=dict(stop.tweak.reactance_factor),
        opened=stop.tweak.opened,
    )
