"""Released chapters that are now sections of another. Their names, parameters and addresses still work."""

import re
from typing import NamedTuple


class Merged(NamedTuple):
    into: str
    title: str
    first: str  # its first section, which with the later ones needs only the chapter's imports
    before: str  # the section that follows its last
    parameters: dict[str, str]  # from each released name to the chapter's


def _same(*names: str) -> dict[str, str]:
    return {name: name for name in names}


MERGED = {
    "largest-gain": Merged(
        "gains",
        "The largest possible gain",
        "The largest gain as one program",
        "The largest gain on a whole grid",
        {"case": "small_case", "k": "small_k", "stages": "small_stages"}
        | _same("devices", "time_limit_s", "rts_time_limit_s"),
    ),
    "topologies": Merged(
        "elsewhere",
        "Which random grids gain?",
        "What can be proven",
        "Ratings and dispatches",
        _same("buses", "loops", "spares", "seeds", "k", "devices"),
    ),
}

_CELL = re.compile(r"^```\{code-cell\}.*?^```\n", re.MULTILINE | re.DOTALL)


def excerpt(part: Merged, chapter: str) -> str:
    """The source of a notebook that takes the released parameters, and runs those sections of `chapter`."""
    parameters, imports = _CELL.findall(chapter)[:2]
    value = dict(re.findall(r"^(\w+) = (.*)", parameters, re.MULTILINE))
    defaults = "".join(f"{old} = {value[new]}\n" for old, new in part.parameters.items())
    renames = "".join(f"{new} = {old}\n" for old, new in part.parameters.items() if new != old)
    return "\n".join(
        [
            f"{chapter.partition('# ')[0]}# {part.title}\n",
            f"These sections are part of [the chapter `{part.into}`]({part.into}.md).\n",
            f"```{{code-cell}} ipython3\n:tags: [parameters]\n\n{defaults}```\n",
            imports.removesuffix("```\n") + f"\n{renames}```\n",
            chapter[chapter.index(f"\n## {part.first}\n") : chapter.index(f"\n## {part.before}\n")],
        ]
    )


def redirect(part: Merged) -> str:
    """The page at the old address."""
    address = f"{part.into}.html#{part.first.lower().replace(' ', '-')}"
    return (
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{part.title}</title>'
        f'<meta http-equiv="refresh" content="0; url={address}">'
        f'<p>This is now part of <a href="{address}">another chapter</a>.</p></html>\n'
    )
