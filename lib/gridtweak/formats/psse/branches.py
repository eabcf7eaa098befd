"""The branches and switching devices of a PSS/E case."""

from gridtweak.formats.psse.assumptions import Assumption
from gridtweak.formats.psse.case import Case
from gridtweak.formats.psse.records import Record

_SWITCH_PU = 1e-4  # PSS/E's default reactance for a switching device


def add_branches(case: Case) -> None:
    _add_section(case, "branch", statuses=(0, 1), default_reactance_pu=None)
    _add_section(case, "switching device", statuses=(0, 1, 2), default_reactance_pu=_SWITCH_PU)


def _add_section(
    case: Case, section: str, statuses: tuple[int, ...], default_reactance_pu: float | None
) -> None:
    for index, record in enumerate(case.sections[section], 1):
        # A number here means an older layout, which has the first rating in this place.
        if section == "branch" and record.text("NAME")[:1].isdigit():
            raise record.field_error("NAME", "in quotes")
        from_bus = case.bus(record, "I")
        to_bus = case.bus(record, "J")
        is_closed = record.integer("STAT", default=1, among=statuses) > 0
        case.note_if_repeated(record, "CKT", from_bus, to_bus)
        case.add_line(
            record,
            from_bus=from_bus,
            to_bus=to_bus,
            impedance_pu=complex(record.number_or_nan("R"), record.number("X", default=default_reactance_pu)),
            is_closed=is_closed,
            element=section,
            element_index=index,
            name=record.unquoted("NAME") or circuit_name(record),
        )
        _add_line_shunts(case, record, from_bus, to_bus, is_closed)


def circuit_name(record: Record) -> str:
    """For a line with no name. Its identifier tells it from parallel ones. The default, 1, is left out."""
    identifier = record.unquoted("CKT")
    return "" if identifier in ("", "1") else f"circuit {identifier}"


def _add_line_shunts(case: Case, branch: Record, from_bus: int, to_bus: int, is_closed: bool) -> None:
    # These are read first, so that a bad number is refused even in a line that is out of service.
    conductances_pu = [branch.number("GI"), branch.number("GJ")]
    susceptances_pu = [branch.number_or_nan("BI"), branch.number_or_nan("BJ")]
    if not (is_closed and case.buses_in_service(from_bus, to_bus)):
        return
    for bus, g_pu, b_pu in zip((from_bus, to_bus), conductances_pu, susceptances_pu, strict=True):
        case.add_shunt(bus, g_pu * case.base_mva, b_pu * case.base_mva)
    if any(conductances_pu) or any(susceptances_pu):
        case.assume(Assumption.LINE_SHUNT, branch)
