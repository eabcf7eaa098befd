"""What devices gain: attack by attack, and at most."""

from functools import partial

import pandas as pd

from gridtweak.devices.responder import Responder
from gridtweak.grid.errors import check_choice
from gridtweak.grid.game import Devices, Lines, Threat
from gridtweak.grid.grid import Grid
from gridtweak.search.counting import count_excluded
from gridtweak.search.findings import largest_gain
from gridtweak.solve.problem import Problem
from gridtweak.solve.proof import Bounds, Coverage
from gridtweak.solve.response import Stop, Tweak
from gridtweak.solve.theorem6 import theorem_6
from gridtweak.studies.checks import checked, in_ac, is_ac
from gridtweak.studies.constraints import Constraints
from gridtweak.studies.results import MaxEfficacy
from gridtweak.studies.results.replay import played_out, whole_gain_mw, without_devices
from gridtweak.studies.results.tables import gains_table, warn_if_cut_short

_NO_BOUND = (
    "The search did not finish, and found no bound: gain_bound_mw is only the most that could be shed."
)


def efficacy(
    grid: Grid,
    threat: Threat,
    devices: Devices,
    *,
    ties: bool = False,
    physics: str = "dc",
    time_limit_s: float | None = None,
    jobs: int = 1,
    constraints: Constraints | None = None,
) -> pd.DataFrame:
    """A row for each attack on which devices gain, largest gain first.

    The columns are `attack`; the load served, `plain_mw` and `tweaked_mw`; `gain_mw`; the devices' `lines`,
    which are the fewest and then the lowest-numbered that reach that gain; and the lines `failed` after the
    cascade. With `ties=True`, a column `ties` lists every equally good choice of as few lines.
    With switches, a column `opened` holds the lines opened, and `lines` and `ties` are for that choice.
    With fast devices, a column `stopped` says whether they end the cascade. If so, `lines`, `opened` and `ties` are
    the changes that end it, and `failed` has the lines that were out by then. `plain_mw` is with no devices at all.

    `attrs` counts the attacks: in `total`, `seen` by the search, and `excluded` by the islanding rule.
    `attrs["complete"]` and `attrs["proven"]` are false, with a warning, if the time limit cut the search short:
    each row is then still exact, but some may be missing. `constraints` are your own, as in `respond`.

    With `physics="ac"`, both loads served are checked local optima, and `bound_mw` is the most that any response
    could serve. `attrs["proven"]` then also needs the bounds to have
    met. `attrs["unsolved"]` lists the attacks in which an island has no solution, and goes dark.
    `attrs["notes"]` says what was searched.
    """
    problem = checked(grid, threat, devices, time_limit_s, jobs, constraints)
    if is_ac(physics):
        return warn_if_cut_short(in_ac(grid, problem).efficacy(ties=ties))
    return warn_if_cut_short(efficacy_of(problem, ties=ties))


def efficacy_of(problem: Problem, *, ties: bool = False) -> pd.DataFrame:
    from gridtweak.search.gains import GainScanner
    from gridtweak.search.scan import search

    findings = search("gains", problem, partial(GainScanner, ties=None if ties else 1))
    return gains_table(problem, findings, ties=ties)


def max_efficacy(
    grid: Grid,
    threat: Threat,
    devices: Devices,
    *,
    method: str = "search",
    time_limit_s: float | None = None,
    jobs: int = 1,
    constraints: Constraints | None = None,
) -> MaxEfficacy:
    """The attack on which devices gain the most.

    `method="search"` screens every attack. `method="milp"` solves the thesis's Theorem 6, and uses one job.
    The search takes `constraints` of your own, as in `respond`.
    """
    problem = checked(grid, threat, devices, time_limit_s, jobs, constraints)
    check_choice("method", method, ("search", "milp"))
    if method == "search":
        return max_efficacy_of(problem)
    attack, bound_mw = theorem_6(problem)
    return _replayed(problem, attack, tweak=None, bound_mw=bound_mw, coverage=count_excluded(problem))


def max_efficacy_of(problem: Problem) -> MaxEfficacy:
    from gridtweak.search.gains import GainScanner
    from gridtweak.search.scan import search

    findings = search("gains", problem, partial(GainScanner, largest=True))
    coverage = findings.coverage(problem)
    best = largest_gain(findings.found, problem.net.tolerance)
    if best is None:
        bound_mw = 0.0 if coverage.complete else problem.most_shed_mw
        return _replayed(
            problem, (), tweak=without_devices(problem, ()), bound_mw=bound_mw, coverage=coverage
        )
    tweak = best.tweak
    with problem.deadline.enforced():  # of the choices of lines that tie, the lowest-numbered
        tweak = next(Responder(problem).ties(best.failed, best.tweak))
    bound_mw = best.gain_mw if coverage.complete else problem.most_shed_mw
    return _replayed(problem, best.attack, tweak=tweak, stop=best.stop, bound_mw=bound_mw, coverage=coverage)


def _replayed(
    problem: Problem,
    attack: Lines,
    *,
    tweak: Tweak | None,
    stop: Stop | None = None,
    bound_mw: float,
    coverage: Coverage,
) -> MaxEfficacy:
    events, response = played_out(problem, attack, tweak, stop)
    gain_mw = whole_gain_mw(problem, events, response)
    bounds = Bounds(found=gain_mw, bound=bound_mw, gap=problem.net.tolerance.gap_mw)
    return MaxEfficacy(
        attack=attack,
        gain_mw=gain_mw,
        lines=tuple(events.reactance_factor if stop else response.reactance_factor),
        gain_bound_mw=bounds.reported,
        proven=bounds.proven,
        excluded=coverage.excluded,
        cascade=events,
        response=response,
        coverage=coverage,
        notes=() if bounds.proven or bound_mw < problem.most_shed_mw else (_NO_BOUND,),
    )
