"""The columns that say which hour a row is. They only label the rows and show gaps: every row counts equally."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from gridtweak.formats.report import Report
from gridtweak.formats.tables.cells import matching_key
from gridtweak.formats.tables.sheet import Sheet

_TITLES = re.compile(
    r"((date|time|stamp|step|snapshots?|hours?|period|year|month|day|index|utc|local|start|end(ing)?|of"
    r"|unnamed|zeit|datum|stunde|heure|fecha|hora)[\W_]*)+0?"
)
_DATE_OR_CLOCK = re.compile(
    r"\d{1,4}([-/.])\d{1,2}\1\d{2,4}(?![\d.,])|\d{1,2}:\d\d|\d{1,2}[ -][^\W\d]{3,}[ -]\d\d"
)
_DAY = 24  # rows. A shorter column of 1, 2, 3 may as well be a load.


def is_time(cell: str) -> bool:
    return bool(_DATE_OR_CLOCK.search(cell))


def is_time_column(title: str, cells: list[str]) -> bool:
    """By its title, by its first cell, or because it counts the rows."""
    if is_time(cells[0]) or _TITLES.fullmatch(matching_key(title)):
        return True
    counts_rows = any(cells == list(map(str, range(first, first + len(cells)))) for first in (0, 1))
    return counts_rows and (title.lower() in ("", "h", "t") or (len(cells) >= _DAY and not title.isdigit()))


def as_index(sheet: Sheet, columns: list[list[str]], report: Report) -> pd.Index:
    """Timestamps or whole numbers where the columns hold them, and otherwise their text."""
    if not columns:
        _note_blank_rows(sheet, report)
        return pd.RangeIndex(len(sheet.file_lines))
    labels = pd.Index([" ".join(cells).strip() for cells in zip(*columns, strict=True)])
    for looks_right in (is_time, lambda label: label[:1].isdigit()):
        if looks_right(labels[0]):
            for row, label in enumerate(labels):
                if not looks_right(label):
                    raise sheet.error(row, f"{label[:40]!r} is not an hour. Give its time, or remove the row")
    if labels.str.fullmatch(r"[0-9]{1,15}").all():
        index = labels.astype(int)
    elif (index := _timestamps(labels)) is None:
        return labels
    _note_gaps(sheet, index, report)
    return index


def _timestamps(labels: pd.Index) -> pd.DatetimeIndex | None:
    """Whether the day or the month comes first is told by which gives the steadier steps."""
    readings = []
    for options in ({"format": "ISO8601"}, {"format": "mixed", "dayfirst": True}, {"format": "mixed"}):
        with suppress(ValueError, OverflowError):  # they are not written that way
            if is_time(labels[0]) and not re.fullmatch(r"[\d:]+", labels[0]):
                readings.append(pd.to_datetime(labels, utc=True, **options).tz_localize(None).round("s"))
                if options["format"] == "ISO8601":
                    break
    return min(readings, key=lambda times: np.abs(np.diff(times.asi8) / 1e9).sum(), default=None)


def _note_gaps(sheet: Sheet, index: pd.Index, report: Report) -> None:
    steps = pd.Series(index).diff().iloc[1:]
    if steps.nunique() <= 1:
        return
    odd = steps.index[steps != steps.mode().min()]
    row = odd[0]
    report.note(
        f"In {sheet.path.name}, the hours have a gap or a repeat: line {sheet.file_lines[row]} goes from "
        f"{index[row - 1]} to {index[row]} ({len(odd):,} such in all). Every row counts equally."
    )


def _note_blank_rows(sheet: Sheet, report: Report) -> None:
    steps = np.diff(sheet.file_lines)
    if len(steps) and steps.max() > steps.min():
        line = sheet.file_lines[steps.argmax()] + 1
        report.note(f"In {sheet.path.name}, line {line} is blank. If it is a gap, that hour is left out.")
