"""What the records of a PSS/E case mean to a grid."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gridtweak.formats.faults import Blame, blaming
from gridtweak.formats.psse.records import Record, read_records
from gridtweak.formats.psse.transfers import transfers
from gridtweak.formats.ratings import limits_mw
from gridtweak.formats.text import read_text
from gridtweak.formats.units import STAR_PU, Unit, bus_table
from gridtweak.grid.grid import Grid

_LOAD_BUS, _SWING, _ISOLATED = 1, 3, 4
_UNSET_MW = 9999.0  # PSS/E's default for PT, and less that for PB
_JUMPER_PU = 1e-6
_LINE_COLUMNS = (
    "from_bus to_bus reactance shift_deg in_service element element_index resistance_pu charging_pu tap_ratio"
)
_DRAWS = ("load_mw", "load_mvar", "shunt_mw", "shunt_mvar")
# Each note takes the number of records that it is about, and the line of the first.
_NOTES = {
    "isolated": "Buses of type 4 ({}) are out of service, with their loads, units and lines.",
    "voltage": "Loads with a constant-current or constant-admittance part ({}) are taken at 1 per unit voltage.",
    "embedded": "Distributed generation ({}) is taken off its load.",
    "line shunt": "Line shunts ({}) are moved to their buses, and stay when the line is lost.",
    "magnetizing": "No-load losses of transformers ({}) are left out, in DC and in AC.",
    "machine": "Induction machines ({}) are loads of their PSET, with no reactive power.",
    "switched": "In AC, switched shunts ({}) run from 0 to their saved size, BINIT.",
    "no PT": "Units with no real maximum ({}) can make 9,999 MW or more, so load shed may be too low. Give each a PT.",
    "no PB": "Units with no real minimum ({}) run down to 0 MW, or to their PG if that is negative.",
    "range": "Units with PG or PB above PT ({}) are held to PT by a dispatch and after an attack.",
    "load bus": "Units at buses of type 1 ({}) run. Set their STAT to 0 if they should not.",
    "base load": "Units marked as base load ({}) may change their output like any other.",
    "swing": "Swing buses with no unit in service ({}) are ordinary buses.",
    "rating": "Lines whose first rating is 0 ({}) have no limit, although they have a later rating.",
    "control": "Phase shifters that control a flow ({}) stay at their saved angle.",
    "corrected": "Impedance correction tables ({}) are applied at the saved ratio or angle.",
    "ZCOD": "Corrections meant for bus-to-bus impedances ({}) are applied to the windings' own instead.",
    "zeros": "Transformers with a CW, CZ or WINDV of 0 ({}) take the default for it.",
    "no table": "Windings that name a missing impedance correction table ({}) are not corrected.",
    "star": "Three-winding transformers ({}) are each three lines and a star bus. An attack takes one winding.",
    "jumper": f"Lines of no reactance that form loops ({{}}) get {_JUMPER_PU:g} per unit, to share their flow.",
    "twin": "Records that repeat the buses and identifier of an earlier one ({}) count as further equipment.",
    "DC": "DC lines ({}) are fixed injections at their schedules, added to the loads at their ends.",
    "multi": "Multi-terminal DC lines ({}) are fixed injections with no losses, added to the loads.",
    "FACTS": "Series FACTS devices ({}) are fixed injections of their PDES, added to the loads at their ends.",
    "sections": "The sections of multi-section lines ({}) are separate lines, which fail one by one.",
    "area": "Scheduled interchanges of areas ({}) are not enforced.",
    "open": "Open switches and dead nodes within substations ({}) are ignored: each bus stays whole.",
}


def read_psse(path: Path, rating: str = "A") -> Grid:
    """Lines are in the file's order: branches, switching devices, then transformers."""
    case = _Case(path)
    _loads(case)
    units = _units(case)
    _branches(case)
    _transformers(case)
    for transfer in transfers(case.records, case.bus):
        case.transfer(*transfer)
    _note_unused(case)
    lines = pd.DataFrame(case.lines, columns=_LINE_COLUMNS.split())
    ratings = [
        (r.number("RATE1", most=math.inf), r.for_ac("RATE2"), r.for_ac("RATE3")) for r in case.line_records
    ]
    lines.insert(3, "limit_mw", limits_mw(ratings, lines.in_service, rating, case.notes))
    given = pd.DataFrame(
        list(case.at.values()), pd.Index(list(case.at), dtype=object), _DRAWS + tuple(STAR_PU)
    )
    for row in _jumpers_in_loops(lines, given.index):
        lines.loc[row, "reactance"] = _JUMPER_PU
        case.note("jumper", case.line_records[row])
    for key, note in _NOTES.items():
        if (at := case.noted.get(key)) and (key != "rating" or rating == "A"):
            case.notes.append(note.format(f"{len(at):,}, from line {min(at)} of the file"))
    case.notes.append("A PSS/E file has no costs, so dispatch makes the least change.")
    buses = bus_table(given, units, case.notes)
    with blaming(bus=_by_record(case.records["bus"]), line=_by_record(case.line_records)):
        return Grid(buses, lines, name=path.stem, base_mva=case.base_mva, notes=case.notes)


