"""How a result prints, shows in a notebook, and compares with another."""

from dataclasses import fields
from html import escape

import pandas as pd

from gridtweak.solve.proof import Coverage


class Shown:
    def _rows(self) -> dict[str, str]:
        """A field declared with `repr=False` shows only when it is not at its default."""
        values = {
            each.name: getattr(self, each.name)
            for each in fields(self)  # type: ignore[arg-type]
            if each.repr or getattr(self, each.name) is not each.default
        }
        bulky = pd.Series | pd.DataFrame | Shown | Coverage
        return {name: _text(value) for name, value in values.items() if not isinstance(value, bulky)}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={text}' for name, text in self._rows().items())})"

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><th>{name}</th><td>{escape(_words(getattr(self, name)) or text)}</td></tr>"
            for name, text in self._rows().items()
        )
        return f'<table class="dataframe"><tbody>{rows}</tbody></table>'

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            value.equals(getattr(other, name))
            if isinstance(value, pd.Series | pd.DataFrame)
            else value == getattr(other, name)
            for name, value in vars(self).items()
        )


def _words(value: object) -> str:
    """Lines, stages and settings as a reader would write them. Anything else is left to `_text`."""
    if isinstance(value, dict):
        return ", ".join(f"line {line} ×{factor:.3g}" for line, factor in value.items()) or "none"
    if not isinstance(value, tuple):
        return ""
    return ("; " if value and isinstance(value[0], tuple) else ", ").join(
        _words(n) or str(n) for n in value
    ) or "none"


def _text(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_text(item)}" for key, item in value.items()) + "}"
    return str(round(value, 3) + 0.0) if isinstance(value, float) else repr(value)
