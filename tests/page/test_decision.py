import pandas as pd
import pytest

import gridtweak as gt
from gridtweak import page
from gridtweak.page._words import rounded
from plain import make_grid

THREAT = gt.Threat(2, stages=1)


def pair(**line_columns):
    """Losing either of two lines trips the other, and sheds all 105 MW."""
    grid = make_grid([(0, 200), (105, 0)], [(1, 2, 0.1, 100), (1, 2, 0.1, 100)], name="pair")
    return grid.replace(lines=grid.lines.assign(**line_columns))


def screen_of(grid, *arguments, **options):
    screen = page.decision(grid, THREAT, gt.Devices(1), *arguments, **options)
    return screen, " ".join(f"{lead} {text}" for lead, text in (*screen.above, *screen.below))


def test_with_no_rates_it_is_in_mw_and_says_what_to_add():
    screen, text = screen_of(pair())
    assert (
        "pair does not survive 2 of its 2 single outages" in text
        and "add each line's outages_per_year" in text
    )
    table = screen.table.set_index("remedy")["load saved, summed (MW)"]
    assert table[["10% higher rating", "prompt response", "switch"]].tolist() == ["105", "200", ""]
    assert screen.remedies.summed_gain_mw.tolist() == pytest.approx([105, 105])
    assert "the file lacks the data" in text


def test_with_rates_it_is_in_money_and_names_its_terms():
    screen, text = screen_of(pair(outages_per_year=[2, 1], repair_h=10), life_years=10, interest=0)
    price = 10 * 10_000 * 105 * 8760 * (20 / 8780) * (8760 / 8770)
    assert f"rating on line 2 (bus 1 to 2). It is worth {rounded(price / 10)}" in text
    assert f"pays if it costs under {rounded(price)}" in text and "one hour all year" in text


def test_hours_without_rates_say_that_outages_are_not_priced():
    screen, text = screen_of(pair(), gt.Hours(pd.DataFrame({2: [100, 210]})))
    assert "With no outage rates" in text and "Even intact" in text and "outage MW saved" in screen.table


def test_a_remedy_that_saves_only_load_is_not_hidden_by_hours_without_rates():
    screen, text = screen_of(pair(), gt.Hours(pd.DataFrame({2: [90, 100]})))
    assert "it saves 105 MW" in text and "Buy none" not in text
    prices = screen.table.set_index("remedy")["pays if under"]
    assert prices[["10% higher rating", "prompt response"]].tolist() == ["not priced"] * 2


@pytest.mark.parametrize(
    ("load_mw", "wind_mw", "says"),
    [
        (105_000, 0, "load peaks"),
        (-105, 0, "never above 0"),
        (100, 50_000, "renewables peak"),
        (100, 0.7, "shares"),
    ],
)
def test_hours_in_another_unit_are_doubted_before_the_verdict(load_mw, wind_mw, says):
    hours = gt.Hours(pd.DataFrame({2: [load_mw]}), pd.DataFrame({1: [wind_mw]}))
    with pytest.warns(UserWarning, match=says):
        gt.appraise(pair(), hours)
    lead, text = screen_of(pair(), hours)[0].above[0]
    assert lead == "Check the hours." and says in text


def test_a_tie_and_a_better_prompt_response_are_named():
    _, text = screen_of(pair(outages_per_year=1, repair_h=10))
    assert "on line 2 is about as good." in text and "A prompt response is worth more still" in text


def test_lines_without_rates_are_counted():
    assert "the outages of 1 line." in screen_of(pair(outages_per_year=[2, None], repair_h=10))[1]


def test_only_the_threats_own_lines_fail():
    screen = page.decision(pair(outages_per_year=1, repair_h=10), gt.Threat(1, lines=[1]), gt.Devices(1))
    assert screen.remedies.line.tolist() == [2]


def test_a_sound_grid_needs_nothing():
    _, text = screen_of(pair(limit_mw=200))
    assert "pair survives all of its 2 single outages" in text and "Buy none" in text


def test_no_time_is_not_taken_for_safety():
    _, text = screen_of(pair(), time_limit_s=0)
    assert "is not known" in text and "Time ran out" in text and "Buy none" not in text


@pytest.mark.slow
def test_a_gain_is_checked_in_ac():
    grid = gt.load_case("rts96")
    screen, text = screen_of(grid)
    row = screen.remedies.iloc[0]
    lines = grid.lines
    lines.loc[row.line, "limit_mw"] *= 1.1
    before, after = (
        gt.respond(each, gt.cascade(each, row.outage, 1, "balance").failed, physics="ac").shed_mw
        for each in (grid, grid.replace(lines=lines))
    )
    assert row.remedy == "rating" and abs(before - after - row.gain_mw) > 1
    assert f"{rounded(row.gain_mw)} → {rounded(before - after)} MW" in text


@pytest.mark.parametrize(
    ("value", "said"), [(0, "0"), (0.012345, "0.0123"), (-12345, "−12,300"), (999_999, "1\xa0million")]
)
def test_rounding(value, said):
    assert rounded(value) == said
