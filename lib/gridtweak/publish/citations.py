"""Citations and their list of references, for a notebook that is read outside the book."""

import re
from functools import cache
from typing import Any

import nbformat
from pybtex.database import parse_file
from pybtex.richtext import Text
from pybtex.style.formatting.plain import Style

from gridtweak._paths import BOOK
from gridtweak.publish.chapters import BuildError, Notebook

_CITATION = re.compile(r"\{cite(?::(\w+))?\}`([^`]+)`")


def spell_out_citations(notebook: Notebook) -> None:
    """Name the authors as the book's pages do, and end with the works cited, if there are any."""
    prose = [cell for cell in notebook.cells if cell.cell_type == "markdown"]
    keys = {key for cell in prose for found in _CITATION.finditer(cell.source) for key in _keys(found)}
    if not keys:
        return
    unknown = keys - set(_entries())
    if unknown:
        raise BuildError(f"The prose cites {min(unknown)!r}, which is not in references.bib.")
    for cell in prose:
        cell.source = _CITATION.sub(_citation, cell.source)
    listed = "\n".join(f"- {_reference(key)}" for key in sorted(keys, key=_authors_and_year))
    notebook.cells.append(nbformat.v4.new_markdown_cell(f"## References\n\n{listed}", id="references"))


def _keys(found: re.Match[str]) -> list[str]:
    return [key.strip() for key in found[2].split(",")]


def _citation(found: re.Match[str]) -> str:
    works = [_authors_and_year(key) for key in _keys(found)]
    if found[1] == "t":  # {cite:t} makes the authors part of the sentence
        return "; ".join(f"{authors} ({year})" for authors, year in works)
    return "(" + "; ".join(f"{authors}, {year}" for authors, year in works) + ")"


def _authors_and_year(key: str) -> tuple[str, str]:
    entry = _entries()[key]
    names = [_surname(person) for person in entry.persons["author"]]
    authors = f"{names[0]} et al." if len(names) > 2 or "others" in names else " and ".join(names)
    return authors, entry.fields["year"]


def _surname(person: Any) -> str:
    parts = [*person.rich_prelast_names, *person.rich_last_names]
    return Text(" ").join(parts).render_as("text")


def _reference(key: str) -> str:
    text = Style().format_entry(key, _entries()[key]).text.render_as("markdown")
    # These need no escape within a line, and some viewers take an escaped bracket for an equation.
    text = re.sub(r"\\([-.()])", r"\1", text)
    return " ".join(text.split()).replace(", and others.", ", et al.")


@cache
def _entries() -> Any:
    return parse_file(BOOK / "references.bib", encoding="utf-8").entries
