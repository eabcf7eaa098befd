"""The libraries that only some formats need, and how we keep their noise and errors from the user."""

import importlib
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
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


@contextmanager
def quiet() -> Iterator[None]:
    root, blocker, before = logging.getLogger(), logging.NullHandler(), logging.root.manager.disable
    root.addHandler(blocker)  # without one, PyPSA sets up logging for the whole program
    logging.disable()
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logging.disable(before)
        root.removeHandler(blocker)


@contextmanager
def guarded(complaint: str) -> Iterator[None]:
    """At a damaged file, a library raises nearly anything. That becomes the complaint, and stands in for `{}`."""
    try:
        with quiet():
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(complaint.replace("{}", f"{error!r:.300}")) from None
