"""Reading the matrices of a MATLAB file, without running any of it."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gridtweak.formats.faults import fault, reading
from gridtweak.formats.matpower.arithmetic import NUMBER, Calculator, Unreadable
from gridtweak.formats.text import read_text

# A quote opens a string unless it follows a value, where it means "transpose".
_STRING = r"""(?<![\w\])}.'])'(?:[^']|'')*'|"[^"]*\""""
_TOKEN = re.compile(_STRING + r"|[%#].*|\.\.\..*|[\[\]{}();,]")
_PLAIN = re.compile(rf"[+-]?(?:{NUMBER}|[Ii]nf|NaN|nan)", re.ASCII)
_ASSIGNMENT = re.compile(r"([A-Za-z]\w*+(?:\.\w++)?+)(.*?)(?<![=<>~!])=(?!=)(.*)", re.DOTALL)
_KEYWORD = re.compile(
    r"(if|elseif|else|end|endif|endfor|endwhile|endfunction|for|while|switch|try|function)\b(.*)", re.DOTALL
)
_PRINTING = re.compile(r"(disp|fprintf|warning)\s*\(")
_REACHING = re.compile(r"\b(eval|evalc|evalin|feval|assignin|run)\s*\(")  # these can change any variable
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

Piece = tuple[int, str]  # a line of the file, and one matrix row or other text that starts on it


@dataclass(frozen=True)
class Matrix:
    values: np.ndarray
    file_lines: Sequence[int] = ()  # of each row, if it came from text


def read_matrices(path: Path, names: Collection[str], unread: list[str] | None = None) -> dict[str, Matrix]:
    """The named fields of the case. Whatever could change them unseen is refused.

    The names of its other matrices are added to `unread`.
    """
    script = _Script(names)
    with reading(path):
        script.read(read_text(path))
    if unread is not None:
        unread += script.unread
    values = script.calculator.variables
    return {
        name: Matrix(values[key].astype(float), script.file_lines[key])
        for name in names
        if (key := script.prefix + name) in values
    }


class _Script:
    """Follows a file's statements. A variable that cannot be worked out matters only if the case depends on it."""

    def __init__(self, names: Collection[str]) -> None:
        self.names, self.prefix = names, "mpc."
        self.calculator = Calculator()
        self.file_lines: dict[str, Sequence[int]] = {}
        self.unread: dict[str, None] = {}
        self.branches: list[str] = []  # for each open block: "running", "waiting" for its turn, or "done"

    def read(self, source: str) -> None:
        for number, pieces in enumerate(_statements(source)):
            line, start = pieces[0]
            try:
                if not self._follow(pieces, is_first=number == 0):
                    return
            except Unreadable as error:
                complaint = f"cannot work out {start[:40]!r}: {error}, and files are never run. {_SAVECASE}"
                raise fault(line, complaint) from None
        if self.branches:
            raise fault(line, "an `if` never ends. The file may be cut off: copy or save it again")

    def _follow(self, pieces: list[Piece], is_first: bool) -> bool:
        """False once the file returns."""
        text = ";".join(text for _, text in pieces)
        if keyword := _KEYWORD.fullmatch(text):
            self._control(keyword[1], keyword[2].strip(), is_first)
        elif self.branches[-1:] not in ([], ["running"]):
            pass
        elif text == "return":
            return False
        elif _REACHING.search(text) and _REACHING.search(re.sub(_STRING, "", text)):
            raise Unreadable("it could change anything")
        elif text == "define_constants":
            for names, values in _INDEX_FUNCTIONS.values():
                self._define(names.split(), values)
        elif (call := re.fullmatch(r"\[([\w\s,~]*)\]\s*=\s*(idx_\w+)(\(\))?", text)) is not None:
            self._define(call[1].replace(",", " ").split(), _INDEX_FUNCTIONS.get(call[2], ("", []))[1])
        elif _PRINTING.match(text):
            pass
        elif assignment := _ASSIGNMENT.fullmatch(pieces[0][1]):
            target, subscripts, value = map(str.strip, assignment.groups())
            self._assign(target, subscripts, [(pieces[0][0], value), *pieces[1:]])
        else:
            raise Unreadable("it is not an assignment")
        return True

    def _control(self, word: str, rest: str, is_first: bool) -> None:
        branches = self.branches
        if word == "function" and is_first:
            returned = re.match(r"\[?\s*(\w+)\s*\]?\s*=", rest)
            self.prefix = f"{returned[1]}." if returned else ""  # version 1 returns the matrices one by one
        elif word.startswith("end") and not rest:
            del branches[-1:]
        elif word in ("if", "for", "while", "switch", "try") and branches[-1:] not in ([], ["running"]):
            branches.append("done")
        elif word == "if":
            branches.append(self._decide(rest))
        elif branches and (word == "elseif" or (word == "else" and not rest)):
            branches[-1] = self._decide(rest or "1") if branches[-1] == "waiting" else "done"
        else:
            raise Unreadable(f"`{word}` is not followed here")

    def _decide(self, condition: str) -> str:
        value = self.calculator.evaluate(condition)
        if np.isnan(value).any():
            raise Unreadable("the condition is NaN")
        return "running" if value.size and value.all() else "waiting"

    def _define(self, names: list[str], values: list[int]) -> None:
        for place, name in enumerate(names):
            if f"{name}." == self.prefix or self.prefix + name in self.names:
                raise Unreadable(f"it replaces {name}")
            self.calculator.forget(name)
            if place < len(values):
                self.calculator.variables[name] = np.array([[float(values[place])]])

    def _assign(self, target: str, subscripts: str, pieces: list[Piece]) -> None:
        text, variables = ";".join(text for _, text in pieces), self.calculator.variables
        field = target.removeprefix(self.prefix) if target.startswith(self.prefix) else None
        if f"{target}." == self.prefix:
            if variables or subscripts or text not in ("struct", "struct()", "[]"):
                raise Unreadable("it replaces the whole case")
            return
        if "." in target and not (self.prefix and field):  # another struct is never followed
            self.calculator.forget(target.partition(".")[0])
            return
        try:
            if subscripts:
                self.calculator.assign(target, subscripts, text)
            else:
                variables[target], self.file_lines[target] = self._value(target, text, pieces)
        except Unreadable:
            if field in self.names:
                raise
            self.calculator.forget(target)
        is_text = text.startswith(("'", '"', "{}"))
        is_matrix = variables[target].size > 1 if target in variables else not is_text
        if self.prefix and field and field not in self.names and is_matrix:
            self.unread[field] = None

    def _value(self, target: str, text: str, pieces: list[Piece]) -> tuple[np.ndarray, Sequence[int]]:
        if target == f"{self.prefix}version":
            text = "1" if text.strip("'\"") == "1" else "2"
        if text.startswith("{"):
            raise Unreadable("it is a cell array")
        if text[:1] == "[" and text[-1] == "]" and text.count("[") == 1:
            return self._rows(target, pieces)
        value = self.calculator.evaluate(text)
        known = self.file_lines.get(text, ())
        return value, known if len(known) == len(value) else [pieces[0][0]] * len(value)

    def _rows(self, target: str, pieces: list[Piece]) -> tuple[np.ndarray, Sequence[int]]:
        """A matrix as it is written out, with the line of each row. Plain rows need no arithmetic."""
        name = target.removeprefix(self.prefix)
        is_needed = target.startswith(self.prefix) and name in self.names
        rows: list[list[float]] = []
        file_lines: list[int] = []
        for line, text in pieces:
            cells = (text := text.strip("[]")).replace(",", " ").split()
            try:
                if all(map(_PLAIN.fullmatch, cells)):
                    found = [[float(cell.lower().replace("d", "e")) for cell in cells]]
                else:
                    found = self.calculator.evaluate(f"[{text}]").tolist()
                for row in filter(None, found):
                    if rows and len(row) != len(rows[0]):
                        counts = f"{len(row)} values, but the one on line {file_lines[0]} has {len(rows[0])}"
                        complaint = f"this row of {name} has {counts}. Give every row the same columns"
                        raise fault(line, complaint) if is_needed else Unreadable(complaint)
                    rows.append(row)
                    file_lines.append(line)
            except Unreadable as error:
                if not is_needed:
                    raise
                raise fault(line, f"cannot read this row of {name}: {error}. {_SAVECASE}") from None
        return np.array(rows, dtype=float) if rows else np.empty((0, 0)), file_lines


def _statements(source: str) -> Iterator[list[Piece]]:
    """Statements without their comments, cut into pieces where a matrix row ends."""
    pieces: list[Piece] = []
    parts: list[str] = []
    depth = comment_depth = first = 0
    for number, line in enumerate([*source.split("\n"), ""], start=1):
        if line.strip() == "%{" or comment_depth:
            comment_depth += {"%{": 1, "%}": -1}.get(line.strip(), 0)
            continue
        for text in _tokens(line):
            depth += (text in ("[", "{", "(")) - (text in ("]", "}", ")"))
            if depth < 0:
                raise fault(number, f"{text!r} closes nothing. Restore the bracket that opens it")
            if text in (";", "\n") or (text == "," and depth == 0):
                if piece := "".join(parts).strip():
                    pieces.append((first, piece))
                parts = []
                if depth == 0 and pieces:
                    yield pieces
                    pieces = []
            else:
                first = first if parts else number
                parts.append(text)
    if depth:
        opened = pieces[0][0] if pieces else first
        raise fault(opened, "this bracket never closes. The file may be cut off: copy or save it again")


def _tokens(line: str) -> Iterator[str]:
    position = 0
    for match in _TOKEN.finditer(line):
        yield line[position : match.start()]
        if match[0].startswith(("%", "#", "...")):
            yield " " if match[0][0] == "." else "\n"
            return
        yield match[0]
        position = match.end()
    yield line[position:]
    yield "\n"
