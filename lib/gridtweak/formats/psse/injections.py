"""The loads, shunts and generators of a PSS/E case."""

import math
from collections.abc import Iterator

from gridtweak.formats.psse.assumptions import Assumption
from gridtweak.formats.psse.case import LOAD_BUS, SWING, Case
from gridtweak.formats.psse.records import Record
from gridtweak.formats.units import Unit, reactive_source

_NO_LIMIT = 9999.0  # PSS/E's default for PT and QT, in MW and Mvar; its negative is the default for PB and QB
# Values of WMOD.
_WITHIN_POWER_FACTOR = 2
_AT_POWER_FACTOR = 3
_FIXED_REACTIVE_POWER = 4


def add_loads_and_shunts(case: Case) -> None:
    for bus, load in case.in_service("load", "STATUS"):
        _add_load(case, bus, load)
    for bus, shunt in case.in_service("fixed shunt", "STATUS"):
        case.add_shunt(bus, shunt.number("GL"), shunt.number_or_nan("BL"))
    for shunt in case.sections["switched shunt"]:
        bus = shunt.integer("I")
        if bus not in case.bus_records:  # only AC needs it, so the file is not refused
            case.assume(Assumption.SHUNT_WITHOUT_BUS, shunt)
        elif case.buses_in_service(bus) and shunt.number_or_nan("STAT", default=1):
            case.add_to_bus(bus, shunt_mvar=shunt.number_or_nan("BINIT"))
            case.assume(Assumption.SWITCHED_SHUNT, shunt)
    for bus, machine in case.in_service("induction machine", "STAT"):
        case.add_to_bus(bus, load_mw=machine.number("PSET", default=None))
        case.assume(Assumption.INDUCTION_MACHINE, machine)


def _add_load(case: Case, bus: int, load: Record) -> None:
    """A load has parts of constant power, current and admittance, and may have distributed generation."""
    distributed_mw = load.number("DGENP")
    distributed_mvar = load.number_or_nan("DGENQ")
    if not load.integer("DGENF", among=(0, 1)):  # the generation is switched off
        distributed_mw = 0.0
        distributed_mvar = 0.0
    load_mw = load.number("PL") + load.number("IP") + load.number("YP")
    # YQ is an admittance, so it is negative where the load draws reactive power.
    load_mvar = load.number_or_nan("QL") + load.number_or_nan("IQ") - load.number_or_nan("YQ")
    case.add_to_bus(bus, load_mw=load_mw - distributed_mw, load_mvar=load_mvar - distributed_mvar)
    if load.number("IP") or load.number("YP"):
        case.assume(Assumption.VOLTAGE_DEPENDENT_LOAD, load)
    if distributed_mw:
        case.assume(Assumption.DISTRIBUTED_GENERATION, load)


def read_units(case: Case) -> list[Unit]:
    units = [_unit(case, bus, generator) for bus, generator in case.in_service("generator", "STAT")]
    buses_with_units = {unit.bus for unit in units}
    for bus, record in case.bus_records.items():
        if case.bus_type[bus] == SWING and bus not in buses_with_units:
            case.assume(Assumption.SWING_WITHOUT_UNIT, record)
    return [*units, *_compensators(case)]


def _compensators(case: Case) -> Iterator[Unit]:
    """The shunt side of each FACTS device, such as a STATCOM, and each converter of a VSC line."""
    for device in case.sections["FACTS"]:
        bus = case.bus(device)
        if device.integer("MODE", default=1) and case.buses_in_service(bus):
            size_mvar = device.number_or_nan("SHMX", default=_NO_LIMIT)
            yield reactive_source(bus, low_mvar=-size_mvar, high_mvar=size_mvar)
    for line in case.sections["VSC DC"]:
        is_running = line.integer("MDC", default=1) and all(end.integer("TYPE") for end in line.parts)
        if is_running and case.buses_in_service(*map(case.bus, line.parts)):
            for end in line.parts:
                low_mvar = end.number_or_nan("MINQ", default=-_NO_LIMIT)
                high_mvar = end.number_or_nan("MAXQ", default=_NO_LIMIT)
                yield reactive_source(case.bus(end), low_mvar=low_mvar, high_mvar=high_mvar)


def _unit(case: Case, bus: int, generator: Record) -> Unit:
    power_mw = generator.number("PG")
    low_mw = generator.number("PB", default=-_NO_LIMIT, most=math.inf)
    high_mw = generator.number("PT", default=_NO_LIMIT, most=math.inf)
    if high_mw == -math.inf:
        raise generator.field_error("PT", "a number of ordinary size")
    if high_mw >= _NO_LIMIT:
        case.assume(Assumption.NO_MAXIMUM, generator)
    if max(power_mw, low_mw) > high_mw:
        case.assume(Assumption.ABOVE_MAXIMUM, generator)
    if low_mw <= -_NO_LIMIT:
        case.assume(Assumption.NO_MINIMUM, generator)
        low_mw = min(power_mw, 0)
    if case.bus_type[bus] == LOAD_BUS:
        case.assume(Assumption.UNIT_AT_LOAD_BUS, generator)
    if generator.number("BASLOD"):
        case.assume(Assumption.BASE_LOAD_UNIT, generator)
    low_mvar, high_mvar = _reactive_range_mvar(generator)
    return Unit(
        bus=bus,
        power_mw=power_mw,
        low_mw=min(low_mw, high_mw),
        high_mw=high_mw,
        offers=None,
        reference=case.bus_type[bus] == SWING,
        low_mvar=low_mvar,
        high_mvar=high_mvar,
    )


def _reactive_range_mvar(generator: Record) -> tuple[float, float]:
    """WMOD says where a wind or solar unit's limits come from."""
    mode = generator.number_or_nan("WMOD")
    if mode == _FIXED_REACTIVE_POWER:
        return generator.number_or_nan("QG"), generator.number_or_nan("QG")
    if mode not in (_WITHIN_POWER_FACTOR, _AT_POWER_FACTOR):
        low_mvar = generator.number_or_nan("QB", default=-_NO_LIMIT)
        high_mvar = generator.number_or_nan("QT", default=_NO_LIMIT)
        return low_mvar, high_mvar
    factor = generator.number_or_nan("WPF", default=1.0)
    if not 0 < abs(factor) <= 1:
        return math.nan, math.nan  # AC refuses that, and DC does not need it
    made_mvar = generator.number("PG") * math.sqrt(1 - factor**2) / factor
    if mode == _AT_POWER_FACTOR:
        return made_mvar, made_mvar
    return -abs(made_mvar), abs(made_mvar)
