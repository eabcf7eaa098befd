"""PyPSA's netCDF files and CSV folders."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridtweak.formats.extras import import_extra, refusing_damage
from gridtweak.formats.fields import Fields
from gridtweak.formats.pypsa.convert import as_grid
from gridtweak.formats.pypsa.curves import Curves, curves_in_folder, curves_in_netcdf
from gridtweak.formats.pypsa.known import ATTRIBUTES, COMPONENTS, defaults_of
from gridtweak.formats.report import FileError, Report
from gridtweak.formats.tables.cells import decimal_marks, parse_boolean, parse_number
from gridtweak.formats.tables.sheet import Sheet, read_rows
from gridtweak.formats.text import MAX_FILE_BYTES, read_text
from gridtweak.grid.errors import InputError
from gridtweak.grid.grid import Grid

_SNAPSHOT_COLUMNS = ("timestep", "snapshot", "name")  # what snapshots.csv may call its labels
_NETWORK_WIDE = ("snapshots", "investment_periods", "scenario")  # in a .nc file, beside the components
_SAMPLE_CELLS = 100_000  # enough to find the decimal mark


def is_pypsa(folder: Path) -> bool:
    """Our own tables have the same file names, but always a column `load_mw`."""
    files = _csv_files(folder)

    def mentions(name: str, pattern: str) -> bool:
        return name in files and bool(re.search(pattern, read_text(files[name]), re.IGNORECASE))

    if "buses" not in files or mentions("buses", r"load[\W_]+mw"):
        return False
    return mentions("network", "pypsa_version") or any(
        mentions(name, "bus0") for name in ("lines", "transformers")
    )


def read_pypsa(path: Path) -> Grid:
    report = Report()
    with opened_pypsa(path, report, whole_series=False) as (source, curves):
        return as_grid(source, None, path.resolve().stem, curves, report)


@contextmanager
def opened_pypsa(path: Path, report: Report, *, whole_series: bool) -> Iterator[tuple[Any, Curves]]:
    """The network and its cost curves. Without `whole_series`, a folder gives only the first snapshot's values."""
    if not path.exists():
        raise InputError("no such file. Check the path.")
    with refusing_damage("this is damaged, or not a PyPSA network ({}). Export it from PyPSA again."):
        pypsa = import_extra("pypsa", "a PyPSA network")
        with pypsa.option_context("general.allow_network_requests", False):  # or it looks for updates
            source = pypsa.Network()
            if path.is_dir():
                yield source, _fill_from_folder(source, path, report, whole_series)
            else:
                yield source, _fill_from_netcdf(source, path, report)


def _fill_from_netcdf(source: Any, path: Path, report: Report) -> Curves:
    if path.stat().st_size > MAX_FILE_BYTES:
        raise InputError(f"the file is over {MAX_FILE_BYTES:,} bytes. Open it in PyPSA, and use from_pypsa.")
    with import_extra("xarray", "A .nc file").open_dataset(path.resolve(), engine="netcdf4") as data:
        if "buses_i" not in data.coords:
            raise InputError("this netCDF file has no PyPSA buses. Write it with export_to_netcdf.")
        _check_version(data.attrs.get("network_pypsa_version"), report)
        prefixes = tuple(f"{kind}_" for kind in (*source.components.keys(), *_NETWORK_WIDE))
        for variable, array in data.data_vars.items():
            if not variable.startswith(prefixes) and array.size:
                report.skip(variable)
        source.import_from_netcdf(data.drop_vars([name for name in data.variables if "_pw_" in name]))
        return curves_in_netcdf(data, report)


def _check_version(version: object, report: Report) -> None:
    report.check_version("PyPSA", version, import_extra("pypsa", "This network").__version__)


def _fill_from_folder(source: Any, folder: Path, report: Report, whole_series: bool) -> Curves:
    """PyPSA's own reader turns names such as 007 and NA into numbers, and so loses their time series."""
    files = _csv_files(folder)
    source.set_snapshots(_snapshots(files, report))
    if whole_series and "snapshots" in files:
        sheet = _read_sheet(files["snapshots"], report, _SNAPSHOT_COLUMNS)
        for column in {"objective", "weightings"} & set(sheet.cells):  # the second is an older PyPSA's
            source.snapshot_weightings["objective"] = sheet.values(column, _parse_number, 1.0)
    if "network" in files:  # PyPSA writes this file, and people who type a folder do not
        cells = _read_sheet(files["network"], report).cells
        source.name = (cells.get("name") or [""])[0]
        _check_version((cells.get("pypsa_version") or [""])[0], report)
    added = [component.list_name for component in source.components.values()]
    added = [kind for kind in added if kind in files and COMPONENTS.reads(kind)]
    for kind in added:
        _add_component(source, kind, files, report, rows=len(source.snapshots) if whole_series else 1)
    for stem, path in files.items():
        kind, is_series, _ = stem.partition("-")
        is_known = kind in added if is_series and COMPONENTS.reads(kind) else COMPONENTS.knows(kind)
        if not is_known and not stem.startswith("."):
            report.skip(path.name)
    return curves_in_folder(files, report)


