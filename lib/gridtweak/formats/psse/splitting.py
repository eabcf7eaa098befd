"""One line of a PSS/E `.raw` file, split into its fields."""

import re

from gridtweak.formats.psse.records import Record

# Each pattern matches the end of a line's data (group 1), or a field (group 2) and its separator.
# A name may hold an apostrophe, so a quote closes only before a separator. The first pattern counts a blank as
# a separator. The second does not, and is for a name such as '12' TAP'.
_FIELD_PATTERNS = [
    re.compile(rf"""\s*(?:(/|$)|((?:'.*?'|".*?"){closing}|['"].*|[A-Za-z][^\s,]*|[^\s,/]*)\s*,?)""")
    for closing in (r"(?![^\s,/])", r"(?=\s*(?:[,/]|$))")
]
_OPEN_QUOTE = re.compile(r"""'.*[^']$|".*[^"]$|['"]$""")
_STRAY_QUOTE = re.compile(r"""[^'"].*'$""")


def split(line: int, text: str) -> Record:
    by_blanks = _split_by(_FIELD_PATTERNS[0], line, text)
    is_open = has_open_quote(by_blanks)
    if not is_open and not any(map(_STRAY_QUOTE.match, by_blanks.fields)):
        return by_blanks
    by_commas = _split_by(_FIELD_PATTERNS[1], line, text)
    return by_blanks if has_open_quote(by_commas) and not is_open else by_commas


def has_open_quote(record: Record) -> bool:
    return bool(record.fields and _OPEN_QUOTE.match(record.fields[-1]))


def _split_by(pattern: re.Pattern[str], line: int, text: str) -> Record:
    fields = []
    position = 0
    while (match := pattern.match(text, position)) and match[1] is None:
        fields.append(match[2])
        position = match.end()
    return Record(line=line, fields=fields, comment=text[position:].upper())
