from functools import partial

import numpy as np
import pytest

import gridtweak as gt
from gridtweak import experiments as ex
from gridtweak.market.cheapest import Dispatcher
from gridtweak.models._devices import add_tweakable_voltage_law
from plain import random_grid, with_prices


def cost(grid, devices=None):
    """With devices, by the thesis's MILP."""
    dispatcher = Dispatcher(grid, partial(add_tweakable_voltage_law, devices=devices or gt.Devices()))
    return np.inf if dispatcher.cheapest(1.0) is None else dispatcher.cost_per_h


@pytest.mark.sweep(every=4)
@pytest.mark.parametrize("seed", range(6))
def test_every_placement_saves_what_the_milp_finds(seed):
    grid, count = with_prices(random_grid(seed, odd=seed % 3 == 0), seed)[0], 1 + seed % 2
    grid = grid.replace(lines=grid.lines.assign(limit_mw=grid.lines.limit_mw.clip(upper=500) * 0.7))
    grid = grid.replace(
        lines=grid.lines.assign(limit_mw=1.1 * Dispatcher(grid).lowest_loading[0] * grid.lines.limit_mw)
    )
    table, plain = gt.congestion(grid, gt.Devices(count), top=None), cost(grid)
    expected = [plain - cost(grid, gt.Devices(count, lines=lines)) for lines in table.lines]
    assert table.saving_per_h.tolist() == pytest.approx(expected, abs=1e-3) and max(expected) > 1
    for top, jobs in ((1, 1), (4, 1), (4, 2)):
        assert gt.congestion(grid, gt.Devices(count), top=top, jobs=jobs).equals(table.head(top))


@pytest.mark.slow
def test_rising_prices_against_a_grid_of_settings():
    grid = gt.load_case("rts96_3area")
    grid = grid.replace(lines=grid.lines.assign(limit_mw=0.6 * grid.lines.limit_mw))
    best = gt.congestion(grid, gt.Devices(1), top=1).iloc[0]

    def true_cost(factor):
        dispatcher = Dispatcher(grid.scale_reactance({best.lines[0]: factor}))
        return np.inf if dispatcher.cheapest(1.0) is None else dispatcher.cost_per_h

    tried = true_cost(1) - min(map(true_cost, np.linspace(0.2, 1.2, 21)))
    assert 1 < tried <= best.saving_per_h + 1e-3 < 1.05 * tried


@pytest.mark.parametrize(("case", "line", "saving"), [("pjm5", 2, 2669.90), ("ieee118", 164, 53.29)])
def test_public_grids(case, line, saving):
    table = gt.congestion(gt.load_case(case), gt.Devices(1))
    assert table.lines[0] == (line,) and table.saving_per_h[0] == pytest.approx(saving, abs=0.005)
    assert table.attrs["proven"]


def test_nothing_to_save_or_no_time():
    assert gt.congestion(gt.load_case("ieee14"), gt.Devices(1)).empty
    assert gt.congestion(gt.load_case("pjm5"), gt.Devices(0)).empty
    with pytest.warns(UserWarning, match="time limit"):
        assert not gt.congestion(gt.load_case("pjm5"), gt.Devices(1), time_limit_s=0).attrs["proven"]


@pytest.mark.parametrize(
    ("case", "devices", "words"),
    [("rts96", gt.Devices(1), "no costs"), ("pjm5", gt.Devices(1, switches=1), "open")],
)
def test_refusals(case, devices, words):
    with pytest.raises(gt.InputError, match=words):
        gt.congestion(gt.load_case(case), devices)


def test_the_least_cost_of_the_five_bus_grid(rts):
    grid = gt.load_case("pjm5")
    assert ex.least_cost_per_h(grid) == pytest.approx(17_479.90, abs=0.01)
    assert ex.least_cost_per_h(grid.replace(lines=grid.lines.assign(limit_mw=1.0))) == float("inf")
    with pytest.raises(gt.InputError, match="no costs"):
        ex.least_cost_per_h(rts)
