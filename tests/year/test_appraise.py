import logging
import warnings

import numpy as np
import pandas as pd
import pytest

import gridtweak as gt
from gridtweak import experiments as ex
from gridtweak.market import clearing, dual_ascent
from gridtweak.market.pieces import Candidate, Pieces
from gridtweak.market.remedies import Shifter
from gridtweak.year import value
from gridtweak.year.year import Year
from plain import make_grid, triangle
from plain_year import PlainYear, random_year


def priced_triangle(**line_columns):
    grid = triangle()
    buses = grid.buses.assign(capacity_mw=[110, 0, 110], offers=["110@20", "", "110@50"])
    return grid.replace(buses=buses, lines=grid.lines.assign(**line_columns))


def by_site(table, column):
    return table.set_index(["remedy", "line"])[column]


@pytest.fixture(scope="module")
def gmlc():
    return gt.load_case("rts_gmlc"), gt.load_hours("rts_gmlc")


def every(hours, step):
    return gt.Hours(hours.load_mw[::step], hours.renewable_mw[::step])


def test_the_triangle_by_hand():
    table = gt.appraise(priced_triangle(), top=None, life_years=2, interest=0.1)
    per_h = by_site(table, "congestion_per_year") / 8760
    # Ten degrees drive 58.18 MW round the loop, and each of those makes room for 1.5 MW at 30 a MWh.
    assert per_h["shifter", 1] == pytest.approx(np.radians(10) / 0.3 * 100 * 1.5 * 30)
    assert per_h[[("device", 1), ("device", 3), ("switch", 3), ("rating", 3)]].tolist() == pytest.approx(
        [100, 30, 85 * 30, 45]
    )
    assert table.attrs["cost_per_year"] == pytest.approx(8760 * (15 * 20 + 95 * 50))
    assert table.attrs["proven"] and table.value_per_year.is_monotonic_decreasing
    assert table.break_even.tolist() == pytest.approx((table.value_per_year * (1 / 1.1 + 1 / 1.21)).tolist())
    assert ex.hourly_prices(priced_triangle()).bus_per_mwh.iloc[0].tolist() == pytest.approx([20, 35, 50])


def test_unserved_energy_by_hand():
    """Losing one of two lines trips the other, unless that has a tenth more."""
    grid = make_grid([(0, 200), (105, 0)], [(1, 2, 0.1, 100), (1, 2, 0.1, 100)])
    grid = grid.replace(lines=grid.lines.assign(outages_per_year=[2, 1], repair_h=10))
    one, two = 20 / 8780, 10 / 8770
    table = gt.appraise(grid, threat=gt.Threat(1, 1, "balance"))
    alone_h = 8760 * np.array([one * (1 - two), two * (1 - one)])
    assert table.attrs["unserved_mwh_per_year"] == pytest.approx(105 * alone_h.sum())
    assert table.attrs["prompt_saves_mwh_per_year"] == pytest.approx(100 * alone_h.sum())
    assert table.attrs["probability_beyond_k"] == pytest.approx(one * two)
    saved = by_site(table, "unserved_mwh_per_year").to_dict()
    assert saved == pytest.approx({("rating", 2): 105 * alone_h[0], ("rating", 1): 105 * alone_h[1]})
    listed = gt.Threat.listed([[1], [1, 2], [1]], hours_per_year=[3, 0.5, 1])
    assert gt.appraise(grid, threat=listed).attrs["unserved_mwh_per_year"] == pytest.approx(4 * 5 + 0.5 * 105)


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("seed", [1, 2, 4, 5, 6, 7, 9, 15, 17])
def test_congestion_against_an_lp_for_each_line_and_hour(seed):
    grid, hours = random_year(seed, 3, odd=seed % 3 == 0)
    plain = PlainYear(grid, hours)
    table = gt.appraise(grid, hours, top=None)
    cost = plain.cost_per_year()
    expected = pd.Series({site: cost - plain.cost_per_year(*site) for site in plain.candidates()})
    ours = by_site(table, "congestion_per_year").reindex(expected.index, fill_value=0)
    assert table.attrs["cost_per_year"] == pytest.approx(cost) and expected.max() > 100
    assert ours.tolist() == pytest.approx(expected.tolist(), abs=3)
    pd.testing.assert_frame_equal(
        gt.appraise(grid, hours, top=2), table.groupby("remedy").head(2).reset_index(drop=True)
    )


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("seed", [1, 2, 7, 5, 6, 8])
def test_unserved_energy_against_a_simulation_of_each_remedy(seed):
    grid, hours = random_year(seed, 2, odd=seed % 3 == 0)
    threat = gt.Threat(1, seed % 3, "balance")
    plain = PlainYear(grid, hours)
    table = gt.appraise(grid, hours, threat, top=1)
    lost_mwh = plain.unserved_mwh_per_year(threat)
    assert table.attrs["unserved_mwh_per_year"] == pytest.approx(lost_mwh, abs=1e-3) and lost_mwh > 1
    for row in table.itertuples():
        saved_mwh = lost_mwh - plain.unserved_mwh_per_year(threat, row.remedy, row.line)
        assert row.unserved_mwh_per_year == pytest.approx(saved_mwh, abs=1e-3)
    assert table.attrs["proven"] and len(table)


