"""Released chapters that the book no longer has. Their names, parameters and addresses still work."""

import re
from pathlib import Path
from typing import NamedTuple


class Merged(NamedTuple):
    into: str  # the chapter that holds it now
    title: str
    first_section: str  # from here on, the sections need only the chapter's imports
    next_section: str  # the first that is not part of it
    parameters: dict[str, str]  # from each released name to the chapter's


def _not_renamed(*names: str) -> dict[str, str]:
    return {name: name for name in names}


MERGED = {
    "largest-gain": Merged(
        into="gains",
        title="The largest possible gain",
        first_section="The largest gain as one program",
        next_section="The largest gain on a whole grid",
        parameters={"case": "small_case", "k": "small_k", "stages": "small_stages"}
        | _not_renamed("devices", "time_limit_s", "rts_time_limit_s"),
    ),
    "topologies": Merged(
        into="elsewhere",
        title="Which random grids gain?",
        first_section="What can be proven",
        next_section="Ratings and dispatches",
        parameters=_not_renamed("buses", "loops", "spares", "seeds", "k", "devices"),
    ),
}

# Each of these gave way to another chapter. Its source is kept in this folder, so that it can still be run.
REPLACED = {"two-jobs": "worth"}

_CELL = re.compile(r"^```\{code-cell\}.*?^```\n", re.MULTILINE | re.DOTALL)


def excerpt(part: Merged, chapter: str) -> str:
    """The source of a notebook that takes the released parameters, and runs those sections of `chapter`."""
    parameters, imports = _CELL.findall(chapter)[:2]
    value = dict(re.findall(r"^(\w+) = (.*)", parameters, re.MULTILINE))
    defaults = "".join(f"{old} = {value[new]}\n" for old, new in part.parameters.items())
    renames = "".join(f"{new} = {old}\n" for old, new in part.parameters.items() if new != old)
    front_matter = chapter.partition("# ")[0]
    start = chapter.index(f"\n## {part.first_section}\n")
    stop = chapter.index(f"\n## {part.next_section}\n")
    return "\n".join(
        [
            f"{front_matter}# {part.title}\n",
            f"These sections are part of [the chapter `{part.into}`]({part.into}.md).\n",
            f"```{{code-cell}} ipython3\n:tags: [parameters]\n\n{defaults}```\n",
            imports.removesuffix("```\n") + f"\n{renames}```\n",
            chapter[start:stop],
        ]
    )


def kept_source(name: str) -> str:
    return Path(__file__).with_name(f"{name}.md").read_text(encoding="utf-8")


def redirects() -> dict[str, str]:
    """By old name, the page at its address."""
    addresses = {name: f"{chapter}.html" for name, chapter in REPLACED.items()}
    for name, part in MERGED.items():
        addresses[name] = f"{part.into}.html#{part.first_section.lower().replace(' ', '-')}"
    return {
        name: '<!doctype html><html lang="en"><meta charset="utf-8"><title>This page has moved</title>'
        f'<meta http-equiv="refresh" content="0; url={address}">'
        f'<p>This is now part of <a href="{address}">another chapter</a>.</p></html>\n'
        for name, address in addresses.items()
    }
