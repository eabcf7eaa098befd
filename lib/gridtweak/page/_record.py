"""What a report was made from, so that it can be checked and made again."""

import hashlib
import platform
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path

import pandas as pd

from gridtweak._paths import DATA

_LIBRARIES = ("gridtweak", "highspy", "pyomo", "numpy", "scipy", "pandas", "numba", "casadi")


def record(options: Mapping[str, object], inputs: Mapping[str, str]) -> pd.DataFrame:
    """The versions in use, these `options`, and a SHA-256 of each of the `inputs`, which are paths or bundled names.

    The columns are `kind`, `name` and `value`. A folder has a checksum for each of its CSV files.
    """
    installed = {name for name in _LIBRARIES if any(metadata.distributions(name=name))}
    versions = {name: metadata.version(name) for name in _LIBRARIES if name in installed}
    rows = [
        ("version", name, version)
        for name, version in (versions | {"python": platform.python_version()}).items()
    ]
    rows += [("option", name, str(value)) for name, value in options.items()]
    for name, given in inputs.items():
        for file in _files(name, given) if given else ():
            with file.open("rb") as stream:
                rows.append(
                    ("sha256", f"{name}: {file.name}", hashlib.file_digest(stream, "sha256").hexdigest())
                )
    return pd.DataFrame(rows, columns=["kind", "name", "value"])


def _files(name: str, given: str) -> list[Path]:
    suffix = ".hours.csv.xz" if name == "hours" else ".m"
    if f"{given}{suffix}" in (file.name for file in DATA.iterdir()):
        return [DATA / f"{given}{suffix}"]
    path = Path(given).expanduser()
    if path.is_dir():
        return [file for file in sorted(path.iterdir()) if file.suffix.lower() in (".csv", ".tsv", ".txt")]
    return [path]
