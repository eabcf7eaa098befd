"""The grid as a page that the reader can attack. explorer_data.py packs its data; explorer.js does the rest."""

import base64
import json
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from html import escape
from importlib import resources
from pathlib import Path
from typing import Any

import pandas as pd

from gridtweak.grid.errors import InputError, check_number, check_type
from gridtweak.grid.game import Devices, Lines, Threat
from gridtweak.grid.grid import Grid, network
from gridtweak.plots.explorer_data import packed
from gridtweak.plots.maps import grid_map
from gridtweak.plots.style import png
from gridtweak.studies.checks import checked, or_none
from gridtweak.studies.playbook import Playbook, playbook, usual_threat
from gridtweak.studies.results import Study
from gridtweak.studies.simulation import flows

_MOST_BUSES = 5_000
_MODULES = ("physics.js", "text.js", "map.js", "address.js", "js")  # each after those that it imports


def explore(
    grid: Grid,
    devices: Devices | None = None,
    *,
    threat: Threat | None = None,
    time_limit_s: float | None = None,
) -> "Explorer":
    """A map on which the reader cuts lines, plays the cascade, slides a reactance and sees the best response.

    It shows in Jupyter, and `save` writes it as one file. The page works out flows and trips by itself.
    The responses are worked out here: for every attack if attacks times buses come to 250,000 at most, and
    otherwise for the worst 20. The page says when an attack is not covered. The grid may have 5,000 buses.

    Args:
        devices: What the operator may use. Without any, the reader can still slide one reactance.
            If they are `fast`, and the threat has a stage, the page also shows which cascades they stop, and how.
        threat: The attacks to answer, with the stages before the response and the islanding rule. By default
            there are no stages, and `k` is the largest, from 1 to 3, for which every attack is answered.
        time_limit_s: For the responses. The worst attacks are answered first.
    """
    _require_drawable(grid)
    threat = usual_threat(network(grid)) if threat is None else threat
    return _explorer(grid, playbook(checked(grid, threat, or_none(devices), time_limit_s)), {})


@dataclass(frozen=True, repr=False, eq=False)
class Explorer:
    """What `explore` returns."""

    _grid: Grid
    _data: dict[str, Any]  # what explorer.js reads
    _fallback_png: bytes  # shown where scripts do not run

    def with_story(
        self, title: str, attack: Iterable[int], reactance_factor: Mapping[int, float] | None = None
    ) -> "Explorer":
        """A copy with one more button, which cuts these lines, sets these reactances and plays the cascade."""
        net = network(self._grid)
        slider = self._data["slider"]
        factors = reactance_factor or {}
        check_type("title", title, str, '"A storm"')
        check_type("reactance_factor", factors, Mapping, "{7: 0.8}")
        cut = net.known_lines("attack", attack)
        if not set(cut) <= set(net.lines):
            raise InputError(
                f"Line {min(set(cut) - set(net.lines))} is out of service. Leave it out of the attack."
            )
        setting = [
            [line, check_number("A factor", factors[line])]
            for line in net.known_lines("reactance_factor", list(factors))
        ]
        low = slider["low"] - 1e-9
        high = slider["high"] + 1e-9
        in_range = all(line in slider["lines"] and low <= factor <= high for line, factor in setting)
        if len(setting) > slider["count"] or not in_range:
            raise InputError(
                f"The devices cannot make the setting {dict(factors)}. Give explore some that can."
            )
        own = [story for story in self._data["stories"] if story.get("own")]
        own.append({"title": title, "cut": cut, "setting": setting, "view": "cascade", "own": True})
        found = [
            story for story in self._data["stories"] if not story.get("own") and story["view"] != "cascade"
        ]
        return replace(self, _data=self._data | {"stories": own + found})

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one HTML file, which needs no server, network or kernel."""
        if not isinstance(path, str | os.PathLike):
            raise InputError(f'path must be the name of a file, such as "grid.html"; got {path!r}.')
        page = _PAGE.format(name=escape(self._grid.name), explorer=self._repr_html_())
        try:
            Path(path).write_text(page, encoding="utf-8", errors="replace")
        except OSError as error:
            raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another path.") from None

    def __repr__(self) -> str:
        return f"Explorer({self._grid.name!r}: responses to {len(self._data['answers']):,} attacks)"

    def _repr_html_(self) -> str:
        style = _source("css")
        script = _script()
        data = json.dumps(self._data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
        return (
            f'<gridtweak-explorer class="tex2jax_ignore mathjax_ignore"><style>{style}</style>'
            f'<img width="460" alt="A map of the intact grid and its flows." '
            f'src="data:image/png;base64,{base64.b64encode(self._fallback_png).decode()}">'
            "<p>With scripts on, and in a trusted notebook, you can cut this grid's lines and watch it fail.</p>"
            f'<script type="application/json">{data}</script><script type="module">{script}</script>'
            "</gridtweak-explorer>"
        )


def _source(suffix: str) -> str:
    return resources.files("gridtweak.plots").joinpath(f"explorer.{suffix}").read_text("utf-8")


def _script() -> str:
    """The modules as one, as a saved page or a notebook has no files beside it to import."""
    return re.sub(r"^import [^;]*;\n", "", "\n".join(map(_source, _MODULES)), flags=re.MULTILINE)


_PAGE = """<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>Attack the grid: {name}</title><link rel="icon" href="data:,">
<style>:root {{ color-scheme: light dark; font-family: system-ui, sans-serif; }}
body {{ max-width: 80rem; margin: 0.8rem auto; padding: 0 0.6rem; }}
h1 {{ font-size: 1.3rem; overflow-wrap: anywhere; }}</style></head>
<body><main><h1>Attack the grid: {name}</h1>{explorer}</main></body></html>
"""


def study_explorer(
    found: Study, devices: Devices, threat: Threat, *, time_limit_s: float | None = None
) -> Explorer:
    """`explore` for a study in DC with these devices and this threat, without searching again."""
    check_type("found", found, Study, "study(grid, threat, devices)")
    _require_drawable(found.grid)
    table = found.worst_attacks
    first = found.worst_case
    listed = [(row.attack, tuple(sorted(row.attack + row.trips)), row.shed_mw) for row in table.itertuples()]
    if first.attack and first.attack not in set(table.attack):  # time cut the list short
        listed.insert(0, (first.attack, first.cascade.failed, first.shed_mw))
    worst = pd.DataFrame(listed, columns=["attack", "failed", "shed_mw"])
    worst.attrs = table.attrs
    book = playbook(checked(found.grid, threat, devices, time_limit_s), worst)
    by_response = found.gains[~found.gains.stopped.astype(bool)] if devices.fast else found.gains
    return _explorer(found.grid, book, {row.failed: row.lines for row in by_response.itertuples()})


def _require_drawable(grid: Grid) -> None:
    count = len(network(grid).buses)
    if count > _MOST_BUSES:
        raise InputError(
            f"The explorer draws {_MOST_BUSES:,} buses at most, and this grid has {count:,}. "
            "Use plots.cascade_maps and plots.response_map, which draw the part that matters."
        )


def _explorer(grid: Grid, book: Playbook, sites: Mapping[Lines, Lines]) -> Explorer:
    intact_map = grid_map(grid, "The intact grid", flow_mw=flows(grid))
    return Explorer(_grid=grid, _data=packed(grid, book, sites), _fallback_png=png(intact_map))
