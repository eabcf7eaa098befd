"""The adversary's best attacks against the operator's best response.

Each verb checks its arguments into a `Problem`, and hands that to a function whose name ends in `_of`. A module that
needs Numba or CasADi is imported where it is first used, so that the thesis's own methods run without them.
"""

import math
from dataclasses import replace

import pandas as pd

from gridtweak.grid.errors import InputError, check_choice
from gridtweak.grid.game import Devices, Threat, refuse_fast
from gridtweak.grid.grid import Grid
from gridtweak.models._cascade import require_expressible
from gridtweak.models._response import require_dual
from gridtweak.search.bottleneck import bottleneck_attack
from gridtweak.search.counting import count_excluded
from gridtweak.solve.algorithm1 import improve_by_columns
from gridtweak.solve.incumbent import Incumbent, Progress
from gridtweak.solve.problem import Problem
from gridtweak.studies.checks import check_top, checked, in_ac, is_ac, or_none
from gridtweak.studies.constraints import Constraints
from gridtweak.studies.results import WorstCase
from gridtweak.studies.results.replay import played_out
from gridtweak.studies.results.tables import attacks_table, warn_if_cut_short

_NO_DEVICES_TRIED = "The time ran out before devices were tried on this attack, so they may lower its shed."
_NO_BOUND = (
    "The search did not finish, and found no bound: shed_bound_mw is only the most that the grid could ever shed. "
    "Allow more time or more jobs, or expose fewer lines."
)


def worst_case(
    grid: Grid,
    threat: Threat,
    devices: Devices | None = None,
    *,
    method: str = "search",
    columns: str = "reactances",
    physics: str = "dc",
    time_limit_s: float | None = None,
    jobs: int = 1,
    constraints: Constraints | None = None,
) -> WorstCase:
    """The attack that sheds the most load, after its cascade and the best response.

    Args:
        method: `"search"` screens every attack. `"ccg"` is the thesis's Algorithm 1; it uses one
            job, and may return any of several attacks that tie.
        columns: What Algorithm 1 keeps of a response: its `"reactances"`, or the thesis's `"binaries"`.
        physics: With `"ac"`, every attack gets the AC response of `respond`. Stages still run in DC.
        time_limit_s: Stop after about this long, with the best attack found and a valid bound. If the search is
            far from able to finish, the time goes to a minimum cut for the attack, and to Algorithm 1 for the bound.
        jobs: Worker processes; -1 is one for each core. The answer does not depend on it.
        constraints: Your own, as in `respond`. The search then builds and solves an LP for every outage.
    """
    problem = checked(grid, threat, or_none(devices), time_limit_s, jobs, constraints)
    check_choice("method", method, ("search", "ccg"))
    check_choice("kind of columns", columns, ("reactances", "binaries"))
    if is_ac(physics):
        if method == "ccg":
            raise InputError('Algorithm 1 rests on the dual of an LP, which AC lacks. Use method="search".')
        return in_ac(grid, problem).worst_case()
    if method == "ccg":
        return _by_algorithm_1(problem, columns)
    return worst_case_of(problem)


def worst_case_of(problem: Problem) -> WorstCase:
    from gridtweak.search.anytime import WorstCaseSearch

    return as_worst_case(WorstCaseSearch(problem).run())


def _by_algorithm_1(problem: Problem, columns: str) -> WorstCase:
    require_expressible(problem.net, problem.threat)
    require_dual(problem.net)
    refuse_fast(problem.devices, "Algorithm 1")
    incumbent = Incumbent(problem)
    incumbent.attack = bottleneck_attack(problem.within(0.5))
    improve_by_columns(incumbent, problem, columns)
    incumbent.coverage = count_excluded(problem)
    if not incumbent.bounds(incumbent.shed_mw).proven:  # then only the attacks that are ruled out are settled
        incumbent.coverage = replace(incumbent.coverage, seen=incumbent.coverage.excluded)
    return as_worst_case(incumbent)


def worst_attacks(
    grid: Grid,
    threat: Threat,
    devices: Devices | None = None,
    *,
    top: int | None = 20,
    physics: str = "dc",
    time_limit_s: float | None = None,
    jobs: int = 1,
    constraints: Constraints | None = None,
) -> pd.DataFrame:
    """The `top` attacks that shed the most load, worst first; with `top=None`, all that shed any.

    The columns are `attack`; the lines `failed` after its cascade; and `shed_mw` after the best response.
    Ties go to the fewest lines, and then to the lowest numbers. `attrs` and `constraints` are as in `efficacy`.

    With `physics="ac"`, `shed_mw` is an upper bound and `least_shed_mw` a lower one. An attack for which no
    solution was found comes last, with NaN as its shed.
    """
    problem = checked(grid, threat, or_none(devices), time_limit_s, jobs, constraints)
    top = check_top(top)
    if is_ac(physics):
        return warn_if_cut_short(in_ac(grid, problem).worst_attacks(top))
    return warn_if_cut_short(worst_attacks_of(problem, top))


def worst_attacks_of(problem: Problem, top: int | None = 20) -> pd.DataFrame:
    from gridtweak.search.worst import search_worst

    wanted = math.inf if top is None else max(top, 1)
    findings = search_worst(problem, above_mw=problem.net.tolerance.no_gain_mw, top=wanted)
    return attacks_table(problem, findings).iloc[:top]


def as_worst_case(incumbent: Incumbent) -> WorstCase:
    """The incumbent, once it has been replayed."""
    problem = incumbent.problem
    events, response = played_out(problem, incumbent.attack, incumbent.tweak, incumbent.stop)
    bounds = incumbent.bounds(response.shed_mw if response.proven else 0.0)
    coverage = incumbent.coverage
    history = pd.DataFrame(incumbent.history, columns=Progress._fields).rename_axis("step")
    notes = [] if response.proven else [_NO_DEVICES_TRIED]
    if not bounds.proven and bounds.bound >= problem.most_shed_mw - bounds.gap:
        notes.append(_NO_BOUND)
    return WorstCase(
        attack=incumbent.attack,
        shed_mw=response.shed_mw,
        shed_bound_mw=max(bounds.reported, response.shed_mw),
        proven=bounds.proven,
        excluded=coverage.excluded,
        cascade=events,
        response=response,
        history=history.round(problem.net.tolerance.digits - 2),  # later digits depend on the number of jobs
        notes=tuple(notes),
        settled_share=1 if bounds.proven else coverage.seen / coverage.total,
        coverage=coverage,
    )
