"""The errors, and the checks of arguments that raise them."""

import difflib
import importlib
import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any


class GridtweakError(Exception):
    """The base of every error that gridtweak raises on purpose."""


class InputError(GridtweakError, ValueError):
    """A file or an argument cannot be used. The message names the cause and the fix."""


class SolverError(GridtweakError):
    """The solver gave no answer, or one that failed the check against the physics."""


class MissingLibrary(GridtweakError, ImportError):
    """A part of gridtweak outside its core needs a library that is not installed."""


def require_library(name: str, purpose: str) -> Any:
    """Import a library that the core can do without, or say how to get it."""
    try:
        return importlib.import_module(name)
    except ImportError as error:
        package = name.partition(".")[0].replace("_", "-")
        requirement = (
            '"jupyter-book<2"' if package == "jupyter-book" else package
        )  # version 2 is another tool
        raise MissingLibrary(
            f"{purpose} needs {package}, which cannot be imported ({error}). Run `pip install {requirement}`."
        ) from None


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a mistyped name, with the nearest known one."""
    known = list(known)
    nearest = difflib.get_close_matches(str(name).lower(), known, n=1, cutoff=0.5)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return InputError(f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(known) or '(none)'}.")


def check_choice(kind: str, name: object, known: Iterable[str]) -> None:
    if not isinstance(name, str) or name not in known:
        raise unknown(kind, name, known)


def check_count(name: str, value: object, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, {least} or more; got {value!r}.")
    return int(value)


def check_number(name: str, value: object, *, positive: bool = False) -> float:
    """A finite number that is not negative; with `positive`, not zero either."""
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not math.isfinite(number) or number < 0 or (positive and number == 0):
        wanted = "above 0" if positive else "0 or more"
        raise InputError(f"{name} must be a finite number, {wanted}; got {value!r}.")
    return number


def check_type(name: str, value: object, kind: type, example: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be a {kind.__name__}, such as {example}; got {type(value).__name__}.")


def check_lines(name: str, lines: object) -> tuple[int, ...]:
    """Line numbers, sorted and without repeats."""
    if isinstance(lines, str | bytes) or not isinstance(lines, Iterable):
        raise InputError(f"{name} must be a list of line numbers, such as [1, 2]; got {lines!r}.")
    label = f"Lines are numbered from 1, so each line in {name}"
    return tuple(sorted({check_count(label, line, least=1) for line in lines}))
