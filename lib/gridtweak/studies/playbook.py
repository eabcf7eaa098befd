"""The operator's best responses, worked out ahead for a page that has no solver."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridtweak.devices.responder import Responder
from gridtweak.fast.attacks import attacks_of
from gridtweak.grid.game import Lines, Threat
from gridtweak.grid.network import Network
from gridtweak.outages.attacks import Attacks
from gridtweak.running import progress
from gridtweak.search.worst import search_worst
from gridtweak.solve.problem import Problem
from gridtweak.solve.proof import Coverage
from gridtweak.solve.response import Stop, Tweak
from gridtweak.studies.checks import NO_DEVICES
from gridtweak.studies.results.replay import replayed
from gridtweak.studies.results.tables import attacks_table, coverage_of

_WORST = 20  # attacks that are answered first, and on a larger grid alone
_MOST_CELLS = 250_000  # attacks times buses, up to which every attack is answered


class Reply(NamedTuple):
    tweak: Tweak
    generation_mw: np.ndarray
    shed_mw: np.ndarray


@dataclass
class Playbook:
    problem: Problem
    worst: list[Lines]  # with no devices, worst first
    coverage: Coverage  # of the search for them
    rest_mw: float  # if that is proven, no other attack sheds more than this
    failed: dict[Lines, Lines]  # by attack, with no devices
    plain: dict[Lines, Reply] = field(default_factory=dict)  # by the lines that have failed
    tweaked: dict[Lines, Reply] = field(default_factory=dict)
    # By attack. None if fast devices cannot stop it, and missing if there was no time to try.
    stops: dict[Lines, Stop | None] = field(default_factory=dict)

    def with_devices(self, attack: Lines) -> Lines | None:
        """The lines that are out when the operator responds with devices. None if there was no time to find out."""
        failed = self.failed[attack]
        if not self.problem.is_fast or failed == attack:
            return failed
        if attack not in self.stops:
            return None
        stop = self.stops[attack]
        return stop.failed if stop else failed


def usual_threat(net: Network) -> Threat:
    """As many lines, up to three, as leave every attack answered."""
    return next((Threat(k) for k in (3, 2) if _is_small(net, Threat(k))), Threat(1))


def _is_small(net: Network, threat: Threat) -> bool:
    return net.count_attacks(threat) * len(net.buses) <= _MOST_CELLS


def playbook(problem: Problem, worst: pd.DataFrame | None = None) -> Playbook:
    """`worst` lists the attacks that shed more than the intact grid, as `worst_attacks` does, if that is to hand."""
    net = problem.net
    responder = Responder(problem)
    rest_mw = responder.shed_mw(())
    is_given = worst is not None
    if worst is None:
        plain = replace(problem.within(0.5), devices=NO_DEVICES)
        worst = attacks_table(
            plain, search_worst(plain, above_mw=rest_mw + net.tolerance.no_gain_mw, top=_WORST)
        )
    top = worst.iloc[:_WORST]
    if len(top) == _WORST or (len(top) and is_given):  # the list may have been cut off
        rest_mw = top.shed_mw.min()
    failed = dict(zip(top.attack, top.failed, strict=True)) | {(): ()}
    book = Playbook(
        problem=problem,
        worst=list(top.attack),
        coverage=coverage_of(worst),
        rest_mw=float(rest_mw),
        failed=failed,
    )
    if problem.is_fast:
        attacks = attacks_of(problem)
        with problem.deadline.share(0.5).enforced():
            for attack in failed:
                book.stops[attack] = attacks.stop(attack)
    _answer(book, responder)
    if _is_small(net, problem.threat):
        for batch in Attacks.of(problem).batches():
            failed |= {batch.attack(row): batch.failed(row) for row in range(len(batch.attacks))}
        if problem.is_fast:
            with problem.deadline.share(0.5).enforced():
                for batch in attacks.batches():
                    book.stops |= {
                        batch.attack(row): batch.stops.get(row) for row in range(len(batch.attacks))
                    }
        _answer(book, responder)
    return book


def _answer(book: Playbook, responder: Responder) -> None:
    """While time lasts. The quick answers, with no devices, come first."""
    net = book.problem.net
    deadline = book.problem.deadline
    waiting = [out for out in dict.fromkeys(book.failed.values()) if out not in book.plain]
    stopped = [stop.failed for stop in book.stops.values() if stop and stop.failed not in book.tweaked]
    with_devices = list(dict.fromkeys(waiting + stopped)) if responder.can_act else []
    with progress("responses", len(waiting) + len(with_devices)) as bar, deadline.enforced():
        for out in waiting:
            if deadline.passed:
                return
            tweak = Tweak(responder.shed_mw(out), {})
            generation_mw, demand_mw = responder.plain.dispatch()
            book.plain[out] = Reply(tweak=tweak, generation_mw=generation_mw, shed_mw=net.load_mw - demand_mw)
            bar.update()
        for out in with_devices:
            if deadline.passed:
                return
            book.tweaked[out] = _with_devices(book, responder, out)
            bar.update()


def _with_devices(book: Playbook, responder: Responder, out: Lines) -> Reply:
    net = book.problem.net
    plain = book.plain.get(out)  # there is none for an outage that only a stop leaves
    if plain and plain.tweak.shed_mw <= net.tolerance.no_gain_mw:
        return plain
    tweak = responder.best(out)
    if plain and not tweak.changes:
        return plain
    checked = replayed(book.problem, out, tweak)
    return Reply(
        tweak=tweak,
        generation_mw=checked.generation_mw.to_numpy(),
        shed_mw=net.load_mw - checked.demand_mw.to_numpy(),
    )
