"""Many responses are equally good. An explorer should show the one that the figures beside it do."""

from collections.abc import Mapping
from dataclasses import replace

from gridtweak.grid.deadline import Deadline
from gridtweak.grid.game import Devices, Lines
from gridtweak.grid.grid import Grid, network
from gridtweak.solve.response import Tweak
from gridtweak.studies.playbook import Playbook, Reply
from gridtweak.studies.respond import respond

# `respond` is far slower than the playbook's solver, so it is run only on outages that a page is likely to draw.
_MOST_GAINS = 30
_MOST_S = 30.0


def break_ties(grid: Grid, book: Playbook, sites: Mapping[Lines, Lines]) -> None:
    """Put the answers of `respond` in the playbook, for the worst attack and the largest gains.

    `sites` has the lines that a table has already named for an outage's devices.
    """
    deadline = Deadline.after(min(book.problem.deadline.left_s, _MOST_S))
    for out in _likely_drawn(book):
        if deadline.passed:
            return
        book.plain[out] = _reply(grid, out, None, deadline) or book.plain[out]
        if out not in book.tweaked:
            continue
        if not book.tweaked[out].tweak.changes:
            book.tweaked[out] = book.plain[out]
            continue
        devices = book.problem.devices
        lines = sites.get(out)
        if lines:
            devices = replace(devices, count=len(lines), lines=lines)
        book.tweaked[out] = _reply(grid, out, devices, deadline) or book.tweaked[out]


def _likely_drawn(book: Playbook) -> list[Lines]:
    gain_mw = {
        out: book.plain[out].tweak.shed_mw - reply.tweak.shed_mw
        for out, reply in book.tweaked.items()
        if reply.tweak.changes and out in book.plain
    }
    worst = [book.failed[attack] for attack in book.worst[:1]]
    largest_gains = sorted(gain_mw, key=lambda out: -gain_mw[out])[:_MOST_GAINS]
    return [out for out in dict.fromkeys(worst + largest_gains) if out in book.plain]


def _reply(grid: Grid, out: Lines, devices: Devices | None, deadline: Deadline) -> Reply | None:
    """The answer of `respond` in the playbook's form, or None if time ran out."""
    response = respond(grid, out, devices, time_limit_s=deadline.left_s)
    if not response.proven:
        return None
    tweak = Tweak(
        shed_mw=response.shed_mw, reactance_factor=response.reactance_factor, opened=response.opened
    )
    shed_mw = network(grid).load_mw - response.demand_mw.to_numpy()
    return Reply(tweak=tweak, generation_mw=response.generation_mw.to_numpy(), shed_mw=shed_mw)
