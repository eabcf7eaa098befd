"""What devices gain: attack by attack, and at most."""

import warnings

import pandas as pd

from gridtweak.grid.errors import SolverError, check_choice, check_type
from gridtweak.grid.game import TIE_MW, Devices, Lines, Threat
from gridtweak.grid.grid import Grid
from gridtweak.grid.network import Network
from gridtweak.models._cascade import add_twin_order
from gridtweak.models._efficacy import efficacy_model
from gridtweak.physics.attacks import count_attacks
from gridtweak.physics.bounds import shed_bound_mw
from gridtweak.solve.algorithm1 import GAP_MW
from gridtweak.solve.gains import Gains, search_gains
from gridtweak.solve.replay import solve_for_attack
from gridtweak.solve.response import best_response
from gridtweak.solve.running import Deadline, check_jobs
from gridtweak.solve.switching import Switcher
from gridtweak.studies.respond import replayed
from gridtweak.studies.results import MaxEfficacy
from gridtweak.studies.simulation import cascade, checked_game, count_excluded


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


def gains_table(net: Network, gains: Gains) -> pd.DataFrame:
    load_mw = float(net.load_mw.sum())
    rows = [
        (
            g.attack,
            load_mw - g.plain_shed_mw,
            load_mw - g.tweak.shed_mw,
            g.gain_mw,
            g.ties[0],
            g.tweak.opened,
            g.failed,
            g.ties,
        )
        for g in gains.found
    ]
    table = pd.DataFrame(
        rows, columns=["attack", "plain_mw", "tweaked_mw", "gain_mw", "lines", "opened", "failed", "ties"]
    )
    return best_first(table, "gain_mw")


def best_first(table: pd.DataFrame, by: str) -> pd.DataFrame:
    """Rounded, so that the solver's last digits decide neither the values nor the order of ties."""
    table = table.astype({name: float for name in table if name.endswith("_mw")}).round(7)
    ordered = table[by].sort_values(ascending=False, kind="stable")
    tier = (ordered.diff() < -TIE_MW).cumsum().sort_index()
    return table.loc[tier.sort_values(kind="stable").index].reset_index(drop=True)


def labelled(table: pd.DataFrame, proven: bool, excluded: int) -> pd.DataFrame:
    table.attrs.update(proven=proven, excluded=excluded)
    if not proven:
        warnings.warn("The time limit ended the search early, so this table is incomplete.", stacklevel=3)
    return table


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
    response = replayed(net, events.failed, tweak or best_response(net, events.failed, devices))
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


def checked_devices(grid: Grid, threat: Threat, devices: Devices) -> Network:
    check_type("devices", devices, Devices, "Devices(count=2)")
    return checked_game(grid, threat, devices)
