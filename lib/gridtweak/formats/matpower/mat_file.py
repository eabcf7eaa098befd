"""A MATPOWER case in a .mat file, as `savecase` writes it: binary in MATLAB, and text in Octave."""

import pickle
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from gridtweak.formats.extras import refusing_damage
from gridtweak.formats.matpower.convert import from_contents
from gridtweak.formats.matpower.matrices import FIELDS, NAME_FIELDS, Contents, Matrix, version_matrix
from gridtweak.formats.ratings import Ratings
from gridtweak.formats.text import read_bytes, read_text
from gridtweak.grid.errors import InputError
from gridtweak.grid.grid import Grid

_DAMAGED = (
    "this is cut off or damaged, or is not a MAT-file of version 7 or earlier. "
    "Write it again with save('-v7', 'case.mat', 'mpc'), or as a .m file with savecase."
)
# One wrong byte can crash SciPy's reader, or make it fill the memory, so it runs in a process of its own.
_LOADER = """
import contextlib, io, pickle, sys, scipy.io
with contextlib.suppress(ImportError):  # Windows has no `resource`
    import psutil, resource
    with contextlib.suppress(psutil.Error, AttributeError, OSError, ValueError):  # or the system refuses the limit
        most_bytes = psutil.Process().memory_info().vms + 2**31
        resource.setrlimit(resource.RLIMIT_AS, (most_bytes, most_bytes))
pickle.dump(scipy.io.loadmat(io.BytesIO(sys.stdin.buffer.read())), sys.stdout.buffer)
"""


def read_mat(path: Path, ratings: Ratings = Ratings()) -> Grid:
    raw = read_bytes(path)
    with refusing_damage(_DAMAGED):
        is_text = b"# Created by Octave" in raw[:60].replace(b"\0", b"")
        variables = _text_variables(read_text(path)) if is_text else _binary_variables(raw)
    fields = _case_fields(variables)
    contents = Contents(
        matrices={name: _matrix(name, value) for name, value in fields.items() if name in FIELDS},
        names={name: _strings(value) for name, value in fields.items() if name in NAME_FIELDS},
        others=[name for name, value in fields.items() if _holds_data(value)],
    )
    return from_contents(path.stem, contents, ratings)


def _case_fields(variables: dict[str, Any]) -> dict[str, Any]:
    """The fields of the struct that holds the case."""
    cases = {name: value for name, value in variables.items() if isinstance(value, dict) and "bus" in value}
    if "mpc" in cases:
        return cases["mpc"]
    if len(cases) > 1:
        raise InputError(f"it holds several cases ({', '.join(cases)}). Save one alone, or name it mpc.")
    return next(iter(cases.values()), variables)  # version 1 has no struct


def _binary_variables(raw: bytes) -> dict[str, Any]:
    """The file's variables by name. A struct becomes a dict."""
    command = [sys.executable, "-P", "-c", _LOADER]  # -P: import nothing from the current folder
    loaded = subprocess.run(command, input=raw, capture_output=True, check=True, timeout=120)
    variables = {}
    for name, value in pickle.loads(loaded.stdout).items():
        if name.startswith("__"):  # SciPy's description of the file
            continue
        is_struct = value.dtype.names and value.size == 1
        variables[name] = {field: value[field].item() for field in value.dtype.names} if is_struct else value
    return variables


def _text_variables(text: str) -> dict[str, Any]:
    """Octave writes each variable as a block that starts with "# name: "."""
    if not text.endswith("\n"):
        raise EOFError
    text = "\n".join(line.rstrip() for line in text.split("\n"))
    blocks = iter(text.split("\n# name: ")[1:])
    return dict(_text_variable(block, blocks) for block in blocks)


def _text_variable(block: str, later_blocks: Iterator[str]) -> tuple[str, Any]:
    """A name and its value. A struct or a cell array takes the next blocks as its members."""
    name, *lines = block.split("\n")
    header = dict(re.findall(r"^# (\w+): (.*)", block, flags=re.MULTILINE))
    data = [line for line in lines if line.strip() and not line.startswith("#")]
    kind = header["type"]
    rows = int(header.get("rows", 1))
    columns = int(header.get("columns", 1))
    if kind == "cell":
        return name, [_text_variable(next(later_blocks), later_blocks)[1] for _ in range(rows * columns)]
    if "struct" in kind:
        count = int(header["length"])
        return name, dict(_text_variable(next(later_blocks), later_blocks) for _ in range(count))
    if kind in ("scalar", "matrix", "null_matrix"):
        cells = " ".join(data).replace("NA", "NaN").split()
        return name, np.array(cells, dtype=float).reshape(rows, columns)
    return name, np.array(data, dtype=str if "string" in kind else object)


def _holds_data(value: Any) -> bool:
    return bool(len(value) if isinstance(value, dict | list) else np.prod(value.shape))


def _strings(value: Any) -> list[str]:
    """The text of each cell of a cell array, or of each row of a character matrix."""
    cells = value if isinstance(value, list) else np.ravel(value)
    return [
        "".join(map(str, np.ravel(cell))).strip() if np.asarray(cell).dtype.kind == "U" else ""
        for cell in cells
    ]


def _matrix(name: str, value: Any) -> Matrix:
    if name == "version":
        return version_matrix("".join(map(str, np.ravel(value))) if isinstance(value, np.ndarray) else "")
    is_matrix = isinstance(value, np.ndarray) and value.dtype.kind in "buifc" and value.ndim == 2
    if not is_matrix or value.imag.any():
        raise InputError(f"{name} is not a full matrix of real numbers. Write the case with savecase.")
    return Matrix(values=value.real.astype(float))
