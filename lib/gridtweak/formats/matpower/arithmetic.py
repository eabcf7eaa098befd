"""The part of MATLAB's arithmetic that case files use to convert units. It is a closed grammar: nothing is run.

This is a recursive-descent parser that computes as it goes. Every value is a matrix. What is not listed here
raises `Unreadable`.
"""

import re
from typing import NamedTuple, NoReturn

import numpy as np

MAX_DEPTH = 40
MAX_WORK = 50_000_000  # in one file: a unit for each cell computed
_TOKEN_WORK = 100  # reading a token counts as much as computing this many cells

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
_FUNCTIONS = {
    name: getattr(np, name)
    for name in ("abs", "sqrt", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "isinf")
}
_UNARY: dict[str, np.ufunc] = {"+": np.positive, "-": np.negative, "~": np.logical_not, "!": np.logical_not}
_COMPARISONS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal, "==": np.equal}
# Binary operators, from the lowest precedence to the highest. Unary operators come next, and then powers.
_PRECEDENCE: list[dict[str, np.ufunc | None]] = [
    {"||": np.logical_or},
    {"&&": np.logical_and},
    {"|": np.logical_or},
    {"&": np.logical_and},
    {**_COMPARISONS, "~=": np.not_equal, "!=": np.not_equal},
    {":": None},  # a range
    {"+": np.add, "-": np.subtract},
    {"*": np.multiply, ".*": np.multiply, "/": np.divide, "./": np.divide},
]


class Unreadable(Exception):
    """Its text says what could not be worked out."""


class _Token(NamedTuple):
    text: str
    after_space: bool  # between square brackets, a space may start a new cell


