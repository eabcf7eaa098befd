"""Lists of outages, as people type them."""

import numpy as np
import pytest

import gridtweak as gt
from gridtweak.formats.outages import read
from gridtweak.formats.tables import as_csv
from plain import make_grid

NOTED = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def grid():
    ends = [(1, 2), (1, 2), (2, 3), (3, 4), (1, 4), (2, 4)]
    grid = make_grid([(0, 99), (9, 0), (9, 0), (9, 0)], [(*pair, 0.1, 50) for pair in ends])
    buses = grid.buses.assign(name=["Abel", "New Town", "Zürich", "Stoke-on-Sea"])
    lines = grid.lines.assign(name=["A1", "A2", "North link", "North link, spare", "B & C", ""])
    labels = {bus: 100 + bus for bus in buses.index}
    return grid.replace(
        buses=buses.rename(labels), lines=lines.replace({"from_bus": labels, "to_bus": labels})
    )


@pytest.fixture
def load(grid, tmp_path):
    def load(text, on=grid, encoding="utf-8"):
        (tmp_path / "list.csv").write_bytes(text.encode(encoding))
        return gt.load_outages(tmp_path / "list.csv", on)

    return load


@NOTED
@pytest.mark.parametrize(
    "text",
    [
        "1 2\n3\n",
        "#,lines\n5,1 2\n6,3\n",
        "# id,lines,hours\n5,1 2,4\n6,3,4\n",
        "1,2\n3",
        "1;2\r\n3;\r\n;\r\n",
        "1\t2\n3\t\n",
        "1.0,2.0\n3.0,\n",
        "\ufeff2 + 1\n\n# a comment\n#3\n",
        "1 2\n# outages\n3\n",
        "sep=;\n1;2\n3\n",
        '"[1, 2]"\n"(3,)"\n',
        "lines 1 and 2\nLine 3\n",
        "line 1,line 2\nline 3\n",
        "L1/L2\nL3\n",
        "lines\n1,2\n3\n",
        "Outages\n1 2\n3\n",
        "name\nA1 A2\nNorth link\n",
        "Towers\nline2,line1,remarks\n1,2,old\n3,,\n",
        "sep=;\nLine 1;Line 2\n1;2\n3;\n",
        "1E+00,2E+00\n3.0E+00,\n",
        "line1,line2\n1,2\n3,\n",
        "Line A;Line B\n1;2\n3;\n",
        "Towers of 2026,,\n\nName,Lines,\nTower,1,2\nCable,3,\n",
        "id,branches\n7,1 2\n8,3\n",
        "Contingency|Line numbers|Owner\nTower|1;2|us\nCable|3|them\n",
        "outage,line\nTower,1\nCable,3\nTower,2\n",
        "Tower,1,2\nCable,3\n",
        "a1, a2\nNORTH  LINK\n",
        '"A1, Abel 101 to New Town 102; A2, Abel 101 to New Town 102"\n102-103\n',
        "A1 & 2\nzürich – New Town\n",
        "1 2\nbus 103 to bus 102\n",
        "attack,trips,shed_mw\n1 2,5,27.0\n3,,0.0\n",
    ],
)
def test_one_list_typed_in_many_ways(load, text):
    assert load(text).lines.tolist() == [(1, 2), (3,)]


@NOTED
@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ('"North link, spare"', (4,)),
        ('"North link, spare; North link"', (3, 4)),
        ("B & C & A1", (1, 5)),
        ("Abel to Stoke-on-Sea", (5,)),
        ("line 1,line 2", (1, 2)),
        ("bus 102", (1, 2, 3, 6)),
        ("Busbar New Town + line 5", (1, 2, 3, 5, 6)),
        ("bus\nZürich", (3, 4)),
        ("From bus,To bus,Circuit\n104,103,1", (4,)),
        ("line,from_bus,to_bus\n2,101,102", (2,)),
    ],
)
def test_names_ends_and_busbars(load, text, lines):
    assert load(text).lines.tolist() == [lines]


@NOTED
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_names_and_hours_are_kept_and_can_be_read_back(load, encoding):
    table = load("Name;Lines;Hours/year\n=Tower;1 2;0,125\nZürich;bus Zürich;12\n", encoding=encoding)
    expected = {"name": ["=Tower", "Zürich"], "lines": [(1, 2), (3, 4)], "hours_per_year": [0.125, 12]}
    assert table.to_dict("list") == expected
    assert load(as_csv(table)).to_dict("list") == expected
    assert list(load("1 2")) == ["name", "lines"]


def test_rows_of_several_lines_stay_apart_though_they_share_a_name(load):
    with pytest.warns(UserWarning, match="kept apart where one has several lines: tower"):
        assert load("name,lines\ntower,1 2\ntower,3 4\n").lines.tolist() == [(1, 2), (3, 4)]


