"""The most lines that a setting saves against a known attack: the thesis's bound (4.10)."""

from typing import NamedTuple

import pyomo.environ as pyo

from gridtweak.grid.game import Lines
from gridtweak.models._hardening import factor_ranges, hardening_efficacy_model
from gridtweak.physics.attacks import count_attacks
from gridtweak.physics.cascade import failed_lines
from gridtweak.physics.corners import Corners, Scenario
from gridtweak.solve.adversary import count_losses
from gridtweak.solve.algorithm2 import Game, distance_from_setting, setting_of
from gridtweak.solve.boxes import Judge, Setting, branch_and_bound
from gridtweak.solve.highs import Program
from gridtweak.solve.replay import correct, distance, whole_bound, zeros


class Saving(NamedTuple):
    attack: Lines = ()
    setting: Setting = {}
    saved: int = 0
    most: int = 0  # no attack and setting save more


def most_saved(game: Game) -> Saving:
    corners = Corners(game.net, game.threat)
    best = _saving_by_milp(game, corners) if game.bits else _saving_by_search(game, corners)
    return best._replace(setting=game.polished(judge_of(corners, best.attack), best.setting))


def judge_of(corners: Corners, attack: Lines) -> Judge:
    """Getting an attack ruled out does not count as saving lines."""
    return Judge(corners, [Scenario(attack)], ruled_out=len(corners.net.start) + 1)


def _saving_by_search(game: Game, corners: Corners) -> Saving:
    losses = count_losses(game.net, game.threat, game.deadline, game.jobs, tripping=True)
    ranges, best = factor_ranges(game.net, game.devices), Saving()
    most = 0 if losses.seen == count_attacks(game.net, game.threat.k) else len(game.net.lines)
    for attack, lost in losses.by_attack.items():
        if lost - len(attack) > best.saved:  # the attacked lines cannot be saved
            setting, fewest = None, len(attack)
            if not game.deadline.passed:
                judge = judge_of(corners, attack)
                setting, fewest = branch_and_bound(
                    judge, ranges, game.devices.count, lost - best.saved, game.deadline
                )
            if setting is not None:
                best = Saving(attack, setting, lost - int(judge.of(setting)[0]))
            most = max(most, lost - fewest)
    return best._replace(most=most)


def _saving_by_milp(game: Game, corners: Corners) -> Saving:
    model = hardening_efficacy_model(game.net, game.threat, game.devices, bits=game.bits or 1)
    model.corrections = pyo.ConstraintList()
    best = Saving()
    while True:
        outcome = (program := Program(model)).solve(game.deadline.left_s)
        most = whole_bound(outcome.bound, len(model.lines), least=best.saved)
        if outcome.value is None:
            return best._replace(most=most)
        program.load()
        attack, setting = zeros(model.standing), setting_of(model)
        failed = failed_lines(game.net, attack, game.threat)
        if (
            failed is not None
            and (saved := len(failed) - judge_of(corners, attack).of(setting)[0]) > best.saved
        ):
            best = Saving(attack, setting, int(saved))
        if best.saved >= most or game.deadline.passed:
            return best._replace(most=max(most, best.saved))
        if failed != zeros(model.left):
            correct(model, attack, failed)
        else:
            model.corrections.add(distance(model.standing, attack) + distance_from_setting(model) >= 1)
