"""Turning a file's bytes into text, whatever saved it."""

import codecs
import unicodedata
from contextlib import suppress
from pathlib import Path

from gridtweak.grid.errors import InputError

MAX_FILE_BYTES = 100_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise InputError(f"{path}: no such file. Check the path.")
        if (size := path.stat().st_size) > MAX_FILE_BYTES:
            raise InputError(
                f"{path}: the file has {size:,} bytes; the limit is {MAX_FILE_BYTES:,}. Reduce the grid."
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check its permissions.") from None


def read_text(path: Path, notes: list[str] | None = None) -> str:
    """The file's text, with plain newlines. A guess at the encoding is added to `notes`."""
    try:
        text, guessed = _decode(read_bytes(path))
    except UnicodeError:
        raise InputError(f"{path}: the text is cut off or damaged. Save the file again as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file. Check that its extension says what it is.")
    if guessed and notes is not None:
        notes.append(f"{path.name} was read as Western European text. If names look wrong, save it as UTF-8.")
    text = unicodedata.normalize("NFC", text)
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")


def fault(path: Path, line: int, complaint: str) -> InputError:
    return InputError(f"{path}, line {line}: {complaint.rstrip('.')}.")


def _decode(raw: bytes) -> tuple[str, bool]:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding), False
    if raw[:200].count(0) > len(raw[:200]) / 3:  # UTF-16 without its mark
        return raw.decode("utf-16-le" if raw[1:200:2].count(0) > raw[:200:2].count(0) else "utf-16-be"), False
    for encoding in ("utf-8", "cp1252"):
        with suppress(UnicodeDecodeError):
            return raw.decode(encoding), encoding != "utf-8"
    return raw.decode("latin-1"), True
