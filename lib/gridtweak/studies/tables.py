"""The tables that the verbs return: their columns, their order and their labels."""

import warnings

import pandas as pd

from gridtweak.grid.game import TIE_MW
from gridtweak.grid.network import Network
from gridtweak.solve.gains import Gains


def gains_table(net: Network, gains: Gains) -> pd.DataFrame:
    load_mw = float(net.load_mw.sum())
    rows = [
        (
            g.attack,
            load_mw - g.plain_shed_mw,
            load_mw - g.tweak.shed_mw,
            g.gain_mw,
            g.ties[0],
            g.tweak.opened,
            g.failed,
            g.ties,
        )
        for g in gains.found
    ]
    table = pd.DataFrame(
        rows, columns=["attack", "plain_mw", "tweaked_mw", "gain_mw", "lines", "opened", "failed", "ties"]
    )
    return best_first(table, "gain_mw")


def best_first(table: pd.DataFrame, by: str) -> pd.DataFrame:
    """Rounded, so that the solver's last digits decide neither the values nor the order of ties."""
    table = table.astype({name: float for name in table if name.endswith("_mw")}).round(7)
    ordered = table[by].sort_values(ascending=False, kind="stable")
    tier = (ordered.diff() < -TIE_MW).cumsum().sort_index()
    return table.loc[tier.sort_values(kind="stable").index].reset_index(drop=True)


def labelled(table: pd.DataFrame, proven: bool, excluded: int) -> pd.DataFrame:
    table.attrs.update(proven=proven, excluded=excluded)
    if not proven:
        warnings.warn("The time limit ended the search early, so this table is incomplete.", stacklevel=3)
    return table
