"""The part of MATLAB's arithmetic that case files use to convert units. It is a closed grammar: nothing is run.

Every value is a matrix. What is not listed here raises `Unreadable`.
"""

import re
from typing import NamedTuple, NoReturn

import numpy as np

MAX_DEPTH = 40
MAX_WORK = 50_000_000  # in one file: a unit for each cell computed
_TOKEN_WORK = 100

NUMBER = r"(?:\d+(?:\.(?![*/^])\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?"
_TOKEN = re.compile(
    rf"(\s*)({NUMBER}\w*|[A-Za-z]\w*(?:\.[A-Za-z]\w*)?|\.[*/^]|[<>=~!]=|&&|\|\||\S)", re.ASCII
)
_CONSTANTS = {
    "Inf": np.inf,
    "inf": np.inf,
    "NaN": np.nan,
    "nan": np.nan,
    "pi": np.pi,
    "true": True,
    "false": False,
}
_FUNCTIONS = {name: getattr(np, name) for name in "abs sqrt exp log sin cos tan asin acos atan isinf".split()}  # noqa: SIM905
_COMPARISONS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal, "==": np.equal}
# From the loosest to the tightest. A sign comes next, and then a power.
_LEVELS: list[dict[str, np.ufunc | None]] = [
    {"||": np.logical_or},
    {"&&": np.logical_and},
    {"|": np.logical_or},
    {"&": np.logical_and},
    {**_COMPARISONS, "~=": np.not_equal, "!=": np.not_equal},
    {":": None},
    {"+": np.add, "-": np.subtract},
    {"*": np.multiply, ".*": np.multiply, "/": np.divide, "./": np.divide},
]


class Unreadable(Exception):
    """Its text says what could not be worked out."""


class _Token(NamedTuple):
    text: str
    spaced: bool  # between brackets, a space before it may start a new cell