class Calculator:
    """Evaluates the expressions of one file. It keeps the variables, and stops a file that computes too much."""

    def __init__(self) -> None:
        self.variables: dict[str, np.ndarray] = {}
        self._unknown: set[str] = set()
        self._work = 0
        self._tokens: list[_Token] = []  # still to be read, with the next one last
        self._brackets: list[str] = []  # those that are open
        self._end_values: list[int] = []  # what `end` stands for in each open subscript

    def forget(self, name: str) -> None:
        """Mark a variable's value as unknown. It still hides any function or constant of its name."""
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
        if value.size != 1 and _squeezed(value.shape) != _squeezed(shape):
            raise Unreadable("the two sides differ in size")
        if self.variables[name].dtype == bool:
            raise Unreadable(f"{name} holds truths, which cannot be changed")
        self.variables[name][np.ix_(rows, columns)] = value if value.size == 1 else value.reshape(shape)

    def _start(self, text: str) -> None:
        tokens = []
        for match in _TOKEN.finditer(text.rstrip()):
            self._spend(_TOKEN_WORK)
            tokens.append(_Token(text=match[2], after_space=bool(match[1])))
        tokens.append(_Token(text="", after_space=False))  # marks the end
        self._tokens = tokens[::-1]
        self._brackets = []
        self._end_values = []

    def _spend(self, work: float) -> None:
        if not work <= MAX_WORK - self._work:
            raise Unreadable("the file computes more than a case needs to")
        self._work += int(work)

    @property
    def _next(self) -> _Token:
        return self._tokens[-1]

    def _accept(self, *texts: str) -> str | None:
        """Consume the next token if it is one of these."""
        return self._tokens.pop().text if self._next.text in texts else None

    def _expect(self, text: str) -> None:
        if self._accept(text) is None:
            self._refuse()

    def _refuse(self) -> NoReturn:
        text = self._next.text
        raise Unreadable(f"{text[:40]!r} is not understood here" if text else "it stops short")

    def _starts_cell(self) -> bool:
        """[1 -2] and [a (2)] have two cells, but [1 - 2] has one."""
        token = self._next
        is_sign = token.text in ("+", "-") and not self._tokens[-2].after_space
        in_matrix = self._brackets[-1:] == ["["]
        return in_matrix and token.after_space and (is_sign or token.text == "(")

    def _expression(self, level: int = 0) -> np.ndarray:
        if level == len(_PRECEDENCE):
            return self._unary(powers=True)
        value = self._expression(level + 1)
        while not self._starts_cell() and (operator := self._accept(*_PRECEDENCE[level])):
            other = self._expression(level + 1)
            function = _PRECEDENCE[level][operator]
            value = self._apply(operator, function, value, other) if function else self._range(value, other)
        return value

    def _unary(self, *, powers: bool) -> np.ndarray:
        signs = []
        while sign := self._accept(*_UNARY):
            signs.append(sign)
        value = self._atom()
        while powers and (operator := self._accept("^", ".^")):
            value = self._apply(operator, np.power, value, self._unary(powers=False))
        for sign in reversed(signs):
            value = self._apply(sign, _UNARY[sign], value)
        return value

    def _apply(self, operator: str, function: np.ufunc, *values: np.ndarray) -> np.ndarray:
        if not _is_elementwise(operator, values):
            raise Unreadable(f"{operator!r} on whole matrices is not worked out")
        try:
            self._spend(np.broadcast(*values).size)
            with np.errstate(all="ignore", invalid="raise"):
                return function(*(value.astype(float) for value in values))
        except (ValueError, FloatingPointError):
            raise Unreadable(f"{operator!r} has no real result, or its two sides differ in size") from None

    def _range(self, first: np.ndarray, last: np.ndarray) -> np.ndarray:
        if first.size != 1 or last.size != 1 or self._next.text == ":":
            raise Unreadable("only a plain range, such as 2:5, is worked out")
        low = float(first.item())
        high = float(last.item())
        if not (low.is_integer() and high.is_integer()):
            raise Unreadable("a range needs whole numbers")
        count = max(high - low + 1, 0)
        self._spend(count)
        return low + np.arange(count)[None]

    def _atom(self) -> np.ndarray:
        text = self._next.text
        if len(self._brackets) > MAX_DEPTH:
            raise Unreadable(f"its brackets nest more than {MAX_DEPTH} deep")
        if text == "(":
            return self._parenthesized()
        if text == "[":
            return self._matrix()
        if re.fullmatch(NUMBER, text, re.ASCII):
            self._tokens.pop()
            return np.array([[parse_number(text)]])
        if not text[:1].isalpha():
            self._refuse()
        self._tokens.pop()
        return self._named_value(text)

    def _named_value(self, name: str) -> np.ndarray:
        """A variable, a function's result or a constant. The name itself has been consumed."""
        has_arguments = self._next.text == "(" and not self._starts_cell()
        if name in self.variables:
            value = self.variables[name]
            return value[np.ix_(*self._subscripts(value))] if has_arguments else value
        if name in self._unknown:
            raise Unreadable(f"{name[:40]!r} was set by a statement that is not worked out")
        if has_arguments and name in _FUNCTIONS:
            return self._apply(name, _FUNCTIONS[name], self._parenthesized())
        if has_arguments and name == "find":
            value = self._parenthesized()
            if 1 in value.shape:  # only a vector is supported
                self._spend(value.size)
                positions = np.flatnonzero(value) + 1.0
                return positions.reshape((1, -1) if len(value) == 1 else (-1, 1))
        if not has_arguments and name == "end" and self._end_values:
            return np.array([[float(self._end_values[-1])]])
        if not has_arguments and name in _CONSTANTS:
            return np.array([[_CONSTANTS[name]]])
        raise Unreadable(f"{name[:40]!r} has no known value")

    def _parenthesized(self) -> np.ndarray:
        self._brackets.append(self._tokens.pop().text)
        value = self._expression()
        self._expect(")")
        self._brackets.pop()
        return value

    def _matrix(self) -> np.ndarray:
        self._brackets.append(self._tokens.pop().text)
        rows: list[list[np.ndarray]] = [[]]
        while not self._accept("]"):
            if self._accept(";"):
                rows.append([])
                continue
            cell = self._expression()
            if cell.size:
                self._spend(cell.size)
                rows[-1].append(cell)
            if not (self._accept(",") or self._next.after_space or self._next.text in (";", "]")):
                self._refuse()
        self._brackets.pop()
        try:
            return np.vstack([np.hstack(row) for row in rows if row] or [np.empty((0, 0))])
        except ValueError:
            raise Unreadable("the parts of a matrix differ in size") from None

    def _subscripts(self, matrix: np.ndarray) -> list[np.ndarray]:
        """The rows and the columns, from 0, that `(rows, columns)` picks."""
        picked = []
        self._brackets.append("(")
        for size, before in zip(matrix.shape, "(,", strict=True):
            self._expect(before)
            self._end_values.append(size)
            wanted = np.arange(1.0, size + 1) if self._accept(":") else self._expression().ravel(order="F")
            self._end_values.pop()
            self._spend(wanted.size)
            if wanted.dtype == bool:
                wanted = np.flatnonzero(wanted) + 1.0
            if not ((wanted >= 1) & (wanted <= size) & (wanted == wanted.round())).all():
                raise Unreadable(f"a subscript is not a whole number from 1 to {size}")
            picked.append(wanted.astype(int) - 1)
        self._expect(")")
        self._brackets.pop()
        self._spend(len(picked[0]) * len(picked[1]))
        return picked


def parse_number(text: str) -> float:
    """MATLAB allows a D in place of the exponent's E."""
    return float(text.lower().replace("d", "e"))


def _is_elementwise(operator: str, values: tuple[np.ndarray, ...]) -> bool:
    """False where MATLAB would do something else, such as a matrix product."""
    is_scalar = [value.size == 1 for value in values]
    if operator == "*":
        return any(is_scalar)
    if operator == "/":
        return is_scalar[-1]
    if operator in ("^", "&&", "||"):
        return all(is_scalar)
    return True


def _squeezed(shape: tuple[int, ...]) -> list[int]:
    return [size for size in shape if size != 1]
