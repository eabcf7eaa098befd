"""A whole screen in a few lines, as an example for whoever adds one."""

import numpy as np
import pytest

import gridtweak as gt
import gridtweak.screens
from gridtweak.outages.sets import flows_after
from gridtweak.screens.screen import Screen
from routes import Routed


class Unchanged(Screen):
    """An outage sheds nothing if it splits nothing, and the starting dispatch still fits."""

    struck_off = 0

    def unproven(self, outages, rows, ceiling_mw):
        net = self.problem.net
        intact_mw = self.factors.flows((net.generation_mw - net.load_mw)[None])
        flow_mw = flows_after(outages, intact_mw)[rows]
        fits = (np.abs(flow_mw) <= net.limit_mw - net.tolerance.margin_mw).all(axis=1)  # false for a NaN
        is_proven = fits & (outages.split[rows] < 0) & (ceiling_mw >= 0)
        Unchanged.struck_off += is_proven.sum()
        return rows[~is_proven]


def test_a_new_screen_needs_only_one_method(rts, monkeypatch):
    """RTS-96 starts balanced, and within its units' capacities. A screen for any grid would have to check that."""
    monkeypatch.setattr(gridtweak.screens.screen, "Unchanged", Unchanged, raising=False)
    worst = Routed(screen="screen:Unchanged").worst_case(rts, gt.Threat(2))
    assert worst.proven and worst.shed_mw == pytest.approx(194)
    assert Unchanged.struck_off > 500