def test_a_shortlist_is_scored_in_full_and_not_called_proven(monkeypatch):
    grid, hours = random_year(2, 3)
    threat = gt.Threat(1, 2, "balance")
    full = by_site(gt.appraise(grid, hours, threat, top=None), "value_per_year")
    for name in ("_FEW_CASCADES", "_FEW_CANDIDATES"):
        monkeypatch.setattr(value, name, 0)
    monkeypatch.setattr(value, "_MOST_TRIED", 2)
    table = gt.appraise(grid, hours, threat, top=1)
    picked = by_site(table, "value_per_year")
    assert picked.tolist() == pytest.approx(full[picked.index].tolist()) and len(picked) == 4
    assert not table.attrs["proven"] and "estimate" in table.attrs["notes"][-1]


def test_a_fast_device_saves_what_efficacy_finds():
    grid = gt.dispatch(gt.load_case("ieee39"), max_loading=0.9)
    threat = gt.Threat.listed([[line] for line in grid.lines.index], 2, "balance", hours_per_year=[1] * 46)
    fast, slow = (
        by_site(gt.appraise(grid, None, threat, gt.Devices(1, fast=fast), top=2), "unserved_mwh_per_year")
        for fast in (True, False)
    )
    assert fast["device"].max() > slow["device"].max()
    for line, saved_mwh in fast["device"].items():
        gains = gt.efficacy(grid, threat, gt.Devices(1, lines=[line], fast=True))
        assert saved_mwh == pytest.approx(gains.gain_mw.sum(), abs=1e-2)


@pytest.mark.sweep(every=2)
@pytest.mark.parametrize("seed", [1, 2])
def test_a_fast_device_moves_on_from_the_hours_own_setting(seed):
    grid, hours = random_year(seed, 2)
    threat = gt.Threat(1, 1, "balance")
    plain = PlainYear(grid, hours)
    table = gt.appraise(grid, hours, threat, gt.Devices(1, fast=True), top=2)
    lost_mwh = plain.unserved_mwh_per_year(threat)
    for line, saved_mwh in by_site(table, "unserved_mwh_per_year")["device"].items():
        left_mwh = plain.unserved_mwh_per_year(threat, "device", line, fast=True)
        assert saved_mwh == pytest.approx(lost_mwh - left_mwh, abs=1e-3)


def test_lines_with_no_limit_and_a_shift_that_dwarfs_the_flow_do_not_escape_the_bound():
    """The detour's flow is tiny at first, and its lines have no limit to bound a device's gap with."""
    grid = priced_triangle(limit_mw=[np.inf, np.inf, 10], reactance=[1e-4, 5, 1e-3])
    hours = gt.Hours(pd.DataFrame({3: [110, 9]}))
    plain = PlainYear(grid, hours, low=1e-3, high=50)
    table = gt.appraise(grid, hours, devices=gt.Devices(1, 1e-3, 50), top=1)
    for row in table.itertuples():
        best = plain.cost_per_year() - min(plain.cost_per_year(row.remedy, line) for line in (1, 2, 3))
        assert row.congestion_per_year == pytest.approx(best, rel=1e-6)
    assert len(table) == 4


@pytest.mark.parametrize("unit", [1e-6, 1e6, 1e9])
def test_the_unit_of_power_changes_no_saving(unit):
    grid = priced_triangle()
    buses = grid.buses.assign(offers=[f"{110 * unit}@20", "", f"{110 * unit}@50"])
    buses[["load_mw", "capacity_mw", "generation_mw"]] *= unit
    scaled = gt.Grid(buses, grid.lines.assign(limit_mw=grid.lines.limit_mw * unit), base_mva=100 * unit)
    expected = by_site(gt.appraise(grid), "value_per_year") * unit
    assert by_site(gt.appraise(scaled), "value_per_year").to_dict() == pytest.approx(
        expected.to_dict(), rel=1e-5
    )


def test_a_jumper_can_be_opened():
    table = gt.appraise(priced_triangle(reactance=[0.1, 0.1, 1e-9]), top=1)
    assert by_site(table, "congestion_per_year")["switch", 3] == pytest.approx(8760 * 90 * 30)


