"""Bounds that hold after any outage. The models take their big-M values from here."""

import numpy as np

from gridtweak.grid.network import Network


def response_flow_bound_mw(net: Network) -> np.ndarray:
    """The most that each line carries in a response: its limit, or all the power that there is to move."""
    if not net.is_passive:
        return net.limit_mw
    return np.minimum(net.limit_mw, min(net.load_mw.sum(), net.capacity_mw.sum()))


def shed_bound_mw(net: Network) -> float:
    """No outage sheds more than this, as each bus can always serve itself with no flow anywhere."""
    if net.shift_rad[net.in_service].any():
        return float(net.load_mw.sum())
    return float(np.maximum(net.load_mw - net.capacity_mw, 0).sum())
