"""PyPSA's netCDF files and CSV folders, at their first snapshot."""

import csv
import io
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridtweak.formats.extras import library
from gridtweak.formats.from_pypsa import as_grid
from gridtweak.formats.notes import note, quiet
from gridtweak.formats.sheet import decimal_marks, number
from gridtweak.formats.text import MAX_FILE_BYTES, fault, read_text
from gridtweak.grid.errors import InputError
from gridtweak.grid.grid import Grid

_SERIES = re.compile(  # those that bear on a grid
    r"\w+-(p_set|status|[ps]_m(in|ax)_pu|marginal_cost(_quadratic)?|efficiency\d*|rate\d+|ramp_limit_\w+)"
    r"|(generators|storage_units|stores)-p|(links|processes)-p\d+"
)
_TRUTH = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}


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
        raise InputError(f"{path}: no such file. Check the path.")
    with quiet():
        pypsa = library("pypsa", f"{path}: a PyPSA network")
        try:
            with pypsa.option_context("general.allow_network_requests", False):  # or it looks for updates
                source = pypsa.Network()
                (_fill_from_folder if path.is_dir() else _fill_from_netcdf)(source, path, notes)
                return as_grid(source, None, path.resolve().stem, notes)
        except InputError as error:
            raise InputError(str(error) if str(error).startswith(str(path)) else f"{path}: {error}") from None
        except Exception as error:  # netCDF, pandas and PyPSA raise all kinds at a file that is amiss
            raise InputError(
                f"{path}: this is damaged, or not a PyPSA network ({error!r:.200}). Export it from PyPSA again."
            ) from None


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
    times = _sheet(files["snapshots"], notes) if "snapshots" in files else pd.DataFrame({"name": ["now"]})
    labels = times.get("timestep", times.get("snapshot", times.iloc[:, 0])).tolist()
    if "period" in times:
        source.set_snapshots(pd.MultiIndex.from_arrays([times.period.astype(int), labels]))
    else:
        source.set_snapshots(labels)
    if "network" in files:
        source.name = next(iter(_sheet(files["network"], notes).get("name", ())), "")
    for component in source.components.values():
        kind = component.list_name
        if kind not in files or kind in ("shapes", "sub_networks", "carriers"):
            continue
        names, values = _static(files[kind], component.defaults, "network" not in files, notes)
        source.add(component.name, names, **values)
        for stem, path in files.items():
            owner, _, column = stem.partition("-")
            if owner == kind and _SERIES.fullmatch(stem):
                sheet = _sheet(path, notes)
                series = sheet.iloc[:, 1:]
                if len(series) != len(times) or sheet.columns[0] in names or set(series) - set(names):
                    raise InputError(
                        f"{path}: this needs a row for each of the {len(times):,} in snapshots.csv, each with its "
                        f"snapshot first, and columns named as in {files[kind].name}. Correct it, or export it again."
                    )
                first = pd.Series(series.to_numpy()[0], [series.index[0]] * series.shape[1], name=column)
                row = _values(path, first, float, np.nan, sheet.attrs["marks"])
                component.dynamic[column] = pd.DataFrame([row], source.snapshots[:1], series.columns)


def _static(
    path: Path, known: pd.DataFrame, typed: bool, notes: list[str]
) -> tuple[pd.Index, dict[str, Any]]:
    """The names, and the columns that PyPSA knows. In a folder `typed` by hand, the rest may be mistyped."""
    sheet, values = _sheet(path, notes), {}
    plain = [re.sub(r"\W+", "_", column.lower()) for column in sheet]
    sheet.columns = [old if new in sheet else new for old, new in zip(sheet, plain, strict=True)]
    names = pd.Index(sheet.pop("name" if "name" in sheet else sheet.columns[0]))
    if (bad := names.duplicated() | (names == "")).any():
        raise fault(path, sheet.index[bad.argmax()], "the name is empty or repeated. Give each its own")
    for column in sheet:
        like = re.sub(r"^(bus|rate)\d+$", r"\g<1>1", re.sub(r"^efficiency\d+$", "efficiency", column))
        if (like := column if column in known.index else like) in known.index:
            values[column] = _values(
                path, sheet[column], known.typ[like], known.default[like], sheet.attrs["marks"]
            )
        if column in ("v_nom", "p_nom", "s_nom", "marginal_cost") and column in values:
            text = f"In {path.name}, an empty {column} is PyPSA's default, {known.default[column]}: {{}}."
            note(notes, text, names[sheet[column].str.lower().isin(["", "nan"])])
    if typed or not values:
        note(notes, f"These columns of {path.name} are not used: {{}}.", sheet.columns.difference(values))
    return names, values


def _files(folder: Path) -> dict[str, Path]:
    return {path.stem.lower(): path for path in sorted(folder.glob("*")) if path.suffix.lower() == ".csv"}


def _sheet(path: Path, notes: list[str]) -> pd.DataFrame:
    """The cells as text, by line of the file."""
    text = read_text(path, notes)
    separator = max(",;\t", key=text.lstrip("\n").partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    numbered = ((reader.line_num, [cell.strip() for cell in row]) for row in reader)
    rows = {line: row for line, row in numbered if any(row)}
    if not rows:
        raise InputError(f"{path}: the file is empty. Export it again, or remove it.")
    named = (line for line in list(rows)[:50] if "name" in map(str.lower, rows[line]))
    start = next(named, min(rows))  # below any title
    header, rows = rows[start], {line: row for line, row in rows.items() if line > start}
    for line, row in rows.items():
        if len(row) != len(header):
            raise fault(
                path, line, f"this row has {len(row)} cells and the header {len(header)}. Make them agree"
            )
    if len(set(header[1:]) - {""}) < sum(map(bool, header[1:])):
        raise fault(path, start, "two columns have the same name. Remove or rename one")
    table = pd.DataFrame(list(rows.values()), list(rows), header, dtype=object)
    marks = decimal_marks(c for c in table.to_numpy().flat[:100_000] if re.fullmatch(r"[\d.,-]+", c))
    table.attrs["marks"] = marks or ({"."} if separator == "," else set())
    return table.loc[:, [place == 0 or bool(name) for place, name in enumerate(header)]]


def _values(path: Path, cells: pd.Series, kind: type, default: Any, marks: set[str]) -> list[Any]:
    values = []
    for line, cell in cells.items():
        try:
            if not cell or kind is str:
                values.append(cell or default)
            elif kind is bool:
                values.append(_TRUTH[cell.lower()])
            else:
                values.append(float(cell) if cell.lower() in ("-inf", "nan") else number(cell, marks))
        except (KeyError, ValueError) as error:
            why = f"{cell[:40]!r} is neither true nor false. Give one of those" if kind is bool else error
            raise fault(path, line, f"for {cells.name}, {why}") from None
    return values
