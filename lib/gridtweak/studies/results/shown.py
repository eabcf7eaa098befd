"""How a result prints, shows in a notebook, and compares with another."""

from dataclasses import MISSING, Field, fields
from html import escape

import pandas as pd

from gridtweak.solve.proof import Coverage


class Shown:
    """The base of the result dataclasses."""

    def _rows(self) -> dict[str, str]:
        """The text of each field that is shown. Tables and nested results are left out.

        A field declared with `repr=False` shows only when it is not at its default.
        """
        rows = {}
        for field in fields(self):  # type: ignore[arg-type]
            value = getattr(self, field.name)
            is_bulky = isinstance(value, pd.Series | pd.DataFrame | Shown | Coverage)
            if not is_bulky and (field.repr or not _is_default(value, field)):
                rows[field.name] = _as_code(value)
        return rows

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={text}" for name, text in self._rows().items())
        return f"{type(self).__name__}({shown})"

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><th>{name}</th><td>{escape(_as_words(getattr(self, name)) or text)}</td></tr>"
            for name, text in self._rows().items()
        )
        return f'<table class="dataframe"><tbody>{rows}</tbody></table>'

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return False
        return all(_equal(value, getattr(other, name)) for name, value in vars(self).items())


def _is_default(value: object, field: Field) -> bool:
    return value is field.default or (
        field.default is MISSING and not value
    )  # the second is made by a factory


def _equal(value: object, other: object) -> bool:
    if isinstance(value, pd.Series | pd.DataFrame):
        return value.equals(other)
    return value == other


def _as_words(value: object) -> str:
    """Lines, stages and settings as a reader would write them. Empty for anything else."""
    if isinstance(value, dict):
        return ", ".join(f"line {line} ×{factor:.3g}" for line, factor in value.items()) or "none"
    if not isinstance(value, tuple):
        return ""
    is_nested = bool(value) and isinstance(value[0], tuple)  # the lines of each stage
    separator = "; " if is_nested else ", "
    return separator.join(_as_words(item) or str(item) for item in value) or "none"


def _as_code(value: object) -> str:
    """As `repr`, with floats rounded to three decimals."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_as_code(item)}" for key, item in value.items()) + "}"
    if isinstance(value, float):
        return str(round(value, 3) + 0.0)  # adding zero turns -0.0 into 0.0
    return repr(value)
