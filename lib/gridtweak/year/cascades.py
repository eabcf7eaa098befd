"""The lines that each attack takes out in one hour, and how a remedy changes them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gridtweak.fast.overloads import Overload
from gridtweak.fast.stopper import Stopper
from gridtweak.grid.deadline import check_time
from gridtweak.grid.game import Devices
from gridtweak.grid.network import Network, positions
from gridtweak.market.pieces import Candidate
from gridtweak.market.remedies import Device, Rating, Remedy, Switch
from gridtweak.outages.attacks import Attacks, lines_in
from gridtweak.solve.problem import Problem


class Changed(NamedTuple):
    """The attacks that end otherwise with one candidate."""

    candidate: int
    rows: np.ndarray
    is_failed: np.ndarray  # for each of those rows, a mask of its lines


def changed_cascades(
    attacks: Attacks, rows: np.ndarray, is_failed: np.ndarray, candidates: dict[int, Candidate], *, fast: bool
) -> Iterator[Changed]:
    """From one start for all. A higher rating may spare its line, and a fast device or switch may stop the cascade."""
    has_tripped = is_failed.sum(axis=1) > (rows >= 0).sum(axis=1)
    by_remedy: dict[Remedy, dict[int, int]] = defaultdict(dict)
    for candidate, (remedy, line) in candidates.items():
        by_remedy[remedy][line] = candidate
        if isinstance(remedy, Rating) and len(
            touched := np.flatnonzero(has_tripped & is_failed[:, line - 1])
        ):
            check_time()
            raised = replace(attacks, net=remedy.applied(attacks.net, line, flow=0, gap=0))
            ends, _ = raised.cascades(rows[touched])
            differs = (ends != is_failed[touched]).any(axis=1)
            yield Changed(candidate=candidate, rows=touched[differs], is_failed=ends[differs])
    if not fast:
        return
    running = np.flatnonzero(has_tripped)
    for remedy, by_line in by_remedy.items():
        for line, (stopped, ends) in _stops(attacks, rows[running], remedy, list(by_line)).items():
            yield Changed(candidate=by_line[line], rows=running[stopped], is_failed=ends)


def own_cascades(problem: Problem, start: Network, rows: np.ndarray, candidate: Candidate) -> np.ndarray:
    """The mask of failed lines for each attack, when the hour starts with this candidate in use."""
    remedy, line = candidate
    attacks = Attacks.of(replace(problem, net=start))
    on_open_line = np.isin(rows, np.flatnonzero(~start.in_service))
    felt = -np.sort(-np.where(on_open_line, -1, rows), axis=1)  # the padding must come last
    is_failed, _ = attacks.cascades(felt)
    if problem.devices.fast and not isinstance(remedy, Switch):  # a switch in use is open already
        if isinstance(remedy, Device):
            factor = start.reactance[line - 1] / problem.net.reactance[line - 1]
            remedy = Device(low=min(remedy.low / factor, 1), high=max(remedy.high / factor, 1))
        for stopped, ends in _stops(attacks, felt, remedy, [line]).values():
            is_failed[stopped] = ends
    is_failed[on_open_line.any(axis=1), line - 1] = True  # so that the response cannot close it
    return is_failed


def _stops(
    attacks: Attacks, rows: np.ndarray, remedy: Remedy, sites: Sequence[int]
) -> dict[int, tuple[np.ndarray, np.ndarray]]:
    """For each site, the rows whose cascade a fast remedy there stops, and a mask of the lines that are out by then."""
    if isinstance(remedy, Device):
        devices = Devices(count=1, low=remedy.low, high=remedy.high, lines=tuple(sites))
    elif isinstance(remedy, Switch):
        devices = Devices(switches=1)
    else:
        return {}
    stopper = Stopper(Problem(net=attacks.net, threat=attacks.threat, devices=devices), attacks.factors)
    ends: dict[int, dict[int, np.ndarray]] = {line: {} for line in sites}

    def try_to_stop(stage: int, row: int, failed: np.ndarray, flow_mw: np.ndarray) -> None:
        check_time()
        overload = Overload(stage=stage, failed=lines_in(failed), flow_mw=flow_mw)
        is_out = np.zeros(len(flow_mw), dtype=bool)
        is_out[positions(overload.failed)] = True
        for stop in stopper.stops(overload):
            (line,) = (*stop.tweak.reactance_factor, *stop.tweak.opened)
            if line in ends:
                ends[line].setdefault(row, is_out)

    attacks.cascades(rows, on_overload=try_to_stop)
    return {
        line: (np.array(list(found)), np.array(list(found.values()))) for line, found in ends.items() if found
    }
