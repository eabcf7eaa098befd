"""What a reader knows of a file. Whatever else the file holds is noted, so that nothing is dropped in silence."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class Fields:
    """The columns of a table, or the tables of a file. Each is a list of regular expressions, between spaces.

    Attributes:
        read: Those that go into the grid.
        harmless: Those that bear on no answer, such as results and labels, or that another note covers.
    """

    read: str = ""
    harmless: str = ""

    def reads(self, name: object) -> bool:
        return bool(self._read.fullmatch(str(name)))

    def knows(self, name: object) -> bool:
        return self.reads(name) or bool(self._harmless.fullmatch(str(name)))

    def __add__(self, other: "Fields") -> "Fields":
        return Fields(read=f"{self.read} {other.read}", harmless=f"{self.harmless} {other.harmless}")

    @cached_property
    def _read(self) -> re.Pattern[str]:
        return re.compile("|".join(self.read.split()))

    @cached_property
    def _harmless(self) -> re.Pattern[str]:
        return re.compile("|".join(self.harmless.split()))


def departs(values: Iterable[Any], default: Any = None) -> bool:
    """Whether any value is given, and is not the default. If none is stated, the default is 0 or false."""
    return not all(_is_empty(value) or _equals(value, 0 if default is None else default) for value in values)


def _is_empty(value: Any) -> bool:
    if isinstance(value, str):
        return not value
    return bool(pd.api.types.is_scalar(value) and pd.isna(value))


def _equals(value: Any, default: Any) -> bool:
    return bool(pd.api.types.is_scalar(value) and value == default)


def is_newer(version: object, than: object) -> bool:
    """By major and minor version only, as a patch release brings no new fields."""

    def numbers(text: object) -> list[int]:
        return [int(number) for number in re.findall(r"\d{1,9}", str(text))[:2]]

    return numbers(version) > numbers(than)
