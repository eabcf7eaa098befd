"""The fields of each kind of line in a PSS/E `.raw` file: where they stand, and which of them are read."""

from functools import cache

from gridtweak.formats.fields import Fields

REVISIONS = range(29, 36)

_RATES = " ".join(f"RATE{n}" for n in range(1, 13))
_OWNERS = "O1 F1 O2 F2 O3 F3 O4 F4"
_LOAD = "I ID STATUS AREA ZONE PL QL IP IQ YP YQ OWNER SCALE INTRPT"
_MACHINE = "MBASE ZR ZX RT XT GTAP STAT RMPCT PT PB"
_TAP_CONTROL = "RMA RMI VMA VMI NTP TAB CR CX CNXA"
_BLOCKS = " ".join(f"S{n} N{n} B{n}" for n in range(1, 9))
_SHUNT_CONTROL = "VSWHI VSWLO SWREM"

# By the first revision that has them. RATE1 was RATEA until 34.
_LAYOUTS = {
    "header": {29: "IC SBASE REV XFRRAT NXFRAT BASFRQ"},
    "bus": {
        29: "I NAME BASKV IDE GL BL AREA ZONE VM VA OWNER",
        31: "I NAME BASKV IDE AREA ZONE OWNER VM VA",
        33: "I NAME BASKV IDE AREA ZONE OWNER VM VA NVHI NVLO EVHI EVLO",
    },
    "load": {29: f"{_LOAD} DGENP DGENQ DGENF LOADTYPE"},
    "fixed shunt": {29: "I ID STATUS GL BL"},
    "generator": {
        29: f"I ID PG QG QT QB VS IREG {_MACHINE} {_OWNERS} WMOD WPF NREG",
        35: f"I ID PG QG QT QB VS IREG NREG {_MACHINE} BASLOD {_OWNERS} WMOD WPF",
    },
    "branch": {
        29: f"I J CKT R X B RATE1 RATE2 RATE3 GI BI GJ BJ STAT LEN {_OWNERS}",
        31: f"I J CKT R X B RATE1 RATE2 RATE3 GI BI GJ BJ STAT MET LEN {_OWNERS}",
        34: f"I J CKT R X B NAME {_RATES} GI BI GJ BJ STAT MET LEN {_OWNERS}",
    },
    "switching device": {29: f"I J CKT X {_RATES} STAT NSTAT MET STYPE NAME"},
    "transformer": {29: f"I J K CKT CW CZ CM MAG1 MAG2 NMETR NAME STAT {_OWNERS} VECGRP ZCOD"},
    "impedance": {29: "R1-2 X1-2 SBASE1-2 R2-3 X2-3 SBASE2-3 R3-1 X3-1 SBASE3-1 VMSTAR ANSTAR"},
    "winding": {
        29: f"WINDV NOMV ANG RATE1 RATE2 RATE3 COD CONT {_TAP_CONTROL}",
        34: f"WINDV NOMV ANG {_RATES} COD CONT {_TAP_CONTROL} NODE",
        35: f"WINDV NOMV ANG {_RATES} COD CONT NODE {_TAP_CONTROL}",
    },
    "area": {29: "I ISW PDES PTOL NAME"},
    "zone": {29: "I NAME"},
    "owner": {29: "I NAME"},
    "inter-area transfer": {29: "I J ID PTRAN"},
    "two-terminal DC": {29: "NAME MDC RDC SETVL VSCHD VCMOD RCOMP DELTI METER DCVMIN CCCITMX CCCACC"},
    "VSC DC": {29: f"NAME MDC RDC {_OWNERS}"},
    "VSC converter": {
        29: "I TYPE MODE DCSET ACSET ALOSS BLOSS MINLOSS SMAX IMAX PWF MAXQ MINQ REMOT NREG RMPCT"
    },
    "multi-terminal DC": {29: "NAME NCONV NDCBS NDCLN MDC VCONV VCMOD VCONVN"},
    "converter": {29: "I N ANGMX ANGMN RC XC EBAS TR TAP TPMX TPMN TSTP SETVL DCPF MARG CNVCOD XCAP NODE"},
    "FACTS": {
        29: "NAME I J MODE PDES QDES VSET SHMX TRMX VTMN VTMX VSMX IMX LINX RMPCT OWNER SET1 SET2 VSREF "
        "REMOT NREG MNAME"
    },
    "switched shunt": {
        29: f"I MODSW {_SHUNT_CONTROL} RMIDNT BINIT {_BLOCKS}",
        30: f"I MODSW {_SHUNT_CONTROL} RMPCT RMIDNT BINIT {_BLOCKS}",
        32: f"I MODSW ADJM STAT {_SHUNT_CONTROL} RMPCT RMIDNT BINIT {_BLOCKS}",
        35: f"I ID MODSW ADJM STAT {_SHUNT_CONTROL} NREG RMPCT RMIDNT BINIT {_BLOCKS}",
    },
    "induction machine": {
        29: "I ID STAT SCODE DCODE AREA ZONE OWNER TCODE BCODE MBASE RATEKV PCODE PSET "
        "H A B D E RA XA XM R1 X1 R2 X2 X3 E1 SE1 E2 SE2 IA1 IA2 XAMULT"
    },
    "substation switch": {29: "NI NJ CKT NAME TYPE STATUS NSTAT X RATE1 RATE2 RATE3"},
    "node": {29: "NI NAME I STATUS VM VA"},
}

