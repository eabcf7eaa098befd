"""Splitting MATLAB source into statements, without its comments."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from gridtweak.formats.report import FileError

# A quote opens a string unless it follows a value, where it means "transpose".
STRING = r"""(?<![\w\])}.'])'(?:[^']|'')*'|"[^"]*\""""
_TOKEN = re.compile(STRING + r"|[%#].*|\.\.\..*|[\[\]{}();,]")


class Piece(NamedTuple):
    """One row of a written-out matrix, or a whole statement that has no such rows."""

    line: int  # of the file, where it starts
    text: str


def joined(pieces: list[Piece]) -> str:
    return ";".join(piece.text for piece in pieces)


def statements(source: str) -> Iterator[list[Piece]]:
    """Each statement, cut into pieces where a matrix row ends."""
    pieces: list[Piece] = []  # of the statement being read
    tokens: list[str] = []  # of the piece being read
    start_line = 0  # of that piece
    depth = 0  # of brackets
    for number, line in _lines_outside_block_comments(source):
        for token in _tokens(line):
            if token in ("[", "{", "("):
                depth += 1
            elif token in ("]", "}", ")"):
                depth -= 1
            if depth < 0:
                raise FileError(f"{token!r} closes nothing. Restore the bracket that opens it", place=number)
            ends_piece = token in (";", "\n") or (token == "," and depth == 0)
            if not ends_piece:
                if not tokens:
                    start_line = number
                tokens.append(token)
                continue
            text = "".join(tokens).strip()
            tokens = []
            if text:
                pieces.append(Piece(line=start_line, text=text))
            if depth == 0 and pieces:
                yield pieces
                pieces = []
    if depth:
        raise FileError(
            "this bracket never closes. The file may be cut off: copy or save it again",
            place=pieces[0].line if pieces else start_line,
        )


def _lines_outside_block_comments(source: str) -> Iterator[tuple[int, str]]:
    """Each line after its number. An empty one is added, to end a last line that is continued."""
    depth = 0
    for number, line in enumerate([*source.split("\n"), ""], start=1):
        if line.strip() == "%{":
            depth += 1
        elif depth == 0:
            yield number, line
        elif line.strip() == "%}":
            depth -= 1


def _tokens(line: str) -> Iterator[str]:
    """Strings, brackets, separators and the text between them; then a newline, unless `...` continues the line."""
    position = 0
    for match in _TOKEN.finditer(line):
        token = match[0]
        yield line[position : match.start()]
        if token.startswith(("%", "#")):
            yield "\n"
            return
        if token.startswith("..."):
            yield " "
            return
        yield token
        position = match.end()
    yield line[position:]
    yield "\n"
