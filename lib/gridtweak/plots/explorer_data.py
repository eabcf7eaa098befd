"""A grid and its playbook, as the `Data` that explorer.physics.js describes."""

import json
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from gridtweak.formats.names import bus_names, line_title
from gridtweak.grid.game import Lines, Threat
from gridtweak.grid.grid import Grid, network
from gridtweak.grid.network import NO_SOURCE, Network
from gridtweak.physics.cascade import failed_lines, injecting
from gridtweak.physics.flow import starting_point
from gridtweak.plots.layout import every_position
from gridtweak.plots.style import ISLANDS, LOADINGS
from gridtweak.plots.ties import break_ties
from gridtweak.studies.playbook import Playbook, Reply


def packed(grid: Grid, book: Playbook, sites: Mapping[Lines, Lines]) -> dict[str, Any]:
    """`sites` is as in `break_ties`."""
    net = book.problem.net
    threat = book.problem.threat
    devices = book.problem.devices
    slider_devices = devices if devices.count else replace(devices, count=1)
    hurried = book.problem.deadline.passed
    points = every_position(grid)
    break_ties(grid, book, sites)
    points = (points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1)
    to_nearest_bus = KDTree(points).query(points, 2)[0][:, 1]
    return {
        "buses": _buses(grid, points),
        "spacing": np.percentile(to_nearest_bus.clip(1e-4, 1), 25),
        "lines": _lines(grid),
        "threat": {
            "k": threat.k,
            "stages": threat.stages,
            "islanding": threat.islanding,
            "lines": threat.lines,
            "outages": list(net.attacks(threat))[1:] if threat.is_listed else None,
        },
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
    and then the lines that trip with no devices. `stops` has the attacks whose cascade fast devices end.
    """
    index_of: dict[str, int] = {}  # by the reply's JSON

    def index(reply: Reply) -> int:
        return index_of.setdefault(_as_json(reply), len(index_of))

    plain = {out: index(reply) for out, reply in book.plain.items()}
    tweaked: dict[Lines | None, int] = {out: index(reply) for out, reply in book.tweaked.items()}
    answers = {}
    stops = {}
    for attack, out in book.failed.items():
        key = ",".join(map(str, attack))
        if out in plain:
            trips = [line for line in out if line not in attack]
            answers[key] = [plain[out], tweaked.get(book.with_devices(attack)), *trips]
        if stop := book.stops.get(attack):
            stops[key] = {
                "stage": stop.stage,
                "failed": stop.failed,
                "setting": list(stop.tweak.reactance_factor.items()),
                "opened": stop.tweak.opened,
            }
    return {
        "answers": answers,
        "stops": stops if book.problem.is_fast else None,
        "replies": list(map(json.loads, index_of)),
    }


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
        attack: book.plain[out].tweak.shed_mw - book.tweaked[end].tweak.shed_mw
        for attack, out in book.failed.items()
        if out in book.plain and (end := book.with_devices(attack)) in book.tweaked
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
    if stopped := [attack for attack in gaining if book.stops.get(attack)]:
        stories.append({"title": "Fast devices stop it", "cut": stopped[0], "setting": [], "view": "fast"})
    if helped := [attack for attack in gaining if not book.stops.get(attack)]:
        stories.append({"title": "Devices help", "cut": helped[0], "setting": [], "view": "devices"})
    return stories
