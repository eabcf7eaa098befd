"""The explorer in a person's hands, from file://, in Chromium and in Firefox."""

import re

import pytest
from playwright.sync_api import expect

import gridtweak as gt
from person import PHONE, WIDE, expect_in_view, focused, lines_in, middle, press, scroll_to, tab_to, touch
from plain import make_grid, triangle

# It comes last of all listeners, and so sees whether the page has taken a key from the browser.
WATCH_KEYS = """() => {
    window.taken = [];
    addEventListener("keydown", event => {
        if (event.defaultPrevented) taken.push(event.key);
        event.preventDefault();
    });
}"""
PLACES = """texts => texts.map(text => {
    const box = text.getBoundingClientRect();
    return [text.textContent, box.x + box.width / 2, box.y + box.height / 2];
})"""
ARTICLE = """<!doctype html><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<a href="#end">To the end</a> <a href="#">To the top</a>{}
<p style="height: 300vh"></p><h2 id="end">The end</h2><p style="height: 100vh"></p>"""


@pytest.fixture(scope="module")
def circuit():
    return gt.explore(gt.load_case("circuit"), gt.Devices(1), threat=gt.Threat(2)).with_story("One", [1])


@pytest.fixture(scope="module")
def front(rts):
    """The front page's stories, with responses to the attacks on their lines alone."""
    threat = gt.Threat(3, 0, "balance", lines=[7, 11, 16, 17, 18, 20])
    return gt.explore(rts, gt.Devices(2), threat=threat).with_story("A blackout", [7, 18, 20])


@pytest.fixture
def visit(tab, tmp_path):
    """Open some explorers in a long page."""

    def visit(*explorers, fragment="", size=PHONE):
        page = ARTICLE.format("".join(explorer._repr_html_() for explorer in explorers))
        (tmp_path / "page.html").write_text(page, "utf-8")
        tab.set_viewport_size(size)
        tab.goto((tmp_path / "page.html").as_uri() + fragment)

    return visit


def line(tab, number):
    return tab.locator(f'[data-line="{number}"]')


def heard(tab):
    """What a screen reader is told."""
    return tab.get_by_role("status")


def test_tab_goes_through_every_line_and_out_at_both_ends(tab, visit, circuit):
    visit(circuit)
    tab_to(tab, "Line 1,")
    tab.keyboard.press("Shift+Tab")
    assert focused(tab) == "Reset"
    for number in gt.load_case("circuit").lines.index:
        tab.keyboard.press("Tab")
        assert focused(tab).startswith(f"Line {number},")
    tab.keyboard.press("Tab")
    assert focused(tab) == "Zoom in"


def test_enter_and_space_cut_and_escape_leaves_the_map(tab, visit, circuit):
    visit(circuit)
    tab_to(tab, "Line 1,")
    for key, cut in (("Enter", (1,)), ("Space", ()), ("Space", (1,))):
        tab.keyboard.press(key)
        assert lines_in(tab, "cut") == cut
    expect(heard(tab)).to_contain_text("line 7 is over its limit")
    tab.keyboard.press("Escape")
    tab.keyboard.press("Tab")
    assert focused(tab) == "The line with the device"


def test_the_browser_keeps_its_own_keys_after_a_click_on_a_line(tab, visit, circuit):
    visit(circuit)
    touch(tab, line(tab, 1))
    assert focused(tab).startswith("Line 1,")
    before = tab.evaluate("scrollY")
    tab.keyboard.press("PageDown")
    tab.wait_for_function("before => scrollY > before + 300", arg=before)
    tab.evaluate(WATCH_KEYS)
    for key in ("F5", "Control+f", "Home", "ArrowDown", "a", "Shift+Space", "Control+Enter"):
        tab.keyboard.press(key)
    assert tab.evaluate("taken") == [] and lines_in(tab, "cut") == (1,)


@pytest.mark.parametrize("size", [PHONE, WIDE], ids=["phone", "wide"])
def test_a_click_on_a_lines_number_cuts_that_line(size, tab, visit, front):
    visit(front, size=size)
    tab.get_by_label("Line numbers").check()
    scroll_to(tab.locator("svg"))
    labels = tab.locator(".gx-number text").evaluate_all(PLACES)
    assert len(labels) >= (38 if size == WIDE else 30)
    for number, x, y in labels:
        tab.mouse.move(x, y)
        assert tab.evaluate("document.querySelector('.gx-tip').textContent").startswith(f"Line {number},")
    for number in (15, 25):  # one crosses another line, and one has a twin
        touch(tab, tab.locator(f'.gx-number text:text-is("{number}")'))
        assert lines_in(tab, "cut") == (number,) and focused(tab).startswith(f"Line {number},")
        touch(tab, tab.locator(f'.gx-note text:text-is("✕ {number}")'))
        assert lines_in(tab, "cut") == ()


def test_the_whole_width_of_a_note_stands_for_its_line(tab, visit, front):
    visit(front, fragment="#cut=7,18,20&set=23:0.9", size=WIDE)
    box = tab.locator(".gx-note text", has_text=re.compile("23: .*×0.90")).bounding_box()
    for x in (box["x"] + 6, box["x"] + box["width"] - 6):
        tab.mouse.move(x, box["y"] + box["height"] / 2)
        expect(tab.locator(".gx-tip")).to_contain_text("Line 23,")


