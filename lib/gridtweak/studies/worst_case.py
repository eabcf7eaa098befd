"""The adversary's best attack against the operator's best response."""

from typing import NamedTuple

import pandas as pd

from gridtweak.grid.errors import check_choice
from gridtweak.grid.game import Devices, Lines, Threat
from gridtweak.grid.grid import Grid
from gridtweak.grid.network import Network
from gridtweak.physics.attacks import count_attacks
from gridtweak.physics.bounds import shed_bound_mw
from gridtweak.solve.algorithm1 import GAP_MW, algorithm_1
from gridtweak.solve.response import Tweak, best_response
from gridtweak.solve.running import Deadline, check_jobs
from gridtweak.solve.search import search
from gridtweak.studies.respond import replayed
from gridtweak.studies.results import WorstCase
from gridtweak.studies.simulation import cascade, checked_game, count_excluded, usable


class _Answer(NamedTuple):
    attack: Lines
    tweak: Tweak | None  # the response, if the method has it to hand
    bound_mw: float
    excluded: int
    history: list[tuple[Lines, float, float]]


def worst_case(
    grid: Grid,
    threat: Threat,
    devices: Devices | None = None,
    *,
    method: str = "search",
    columns: str = "reactances",
    time_limit_s: float | None = None,
    jobs: int = 1,
) -> WorstCase:
    """The attack that sheds the most load, after its cascade and the best response.

    Args:
        method: `"search"` screens every attack. `"ccg"` is the thesis's Algorithm 1; it uses one
            job, and may return any of several attacks that tie.
        columns: What Algorithm 1 keeps of a response: its `"reactances"`, or the thesis's `"binaries"`.
        time_limit_s: Stop after about this long, with the best attack found and a valid bound.
        jobs: Worker processes; -1 is one for each core. The answer does not depend on it.
    """
    net = checked_game(grid, threat, devices)
    check_choice("method", method, ("search", "ccg"))
    check_choice("kind of columns", columns, ("reactances", "binaries"))
    devices, deadline, jobs = usable(net, devices), Deadline.after(time_limit_s), check_jobs(jobs)
    if method == "ccg":
        answer = _by_columns(net, threat, devices, columns, deadline)
    else:
        answer = _by_search(net, threat, devices, deadline, jobs)
    events = cascade(grid, answer.attack, threat.stages, threat.islanding)
    response = replayed(net, events.failed, answer.tweak or best_response(net, events.failed, devices))
    proven = answer.bound_mw - response.shed_mw <= GAP_MW
    bound_mw = response.shed_mw if proven else answer.bound_mw
    history = pd.DataFrame(answer.history, columns=["attack", "shed_mw", "shed_bound_mw"]).rename_axis("step")
    return WorstCase(
        answer.attack, response.shed_mw, bound_mw, proven, answer.excluded, events, response, history
    )


def _by_search(
    net: Network, threat: Threat, devices: Devices | None, deadline: Deadline, jobs: int
) -> _Answer:
    found, bound_mw = search(net, threat, devices, deadline, jobs), shed_bound_mw(net)
    records = found.milestones()
    history = [(record.attack, record.tweak.shed_mw, bound_mw) for record in records]
    attack, _, tweak = records[-1] if records else ((), (), None)
    if found.seen == count_attacks(net, threat.k):
        bound_mw = history[-1][1]
        history[-1] = attack, bound_mw, bound_mw
    return _Answer(attack, tweak, bound_mw, found.excluded, history)


def _by_columns(
    net: Network, threat: Threat, devices: Devices | None, columns: str, deadline: Deadline
) -> _Answer:
    rounds, load_mw = algorithm_1(net, threat, devices, columns, deadline), float(net.load_mw.sum())
    history = [(r.tried, load_mw - r.upper, min(load_mw - r.lower, shed_bound_mw(net))) for r in rounds]
    return _Answer(rounds[-1].best, None, history[-1][2], count_excluded(net, threat), history)
