"""The libraries that only some formats need."""

import importlib
from typing import Any

from gridtweak.grid.errors import InputError


def library(name: str, purpose: str) -> Any:
    """Import a module of the `formats` extra, or say how to get it."""
    try:
        return importlib.import_module(name)
    except ImportError as error:
        package = name.partition(".")[0]
        raise InputError(
            f'{purpose} needs {package}, which cannot be imported ({error}). Run `pip install ".[formats]"` '
            f'in your clone of gridtweak, or `pip install "gridtweak[formats]"` where gridtweak is installed.'
        ) from None
