"""The records of a PSS/E case, and the grid as far as it has been built from them."""

import math
from collections import defaultdict
from typing import NamedTuple

from gridtweak.formats.psse.assumptions import Assumption
from gridtweak.formats.psse.records import Record
from gridtweak.formats.units import STAR_VOLTAGE_LIMITS_PU

# Bus types.
LOAD_BUS = 1
SWING = 3
_ISOLATED = 4

_NO_LOAD = {"load_mw": 0.0, "load_mvar": 0.0, "shunt_mw": 0.0, "shunt_mvar": 0.0}
BUS_COLUMNS = (*_NO_LOAD, "min_voltage_pu", "max_voltage_pu")

Bus = int | str  # the number of a bus in the file, or the name of a star bus


class Line(NamedTuple):
    """A row of the grid's line table, but for its limit."""

    from_bus: Bus
    to_bus: Bus
    reactance: float
    shift_deg: float
    in_service: bool
    element: str
    element_index: int
    resistance_pu: float
    charging_pu: float
    tap_ratio: float
    name: str
    transformer: bool


class Case:
    def __init__(self, header: Record, sections: dict[str, list[Record]]) -> None:
        self.sections = sections
        self.base_mva = header.positive("SBASE", default=100.0)
        self.is_change_case = bool(header.integer("IC", among=(0, 1)))
        self.bus_records = _by_bus_number(sections["bus"])
        self.bus_type: dict[Bus, int] = {}
        self.bus_rows: dict[Bus, dict[str, float]] = {}
        self.lines: list[Line] = []
        self.line_records: list[Record] = []  # for each line, the record that has its ratings
        self.assumed: dict[Assumption, list[int]] = defaultdict(list)  # the lines of the file that need each
        self._identifiers: set[tuple[object, ...]] = set()
        for bus, record in self.bus_records.items():
            self.bus_type[bus] = record.integer("IDE", default=1, among=(1, 2, 3, 4))
            if self.bus_type[bus] == _ISOLATED:
                self.assume(Assumption.ISOLATED_BUS, record)
            self.bus_rows[bus] = {
                **_NO_LOAD,
                "min_voltage_pu": record.number_or_nan("NVLO", default=0.9),
                "max_voltage_pu": record.number_or_nan("NVHI", default=1.1),
            }
            if self.bus_type[bus] != _ISOLATED:
                self.add_shunt(bus, record.number("GL"), record.number_or_nan("BL"))  # until revision 30

    def assume(self, assumption: Assumption, record: Record) -> None:
        """Count a record towards the one note that the assumption will get."""
        self.assumed[assumption].append(record.line)

    def bus(self, record: Record, field: str = "I") -> int:
        """The bus that a record names."""
        bus = abs(record.integer(field, default=None))  # a minus marks the metered end
        if bus not in self.bus_records:
            fix = "Add it or correct the number"
            if self.is_change_case:
                fix = "IC is 1: the file adds to another case. Save the whole case"
            raise record.error(f"unknown bus {bus} in the {record.kind} data. {fix}")
        return bus

    def buses_in_service(self, *buses: Bus) -> bool:
        return all(self.bus_type.get(bus) != _ISOLATED for bus in buses)

    def note_if_repeated(self, record: Record, identifier_field: str, *buses: int) -> None:
        identifier = record.unquoted(identifier_field) or "1"
        kind = "branch" if len(buses) == 2 else record.kind  # lines and transformers share their identifiers
        key = (kind, identifier, *sorted(buses))
        if key in self._identifiers:
            self.assume(Assumption.REPEATED_IDENTIFIER, record)
        self._identifiers.add(key)

    def in_service(self, section: str, status_field: str) -> list[tuple[int, Record]]:
        """The bus and the record of everything in service, in a section of equipment that has one bus."""
        records = self.sections[section]
        buses = [self.bus(record) for record in records]
        found = []
        for bus, record in zip(buses, records, strict=True):
            if record.integer(status_field, default=1, among=(0, 1)) and self.buses_in_service(bus):
                self.note_if_repeated(record, "ID", bus)
                found.append((bus, record))
        return found

    def add_to_bus(self, bus: int, **amounts: float) -> None:
        for column, amount in amounts.items():
            self.bus_rows[bus][column] += amount

    def add_shunt(self, bus: int, drawn_mw: float, made_mvar: float) -> None:
        self.add_to_bus(bus, load_mw=drawn_mw, shunt_mw=drawn_mw, shunt_mvar=made_mvar)

    def add_star_bus(self, transformer_index: int) -> str:
        star = f"star {transformer_index}"  # text, so that it cannot clash with a bus of the file
        self.bus_rows[star] = _NO_LOAD | STAR_VOLTAGE_LIMITS_PU
        return star

    def add_line(
        self,
        record: Record,
        *,
        from_bus: Bus,
        to_bus: Bus,
        impedance_pu: complex,
        is_closed: bool,
        element: str,
        element_index: int,
        name: str,
        tap_ratio: float = 1.0,
    ) -> None:
        """`record` is the one with the line's ratings: a branch, a switching device or a winding."""
        if not record.number("RATE1", most=math.inf) and (record.number("RATE2") or record.number("RATE3")):
            self.assume(Assumption.NO_FIRST_RATING, record)
        line = Line(
            from_bus=from_bus,
            to_bus=to_bus,
            reactance=impedance_pu.imag * tap_ratio,
            shift_deg=record.number("ANG"),
            in_service=is_closed and self.buses_in_service(from_bus, to_bus),
            element=element,
            element_index=element_index,
            resistance_pu=impedance_pu.real,
            charging_pu=record.number_or_nan("B"),
            tap_ratio=tap_ratio,
            name=name,
            transformer=record.kind == "winding",
        )
        self.lines.append(line)
        self.line_records.append(record)


def _by_bus_number(records: list[Record]) -> dict[int, Record]:
    by_number: dict[int, Record] = {}
    for record in records:
        bus = record.integer("I")
        if bus < 1 or bus in by_number:
            raise record.error(f"bus {bus} is repeated or below 1. Give each bus its own positive number")
        by_number[bus] = record
    return by_number
