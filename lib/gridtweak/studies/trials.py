"""The largest gain at many random load levels."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gridtweak.grid.errors import InputError, check_count, check_number
from gridtweak.grid.game import NO_GAIN_MW, TIE_MW, Devices, Lines, Threat, refuse_switches
from gridtweak.grid.grid import Grid
from gridtweak.physics.attacks import Attacks, Batch, count_attacks
from gridtweak.physics.cascade import failed_lines, require_safe_start
from gridtweak.physics.factors import outage_factors
from gridtweak.solve import running
from gridtweak.solve.gains import GainScanner
from gridtweak.solve.progress import progress
from gridtweak.solve.running import Deadline, check_jobs
from gridtweak.studies.checks import checked_devices
from gridtweak.studies.tables import labelled

MAX_TRIAL_ATTACKS = 2_000_000  # they are all held in memory, to be shared
MAX_LOAD_FACTORS = 20_000_000  # trials times buses; the table holds them all
_BLOCK = 50  # trials that share warm solvers; fixed, so that no result depends on `jobs`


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
    """
    net = checked_devices(grid, threat, devices)
    refuse_switches(devices, "efficacy_trials")
    trials, seed, spread = (
        check_count("trials", trials, 1),
        check_count("seed", seed),
        check_number("spread", spread),
    )
    deadline, jobs = Deadline.after(time_limit_s), check_jobs(jobs)
    if spread > 1:
        raise InputError(f"spread is a share of each load, such as 0.1, and at most 1; got {spread:g}.")
    if (total := count_attacks(net, threat.k)) > MAX_TRIAL_ATTACKS:
        raise InputError(
            f"Trials take up to {MAX_TRIAL_ATTACKS:,} attacks, and k={threat.k} gives {total:,}. Lower k."
        )
    if trials > (most := MAX_LOAD_FACTORS // max(len(net.buses), 10)):
        raise InputError(
            f"trials is at most {most:,} on this grid; got {trials:,}. Run several seeds instead."
        )
    factors = np.random.default_rng(seed).uniform(1 - spread, 1 + spread, (trials, len(net.buses)))
    factors[:, net.load_mw == 0] = 1
    attacks = Attacks(net, outage_factors(net), threat)
    shared = None if threat.stages else list(attacks.batches())  # only a cascade depends on the loads
    tasks = [
        (attacks, shared, devices, factors[at : at + _BLOCK], at, deadline) for at in range(0, trials, _BLOCK)
    ]
    rows = []
    with progress("trials", trials, "trials") as bar:
        for block in running.spread(_run_block, tasks, jobs):
            rows += block
            bar.update(len(block))
    table = pd.DataFrame(rows, columns=["trial", "attack", "gain_mw", "lines", "ties", "excluded"]).set_index(
        "trial"
    )
    table["load_factor"] = [
        dict(zip(net.buses, factors[trial].tolist(), strict=True)) for trial in table.index
    ]
    return labelled(table.drop(columns="excluded"), len(table) == trials, max(table.excluded, default=0))


def _run_block(
    attacks: Attacks,
    shared: list[Batch] | None,
    devices: Devices,
    factors: np.ndarray,
    first: int,
    deadline: Deadline,
) -> list[tuple]:
    if deadline.passed:
        return []
    scanner = GainScanner(attacks.net, attacks.factors, devices, remember=True)
    winners: list[Lines] = []
    rows = []
    for trial, factor in enumerate(factors, start=first):
        net = replace(attacks.net, load_mw=attacks.net.load_mw * factor)
        if shared is None:
            require_safe_start(net)
        scanner.set_load(net)
        bar_mw = NO_GAIN_MW
        for attack in winners:  # earlier winners set a high bar at once; all the others are still screened
            failed = attack if shared else failed_lines(net, attack, attacks.threat)
            if failed is not None and (gain := scanner.gain(attack, failed, bar_mw)):
                bar_mw = max(bar_mw, gain.gain_mw - 2 * TIE_MW)
        batches = shared or replace(attacks, net=net).batches()
        gains = scanner.scan(batches, deadline, largest=True, bar_mw=bar_mw)
        if gains.seen < count_attacks(net, attacks.threat.k):
            break
        if best := gains.largest():
            best = scanner.with_ties(best, None)
            winners = [best.attack, *(attack for attack in winners if attack != best.attack)][:8]
            rows.append((trial, best.attack, round(best.gain_mw, 7), best.ties[0], best.ties, gains.excluded))
        else:
            rows.append((trial, (), 0.0, (), (), gains.excluded))
    return rows
