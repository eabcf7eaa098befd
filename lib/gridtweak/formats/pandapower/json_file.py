"""A file from pandapower's `to_json`. Its own reader imports and calls what a file names, so we never use it."""

import io
import json
from pathlib import Path
from typing import Any

import pandas as pd

from gridtweak.formats.extras import guarded, library
from gridtweak.formats.faults import fault
from gridtweak.formats.notes import note
from gridtweak.formats.pandapower.convert import as_grid
from gridtweak.formats.text import read_text
from gridtweak.grid.errors import InputError
from gridtweak.grid.grid import Grid

_SAVE = "Save the network with pandapower.to_json"


def read_pandapower(path: Path) -> Grid:
    notes: list[str] = []
    with guarded(f"the network cannot be read ({{}}). {_SAVE}."):
        try:
            net = _network(json.loads(read_text(path, notes)), notes)
        except json.JSONDecodeError as error:
            raise fault(error.lineno, f"the JSON is cut off or damaged ({error.msg}). {_SAVE}") from None
        return as_grid(net, net.name or path.stem, notes)


def _network(content: Any, notes: list[str]) -> Any:
    if isinstance(content, dict) and content.get("_class") == "pandapowerNet":
        content = content.get("_object", content)
        content = json.loads(content) if isinstance(content, str) else content
    if not (isinstance(content, dict) and all(isinstance(content.get(key), dict) for key in ("bus", "line"))):
        raise InputError(f"this JSON is not a pandapower network. {_SAVE}.")
    pandapower = library("pandapower", "A .json file")
    data, skipped = {}, []
    for key, value in content.items():
        kind = value.get("_class") if isinstance(value, dict) else None
        if key.startswith(("_", "res_")) or key.endswith("geodata"):
            continue
        if kind == "DataFrame":
            data[key] = _table(value)
        elif kind is None:
            data[key] = value
        elif str(kind).startswith(("int", "float")):  # a NumPy number
            data[key] = float(value["_object"])
        else:
            skipped.append(key)
    controllers = data.pop("controller", ())
    skipped += [key for key in ("characteristic", "output_writer") if len(data.pop(key, ()))]
    note(notes, "The Python objects in the file's {} are not loaded.", skipped)
    net = pandapower.from_json_dict(data)
    pandapower.convert_format(net)
    for kind in ("trafo", "trafo3w"):  # pandapower 2 kept these curves as objects
        if "tap_dependent_impedance" in net[kind]:
            curved = net[kind].index[net[kind].pop("tap_dependent_impedance").eq(True)]
            note(notes, f"The impedance of {kind} {{}} is its rated one, whatever the tap.", curved)
    net["controller"] = controllers  # plain data, which is only counted
    return net


def _table(saved: dict[str, Any]) -> pd.DataFrame:
    table = pd.read_json(
        io.StringIO(saved["_object"]),
        orient=saved.get("orient"),
        dtype=saved.get("dtype"),
        precise_float=True,
        convert_axes=False,
    )
    if "geo" in table:
        table["geo"] = None  # pandapower would refuse a network for a fault in its map
    return table.set_axis(table.index.astype(int)) if table.index.astype(str).str.isdecimal().all() else table