def _add_component(source: Any, kind: str, files: dict[str, Path], report: Report, rows: int) -> None:
    """Its table, and the first `rows` of each of its series that is read."""
    component = source.components[kind]
    sheet = _read_sheet(files[kind], report)
    names = _take_names(sheet)
    values = _attribute_values(sheet, names, component.defaults, report)
    fields = ATTRIBUTES.get(kind, Fields())
    others = {
        column: list(map(_as_value, cells)) for column, cells in sheet.cells.items() if column not in values
    }
    report.audit(kind, others, fields, defaults_of(component))
    source.add(component.name, names, **values)
    for stem, path in files.items():
        owner, is_series, attribute = stem.partition("-")
        if owner != kind or not is_series or stem.endswith("-pw"):
            continue
        if fields.reads(attribute):
            series = _series(path, names, len(source.snapshots), files[kind], report, rows)
            component.dynamic[attribute] = pd.DataFrame(series, index=source.snapshots[:rows])
        elif not fields.knows(attribute):
            report.skip(attribute, kind)


def _as_value(cell: str) -> float | str:
    """For a column whose type PyPSA does not know."""
    try:
        return float({"true": "1", "false": "0"}.get(cell.lower(), cell))
    except ValueError:
        return cell


def _snapshots(files: dict[str, Path], report: Report) -> list[str] | pd.MultiIndex:
    if "snapshots" not in files:
        return ["now"]
    columns = _read_sheet(files["snapshots"], report, _SNAPSHOT_COLUMNS).cells
    first_column = next(iter(columns.values()))
    labels = columns.get("timestep", columns.get("snapshot", first_column))
    if "period" not in columns:
        return labels
    periods = [int(period) for period in columns["period"]]
    return pd.MultiIndex.from_arrays([periods, labels])


def _series(
    path: Path, names: pd.Index, snapshot_count: int, static_path: Path, report: Report, rows: int
) -> dict[str, list[float]]:
    """The first `rows` of a time series, by the components' names."""
    sheet = _read_sheet(path, report, names)
    time_column, *members = sheet.cells
    if len(sheet.file_lines) != snapshot_count or time_column in names or set(members) - set(names):
        raise FileError(
            f"this needs a row for each of the {snapshot_count:,} in snapshots.csv, each with its "
            f"snapshot first, and columns named as in {static_path.name}. Correct it, or export it again.",
            path=path,
        )
    sheet.cells = {name: sheet.cells[name][:rows] for name in members}
    return {name: sheet.values(name, _parse_number, np.nan) for name in members}


def _take_names(sheet: Sheet) -> pd.Index:
    """Spell the sheet's columns as PyPSA does, and remove the one that has the components' names."""
    respelled = {}
    for column, cells in sheet.cells.items():
        spelling = re.sub(r"\W+", "_", column.lower())
        respelled[column if spelling in sheet.cells else spelling] = cells
    sheet.cells = respelled
    name_column = "name" if "name" in sheet.cells else next(iter(sheet.cells))
    names = pd.Index(sheet.cells.pop(name_column), dtype=object)
    is_bad = names.duplicated() | (names == "")
    if is_bad.any():
        raise sheet.error(is_bad.argmax(), "the name is empty or repeated. Give each its own")
    return names


def _attribute_values(
    sheet: Sheet, names: pd.Index, attributes: pd.DataFrame, report: Report
) -> dict[str, list[Any]]:
    """The columns that PyPSA knows. `attributes` is its table of their types and defaults."""
    values = {}
    for column, cells in sheet.cells.items():
        attribute = column if column in attributes.index else _at_first_port(column)
        if attribute not in attributes.index:
            continue
        default = attributes.default[attribute]
        parse = {str: _parse_text, bool: parse_boolean}.get(attributes.typ[attribute], _parse_number)
        values[column] = sheet.values(column, parse, default)
        if column in ("v_nom", "p_nom", "s_nom", "marginal_cost"):
            empty = names[[cell.lower() in ("", "nan") for cell in cells]]
            report.note_any(
                f"In {sheet.path.name}, an empty {column} is PyPSA's default, {default}: {{}}.", empty
            )
    return values


def _at_first_port(column: str) -> str:
    """A link's further ports are not in PyPSA's table: bus3 is like bus1, and efficiency3 like efficiency."""
    if re.fullmatch(r"efficiency\d+", column):
        return "efficiency"
    return re.sub(r"^(bus|rate)\d+$", r"\g<1>1", column)


def _csv_files(folder: Path) -> dict[str, Path]:
    return {path.stem.lower(): path for path in sorted(folder.glob("*")) if path.suffix.lower() == ".csv"}


def _read_sheet(path: Path, report: Report, columns: Iterable[str] = ("name",)) -> Sheet:
    """The header is the first row that has any of these columns, or else the first."""
    wanted = set(map(str.lower, columns))
    rows, separator = read_rows(path, lambda cells: any(cell.lower() in wanted for cell in cells), report)
    header = rows[0].cells
    if not header:
        raise FileError("the file is empty. Export it again, or remove it.", path=path)
    header[0] = header[0] or "(unnamed)"  # pandas may leave the index without a name
    sheet = Sheet(path, rows, least_cells=len(header), separator=separator)
    sample = islice((cell for row in rows[1:] for cell in row.cells), _SAMPLE_CELLS)
    sheet.marks = decimal_marks(cell for cell in sample if re.fullmatch(r"[\d.,-]+", cell))
    if not sheet.marks and separator == ",":
        sheet.marks = {"."}
    return sheet


def _parse_text(cell: str, _marks: set[str]) -> str:
    return cell


def _parse_number(cell: str, marks: set[str]) -> float:
    return float(cell) if cell.lower() in ("-inf", "nan") else parse_number(cell, marks)
