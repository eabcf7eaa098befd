"""The chapters and their parameters."""

import ast
import re
from typing import Any

import jupytext
import yaml

from gridtweak.formats.cases import ROOT
from gridtweak.grid.errors import GridtweakError, InputError, check_choice, unknown

BOOK = ROOT / "book"

Notebook = Any  # nbformat's dictionary with attributes


class BuildError(GridtweakError):
    """A cell or the HTML build failed."""


def pages() -> list[str]:
    """Every page in the table of contents, in order, as a path under `book/` without its suffix."""
    toc = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
    return [toc["root"], *(entry["file"] for part in toc["parts"] for entry in part["chapters"])]


def text_of(page: str) -> str:
    return (BOOK / f"{page}.md").read_text(encoding="utf-8")


def chapters() -> list[str]:
    """The pages that are notebooks with parameters."""
    return [page for page in pages() if ":tags: [parameters]" in text_of(page)]


def find_chapter(name: str) -> str:
    plain = re.sub(r"^book/|\.(md|ipynb|html)$", "", name).replace("_", "-")
    if plain not in chapters():
        raise unknown("chapter", name, chapters())
    return plain


def read(page: str) -> Notebook:
    notebook = jupytext.reads(text_of(page), fmt="md:myst")
    notebook.metadata.pop("jupytext", None)
    notebook.metadata["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    for number, cell in enumerate(notebook.cells):
        cell["id"] = f"cell-{number}"  # not random, so that two builds agree
    return notebook


def tagged(notebook: Notebook, tag: str) -> list[Any]:
    return [cell for cell in notebook.cells if tag in cell.metadata.get("tags", ())]


def defaults(notebook: Notebook) -> dict[str, Any]:
    assignments: Any = ast.parse(tagged(notebook, "parameters")[0].source).body
    return {line.targets[0].id: ast.literal_eval(line.value) for line in assignments}


def parse_parameters(notebook: Notebook, given: list[list[str]]) -> dict[str, Any]:
    """Typed like their defaults. Papermill itself only warns of a mistyped name."""
    known, parsed = defaults(notebook), {}
    for name, text in given:
        check_choice("parameter", name, known)
        parsed[name] = _like(known[name], name, text)
    return parsed


def _like(default: Any, name: str, text: str) -> Any:
    if isinstance(default, str):
        return text
    try:
        value = ast.literal_eval(text.capitalize() if text.isalpha() else text)
    except (ValueError, SyntaxError):
        value = text
    if isinstance(default, list) and isinstance(value, list | tuple | int | float):
        return list(value) if isinstance(value, list | tuple) else [value]
    if type(value) is type(default) or (type(default), type(value)) == (float, int):
        return value
    raise InputError(f"The parameter {name} needs a value like {default!r}; got {text!r}.")
