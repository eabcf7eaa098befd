"""Turning a file's bytes into text, whatever saved it."""

import codecs
import unicodedata
from contextlib import suppress
from pathlib import Path

from gridtweak.formats.report import FileError, Report

MAX_FILE_BYTES = 100_000_000
_DOS_END_OF_FILE = "\x1a"
_BYTE_ORDER_MARK = "\ufeff"


def read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise FileError("no such file. Check the path.", path=path)
        size = path.stat().st_size
        if size > MAX_FILE_BYTES:
            complaint = f"it has {size:,} bytes; the limit is {MAX_FILE_BYTES:,}. Reduce the grid."
            raise FileError(complaint, path=path)
        return path.read_bytes()
    except OSError as error:
        raise FileError(f"cannot be read ({error.strerror}). Check its permissions.", path=path) from None


def read_text(path: Path, report: Report | None = None) -> str:
    """The file's text, with plain newlines. A guess at the encoding is noted in `report`."""
    try:
        text, is_guess = _decode(read_bytes(path))
    except UnicodeError:
        raise FileError("the text is cut off or damaged. Save the file again as UTF-8.", path=path) from None
    if "\0" in text:
        raise FileError("this is not a text file. Check that its extension says what it is.", path=path)
    if is_guess and report is not None:
        report.note(f"{path.name} was read as Western European text. If names look wrong, save it as UTF-8.")
    text = unicodedata.normalize("NFC", text)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.replace(_BYTE_ORDER_MARK, "").rstrip(_DOS_END_OF_FILE)


def _decode(raw: bytes) -> tuple[str, bool]:
    """The text, and whether its encoding is a guess."""
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return raw.decode("utf-32"), False
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16"), False
    start = raw[:200]
    if start.count(0) > len(start) / 3:  # UTF-16 with no byte order mark: every other byte is 0
        is_little_endian = start[1::2].count(0) > start[::2].count(0)
        return raw.decode("utf-16-le" if is_little_endian else "utf-16-be"), False
    for encoding in ("utf-8", "cp1252"):
        with suppress(UnicodeDecodeError):  # try the next encoding
            return raw.decode(encoding), encoding != "utf-8"
    return raw.decode("latin-1"), True
