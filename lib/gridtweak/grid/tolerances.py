"""Every tolerance that an answer depends on, with its reason.

Each tolerance on power is well above the one before it, so that the error allowed in one step of a
computation cannot decide the next.
"""

import math
from dataclasses import asdict, dataclass

_ORDINARY_MW = (1.0, 1e6)  # total loads: from a feeder to a continent


@dataclass(frozen=True)
class Tolerances:
    """The tolerances on power, smallest first. `trip_mw` and `no_gain_mw` are part of the game's definition."""

    balance_mw: float = 5e-9  # a mismatch or an injection this small is rounding in a sum
    margin_mw: float = 2e-8  # a screen keeps this far inside each limit, which covers that mismatch
    solver_mw: float = 1e-7  # how far HiGHS may miss a constraint
    trip_mw: float = 1e-6  # a line trips when its flow exceeds its limit by more than this
    tie_mw: float = 1e-5  # two amounts of load this close are equal
    no_gain_mw: float = 1e-4  # a gain up to this is none
    gap_mw: float = 1e-3  # the optimality gap of a proven answer; big-M × WHOLE allows no smaller one

    @classmethod
    def for_load(cls, load_mw: float) -> "Tolerances":
        """Outside the ordinary range they scale with the total load, so that no answer depends on its unit."""
        least_mw, most_mw = _ORDINARY_MW
        scale = load_mw / 1000 if 0 < load_mw < least_mw else max(1.0, load_mw / most_mw)
        return cls(**{name: scale * default_mw for name, default_mw in asdict(cls()).items()})

    @property
    def scale(self) -> float:
        """The ratio of these tolerances to the defaults: 1 on an ordinary grid."""
        return self.trip_mw / Tolerances.trip_mw

    @property
    def digits(self) -> int:
        """The decimals of a MW that a table keeps. Any further ones are the solver's noise."""
        return round(-math.log10(self.solver_mw))


ORDINARY = Tolerances()

# HiGHS. It gets each model in units in which these mean the same on every grid.
FEASIBLE = 1e-9  # the most by which a constraint, or the sign of a dual value, may be missed
WHOLE = 1e-7  # the integrality tolerance, and also a MILP's absolute optimality gap
COUNT = 1e-3  # a solver's bound on a count is widened by this before it is rounded to a whole number
ANGLE_MARGIN = 1e-5  # of the unit of angle: added to a bound that a MILP proves on an angle
OWN_MODEL = 1e-4  # the most by which a solution of a reader's model may miss a constraint or its dual bound
NOISE = 1e-12  # a term this small beside the others in its sum is rounding

# Conditioning. Floating point holds 16 digits, and a ratio of 10^n between the data can cost n of them.
PIVOT = 1e-5  # an outage whose pivot has shrunk below this share of its terms gets a power flow of its own
PROBE = 1e-10  # outage factors that miss a test flow by this share of it are not used at all
STIFF = 1e6  # past this ratio, flows are refined, and no mixed-integer program is trusted
WARM = 1e9  # past this ratio between reactances, an LP is rebuilt for each outage, and not warm-started
SPREAD = 1e13  # past this ratio between reactances, or between the load and a limit, the grid is refused
SINGULAR = 1e10  # reactances round a loop that cancel to one part in this many leave its flow undetermined

# Searches that stop refining.
PRICE_TIE_PER_H = 1e-4  # two costs this close are equal
COST_CHECK = 1e-6  # of a dispatch's cost: how far a replay may be from it
FINE_PRICE = 1e-7  # per MWh: a rising price is cut into steps no finer than this
NARROWEST_BOX = 1e-7  # a range of device factors whose ends differ by this share is not split again
SAME_LOADING = 1e-11  # lines whose loadings are this close, at every corner of such a range, trip together
SHAVES = (0.0, 1e-8, 1e-6)  # shares taken off the limits in turn, while rounding leaves a dispatch over one
