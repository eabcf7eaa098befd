"""What devices gain: attack by attack, and at most."""

import pandas as pd

from gridtweak.grid.errors import SolverError, check_choice
from gridtweak.grid.game import Devices, Lines, Threat
from gridtweak.grid.grid import Grid
from gridtweak.grid.network import Network
from gridtweak.models._cascade import add_twin_order
from gridtweak.models._efficacy import efficacy_model
from gridtweak.physics.attacks import count_attacks
from gridtweak.physics.bounds import shed_bound_mw
from gridtweak.solve.algorithm1 import GAP_MW
from gridtweak.solve.gains import search_gains
from gridtweak.solve.replay import solve_for_attack
from gridtweak.solve.running import Deadline, check_jobs
from gridtweak.solve.switching import Switcher, quickest_response
from gridtweak.studies.checks import checked_devices
from gridtweak.studies.respond import replayed
from gridtweak.studies.results import MaxEfficacy
from gridtweak.studies.simulation import cascade, count_excluded
from gridtweak.studies.tables import gains_table, labelled


def efficacy(
    grid: Grid,
    threat: Threat,
    devices: Devices,
    *,
    ties: bool = False,
    time_limit_s: float | None = None,
    jobs: int = 1,
) -> pd.DataFrame:
    """A row for each attack on which devices gain, largest gain first.

    The columns are `attack`; the load served, `plain_mw` and `tweaked_mw`; `gain_mw`; the devices' `lines`,
    which are the fewest and then the lowest-numbered that reach that gain; and the lines `failed` after the
    cascade. With `ties=True`, a column `ties` lists every equally good choice of as few lines.
    With switches, a column `opened` holds the lines opened, and `lines` and `ties` are for that choice.

    `attrs["excluded"]` counts the attacks ruled out. `attrs["proven"]` is false, with a warning, if the
    time limit cut the search short: each row is then still exact, but some may be missing.
    """
    net = checked_devices(grid, threat, devices)
    deadline = Deadline.after(time_limit_s)
    gains = search_gains(
        net, threat, devices, deadline, check_jobs(jobs), largest=False, ties=None if ties else 1
    )
    table = gains_table(net, gains).drop(columns=["ties"] * (not ties) + ["opened"] * (not devices.switches))
    return labelled(table, gains.seen == count_attacks(net, threat.k), gains.excluded)


def max_efficacy(
    grid: Grid,
    threat: Threat,
    devices: Devices,
    *,
    method: str = "search",
    time_limit_s: float | None = None,
    jobs: int = 1,
) -> MaxEfficacy:
    """The attack on which devices gain the most.

    `method="search"` screens every attack. `method="milp"` solves the thesis's Theorem 6, and uses one job.
    """
    net = checked_devices(grid, threat, devices)
    check_choice("method", method, ("search", "milp"))
    deadline, jobs = Deadline.after(time_limit_s), check_jobs(jobs)
    bound_mw, tweak = shed_bound_mw(net), None
    if method == "milp":
        attack, proved_mw = _theorem_6(net, threat, devices, deadline)
        bound_mw, excluded = min(bound_mw, proved_mw), count_excluded(net, threat)
    else:
        gains = search_gains(net, threat, devices, deadline, jobs, largest=True)
        best, excluded = gains.largest(), gains.excluded
        attack = best.attack if best else ()
        if gains.seen == count_attacks(net, threat.k):
            bound_mw = best.gain_mw if best else 0.0
        if best:
            tweak = next(Switcher(net, devices).ties(best.failed, best.tweak))
    events = cascade(grid, attack, threat.stages, threat.islanding)
    response = replayed(net, events.failed, tweak or quickest_response(net, events.failed, devices))
    if response.gain_mw > bound_mw + GAP_MW:
        raise SolverError(
            f"The bound of {bound_mw:g} MW is refuted by attack {list(attack)}. Try the other method."
        )
    proven = bound_mw - response.gain_mw <= GAP_MW
    lines, bound_mw = tuple(response.reactance_factor), response.gain_mw if proven else bound_mw
    return MaxEfficacy(attack, response.gain_mw, lines, bound_mw, proven, excluded, events, response)


def _theorem_6(net: Network, threat: Threat, devices: Devices, deadline: Deadline) -> tuple[Lines, float]:
    model = efficacy_model(net, threat, devices)
    add_twin_order(model, net.device_lines(devices))
    attack, outcome = solve_for_attack(model, threat, (), deadline)
    return attack, outcome.bound * net.base_mva
