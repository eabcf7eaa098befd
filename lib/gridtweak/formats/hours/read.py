"""Finding hours by their name or path."""

import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridtweak._paths import DATA
from gridtweak.formats.cases import load_case
from gridtweak.formats.extras import BAD_VALUE, refusing_damage
from gridtweak.formats.hours.hours import Hours
from gridtweak.formats.hours.table import as_table, read_csv
from gridtweak.formats.pypsa.files import is_pypsa, opened_pypsa
from gridtweak.formats.pypsa.series import read_series
from gridtweak.formats.report import FileError, Report, reading
from gridtweak.formats.tables.cells import matching_key
from gridtweak.formats.tables.workbook import load_worksheets
from gridtweak.formats.text import read_bytes
from gridtweak.grid.errors import InputError, unknown

BUNDLED = ("rts_gmlc",)
_NAMES = {"load": ("load", "loads", "load_mw"), "renewables": ("renewables", "renewable", "renewable_mw")}
_GRID_TABLES = ("buses", "lines")  # may share the folder or the workbook
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_MOST_COLUMNS = 16_384  # of a worksheet

Tables = dict[str, pd.DataFrame]


def load_hours(case: Any) -> Hours:
    """Read the loads and the renewables of many hours, in MW.

    Args:
        case: `"rts_gmlc"`, for that grid's year. Or a folder with `load.csv` and, if there are any,
            `renewables.csv`; a workbook with those two sheets; or one CSV file of loads. Or a PyPSA network, its
            `.nc` file or its folder, whose snapshots are the hours.

    A table has a row for each hour, and a column for each bus, by label or by name. Timestamps may come first.
    Anything assumed or left out on the way is given as a warning, and kept in `hours.notes`.
    """
    report = Report()
    if hasattr(case, "snapshots"):
        with refusing_damage(BAD_VALUE):
            hours = _as_hours(read_series(case, {}, report), report)
    elif not isinstance(case, str | os.PathLike) or not str(case).strip():
        raise InputError(
            f'Hours come from "rts_gmlc", a path or a PyPSA network; got {case!r:.80}. For tables, use Hours.'
        )
    elif case in BUNDLED:
        hours = _rts_gmlc()
    else:
        path = Path(os.path.expanduser(case))  # noqa: PTH111 - Path.expanduser raises on an unknown user
        if path.stem == str(case) and not os.path.exists(path):  # noqa: PTH110 - Path.exists raises on a long name
            raise InputError(
                f"{unknown('hours', str(case), BUNDLED)} Or give the path of a folder or a workbook."
            )
        with reading(path):
            hours = _as_hours(_read(path, report), report)
    for note in hours.notes:
        warnings.warn(note, stacklevel=2)
    return hours


def _as_hours(tables: Tables, report: Report) -> Hours:
    load = tables["load"]
    renewables = tables.get("renewables")
    if renewables is not None and renewables.index.dtype.kind != load.index.dtype.kind:
        renewables = renewables.reset_index(drop=True)  # their labels cannot be compared, so rows go by order
    return Hours(load, renewables, notes=dict.fromkeys(report.notes))


def _read(path: Path, report: Report) -> Tables:
    suffix = path.suffix.lower()
    is_folder = os.path.isdir(path)  # noqa: PTH112 - Path.is_dir raises on too long a name
    if is_pypsa(path) if is_folder else suffix == ".nc":
        with opened_pypsa(path, Report(), whole_series=True) as (source, curves):
            return read_series(source, curves, report)
    if is_folder:
        files = {file.name: file for file in sorted(path.iterdir()) if file.suffix.lower() in _TEXT_SUFFIXES}
        names = _chosen({name: file.stem for name, file in files.items() if not name.startswith(".")}, report)
        return {
            table: read_csv(files[name], report, may_be_negative=table == "load")
            for table, name in names.items()
        }
    if suffix == ".xlsx":
        return _read_workbook(path, report)
    if suffix not in _TEXT_SUFFIXES and os.path.exists(path):  # noqa: PTH110 - as above
        raise FileError("hours come as CSV, as .xlsx or from PyPSA. Save them as one of those.")
    if matching_key(path.stem) in _NAMES["renewables"]:
        raise FileError(
            "one file alone is read as loads. Give the folder that has load.csv and renewables.csv."
        )
    load = read_csv(path, report, may_be_negative=True)
    if (path.parent / "renewables.csv").exists():
        report.note(f"Only {path.name} was read. To add the renewables beside it, give their folder.")
    return {"load": load}


def _chosen(stems: dict[str, str], report: Report) -> dict[str, str]:
    """Which file or sheet holds each table."""
    chosen = {}
    for table, spellings in _NAMES.items():
        found = [name for name, stem in stems.items() if matching_key(stem) in spellings]
        if len(found) > 1:
            raise InputError(f"both {found[0]} and {found[1]} could be the {table}. Remove one.")
        if found:
            chosen[table] = found[0]
    if "load" not in chosen:
        has = ", ".join(list(stems)[:10]) or "none"
        raise InputError(f"no table is named load; it has {has}. Name the two tables load and renewables.")
    unread = [
        name for name in stems if name not in chosen.values() and stems[name].lower() not in _GRID_TABLES
    ]
    report.note_any("Only tables named load and renewables are read, and not {}.", unread)
    return chosen


def _read_workbook(path: Path, report: Report) -> Tables:
    worksheets = load_worksheets(read_bytes(path), report, most_columns=_MOST_COLUMNS)
    titles = _chosen({title: title for title, sheet in worksheets.items() if sheet.rows}, report)
    tables = {}
    for table, title in titles.items():
        where = Path(f"{path}, sheet {title}")  # only for messages
        rows = worksheets[title].computed_rows(where)
        tables[table] = as_table(where, rows, report, may_be_negative=table == "load")
    return tables


def _rts_gmlc() -> Hours:
    """The file has each area's load, which its buses share as they do at the peak."""
    year = pd.read_csv(DATA / "rts_gmlc.hours.csv.xz", comment="#")
    year.index = pd.date_range("2020-01-01", periods=len(year), freq="h")
    peak_mw = load_case("rts96_3area").buses.load_mw
    area = peak_mw.index // 100
    share = peak_mw / peak_mw.groupby(area).transform("sum")
    areas = [f"area {number}" for number in area]
    load_mw = pd.DataFrame(year[areas].to_numpy() * share.to_numpy(), index=year.index, columns=peak_mw.index)
    renewable_mw = year.drop(columns=np.unique(areas)).rename(columns=int)
    return Hours(load_mw, renewable_mw)