def _by_record(records: list[Record]) -> Blame:
    return lambda row, complaint: records[row].fault(complaint)


class _Case:
    """The records, and the grid as far as it has been built from them."""

    def __init__(self, path: Path) -> None:
        self.notes: list[str] = []
        self.noted: dict[str, list[int]] = {}
        header, self.records = read_records(read_text(path), self.notes)
        self.base_mva = header.positive("SBASE", 100.0)
        self.buses: dict[int, Record] = {}
        for record in self.records["bus"]:
            if (bus := record.whole("I")) < 1 or bus in self.buses:
                raise record.fault(f"bus {bus} is repeated or below 1. Give each bus its own positive number")
            self.buses[bus] = record
        self.type = {bus: record.whole("IDE", 1, (1, 2, 3, 4)) for bus, record in self.buses.items()}
        for bus, record in self.buses.items():
            self.note("isolated", record, self.type[bus] == _ISOLATED)
        self.at: dict[int | str, dict[str, float]] = {
            bus: dict.fromkeys(_DRAWS, 0.0)
            | {"min_voltage_pu": record.for_ac("NVLO", 0.9), "max_voltage_pu": record.for_ac("NVHI", 1.1)}
            for bus, record in self.buses.items()
        }
        self.lines: list[tuple[object, ...]] = []
        self.line_records: list[Record] = []
        self._seen: set[tuple[object, ...]] = set()

    def note(self, key: str, record: Record, applies: object = True) -> None:
        if applies:
            self.noted.setdefault(key, []).append(record.line)

    def bus(self, record: Record, name: str = "I") -> int:
        if (bus := abs(record.whole(name, None))) not in self.buses:  # a minus marks the metered end
            raise record.fault(f"unknown bus {bus} in the {record.kind} data. Add it or correct the number")
        return bus

    def live(self, *buses: int | str) -> bool:
        return not any(self.type[bus] == _ISOLATED for bus in buses if isinstance(bus, int))

    def identify(self, record: Record, name: str, *buses: int) -> None:
        key = (record.kind, record.text(name).strip("'\" ") or "1", *sorted(buses))
        self.note("twin", record, key in self._seen)
        self._seen.add(key)

    def running(self, section: str, status: str) -> list[tuple[int, Record]]:
        """What is in service in a section of things at one bus."""
        found = [(self.bus(record), record) for record in self.records[section]]
        found = [(bus, record) for bus, record in found if record.whole(status, 1, (0, 1)) and self.live(bus)]
        for bus, record in found:
            self.identify(record, "ID", bus)
        return found

    def add(self, bus: int, **amounts: float) -> None:
        for column, amount in amounts.items():
            self.at[bus][column] += amount

    def add_line(
        self,
        rated: Record,
        ends: tuple[int, int | str],
        impedance: complex,
        on: bool,
        element: tuple[str, int],
        tap: float = 1.0,
    ) -> None:
        limit_mw = rated.number("RATE1", most=math.inf)
        self.note("rating", rated, not limit_mw and (rated.number("RATE2") or rated.number("RATE3")))
        on = on and self.live(*ends)
        dc = (*ends, impedance.imag * tap, rated.number("ANG"), on, *element)
        self.lines.append((*dc, impedance.real, rated.for_ac("B"), tap))
        self.line_records.append(rated)

    def transfer(self, key: str, record: Record, draws_mw: list[tuple[int, float]]) -> None:
        if self.live(*(bus for bus, _ in draws_mw)):
            self.note(key, record)
            for bus, draw_mw in draws_mw:
                self.add(bus, load_mw=draw_mw)


