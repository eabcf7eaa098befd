"""A MATPOWER case in a .mat file, as `savecase` writes it: binary in MATLAB, and text in Octave."""

import pickle
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from gridtweak.formats.extras import guarded
from gridtweak.formats.matpower.convert import FIELDS, from_matrices
from gridtweak.formats.matpower.m_file import Matrix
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
with contextlib.suppress(Exception):  # not every system has this limit
    import psutil, resource
    resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 2**31,) * 2)
pickle.dump(scipy.io.loadmat(io.BytesIO(sys.stdin.buffer.read())), sys.stdout.buffer)
"""


def read_mat(path: Path, rating: str = "A") -> Grid:
    raw = read_bytes(path)
    with guarded(_DAMAGED):
        is_text = b"# Created by Octave" in raw[:60].replace(b"\0", b"")
        variables = _from_text(read_text(path)) if is_text else _from_binary(raw)
    cases = {name: value for name, value in variables.items() if isinstance(value, dict) and "bus" in value}
    if len(cases) > 1 and "mpc" not in cases:
        raise InputError(f"it holds several cases ({', '.join(cases)}). Save one alone, or name it mpc.")
    fields = cases.get("mpc") or next(iter(cases.values()), variables)  # version 1 has no struct
    unread = [name for name, value in fields.items() if name not in FIELDS and _holds_data(value)]
    return from_matrices(
        path.stem, {n: _matrix(n, v) for n, v in fields.items() if n in FIELDS}, unread, rating
    )


def _from_binary(raw: bytes) -> dict[str, Any]:
    command = [sys.executable, "-P", "-c", _LOADER]  # -P: import nothing from the current folder
    loaded = subprocess.run(command, input=raw, capture_output=True, check=True, timeout=120)
    return {
        name: {field: value[field].item() for field in value.dtype.names}
        if value.dtype.names and value.size == 1
        else value
        for name, value in pickle.loads(loaded.stdout).items()
        if not name.startswith("__")
    }


def _from_text(text: str) -> dict[str, Any]:
    if not text.endswith("\n"):
        raise EOFError
    blocks = iter("\n".join(map(str.rstrip, text.split("\n"))).split("\n# name: ")[1:])
    return dict(_variable(block, blocks) for block in blocks)


def _variable(block: str, rest: Iterator[str]) -> tuple[str, Any]:
    """A struct or a cell array takes the next blocks as its members."""
    name, *lines = block.split("\n")
    head = dict(re.findall(r"^# (\w+): (.*)", block, flags=re.MULTILINE))
    data = [line for line in lines if line.strip() and not line.startswith("#")]
    kind, shape = head["type"], (int(head.get("rows", 1)), int(head.get("columns", 1)))
    if "struct" in kind or kind == "cell":
        count = shape[0] * shape[1] if kind == "cell" else int(head["length"])
        return name, dict(_variable(next(rest), rest) for _ in range(count))
    if kind in ("scalar", "matrix", "null_matrix"):
        return name, np.array(" ".join(data).replace("NA", "NaN").split(), dtype=float).reshape(shape)
    return name, np.array(data, dtype=str if "string" in kind else object)


def _holds_data(value: Any) -> bool:
    """Text and single numbers only describe a case."""
    if isinstance(value, dict) or value.dtype.names:
        return len(value) > 0
    return value.dtype.kind != "U" and np.prod(value.shape) > 1


def _matrix(name: str, value: Any) -> Matrix:
    if name == "version":
        return Matrix(np.array([[1.0 if np.ravel(value).tolist() in (["1"], [1]) else 2.0]]))
    is_matrix = isinstance(value, np.ndarray) and value.dtype.kind in "buifc" and value.ndim == 2
    if not is_matrix or value.imag.any():
        raise InputError(f"{name} is not a full matrix of real numbers. Write the case with savecase.")
    return Matrix(value.real.astype(float))
