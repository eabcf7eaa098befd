"""One record of a PSS/E `.raw` file, with its fields by name."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from gridtweak.formats.psse.layouts import positions
from gridtweak.formats.report import FileError
from gridtweak.grid.columns import MAX_MAGNITUDE


@dataclass
class Record:
    """One line of the file. `parts` are the further lines of a record that has several."""

    line: int
    fields: list[str]
    comment: str
    kind: str = "header"
    revision: int = 32
    parts: list["Record"] = field(default_factory=list)

    def error(self, complaint: str) -> FileError:
        return FileError(complaint, place=self.line)

    def field_error(self, name: str | int, wanted: str) -> FileError:
        field_name = name if isinstance(name, str) else f"field {name + 1}"
        return self.error(
            f"{field_name} in the {self.kind} data must be {wanted}; "
            f"got {self.text(name)[:30] or 'nothing'}. Correct it, or check that the file is of the revision "
            "that it names and has a line of 0 after each section"
        )

    def text(self, name: str | int) -> str:
        """A field by its name or position; empty if it is left out, or is not in this revision."""
        position = name if isinstance(name, int) else positions(self.kind, self.revision).get(name)
        return self.fields[position] if position is not None and position < len(self.fields) else ""

    def is_quoted(self, name: str | int) -> bool:
        return self.text(name).startswith(("'", '"'))

    def unquoted(self, name: str | int) -> str:
        text = self.text(name)
        return (text[1:-1] if self.is_quoted(name) else text).strip()

    def value(self, position: int) -> float | str:
        """A number if it is one, and otherwise its text."""
        number = _float_or_nan(self.text(position))
        return self.unquoted(position) if math.isnan(number) else number

    def number(self, name: str | int, default: float | None = 0.0, most: float = MAX_MAGNITUDE) -> float:
        """With a default of None, the field is required. `most` bounds its magnitude."""
        text = self.text(name)
        if not text and default is not None:
            return default
        value = _float_or_nan(text)
        if not abs(value) <= most:
            raise self.field_error(name, "a number of ordinary size")
        return value

    def number_or_nan(self, name: str, default: float = 0.0) -> float:
        """For a field that only AC or an emergency rating needs, and that is checked when it is used."""
        text = self.text(name)
        return _float_or_nan(text) if text else default

    def positive(self, name: str, default: float | None = None) -> float:
        value = self.number(name, default)
        if value < 1e-9:
            raise self.field_error(name, "above 0")
        return value

    def integer(self, name: str | int, default: int | None = 0, among: Sequence[int] = ()) -> int:
        text = self.text(name)
        if not text and default is not None:
            return default
        if not re.fullmatch(r"[-+]?[0-9]{1,12}", text) or (among and int(text) not in among):
            raise self.field_error(name, " or ".join(map(str, among)) or "a whole number")
        return int(text)

    @property
    def ends_section(self) -> bool:
        return self.unquoted(0) == "0" and not "".join(self.fields[1:]).strip("0.")

    @property
    def ends_file(self) -> bool:
        first = self.fields[0].upper()
        return first.startswith("Q/") or (first == "Q" and len(self.fields) == 1)


def _float_or_nan(text: str) -> float:
    try:
        return float(text.upper().replace("D", "E"))  # Fortran may write the exponent with a D
    except ValueError:
        return math.nan
