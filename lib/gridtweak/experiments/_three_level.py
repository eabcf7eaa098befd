"""Set reactances, be attacked, respond with the same devices: the game of the thesis's Chapter 5."""

from collections.abc import Sequence
from functools import cache
from itertools import product

import numpy as np

from gridtweak.devices.responder import Responder
from gridtweak.grid.errors import InputError
from gridtweak.grid.game import Devices, Lines, Setting, Threat, refuse_fast, refuse_switches
from gridtweak.grid.grid import AnyGrid, network
from gridtweak.grid.network import Network
from gridtweak.physics.cascade import failed_lines, overloaded, require_safe_start
from gridtweak.physics.flow import dc_flows
from gridtweak.search.findings import incumbents
from gridtweak.search.worst import search_worst
from gridtweak.solve.ccg import Round, generate
from gridtweak.solve.problem import Problem


def first_moves(net: Network, lines: Lines, factors: Sequence[float]) -> list[Setting]:
    """Each way to give these lines one of these factors, or none, that keeps intact flows within limits."""
    settings = (
        {line: factor for line, factor in zip(lines, choice, strict=True) if factor != 1}
        for choice in product(dict.fromkeys([1, *factors]), repeat=len(lines))
    )
    return [s for s in sorted(settings, key=len) if not overloaded(net, dc_flows(net.tweaked(s))).any()]


def three_level(
    grid: AnyGrid, threat: Threat, devices: Devices, steps: int, known: Lines | None = None
) -> list[Round]:
    """Rounds whose bounds are on the worst shed. The first makes no first move.

    Every line in `devices.lines` has a device. Its first setting is 1, or one of `steps` even steps across its
    range, so the lower bound holds for those only. The response may use the whole range.
    With a `known` attack, the adversary has no other, and getting it ruled out is no defence.
    """
    net = network(grid)
    require_safe_start(net)
    refuse_switches(devices, "The three-level game")
    refuse_fast(devices, "The three-level game")
    lines = net.device_lines(devices)
    devices = Devices(len(lines), devices.low, devices.high, lines)
    settings = first_moves(net, lines, np.linspace(devices.low, devices.high, steps).round(12).tolist())
    if known is not None:
        known = net.known_lines("the known attack", known)
        settings = [s for s in settings if failed_lines(net.tweaked(s), known, threat) is not None]
        if {} not in settings:
            raise InputError(
                f'The islanding rule excludes the attack {list(known)}. Use islanding="balance".'
            )
    problem = Problem(net=net, threat=threat, devices=devices)
    responder = Responder(problem)

    @cache
    def response_mw(out: Lines | None) -> float:
        """The first setting can be undone, so it matters only through the lines that fail."""
        return 0.0 if out is None else responder.best(out).shed_mw

    @cache
    def shed_mw(choice: int, attack: Lines) -> float:
        return response_mw(failed_lines(net.tweaked(settings[choice]), attack, threat))

    def master(attacks: list[Lines], *_: object) -> tuple[Setting, float]:
        worst_mw = np.array([max(shed_mw(i, attack) for attack in attacks) for i in range(len(settings))])
        return settings[np.argmax(worst_mw <= worst_mw.min() + net.tolerance.tie_mw)], worst_mw.min()

    def subproblem(setting: Setting) -> tuple[float, Lines]:
        if known is not None:
            return shed_mw(settings.index(setting), known), known
        worst = incumbents(search_worst(problem.tweaked(setting), nominal=net).found, net.tolerance)[-1]
        return response_mw(worst.failed), worst.attack

    return generate(master, subproblem, {}, net.tolerance.gap_mw)
