"""PyPSA's netCDF files and CSV folders, at their first snapshot."""

import re
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridtweak.formats.extras import guarded, library
from gridtweak.formats.faults import in_file
from gridtweak.formats.notes import note
from gridtweak.formats.pypsa.convert import as_grid
from gridtweak.formats.tables.sheet import Sheet, decimal_marks, number, read_rows, truth
from gridtweak.formats.text import MAX_FILE_BYTES, read_text
from gridtweak.grid.errors import InputError
from gridtweak.grid.grid import Grid

_SERIES = re.compile(  # those that bear on a grid
    r"\w+-(p_set|status|[ps]_m(in|ax)_pu|marginal_cost(_quadratic)?|efficiency\d*|rate\d+|ramp_limit_\w+)"
    r"|(generators|storage_units|stores)-p|(links|processes)-p\d+"
)
_TIMES = ("timestep", "snapshot", "name")  # what snapshots.csv may call its labels


def is_pypsa(folder: Path) -> bool:
    """Our own tables have the same file names, but always a column `load_mw`."""
    files = _files(folder)

    def holds(name: str, pattern: str) -> bool:
        return name in files and bool(re.search(pattern, read_text(files[name]), re.IGNORECASE))

    if "buses" not in files or holds("buses", r"load[\W_]+mw"):
        return False
    return holds("network", "pypsa_version") or any(holds(name, "bus0") for name in ("lines", "transformers"))


def read_pypsa(path: Path) -> Grid:
    notes: list[str] = []
    if not path.exists():
        raise InputError("no such file. Check the path.")
    with guarded("this is damaged, or not a PyPSA network ({}). Export it from PyPSA again."):
        pypsa = library("pypsa", "a PyPSA network")
        with pypsa.option_context("general.allow_network_requests", False):  # or it looks for updates
            source = pypsa.Network()
            (_fill_from_folder if path.is_dir() else _fill_from_netcdf)(source, path, notes)
            return as_grid(source, None, path.resolve().stem, notes)


def _fill_from_netcdf(source: Any, path: Path, notes: list[str]) -> None:
    if path.stat().st_size > MAX_FILE_BYTES:
        raise InputError(f"the file is over {MAX_FILE_BYTES:,} bytes. Open it in PyPSA, and use from_pypsa.")
    with library("xarray", "A .nc file").open_dataset(path.resolve(), engine="netcdf4") as data:
        if "buses_i" not in data.coords:
            raise InputError("this netCDF file has no PyPSA buses. Write it with export_to_netcdf.")
        source.import_from_netcdf(data)


def _fill_from_folder(source: Any, folder: Path, notes: list[str]) -> None:
    """PyPSA's own reader turns names such as 007 and NA into numbers, and so loses their time series."""
    files = _files(folder)
    times = _sheet(files["snapshots"], notes, _TIMES).cells if "snapshots" in files else {"name": ["now"]}
    labels = times.get("timestep", times.get("snapshot", next(iter(times.values()))))
    if "period" in times:
        source.set_snapshots(pd.MultiIndex.from_arrays([list(map(int, times["period"])), labels]))
    else:
        source.set_snapshots(labels)
    if "network" in files:
        source.name = next(iter(_sheet(files["network"], notes).cells.get("name", ())), "")
    for component in source.components.values():
        kind = component.list_name
        if kind not in files or kind in ("shapes", "sub_networks", "carriers"):
            continue
        names, values = _static(_sheet(files[kind], notes), component.defaults, "network" not in files, notes)
        source.add(component.name, names, **values)
        for stem, path in files.items():
            owner, _, column = stem.partition("-")
            if owner == kind and _SERIES.fullmatch(stem):
                sheet = _sheet(path, notes, names)
                first, *members = sheet.cells
                if len(sheet.file_lines) != len(labels) or first in names or set(members) - set(names):
                    complaint = (
                        f"this needs a row for each of the {len(labels):,} in snapshots.csv, each with its "
                        f"snapshot first, and columns named as in {files[kind].name}. Correct it, or export it again."
                    )
                    raise in_file(path, complaint)
                sheet.cells = {name: sheet.cells[name][:1] for name in members}
                now = {name: sheet.values(name, _number, np.nan) for name in members}
                component.dynamic[column] = pd.DataFrame(now, source.snapshots[:1])


def _static(sheet: Sheet, known: pd.DataFrame, typed: bool, notes: list[str]) -> tuple[pd.Index, dict]:
    """The names, and the columns that PyPSA knows. In a folder `typed` by hand, the rest may be mistyped."""
    plain = {column: re.sub(r"\W+", "_", column.lower()) for column in sheet.cells}
    cells = sheet.cells = {old if new in plain else new: sheet.cells[old] for old, new in plain.items()}
    names = pd.Index(cells.pop("name" if "name" in cells else next(iter(cells))), dtype=object)
    if (bad := names.duplicated() | (names == "")).any():
        raise sheet.fault(bad.argmax(), "the name is empty or repeated. Give each its own")
    values, file = {}, sheet.path.name
    for column, texts in cells.items():
        like = re.sub(r"^(bus|rate)\d+$", r"\g<1>1", re.sub(r"^efficiency\d+$", "efficiency", column))
        if (like := column if column in known.index else like) in known.index:
            parse = {str: lambda text, _: text, bool: truth}.get(known.typ[like], _number)
            values[column] = sheet.values(column, parse, known.default[like])
        if column in ("v_nom", "p_nom", "s_nom", "marginal_cost") and column in values:
            empty = names[[text.lower() in ("", "nan") for text in texts]]
            note(
                notes,
                f"In {file}, an empty {column} is PyPSA's default, {known.default[column]}: {{}}.",
                empty,
            )
    if typed or not values:
        note(notes, f"These columns of {file} are not used: {{}}.", sorted(cells.keys() - values))
    return names, values


def _files(folder: Path) -> dict[str, Path]:
    return {path.stem.lower(): path for path in sorted(folder.glob("*")) if path.suffix.lower() == ".csv"}


def _sheet(path: Path, notes: list[str], columns: Iterable[str] = ("name",)) -> Sheet:
    """The header is the first row that has any of these columns, or else the first."""
    wanted = set(map(str.lower, columns))
    rows, separator = read_rows(path, lambda row: not wanted.isdisjoint(map(str.lower, row)), notes)
    if not (header := rows[0][1]):
        raise in_file(path, "the file is empty. Export it again, or remove it.")
    header[0] = header[0] or "(unnamed)"  # pandas writes an index so
    sheet = Sheet(path, rows, len(header), separator)
    cells = islice((cell for _, row in rows[1:] for cell in row), 100_000)
    marks = decimal_marks(cell for cell in cells if re.fullmatch(r"[\d.,-]+", cell))
    sheet.marks = marks or ({"."} if separator == "," else set())
    return sheet


def _number(cell: str, marks: set[str]) -> float:
    return float(cell) if cell.lower() in ("-inf", "nan") else number(cell, marks)
