"""A file from pandapower's `to_json`. Its own reader imports and calls what a file names, so we never use it."""

import io
import json
from pathlib import Path
from typing import Any

import pandas as pd

from gridtweak.formats.extras import import_extra, refusing_damage
from gridtweak.formats.fields import is_newer
from gridtweak.formats.foreign import refuse_foreign_file
from gridtweak.formats.pandapower.convert import as_grid
from gridtweak.formats.ratings import Ratings
from gridtweak.formats.report import FileError, Report
from gridtweak.formats.text import read_text
from gridtweak.grid.errors import InputError
from gridtweak.grid.grid import Grid

_SAVE = "Save the network with pandapower.to_json"


def read_pandapower(path: Path, ratings: Ratings = Ratings()) -> Grid:
    report = Report()
    with refusing_damage(f"the network cannot be read ({{}}). {_SAVE}."):
        try:
            net = _network(_saved_entries(path, report), report)
        except json.JSONDecodeError as error:
            complaint = f"the JSON is cut off or damaged ({error.msg}). {_SAVE}"
            raise FileError(complaint, place=error.lineno) from None
        return as_grid(net, net.name or path.stem, ratings, report)


def _saved_entries(path: Path, report: Report) -> dict[str, Any]:
    """The network's entries by name. Some releases of pandapower wrap them in a second layer of JSON."""
    content = json.loads(read_text(path, report))
    if isinstance(content, dict) and content.get("_class") == "pandapowerNet":
        content = content.get("_object", content)
        if isinstance(content, str):
            content = json.loads(content)
    if not (isinstance(content, dict) and all(isinstance(content.get(key), dict) for key in ("bus", "line"))):
        refuse_foreign_file(path)
        raise InputError(
            f"this JSON is not a pandapower network, the only kind that is read. "
            f"{_SAVE}, or export it from its own program as a MATPOWER .m or a PSS/E .raw file."
        )
    return content


def _network(entries: dict[str, Any], report: Report) -> Any:
    pandapower = import_extra("pandapower", "A .json file")
    data = _plain_data(entries, report)
    controllers = data.pop("controller", ())
    points = _take_points(data)
    versions = {key: data[key] for key in ("version", "format_version") if key in data}
    for key, version in versions.items():  # pandapower would refuse a newer one, and we note it instead
        if is_newer(version, than=getattr(pandapower, f"__{key}__")):
            data[key] = getattr(pandapower, f"__{key}__")
    net = pandapower.from_json_dict(data)
    pandapower.convert_format(net)
    net.update(versions)
    net.bus["geo"] = points
    for kind in ("trafo", "trafo3w"):  # pandapower 2 kept these curves as objects
        if "tap_dependent_impedance" in net[kind]:
            has_curve = net[kind].pop("tap_dependent_impedance").eq(True)
            text = f"The impedance of {kind} {{}} is its rated one, whatever the tap."
            report.note_any(text, net[kind].index[has_curve])
    net["controller"] = controllers  # plain data, which is only counted
    return net


def _take_points(data: dict[str, Any]) -> pd.Series:
    """The buses' GeoJSON. All maps are taken out, as pandapower would refuse a network for a fault in one."""
    points = data["bus"].get("geo", pd.Series(dtype=object))
    for key, table in list(data.items()):
        if key == "bus_geodata" and {"x", "y"} <= set(table):  # pandapower 2
            points = pd.Series(
                [{"coordinates": xy} for xy in zip(table.x, table.y, strict=True)], table.index
            )
        if key.endswith("geodata"):
            del data[key]
        elif isinstance(table, pd.DataFrame) and "geo" in table:
            data[key] = table.assign(geo=None)
    return points


def _plain_data(entries: dict[str, Any], report: Report) -> dict[str, Any]:
    """The tables and numbers, without results and Python objects."""
    data = {}
    skipped = []
    for key, value in entries.items():
        if key.startswith(("_", "res_")):
            continue
        class_name = value.get("_class") if isinstance(value, dict) else None
        if class_name == "DataFrame":
            data[key] = _table(value)
        elif class_name is None:
            data[key] = value
        elif str(class_name).startswith(("int", "float")):  # a NumPy number
            data[key] = float(value["_object"])
        else:
            skipped.append(key)
    for key in ("characteristic", "output_writer"):  # tables of objects
        objects = data.pop(key, ())
        if len(objects):
            skipped.append(key)
    report.note_any("The Python objects in the file's {} are not loaded.", skipped)
    return data


def _table(saved: dict[str, Any]) -> pd.DataFrame:
    table = pd.read_json(
        io.StringIO(saved["_object"]),
        orient=saved.get("orient"),
        dtype=saved.get("dtype"),
        precise_float=True,
        convert_axes=False,
    )
    is_numbered = table.index.astype(str).str.isdecimal().all()
    return table.set_axis(table.index.astype(int)) if is_numbered else table
