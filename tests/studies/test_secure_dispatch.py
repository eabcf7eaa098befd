from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

import gridtweak as gt
from gridtweak.grid import offers
from plain import Plain, make_grid, random_grid, with_prices


def whole_outages(grid, k, among=None):
    lines = grid.lines.query("in_service")
    graph = nx.MultiGraph(
        [(a, b, n, {}) for n, a, b in zip(lines.index, lines.from_bus, lines.to_bus, strict=True)]
    )
    for out in Plain(grid).attacks(k, among)[1:]:
        if nx.is_connected(graph.edge_subgraph(e for e in graph.edges if e[2] not in out)) and all(
            any(key not in out for *_, key in graph.edges(bus, keys=True)) for bus in graph
        ):
            yield out


def least_cost(grid, price, outages, loading=1.0):
    """One LP with every outage at once, from the flows that each bus's output causes."""
    plain, rows, sides = Plain(grid), [], []
    for out in ((), *outages):
        left, size = plain.left(out), len(price)
        system = np.block(
            [[np.diag(plain.x[left]), -plain.M[:, left].T], [plain.M[:, left], np.zeros((size, size))]]
        )
        flows = np.linalg.pinv(system)[: len(left)]
        per_mw, idle = flows[:, len(left) :], flows @ np.r_[-plain.shift[left], -plain.load]
        limit = np.minimum(plain.limit[left] * (1 if out else loading), 1e6)
        rows, sides = [*rows, per_mw, -per_mw], [*sides, limit - idle, limit + idle]
    bounds = [(0, mw) for mw in plain.capacity]
    return linprog(price, np.vstack(rows), np.hstack(sides), [np.ones(size)], [plain.load.sum()], bounds).fun


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("seed", range(16))
def test_the_rounds_find_what_one_large_lp_does(seed):
    grid, price = with_prices(random_grid(seed, meshed=seed % 4 > 0, odd=seed % 3 == 0), seed)
    grid = grid.replace(lines=grid.lines.assign(limit_mw=1.4 * grid.lines.limit_mw))
    threat = gt.Threat(1 + seed % 2, lines=[2, 3, 4, 5] if seed % 2 else None)
    outages = list(whole_outages(grid, threat.k, threat.lines))
    if (expected := least_cost(grid, price, outages, 0.9)) is None:
        with pytest.raises(gt.InputError, match="No dispatch survives.* after losing line"):
            gt.dispatch(grid, max_loading=0.9, survive=threat)
        return
    for survive in (threat, outages):
        secure = gt.dispatch(grid, max_loading=0.9, survive=survive)
        assert secure.buses.generation_mw @ price == pytest.approx(expected, abs=1e-4)
        assert f"survives {len(outages)} outage" in secure.notes[-1]
    assert all(gt.cascade(secure, out, 1).failed == out for out in outages)


@pytest.mark.parametrize(("attack", "moved_mw"), [([20, 21, 23], 42.00), ([7, 17, 21], 11.03)])
def test_a_small_redispatch_stops_a_known_cascade(rts, attack, moved_mw):
    secure = gt.dispatch(rts, survive=[attack])
    assert (secure.buses.generation_mw - rts.buses.generation_mw).abs().sum() / 2 == pytest.approx(
        moved_mw, abs=0.005
    )
    assert gt.cascade(secure, attack, 3).failed == tuple(attack)


def test_n_minus_1_on_public_grids(rts):
    same = gt.dispatch(rts, survive=gt.Threat(1))
    assert same.buses.generation_mw.tolist() == pytest.approx(rts.buses.generation_mw.tolist())
    assert same.notes[-1].endswith("It survives 37 outages. Outages that split the grid were left out: 1.")
    buses = gt.dispatch(gt.load_case("pjm5"), survive=gt.Threat(1)).buses
    blocks = [sorted(offers.parse(text), key=lambda offer: offer.price) for text in buses.offers]
    cost = sum(
        np.diff(np.minimum(np.cumsum([0, *(o.mw for o in at)]), mw)) @ [o.price for o in at]
        for at, mw in zip(blocks, buses.generation_mw, strict=True)
    )
    assert cost == pytest.approx(22869.60, abs=0.005)
    assert "survives 79" in gt.dispatch(gt.load_case("ieee57"), survive=gt.Threat(1)).notes[-1]


@pytest.mark.parametrize("case", ["ieee30", "ieee39", "ieee118"])
def test_the_outages_named_conflict_by_themselves(case):
    grid = gt.load_case(case)
    with pytest.raises(gt.InputError, match="No dispatch survives") as caught:
        gt.dispatch(grid, survive=gt.Threat(1))
    named = [
        [int(words.split()[0].strip(";."))] for words in str(caught.value).split("after losing line ")[1:]
    ]
    with pytest.raises(gt.InputError, match="No dispatch survives"):
        gt.dispatch(grid, survive=named)


def test_a_limit_may_be_met_exactly():
    grid = make_grid([(0, 200), (100, 0)], [(1, 2, 0.1, 100), (1, 2, 0.1, 100)])
    assert gt.dispatch(grid, survive=gt.Threat(1)).buses.generation_mw.tolist() == pytest.approx([100, 0])


@pytest.mark.parametrize(
    ("survive", "words"),
    [
        ([20, 21], "list of outages"),
        (1, "list of outages"),
        ([[99]], "Unknown line"),
        ([[3], [11]], "line 11 splits"),
    ],
)
def test_bad_outages_are_refused(rts, survive, words):
    with pytest.raises(gt.InputError, match=words):
        gt.dispatch(rts, survive=survive)


def test_outages_of_several_sizes_and_none(rts):
    assert "survives 4" in gt.dispatch(rts, survive=iter([[], [1], *combinations([7, 17, 21], 2)])).notes[-1]
    assert "survives" not in gt.dispatch(rts, survive=gt.Threat(0)).notes[-1]


def test_a_study_can_start_secure():
    grid, threat = gt.load_case("pjm5"), gt.Threat(1, 1)
    assert len(gt.study(grid, threat, gt.Devices(1), max_loading=1).grid.notes) == 1
    secure = gt.study(grid, threat, gt.Devices(1), survive=gt.Threat(1)).grid
    assert all(gt.cascade(secure, [line], 1).failed == (line,) for line in grid.lines.index)
    with pytest.raises(gt.InputError, match="No dispatch survives"):
        gt.study(gt.load_case("ieee14"), threat, gt.Devices(1), survive=gt.Threat(1))