# Who owns it, where it is metered and billed, and the last solution.
_BOOKKEEPING = Fields(read="I J K ID CKT NAME STAT STATUS", harmless=r"AREA ZONE OWNER [OF]\d MET LEN VM VA")
# In AC the operator chooses each voltage, and taps stay as they were saved. So their controls do not matter.
_CONTROLS = Fields(harmless="VS IREG NREG RMPCT CONT NODE RM[AI] VM[AI] NTP C[RX] CNXA")
_RATINGS = Fields(read="RATE[123]")
_NOTED_WHOLE = Fields(harmless=r"[A-Z]\S*")  # a note says how little of such a record is used

KNOWN = {
    "header": Fields(read="IC SBASE REV", harmless="XFRRAT NXFRAT BASFRQ"),
    "bus": Fields(read="BASKV IDE GL BL NVHI NVLO"),
    "load": Fields(read="[PQ]L [IY][PQ] DGEN[PQF]", harmless="SCALE INTRPT LOADTYPE"),
    "fixed shunt": Fields(read="GL BL"),
    "generator": Fields(read="[PQ][GTB] BASLOD WMOD WPF", harmless="MBASE Z[RX] [RX]T GTAP") + _CONTROLS,
    "branch": Fields(read="R X B [GB][IJ]") + _RATINGS,
    "switching device": Fields(read="X", harmless="NSTAT STYPE") + _RATINGS,
    "transformer": Fields(read="C[WZM] MAG[12] ZCOD", harmless="NMETR VECGRP"),
    "impedance": Fields(read=r"(R|X|SBASE)\d-\d", harmless="VMSTAR ANSTAR"),
    "winding": Fields(read="WINDV NOMV ANG COD TAB") + _RATINGS + _CONTROLS,
    "area": Fields(harmless="ISW PTOL"),
    "zone": Fields(),
    "owner": Fields(),
    "inter-area transfer": Fields(),
    "FACTS": Fields(
        read="MODE PDES SHMX", harmless="VSET TRMX VTM[NX] VSMX IMX LINX SET[12] VSREF REMOT MNAME"
    )
    + _CONTROLS,
    **dict.fromkeys(
        ("two-terminal DC", "VSC DC", "VSC converter", "multi-terminal DC", "converter"), _NOTED_WHOLE
    ),
    **dict.fromkeys(("switched shunt", "induction machine", "substation switch", "node"), _NOTED_WHOLE),
}
KNOWN = {kind: fields + _BOOKKEEPING for kind, fields in KNOWN.items()}
DEFAULTS = {"EVHI": 1.1, "EVLO": 0.9}


@cache
def positions(kind: str, revision: int) -> dict[str, int]:
    """Of each field of a line. A kind with no layout is known only to start with a number."""
    layouts = [names for since, names in _LAYOUTS.get(kind, {29: "I"}).items() if since <= revision]
    return {name: position for position, name in enumerate(layouts[-1].split())}
