"""The grid as a page that the reader can attack. This packs the data; explorer.js does the rest."""

import base64
import json
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from html import escape
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from gridtweak.formats.names import bus_names, line_title
from gridtweak.grid.errors import InputError, check_number, check_type
from gridtweak.grid.game import Devices, Lines, Threat
from gridtweak.grid.grid import Grid, network
from gridtweak.grid.network import NO_SOURCE, Network
from gridtweak.physics.cascade import failed_lines, injecting
from gridtweak.physics.flow import starting_point
from gridtweak.plots.layout import every_position
from gridtweak.plots.maps import grid_map
from gridtweak.plots.style import ISLANDS, LOADINGS, png
from gridtweak.plots.ties import break_ties
from gridtweak.studies.checks import checked, or_none
from gridtweak.studies.playbook import Playbook, Reply, playbook, usual_threat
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
    return _explorer(found.grid, book, {row.failed: row.lines for row in found.gains.itertuples()})


def _require_drawable(grid: Grid) -> None:
    count = len(network(grid).buses)
    if count > _MOST_BUSES:
        raise InputError(
            f"The explorer draws {_MOST_BUSES:,} buses at most, and this grid has {count:,}. "
            "Use plots.cascade_maps and plots.response_map, which draw the part that matters."
        )


def _explorer(grid: Grid, book: Playbook, sites: Mapping[Lines, Lines]) -> Explorer:
    net = book.problem.net
    threat = book.problem.threat
    devices = book.problem.devices
    slider_devices = devices if devices.count else replace(devices, count=1)
    hurried = book.problem.deadline.passed
    points = every_position(grid)
    break_ties(grid, book, sites)
    points = (points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1)
    to_nearest_bus = KDTree(points).query(points, 2)[0][:, 1]
    data = {
        "buses": _buses(grid, points),
        "spacing": np.percentile(to_nearest_bus.clip(1e-4, 1), 25),
        "lines": _lines(grid),
        "threat": asdict(threat),
        "slider": asdict(slider_devices) | {"lines": net.device_lines(slider_devices)},
        "devices": repr(devices) if net.can_use(devices) else None,
        **_answers(book),
        "worst": {
            "attack": next(iter(book.worst), None),
            "proven": book.coverage.proven,
            "rest_mw": book.rest_mw,
        },
        "stories": _stories(book),
        "caveat": _caveat(net),
        "hurried": hurried,
        "trip_mw": net.tolerance.trip_mw,
        "loadings": LOADINGS,
        "tints": ISLANDS,
    }
    intact_map = grid_map(grid, "The intact grid", flow_mw=flows(grid))
    return Explorer(_grid=grid, _data=data, _fallback_png=png(intact_map))


def _caveat(net: Network) -> str:
    if not net.lit(net.islands())[net.load_mw > 0].all():
        return "Some load has no generator to supply it."
    if (starting_point(net)[0] > net.capacity_mw + 1e-3).any():
        return "To balance this start, a bus makes more than it can. gt.dispatch looks for a better one."
    return ""


def _records(**columns: Any) -> list[dict[str, Any]]:
    rows = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _buses(grid: Grid, points: np.ndarray) -> list[dict[str, Any]]:
    net = network(grid)
    supply_mw, demand_mw = starting_point(net)
    x, y = points.round(5).T
    return _records(
        name=list(map(str, net.buses)),
        title=list(bus_names(grid).values()),
        x=x,
        y=y.max() - y,
        load_mw=net.load_mw,
        supply_mw=supply_mw,
        demand_mw=demand_mw,
        rank=net.reference_rank,
        source=net.reference_rank < NO_SOURCE,
        generates=net.capacity_mw > 0,
        injects=injecting(net),
    )


def _lines(grid: Grid) -> list[dict[str, Any]]:
    net = network(grid)
    return _records(
        title=[line_title(line.name, line.transformer) for line in grid.lines.itertuples()],
        start=net.start,
        end=net.end,
        reactance=net.reactance,
        shift_mw=net.shift_rad * net.base_mva,
        limit_mw=[limit_mw if np.isfinite(limit_mw) else None for limit_mw in net.limit_mw],
        live=net.in_service,
    )


def _answers(book: Playbook) -> dict[str, Any]:
    """The playbook, packed. Many attacks share a reply, so `replies` lists each once.

    For each attack, `answers` has the index of its reply without devices, the index of its reply with them,
    and then the lines that trip.
    """
    index_of: dict[str, int] = {}  # by the reply's JSON

    def index(reply: Reply | None) -> int | None:
        if reply is None:
            return None
        return index_of.setdefault(_as_json(reply), len(index_of))

    indices = {out: [index(reply), index(book.tweaked.get(out))] for out, reply in book.plain.items()}
    answers = {}
    for attack, out in book.failed.items():
        if out in indices:
            trips = [line for line in out if line not in attack]
            answers[",".join(map(str, attack))] = [*indices[out], *trips]
    return {"answers": answers, "replies": list(map(json.loads, index_of))}


def _as_json(reply: Reply) -> str:
    return json.dumps(
        [
            round(reply.tweak.shed_mw, 4),
            _nonzero(reply.generation_mw),
            _nonzero(reply.shed_mw),
            list(reply.tweak.reactance_factor.items()),
            reply.tweak.opened,
        ]
    )


def _nonzero(power_mw: np.ndarray) -> list[float]:
    """A flat list of bus position, power, bus position, power, and so on."""
    flat: list[float] = []
    for bus in np.flatnonzero(power_mw > 5e-4):
        flat += [int(bus), round(power_mw[bus], 3)]
    return flat


def _stories(book: Playbook) -> list[dict[str, Any]]:
    """The page's buttons: a long cascade, and the largest gain. The worst attack is left for the reader to find."""
    net = book.problem.net
    gain_mw = {
        attack: book.plain[out].tweak.shed_mw - book.tweaked[out].tweak.shed_mw
        for attack, out in book.failed.items()
        if out in book.tweaked
    }
    gaining = [attack for attack in gain_mw if gain_mw[attack] > net.tolerance.no_gain_mw]
    gaining.sort(key=lambda attack: -round(gain_mw[attack], 3))
    ten_stages = Threat(k=0, stages=10, islanding=book.problem.threat.islanding)

    def trips(attack: Lines) -> int:
        return len(failed_lines(net, attack, ten_stages) or attack) - len(attack)

    candidates = [
        attack for attack in (*book.worst[1:], *gaining[:20]) if attack and attack not in book.worst[:1]
    ]
    candidates.sort(key=trips)
    stories = []
    if candidates and trips(candidates[-1]):
        stories.append({"title": "A cascade", "cut": candidates[-1], "setting": [], "view": "cascade"})
    if gaining:
        stories.append({"title": "Devices help", "cut": gaining[0], "setting": [], "view": "devices"})
    return stories
