"""The assumptions that a PSS/E case may need, in the order in which they are noted."""

from enum import Enum

JUMPER_PU = 1e-6  # the reactance given to lines that have none, where they form a loop


class Assumption(Enum):
    """In each text, `{}` stands for the number of records concerned and the line of the first."""

    ISOLATED_BUS = "Buses of type 4 ({}) are out of service, with their loads, units and lines."
    VOLTAGE_DEPENDENT_LOAD = (
        "Loads with a constant-current or constant-admittance part ({}) are taken at 1 per unit voltage."
    )
    DISTRIBUTED_GENERATION = "Distributed generation ({}) is taken off its load."
    LINE_SHUNT = "Line shunts ({}) are moved to their buses, and stay when the line is lost."
    NO_LOAD_LOSS = "No-load losses of transformers ({}) are left out, in DC and in AC."
    INDUCTION_MACHINE = "Induction machines ({}) are loads of their PSET, with no reactive power."
    SWITCHED_SHUNT = "In AC, switched shunts ({}) run from 0 to their saved size, BINIT."
    SHUNT_WITHOUT_BUS = "Switched shunts at unknown buses ({}) are left out."
    NO_MAXIMUM = (
        "Units with no real maximum ({}) can make 9,999 MW or more, so load shed may be too "
        "low. Give each a PT."
    )
    NO_MINIMUM = "Units with no real minimum ({}) run down to 0 MW, or to their PG if that is negative."
    ABOVE_MAXIMUM = "Units with PG or PB above PT ({}) are held to PT by a dispatch and after an attack."
    UNIT_AT_LOAD_BUS = "Units at buses of type 1 ({}) run. Set their STAT to 0 if they should not."
    BASE_LOAD_UNIT = "Units marked as base load ({}) may change their output like any other."
    SWING_WITHOUT_UNIT = "Swing buses with no unit in service ({}) are ordinary buses."
    NO_FIRST_RATING = "Lines whose first rating is 0 ({}) have no limit, although they have a later rating."
    FLOW_CONTROL = "Phase shifters that control a flow ({}) stay at their saved angle."
    IMPEDANCE_CORRECTED = "Impedance correction tables ({}) are applied at the saved ratio or angle."
    BUS_TO_BUS_CORRECTION = (
        "Corrections meant for bus-to-bus impedances ({}) are applied to the windings' own instead."
    )
    ZERO_FOR_DEFAULT = "Transformers with a CW, CZ or WINDV of 0 ({}) take the default for it."
    MISSING_CORRECTION = "Windings that name a missing impedance correction table ({}) are not corrected."
    THREE_WINDINGS = (
        "Three-winding transformers ({}) are each three lines and a star bus. An attack takes one winding."
    )
    JUMPER_LOOP = (
        f"Lines of no reactance that form loops ({{}}) get {JUMPER_PU:g} per unit, to share their flow."
    )
    REPEATED_IDENTIFIER = (
        "Records that repeat the buses and identifier of an earlier one ({}) count as further equipment."
    )
    DC_LINE = (
        "DC lines ({}) are fixed injections at their schedules, added to the loads at their ends. "
        "In AC, only a VSC makes or draws reactive power."
    )
    MULTI_TERMINAL_DC = (
        "Multi-terminal DC lines ({}) are fixed injections with no losses, added to the loads."
    )
    SERIES_FACTS = (
        "Series FACTS devices ({}) are fixed injections of their PDES, added to the loads at their ends."
    )
    MULTI_SECTION_LINE = "The sections of multi-section lines ({}) are separate lines, which fail one by one."
    OPEN_SWITCH = "Open switches and dead nodes within substations ({}) are ignored: each bus stays whole."
