import numpy as np
import pytest
from scipy.io import savemat

import gridtweak as gt
from gridtweak._paths import DATA

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize(("rating", "limit_mw", "gaining"), [("A", 175, 11), ("B", 208, 4), ("C", 220, 4)])
def test_rts96_at_each_rating(rating, limit_mw, gaining):
    grid = gt.load_case("rts96", rating=rating)
    assert grid.lines.limit_mw[2] == limit_mw
    from_file = gt.load_case(DATA / "rts96.m", rating=rating).lines  # the outage rates are in another
    assert grid.lines.equals(from_file.fillna(grid.lines[["outages_per_year", "repair_h"]]))
    assert len(gt.efficacy(grid, gt.Threat(3), gt.Devices(2))) == gaining


def test_a_missing_rating_keeps_the_one_before(tmp_path):
    ratings = {"1,2": "70,80,90", "1,3": "0,0,0", "3,2": "50,60,0"}
    branches = "".join(f"{ends},'1',0,0.1,0,{mva}\n" for ends, mva in ratings.items())
    buses = "1,'A',230,3\n2,'B',230\n3,'C',230\n0\n2,'1',1,,,90\n0\n0\n1,'1',90\n0\n"
    (path := tmp_path / "a.raw").write_text(f"0,100,33\n\n\n{buses}{branches}" + "0\n" * 14 + "Q\n")
    grid = gt.load_case(path, rating="C")
    assert grid.lines.limit_mw.tolist() == [90, np.inf, 60]
    assert "Lines with no rating C keep the one before it: 3." in grid.notes
    path.write_text(path.read_text().replace("70,80", "70,-80"))
    assert gt.load_case(path).lines.limit_mw[1] == 70
    with pytest.raises(gt.InputError, match="a.raw: rating B of line 1 is negative"):
        gt.load_case(path, rating="B")


def test_refusals(tmp_path):
    gt.save_case(gt.load_case("six"), tmp_path / "tables")
    for case, rating, words in (
        ("six", "B", "no line has"),
        ("six", "D", "rating"),
        (tmp_path / "tables", "B", "one limit"),
    ):
        with pytest.raises(gt.InputError, match=words):
            gt.load_case(case, rating=rating)


def write_raw(path, ratings, status):
    branches = "".join(
        f"{ends},'1',0,0.1,0,{mva},0,0,0,0,{on}\n"
        for ends, mva, on in zip(("1,2", "1,3", "3,2"), ratings, status, strict=True)
    )
    buses = "1,'A',230,3\n2,'B',230\n3,'C',230\n0\n2,'1',1,,,90\n0\n0\n1,'1',90\n0\n"
    path.write_text(f"0,100,33\n\n\n{buses}{branches}" + "0\n" * 14 + "Q\n")


def matrices(ratings, status):
    ends = ((1, 2), (1, 3), (3, 2))
    return {
        "bus": [
            [n, 3 if n == 1 else 1, 90 * (n == 2), 0, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9] for n in (1, 2, 3)
        ],
        "gen": [[1, 90, 0, 0, 0, 1, 100, 1, 200, 0]],
        "branch": [
            [*pair, 0, 0.1, 0, *map(int, mva.split(",")), 0, 0, on]
            for pair, mva, on in zip(ends, ratings, status, strict=True)
        ],
    }


def write_m(path, ratings, status):
    text = "function mpc = a\nmpc.version = '2';\nmpc.baseMVA = 100;\n"
    for name, rows in matrices(ratings, status).items():
        text += f"mpc.{name} = [\n" + "".join(" ".join(map(str, row)) + ";\n" for row in rows) + "];\n"
    path.write_text(text)


def write_mat(path, ratings, status):
    fields = {name: np.array(rows, dtype=float) for name, rows in matrices(ratings, status).items()}
    savemat(path, {"mpc": {"version": "2", "baseMVA": 100.0, **fields}})


@pytest.mark.sweep(every=4)
@pytest.mark.parametrize(("suffix", "write"), [(".raw", write_raw), (".m", write_m), (".mat", write_mat)])
@pytest.mark.parametrize(
    ("ratings", "status", "rating", "said"),
    [
        ("70,70,70 60,60,60 50,50,50", "111", "B", "not emergency limits"),
        ("70,70,70 60,0,0 0,0,0", "111", "C", "not emergency limits"),
        ("70,70,80 60,60,70 50,50,60", "111", "B", "not emergency limits"),
        ("70,70,70 60,60,60 50,55,55", "110", "B", "not emergency limits"),
        ("70,80,80 60,70,70 50,60,60", "111", "C", "Rating C equals rating B"),
        ("70,80,90 60,60,70 50,50,60", "111", "B", "equals the normal rating A: 2, 3."),
        ("70,80,90 60,55,70 0,50,60", "111", "B", "lower at rating B than at the normal rating A: 2, 3."),
        ("70,80,90 60,70,80 0,0,0", "111", "C", None),
    ],
)
def test_a_rating_that_is_no_higher_gets_a_note(tmp_path, suffix, write, ratings, status, rating, said):
    write(path := tmp_path / f"a{suffix}", ratings.split(), list(map(int, status)))
    with pytest.warns(UserWarning) as warned:
        grid = gt.load_case(path, rating=rating)
    found = [text for text in grid.notes if "rating A" in text or "equals rating" in text]
    assert [said in text for text in found] == [True] * bool(said)
    assert {f"{path.name}: {text}" for text in found} <= {str(each.message) for each in warned}


@pytest.mark.parametrize(("case", "noted"), [("ieee30", True), ("ieee39", True), ("rts96", False)])
def test_a_bundled_grid_says_if_it_has_no_emergency_ratings(case, noted):
    assert any("not emergency limits" in text for text in gt.load_case(case, rating="B").notes) == noted


TWO_RATINGS = """mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0; 2 2 100 0 0 0];
mpc.gen = [1 0 0 0 0 1 100 1 200 0; 2 0 0 0 0 1 100 1 200 0];
mpc.branch = [1 2 0 0.1 0 30 {0} 0 0 0 1; 1 2 0 0.1 0 40 {0} 0 0 0 1];
mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 50 0];
"""


@pytest.mark.parametrize(
    ("emergency_mw", "chosen", "sent_mw"),
    [
        (100, {}, 30),
        (100, {"rating": "B"}, 100),
        (100, {"rating": "B", "normal": "A"}, 60),  # held by the normal rating
        (45, {"rating": "B", "normal": "A"}, 45),  # and by the emergency one
    ],
)
def test_a_secure_dispatch_keeps_to_both_ratings(tmp_path, emergency_mw, chosen, sent_mw):
    (path := tmp_path / "a.m").write_text(TWO_RATINGS.format(emergency_mw))
    grid = gt.dispatch(gt.load_case(path, **chosen), survive=gt.Threat(1))
    assert grid.buses.generation_mw.tolist() == pytest.approx([sent_mw, 100 - sent_mw])


def test_only_the_dispatch_goes_by_the_normal_rating(tmp_path):
    (path := tmp_path / "a.m").write_text(TWO_RATINGS.format(100))
    grid = gt.dispatch(gt.load_case(path, rating="B", normal="A"), max_loading=0.5)
    assert gt.flows(grid).tolist() == pytest.approx([15, 15]) and "50% of its normal rating" in grid.notes[-1]
    assert gt.cascade(gt.dispatch(grid), [2], 1).failed == (2,)
    assert gt.congestion(grid, gt.Devices(1)).saving_per_h[0] == pytest.approx(10 * (50 - 10))
    with pytest.raises(gt.InputError, match='Swap them: rating="B", normal="A"'):
        gt.load_case(path, normal="B")
