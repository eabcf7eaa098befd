"""Formats that we recognize and do not read. Each is refused by its name, with a way to convert it."""

import re
from pathlib import Path
from typing import NamedTuple

from gridtweak.grid.errors import InputError

_SNIFFED_BYTES = 4096
_TO_JSON = 'pandapower.to_json(net, "grid.json")'
_BY_POWSYBL = (
    'Run `pip install pypowsybl`, then pypowsybl.network.load(path).save("grid", "MATPOWER"), for grid.mat'
)
_AS_RAW = "Save it from that program as a PSS/E .raw file of revision 33"


class _Format(NamedTuple):
    name: str
    advice: str
    suffixes: str = ""
    start: str = ""  # a regular expression that the file's first bytes match


_CIM = _Format(
    name="a CIM (CGMES) model",
    advice=f"Put all its profiles in one .zip file. {_BY_POWSYBL}",
    suffixes=".rdf",
    start=r"iec\.ch/TC57",
)
_FORMATS = (
    _CIM,
    _Format(
        name="a UCTE-DEF file",
        advice=_BY_POWSYBL,
        suffixes=".uct .ucte",
        start=r"\A\W*##C",
    ),
    _Format(
        name="a PowSyBl (IIDM) network",
        advice=_BY_POWSYBL,
        suffixes=".xiidm .iidm .jiidm .biidm",
        start=r'schema/iidm|"minimumValidationLevel"',
    ),
    _Format(
        name="in the IEEE Common Data Format",
        advice="In MATPOWER, run cdf2mpc(path, 'grid.m')",
        suffixes=".cdf .cf",
        start="BUS DATA FOLLOWS",
    ),
    _Format(name="a PSS/E saved case", advice=_AS_RAW, suffixes=".sav"),
    _Format(name="a PSS/E RAWX file", advice=_AS_RAW, suffixes=".rawx", start=r'"caseid"\s*:'),
    _Format(name="a PSLF case", advice=_AS_RAW, suffixes=".epc"),
    _Format(name="a PowerWorld case", advice=_AS_RAW, suffixes=".pwb .aux"),
    _Format(name="a PowerFactory project", advice=_AS_RAW, suffixes=".pfd .dgs"),
    _Format(
        name="a model of a feeder, for OpenDSS or GridLAB-D",
        advice="gridtweak needs a balanced grid. Type its positive sequence into buses.csv and lines.csv",
        suffixes=".dss .glm",
    ),
    _Format(
        name="a dataset of power-grid-model",
        advice="Type its nodes and branches into buses.csv and lines.csv",
        start=r'"(is_batch|u_rated)"\s*:',
    ),
    _Format(
        name="a PowerModels network",
        advice='In Julia, run PowerModels.export_matpower("grid.m", PowerModels.parse_file(path))',
        start=r'"(br_x|source_type|per_unit|f_bus|gen_bus)"\s*:',
    ),
    _Format(
        name="Python, which is never run",
        advice='For a PYPOWER case, run scipy.io.savemat("grid.mat", {"mpc": case()})',
        suffixes=".py",
    ),
    _Format(
        name="a pickle, and opening one can run code",
        advice=f"If you trust it, run net = pandapower.from_pickle(path), and then {_TO_JSON}",
        suffixes=".p .pkl .pickle",
    ),
    _Format(
        name="an SQLite database",
        advice=f"If it is pandapower's, run net = pandapower.from_sqlite(path), and then {_TO_JSON}",
        suffixes=".sqlite .db",
    ),
    _Format(
        name="an HDF5 file",
        advice='If it is PyPSA\'s, run pypsa.Network(path).export_to_netcdf("grid.nc")',
        suffixes=".h5 .hdf5",
    ),
    _Format(
        name="a spreadsheet of another kind than .xlsx",
        advice="Save it as .xlsx, with the sheets buses and lines",
        suffixes=".xls .xlsb .xlsm .ods",
    ),
    _Format(
        name="a single table", advice="Give the folder that holds buses.csv and lines.csv", suffixes=".csv"
    ),
    _Format(
        name="an archive",
        advice="Unpack it first",
        suffixes=".zip .gz .bz2 .xz .7z .tar",
    ),
    _Format(
        name="a PSS/E .raw file under another extension",
        advice="Rename it to end in .raw",
        start=r"(?i)\A\W*(@!.*\n)?\s*[01][ ,]+[\d.]+\s*(,\s*\d\d\b|/\s*PSS)",
    ),
    _Format(
        name="XML of an unknown kind",
        advice="Export it from its program as a MATPOWER .m or a PSS/E .raw file",
        suffixes=".xml",
        start=r"\A\s*<",
    ),
)


def refuse_foreign_file(path: Path) -> None:
    """By its first bytes, or by its extension."""
    start = _start_of(path)
    for known in _FORMATS:
        if path.suffix.lower() in known.suffixes.split() or (known.start and re.search(known.start, start)):
            raise _refusal(known.name, known.advice)


def refuse_foreign_folder(folder: Path) -> None:
    paths = sorted(folder.glob("*"))
    if any(path.name.lower() == "buses.csv" for path in paths):
        return
    if any(path.suffix.lower() == ".xml" and re.search(_CIM.start, _start_of(path)) for path in paths):
        raise _refusal(_CIM.name, _CIM.advice)


def refuse_foreign_workbook(first_rows: dict[str, list[str]]) -> None:
    """`first_rows` is by the sheets' titles."""
    if "vn_kv" in first_rows.get("bus", ()):
        advice = f"Run net = pandapower.from_excel(path), and then {_TO_JSON}"
        raise _refusal("a pandapower workbook", advice)
    if "pypsa_version" in first_rows.get("network", ()):
        advice = 'With `pip install "pypsa[excel]"`, run pypsa.Network(path).export_to_netcdf("grid.nc")'
        raise _refusal("a PyPSA workbook", advice)


def _refusal(name: str, advice: str) -> InputError:
    return InputError(f"this is {name}. gridtweak does not read that. {advice}.")


def _start_of(path: Path) -> str:
    try:
        if not path.is_file():
            return ""
        with path.open("rb") as file:
            start = file.read(_SNIFFED_BYTES)
    except OSError:  # the reader that comes next says why
        return ""
    return start.replace(b"\0", b"").decode("ascii", "ignore")
