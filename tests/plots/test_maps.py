import io
from itertools import combinations

import numpy as np
import pytest

import gridtweak as gt
from gridtweak import plots
from gridtweak.plots.fonts import can_draw, families


def maps(case, attack):
    grid = gt.dispatch(gt.load_case(case), max_loading=0.9)
    events = gt.cascade(grid, attack, 1, "balance")
    response = gt.respond(grid, events.failed)
    return events, [*plots.cascade_maps(grid, events), plots.response_map(grid, response, attack=attack)]


@pytest.mark.sweep(every=2)
@pytest.mark.parametrize(
    ("case", "attack"),
    [("rts96", (11, 16, 17)), ("ieee39", (19, 35)), ("ieee118", (8, 36)), ("ieee118", (123, 126))],
)
def test_no_text_covers_other_text(case, attack):
    for figure in maps(case, attack)[1]:
        figure.draw_without_rendering()
        texts = [text for text in figure.axes[0].texts if text.get_text()]
        assert len(texts) > len(attack)
        covered = [
            (a.get_text(), b.get_text())
            for a, b in combinations(texts, 2)
            if a.get_window_extent().overlaps(b.get_window_extent())
        ]
        assert covered == []


def test_a_close_up_says_so_and_names_the_attack():
    events, figures = maps("ieee118", (8, 36))
    for figure in figures:
        axes = figure.axes[0]
        assert "of 118 buses" in axes.get_title("left") + axes.get_title()
        named = {text.get_text().split(":")[0] for text in axes.texts if text.get_weight() == "bold"}
        assert named >= {str(line) for line in events.attack}


def test_an_ac_response_is_coloured_by_voltage():
    grid = gt.load_case("ieee14")
    figure = plots.response_map(grid, gt.respond(grid, [1, 14], physics="ac"))  # bus 8 is dark
    faces = {str(dot.get_markerfacecolor()) for dot in figure.axes[0].lines if dot.get_marker() in "os"}
    assert figure.axes[1].get_xlabel() == "Voltage (per unit)" and len(faces) > 5


def test_maps_beside_each_other_share_a_layout():
    grid = gt.load_case("ieee118")
    pair = [gt.respond(grid, out) for out in ([7, 8, 38], [96, 104, 183])]

    def buses(response, beside):
        drawn = plots.response_map(grid, response, beside=beside).axes[0].lines
        return {tuple(line.get_xydata()[0]) for line in drawn if len(line.get_xdata()) == 21}

    assert buses(pair[0], pair) == buses(pair[1], pair) != set()
    assert buses(pair[0], ()) != buses(pair[1], ())


def test_a_map_shows_flow_room_and_islands_and_names_only_what_matters(rts):
    cut, flow_mw = (5, 10), gt.flows(rts, [5, 10])  # bus 6 is cut off
    figure = plots.grid_map(rts, states={"attacked": cut}, flow_mw=flow_mw, bus_names={7: "7"})
    assert {text.get_text().strip() for text in figure.axes[0].texts} == {"5", "10", "7"}
    assert {"island", "no power", "loaded 50–90%"} <= {text.get_text() for text in figure.legends[0].texts}
    widths = [line.get_linewidth() for line in figure.axes[0].lines if len(line.get_xdata()) == 21]
    live = flow_mw.drop(list(cut)).abs()
    assert (
        len(widths) == 38 and np.corrcoef(sorted(w for w in widths if w != 2.2), sorted(live))[0, 1] > 0.9999
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "name", ["北京", "\U0010fffd", "⌒"], ids=["chinese", "in no font", "in another font"]
)
def test_a_name_in_any_script_is_drawn_or_numbered_with_no_warning(name, caplog):
    plain = gt.load_case("six")
    first = plain.buses.index[0]
    lines = plain.lines.replace({"from_bus": {first: name}, "to_bus": {first: name}})
    grid = gt.Grid(plain.buses.rename(index={first: name}), lines, name=name)
    still = plots.grid_map(grid, name, notes={1: name}, states={"marked": [2]}, marked_as=name)
    for figure in (still, plots.bars(grid.buses.load_mw, name, title=name)):
        figure.savefig(io.BytesIO())
    shown = {text.get_text().strip() for text in still.axes[0].texts}
    assert (name if can_draw(name) else "#1") in shown and caplog.messages == []


def test_the_fonts_that_come_with_matplotlib_are_searched():
    assert can_draw("⌒") and len(families("⌒")) == 2 and not can_draw("\U0010fffd")