def test_dispatchable_load_follows_each_hour():
    grid = make_grid([(0, 200), (100, 0)], [(1, 2, 0.1, 50)])
    grid = grid.replace(buses=grid.buses.assign(offers=["200@10", ""], cut_offers=["", "60@40 40@30"]))
    table = gt.appraise(grid, gt.Hours(pd.DataFrame({2: [100, 0, 70]})))
    assert table.attrs["cost_per_year"] == pytest.approx(8760 * (500 + 1200 + 400 + 500 + 600) / 3)
    assert table.attrs["intact_shed_mwh_per_year"] == 0


def test_of_equally_cheap_settings_the_smallest_starts_the_cascade():
    grid = priced_triangle()
    year = Year.of(grid, gt.Hours(pd.DataFrame({3: [18]})), 10_000)
    hour = clearing.Clearing(year.market, Pieces(year.market, [Candidate(Shifter(10), 3)]))
    hour.clear(year.hour(0))
    dispatch = hour.solution(hour.best_pattern(0))._replace(settings=[(0, 0.1)])
    # The direct line would carry 12 MW, and 2 must go round a loop of reactance 0.3.
    assert hour.least_setting(dispatch, 3) == pytest.approx((0.1, 0.02 * 0.3))


def test_prices_in_millions_are_refused():
    grid = priced_triangle()
    with pytest.raises(gt.InputError, match="smaller unit"):
        gt.appraise(grid.replace(buses=grid.buses.assign(offers=["110@2e-5", "", "110@5e-5"])))


def test_highs_stands_in_where_the_fast_solver_fails(monkeypatch):
    grid, hours = random_year(1, 1)
    expected = gt.appraise(grid, hours, top=1)

    def fail(*arguments):
        count = len(arguments[-2])
        return np.full(count, dual_ascent.FAILED), np.zeros(count), np.zeros(count)

    monkeypatch.setattr(clearing.dual_ascent, "try_patterns", fail)
    monkeypatch.setattr(clearing.dual_ascent, "ascend", lambda *_: dual_ascent.FAILED)
    pd.testing.assert_frame_equal(gt.appraise(grid, hours, top=1), expected, rtol=1e-6)


def test_rising_prices_against_the_dispatch():
    grid = gt.load_case("rts96_3area")
    buses = grid.buses.assign(min_mw=0.0, min_offers="")
    buses["capacity_mw"] -= grid.buses.min_mw
    grid = grid.replace(buses=buses, lines=grid.lines.assign(limit_mw=0.45 * grid.lines.limit_mw)).scale_load(
        0.6
    )
    best = gt.appraise(grid, top=1).set_index("remedy").loc["rating"]
    lines = grid.lines
    lines.loc[best.line, "limit_mw"] *= 1.1
    saved_per_h = ex.least_cost_per_h(grid) - ex.least_cost_per_h(grid.replace(lines=lines))
    assert best.congestion_per_year / 8760 == pytest.approx(saved_per_h, abs=1e-2) and saved_per_h > 1


def test_a_sample_has_an_honest_error_and_the_same_table_for_any_jobs():
    grid, hours = random_year(6, 300)
    threat = gt.Threat(1)
    whole = gt.appraise(grid, hours, threat, samples=300)
    sampled = gt.appraise(grid, hours, threat, samples=60, seed=1)
    assert (
        whole.attrs["proven"] and not whole.attrs["sampled"] and not whole.unserved_error_mwh_per_year.any()
    )
    assert sampled.attrs["sampled"] and not sampled.attrs["proven"]
    miss = abs(sampled.attrs["unserved_mwh_per_year"] - whole.attrs["unserved_mwh_per_year"])
    assert (
        0
        < miss
        < 3 * sampled.attrs["unserved_error_mwh_per_year"]
        < 0.2 * whole.attrs["unserved_mwh_per_year"]
    )
    again = gt.appraise(grid, hours, threat, samples=60, seed=1, jobs=2)
    assert again.equals(sampled) and again.attrs == sampled.attrs


def test_the_hours_take_the_place_of_the_grids_own_renewables(gmlc):
    """The file's hydro is a negative load, and must not count twice."""
    grid, hours = gmlc
    assert (grid.buses.load_mw < 0).sum() == 3 and (hours.load_mw >= 0).all(axis=None)
    assert hours.load_mw.columns.tolist() == grid.buses.index.tolist() and len(hours) == 8784


