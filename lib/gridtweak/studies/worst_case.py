"""The adversary's best attack against the operator's best response."""

import pandas as pd

from gridtweak.grid.errors import check_choice
from gridtweak.grid.game import TIE_MW, Devices, Threat
from gridtweak.grid.grid import Grid
from gridtweak.physics.attacks import count_attacks
from gridtweak.physics.bounds import shed_bound_mw
from gridtweak.solve.running import Deadline, check_jobs
from gridtweak.solve.search import search
from gridtweak.studies.respond import replayed, respond
from gridtweak.studies.results import WorstCase
from gridtweak.studies.simulation import cascade, checked_game, usable


def worst_case(
    grid: Grid,
    threat: Threat,
    devices: Devices | None = None,
    *,
    method: str = "search",
    time_limit_s: float | None = None,
    jobs: int = 1,
) -> WorstCase:
    """The attack that sheds the most load, after its cascade and the best response."""
    net = checked_game(grid, threat, devices)
    check_choice("method", method, ("search",))
    devices = usable(net, devices)
    found = search(net, threat, devices, Deadline.after(time_limit_s), check_jobs(jobs))
    attack = found.records[-1][0] if found.records else ()
    events = cascade(grid, attack, threat.stages, threat.islanding)
    response = (
        replayed(net, events.failed, found.records[-1][1]) if found.records else respond(grid, (), devices)
    )
    bound_mw = shed_bound_mw(net)
    history = [(attack, tweak.shed_mw, bound_mw) for attack, tweak in found.records]
    proven = found.seen == count_attacks(net, threat.k) or response.shed_mw >= bound_mw - TIE_MW
    return WorstCase(
        attack,
        response.shed_mw,
        response.shed_mw if proven else bound_mw,
        proven,
        found.excluded,
        events,
        response,
        pd.DataFrame(history, columns=["attack", "shed_mw", "shed_bound_mw"]),
    )
