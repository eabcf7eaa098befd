"""Batches of attacks whose cascades end where fast devices stop them."""

from dataclasses import dataclass

import numpy as np

from gridtweak.fast.overloads import Overload, overloads
from gridtweak.fast.stopper import Stopper
from gridtweak.grid.deadline import check_time
from gridtweak.grid.game import Lines
from gridtweak.grid.network import positions
from gridtweak.outages.attacks import Attacks, Batch, as_sets, lines_in
from gridtweak.outages.sets import analyse
from gridtweak.solve.problem import Problem
from gridtweak.solve.response import Stop


def attacks_of(problem: Problem) -> Attacks:
    """The problem's attacks, with cascades that its devices cut short if they are fast."""
    plain = Attacks.of(problem)
    if not problem.is_fast:
        return plain
    stopper = Stopper(problem, plain.factors)
    return FastAttacks(net=plain.net, factors=plain.factors, threat=plain.threat, stopper=stopper)


@dataclass(frozen=True)
class FastAttacks(Attacks):
    stopper: Stopper

    def follow(self, attacks: np.ndarray) -> Batch:
        stops: dict[int, Stop] = {}

        def try_to_stop(stage: int, row: int, failed: np.ndarray, flow_mw: np.ndarray) -> None:
            check_time()
            overload = Overload(stage=stage, failed=lines_in(failed), flow_mw=flow_mw)
            if row not in stops and (stop := self.stopper.first([overload])):
                stops[row] = stop

        # Each cascade runs on as if nothing had stopped it. That decides the islanding rule, and the gain.
        is_failed, allowed = self.cascades(attacks, on_overload=try_to_stop)
        unstopped = analyse(self.factors, as_sets(is_failed[allowed]))
        for row, stop in stops.items():
            is_failed[row] = False
            is_failed[row, positions(stop.failed)] = True
        kept = np.flatnonzero(allowed).tolist()
        return Batch(
            attacks=attacks[allowed],
            outages=analyse(self.factors, as_sets(is_failed[allowed])),
            unstopped=unstopped,
            stops={new: stops[old] for new, old in enumerate(kept) if old in stops},
            size=len(attacks),
            excluded=len(attacks) - len(kept),
        )

    def ties(self, attack: Lines, stop: Stop) -> tuple[Lines, ...]:
        found, _ = overloads(self.net, attack, self.threat)
        return self.stopper.ties(found, stop)

    def stop(self, attack: Lines) -> Stop | None:
        found, _ = overloads(self.net, attack, self.threat)
        return self.stopper.first(found)
