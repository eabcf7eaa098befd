"""One record of a PSS/E `.raw` file, with its fields by name."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

from gridtweak.formats.report import FileError
from gridtweak.grid.columns import MAX_MAGNITUDE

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


@cache
def _positions(kind: str, revision: int) -> dict[str, int]:
    layouts = [names for since, names in _LAYOUTS.get(kind, {32: "I"}).items() if since <= revision]
    return {name: position for position, name in enumerate(layouts[-1].split())}


@dataclass
class Record:
    """One line of the file. `parts` are the further lines of a record that has several."""

    line: int
    fields: list[str]
    comment: str
    kind: str = "header"
    revision: int = 32
    parts: list["Record"] = field(default_factory=list)

    def error(self, complaint: str) -> FileError:
        return FileError(complaint, place=self.line)

    def field_error(self, name: str | int, wanted: str) -> FileError:
        field_name = name if isinstance(name, str) else f"field {name + 1}"
        return self.error(
            f"{field_name} in the {self.kind} data must be {wanted}; "
            f"got {self.text(name)[:30] or 'nothing'}. Correct it, or check that the file is of the revision "
            "that it names and has a line of 0 after each section"
        )

    def text(self, name: str | int) -> str:
        """A field by its name or position; empty if it is left out, or is not in this revision."""
        position = name if isinstance(name, int) else _positions(self.kind, self.revision).get(name)
        return self.fields[position] if position is not None and position < len(self.fields) else ""

    def number(self, name: str | int, default: float | None = 0.0, most: float = MAX_MAGNITUDE) -> float:
        """With a default of None, the field is required. `most` bounds its magnitude."""
        text = self.text(name)
        if not text and default is not None:
            return default
        value = _float_or_nan(text)
        if not abs(value) <= most:
            raise self.field_error(name, "a number of ordinary size")
        return value

    def number_or_nan(self, name: str, default: float = 0.0) -> float:
        """For a field that only AC or an emergency rating needs, and that is checked when it is used."""
        text = self.text(name)
        return _float_or_nan(text) if text else default

    def positive(self, name: str, default: float | None = None) -> float:
        value = self.number(name, default)
        if value < 1e-9:
            raise self.field_error(name, "above 0")
        return value

    def integer(self, name: str | int, default: int | None = 0, among: Sequence[int] = ()) -> int:
        text = self.text(name)
        if not text and default is not None:
            return default
        if not re.fullmatch(r"[-+]?[0-9]{1,12}", text) or (among and int(text) not in among):
            raise self.field_error(name, " or ".join(map(str, among)) or "a whole number")
        return int(text)

    @property
    def ends_section(self) -> bool:
        return self.fields[0] == "0" and not "".join(self.fields).strip("0.")

    @property
    def ends_file(self) -> bool:
        return self.fields in (["Q"], ["q"])


def _float_or_nan(text: str) -> float:
    try:
        return float(text.upper().replace("D", "E"))  # Fortran may write the exponent with a D
    except ValueError:
        return math.nan
