"""The transformers of a PSS/E case. One with three windings becomes three lines that meet at a star bus."""

import math
from typing import NamedTuple

import numpy as np

from gridtweak.formats.psse.assumptions import Assumption
from gridtweak.formats.psse.branches import circuit_name
from gridtweak.formats.psse.case import Case
from gridtweak.formats.psse.records import Record

_STATUS_WITH_WINDING_OUT = (4, 2, 3)  # the STAT that takes out only winding 1, 2 or 3


class _Winding(NamedTuple):
    record: Record
    bus: int
    ratio_pu: float  # of the bus's base voltage


class _Transformer(NamedTuple):
    record: Record  # the first of its lines
    number: int  # from 1, in the file's order
    status: int
    windings: list[_Winding]

    @property
    def name(self) -> str:
        return self.record.unquoted("NAME") or circuit_name(self.record)


def add_transformers(case: Case) -> None:
    corrections = {table.integer(0): table for table in case.sections["impedance correction"]}
    for number, record in enumerate(case.sections["transformer"], 1):
        windings = _windings(case, record)
        status = record.integer("STAT", default=1, among=range(5 if len(windings) == 3 else 2))
        transformer = _Transformer(record=record, number=number, status=status, windings=windings)
        _note_zeros(case, transformer)
        _add_magnetizing_shunt(case, transformer)
        if len(windings) == 2:
            _add_two_windings(case, transformer, corrections)
        else:
            _add_three_windings(case, transformer, corrections)


def _windings(case: Case, record: Record) -> list[_Winding]:
    _impedances, *parts = record.parts
    buses = [case.bus(record, field) for field in ("I", "J", "K")[: len(parts)]]
    case.note_if_repeated(record, "CKT", *buses)
    return [
        _Winding(record=part, bus=bus, ratio_pu=_ratio_pu(record, part, case.bus_records[bus]))
        for part, bus in zip(parts, buses, strict=True)
    ]


def _note_zeros(case: Case, transformer: _Transformer) -> None:
    """MATPOWER writes its own tap of 0, which means 1, into the files that it exports."""
    codes = [transformer.record.number(field, default=1) for field in ("CW", "CZ")]
    voltages = [winding.record.number("WINDV", default=1) for winding in transformer.windings]
    if 0 in codes or 0 in voltages:
        case.assume(Assumption.ZERO_FOR_DEFAULT, transformer.record)


def _add_magnetizing_shunt(case: Case, transformer: _Transformer) -> None:
    if transformer.status and transformer.record.number("MAG1"):
        case.assume(Assumption.NO_LOAD_LOSS, transformer.record)
    first, second = transformer.windings[:2]
    is_first_closed = transformer.status not in (0, _STATUS_WITH_WINDING_OUT[0])
    if is_first_closed and case.buses_in_service(first.bus, second.bus):
        case.add_to_bus(first.bus, shunt_mvar=_magnetizing_mvar(case, transformer))


def _add_two_windings(case: Case, transformer: _Transformer, corrections: dict[int, Record]) -> None:
    first, second = transformer.windings
    impedance_pu = _impedance_pu(transformer.record, "1-2", case.base_mva)
    impedance_pu *= _correction_factor(case, first, corrections)
    # PSS/E puts the impedance z between the ratios t1 and t2. That equals z t2² behind one tap of t1 / t2.
    case.add_line(
        first.record,
        from_bus=first.bus,
        to_bus=second.bus,
        impedance_pu=impedance_pu * second.ratio_pu**2,
        is_closed=transformer.status > 0,
        element="transformer",
        element_index=transformer.number,
        name=transformer.name,
        tap_ratio=first.ratio_pu / second.ratio_pu,
    )


def _add_three_windings(case: Case, transformer: _Transformer, corrections: dict[int, Record]) -> None:
    record = transformer.record
    if record.integer("ZCOD") and any(winding.record.integer("TAB") for winding in transformer.windings):
        case.assume(Assumption.BUS_TO_BUS_CORRECTION, record)
    case.assume(Assumption.THREE_WINDINGS, record)
    star = case.add_star_bus(transformer.number)
    z12, z23, z31 = (_impedance_pu(record, pair, case.base_mva) for pair in ("1-2", "2-3", "3-1"))
    arms_pu = [(z12 + z31 - z23) / 2, (z23 + z12 - z31) / 2, (z31 + z23 - z12) / 2]
    for index, winding in enumerate(transformer.windings):
        arm_pu = arms_pu[index] * _correction_factor(case, winding, corrections)
        reactance_pu = round(arm_pu.imag, 14) + 0.0  # terms that cancel give exactly 0, and never -0
        case.add_line(
            winding.record,
            from_bus=winding.bus,
            to_bus=star,
            impedance_pu=complex(arm_pu.real, reactance_pu),
            is_closed=transformer.status not in (0, _STATUS_WITH_WINDING_OUT[index]),
            element=f"transformer winding {index + 1}",
            element_index=transformer.number,
            name=f"{transformer.name} winding {index + 1}".strip(),
            tap_ratio=winding.ratio_pu,
        )


