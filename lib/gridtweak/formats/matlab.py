"""Reading the literal matrices of a MATLAB file, without running any of it."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gridtweak.formats.text import fault, read_text

# A quote opens a string unless it follows a value, where it means "transpose".
_TOKEN = re.compile(r"""(?<![\w\])}.'])'(?:[^']|'')*'|"[^"]*"|[%#].*|\.\.\..*|[\[\]{}();,]""")
_NUMBER = re.compile(r"[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?|[Ii]nf|NaN|nan)", re.ASCII)
_ASSIGNMENT = re.compile(r"([A-Za-z]\w*)(?:\.(\w+))?\s*([^=]*)=(?!=)(.*)", re.DOTALL)
_HARMLESS = re.compile(r"(end|endfunction|define_constants|\[[\w\s,]*\]\s*=\s*idx_\w+)")
_CONTROL = re.compile(r"(if|for|while|switch|try|eval|load)\b")
_SAVECASE = "Correct it, or run the file in MATPOWER and write the result with savecase"

Piece = tuple[int, str]  # a line of the file, and one matrix row or other text that starts on it


@dataclass(frozen=True)
class Matrix:
    values: np.ndarray
    file_lines: list[int]


def read_matrices(path: Path, names: Collection[str]) -> dict[str, Matrix]:
    """The named fields of the case. Whatever could change them unseen is refused."""
    found: dict[str, Matrix] = {}
    case, started = "mpc", False
    for pieces in _statements(path):
        line, head = pieces[0][0], pieces[0][1].strip()
        if re.match(r"function\b", head) and not started:
            returned = re.match(r"function\s+\[?\s*(\w+)\s*\]?\s*=", head)
            case = returned[1] if returned else ""  # version 1 returns the matrices one by one
            started = True
            continue
        started = True
        if head == "return":
            break
        if _HARMLESS.fullmatch(" ".join(text for _, text in pieces).strip()):
            continue
        match = _ASSIGNMENT.fullmatch(head)
        if not match or _CONTROL.match(head):
            raise fault(path, line, f"cannot read {head[:40]!r}, and files are never run. {_SAVECASE}")
        variable, field, subscript, value = match.groups()
        name = ((field or "") if variable == case else "") if case else variable
        if (name in names and subscript) or (variable == case and not field):
            raise fault(path, line, f"this statement changes {name or case} by computation. {_SAVECASE}")
        if name in names:
            found[name] = _matrix(path, name, [(line, value), *pieces[1:]])
    return found


def _statements(path: Path) -> Iterator[list[Piece]]:
    """Statements without their comments, cut into pieces where a matrix row ends."""
    pieces: list[Piece] = []
    parts: list[str] = []
    depth = comment_depth = first = 0
    for number, line in enumerate([*read_text(path).split("\n"), ""], start=1):
        if line.strip() == "%{" or comment_depth:
            comment_depth += {"%{": 1, "%}": -1}.get(line.strip(), 0)
            continue
        for text in _tokens(line):
            depth += (text in ("[", "{", "(")) - (text in ("]", "}", ")"))
            if depth < 0:
                raise fault(path, number, f"{text!r} closes nothing. Restore the bracket that opens it")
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
        raise fault(path, opened, "this bracket never closes. The file may be cut off: copy or save it again")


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


def _matrix(path: Path, name: str, pieces: list[Piece]) -> Matrix:
    if pieces[0][1].lstrip().startswith("[") and pieces[-1][1].endswith("]"):
        pieces[0] = (pieces[0][0], pieces[0][1].lstrip()[1:])
        pieces[-1] = (pieces[-1][0], pieces[-1][1][:-1])
    values: list[list[float]] = []
    file_lines: list[int] = []
    for line, text in pieces:
        cells = text.replace(",", " ").split()
        for cell in cells:
            if not _NUMBER.fullmatch(cell):
                raise fault(path, line, f"{cell[:40]!r} in {name} is not a plain number. {_SAVECASE}")
        if cells and values and len(cells) != len(values[0]):
            counts = f"{len(cells)} values, but the one on line {file_lines[0]} has {len(values[0])}"
            raise fault(path, line, f"this row of {name} has {counts}. Give every row the same columns")
        if cells:
            values.append([float(cell.lower().replace("d", "e")) for cell in cells])
            file_lines.append(line)
    return Matrix(np.array(values) if values else np.empty((0, 0)), file_lines)
