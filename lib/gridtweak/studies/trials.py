"""The largest gain at many random load levels."""

from dataclasses import replace
from operator import attrgetter

import numpy as np
import pandas as pd

from gridtweak.grid.errors import InputError, check_count, check_number
from gridtweak.grid.game import Devices, Threat, refuse_switches
from gridtweak.grid.grid import Grid
from gridtweak.search.trials import Trial, run_trials
from gridtweak.solve.problem import Problem
from gridtweak.solve.proof import Coverage
from gridtweak.studies.checks import checked
from gridtweak.studies.results.replay import check_row
from gridtweak.studies.results.tables import labelled, warn_if_cut_short

MAX_TRIAL_ATTACKS = 2_000_000  # they are all held in memory, to be shared
MAX_LOAD_FACTORS = 20_000_000  # trials times buses; the table holds them all


def efficacy_trials(
    grid: Grid,
    threat: Threat,
    devices: Devices,
    *,
    trials: int = 500,
    spread: float = 0.1,
    seed: int = 0,
    time_limit_s: float | None = None,
    jobs: int = 1,
) -> pd.DataFrame:
    """The largest gain when each load is drawn uniformly within `spread` of its own value.

    A row for each trial: `attack`, `gain_mw`, `lines` and `ties` as in `efficacy`, and `load_factor`, which
    `grid.scale_load` takes. Every trial covers every attack. With stages, the reference bus takes up the
    change in load. A time limit drops the unfinished trials, and makes `attrs["proven"]` false.
    `attrs["excluded"]` is the most attacks that the islanding rule ruled out in any one trial.
    """
    problem = checked(grid, threat, devices, time_limit_s, jobs)
    refuse_switches(devices, "efficacy_trials")
    trials = check_count("trials", trials, least=1)
    seed = check_count("seed", seed)
    spread = check_number("spread", spread)
    if spread > 1:
        raise InputError(f"spread is a share of each load, such as 0.1, and at most 1; got {spread:g}.")
    return warn_if_cut_short(trials_of(problem, trials, spread, seed), counted="attacks, over all the trials")


def trials_of(problem: Problem, trials: int, spread: float, seed: int) -> pd.DataFrame:
    net = problem.net
    total = problem.total
    if total > MAX_TRIAL_ATTACKS:
        raise InputError(
            f"Trials take up to {MAX_TRIAL_ATTACKS:,} attacks, and k={problem.threat.k} gives {total:,}. Lower k."
        )
    most = MAX_LOAD_FACTORS // max(len(net.buses), 10)
    if trials > most:
        raise InputError(
            f"trials is at most {most:,} on this grid; got {trials:,}. Run several seeds instead."
        )
    factors = np.random.default_rng(seed).uniform(1 - spread, 1 + spread, (trials, len(net.buses)))
    factors[:, net.load_mw == 0] = 1
    done = run_trials(problem, factors)
    leader = max(done, key=attrgetter("gain_mw"), default=None)
    if leader and (gain := leader.gain):
        at_load = replace(problem, net=replace(net, load_mw=net.load_mw * factors[leader.trial]))
        check_row(at_load, gain)
    table = pd.DataFrame(done, columns=Trial._fields).set_index("trial").drop(columns=["excluded", "gain"])
    table["load_factor"] = [
        dict(zip(net.buses, factors[trial].tolist(), strict=True)) for trial in table.index
    ]
    excluded = max((trial.excluded for trial in done), default=0)
    coverage = Coverage(seen=len(done) * total, total=trials * total, excluded=excluded)
    return labelled(table, coverage)
