"""What devices gain: attack by attack, and at most."""

from functools import partial
from typing import NamedTuple

import pandas as pd

from gridtweak.devices.responder import Responder
from gridtweak.grid.deadline import GRACE_S
from gridtweak.grid.errors import check_choice
from gridtweak.grid.game import Devices, Lines, Threat
from gridtweak.grid.grid import Grid
from gridtweak.models._cascade import add_twin_order
from gridtweak.models._efficacy import efficacy_model
from gridtweak.search.gains import GainScanner, largest_gain
from gridtweak.search.scan import count_excluded, search
from gridtweak.solve.problem import Problem
from gridtweak.solve.proof import Bounds, Coverage
from gridtweak.solve.replay import solve_for_attack
from gridtweak.solve.response import Tweak
from gridtweak.studies.checks import checked, is_ac
from gridtweak.studies.constraints import Constraints
from gridtweak.studies.in_ac import AcStudy
from gridtweak.studies.replay import played_out, without_devices
from gridtweak.studies.results import MaxEfficacy
from gridtweak.studies.tables import gains_table, warn_if_cut_short


class _Found(NamedTuple):
    attack: Lines
    tweak: Tweak | None  # the response, if the route had it to hand
    bound_mw: float  # on any attack's gain
    coverage: Coverage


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

    `attrs` counts the attacks: in `total`, `seen` by the search, and `excluded` by the islanding rule.
    `attrs["complete"]` and `attrs["proven"]` are false, with a warning, if the time limit cut the search short:
    each row is then still exact, but some may be missing. `constraints` are your own, as in `respond`.

    With `physics="ac"`, both loads served are checked local optima, and `bound_mw` is the most that any response
    could serve. `attrs["proven"]` then also needs the bounds to have
    met. `attrs["unsolved"]` lists the attacks with no solution, and `attrs["notes"]` says what was searched.
    """
    problem = checked(grid, threat, devices, time_limit_s, jobs, constraints)
    if is_ac(physics):
        return warn_if_cut_short(AcStudy(grid, problem).efficacy(ties=ties))
    findings = search("gains", problem, partial(GainScanner, ties=None if ties else 1))
    return warn_if_cut_short(gains_table(problem, findings, ties=ties))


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
    return largest(problem, method)


def largest(problem: Problem, method: str = "search") -> MaxEfficacy:
    found = _by_theorem_6(problem) if method == "milp" else _by_search(problem)
    events, response = played_out(problem, found.attack, found.tweak)
    bounds = Bounds(response.gain_mw, found.bound_mw, gap=problem.net.tolerance.gap_mw)
    return MaxEfficacy(
        attack=found.attack,
        gain_mw=response.gain_mw,
        lines=tuple(response.reactance_factor),
        gain_bound_mw=bounds.reported,
        proven=bounds.proven,
        excluded=found.coverage.excluded,
        cascade=events,
        response=response,
        coverage=found.coverage,
    )


def _by_search(problem: Problem) -> _Found:
    findings = search("gains", problem, partial(GainScanner, largest=True))
    coverage = findings.coverage(problem)
    best = largest_gain(findings.found, problem.net.tolerance)
    if best is None:
        return _Found(
            attack=(),
            tweak=without_devices(problem.net, ()),
            bound_mw=0.0 if coverage.complete else problem.most_shed_mw,
            coverage=coverage,
        )
    tweak = best.tweak
    with problem.deadline.enforced():
        tweak = next(Responder(problem.net, problem.devices).ties(best.failed, best.tweak))
    bound_mw = best.gain_mw if coverage.complete else problem.most_shed_mw
    return _Found(attack=best.attack, tweak=tweak, bound_mw=bound_mw, coverage=coverage)


def _by_theorem_6(problem: Problem) -> _Found:
    net = problem.net
    attack: Lines = ()
    bound_mw = problem.most_shed_mw
    with problem.deadline.extended(GRACE_S).enforced():
        model = efficacy_model(net, problem.threat, problem.devices)
        add_twin_order(model, net.device_lines(problem.devices))
        attack, outcome = solve_for_attack(model, problem.threat, (), problem.deadline)
        bound_mw = min(bound_mw, outcome.bound * net.base_mva)
    return _Found(attack=attack, tweak=None, bound_mw=bound_mw, coverage=count_excluded(problem))