def test_steps_are_kept_in_the_address_and_dark_buses_are_named(tab, visit, circuit):
    visit(circuit)
    touch(tab, line(tab, 1))
    press(tab, "Step")
    tab.reload()
    assert tab.url.endswith("#cut=1&stage=1") and lines_in(tab, "tripped") == (7,)
    press(tab, "Back")
    assert lines_in(tab, "tripped") == ()
    press(tab, "Play")
    expect(heard(tab)).to_contain_text("Buses 2, 3, 4 and 5 are dark.")
    tab.mouse.move(*middle(tab.locator('[data-bus="4"]')))
    expect(tab.locator(".gx-tip")).to_contain_text("It is dark.")


def test_a_long_list_of_dark_buses_unfolds(tab, visit):
    chain = make_grid([(0, 50)] + [(1, 0)] * 29, [(n, n + 1, 0.1, 99) for n in range(1, 30)])
    visit(gt.explore(chain, threat=gt.Threat(0)), fragment="#cut=1")
    expect(heard(tab)).to_contain_text("Buses 2, 3, 4, 5, 6, 7, 8, 9 and 21 more are dark.")
    tab.get_by_text("All 29 dark buses").click()
    assert tab.inner_text("details").endswith("28, 29 and 30")


@pytest.mark.slow
def test_a_blackout_says_why_the_operator_sheds_nothing(tab, visit, front):
    visit(front)
    press(tab, "A blackout")
    press(tab, "Score my attack")
    expect_in_view(tab.get_by_text("The operator acts before any line trips, so yours sheds 0 MW"))
    why = "1,134.2 MW of load is lost. The operator sheds none, because it acts before any line trips"
    expect(heard(tab)).to_contain_text(why, timeout=30_000)


def test_with_devices_shows_those_of_the_figure_and_speaks_of_ties(tab, visit, front, rts):
    visit(front, fragment="#cut=11,16,17")
    press(tab, "With devices")
    shown = re.findall(r"line (\d+) a factor of (\d+(?:\.\d+)?)", heard(tab).text_content())
    drawn = gt.respond(rts, [11, 16, 17], gt.Devices(2)).reactance_factor
    assert {int(number): float(factor) for number, factor in shown} == pytest.approx(drawn, abs=1e-4)
    expect(heard(tab)).to_contain_text("may tie")


def test_on_a_phone_a_control_brings_its_result_into_view(tab, visit, front):
    visit(front, fragment="#cut=11,16,17")
    for name in ("No devices", "With devices", "A blackout"):
        touch(tab, tab.get_by_role("button", name=name))
        expect_in_view(tab.locator("svg"))
        expect_in_view(tab.locator(".gx-side p").first)


def test_the_rule_for_splits_outlasts_a_story(tab, visit, front):
    visit(front)
    touch(tab, line(tab, 1))
    tab.keyboard.press("Escape")
    tab_to(tab, "stop (exclude)")
    tab.keyboard.press("ArrowUp")
    press(tab, "A blackout")
    assert tab.get_by_label("If the grid splits").input_value() == "exclude" and "rule=exclude" in tab.url


def test_a_link_to_a_heading_keeps_every_explorers_state_in_the_address(tab, visit, circuit):
    visit(circuit, gt.explore(triangle()), fragment="#cut=1")
    touch(tab, line(tab, 2).last)
    tab.get_by_text("To the end").click()
    expect(tab).to_have_url(re.compile("#cut=1&cut2=2&at=end$"))
    copied = tab.url
    tab.goto("about:blank")
    tab.goto(copied)
    expect_in_view(tab.locator("h2"))
    assert lines_in(tab, "cut") == (1, 2)
    tab.get_by_text("To the top").click()
    expect(tab).to_have_url(re.compile("#cut=1&cut2=2$"))


def test_the_slider_shows_its_value(tab, visit, circuit):
    visit(circuit)
    assert tab.inner_text(".gx-reading") == "×1.00"
    tab_to(tab, "The factor")
    tab.keyboard.press("Home")
    assert tab.inner_text(".gx-reading") == "×0.20" and tab.url.endswith("#set=1:0.2")


def test_reset_fits_the_whole_grid_again(tab, visit, circuit):
    visit(circuit)
    whole = line(tab, 1).bounding_box()["width"]
    press(tab, "Zoom in")
    assert line(tab, 1).bounding_box()["width"] > 1.5 * whole
    press(tab, "Reset")
    assert line(tab, 1).bounding_box()["width"] == pytest.approx(whole, abs=1)


def test_the_key_keeps_its_colours_on_paper(tab, visit, circuit):
    visit(circuit)
    swatch = tab.locator(".gx-key span", has_text="no power").locator("i")
    expect(swatch).to_have_css("background-color", "rgb(0, 0, 0)")
    expect(swatch).to_have_css("print-color-adjust", "exact")


def test_fast_devices_stop_a_listed_outage_by_key(tab, visit, rts):
    threat = gt.Threat.listed([[7, 17, 21], [20, 21, 23]], stages=1)
    visit(gt.explore(rts, gt.Devices(1, lines=[23], fast=True), threat=threat), fragment="#cut=7,17,21")
    assert lines_in(tab, "overloaded") == (23,)
    tab_to(tab, "They stop this cascade in stage 1")
    tab.keyboard.press("Enter")
    expect(heard(tab)).to_contain_text("A device gives line 23 a factor of 1.2.")
    assert lines_in(tab, "overloaded") == ()
    tab.keyboard.press("Space")
    assert lines_in(tab, "overloaded") == (23,)
    touch(tab, line(tab, 7))
    press(tab, "Score my attack")
    expect(tab.get_by_text("That is not on the list.")).to_be_visible()
