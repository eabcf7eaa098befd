"""What Theorem 3, as printed, makes of fixed devices. For the book's search for the causes of mismatches."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from gridtweak.grid.game import TIE_MW, Devices, Lines
from gridtweak.grid.network import Network
from gridtweak.models._printed import printed_directed_model
from gridtweak.solve.operator import Operator, WarmModel

# Bounds on a line's rows (rigid, low, high, -low, -high): by the factor's sign, then the drive's.
_ANY, _UP, _DOWN = (-np.inf, np.inf), (0, np.inf), (-np.inf, 0)
_RIGID = np.transpose([(0, 0), _ANY, _ANY, _ANY, _ANY])
_CASES = [
    np.transpose(case)
    for ends in ((_UP, _DOWN), (_DOWN, _UP))
    for case in ((_ANY, *ends, _ANY, _ANY), (_ANY, _ANY, _ANY, *ends))
]


def printed_gains_mw(net: Network, out: Lines, devices: Devices, placements: Sequence[Lines]) -> np.ndarray:
    """With its two sign variables fixed, a device makes the printed MILP an LP. Try all four cases for each."""
    lp = WarmModel(model := printed_directed_model(net, devices))
    laws = (model.rigid, model.at_low, model.at_high, model.at_minus_low, model.at_minus_high)
    rows = np.transpose([lp.program.places(law) for law in laws])
    for line_rows in rows:
        lp.program.bound_rows(line_rows, *_RIGID)
    plain_mw, least_mw = lp.shed_mw(out), Operator(net).least_shed_mw(out)
    gains_mw = []
    for lines in placements:
        slots, best_mw = [lp.slot[line - 1] for line in lines if line not in out], plain_mw
        for cases in product(_CASES, repeat=len(slots)):
            lp.program.bound_rows(rows[slots].ravel(), *np.hstack([np.empty((2, 0)), *cases]))
            best_mw = min(best_mw, lp.shed_mw(out))
            if best_mw <= least_mw + TIE_MW:
                break
        for slot in slots:
            lp.program.bound_rows(rows[slot], *_RIGID)
        gains_mw.append(plain_mw - best_mw)
    return np.array(gains_mw)
