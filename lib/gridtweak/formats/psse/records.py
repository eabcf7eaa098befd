"""The records of a PSS/E `.raw` file, section by section, with their fields by name."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache

from gridtweak.formats.faults import fault
from gridtweak.grid.columns import MAX_LINES, MAX_MAGNITUDE
from gridtweak.grid.errors import InputError

_RATES = " ".join(f"RATE{n}" for n in range(1, 13))
_MACHINE = "MBASE ZR ZX RT XT GTAP STAT RMPCT PT PB"
# The leading fields of each kind of line, by the first revision that has them. RATE1 was RATEA until 34.
_LAYOUTS = {
    "header": {32: "IC SBASE REV"},
    "bus": {32: "I NAME BASKV IDE", 33: "I NAME BASKV IDE AREA ZONE OWNER VM VA NVHI NVLO"},
    "load": {32: "I ID STATUS AREA ZONE PL QL IP IQ YP YQ OWNER SCALE INTRPT DGENP DGENQ DGENF"},
    "fixed shunt": {32: "I ID STATUS GL BL"},
    "generator": {
        32: f"I ID PG QG QT QB VS IREG {_MACHINE}",
        35: f"I ID PG QG QT QB VS IREG NREG {_MACHINE} BASLOD",
    },
    "branch": {
        32: "I J CKT R X B RATE1 RATE2 RATE3 GI BI GJ BJ STAT",
        34: f"I J CKT R X B NAME {_RATES} GI BI GJ BJ STAT",
    },
    "switching device": {34: f"I J CKT X {_RATES} STAT"},
    "transformer": {32: "I J K CKT CW CZ CM MAG1 MAG2 NMETR NAME STAT O1 F1 O2 F2 O3 F3 O4 F4 VECGRP ZCOD"},
    "impedance": {32: "R1-2 X1-2 SBASE1-2 R2-3 X2-3 SBASE2-3 R3-1 X3-1 SBASE3-1"},
    "winding": {
        32: "WINDV NOMV ANG RATE1 RATE2 RATE3 COD CONT RMA RMI VMA VMI NTP TAB",
        34: f"WINDV NOMV ANG {_RATES} COD CONT RMA RMI VMA VMI NTP TAB",
        35: f"WINDV NOMV ANG {_RATES} COD CONT NODE RMA RMI VMA VMI NTP TAB",
    },
    "area": {32: "I ISW PDES"},
    "two-terminal DC": {32: "NAME MDC RDC SETVL VSCHD VCMOD RCOMP"},
    "VSC DC": {32: "NAME MDC RDC"},
    "VSC converter": {32: "I TYPE MODE DCSET ACSET ALOSS BLOSS MINLOSS"},
    "multi-terminal DC": {32: "NAME NCONV NDCBS NDCLN MDC VCONV VCMOD VCONVN"},
    "converter": {32: "I N ANGMX ANGMN RC XC EBAS TR TAP TPMX TPMN TSTP SETVL DCPF MARG CNVCOD"},
    "FACTS": {32: "NAME I J MODE PDES"},
    "switched shunt": {
        32: "I MODSW ADJM STAT VSWHI VSWLO SWREM RMPCT RMIDNT BINIT",
        35: "I ID MODSW ADJM STAT VSWHI VSWLO SWREG NREG RMPCT RMIDNT BINIT",
    },
    "induction machine": {32: "I ID STAT SCODE DCODE AREA ZONE OWNER TCODE BCODE MBASE RATEKV PCODE PSET"},
    "substation switch": {32: "NI NJ CKT NAME TYPE STATUS"},
    "node": {32: "NI NAME I STATUS"},
}
_SECTIONS = (
    "bus, load, fixed shunt, generator, branch, switching device, transformer, area, two-terminal DC, VSC DC, "
    "impedance correction, multi-terminal DC, multi-section line, zone, inter-area transfer, owner, FACTS, "
    "switched shunt, GNE, induction machine, substation"
)
# The end of a line's data, or a field and its separator. A name may hold an apostrophe, so a quote closes
# only before a separator; where that leaves one open, blanks are not taken for such a separator.
_FIELDS = [
    re.compile(rf"""\s*(?:(/|$)|((?:'.*?'|".*?"){closing}|['"].*|[A-Za-z][^\s,]*|[^\s,/]*)\s*,?)""")
    for closing in (r"(?![^\s,/])", r"(?=\s*(?:[,/]|$))")
]
_OPEN_QUOTE = re.compile(r"""'.*[^']$|".*[^"]$|['"]$""")


@cache
def _places(kind: str, revision: int) -> dict[str, int]:
    layouts = [names for since, names in _LAYOUTS.get(kind, {32: "I"}).items() if since <= revision]
    return {name: place for place, name in enumerate(layouts[-1].split())}


@dataclass
class Record:
    """One line of the file. `parts` are the further lines of a record that has several."""

    line: int
    fields: list[str]
    comment: str
    kind: str = "header"
    revision: int = 32
    parts: list["Record"] = field(default_factory=list)

    def fault(self, complaint: str) -> InputError:
        return fault(self.line, complaint)

    def text(self, name: str | int) -> str:
        """A field by its name or place; empty if it is left out, or is not in this revision."""
        place = name if isinstance(name, int) else _places(self.kind, self.revision).get(name)
        return self.fields[place] if place is not None and place < len(self.fields) else ""

    def number(self, name: str | int, default: float | None = 0.0, most: float = MAX_MAGNITUDE) -> float:
        if not self.text(name) and default is not None:
            return default
        try:
            value = float(self.text(name).upper().replace("D", "E"))  # as Fortran may write it
        except ValueError:
            value = math.nan
        if not abs(value) <= most:
            raise self.wrong(name, "a number of ordinary size")
        return value

    def for_ac(self, name: str, default: float = 0.0) -> float:
        """NaN if it is no number, so that only AC refuses the grid."""
        try:
            return self.number(name, default, math.inf)
        except InputError:
            return math.nan

    def positive(self, name: str, default: float | None = None) -> float:
        if (value := self.number(name, default)) < 1e-9:
            raise self.wrong(name, "above 0")
        return value

    def whole(self, name: str | int, default: int | None = 0, among: Sequence[int] = ()) -> int:
        if not (text := self.text(name)) and default is not None:
            return default
        if not re.fullmatch(r"[-+]?[0-9]{1,12}", text) or (among and int(text) not in among):
            raise self.wrong(name, " or ".join(map(str, among)) or "a whole number")
        return int(text)

    def wrong(self, name: str | int, wanted: str) -> InputError:
        return self.fault(
            f"{name if isinstance(name, str) else f'field {name + 1}'} in the {self.kind} data must be {wanted}; "
            f"got {self.text(name)[:30] or 'nothing'}. Correct it, or check that the file is of the revision "
            "that it names and has a line of 0 after each section"
        )

    @property
    def is_end(self) -> bool:
        return self.fields[0] == "0" and not "".join(self.fields).strip("0.")

    @property
    def is_quit(self) -> bool:
        return self.fields in (["Q"], ["q"])


def read_records(text: str, notes: list[str]) -> tuple[Record, dict[str, list[Record]]]:
    """The header, and the records of every section."""
    file = _File(text)
    sections: dict[str, list[Record]] = {name: [] for name in _SECTIONS.split(", ")}
    while file.next and re.match("[A-Za-z]{2}", file.next.fields[0]) and file.revision >= 34:
        file.take("system-wide")  # settings of the solver
    end = file.take("system-wide") if file.next and file.next.is_end else file.header
    for name, records in sections.items():
        # Some writers leave this section out, and only their comment shows it.
        if name == "switching device" and (file.revision < 34 or "BEGIN TRANSFORMER" in end.comment):
            continue
        if not file.next and name in ("GNE", "induction machine", "substation"):
            notes.append(
                "The file has no closing Q, so its last sections may be missing. Check that it is whole."
            )
            break
        while not (end := file.take(name)).is_end:
            if end.is_quit:
                return file.header, sections
            end.parts = list(file.parts(end))
            records.append(end)
            if len(records) > MAX_LINES:
                raise end.fault(f"the {name} data pass the limit of {MAX_LINES:,} records. Reduce the grid")
        named = re.search("END OF (BUS|LOAD|FIXED SHUNT|GENERATOR|BRANCH|TRANSFORMER) DATA", end.comment)
        if named and records and named[1].lower() != name:
            raise end.fault(
                f"the {name} data end here, but the comment says {named[0]}. "
                "Give each section one closing line of 0, or correct the comment"
            )
    while file.next and file.next.is_end:
        file.take("closing")
    if file.next and not file.next.is_quit:
        raise file.next.fault("there are data after the last section. Remove them, or put a line of Q first")
    return file.header, sections


class _File:
    def __init__(self, source: str) -> None:
        rows = enumerate(source.split("\n"), 1)
        lines = ((number, text) for number, text in rows if not text.lstrip().startswith("@!"))
        self._records = (record for line in lines if (record := _split(*line)).fields)
        if not (header := next(self._records, None)):
            raise InputError("the file is empty. Save the case again as a PSS/E .raw file.")
        if header.text("REV") not in ("32", "33", "34", "35"):
            raise header.fault(
                f"the PSS/E revision, which is the third field, is {header.text('REV')[:30] or 'missing'}. "
                "Revisions 32 to 35 are read: save the case as one of those"
            )
        if header.whole("IC", among=(0, 1)):
            raise header.fault(
                "IC is 1: the file adds to another case. Save the whole case, or set IC to 0 if this is it"
            )
        self.header, self.revision, self._last = header, header.whole("REV"), header
        next(lines, None), next(lines, None)  # the titles, which may hold anything
        self.next = next(self._records, None)

    def take(self, kind: str) -> Record:
        if not (record := self.next):
            raise self._last.fault(
                f"the file ends in the {kind} data, so it seems cut off. "
                "Copy it again, or end it with a line of Q if it is whole"
            )
        record.kind, record.revision, self._last = kind, self.revision, record
        if _OPEN_QUOTE.match(record.fields[-1]):
            raise record.fault("a quote is not closed. Close it, or copy the file again if it is cut off")
        self.next = None if record.is_quit else next(self._records, None)
        return record

    def parts(self, head: Record) -> Iterator[Record]:
        if head.kind == "transformer":
            yield self.take("impedance")
            yield from (self.take("winding") for _ in range(3 if head.whole("K") else 2))
        elif head.kind in ("two-terminal DC", "VSC DC"):
            yield from (self.take("VSC converter" if head.kind == "VSC DC" else "converter") for _ in "12")
        elif head.kind == "multi-terminal DC":
            for count, kind in (("NCONV", "converter"), ("NDCBS", "DC bus"), ("NDCLN", "DC link")):
                yield from (self.take(kind) for _ in range(head.whole(count)))
        elif head.kind == "impedance correction" and self.revision >= 34:
            # Six points to a line, until a point of zeros.
            while (len(head.fields) - 1) % 18 == 0 and any(head.number(len(head.fields) - n) for n in (1, 2)):
                if self.next and self.next.is_end and len(self.next.fields) == 1:
                    break
                head.fields += self.take(head.kind).fields
        elif head.kind == "GNE":
            raise head.fault(
                "a GNE device's model is not in the file. Remove it, and enter its power as a load"
            )
        elif head.kind == "substation":
            for kind in ("node", "substation switch", "terminal"):
                while not (part := self.take(kind)).is_end:
                    yield part
        elif head.kind != "FACTS":
            head.whole("I", None)  # so that a section out of its place is not skipped unread


def _split(line: int, text: str) -> Record:
    for pattern in _FIELDS:
        fields, at = [], 0
        while (found := pattern.match(text, at)) and found[1] is None:
            fields.append(found[2])
            at = found.end()
        if not (fields and _OPEN_QUOTE.match(fields[-1])):
            break
    return Record(line, fields, text[at:].upper())
