import ast
import math
from pathlib import Path

import numpy as np
import pytest

import gridtweak as gt
from gridtweak.devices import placement
from gridtweak.grid.grid import network
from gridtweak.market.clearing import Clearing
from gridtweak.market.remedies import Device
from gridtweak.outages import attacks
from gridtweak.physics.cascade import overloaded
from gridtweak.search import worst
from gridtweak.search.anytime import WorstCaseSearch
from gridtweak.search.findings import Findings
from gridtweak.search.gains import GainScanner
from gridtweak.solve.incumbent import Incumbent
from gridtweak.solve.problem import Problem
from gridtweak.solve.proof import Bounds, Coverage
from gridtweak.studies.worst_case import as_worst_case


def test_bounds_meet_stay_apart_or_are_refuted():
    assert Bounds(5, 5).proven and Bounds(5, 4.95, gap=0.1).proven and Bounds(5, 5.05, gap=0.1).reported == 5
    assert not Bounds(5, 6).proven and not Bounds(6, 5, minimizing=True).proven
    assert not Bounds(math.nan, 6).proven and Bounds(5, math.inf).reported == math.inf
    for found, bound, minimizing in ((6, 5, False), (5, 6, True), (5, math.nan, False)):
        with pytest.raises(gt.SolverError, match="refuted"):
            Bounds(found, bound, minimizing=minimizing)


def test_a_table_is_proven_only_if_all_is_seen_solved_and_bounded():
    assert Coverage(9, 9, 2).attrs(Bounds(1, 1))["proven"]
    for label in (
        Coverage(8, 9, 2).attrs(),
        Coverage(9, 9, 2, ((1,),)).attrs(),
        Coverage(9, 9, 2).attrs(Bounds(1, 2)),
    ):
        assert not label["proven"]
    with pytest.raises(gt.SolverError, match="lost count"):
        Coverage(10, 9, 0)


def test_nothing_else_works_out_what_is_proven():
    """Each `proven=` in the library passes on another's `.proven`, or several of them."""
    given = [
        node.value
        for path in Path(gt.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.keyword) and node.arg == "proven"
    ]
    parts = [part for value in given for part in (value.values if isinstance(value, ast.BoolOp) else [value])]
    assert len(parts) > 5 and {getattr(part, "attr", None) for part in parts} == {"proven"}


def test_a_bound_below_the_replayed_shed_is_an_error(rts):
    answer = Incumbent(Problem(network(rts), gt.Threat(2)))
    answer.attack, answer.bound_mw = gt.worst_case(rts, gt.Threat(2)).attack, 100.0
    with pytest.raises(gt.SolverError, match="bound of 100 is refuted by a solution of 194"):
        as_worst_case(answer)


def test_a_complete_scan_that_misses_the_attack_so_far_is_an_error(rts):
    answer = WorstCaseSearch(problem := Problem(network(rts), gt.Threat(2)))
    answer.consider(gt.worst_case(rts, gt.Threat(2)).attack)
    with pytest.raises(gt.SolverError, match="refuted"):
        answer.take(Findings(seen=problem.total), above_mw=190)


def test_a_nan_flow_is_an_overload(rts):
    assert overloaded(network(rts), np.full(38, np.nan)).all()


def spoil(monkeypatch, owner, name, change):
    real = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: change(real(*arguments)))


def test_a_wrong_leading_shed_or_cascade_is_caught(monkeypatch):
    six = gt.load_case("six")
    with monkeypatch.context() as patch:
        spoil(
            patch, worst.WorstScanner, "_solve", lambda pair: (pair[0], pair[1]._replace(shed_mw=pair[0] + 1))
        )
        with pytest.raises(gt.SolverError, match="load served differs"):
            gt.worst_attacks(six, gt.Threat(2))
    after = attacks.overloads_after
    monkeypatch.setattr(attacks, "overloads_after", lambda a, b, limit_mw, c: after(a, b, 0.8 * limit_mw, c))
    with pytest.raises(gt.SolverError, match="the simulator"):
        gt.worst_attacks(six, gt.Threat(1, 1, "balance"))


@pytest.mark.parametrize("verb", [gt.efficacy, gt.efficacy_trials])
def test_a_wrong_leading_gain_is_caught(monkeypatch, verb):
    spoil(
        monkeypatch,
        GainScanner,
        "with_ties",
        lambda gain: gain._replace(plain_shed_mw=gain.plain_shed_mw + 1),
    )
    with pytest.raises(gt.SolverError, match="gain differs"):
        verb(
            gt.load_case("six"),
            gt.Threat(2),
            gt.Devices(1),
            **{"trials": 2} if verb is gt.efficacy_trials else {},
        )


def test_a_wrong_leading_placement_or_saving_is_caught(monkeypatch):
    spoil(
        monkeypatch,
        placement,
        "shed_by_lines",
        lambda shed_mw: {lines: mw - 1 for lines, mw in shed_mw.items()},
    )
    with pytest.raises(gt.SolverError, match="differs from their score"):
        gt.place(gt.load_case("six"), gt.Threat(2), gt.Devices(1))
    spoil(monkeypatch, Device, "factor", lambda factor: 1.0)
    with pytest.raises(gt.SolverError, match="fails its replay"):
        gt.congestion(gt.load_case("pjm5"), gt.Devices(1))


def test_a_wrong_saving_in_a_year_is_caught(monkeypatch):
    spoil(monkeypatch, Clearing, "replay", lambda found: found._replace(cost_per_h=found.cost_per_h + 1))
    with pytest.raises(gt.SolverError, match="fails its replay"):
        gt.appraise(gt.load_case("pjm5"))
    spoil(monkeypatch, Clearing, "most_saved", lambda bounds: bounds / 100)
    with pytest.raises(gt.SolverError, match="refutes its bound"):
        gt.appraise(gt.load_case("pjm5"))
