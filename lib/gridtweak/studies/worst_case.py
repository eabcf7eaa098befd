"""The adversary's best attack against the operator's best response."""

from typing import NamedTuple

import pandas as pd

from gridtweak.grid.errors import check_choice
from gridtweak.grid.game import TIE_MW, Devices, Lines, Threat
from gridtweak.grid.grid import Grid
from gridtweak.grid.network import Network
from gridtweak.models._cascade import is_expressible
from gridtweak.physics.attacks import count_attacks
from gridtweak.physics.bounds import shed_bound_mw
from gridtweak.physics.cascade import failed_lines
from gridtweak.solve.algorithm1 import GAP_MW, algorithm_1
from gridtweak.solve.bottleneck import bottleneck_attack
from gridtweak.solve.response import Tweak
from gridtweak.solve.running import Deadline, check_jobs
from gridtweak.solve.search import Findings, search
from gridtweak.solve.switching import quickest_response
from gridtweak.studies.checks import checked_game, usable
from gridtweak.studies.respond import replayed
from gridtweak.studies.results import WorstCase
from gridtweak.studies.simulation import cascade, count_excluded

_FEW_ATTACKS = 1_000_000  # about a second of searching, on a small grid


class _Answer(NamedTuple):
    attack: Lines
    tweak: Tweak | None  # the response, if the method has it to hand
    bound_mw: float
    excluded: int
    history: list[tuple[Lines, float, float]]

    def then(self, later: "_Answer", excluded: int) -> "_Answer":
        """After a method that started from this answer. The bound so far still holds."""
        if not later.history:
            return self
        steps = [
            (attack, shed_mw, min(bound_mw, self.bound_mw)) for attack, shed_mw, bound_mw in later.history
        ]
        return _Answer(later.attack, later.tweak, steps[-1][2], excluded, self.history + steps)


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
        time_limit_s: Stop after about this long, with the best attack found and a valid bound. If the
            search cannot finish, the time goes to a minimum cut for the attack, and to Algorithm 1 for the bound.
        jobs: Worker processes; -1 is one for each core. The answer does not depend on it.
    """
    net = checked_game(grid, threat, devices)
    check_choice("method", method, ("search", "ccg"))
    check_choice("kind of columns", columns, ("reactances", "binaries"))
    devices, deadline, jobs = usable(net, devices), Deadline.after(time_limit_s), check_jobs(jobs)
    if method == "ccg":
        answer = _by_columns(net, threat, devices, columns, deadline)._replace(
            excluded=count_excluded(net, threat)
        )
    elif deadline.is_set:
        answer = _in_time(net, threat, devices, deadline, jobs)
    else:
        answer = _searched(net, threat, search(net, threat, devices, deadline, jobs))
    events = cascade(grid, answer.attack, threat.stages, threat.islanding)
    response = replayed(net, events.failed, answer.tweak or quickest_response(net, events.failed, devices))
    proven = answer.bound_mw - response.shed_mw <= GAP_MW
    bound_mw = response.shed_mw if proven else answer.bound_mw
    history = pd.DataFrame(answer.history, columns=["attack", "shed_mw", "shed_bound_mw"]).rename_axis("step")
    history = history.round(5)  # the last digits depend on how the work was divided
    return WorstCase(
        answer.attack, response.shed_mw, bound_mw, proven, answer.excluded, events, response, history
    )


def _in_time(net: Network, threat: Threat, devices: Devices | None, deadline: Deadline, jobs: int) -> _Answer:
    """Search briefly. If that is not enough, find a strong attack, and then prove or bound it as time allows."""
    found = search(net, threat, devices, deadline.share(0.1), 1)
    answer, total = _searched(net, threat, found), count_attacks(net, threat.k)
    if found.seen == total or deadline.passed or not net.lines:
        return answer
    # The search speeds up as its pool fills, and its first moments may have gone on loading the kernels.
    may_finish = total < max(found.seen * 20 * jobs, _FEW_ATTACKS)
    attack = bottleneck_attack(net, threat, deadline.share(0.3 if may_finish else 0.6))
    tweak = None
    with deadline.enforced():
        tweak = quickest_response(net, failed_lines(net, attack, threat) or (), devices)
    if tweak is None:
        return answer
    if answer.tweak is None or tweak.shed_mw > answer.tweak.shed_mw + TIE_MW:
        answer = answer._replace(
            attack=attack, tweak=tweak, history=[*answer.history, (attack, tweak.shed_mw, answer.bound_mw)]
        )
    if total > _FEW_ATTACKS and is_expressible(net, threat) and len(net.start) <= 500:
        share = deadline.share(0.15 if may_finish else 1)
        answer = answer.then(
            _by_columns(net, threat, devices, "reactances", share, answer.attack), found.excluded
        )
        if answer.bound_mw - answer.history[-1][1] <= GAP_MW:
            return answer._replace(excluded=count_excluded(net, threat))
        if not may_finish:
            return answer
    found = search(net, threat, devices, deadline, jobs, above_mw=answer.history[-1][1] - 2 * TIE_MW)
    return answer.then(_searched(net, threat, found), found.excluded)


def _searched(net: Network, threat: Threat, found: Findings) -> _Answer:
    bound_mw = shed_bound_mw(net)
    records = found.milestones()
    history = [(record.attack, record.tweak.shed_mw, bound_mw) for record in records]
    attack, _, tweak = records[-1] if records else ((), (), None)
    if records and found.seen == count_attacks(net, threat.k):
        bound_mw = history[-1][1]
        history[-1] = attack, bound_mw, bound_mw
    return _Answer(attack, tweak, bound_mw, found.excluded, history)


def _by_columns(
    net: Network,
    threat: Threat,
    devices: Devices | None,
    columns: str,
    deadline: Deadline,
    first: Lines | None = None,
) -> _Answer:
    rounds, load_mw = algorithm_1(net, threat, devices, columns, deadline, first), float(net.load_mw.sum())
    history = [(r.tried, load_mw - r.upper, min(load_mw - r.lower, shed_bound_mw(net))) for r in rounds]
    return _Answer(rounds[-1].best, None, history[-1][2], 0, history)
