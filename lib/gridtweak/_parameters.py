"""A chapter's parameters, which arrive as text and are typed like their defaults."""

import ast
from itertools import pairwise
from typing import Any

from gridtweak.grid.errors import InputError, check_choice


def assigned(code: str) -> dict[str, Any]:
    """The values in a cell of lines such as `k = 3`."""
    lines: Any = ast.parse(code).body
    return {line.targets[0].id: ast.literal_eval(line.value) for line in lines}


def parse(defaults: dict[str, Any], given: list[list[str]]) -> dict[str, Any]:
    """Values from pairs of name and text. An unknown name is an error, where papermill would only warn."""
    for name, _ in given:
        check_choice("parameter", name, defaults)
    return {name: _typed(defaults[name], name, text) for name, text in given}


def read_injected_lists(shell: Any) -> None:
    """Plain papermill passes `-p attack 15,17,18` as text. In the notebook that is running, make it a list."""
    cells = shell.user_ns.get("In", []) if shell else []
    for before, cell in pairwise(cells):
        if not cell.startswith("# Parameters\n"):  # as papermill heads its cell, which follows the defaults
            continue
        try:
            defaults = assigned(before)
        except (SyntaxError, ValueError, AttributeError):  # a reader's own code, and not a cell of defaults
            continue
        for name, default in defaults.items():
            value = shell.user_ns.get(name)
            if isinstance(default, list) and isinstance(value, str | int | float):
                shell.user_ns[name] = _typed(default, name, str(value))


def _typed(default: Any, name: str, text: str) -> Any:
    """The value that `text` stands for, with the type of `default`."""
    if isinstance(default, str):
        return text
    if isinstance(default, list) and default and isinstance(default[0], str) and not text.startswith("["):
        return [word.strip() for word in text.split(",") if word.strip()]
    literal = text.capitalize() if text.isalpha() else text.strip()  # "true" is True
    try:
        return _conformed(default, ast.literal_eval(literal or "[]"))
    except (ValueError, SyntaxError, TypeError):
        raise InputError(f"The parameter {name} needs a value like {default!r}; got {text!r}.") from None


def _conformed(default: Any, value: Any) -> Any:
    """`value`, nested in lists as deeply as `default` is. A ValueError if their items differ in type."""
    if isinstance(default, list):
        items = list(value) if isinstance(value, list | tuple) else [value]
        if not default:
            return items
        if isinstance(default[0], list) and items and not isinstance(items[0], list | tuple):
            items = [items]  # "5,6" is one pair
        return [_conformed(default[0], item) for item in items]
    if type(value) is type(default) or (type(default) is float and type(value) is int):
        return value
    raise ValueError
