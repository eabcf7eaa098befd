"""The libraries that only some formats need, and how we keep their noise and errors from the user."""

import importlib
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gridtweak.grid.errors import InputError

# For `refusing_damage`, about a network in memory.
BAD_VALUE = (
    "The network cannot be read ({}). Check its tables for text or NaN in place of a number or a truth value."
)


def import_extra(name: str, purpose: str) -> Any:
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
def _quiet() -> Iterator[None]:
    """Silence a library's logging and warnings."""
    root = logging.getLogger()
    handler = logging.NullHandler()
    disabled_level = root.manager.disable
    root.addHandler(handler)  # without one, PyPSA sets up logging for the whole program
    logging.disable()
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logging.disable(disabled_level)
        root.removeHandler(handler)


@contextmanager
def refusing_damage(complaint: str) -> Iterator[None]:
    """Run a library's reader quietly, and turn its failure into a refusal. Its error replaces any `{}`."""
    try:
        with _quiet():
            yield
    except InputError:
        raise
    except Exception as error:  # at a damaged file, a library may raise nearly anything
        raise InputError(complaint.replace("{}", f"{error!r:.300}")) from None