def _loads(case: _Case) -> None:
    for bus, load in case.running("load", "STATUS"):
        embedded_mw = load.number("DGENP") * load.whole("DGENF", 0, (0, 1))
        case.add(bus, load_mw=load.number("PL") + load.number("IP") + load.number("YP") - embedded_mw)
        embedded_mvar = load.for_ac("DGENQ") if load.whole("DGENF") else 0
        # YQ is an admittance, so it is negative where the load draws reactive power.
        case.add(bus, load_mvar=load.for_ac("QL") + load.for_ac("IQ") - load.for_ac("YQ") - embedded_mvar)
        case.note("voltage", load, load.number("IP") or load.number("YP"))
        case.note("embedded", load, embedded_mw)
    for bus, shunt in case.running("fixed shunt", "STATUS"):
        case.add(bus, load_mw=shunt.number("GL"), shunt_mw=shunt.number("GL"), shunt_mvar=shunt.for_ac("BL"))
    for shunt in case.records["switched shunt"]:
        if (bus := shunt.whole("I")) in case.buses and case.live(bus) and shunt.for_ac("STAT", 1):
            case.add(bus, shunt_mvar=shunt.for_ac("BINIT"))
            case.note("switched", shunt)
    for bus, machine in case.running("induction machine", "STAT"):
        case.add(bus, load_mw=machine.number("PSET", None))
        case.note("machine", machine)


def _units(case: _Case) -> list[Unit]:
    units = []
    for bus, unit in case.running("generator", "STAT"):
        power_mw = unit.number("PG")
        low_mw, high_mw = unit.number("PB", -_UNSET_MW, math.inf), unit.number("PT", _UNSET_MW, math.inf)
        if high_mw == -math.inf:
            raise unit.wrong("PT", "a number of ordinary size")
        case.note("no PT", unit, high_mw >= _UNSET_MW)
        case.note("no PB", unit, low_mw <= -_UNSET_MW)
        case.note("range", unit, max(power_mw, low_mw) > high_mw)
        case.note("load bus", unit, case.type[bus] == _LOAD_BUS)
        case.note("base load", unit, unit.number("BASLOD"))
        low_mw = min(power_mw, 0) if low_mw <= -_UNSET_MW else low_mw
        mvar = unit.for_ac("QB", -_UNSET_MW), unit.for_ac("QT", _UNSET_MW), unit.for_ac("QG")
        units.append(
            Unit(bus, power_mw, min(low_mw, high_mw), high_mw, None, case.type[bus] == _SWING, *mvar)
        )
    powered = {unit.bus for unit in units}
    for bus, record in case.buses.items():
        case.note("swing", record, case.type[bus] == _SWING and bus not in powered)
    return units


def _branches(case: _Case) -> None:
    for section, codes, default_pu in (("branch", (0, 1), None), ("switching device", (0, 1, 2), 1e-4)):
        for index, record in enumerate(case.records[section], 1):
            if record.text("NAME")[:1].isdigit():  # an older layout, whose first rating stands here
                raise record.wrong("NAME", "in quotes")
            ends, on = (case.bus(record), case.bus(record, "J")), record.whole("STAT", 1, codes) > 0
            case.identify(record, "CKT", *ends)
            impedance = complex(record.for_ac("R"), record.number("X", default_pu))
            case.add_line(record, ends, impedance, on, (section, index))
            for bus, end in zip(ends, "IJ", strict=True):
                mw, mvar = record.number(f"G{end}") * case.base_mva, record.for_ac(f"B{end}") * case.base_mva
                if on and case.live(*ends):
                    case.add(bus, load_mw=mw, shunt_mw=mw, shunt_mvar=mvar)
            if on and case.live(*ends):
                case.note("line shunt", record, any(map(record.for_ac, ("GI", "BI", "GJ", "BJ"))))


def _transformers(case: _Case) -> None:
    tables = {table.whole(0): table for table in case.records["impedance correction"]}
    for index, head in enumerate(case.records["transformer"], 1):
        windings = head.parts[1:]
        buses = [case.bus(head, name) for name in "IJK"[: len(windings)]]
        case.identify(head, "CKT", *buses)
        ratios = [_ratio(head, part, case.buses[bus]) for part, bus in zip(windings, buses, strict=True)]
        status = head.whole("STAT", 1, range(5 if len(buses) == 3 else 2))
        codes = [head.number("CW", 1), head.number("CZ", 1), *(part.number("WINDV", 1) for part in windings)]
        case.note("zeros", head, not all(codes))  # MATPOWER writes its own tap of 0
        case.note("magnetizing", head, status and head.number("MAG1"))
        if status not in (0, 4) and case.live(*buses[:2]):
            case.add(buses[0], shunt_mvar=_magnetizing_mvar(case, head))
        if len(buses) == 2:
            impedance = _impedance(case, head, "1-2") * _correction(case, tables, windings[0], ratios[0])
            # The impedance lies between the two ratios: x t2² seen from bus J, times the tap t1 / t2.
            impedance, tap = impedance * ratios[1] ** 2, ratios[0] / ratios[1]
            case.add_line(
                windings[0], (buses[0], buses[1]), impedance, status > 0, ("transformer", index), tap
            )
            continue
        case.note("ZCOD", head, head.whole("ZCOD") and any(winding.whole("TAB") for winding in windings))
        star = f"star {index}"  # text, so that it is no bus of the file
        case.at[star] = dict.fromkeys(_DRAWS, 0.0) | STAR_PU
        case.note("star", head)
        pairs = [_impedance(case, head, pair) for pair in ("1-2", "2-3", "3-1")]
        for n, off in enumerate((4, 2, 3)):  # the status that takes out this winding alone
            arm = (pairs[n] + pairs[n - 1] - pairs[n - 2]) / 2
            arm *= _correction(case, tables, windings[n], ratios[n])
            arm = complex(arm.real, round(arm.imag, 14) + 0.0)  # an arm that cancels is exactly 0
            element = f"transformer winding {n + 1}", index
            case.add_line(windings[n], (buses[n], star), arm, status not in (0, off), element, ratios[n])


