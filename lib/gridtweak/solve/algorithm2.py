"""Hardening by scenario generation, which stands in for the thesis's Algorithm 2."""

from typing import Any, NamedTuple

import pyomo.environ as pyo

from gridtweak.grid.game import Devices, Threat
from gridtweak.grid.network import Network
from gridtweak.models._hardening import factor_ranges, hardening_model
from gridtweak.physics.corners import Corners, Scenario
from gridtweak.solve.adversary import Blow, blow_by_milp, blow_by_search
from gridtweak.solve.boxes import Judge, Setting, branch_and_bound, roomiest
from gridtweak.solve.ccg import Round, generate
from gridtweak.solve.highs import Program
from gridtweak.solve.replay import distance, whole_bound, zeros
from gridtweak.solve.running import Deadline

_MOST_ROUNDS = 60  # with continuous errors and settings, nothing else makes the loop finite


class Game(NamedTuple):
    net: Network
    threat: Threat
    devices: Devices
    bits: int | None  # None for the continuous range, by branch and bound
    deadline: Deadline
    jobs: int
    uncertainty: float = 0.0

    def polished(self, judge: Judge, setting: Setting) -> Setting:
        ranges = factor_ranges(self.net, self.devices, self.uncertainty)
        return roomiest(judge, setting, ranges, 2**self.bits if self.bits else None)


def algorithm_2(game: Game) -> tuple[list[Round], Blow, Blow]:
    """The rounds, and the adversary's answers to no tweak and to the best one."""
    net, threat, devices, bits, deadline, jobs, uncertainty = game
    corners, ranges = Corners(net, threat), factor_ranges(net, devices, uncertainty)
    blows: dict[tuple, Blow] = {}

    def subproblem(setting: Setting) -> tuple[float, Scenario]:
        if (key := tuple(setting.items())) not in blows:
            tweaked = net.tweaked(setting)
            if bits:
                blows[key] = blow_by_milp(tweaked, threat, uncertainty, deadline)
            else:
                blows[key] = blow_by_search(tweaked, threat, uncertainty, deadline, jobs)
        return blows[key].most, blows[key].scenario

    def master(scenarios: list[Scenario], best: Setting, upper: float) -> tuple[Setting, float]:
        judge = Judge(corners, scenarios, ruled_out=0)
        if len(scenarios) > _MOST_ROUNDS:
            return best, 0
        if bits:
            setting, bound = _master_milp(game, judge, int(upper))
        else:
            setting, bound = branch_and_bound(judge, ranges, devices.count, int(upper), deadline)
        return best if setting is None else game.polished(judge, setting), bound

    rounds = generate(master, subproblem, {}, 0.5, deadline)
    return rounds, blows[()], blows[tuple(rounds[-1].best.items())]


def _master_milp(game: Game, judge: Judge, to_beat: int) -> tuple[Setting | None, int]:
    """A setting that does better only on a threshold fails its replay, and is struck out."""
    model = hardening_model(
        game.net,
        game.threat,
        game.devices,
        judge.scenarios,
        bits=game.bits or 1,
        uncertainty=game.uncertainty,
    )
    model.corrections = pyo.ConstraintList()
    while True:
        outcome = (program := Program(model)).solve(game.deadline.left_s)
        bound = -whole_bound(-outcome.bound, 0, least=-to_beat)
        if outcome.value is None or round(outcome.value) >= to_beat:
            return None, bound
        program.load()
        lost = min(judge.of(setting := setting_of(model))[0], to_beat)
        if lost <= round(outcome.value) or game.deadline.passed:
            return setting if lost < to_beat else None, bound
        model.corrections.add(model.worst >= lost * (1 - distance_from_setting(model)))


def setting_of(model: pyo.ConcreteModel) -> Setting:
    factors = {line: round(pyo.value(model.factor[line]), 12) for line in model.has_device}
    return {line: factor for line, factor in factors.items() if factor != 1}


def distance_from_setting(model: pyo.ConcreteModel) -> Any:
    return sum(distance(binaries, zeros(binaries)) for binaries in (model.has_device, model.bit))
