"""Splitting the text of a PSS/E `.raw` file into sections of records."""

import re
from collections.abc import Iterator

from gridtweak.formats.psse.records import Record
from gridtweak.formats.report import Report
from gridtweak.grid.columns import MAX_LINES
from gridtweak.grid.errors import InputError

_LAST_SECTIONS = ("GNE", "induction machine", "substation")  # a file may stop before any of these
_SECTIONS = (
    "bus",
    "load",
    "fixed shunt",
    "generator",
    "branch",
    "switching device",
    "transformer",
    "area",
    "two-terminal DC",
    "VSC DC",
    "impedance correction",
    "multi-terminal DC",
    "multi-section line",
    "zone",
    "inter-area transfer",
    "owner",
    "FACTS",
    "switched shunt",
    *_LAST_SECTIONS,
)
_END_COMMENT = re.compile("END OF (BUS|LOAD|FIXED SHUNT|GENERATOR|BRANCH|TRANSFORMER) DATA")

# Each pattern matches the end of a line's data (group 1), or a field (group 2) and its separator.
# A name may hold an apostrophe, so a quote closes only before a separator. The first pattern counts a blank as
# a separator. The second does not, and is tried if the first leaves a quote open.
_FIELD_PATTERNS = [
    re.compile(rf"""\s*(?:(/|$)|((?:'.*?'|".*?"){closing}|['"].*|[A-Za-z][^\s,]*|[^\s,/]*)\s*,?)""")
    for closing in (r"(?![^\s,/])", r"(?=\s*(?:[,/]|$))")
]
_OPEN_QUOTE = re.compile(r"""'.*[^']$|".*[^"]$|['"]$""")
_CORRECTION_FIELDS_PER_LINE = 18  # six points of three numbers


def read_sections(text: str, report: Report) -> tuple[Record, dict[str, list[Record]]]:
    """The header, and the records of every section."""
    stream = _RecordStream(text)
    sections: dict[str, list[Record]] = {name: [] for name in _SECTIONS}
    end = _skip_solver_settings(stream)
    for name in _SECTIONS:
        # Some writers leave this section out, and only their comment shows it.
        if name == "switching device" and (stream.revision < 34 or "BEGIN TRANSFORMER" in end.comment):
            continue
        if not stream.next and name in _LAST_SECTIONS:
            report.note(
                "The file has no closing Q, so its last sections may be missing. Check that it is whole."
            )
            break
        sections[name], end = _read_section(stream, name)
        if end.ends_file:
            break
    while stream.next and stream.next.ends_section:
        stream.take("closing")
    if stream.next and not stream.next.ends_file:
        raise stream.next.error(
            "there are data after the last section. Remove them, or put a line of Q first"
        )
    return stream.header, sections


class _RecordStream:
    """The file's lines of data, one at a time. `next` is the one to come, or None at the end."""

    def __init__(self, source: str) -> None:
        numbered = enumerate(source.split("\n"), 1)
        lines = ((number, text) for number, text in numbered if not text.lstrip().startswith("@!"))
        records = (_split(number, text) for number, text in lines)
        self._records = (record for record in records if record.fields)
        self.header = _checked_header(next(self._records, None))
        self.revision = self.header.integer("REV")
        self._last = self.header
        for _ in range(2):  # the titles, which may hold anything or be blank
            next(lines, None)
        self.next = next(self._records, None)

    def take(self, kind: str) -> Record:
        """The next line, as a record of this kind."""
        record = self.next
        if not record:
            raise self._last.error(
                f"the file ends in the {kind} data, so it seems cut off. "
                "Copy it again, or end it with a line of Q if it is whole"
            )
        record.kind = kind
        record.revision = self.revision
        if _OPEN_QUOTE.match(record.fields[-1]):
            raise record.error("a quote is not closed. Close it, or copy the file again if it is cut off")
        self._last = record
        self.next = None if record.ends_file else next(self._records, None)
        return record


def _checked_header(header: Record | None) -> Record:
    if not header:
        raise InputError("the file is empty. Save the case again as a PSS/E .raw file.")
    if header.text("REV") not in ("32", "33", "34", "35"):
        raise header.error(
            f"the PSS/E revision, which is the third field, is {header.text('REV')[:30] or 'missing'}. "
            "Revisions 32 to 35 are read: save the case as one of those"
        )
    if header.integer("IC", among=(0, 1)):
        raise header.error(
            "IC is 1: the file adds to another case. Save the whole case, or set IC to 0 if this is it"
        )
    return header


def _skip_solver_settings(stream: _RecordStream) -> Record:
    """Return the record that comes just before the buses."""
    while stream.revision >= 34 and stream.next and re.match("[A-Za-z]{2}", stream.next.fields[0]):
        stream.take("system-wide")
    if stream.next and stream.next.ends_section:
        return stream.take("system-wide")
    return stream.header


def _read_section(stream: _RecordStream, name: str) -> tuple[list[Record], Record]:
    """The section's records, and the line of 0 or Q that ends it."""
    records = []
    record = stream.take(name)
    while not (record.ends_section or record.ends_file):
        if name == "impedance correction" and stream.revision >= 34:
            _join_correction_lines(stream, record)
        else:
            record.parts = list(_further_lines(stream, record))
        records.append(record)
        if len(records) > MAX_LINES:
            raise record.error(f"the {name} data pass the limit of {MAX_LINES:,} records. Reduce the grid")
        record = stream.take(name)
    comment = _END_COMMENT.search(record.comment)
    if record.ends_section and records and comment and comment[1].lower() != name:
        raise record.error(
            f"the {name} data end here, but the comment says {comment[0]}. "
            "Give each section one closing line of 0, or correct the comment"
        )
    return records, record


def _further_lines(stream: _RecordStream, first: Record) -> Iterator[Record]:
    """The rest of a record that has several lines."""
    if first.kind == "transformer":
        yield stream.take("impedance")
        for _ in range(3 if first.integer("K") else 2):
            yield stream.take("winding")
    elif first.kind in ("two-terminal DC", "VSC DC"):
        for _ in range(2):
            yield stream.take("VSC converter" if first.kind == "VSC DC" else "converter")
    elif first.kind == "multi-terminal DC":
        for count_field, kind in (("NCONV", "converter"), ("NDCBS", "DC bus"), ("NDCLN", "DC link")):
            for _ in range(first.integer(count_field)):
                yield stream.take(kind)
    elif first.kind == "GNE":
        raise first.error("a GNE device's model is not in the file. Remove it, and enter its power as a load")
    elif first.kind == "substation":
        for kind in ("node", "substation switch", "terminal"):
            while not (part := stream.take(kind)).ends_section:
                yield part
    elif first.kind != "FACTS":
        first.integer(
            "I", default=None
        )  # refuses a misplaced section, which would otherwise be skipped unread


def _join_correction_lines(stream: _RecordStream, table: Record) -> None:
    """From revision 34, a correction table runs on over full lines, until a point whose factor is 0."""
    while (len(table.fields) - 1) % _CORRECTION_FIELDS_PER_LINE == 0:
        last = len(table.fields) - 1
        if not (table.number(last) or table.number(last - 1)):
            return
        if stream.next and stream.next.ends_section and len(stream.next.fields) == 1:
            return
        table.fields += stream.take(table.kind).fields


def _split(line: int, text: str) -> Record:
    for pattern in _FIELD_PATTERNS:
        fields = []
        position = 0
        while (match := pattern.match(text, position)) and match[1] is None:
            fields.append(match[2])
            position = match.end()
        if not (fields and _OPEN_QUOTE.match(fields[-1])):
            break
    return Record(line=line, fields=fields, comment=text[position:].upper())
