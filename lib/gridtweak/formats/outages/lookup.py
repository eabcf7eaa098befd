"""The lines that a cell names: by number, by name, by their ends, or as all those at a bus."""

import difflib
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import product

from gridtweak.formats.names import bus_names, line_names, line_title
from gridtweak.formats.tables.cells import matching_key
from gridtweak.grid.game import Lines
from gridtweak.grid.grid import Grid

_WORD = re.compile(r"[^\s,;+&|/()\[\]{}]+")
_DASH = re.compile(r" ?(?:<?-+>?|[‐‑‒–—−→]) ?| to ")
_NUMBER = re.compile(r"(?:l|line|branch)?[#_]?(\d{1,12})(?:\.0{1,2})?", re.ASCII)
_EXPONENT = re.compile(r"\d(\.\d+)?[eE]\+\d\d?", re.ASCII)  # as a spreadsheet may write a number
_FILLERS = {"and", "line", "lines", "branch", "branches", "no.", "#"}
_BUS_WORDS = ("bus", "busbar")


def _key(text: str) -> str:
    """Equal for the ways in which people write one thing, such as "Abel - Adams" and "abel to adams"."""
    words = " ".join(_WORD.findall(matching_key(text).removeprefix("'")))
    return _DASH.sub("-", words)


class LineLookup:
    """A failed lookup raises ValueError with a complaint."""

    def __init__(self, grid: Grid) -> None:
        self._count = len(grid.lines)
        self._example = "-".join(map(str, grid.lines[["from_bus", "to_bus"]].head(1).to_numpy().ravel()))
        self._titles = line_names(grid)
        self._by_name: dict[str, set[int]] = defaultdict(set)
        self._by_ends: dict[str, set[int]] = defaultdict(set)
        self._at_bus: dict[str, dict[object, set[int]]] = defaultdict(lambda: defaultdict(set))
        self.numbers_that_are_names: dict[int, int] = {}  # of those read, each that is another line's name

        own_name = grid.buses["name"].to_dict()
        aliases = {
            bus: {_key(str(bus)), _key(own_name[bus]), _key(title)} - {""}
            for bus, title in bus_names(grid).items()
        }
        for line in grid.lines.itertuples():
            for name in (line.name, line_title(line.name, line.transformer) * bool(line.name)):
                self._by_name[_key(name)].add(line.Index)
            self._by_name[_key(self._titles[line.Index])].add(line.Index)
            for one, other in product(aliases[line.from_bus], aliases[line.to_bus]):
                self._by_ends[f"{one}-{other}"].add(line.Index)
                self._by_ends[f"{other}-{one}"].add(line.Index)
            for bus in (line.from_bus, line.to_bus):
                for word, alias in product(_BUS_WORDS, aliases[bus]):
                    self._at_bus[f"{word} {alias}"][bus].add(line.Index)
        self._by_name.pop("", None)
        known = [*self._by_name, *self._by_ends, *self._at_bus]
        self._most_words = 2 + max((len(re.split("[ -]", key)) * 2 for key in known), default=0)

    def lines(self, *cells: str, by_name: bool = False) -> Lines:
        """Those in the cells of one row. With `by_name`, numbers are names too."""
        found: set[int] = set()
        previous = ""
        for cell in cells:
            for key, lines in self._items(cell, by_name):
                if key.isdecimal() and not by_name and self._is_a_place(previous):
                    raise ValueError(
                        f"after {previous!r}, the number {key} could be a line, a circuit or a bus. "
                        f"Write line {key} or bus {key}, or give a circuit by its line's number alone"
                    )
                if previous == "lines" and re.fullmatch(r"\d+-\d+", key):
                    raise ValueError(
                        f"'lines {key}' could be a range, or a line's ends. List each number, or write line {key}"
                    )
                found |= lines
                if key != "and":
                    previous = key
        return tuple(sorted(found))

    def _items(self, cell: str, by_name: bool) -> Iterator[tuple[str, set[int]]]:
        """Each run of words with its lines, taking the longest that means something. A word such as "and" has none."""
        if _EXPONENT.fullmatch(cell) and float(cell).is_integer() and _key(cell) not in self._by_name:
            cell = f"{float(cell):.0f}"
        words = _key(cell).split()
        while words:
            for length in range(min(len(words), self._most_words), 0, -1):
                key = " ".join(words[:length])
                if lines := self._meaning(key, by_name):
                    break
            if not lines and key not in _FILLERS:
                raise ValueError(self._unknown(words))
            yield key, lines
            words = words[length:]

    def _is_a_place(self, key: str) -> bool:
        return key not in self._by_name and bool(key in self._at_bus or self.between(key))

    def between(self, ends: str) -> set[int]:
        """All the lines that join two buses, as in "101-102"."""
        key = _key(ends).removeprefix("bus ").replace("-bus ", "-")
        return self._by_ends.get(key, set())

    def at_buses(self, cell: str) -> set[int]:
        """All the lines at the bus that a cell names, or at each of several."""
        key = re.sub(r"^bus(bar)? ", "", _key(cell))
        buses = [key] if f"bus {key}" in self._at_bus else [word for word in key.split() if word != "and"]
        return set(self.lines(*(f"bus {bus}" for bus in buses)))

    def knows(self, cell: str) -> bool:
        try:
            return bool(self.lines(cell))
        except ValueError:
            return False

    def _meaning(self, key: str, by_name: bool) -> set[int]:
        number = None if by_name else _NUMBER.fullmatch(key)
        is_bare_number = number is not None and key[0].isdigit()
        if key in self._by_name and not is_bare_number:
            return self._only(key, self._by_name[key])
        if number:
            return {self._numbered(int(number[1]))}
        if lines := self.between(key):
            return self._only(key, lines)
        buses = self._at_bus.get(key, {})
        if len(buses) > 1:
            raise ValueError(f"{key!r} could be bus {' or '.join(map(str, buses))}. Give its label")
        return set().union(*buses.values())

    def _numbered(self, line: int) -> int:
        namesakes = self._by_name.get(str(line), set()) - {line}
        if not 1 <= line <= self._count:
            fix = "To read numbers as names, head the column line_names" if namesakes else "Check the number"
            raise ValueError(f"there is no line {line}: this grid's lines are 1 to {self._count}. {fix}")
        if namesakes:
            self.numbers_that_are_names[line] = min(namesakes)
        return line

    def _only(self, key: str, lines: set[int]) -> set[int]:
        if len(lines) > 1:
            choices = " or ".join(f"line {line} ({self._titles[line]})" for line in sorted(lines)[:4])
            raise ValueError(f"{key!r} could be {choices}. Give the number of each that you mean")
        return lines

    def _unknown(self, words: list[str]) -> str:
        is_a_bus = words[0] in _BUS_WORDS
        text = " ".join(words[: 2 if is_a_bus else 1])[:60]
        if is_a_bus:
            return f"no line ends at {text!r}. Give a bus by its label or its name"
        if re.fullmatch(r"\d+-\d+", text):
            return f"no line joins the buses {text!r}. For lines by number, put a space between them"
        nearest = difflib.get_close_matches(text, self._by_name, n=1, cutoff=0.7)
        hint = ""
        if nearest:
            line = min(self._by_name[nearest[0]])
            hint = f" Did you mean line {line} ({self._titles[line]})?"
        return f"no line is called {text!r}.{hint} Give a line's number, its name, or its ends, as in {self._example!r}"
