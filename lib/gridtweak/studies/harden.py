"""Setting reactances before the attack, to lose fewer lines."""

import numpy as np
import pandas as pd

from gridtweak.grid.errors import InputError, SolverError, check_choice, check_count
from gridtweak.grid.game import Devices, Threat
from gridtweak.grid.grid import Grid
from gridtweak.models._cascade import require_expressible
from gridtweak.models._hardening import factor_ranges
from gridtweak.physics.cascade import overloaded, require_safe_start
from gridtweak.physics.corners import Corners, Scenario
from gridtweak.physics.flow import dc_flows
from gridtweak.solve.algorithm2 import Game, algorithm_2
from gridtweak.solve.boxes import Judge, Setting
from gridtweak.solve.running import Deadline, check_jobs
from gridtweak.solve.saving import most_saved
from gridtweak.studies.checks import checked_devices
from gridtweak.studies.results import Cascade, Hardening, HardeningEfficacy
from gridtweak.studies.simulation import count_excluded, simulated


def harden(
    grid: Grid,
    threat: Threat,
    devices: Devices,
    *,
    uncertainty: float = 0.0,
    method: str = "search",
    bits: int = 4,
    time_limit_s: float | None = None,
    jobs: int = 1,
) -> Hardening:
    """The reactances, set beforehand, under which the worst attack loses the fewest lines.

    Intact flows stay within limits. Among equal answers, it prefers few devices and a wide margin.

    Args:
        uncertainty: At each stage the adversary may move every reactance by this much, in per unit.
            No reactance may be, or be set, below twice this.
        method: `"search"` covers the continuous range by branch and bound. `"milp"` is the thesis's
            Algorithm 2, on `2**bits` even steps across the range, so it proves nothing between them.
    """
    game = _game(grid, threat, devices, method, bits, time_limit_s, jobs, uncertainty)
    rounds, untweaked, blow = algorithm_2(game)
    setting, bounds = rounds[-1].best, (int(max(rounds[-1].lower, 0)), blow.most)
    events, margin_mw = _replayed(game, setting, blow.scenario)
    errors = np.reshape(blow.scenario.errors or np.zeros(events.flow_mw.size), events.flow_mw.shape[::-1]).T
    history = [(r.tried, int(r.upper), int(max(r.lower, 0))) for r in rounds]
    return Hardening(
        reactance_factor=setting,
        attack=events.attack,
        lines_lost=len(events.failed),
        lines_lost_untweaked=untweaked.lost,
        lines_lost_bounds=bounds,
        proven=bounds[0] == bounds[1] == blow.lost and _step(game) is None,
        step=_step(game),
        margin_mw=margin_mw,
        excluded=count_excluded(game.net.tweaked(setting), threat),
        cascade=events,
        reactance_error=pd.DataFrame(errors, events.flow_mw.index, events.flow_mw.columns),
        history=pd.DataFrame(
            history, columns=["reactance_factor", "lines_lost", "lines_lost_bound"]
        ).rename_axis("step"),
    )


def hardening_efficacy(
    grid: Grid,
    threat: Threat,
    devices: Devices,
    *,
    method: str = "search",
    bits: int = 4,
    time_limit_s: float | None = None,
    jobs: int = 1,
) -> HardeningEfficacy:
    """The attack on which reactances set beforehand, with that attack in mind, save the most lines.

    The attack must be allowed both with and without them. `method` and `bits` are as in `harden`;
    `"milp"` is the thesis's bound (4.10).
    """
    game = _game(grid, threat, devices, method, bits, time_limit_s, jobs)
    best = most_saved(game)
    events, margin_mw = _replayed(game, best.setting, Scenario(best.attack))
    untweaked = simulated(game.net, best.attack, threat)
    saved = len(untweaked.failed) - len(events.failed)
    return HardeningEfficacy(
        attack=best.attack,
        reactance_factor=best.setting,
        lines_saved=saved,
        lines_saved_bound=max(best.most, saved),
        proven=saved >= best.most and _step(game) is None,
        step=_step(game),
        margin_mw=margin_mw,
        excluded=count_excluded(game.net, threat),
        cascade=events,
        cascade_untweaked=untweaked,
    )


def _game(
    grid: Grid,
    threat: Threat,
    devices: Devices,
    method: str,
    bits: int,
    time_limit_s: float | None,
    jobs: int,
    uncertainty: float = 0.0,
) -> Game:
    net = checked_devices(grid, threat, devices)
    check_choice("method", method, ("search", "milp"))
    bits = check_count("bits", bits, least=1)
    if (negative := (net.reactance < 0) & net.in_service).any():
        raise InputError(
            f"Line {negative.argmax() + 1} has a negative reactance, so flows are not monotone in the settings and "
            "hardening has no bounds. Merge that line with the one that it compensates."
        )
    require_safe_start(net)
    factor_ranges(net, devices, uncertainty)
    if method == "milp" or uncertainty:
        require_expressible(net, threat, 'Use method="search", with no uncertainty.')
    deadline = Deadline.after(time_limit_s)
    return Game(
        net, threat, devices, bits if method == "milp" else None, deadline, check_jobs(jobs), uncertainty
    )


def _step(game: Game) -> float | None:
    if game.bits is None or not game.net.device_lines(game.devices):
        return None
    return (game.devices.high - game.devices.low) / (2**game.bits - 1)


def _replayed(game: Game, setting: Setting, scenario: Scenario) -> tuple[Cascade, float]:
    """The simulator's cascade, once it agrees with the optimizer's."""
    tweaked = game.net.tweaked(setting)
    events = simulated(tweaked, scenario.attack, game.threat, scenario.errors)
    lost, margin_mw = Judge(Corners(game.net, game.threat), [scenario], ruled_out=0).of(setting)
    if overloaded(tweaked, dc_flows(tweaked)).any() or not events.allowed or lost != len(events.failed):
        raise SolverError(
            f"The setting {setting} fails its replay. It sits on a threshold: try another device range."
        )
    return events, margin_mw