@pytest.mark.slow
def test_rts_gmlc_against_independent_figures(gmlc):
    table = gt.appraise(*gmlc, top=1)
    assert by_site(table, "congestion_per_year").round().to_dict() == pytest.approx(
        {
            ("shifter", 85): 3_678_200,
            ("device", 81): 1_735_473,
            ("rating", 85): 1_538_385,
            ("switch", 87): 1_317_047,
        },
        abs=2,
    )
    assert table.attrs["cost_per_year"] == pytest.approx(447_101_119, abs=2)
    assert table.attrs["cost_per_year"] - table.attrs["congestion_per_year"] == pytest.approx(
        438_132_446, abs=2
    )
    assert table.attrs["congested_hours"] == 3255 and table.attrs["proven"]
    anywhere = gt.appraise(*gmlc, devices=gt.Devices(1), lines=[81, 86], top=1)
    assert by_site(anywhere, "congestion_per_year")["device", 86] == pytest.approx(2_700_297, abs=2)
    assert any("transformers" in note for note in anywhere.attrs["notes"])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_each_hours_cost_and_prices_are_those_of_pypsa(gmlc):
    import pypsa

    logging.disable(logging.WARNING)
    grid, hours = gmlc[0], every(gmlc[1], 181)
    n = pypsa.Network()
    n.set_snapshots(hours.load_mw.index)
    n.add("Bus", grid.buses.index.astype(str))
    lines = grid.lines
    ends = {"bus0": lines.from_bus.astype(str).values, "bus1": lines.to_bus.astype(str).values}
    n.add("Line", lines.index.astype(str), x=lines.reactance.values, s_nom=lines.limit_mw.values, **ends)
    for bus, row in grid.buses.iterrows():
        n.add("Load", f"load {bus}", bus=str(bus), p_set=hours.load_mw[bus])
        for at, offer in enumerate(row.offers.split()):
            mw, price = map(float, offer.split("@"))
            n.add("Generator", f"unit {bus} {at}", bus=str(bus), p_nom=mw, marginal_cost=price)
    for bus, mw in hours.renewable_mw.items():
        n.add("Generator", f"wind {bus}", bus=str(bus), p_nom=1000, p_max_pu=mw / 1000)
    read = gt.from_pypsa(n), gt.load_hours(n)
    n.optimize(solver_options={"output_flag": False})
    logging.disable(logging.NOTSET)
    cost_per_h = n.generators_t.p @ n.generators.marginal_cost
    for pair in ((grid, hours), read):
        assert gt.appraise(*pair, top=0).attrs["cost_per_year"] == pytest.approx(8760 * cost_per_h.mean())
    for at in range(0, len(hours), 4):
        hour = gt.Hours(hours.load_mw[at : at + 1], hours.renewable_mw[at : at + 1])
        assert gt.appraise(grid, hour, top=0).attrs["cost_per_year"] / 8760 == pytest.approx(
            cost_per_h.iloc[at]
        )
    ours = ex.hourly_prices(grid, hours).bus_per_mwh
    assert ours.to_numpy() == pytest.approx(
        n.buses_t.marginal_price[ours.columns.astype(str)].to_numpy(), abs=1e-3
    )


def test_no_time_or_nothing_to_save():
    with pytest.warns(UserWarning, match="time limit"):
        table = gt.appraise(*random_year(1), gt.Threat(1), time_limit_s=0)
    assert table.empty and not table.attrs["proven"]
    with warnings.catch_warnings(action="error"):
        table = gt.appraise(gt.load_case("ieee14"))
    assert table.empty and table.attrs["proven"] and "break_even" in table
    assert gt.appraise(priced_triangle(), lines=[]).empty


def test_attacks_that_are_ruled_out_are_named():
    grid = make_grid([(0, 200), (50, 0)], [(1, 2, 0.1, 100)])
    table = gt.appraise(grid, threat=gt.Threat.listed([[1]], stages=1, hours_per_year=[4]))
    assert table.attrs["unserved_mwh_per_year"] == 0 and table.attrs["excluded_hours_per_year"] == 4
    assert any("balance" in note for note in table.attrs["notes"])


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ({"threat": gt.Threat(1)}, "lines 1, 2, 3 .* lack outages_per_year"),
        ({"hours": "rts_gmlc"}, "load_hours"),
        ({"hours": gt.Hours(pd.DataFrame({7: [1.0]}))}, "column 7.*no such bus"),
        ({"lost_load_per_mwh": 0}, "above 0"),
        ({"interest": 7}, "0.07"),
        ({"rating_factor": 0.1}, "1.1"),
        ({"lines": [4]}, "Unknown line 4"),
        ({"samples": 1}, "2 or more"),
        ({"top": -1}, "top"),
    ],
)
def test_refusals(arguments, says):
    with pytest.raises(gt.InputError, match=says):
        gt.appraise(priced_triangle(), **arguments)
