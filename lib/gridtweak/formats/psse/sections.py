"""Splitting the text of a PSS/E `.raw` file into sections of records."""

import re
from collections.abc import Iterator
from itertools import chain, islice

from gridtweak.formats.psse.header import is_bus, revision_of
from gridtweak.formats.psse.layouts import positions
from gridtweak.formats.psse.records import Record
from gridtweak.formats.psse.splitting import has_open_quote, split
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
_BUS_FIELDS = ("I", "J", "K", "VCONV", "VCONVN")
_CORRECTION_FIELDS_PER_LINE = 18  # six points of three numbers


def read_sections(text: str, report: Report) -> tuple[Record, dict[str, list[Record]]]:
    """The header, and the records of every section."""
    stream = _RecordStream(text, report)
    sections: dict[str, list[Record]] = {name: [] for name in _SECTIONS}
    end = _skip_solver_settings(stream)
    for name in _sections_of(stream.revision):
        # Some writers leave this section out, and only their comment shows it.
        if name == "switching device" and "BEGIN TRANSFORMER" in end.comment:
            continue
        if not stream.next and name in _LAST_SECTIONS:
            report.note(
                "The file has no closing Q, so its last sections may be missing. Check that it is whole."
            )
            break
        sections[name], end = _read_section(stream, name)
        if end.ends_file:
            break
        if name == "bus":
            stream.learn_names(sections[name])
    while stream.next and stream.next.ends_section:
        stream.take("closing")
    if stream.next and not stream.next.ends_file:
        raise stream.next.error(
            "there are data after the last section. Remove them, or put a line of Q first"
        )
    return stream.header, sections


def _sections_of(revision: int) -> list[str]:
    names = [name for name in _SECTIONS if name != "switching device" or revision >= 34]
    if revision <= 31:  # a file of these revisions may end with no Q
        names = [name for name in names if name not in _LAST_SECTIONS]
    if revision <= 30:
        names.remove("fixed shunt")
        names.remove("switched shunt")
        names.insert(names.index("impedance correction"), "switched shunt")
    return names


class _RecordStream:
    """The file's lines of data, one at a time. `next` is the one to come, or None at the end."""

    def __init__(self, source: str, report: Report) -> None:
        numbered = enumerate(source.split("\n"), 1)
        lines = (split(number, text) for number, text in numbered if not text.lstrip().startswith("@!"))
        header = next((line for line in lines if line.fields), None)
        if not header:
            raise InputError("the file is empty. Save the case again as a PSS/E .raw file.")
        titles = list(islice(lines, 2))  # they may hold anything, or be blank
        early_buses = titles[-1:] if titles and is_bus(titles[-1]) else []
        if early_buses and is_bus(titles[0]):
            early_buses = titles
        if early_buses:
            report.note(f"Line {early_buses[0].line} is read as a bus: the file lacks its two title lines.")
        self._records = (record for record in chain(early_buses, lines) if record.fields)
        self.next = next(self._records, None)
        self.header = header
        self.revision = revision_of(header, self.next, report)
        self._last = header
        self._buses_named: dict[tuple[str, float], list[str]] = {}

    def learn_names(self, buses: list[Record]) -> None:
        for bus in buses:
            key = (bus.unquoted("NAME").upper(), round(bus.number_or_nan("BASKV"), 1))
            self._buses_named.setdefault(key, []).append(bus.text("I"))

    def _number_buses(self, record: Record) -> None:
        """A record may give a bus by its extended name, which is its name and voltage, as in 'ABEL    138.0'."""
        for field in _BUS_FIELDS:
            if not record.is_quoted(field):
                continue
            name = record.unquoted(field).upper().removeprefix("-")  # a minus marks the metered end
            keys = _names_and_voltages(name)
            numbers = [number for key in keys for number in self._buses_named.get(key, ())]
            if len(numbers) == 1:
                record.fields[positions(record.kind, record.revision)[field]] = numbers[0]
            elif keys and record.kind != "area":
                raise record.error(
                    f"{len(numbers) or 'no'} buses have the name and voltage {record.text(field)[:30]}. "
                    "Give the bus's number instead"
                )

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
        if kind == "switched shunt" and self.revision <= 30:
            # Files of both revisions come in both layouts, and the place of a quoted name tells which.
            if record.is_quoted(5):
                record.revision = 29
            elif record.is_quoted(6):
                record.revision = 30
        if has_open_quote(record) and not record.ends_file:
            raise record.error("a quote is not closed. Close it, or copy the file again if it is cut off")
        if self._buses_named and not record.ends_section:
            self._number_buses(record)
        self._last = record
        self.next = None if record.ends_file else next(self._records, None)
        return record


def _names_and_voltages(extended_name: str) -> set[tuple[str, float]]:
    """Each way to read it. A name that fills its width and ends in a digit runs straight into the voltage."""
    ways = set()
    for at in range(max(len(extended_name) - 8, 0), len(extended_name)):
        if re.fullmatch(r"[0-9]+\.?[0-9]*", extended_name[at:]):
            ways.add((extended_name[:at].strip(), round(float(extended_name[at:]), 1)))
    return ways


def _skip_solver_settings(stream: _RecordStream) -> Record:
    """Return the record that comes just before the buses."""
    while stream.revision >= 34 and stream.next and re.match("[A-Za-z]{2}", stream.next.fields[0]):
        stream.take("system-wide")
    if stream.next and stream.next.ends_section:
        return stream.take("system-wide")
    if stream.next and not stream.next.ends_file and not re.match(r"[-+]?[0-9]", stream.next.fields[0]):
        raise stream.next.error(
            "the buses should start here, after the first line and two title lines. Leave just two"
        )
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
        # This refuses a misplaced section, which would otherwise be skipped unread.
        first.integer("I", default=None)


def _join_correction_lines(stream: _RecordStream, table: Record) -> None:
    """From revision 34, a correction table runs on over full lines, until a point whose factor is 0."""
    while (len(table.fields) - 1) % _CORRECTION_FIELDS_PER_LINE == 0:
        last = len(table.fields) - 1
        if not (table.number(last) or table.number(last - 1)):
            return
        if stream.next and stream.next.ends_section and len(stream.next.fields) == 1:
            return
        table.fields += stream.take(table.kind).fields
