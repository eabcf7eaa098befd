"""Where to put devices before knowing the attack."""

from collections import Counter
from itertools import combinations

import numpy as np
import pandas as pd

from gridtweak.grid.errors import InputError, check_count, check_number
from gridtweak.grid.game import TIE_MW, Devices, Lines, Threat, refuse_switches
from gridtweak.grid.grid import Grid
from gridtweak.grid.network import Network
from gridtweak.solve.placement import shed_by_placement
from gridtweak.solve.progress import progress
from gridtweak.solve.running import Deadline, check_jobs, spread
from gridtweak.solve.tweaks import MAX_PATTERNS, count_patterns
from gridtweak.studies.checks import checked_devices
from gridtweak.studies.efficacy import efficacy
from gridtweak.studies.tables import best_first, labelled


def place(
    grid: Grid,
    threat: Threat,
    devices: Devices,
    *,
    min_gain_mw: float = 2.0,
    top: int | None = 10,
    time_limit_s: float | None = None,
    jobs: int = 1,
) -> pd.DataFrame:
    """Fixed placements of `devices.count` devices, best first: `lines` and `mean_gain_mw`.

    The mean is over the attacks on which freely placed devices gain `min_gain_mw` or more; if there
    are none, the table is empty. Every placement is scored, and `top=None` returns them all.

    `attrs["attacks"]` is the number of attacks in the mean. `attrs["proven"]` and `attrs["excluded"]`
    are as in `efficacy`.
    """
    net = checked_devices(grid, threat, devices)
    min_gain_mw, top = (
        check_number("min_gain_mw", min_gain_mw),
        None if top is None else check_count("top", top),
    )
    deadline, jobs = Deadline.after(time_limit_s), check_jobs(jobs)
    placements(net, devices)  # refuses too many before the search, not after
    gains = efficacy(grid, threat, devices, time_limit_s=deadline.share(0.5).left_s, jobs=jobs)
    noticeable = gains[gains.gain_mw >= min_gain_mw - TIE_MW]
    table = rank_placements(net, devices, noticeable, deadline, jobs).iloc[:top]
    return labelled(
        table, gains.attrs["proven"] and table.attrs["attacks"] == len(noticeable), gains.attrs["excluded"]
    )


def placements(net: Network, devices: Devices) -> list[Lines]:
    refuse_switches(devices, "Placement")
    sites = net.device_lines(devices)
    size = min(devices.count, len(sites))
    if max(count_patterns(len(sites), part) for part in range(size + 1)) > MAX_PATTERNS:
        raise InputError(
            f"There are too many ways to place {size} devices on {len(sites):,} lines: with their flow directions, "
            f"over {MAX_PATTERNS:,}. Place fewer, or name the candidates in Devices.lines."
        )
    return list(combinations(sites, size))


def rank_placements(
    net: Network, devices: Devices, gains: pd.DataFrame, deadline: Deadline, jobs: int
) -> pd.DataFrame:
    """Score every placement on these rows of `efficacy`, or on as many as there is time for."""
    load_mw, weight = float(net.load_mw.sum()), Counter(gains.failed)
    outages = list(gains.drop_duplicates("failed").itertuples())
    tasks = [(net, devices, row.failed, load_mw - row.tweaked_mw, deadline) for row in outages]
    lines = placements(net, devices)
    total_mw, scored = np.zeros(len(lines)), 0
    with progress("placements", len(tasks)) as bar:
        for row, shed_mw in zip(outages, spread(shed_by_placement, tasks, jobs), strict=True):
            if shed_mw is not None:
                total_mw += weight[row.failed] * np.maximum(load_mw - row.plain_mw - shed_mw, 0)
                scored += weight[row.failed]
            bar.update()
    table = pd.DataFrame({"lines": lines, "mean_gain_mw": total_mw / max(scored, 1)})
    table = best_first(table if scored else table.iloc[:0], "mean_gain_mw")
    table.attrs["attacks"] = scored
    return table
