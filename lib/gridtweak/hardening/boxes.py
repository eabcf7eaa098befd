"""Branch and bound over continuous device settings, against a given list of scenarios."""

from collections.abc import Iterable, Sequence
from itertools import combinations, product
from math import comb
from typing import NamedTuple

import numpy as np

from gridtweak.grid.deadline import check_time
from gridtweak.grid.errors import InputError
from gridtweak.grid.game import Lines, Setting
from gridtweak.grid.tolerances import NARROWEST_BOX
from gridtweak.hardening.corners import Boxes, Corners
from gridtweak.models._hardening import factor_ranges
from gridtweak.physics.cascade import Scenario
from gridtweak.solve.problem import Problem

MAX_PLACEMENTS = 500_000
_MOST_BOXES = 400_000  # refined for one question; what is open after that is reported, not hidden
_CHUNK_CELLS = 4_000_000


class Judge(NamedTuple):
    """Scores settings by their worst scenario. A scenario that is ruled out scores `ruled_out`."""

    corners: Corners
    scenarios: Sequence[Scenario]
    ruled_out: int

    def __call__(self, boxes: Boxes, enough: float = np.inf) -> tuple[np.ndarray, np.ndarray]:
        """Lines lost and margin, as in `fewest_lost`. A box is not scored further once it loses `enough`."""
        lost, margin_mw = np.zeros(len(boxes.lines)), np.zeros(len(boxes.lines))
        size = max(1, _CHUNK_CELLS // (len(self.corners.net.start) + 1 << boxes.lines.shape[1]))
        for first in range(0, len(lost), size):
            check_time()
            rows = np.arange(first, min(first + size, len(lost)))
            margin_mw[rows] = self.corners.intact_room_mw(boxes.take(rows))
            lost[rows] = np.where(margin_mw[rows] < 0, np.inf, 0)
            for scenario in reversed(self.scenarios):
                if len(rows := rows[lost[rows] < enough]):
                    more, more_mw = self.corners.fewest_lost(scenario, boxes.take(rows), self.ruled_out)
                    lost[rows], margin_mw[rows] = (
                        np.maximum(lost[rows], more),
                        np.minimum(margin_mw[rows], more_mw),
                    )
        return lost, margin_mw

    def of(self, setting: Setting) -> tuple[float, float]:
        lost, margin_mw = self(points(setting, np.array([list(setting.values())])))
        return float(lost[0]), float(margin_mw[0])


def points(lines: Iterable[int], factors: np.ndarray) -> Boxes:
    return Boxes(np.tile(np.array(list(lines), dtype=int), (len(factors), 1)), factors, factors)


def branch_and_bound(problem: Problem, judge: Judge, to_beat: int) -> tuple[Setting | None, int]:
    """The best setting that loses fewer than `to_beat` lines, if any, and the fewest that any could lose."""
    ranges, count = factor_ranges(problem.net, problem.devices, problem.uncertainty), problem.devices.count
    best, bound = None, to_beat
    if (untouched := judge.of({})[0]) < to_beat:
        best, to_beat = {}, int(untouched)
    sizes = range(1, min(count, len(ranges)) + 1)
    if max((comb(len(ranges), size) << size for size in sizes), default=0) > MAX_PLACEMENTS * 8:
        raise InputError(
            f"There are too many ways to set {count} devices on {len(ranges):,} lines. "
            "Use fewer, or name the candidates in Devices.lines."
        )
    for size in sizes:  # fewer devices first, so that an extra one must earn its place
        chosen = np.fromiter(combinations(range(len(ranges)), size), dtype=(int, size)).reshape(-1, size)
        lines, ends = np.array(list(ranges))[chosen], np.array(list(ranges.values()))[chosen]
        boxes, spent, bound = Boxes(lines, ends[..., 0], ends[..., 1]), 0, to_beat
        while len(boxes.lines):
            floor = judge(boxes, to_beat)[0]
            boxes, floor = boxes.take(floor < to_beat), floor[floor < to_beat]
            for factors in (np.sqrt(boxes.low * boxes.high), *([boxes.low, boxes.high] * (spent == 0))):
                lost = judge(Boxes(boxes.lines, factors, factors), to_beat)[0]
                if lost.min(initial=to_beat) < to_beat:
                    row, to_beat = lost.argmin(), int(lost.min())
                    best = dict(zip(boxes.lines[row].tolist(), factors[row].tolist(), strict=True))
            spent += len(floor)
            stuck = (boxes.high / boxes.low).max(axis=1) < 1 + NARROWEST_BOX
            stuck |= spent > max(_MOST_BOXES, 4 * len(lines)) or problem.deadline.passed
            bound = int(floor[stuck].min(initial=bound))
            boxes = _halves(boxes.take((floor < to_beat) & ~stuck))
    return best, min(bound, to_beat)


def _halves(boxes: Boxes) -> Boxes:
    """Cut each box across its widest side, as measured in ratios."""
    ratio = boxes.high / boxes.low
    widest = np.arange(ratio.shape[1]) == ratio.argmax(axis=1)[:, None]
    middle = np.sqrt(boxes.low * boxes.high)
    return Boxes(
        np.vstack([boxes.lines, boxes.lines]),
        np.vstack([boxes.low, np.where(widest, middle, boxes.low)]),
        np.vstack([np.where(widest, middle, boxes.high), boxes.high]),
    )


def roomiest(problem: Problem, judge: Judge, setting: Setting, levels: int | None) -> Setting:
    """On the same lines, a setting that is as good and further from every threshold.

    With `levels`, it keeps to that many even steps across each range.
    """
    for line in list(setting):
        fewer = {other: factor for other, factor in setting.items() if other != line}
        setting = fewer if judge.of(fewer)[0] <= judge.of(setting)[0] else setting
    if not setting or (levels or 2) ** len(setting) > 100_000:
        return setting
    ranges = factor_ranges(problem.net, problem.devices, problem.uncertainty)
    low, high = np.array([ranges[line] for line in setting]).T
    steps = levels or min(41, int(2000 ** (1 / len(setting))))
    unit = np.array(list(product(np.linspace(0, 1, steps), repeat=len(setting))))
    centre = np.array(list(setting.values()))
    for zoom in (None,) if levels else (None, 0.1, 0.01):
        tried = low + unit * (high - low) if zoom is None else centre + zoom * (unit - 0.5) * (high - low)
        tried = np.vstack([centre, np.clip(tried.round(12), low, high)])
        lost, margin_mw = judge(points(setting, tried))
        centre = tried[np.lexsort((-margin_mw.round(problem.net.tolerance.digits - 1), lost))[0]]
    return {line: float(factor) for line, factor in zip(setting, centre, strict=True) if factor != 1}


def judge_of(corners: Corners, attack: Lines) -> Judge:
    """Getting an attack ruled out does not count as saving lines."""
    return Judge(corners, [Scenario(attack)], ruled_out=len(corners.net.start) + 1)
