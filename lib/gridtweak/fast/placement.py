"""What every fixed placement of fast devices sheds after one attack. Each may end the cascade at its own stage."""

import numpy as np

from gridtweak.devices.placement import placements, shed_by_placement
from gridtweak.devices.responder import Responder
from gridtweak.fast.overloads import overloads
from gridtweak.fast.stopper import Stopper
from gridtweak.grid.game import Lines
from gridtweak.solve.problem import Problem


def shed_by_fast_placement(problem: Problem, attacks: list[Lines]) -> list[np.ndarray | None]:
    """For each attack, the sheds in the order of `placements`; or None if time runs out."""
    ends: list[list[Lines]] = []  # by attack and placement
    least_mw: dict[Lines, float] = {}
    if not problem.deadline.passed:
        with problem.deadline.share(0.5).enforced():
            stopper = Stopper(problem)
            responder = Responder(problem)
            choices = placements(problem)
            for attack in attacks:
                outages = stopper.ends(*overloads(problem.net, attack, problem.threat), choices)
                least_mw |= {out: responder.best(out).shed_mw for out in dict.fromkeys(outages)}
                ends.append(outages)
    shed_mw = dict(zip(least_mw, shed_by_placement(problem, list(least_mw.items())), strict=True))

    def by_placement(outages: list[Lines]) -> np.ndarray | None:
        rows = [row for out in outages if (row := shed_mw[out]) is not None]
        return np.array([row[at] for at, row in enumerate(rows)]) if len(rows) == len(outages) else None

    return [*map(by_placement, ends), *[None] * (len(attacks) - len(ends))]
