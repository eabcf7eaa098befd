"""A fast change, held against the physics."""

import numpy as np

from gridtweak.grid.errors import InputError
from gridtweak.grid.network import Network
from gridtweak.physics.cascade import overloaded
from gridtweak.physics.flow import PowerFlow, incidence_matrix
from gridtweak.solve.response import Tweak


def flows_with(left: Network, flow_mw: np.ndarray, tweak: Tweak) -> np.ndarray:
    """What these flows become with the tweak, by a power flow of its own."""
    changed = left.tweaked(tweak.reactance_factor).without(tweak.opened)
    return PowerFlow(changed).flows(incidence_matrix(left) @ flow_mw)


def clears(left: Network, flow_mw: np.ndarray, tweak: Tweak) -> bool:
    """Whether the tweak splits nothing, and leaves no line overloaded."""
    if left.without(tweak.opened).islands().max() > left.islands().max():
        return False
    try:
        return not overloaded(left, flows_with(left, flow_mw, tweak)).any()
    except InputError:  # with a negative reactance, the tweak can leave a loop's flow undetermined
        return False
