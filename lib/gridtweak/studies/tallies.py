"""Lists of attacks, and counts over them, for the book and the report."""

from collections import Counter
from collections.abc import Iterable

import pandas as pd

from gridtweak.grid.game import NO_GAIN_MW, Devices, Lines, Threat
from gridtweak.grid.grid import Grid, network
from gridtweak.physics.attacks import Attacks, count_attacks
from gridtweak.physics.factors import outage_factors
from gridtweak.solve.gains import Gains, GainScanner
from gridtweak.solve.progress import progress
from gridtweak.solve.running import Deadline
from gridtweak.solve.search import search
from gridtweak.studies.checks import checked_game
from gridtweak.studies.tables import best_first, gains_table


def line_counts(ties: Iterable[Iterable[Lines]]) -> pd.Series:
    """For each line, the number of rows in which it belongs to at least one of the choices."""
    counts = Counter(line for choices in ties for line in set().union(*choices))
    return pd.Series(counts, dtype=int).sort_index().rename_axis("line")


def harmful_attacks(
    grid: Grid, threat: Threat, top: int | None = None, time_limit_s: float | None = None
) -> pd.DataFrame:
    """The attacks that shed load with no devices, worst first: all of them, or the `top` worst."""
    net = checked_game(grid, threat, None)
    found = search(
        net, threat, None, Deadline.after(time_limit_s), 1, above_mw=NO_GAIN_MW, top=top or float("inf")
    )
    rows = [(record.attack, record.failed, record.tweak.shed_mw) for record in found.records]
    table = best_first(pd.DataFrame(rows, columns=["attack", "failed", "shed_mw"]), "shed_mw").iloc[:top]
    total = count_attacks(net, threat.k)
    table.attrs.update(proven=found.seen == total, seen=found.seen, total=total, excluded=found.excluded)
    return table


def outcomes(grid: Grid, threat: Threat) -> pd.DataFrame:
    """Every allowed attack, with its `failed` lines and its `shed_mw` with no devices."""
    net = checked_game(grid, threat, None)
    batches = Attacks(net, outage_factors(net), threat).batches()
    rows = [(batch.attack(row), batch.failed(row)) for batch in batches for row in range(len(batch.attacks))]
    table = pd.DataFrame(rows, columns=["attack", "failed"])
    return table.merge(harmful_attacks(grid, threat)[["attack", "shed_mw"]], how="left").fillna(
        {"shed_mw": 0.0}
    )


def gains_among(grid: Grid, attacks: pd.DataFrame, devices: Devices, deadline: Deadline) -> pd.DataFrame:
    """As `efficacy`, but for these rows of `harmful_attacks`, or as many as there is time for."""
    net = network(grid)
    scanner, gains = GainScanner(net, outage_factors(net), devices), Gains()
    with progress("gains", len(attacks)) as bar, deadline.enforced():
        for row in attacks.itertuples():
            if deadline.passed:
                break
            if gain := scanner.gain(row.attack, row.failed, NO_GAIN_MW):
                gains.found.append(scanner.with_ties(gain, 1))
            gains.seen += 1
            bar.update()
    table = gains_table(net, gains).drop(columns=["ties", "opened"])
    table.attrs["seen"] = gains.seen
    return table