def _magnetizing_mvar(case: _Case, head: Record) -> float:
    if head.for_ac("CM", 1) != 2:
        return head.for_ac("MAG2") * case.base_mva
    # The no-load loss in watts, and the exciting current per unit of the transformer's own base.
    total_mva = head.for_ac("MAG2") * head.parts[0].for_ac("SBASE1-2", case.base_mva)
    loss_mw = head.for_ac("MAG1") / 1e6
    return -math.sqrt(max(total_mva * total_mva - loss_mw * loss_mw, 0))


def _ratio(head: Record, winding: Record, bus: Record) -> float:
    """Per unit of the bus's base voltage."""
    code = head.whole("CW", 1, range(4))
    ratio = winding.positive("WINDV") if winding.number("WINDV") else None
    if code == 2 and ratio:
        return ratio / bus.positive("BASKV")
    if code == 3 and winding.number("NOMV"):
        return (ratio or 1) * winding.positive("NOMV") / bus.positive("BASKV")
    return ratio or 1


def _impedance(case: _Case, head: Record, pair: str) -> complex:
    """Per unit on the system's base. NOMV does not scale it: the ratios carry the change of voltage."""
    code, record = head.whole("CZ", 1, range(4)), head.parts[0]
    r, x = record.number(f"R{pair}"), record.number(f"X{pair}", None)
    own_mva = case.base_mva if code <= 1 else record.positive(f"SBASE{pair}", case.base_mva)
    if code == 3:  # the load loss in watts, and the magnitude of the impedance
        r /= 1e6 * own_mva
        if x < abs(r):
            raise record.fault(f"with CZ = 3, X{pair} is less than the load loss implies. Correct one")
        x = math.sqrt(x * x - r * r)
    return complex(r, x) * case.base_mva / own_mva


def _correction(case: _Case, tables: dict[int, Record], winding: Record, ratio: float) -> complex:
    case.note("control", winding, winding.whole("COD") in (3, 5))
    if not (table := tables.get(winding.whole("TAB"))):
        case.note("no table", winding, winding.whole("TAB"))
        return 1
    width = 3 if table.revision >= 34 else 2  # factors became complex
    points = [
        (table.number(at), complex(*(table.number(at + n) for n in range(1, width))))
        for at in range(1, len(table.fields), width)
    ]
    steps, factors = [step for step, factor in points if factor], [factor for _, factor in points if factor]
    if len(steps) < 2 or steps != sorted(steps) or (len(table.fields) - 1) % width:
        raise table.fault("a correction table needs two or more whole points, in rising order. Correct it")
    case.note("corrected", winding)
    by_angle = steps[0] < 0.5 or steps[-1] > 1.5  # no turns ratio goes so far
    return complex(np.interp(winding.number("ANG") if by_angle else ratio, steps, factors))


def _note_unused(case: _Case) -> None:
    for record in case.records["multi-section line"]:
        case.note("sections", record)
    for record in case.records["area"]:
        case.note("area", record, record.number("PDES"))
    for part in (part for station in case.records["substation"] for part in station.parts):
        case.note("open", part, not part.whole("STATUS", 1))


def _jumpers_in_loops(lines: pd.DataFrame, buses: pd.Index) -> pd.Index:
    """Nothing else would settle how such lines share a flow."""
    jumpers = lines[(lines.reactance == 0) & lines.in_service]
    start, end = buses.get_indexer(jumpers.from_bus), buses.get_indexer(jumpers.to_bus)
    graph = coo_array((np.ones(len(start)), (start, end)), shape=(len(buses),) * 2)
    count, group = connected_components(graph, directed=False)
    looped = np.bincount(group[start], minlength=count) >= np.bincount(group, minlength=count)
    return jumpers.index[looped[group[start]]]
