"""Reading the matrices of a MATLAB file, without running any of it."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from enum import Enum, auto
from pathlib import Path

import numpy as np

from gridtweak.formats.matpower.arithmetic import NUMBER, Calculator, Unreadable, parse_number
from gridtweak.formats.matpower.matrices import NAME_FIELDS, Contents, Matrix, version_matrix
from gridtweak.formats.matpower.statements import STRING, Piece, joined, statements
from gridtweak.formats.report import FileError, reading
from gridtweak.formats.text import read_text

_PLAIN_NUMBER = re.compile(rf"[+-]?(?:{NUMBER}|[Ii]nf|NaN|nan)", re.ASCII)
_ASSIGNMENT = re.compile(r"([A-Za-z]\w*+(?:\.\w++)?+)(.*?)(?<![=<>~!])=(?!=)(.*)", re.DOTALL)
_KEYWORD = re.compile(
    r"(if|elseif|else|end|endif|endfor|endwhile|endfunction|for|while|switch|try|function)\b(.*)", re.DOTALL
)
_PRINTING = re.compile(r"(disp|fprintf|warning)\s*\(")
_INDEX_CALL = re.compile(r"\[([\w\s,~]*)\]\s*=\s*(idx_\w+)(\(\))?")
_EVAL_CALL = re.compile(r"\b(eval|evalc|evalin|feval|assignin|run)\s*\(")  # these can change any variable
_SAVECASE = "Correct it, or run the file in MATPOWER and write the result with savecase"

# MATPOWER's names for its columns and codes, in the order in which each function returns them.
_INDEX_FUNCTIONS = {
    "idx_bus": (
        "PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN",
        [*range(1, 5), *range(1, 18)],
    ),
    "idx_brch": (
        "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF QF PT QT MU_SF MU_ST "
        "ANGMIN ANGMAX MU_ANGMIN MU_ANGMAX",
        [*range(1, 12), *range(14, 20), 12, 13, 20, 21],
    ),
    "idx_gen": (
        "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX MU_PMIN MU_QMAX MU_QMIN "
        "PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
        [*range(1, 11), *range(22, 26), *range(11, 22)],
    ),
    "idx_cost": ("PW_LINEAR POLYNOMIAL MODEL STARTUP SHUTDOWN NCOST COST", [1, 2, *range(1, 6)]),
}


class _Branch(Enum):
    """The state of an open `if` block."""

    RUNNING = auto()
    WAITING = auto()  # no condition has held yet
    SKIPPED = auto()  # an earlier branch ran, or the whole block is inside one that does not run


def read_matrices(path: Path, names: Collection[str]) -> dict[str, Matrix]:
    """The named fields of the case. Whatever could change them unseen is refused."""
    return read_contents(path, names).matrices


def read_contents(path: Path, names: Collection[str]) -> Contents:
    interpreter = _Interpreter(names)
    with reading(path):
        interpreter.read(read_text(path))
    return Contents(matrices=interpreter.matrices(), names=interpreter.names, others=interpreter.unread)


class _Interpreter:
    """Follows a file's statements. A variable that cannot be worked out matters only if the case depends on it."""

    def __init__(self, wanted: Collection[str]) -> None:
        self.unread: list[str] = []  # the case's other fields
        self.names: dict[str, list[str]] = {}
        self._wanted = wanted
        self._prefix = "mpc."  # of the case's fields; empty in version 1, which has no struct
        self._calculator = Calculator()
        self._file_lines: dict[str, Sequence[int]] = {}  # of each variable's rows
        self._branches: list[_Branch] = []

    def read(self, source: str) -> None:
        for index, pieces in enumerate(statements(source)):
            first = pieces[0]
            text = joined(pieces)
            keyword = _KEYWORD.fullmatch(text)
            try:
                if keyword:
                    self._follow_keyword(keyword[1], keyword[2].strip(), is_first=index == 0)
                elif self._is_running:
                    if text == "return":
                        return
                    self._follow_statement(text, pieces)
            except Unreadable as error:
                raise FileError(
                    f"cannot work out {first.text[:40]!r}: {error}, and files are never run. {_SAVECASE}",
                    place=first.line,
                ) from None
        if self._branches:
            complaint = "an `if` never ends. The file may be cut off: copy or save it again"
            raise FileError(complaint, place=first.line)

    def matrices(self) -> dict[str, Matrix]:
        """Those of the wanted fields that the file has set."""
        found = {}
        for name in self._wanted:
            variable = self._prefix + name
            if variable in self._calculator.variables:
                values = self._calculator.variables[variable].astype(float)
                found[name] = Matrix(values=values, file_lines=self._file_lines[variable])
        return found

    @property
    def _is_running(self) -> bool:
        return not self._branches or self._branches[-1] is _Branch.RUNNING

    def _follow_keyword(self, word: str, rest: str, is_first: bool) -> None:
        branches = self._branches
        if word == "function" and is_first:
            returned = re.match(r"\[?\s*(\w+)\s*\]?\s*=", rest)
            self._prefix = f"{returned[1]}." if returned else ""  # version 1 returns the matrices one by one
        elif word.startswith("end") and not rest:
            if branches:  # otherwise it ends the function
                branches.pop()
        elif word in ("if", "for", "while", "switch", "try") and not self._is_running:
            branches.append(_Branch.SKIPPED)
        elif word == "if":
            branches.append(self._test(rest))
        elif branches and (word == "elseif" or (word == "else" and not rest)):
            is_waiting = branches[-1] is _Branch.WAITING
            branches[-1] = self._test(rest or "1") if is_waiting else _Branch.SKIPPED
        else:
            raise Unreadable(f"`{word}` is not followed here")

    def _test(self, condition: str) -> _Branch:
        value = self._calculator.evaluate(condition)
        if np.isnan(value).any():
            raise Unreadable("the condition is NaN")
        return _Branch.RUNNING if value.size and value.all() else _Branch.WAITING

    def _follow_statement(self, text: str, pieces: list[Piece]) -> None:
        # The first search is only for speed: it spares most statements the removal of their strings.
        if _EVAL_CALL.search(text) and _EVAL_CALL.search(re.sub(STRING, "", text)):
            raise Unreadable("it could change anything")
        index_call = _INDEX_CALL.fullmatch(text)
        if text == "define_constants":
            for names, values in _INDEX_FUNCTIONS.values():
                self._define_constants(names.split(), values)
        elif index_call:
            _names, values = _INDEX_FUNCTIONS.get(index_call[2], ("", []))
            self._define_constants(index_call[1].replace(",", " ").split(), values)
        elif not _PRINTING.match(text):
            self._follow_assignment(pieces)

    def _define_constants(self, names: list[str], values: list[int]) -> None:
        """Names beyond the last value become unknown."""
        for position, name in enumerate(names):
            if f"{name}." == self._prefix or self._prefix + name in self._wanted:
                raise Unreadable(f"it replaces {name}")
            self._calculator.forget(name)
            if position < len(values):
                self._calculator.variables[name] = np.array([[float(values[position])]])

    def _follow_assignment(self, pieces: list[Piece]) -> None:
        assignment = _ASSIGNMENT.fullmatch(pieces[0].text)
        if not assignment:
            raise Unreadable("it is not an assignment")
        target, subscripts, value_start = map(str.strip, assignment.groups())
        value = [Piece(line=pieces[0].line, text=value_start), *pieces[1:]]
        is_struct_field = bool(self._prefix and self._field(target))
        if f"{target}." == self._prefix:
            is_empty = joined(value) in ("struct", "struct()", "[]")
            if self._calculator.variables or subscripts or not is_empty:
                raise Unreadable("it replaces the whole case")
        elif "." in target and not is_struct_field:  # another struct is never followed
            self._calculator.forget(target.partition(".")[0])
        else:
            self._assign(target, subscripts, value)
            field = self._field(target)
            if field in NAME_FIELDS:
                self._follow_names(field, subscripts, joined(value))
            elif is_struct_field:
                self._list_if_unread(target, subscripts, value)

    def _field(self, variable: str) -> str | None:
        """Which field of the case a variable is, if any."""
        return variable.removeprefix(self._prefix) if variable.startswith(self._prefix) else None

    def _assign(self, target: str, subscripts: str, value: list[Piece]) -> None:
        try:
            if subscripts:
                self._calculator.assign(target, subscripts, joined(value))
            else:
                matrix = self._evaluate(target, value)
                self._calculator.variables[target] = matrix.values
                self._file_lines[target] = matrix.file_lines
        except Unreadable:
            if self._field(target) in self._wanted:
                raise
            self._calculator.forget(target)  # refused later, if the case turns out to depend on it

    def _follow_names(self, field: str, subscripts: str, text: str) -> None:
        """A list of strings, or one entry of it. After anything else, the names are unknown."""
        strings = [found[1:-1].replace("''", "'").strip() for found in re.findall(STRING, text)]
        names = self.names.setdefault(field, [])
        entry = re.fullmatch(r"[{(]\s*([1-9][0-9]{0,8})\s*(,\s*1\s*)?[})]", subscripts)
        is_plain_list = re.fullmatch(r"[{\[][\s;,]*[}\]]", re.sub(STRING, "", text))
        if not subscripts and is_plain_list:
            names[:] = strings
        elif entry and len(strings) == 1 and int(entry[1]) <= len(names) + 1:
            names[int(entry[1]) - 1 : int(entry[1])] = strings
        else:
            names.clear()

    def _list_if_unread(self, target: str, subscripts: str, value: list[Piece]) -> None:
        field = target.removeprefix(self._prefix)
        is_empty = not subscripts and not joined(value).strip("[]{};'\" ")
        if field not in self._wanted and field not in self.unread and not is_empty:
            self.unread.append(field)

    def _evaluate(self, target: str, value: list[Piece]) -> Matrix:
        text = joined(value)
        if target == f"{self._prefix}version":
            return replace(version_matrix(text.strip("'\"")), file_lines=[value[0].line])
        if text.startswith("{"):
            raise Unreadable("it is a cell array")
        if text.startswith("[") and text.endswith("]") and text.count("[") == 1:
            return self._written_matrix(target, value)
        values = self._calculator.evaluate(text)
        file_lines = self._file_lines.get(text, ())  # a copy of a variable keeps the lines of its rows
        if len(file_lines) != len(values):
            file_lines = [value[0].line] * len(values)
        return Matrix(values=values, file_lines=file_lines)

    def _written_matrix(self, target: str, pieces: list[Piece]) -> Matrix:
        """A matrix that is written out row by row. In a wanted field, a fault is reported at its own row."""
        field = self._field(target)
        is_wanted = field in self._wanted
        rows: list[list[float]] = []
        file_lines: list[int] = []
        for line, text in pieces:
            try:
                new_rows = self._rows(text.strip("[]"))
            except Unreadable as error:
                if not is_wanted:
                    raise
                raise FileError(
                    f"cannot read this row of {field}: {error}. {_SAVECASE}", place=line
                ) from None
            for row in new_rows:
                if rows and len(row) != len(rows[0]):
                    if not is_wanted:
                        raise Unreadable("its rows differ in length")
                    raise FileError(
                        f"this row of {field} has {len(row)} values, but the one on line {file_lines[0]} "
                        f"has {len(rows[0])}. Give every row the same columns",
                        place=line,
                    )
                rows.append(row)
                file_lines.append(line)
        values = np.array(rows, dtype=float) if rows else np.empty((0, 0))
        return Matrix(values=values, file_lines=file_lines)

    def _rows(self, text: str) -> list[list[float]]:
        """The rows that one piece of a matrix stands for. Plain numbers skip the calculator, which is slow."""
        cells = text.replace(",", " ").split()
        if not cells:
            return []
        if all(map(_PLAIN_NUMBER.fullmatch, cells)):
            return [[parse_number(cell) for cell in cells]]
        return [row for row in self._calculator.evaluate(f"[{text}]").tolist() if row]
