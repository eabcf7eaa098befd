"""The bounds inside the mixed-integer programs, and those programs with one part exchanged."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from gridtweak.grid.errors import check_choice
from gridtweak.grid.game import Threat
from gridtweak.grid.grid import Grid, network
from gridtweak.models._attacker import Column, add_columns
from gridtweak.models._cascade import add_cascade, attack_model, cascade_model
from gridtweak.outages.factors import OutageFactors
from gridtweak.outages.sets import analyse
from gridtweak.physics import bounds
from gridtweak.physics.flow import dc_flows


def moved_mw(grid: Grid) -> float:
    """G, the total of the positive injections."""
    return bounds.moved_mw(network(grid))


def price_bound(grid: Grid) -> float:
    """P, a bound on the sum of the lines' prices after any outage."""
    return bounds.price_bound(network(grid), grid.load_mw)


def bypass_share(grid: Grid) -> pd.Series:
    """By line, the share of a transfer between its ends that goes round by other lines."""
    return pd.Series(bounds.bypass_share(network(grid)), grid.lines.index)


def detours(grid: Grid, outages: int) -> pd.Series:
    """By line, the reactance of its shortest detour, made as long as this many outages can make it."""
    net = network(grid)
    return pd.Series(bounds.detour_bounds(net, net.reactance, outages), grid.lines.index)


def angle_bounds(grid: Grid, k: int) -> pd.DataFrame:
    """Three bounds on the angle across each attacked line, and the largest seen in attacks on one or two."""
    net = network(grid)
    factors = OutageFactors(net)
    intact = dc_flows(net) / net.base_mva
    seen = np.zeros(len(net.start))
    for size in range(1, min(k, 2) + 1):
        sets = np.array(list(combinations(np.flatnonzero(net.in_service), size)))
        sets = sets[analyse(factors, sets).split < 0]
        angles = np.linalg.solve(factors.matrix[sets[:, :, None], sets[:, None, :]], intact[sets][..., None])
        np.maximum.at(seen, sets, np.abs(angles[..., 0]))
    kinds = {kind: stages[0].angle for kind, stages in _stage_bounds(grid, Threat(k, 1)).items()}
    return pd.DataFrame(kinds | {"largest seen": seen}, grid.lines.index)


def varied_cascade_model(
    grid: Grid, threat: Threat, *, big_m: str = "displaced power", margin_mw: float = 0.0
) -> pyo.ConcreteModel:
    """`cascade_model` with another of the `angle_bounds`, or with no flow within `margin_mw` of a limit."""
    model = attack_model(grid, threat)
    kinds = _stage_bounds(grid, threat)
    check_choice("bound", big_m, kinds)
    add_cascade(model, model.standing, threat, bounds=kinds[big_m], margin_mw=margin_mw)
    return model


def _stage_bounds(grid: Grid, threat: Threat) -> dict[str, list[bounds.StageBounds]]:
    net = network(grid)
    loose = bounds.cascade_bounds(net, threat, largest_reactance=net.reactance)
    return {
        "Theorem 2": [stage._replace(angle=stage.forward * net.reactance.sum()) for stage in loose],
        "detours": loose,
        "displaced power": bounds.cascade_bounds(net, threat),
    }


def directed_attacker_model(grid: Grid, threat: Threat, ways: Mapping[int, int]) -> pyo.ConcreteModel:
    """`attacker_model` with one of the thesis's columns, which fixes each flow's direction to 1 or -1."""
    model = cascade_model(grid, threat)
    add_columns(model, [Column({}, ways)], grid.load_mw)
    return model
