"""The first lines of a PSS/E `.raw` file: its revision, and two titles."""

import re

from gridtweak.formats.psse.layouts import REVISIONS
from gridtweak.formats.psse.records import Record
from gridtweak.formats.report import Report

_REVISION_IN_COMMENT = re.compile(r"(?:PSS\S{0,4}E|RAWD)[ -]*(\d\d)(?!\d)")  # as in "PSS/E-29.0"
_OLD_BUS_FIELDS = 11  # until revision 30, a bus has its shunt, and so two fields more than in 31 and 32


def is_bus(record: Record) -> bool:
    """Whether a line looks like a bus of revision 29 or later: a number, a quoted name, a voltage and a type."""
    return bool(re.match(r"""\d+\n['"].*\n[\d.]+\n[1-4](\n|$)""", "\n".join(record.fields[:4])))


def _is_old_bus(record: Record) -> bool:
    """Its last field is its owner. A later bus of as many fields ends in a voltage limit."""
    return is_bus(record) and len(record.fields) == _OLD_BUS_FIELDS and record.fields[-1].isdecimal()


def revision_of(header: Record, first: Record | None, report: Report) -> int:
    """Until revision 30 it has no field. `first` is the line after the titles."""
    in_comment = _REVISION_IN_COMMENT.search(header.comment)
    stated = header.text("REV") or (in_comment[1] if in_comment else "")
    if not stated and first and _is_old_bus(first):
        report.note("The file does not give its revision. It was read as 30, whose layout its buses have.")
        return 30
    if stated in map(str, REVISIONS):
        return int(stated)
    if stated.isdecimal() and len(stated) == 2 and int(stated) > REVISIONS[-1]:
        advice = "The program that wrote it can also save one of those"
    else:
        advice = (
            "If it is one of those, write its number there. "
            "For an older file, run psse2mpc(path, 'grid.m') in MATPOWER, which is free and also runs in Octave"
        )
    raise header.error(
        f"the PSS/E revision, which is the third field, is {stated[:30] or 'missing'}. "
        f"Revisions {REVISIONS[0]} to {REVISIONS[-1]} are read. {advice}"
    )
