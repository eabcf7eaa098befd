"""Remedies other than a device, each made for one attack and free to use any line."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import pandas as pd

from gridtweak.grid.errors import SolverError
from gridtweak.grid.game import Devices, Lines
from gridtweak.grid.grid import Grid, network
from gridtweak.studies.respond import respond


def rival_responses(
    grid: Grid, out: Iterable[int], uprates: Iterable[float], physics: str = "dc"
) -> pd.DataFrame:
    """The least `shed_mw` once `out` is lost, and the `lines` used, with each remedy on the line that suits it.

    The remedies are none, one device, one switch, and one limit times each of `uprates`. In AC they are local optima.
    """
    net = network(grid)
    out = net.known_lines("out", out)
    standing = net.without(out).lines

    def shed_mw(changed: Grid, lost: Lines) -> float:
        with suppress(SolverError):  # no response exists
            return respond(changed, lost, physics=physics).shed_mw
        return np.inf

    def uprated(line: int, factor: float) -> Grid:
        lines = grid.lines
        lines.loc[line, "limit_mw"] *= factor
        return grid.replace(lines=lines)

    plain_mw = shed_mw(grid, out)
    by_device = respond(grid, out, Devices(1), physics=physics)
    tried: dict[str, dict[Lines, float]] = {
        "no remedy": {},
        "device": {tuple(by_device.reactance_factor): by_device.shed_mw},
        "switch": {(line,): shed_mw(grid, (*out, line)) for line in standing},
    }
    for factor in uprates:
        tried[f"rating +{factor - 1:.0%}"] = {
            (line,): shed_mw(uprated(line, factor), out) for line in standing
        }
    rows = {}
    for remedy, by_lines in tried.items():
        sheds_mw = {(): plain_mw} | by_lines
        low_enough_mw = min(sheds_mw.values()) + net.tolerance.gap_mw
        lines = next(lines for lines, mw in sheds_mw.items() if mw <= low_enough_mw)
        rows[remedy] = {"shed_mw": sheds_mw[lines], "lines": lines}
    return pd.DataFrame.from_dict(rows, orient="index")