class Calculator:
    """Holds a file's variables, and the work that it has left."""

    def __init__(self) -> None:
        self.variables: dict[str, np.ndarray] = {}
        self._unknown: set[str] = set()
        self._work = 0

    def forget(self, name: str) -> None:
        """It has a value that we do not know, and that hides any function or constant of its name."""
        self.variables.pop(name, None)
        self._unknown.add(name)

    def evaluate(self, text: str) -> np.ndarray:
        self._start(text)
        value = self._expression()
        self._expect("")
        self._spend(value.size)
        return value.copy()

    def assign(self, name: str, subscripts: str, text: str) -> None:
        """`name(rows, columns) = text`, for cells that exist."""
        value = self.evaluate(text)
        if name not in self.variables:
            raise Unreadable(f"{name} has no known value")
        self._start(subscripts)
        rows, columns = self._subscripts(self.variables[name])
        self._expect("")
        shape = len(rows), len(columns)
        if value.size != 1 and [n for n in value.shape if n != 1] != [n for n in shape if n != 1]:
            raise Unreadable("the two sides differ in size")
        if self.variables[name].dtype == bool:
            raise Unreadable(f"{name} holds truths, which cannot be changed")
        self.variables[name][np.ix_(rows, columns)] = value if value.size == 1 else value.reshape(shape)

    def _start(self, text: str) -> None:
        self._tokens = []
        for match in _TOKEN.finditer(text.rstrip()):
            self._spend(_TOKEN_WORK)
            self._tokens.append(_Token(match[2], bool(match[1])))
        self._tokens = [_Token("", False), *reversed(self._tokens)]
        self._open: list[str] = []  # the brackets that we are inside
        self._ends: list[int] = []  # what `end` stands for in the subscripts that we are inside

    def _spend(self, work: float) -> None:
        if not work <= MAX_WORK - self._work:
            raise Unreadable("the file computes more than a case needs to")
        self._work += int(work)

    def _take(self, *texts: str) -> str | None:
        return self._tokens.pop().text if self._tokens[-1].text in texts else None

    def _expect(self, text: str) -> None:
        if self._take(text) is None:
            self._refuse()

    def _refuse(self) -> NoReturn:
        text = self._tokens[-1].text
        raise Unreadable(f"{text[:40]!r} is not understood here" if text else "it stops short")

    def _starts_cell(self) -> bool:
        """[1 -2] and [a (2)] have two cells, but [1 - 2] has one."""
        token = self._tokens[-1]
        hugs = token.text == "(" or (token.text in ("+", "-") and not self._tokens[-2].spaced)
        return self._open[-1:] == ["["] and token.spaced and hugs

    def _expression(self, level: int = 0) -> np.ndarray:
        if level == len(_LEVELS):
            return self._signed(powers=True)
        value = self._expression(level + 1)
        while not self._starts_cell() and (operator := self._take(*_LEVELS[level])):
            other = self._expression(level + 1)
            if function := _LEVELS[level][operator]:
                value = self._apply(operator, function, value, other)
            else:
                value = self._range(value, other)
        return value

    def _signed(self, *, powers: bool) -> np.ndarray:
        signs = []
        while sign := self._take("+", "-", "~", "!"):
            signs.append(sign)
        value = self._atom()
        while powers and (operator := self._take("^", ".^")):
            value = self._apply(operator, np.power, value, self._signed(powers=False))
        for sign in reversed(signs):
            value = self._apply(sign, {"+": np.positive, "-": np.negative}.get(sign, np.logical_not), value)
        return value

    def _apply(self, operator: str, function: np.ufunc, *values: np.ndarray) -> np.ndarray:
        large = [value.size != 1 for value in values]
        if {"*": all(large), "/": large[-1]}.get(operator, operator in ("^", "&&", "||") and any(large)):
            raise Unreadable(f"{operator!r} on whole matrices is not worked out")
        try:
            self._spend(np.broadcast(*values).size)
            with np.errstate(all="ignore", invalid="raise"):
                return function(*(value.astype(float) for value in values))
        except (ValueError, FloatingPointError):
            raise Unreadable(f"{operator!r} has no real result, or its two sides differ in size") from None

    def _range(self, first: np.ndarray, last: np.ndarray) -> np.ndarray:
        if first.size != 1 or last.size != 1 or self._tokens[-1].text == ":":
            raise Unreadable("only a plain range, such as 2:5, is worked out")
        low, high = float(first.item()), float(last.item())
        if not (low.is_integer() and high.is_integer()):
            raise Unreadable("a range needs whole numbers")
        self._spend(count := max(high - low + 1, 0))
        return low + np.arange(count)[None]

    def _atom(self) -> np.ndarray:
        text = self._tokens[-1].text
        if len(self._open) > MAX_DEPTH:
            raise Unreadable(f"its brackets nest more than {MAX_DEPTH} deep")
        if text == "(":
            return self._parenthesized()
        if text == "[":
            return self._matrix()
        if re.fullmatch(NUMBER, text, re.ASCII):
            return np.array([[float(self._tokens.pop().text.lower().replace("d", "e"))]])
        if not text[:1].isalpha():
            self._refuse()
        self._tokens.pop()
        called = self._tokens[-1].text == "(" and not self._starts_cell()
        if text in self.variables:
            value = self.variables[text]
            return value[np.ix_(*self._subscripts(value))] if called else value
        if text in self._unknown:
            raise Unreadable(f"{text[:40]!r} was set by a statement that is not worked out")
        if called and text in _FUNCTIONS:
            return self._apply(text, _FUNCTIONS[text], self._parenthesized())
        if called and text == "find" and 1 in (value := self._parenthesized()).shape:
            self._spend(value.size)
            return (np.flatnonzero(value) + 1.0).reshape((-1, 1) if len(value) != 1 else (1, -1))
        if not called and text == "end" and self._ends:
            return np.array([[float(self._ends[-1])]])
        if not called and text in _CONSTANTS:
            return np.array([[_CONSTANTS[text]]])
        raise Unreadable(f"{text[:40]!r} has no known value")

    def _parenthesized(self) -> np.ndarray:
        self._open.append(self._tokens.pop().text)
        value = self._expression()
        self._expect(")")
        self._open.pop()
        return value

    def _matrix(self) -> np.ndarray:
        self._open.append(self._tokens.pop().text)
        rows: list[list[np.ndarray]] = [[]]
        while not self._take("]"):
            if self._take(";"):
                rows.append([])
                continue
            if (cell := self._expression()).size:
                self._spend(cell.size)
                rows[-1].append(cell)
            if not (self._take(",") or self._tokens[-1].spaced or self._tokens[-1].text in (";", "]")):
                self._refuse()
        self._open.pop()
        try:
            return np.vstack([np.hstack(row) for row in rows if row] or [np.empty((0, 0))])
        except ValueError:
            raise Unreadable("the parts of a matrix differ in size") from None

    def _subscripts(self, matrix: np.ndarray) -> list[np.ndarray]:
        """The positions that `(rows, columns)` picks."""
        picked = []
        self._open.append("(")
        for size, before in zip(matrix.shape, "(,", strict=True):
            self._expect(before)
            self._ends.append(size)
            wanted = np.arange(1.0, size + 1) if self._take(":") else self._expression().ravel(order="F")
            self._ends.pop()
            self._spend(wanted.size)
            wanted = np.flatnonzero(wanted) + 1.0 if wanted.dtype == bool else wanted
            if not ((wanted >= 1) & (wanted <= size) & (wanted == wanted.round())).all():
                raise Unreadable(f"a subscript is not a whole number from 1 to {size}")
            picked.append(wanted.astype(int) - 1)
        self._expect(")")
        self._open.pop()
        self._spend(len(picked[0]) * len(picked[1]))
        return picked