@NOTED
@pytest.mark.parametrize(
    ("text", "outages"),
    [
        ("name,lines\nT1,1\nT1,2\nS,bus 103", [(1, 2), (3, 4)]),
        ("description,id,line\nFault,C1,4\nFault,C2,5", [(4,), (5,)]),
        ("From Bus Number,To Bus Number,Circuit\n102,103,1\n103,104,1", [(3,), (4,)]),
        ("id,fbus,tbus\n1,102,103\n2,103,104", [(3,), (4,)]),
        ("name,line,circuit\nA,4,1", [(4,)]),
        ("name,bus\nA,101 103", [(1, 2, 3, 4, 5)]),
        ("name,lines,bus\nA,4,103\nB,,103", [(4,), (3, 4)]),
    ],
)
def test_a_number_in_another_column_is_no_line(load, text, outages):
    assert load(text).lines.tolist() == outages


def test_numbers_that_are_also_names(load, grid):
    from_zero = grid.replace(lines=grid.lines.assign(name=list("012345")))
    with pytest.warns(UserWarning, match="1 is also the name of line 2"):
        assert load("1 3", from_zero).lines.tolist() == [(1, 3)]
    assert load("line_names\n0 3", from_zero).lines.tolist() == [(1, 4)]
    with pytest.raises(gt.InputError, match="head the column line_names"):
        load("0 3", from_zero)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("lines,owner\n1,us", "not read: owner"),
        ("Tower,1,2\nCable,3", "read as names"),
        ("name,line\na,1\na,2", "one outage"),
        ("name,line\n#a,1\nb,2", "start as comments do, and were not read: 2"),
        ("name,line\na,1\n,2", "no name is an outage of its own"),
        ("6", "out of service, and are passed over: 6"),
    ],
)
def test_what_is_assumed_is_noted(load, grid, text, says):
    idle = grid.replace(lines=grid.lines.assign(in_service=np.arange(6) < 5))
    with pytest.warns(UserWarning, match=says):
        assert says in " ".join(load(text, idle).attrs["notes"])


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("", "lists no outage"),
        ("name,lines\n", "lists no outage"),
        ("1\n2 7", "line 2: there is no line 7: this grid's lines are 1 to 6"),
        ("line1,line2\n", "lists no outage"),
        ("lines\n1\n#REF!", "line 3: no line is called"),
        ("lines\n0", "there is no line 0"),
        ("lines\n1.5", "no line is called '1.5'"),
        ("lines\n-1", "no line is called '-1'"),
        ("lines\n1 -2", "no line joins"),
        ("lines\nNorthlink", r"Did you mean line 3 \(North link"),
        ("Our towers\n1 2", "If this row is a title"),
        ("A9,A1\nA2,3", "line 1: no line is called 'a9'"),
        ("101-102", r"could be line 1 \(A1, .* or line 2 \(A2, "),
        ("1-3", "no line joins the buses"),
        ("bus 9", "no line ends at 'bus 9'"),
        ("name,lines\nTower,\n", "line 2: this row names no line"),
        ("name,lines,hours\nTower,1,2,0.5", "more cells than the header"),
        ("lines,hours\n1,-2", "from 0 to a year's"),
        ("lines,hours\n1,2\n2,", "line 3: the hours"),
        ("lines,hours\n1,often", "not a number"),
        ("name,line,hours\na,1,2\na,2,3", "differ in their hours"),
        ("1 2\nBusbar\n103", "line 1: this outage stands above the header"),
        ("hours\n1", "no column is known to hold"),
        ("id,equipment\n1,A1", "no column is known to hold"),
        ("name,bus 101,bus 102\nA,4,5", "looks like a header"),
        ("lines\n102-103 (1)", "could be a line, a circuit or a bus"),
        ("bus 101 and 5", "could be a line, a circuit or a bus"),
        ("lines 102 to 103", "could be a range"),
        ("bus 101, 5", "could be a line, a circuit or a bus"),
        ("from,to,line id\n102,103,1", "not those between 102-103"),
        ("lines,bus\n1,103", "do not end at bus 103"),
        ("1\0\1\2", "not a text file"),
    ],
)
def test_bad_lists(load, text, says):
    with pytest.raises(gt.InputError, match=f"list.csv.*{says}"):
        load(text)


def test_bad_paths_and_sizes(load, grid, monkeypatch):
    for path, says in (("absent.csv", "no such file"), ("a.xlsx", "must be a CSV"), (3, "must be the name")):
        with pytest.raises(gt.InputError, match=says):
            gt.load_outages(path, grid)
    monkeypatch.setattr(read, "MAX_OUTAGES", 2)
    with pytest.raises(gt.InputError, match="the limit is 2"):
        load("1\n2\n3")
