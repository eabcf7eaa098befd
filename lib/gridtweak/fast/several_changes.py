"""Clearing all overloads with several devices or switches.

`corrective_model` decides that, but two screens leave it little to do. Freeze the dispatch, so that generation and
load can only be turned down. Then the overloads can be cleared if and only if the operator's response sheds nothing.
The first screen is the transport LP, and the second the search among devices. If either must shed load, there is no
stop. If the second sheds nothing, it supplies the setting.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
import pyomo.environ as pyo

from gridtweak.devices.placement import shed_by_lines
from gridtweak.devices.responder import Responder
from gridtweak.fast.check import clears
from gridtweak.grid.game import Devices, Lines
from gridtweak.grid.network import Network
from gridtweak.models._corrective import corrective_model, frozen, widened
from gridtweak.models._network import fix_reference_angles
from gridtweak.models._response import has_own_constraints
from gridtweak.physics.flow import incidence_matrix
from gridtweak.physics.spread import require_not_stiff
from gridtweak.solve.highs import Program
from gridtweak.solve.problem import Problem
from gridtweak.solve.response import Tweak, binaries_of, tweak_of


def clear_by_milp(left: Network, flow_mw: np.ndarray, devices: Devices) -> Tweak | None:
    """The fewest changes that clear every overload, or None if none do.

    A binary that is almost 0, times a big-M, can leak power. So each answer is solved again with its binaries fixed,
    and if it then fails, a cut forbids that choice.
    """
    require_not_stiff(left, "Allow one fast device, or one fast switch.")
    model = corrective_model(frozen(left, incidence_matrix(left) @ flow_mw), (), devices)
    fix_reference_angles(model)
    model.refuted = pyo.ConstraintList()
    binaries = binaries_of(model)
    while binaries and _solved(model):
        for binary in binaries:
            binary.fix()
        if _solved(model) and clears(left, flow_mw, tweak := tweak_of(model, devices, shed_mw=0.0)):
            return tweak
        model.refuted.add(sum(1 - binary if binary.value else binary for binary in binaries) >= 1)
        for binary in binaries:
            binary.unfix()
    return None


def _solved(model: pyo.ConcreteModel) -> bool:
    program = Program(model)
    is_feasible = program.solve().value is not None
    if is_feasible:
        program.load()
    return is_feasible


class SeveralChanges:
    def __init__(self, problem: Problem) -> None:
        net = problem.net
        self._problem = problem
        self._widened = replace(widened(net), constraints=None)  # a reader's own bind only the response
        self._can_screen = not has_own_constraints(self._widened)  # a reader may have edited the response
        self._incidence = incidence_matrix(net)
        self._unclear_mw = net.tolerance.gap_mw  # a shed up to this may be rounding

    @cached_property
    def _responder(self) -> Responder:
        return Responder(replace(self._problem, net=self._widened))

    def _freeze(self, flow_mw: np.ndarray) -> Responder:
        self._responder.set_load(frozen(self._widened, self._incidence @ flow_mw))
        return self._responder

    def tweaks(self, out: Lines, flow_mw: np.ndarray) -> Iterator[Tweak]:
        """Each choice of the fewest lines that clears these flows' overloads, lowest numbers first."""
        left = self._problem.net.without(out)
        if self._can_screen:
            responder = self._freeze(flow_mw)
            least_mw = responder.least_shed_mw(out)
            if least_mw > self._unclear_mw:
                return
            best = responder.improve(out, responder.plain.shed_mw(out), least_mw, below_mw=self._unclear_mw)
            if best.shed_mw > self._unclear_mw:
                return
            if best.changes and clears(left, flow_mw, best):
                yield from (tie for tie in responder.ties(out, best) if clears(left, flow_mw, tie))
                yield best  # in case rounding has lost it among the ties
                return
        if tweak := clear_by_milp(left, flow_mw, self._problem.devices):
            yield tweak

    def clearing(self, out: Lines, flow_mw: np.ndarray, choices: list[Lines], known: set[int]) -> list[bool]:
        """For each choice of lines, whether devices there clear the overloads. Each `known` line does so alone."""
        left = self._problem.net.without(out)
        shed_mw = shed_by_lines(self._freeze(flow_mw).tweaker, out, 0.0) if self._can_screen else {}
        enough: list[set[int]] = []  # sets of lines that are known to clear them

        def does_clear(lines: Lines) -> bool:
            if not known.isdisjoint(lines) or any(part.issubset(lines) for part in enough):
                return True
            if shed_mw.get(lines, 0) > self._unclear_mw:
                return False
            devices = replace(self._problem.devices, lines=lines)
            if tweak := clear_by_milp(left, flow_mw, devices):
                enough.append(set(tweak.reactance_factor))
            return tweak is not None

        return list(map(does_clear, choices))