def _magnetizing_mvar(case: Case, transformer: _Transformer) -> float:
    """What it makes at 1 per unit of its first bus's voltage."""
    record = transformer.record
    if record.number_or_nan("CM", default=1) != 2:
        return record.number_or_nan("MAG2") * case.base_mva
    # MAG1 is the no-load loss in watts, and MAG2 the exciting current per unit of the transformer's own base.
    # Both hold at the winding's nominal voltage, and an admittance's power goes with the voltage squared.
    own_mva = record.parts[0].number_or_nan("SBASE1-2", default=case.base_mva)
    total_mva = record.number_or_nan("MAG2") * own_mva
    loss_mw = record.number_or_nan("MAG1") / 1e6
    first = transformer.windings[0]
    nominal_kv = first.record.number_or_nan("NOMV")
    bus_kv = case.bus_records[first.bus].number_or_nan("BASKV")
    ratio = bus_kv / nominal_kv if bus_kv and nominal_kv else 1.0
    return -math.sqrt(max(total_mva * total_mva - loss_mw * loss_mw, 0)) * ratio * ratio


def _ratio_pu(record: Record, winding: Record, bus: Record) -> float:
    """Per unit of the bus's base voltage. CW gives the unit of WINDV."""
    unit_code = record.integer("CW", default=1, among=range(4))
    voltage = winding.positive("WINDV") if winding.number("WINDV") else None
    if unit_code == 2 and voltage:  # in kV
        return voltage / bus.positive("BASKV")
    if unit_code == 3 and winding.number("NOMV"):  # per unit of the winding's nominal voltage
        return (voltage or 1) * winding.positive("NOMV") / bus.positive("BASKV")
    return voltage or 1


def _impedance_pu(record: Record, pair: str, base_mva: float) -> complex:
    """Between two windings, on the system's base. NOMV does not scale it: the ratios carry the change of voltage."""
    unit_code = record.integer("CZ", default=1, among=range(4))
    impedances = record.parts[0]
    r = impedances.number(f"R{pair}")
    x = impedances.number(f"X{pair}", default=None)
    own_mva = base_mva if unit_code <= 1 else impedances.positive(f"SBASE{pair}", default=base_mva)
    if unit_code == 3:  # R is the load loss in watts, and X the magnitude of the impedance
        r /= 1e6 * own_mva
        if x < abs(r):
            raise impedances.error(f"with CZ = 3, X{pair} is less than the load loss implies. Correct one")
        x = math.sqrt(x * x - r * r)
    return complex(r, x) * base_mva / own_mva


def _correction_factor(case: Case, winding: _Winding, corrections: dict[int, Record]) -> complex:
    """What the winding's correction table multiplies its impedance by, at the saved ratio or angle."""
    record = winding.record
    if record.integer("COD") in (3, 5):
        case.assume(Assumption.FLOW_CONTROL, record)
    table_number = record.integer("TAB")
    if table_number not in corrections:
        if table_number:
            case.assume(Assumption.MISSING_CORRECTION, record)
        return 1
    settings, factors = _correction_points(corrections[table_number])
    case.assume(Assumption.IMPEDANCE_CORRECTED, record)
    is_by_angle = settings[0] < 0.5 or settings[-1] > 1.5  # no turns ratio goes so far
    setting = record.number("ANG") if is_by_angle else winding.ratio_pu
    return complex(np.interp(setting, settings, factors))


def _correction_points(table: Record) -> tuple[list[float], list[complex]]:
    """The ratios or angles, and the factor at each. A point whose factor is 0 is only padding."""
    is_complex = table.revision >= 34
    width = 3 if is_complex else 2
    settings = []
    factors = []
    for start in range(1, len(table.fields), width):
        setting = table.number(start)
        factor = complex(table.number(start + 1), table.number(start + 2) if is_complex else 0.0)
        if factor:
            settings.append(setting)
            factors.append(factor)
    if len(settings) < 2 or settings != sorted(settings) or (len(table.fields) - 1) % width:
        raise table.error("a correction table needs two or more whole points, in rising order. Correct it")
    return settings, factors
