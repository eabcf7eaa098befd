"""Turning a file's bytes into text, whatever saved it."""

import codecs
import unicodedata
from contextlib import suppress
from pathlib import Path

from gridtweak.formats.faults import in_file

MAX_FILE_BYTES = 100_000_000


def read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise in_file(path, "no such file. Check the path.")
        if (size := path.stat().st_size) > MAX_FILE_BYTES:
            raise in_file(path, f"it has {size:,} bytes; the limit is {MAX_FILE_BYTES:,}. Reduce the grid.")
        return path.read_bytes()
    except OSError as error:
        raise in_file(path, f"cannot be read ({error.strerror}). Check its permissions.") from None


def read_text(path: Path, notes: list[str] | None = None) -> str:
    """The file's text, with plain newlines. A guess at the encoding is added to `notes`."""
    try:
        text, guessed = _decode(read_bytes(path))
    except UnicodeError:
        raise in_file(path, "the text is cut off or damaged. Save the file again as UTF-8.") from None
    if "\0" in text:
        raise in_file(path, "this is not a text file. Check that its extension says what it is.")
    if guessed and notes is not None:
        notes.append(f"{path.name} was read as Western European text. If names look wrong, save it as UTF-8.")
    text = unicodedata.normalize("NFC", text)
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")


def _decode(raw: bytes) -> tuple[str, bool]:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return raw.decode("utf-32"), False
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16"), False
    if raw[:200].count(0) > len(raw[:200]) / 3:  # UTF-16 without its mark
        return raw.decode("utf-16-le" if raw[1:200:2].count(0) > raw[:200:2].count(0) else "utf-16-be"), False
    for encoding in ("utf-8", "cp1252"):
        with suppress(UnicodeDecodeError):
            return raw.decode(encoding), encoding != "utf-8"
    return raw.decode("latin-1"), True
