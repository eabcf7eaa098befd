"""Cascades in time: lines heat up, and trip one by one."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from gridtweak.grid.errors import check_number
from gridtweak.grid.game import Lines, Threat
from gridtweak.grid.grid import Grid
from gridtweak.grid.network import Network
from gridtweak.outages.attacks import Attacks
from gridtweak.outages.factors import OutageFactors
from gridtweak.physics.cascade import overloaded, rebalance
from gridtweak.physics.flow import PowerFlow, dc_flows, starting_point
from gridtweak.solve.operator import Operator
from gridtweak.studies.checks import checked
from gridtweak.studies.worst_case import worst_attacks


def trips_in_time(net: Network, attack: Lines, time_constant_s: float) -> Iterator[tuple[float, int]]:
    """When each line trips. Its heat moves towards the square of its loading, and at 1 it trips."""
    supply_mw, demand_mw = starting_point(net)
    heat = (dc_flows(net) / net.limit_mw) ** 2
    left = net.without(attack)
    now_s = 0.0
    while True:
        supply_mw, demand_mw = rebalance(supply_mw, demand_mw, left.islands())
        flow_mw = PowerFlow(left).flows(supply_mw - demand_mw)
        final = (flow_mw / net.limit_mw) ** 2
        over = np.flatnonzero(overloaded(net, flow_mw))
        if not len(over):
            return
        wait = np.log(np.maximum((final - heat)[over] / (final[over] - 1), 1))
        first = wait.round(9).argmin()
        heat = final + (heat - final) * np.exp(-wait[first])
        now_s += time_constant_s * wait[first]
        line = int(over[first]) + 1
        left = left.without([line])
        yield now_s, line


def shed_in_time(grid: Grid, k: int | Threat, time_constant_s: float) -> pd.DataFrame:
    """For each attack that sheds or trips anything: from `time_s`, when `line` trips, a response sheds `shed_mw`.

    Each attack's first row is at time 0, and its line is 0. Islands follow the rule "balance".
    `k` is the most lines attacked, or a `Threat`, whose stages and islanding rule play no part.
    """
    threat = k if isinstance(k, Threat) else Threat(k)
    problem = checked(grid, replace(threat, stages=1, islanding="balance"))
    net = problem.net
    time_constant_s = check_number("time_constant_s", time_constant_s, positive=True)
    prompt = worst_attacks(grid, replace(threat, stages=0), top=None)
    prompt_mw = dict(zip(prompt.attack, prompt.shed_mw, strict=True))
    shed_mw = cache(Operator(net).shed_mw)
    rows = []
    for batch in Attacks(net, OutageFactors(net), problem.threat).batches():
        for row in range(len(batch.attacks)):
            attack = batch.attack(row)
            out = attack
            spreads = batch.failed(row) != attack
            if spreads or attack in prompt_mw:
                rows.append((attack, 0.0, 0, prompt_mw.get(attack, 0.0)))
            for time_s, line in trips_in_time(net, attack, time_constant_s) if spreads else ():
                out = tuple(sorted((*out, line)))
                rows.append((attack, time_s, line, round(shed_mw(out), 7)))
    return pd.DataFrame(rows, columns=["attack", "time_s", "line", "shed_mw"])
