"""Buses and lines as people know them: "Abel to Adams", beside the number that the library uses."""

from gridtweak.grid.grid import Grid


def bus_names(grid: Grid) -> dict[int | str, str]:
    """By label: "Abel 101", or the label alone if the name adds nothing to it."""
    return {label: _bus_name(str(label), name) for label, name in grid.buses["name"].items()}


def _bus_name(label: str, name: str) -> str:
    label_words = " ".join(label.split())
    if f" {label_words} " in f" {name} ":  # the name already holds the label, as whole words
        return name
    if name.isdecimal():  # two bare numbers would read as one
        return f"{label} “{name}”"
    return f"{name} {label}".strip()


def line_title(name: str, is_transformer: bool) -> str:
    """Empty for a plain line with no name."""
    if is_transformer and "transformer" not in name.lower():
        return f"transformer {name}".strip()
    return name


def line_names(grid: Grid) -> dict[int, str]:
    """By number: its name if it has one, and its ends, as in "A1, Abel 101 to Adams 102"."""
    bus_name = bus_names(grid)
    names = {}
    for line in grid.lines.itertuples():
        title = line_title(line.name, line.transformer)
        ends = f"{bus_name[line.from_bus]} to {bus_name[line.to_bus]}"
        if ends[0].isdigit():  # or it could be taken for a line's number
            ends = f"bus {ends}"
        names[line.Index] = f"{title}, {ends}" if title else ends
    return names
