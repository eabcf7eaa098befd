import math
import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridtweak as gt
from grid_files import BUSES, NINE, raw
from gridtweak.formats.psse.convert import read_psse
from gridtweak.formats.report import reading

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def transformer(codes="1,1", impedance="0,0.1", first="1", second="1"):
    return f"1,2,0,'T',{codes}\n{impedance}\n{first}\n{second}"


def three_windings(status=1, impedance="0,0.1,100,0,0.2,100,0,0.4,100", third="1,0,0,30"):
    return f"1,2,3,'T',1,2,1,0,0,2,'name',{status}\n{impedance}\n1.1,0,0,100\n1,0,0,80\n{third}"


@pytest.fixture
def read(tmp_path):
    def read(content):
        (path := tmp_path / "case.raw").write_bytes(content.encode() if isinstance(content, str) else content)
        with reading(path):
            return read_psse(path)

    return read


def flows(grid):
    return gt.flows(grid).tolist()


def noted(grid, words):
    return any(words in note for note in grid.notes)


@pytest.mark.parametrize("revision", [31, 32, 33, 34, 35])
def test_every_revision_gives_the_same_grid(read, revision):
    grid = read(raw(revision))
    assert flows(grid) == pytest.approx([60, 30, 30])
    assert grid.lines.limit_mw.tolist() == [70, np.inf, 50]
    assert grid.buses.loc[1, ["generation_mw", "min_mw", "capacity_mw", "reference"]].tolist() == [
        90,
        10,
        200,
        1,
    ]
    assert grid.notes == ("A PSS/E file has no costs, so dispatch makes the least change.",)


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\r\n").encode("cp1252"),
        lambda text: text.replace("\n", "\r").encode("utf-16"),
        lambda text: text.replace(",,,", ",1,1,").replace(",", " \t"),
        lambda text: text.replace(",", " , "),
        lambda text: text.replace("0.1,", "1.0D-1,"),
        lambda text: text.replace("O'HARE", "26' DROP "),
        lambda text: text.replace("'O'HARE'", "A/B"),
        lambda text: text.replace("O'HARE", "12' TAP"),
        lambda text: text.replace("O'HARE", "L'ILE, N/S"),
        lambda text: text.replace("\nQ", "\nQ/ the end"),
        lambda text: text.replace("\n0, 100.0", "\n1, 100.0"),
        lambda text: text.replace("1,-2,", "'A, B / C    230.0','-O'HARE      115.00',"),
        lambda text: text.replace("end of bus\n", "end of bus\n\n@! I,'ID'\n / a comment\n"),
        lambda text: text[: text.index("0 / end of branch")] + "Q\nanything' at all",
        lambda text: text[: text.index("0 / end of gne")],
        lambda text: text.replace("branch\n0 / end of switch\n", "branch, begin transformer data\n"),
    ],
)
def test_how_a_file_is_written_does_not_matter(read, change):
    assert read(change(raw(35))) == read(raw())


def test_a_writer_may_leave_out_the_switching_devices(read):
    text = raw(35, transformer=transformer())
    assert read(text.replace("branch\n0 / end of switch\n", "branch, begin transformer data\n")) == read(text)
    with pytest.raises(gt.InputError, match="switching device data"):
        read(text.replace("0 / end of switch\n", ""))


@pytest.mark.parametrize("titles", ["", "one title\n"])
def test_missing_titles(read, titles):
    grid = read(raw().replace("it's a title\n\n", titles))
    assert grid == read(raw()) and noted(grid, "two title lines")


OLD = """{header}
first
second
1,'A',138,3,0,0,1,1,1,0,1
2,'B',138,1,2,30,1,1,1,0,1
0
2,'1',1,1,1,40,5,0,0,0,0,1
0
1,'1',42,0,99,-99,1,0,100,0,1,0,0,1,1,100,90,0
0
1,2,'1',0,0.1,0,80,90,90,0,0,0,0,1,12.5,1,1
0
1,2,0,'2',1,1,1,0,0,2,'T',1,1,1
0,0.2,100
1,0,0,50,0,0,0,0,1.1,0.9,1.1,0.9,33,0,0,0
1,0
0
0
0
0
2,1,1.05,0.95,0,{shunt},7,1,7
""" + "0\n" * 8  # fmt: skip


@pytest.mark.parametrize(
    ("header", "shunt"),
    [
        ("0, 100.0 / PSS/E-29.0", "''"),
        ("0, 100.0 / PSS/E-29.3", "100,''"),
        ("0  100 /PSS™E 30  export", "100,''"),
        ("0, 100.0, 30", "100,''"),
        ("0, 100.0", "100,''"),
    ],
)
def test_revisions_29_and_30_have_their_shunts_in_other_places(read, header, shunt):
    grid = read(OLD.format(header=header, shunt=shunt))
    assert flows(grid) == pytest.approx([28, 14])
    assert grid.buses.loc[2, ["load_mw", "shunt_mw", "shunt_mvar"]].tolist() == [42, 2, 37]
    assert noted(grid, "read as 30") == (header == "0, 100.0") and not noted(grid, "Not read")


def unit(power_mw, mvar, high_mw, low_mw, wind="0,1"):
    return f"1,'1',90\n3,'1',{power_mw},0,{mvar},{-mvar},1,0,100,0,1,0,0,1,1,100,{high_mw},{low_mw},{'0,' * 8}{wind}"


@pytest.mark.parametrize(
    ("changes", "range_mvar"),
    [
        ({"generator": unit(0, 200, 0, -2)}, [-200, 200]),  # a condenser
        ({"generator": unit(-80, 30, 0, -80)}, [-30, 30]),  # a pump
        ({"generator": unit(40, 9999, 50, 0, "2,0.8")}, [-30, 30]),
        ({"generator": unit(40, 9999, 50, 0, "3,-0.8")}, [-30, 0]),
        ({"facts": "'S',3,0,1,0,0,1.0,200"}, [-200, 200]),
        ({"facts": "'S',3,0,0,0,0,1.0,200"}, [0, 0]),
        ({"vsc": "'V',1,0\n1,1,1,500\n3,2,1,0,1,0,0,0,0,0,1,70,-60"}, [-60, 70]),
    ],
)
def test_sources_of_reactive_power_are_no_loads(read, changes, range_mvar):
    bus = read(raw(**changes)).buses.loc[3]
    assert [bus.min_mvar, bus.max_mvar] == pytest.approx(range_mvar) and bus.load_mw == 0


def test_the_exciting_current_holds_at_the_nominal_voltage(read):
    grid = read(raw(transformer=transformer("1,1,2,0,0.05", first="1,200")))
    assert grid.buses.shunt_mvar[1] == pytest.approx(-5 * (230 / 200) ** 2)


def test_what_counts_as_load(read):
    loads = "2,'1',1,1,1,50,9,20,9,10,9,1,1,0,5,0,1\n2,'2',0,1,1,999\n3,'1',1,1,1,8,0,0,0,0,0,1,1,0,5,0,0"
    branch = f"1,2,'1',0,0.1,0,'',0,0,0,{NINE}0.01,0,0.02,0,1\n1,3,'1',0,0.1,0,'',0,0,0,{NINE}0.5,0,0,0,0"
    machine = "3,'1',1,1,2,1,1,1,1,1,10,20,2,4"
    grid = read(raw(34, load=loads, shunt="2,'1',1,3,40\n2,'2',0,7", branch=branch, machine=machine))
    assert grid.buses.load_mw.tolist() == pytest.approx([1, 50 + 20 + 10 - 5 + 3 + 2, 8 + 4])
    assert all(
        noted(grid, words) for words in ("constant-current", "Distributed", "Line shunts", "Induction")
    )


def test_units_without_limits_or_out_of_service(read):
    grid = read(raw(generator="1,'1',90\n3,'1',5,0,0,0,1,0,100,0,1,0,0,1,0,100,80,0"))
    assert grid.buses.capacity_mw.tolist() == [9999, 0, 0]
    assert grid.buses.min_mw.tolist() == [0, 0, 0]
    assert noted(grid, "no real maximum (1, from line 11 of the file)")


def test_a_bus_of_type_4_takes_its_equipment_out(read):
    grid = read(raw(bus=BUSES.replace("20,2", "20,4"), load="2,'1',1,,,90\n3,'1',1,,,7"))
    assert grid.lines.in_service.tolist() == [True, False, False]
    assert grid.load_mw == 90


@pytest.mark.parametrize(
    ("record", "reactance"),
    [
        (transformer(first="1.05", second="0.9"), 0.1 * 1.05 * 0.9),
        (transformer("2,1", first="241.5", second="103.5"), 0.1 * 1.05 * 0.9),
        (transformer("2,1", first=",", second=","), 0.1),
        (transformer("3,1", first="1.05,220", second="0.9,0"), 0.1 * 1.05 * 220 / 230 * 0.9),
        (transformer("1,1", "0,0.1,50"), 0.1),
        (transformer("1,2", "0,0.1,50", first="1,220"), 0.2),
        (transformer("1,3", "1.5e6,0.05,50"), 0.04 * 2),  # r = 0.03 on its own base
        (transformer(first="0"), 0.1),
    ],
)
def test_transformer_codes(read, record, reactance):
    assert read(raw(transformer=record)).lines.reactance[4] == pytest.approx(reactance)


def test_a_phase_shift_holds_back_the_flow_from_winding_1(read):
    grid = read(raw(branch="1,2,'1',0,0.1", transformer=transformer(first=f"1,0,{math.degrees(0.02)},75")))
    assert flows(grid) == pytest.approx([55, 35])
    assert grid.lines.limit_mw[2] == 75


@pytest.mark.parametrize(
    ("revision", "winding", "table", "reactance"),
    [
        (33, "1.05,0,0,0,0,0,0,0,1.1,0.9,1.1,0.9,33,7", "7,0.9,0.8,1.1,1.2,0,0", 0.1 * 1.1 * 1.05),
        (33, "1,0,-45,0,0,0,3,0,1.1,0.9,1.1,0.9,33,7", "7,-30,2,0,1,30,2", 0.2),
        (34, f"1,0,15,0,0,0,{NINE}3,0,1.1,0.9,1.1,0.9,33,7", "7,0,1,0,30,2,0,0,0,0", 0.15),
        (
            35,
            f"1,0,7,0,0,0,{NINE}3,0,0,1.1,0.9,1.1,0.9,33,7",
            "7,1,1,0,2,1,0,3,1,0,4,1,0,5,1,0,6,1,0\n8,3,2,0,0,0",
            0.1 * 2 + 0.02 * 1,
        ),
    ],
)
def test_impedance_correction(read, revision, winding, table, reactance):
    grid = read(raw(revision, transformer=transformer(impedance="0.02,0.1", first=winding), correction=table))
    assert grid.lines.reactance[4] == pytest.approx(reactance)


def test_three_windings_are_a_star(read, tmp_path):
    record = three_windings(impedance="0,0.1,100,0,0.1,50,0,0.4,100", third="1,0,30,30")
    grid = read(raw(branch="", transformer=record))
    assert grid.lines.reactance.tolist() == pytest.approx([0.15 * 1.1, -0.05, 0.25])
    assert grid.lines.to_bus.tolist() == ["star 1"] * 3
    assert grid.lines.limit_mw.tolist() == [100, 80, 30]
    assert grid.lines.shift_deg.tolist() == [0, 0, 30]
    assert flows(grid) == pytest.approx([90, -90, 0])
    gt.save_case(grid, tmp_path / "saved")
    assert gt.load_case(tmp_path / "saved") == grid


def test_an_arm_that_cancels_has_no_reactance(read):
    assert read(raw(transformer=three_windings(impedance="0,0.1,,0,0.2,,0,0.3"))).lines.reactance[5] == 0


@pytest.mark.parametrize(
    ("status", "on"), [(0, [0, 0, 0]), (1, [1, 1, 1]), (2, [1, 0, 1]), (3, [1, 1, 0]), (4, [0, 1, 1])]
)
def test_the_status_of_three_windings(read, status, on):
    assert read(raw(branch="", transformer=three_windings(status))).lines.in_service.tolist() == on


def test_lines_lead_back_to_their_records(read):
    switches = f"1,2,'1',,40,0,0,{NINE}2\n1,3,'1',0.001,0,0,0,{NINE}0"
    lines = read(raw(35, switch=switches, transformer=f"{three_windings()}\n{transformer()}")).lines
    assert list(zip(lines.element, lines.element_index, strict=True))[2:] == [
        ("branch", 3),
        ("switching device", 1),
        ("switching device", 2),
        *((f"transformer winding {n}", 1) for n in (1, 2, 3)),
        ("transformer", 2),
    ]
    assert lines.loc[[4, 5], ["reactance", "in_service"]].to_numpy().tolist() == [[1e-4, True], [1e-3, False]]


def test_parallel_lines_of_no_reactance_share_their_flow(read):
    grid = read(raw(branch="1,3,'1',0,0\n1,3,'2',0,0\n3,2,'1',0,0.1"))
    assert flows(grid) == pytest.approx([45, 45, 90])
    assert read(raw(branch="1,3,'1',0,0\n3,2,'1',0,0")).lines.reactance.tolist() == [0, 0]


def converter(bus, setting):
    return f"{bus},{'0,' * 11}{setting}"


@pytest.mark.parametrize(
    ("section", "record", "draws_mw"),
    [
        # 0.2 kA through 10 ohms loses 0.4 MW.
        ("dc", "'D',1,10,100.4,500\n1\n3", [100.4, -100]),
        ("dc", "'D',1,10,-100,500\n1\n3", [100.4, -100]),
        ("dc", "'D',2,10,200,500,0,10\n1\n3", [100, -99.6]),
        ("dc", "'D',0,10,200,0\n1\n3", [0, 0]),
        ("vsc", "'V',1,10\n1,1,1,500,1,100,1\n3,2,1,100,1,0,0,50", [100 + 0.4 + 0.3 + 0.05, -100]),
        ("vsc", "'V',1,10\n1,2,1,-20\n3,2,1,19", [20, -19]),
        ("multi", f"'M',2,1,1,1,3\n{converter(1, 40)}\n{converter(3, 500)}\n1,1\n1,2", [40, -40]),
        ("multi", f"'M',2,0,0,2,3\n{converter(1, 40)}\n{converter(3, 500)}", [20, -20]),
        ("facts", "'F',1,3,1,25\n'S',1,0,1,99", [25, -25]),
    ],
)
def test_controlled_transfers_are_fixed_injections(read, section, record, draws_mw):
    grid = read(raw(**{section: record}))
    assert grid.buses.load_mw[[1, 3]].tolist() == pytest.approx(draws_mw)
    assert noted(grid, "fixed injections") == any(draws_mw)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"substation": "1,'S'\n1,'a',1,1\n2,'b',1,1\n0\n1,2,'1','s',2,0\n0\n1,1,'M','1'\n0"},
            "Open switches",
        ),
        ({"sections": "1,2,'&1',1,3"}, "multi-section"),
        ({"transformer": transformer().replace("'T'", "'1'")}, "repeat"),
        ({"switched": "9,'1',1,0,1"}, "unknown buses"),
        ({"load": "2,'1',1,,,40\n2,'1 ',1,,,50"}, "repeat"),
        ({"generator": "2,'1',90"}, "type 1"),
        ({"generator": "3,'1',90"}, "Swing buses"),
        ({"branch": "1,2,'1',0,0.1,0,'',0,80"}, "first rating is 0"),
        ({"transformer": transformer("1,1,1,0.001")}, "No-load losses"),
        ({"transformer": transformer(first=f"1,0,0,0,0,0,{NINE}0,0,0,0,0,0,0,0,4")}, "missing impedance"),
    ],
)
def test_what_is_left_out_is_noted(read, changes, words):
    assert noted(read(raw(35, **changes)), words)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (raw(28), "line 1: the PSS/E revision, which is the third field, is 28"),
        (raw().replace("title\n", "title\nanother\nand another\n"), "two title lines"),
        (raw(load="'NOWHERE 230','1'"), "no buses have the name and voltage"),
        (raw(36), "line 2: the PSS/E revision, which is the third field, is 36"),
        ("1" + raw(load="9,'1'")[1:], "IC is 1: the file adds to another case"),
        ("", "the file is empty"),
        (raw().split("0 / end of branch")[0], "line 15: the file ends in the branch data"),
        (raw(bus=BUSES + "\n2,'again'"), "line 7: bus 2 is repeated"),
        (raw(bus="1,'open,230,3"), "line 4: a quote is not closed"),
        (raw(load="9,'1'"), "line 8: unknown bus 9"),
        (raw(load="2,'1',1,,,nan"), "line 8: PL in the load data must be a number"),
        (raw(branch="1,2,'1',0.01"), "line 13: X in the branch data must be a number"),
        (raw(branch="1,2,'1',0,0.1,0,-5"), "line 13: Line 1 has a negative limit"),
        (raw(35, branch="1,2,'1',0,0.1,0,70,80,90"), "NAME in the branch data must be in quotes"),
        (raw(34).replace(", 34,", ", 35,"), "STAT in the generator data must be 0 or 1; got 100"),
        (
            raw().replace("0 / end of load\n", "").replace("of shunt", "of fixed shunt data"),
            "the load data end",
        ),
        (raw(transformer=transformer("1,3", "9e6,0.05,50")), "line 18: with CZ = 3"),
        (raw(area="'D',1,10,100,500\n1\n3"), "I in the area data must be a whole number"),
        (raw(facts="'F',1,3,3"), "MODE 3 is not read"),
        (raw(gne="'G','model',1,2,0,0,0\n1,1,2"), "GNE device"),
        (raw(multi=f"'M',1,0,0,1,1,0,3\n{converter(1, 500)}"), "only with one pole"),
        (raw().replace("\nQ", "\n1,2"), "after the last section"),
    ],
    ids=lambda value: value[-25:],
)
def test_refusals(read, content, message):
    with pytest.raises(gt.InputError, match=rf"case\.raw.*{re.escape(message)}"):
        read(content)


FULL = raw(
    35,
    transformer=three_windings()
    + "\n"
    + transformer("2,3", "1e5,0.1,50", f"230,0,0,0,0,0,{NINE}{'0,' * 8}7", "115"),
    switch="1,2,'1',0",
    correction="7,0.9,1,0,1.1,2,0,0,0,0",
    dc="'D',1,10,100,500,0,1\n1\n3",
    vsc="'V',1,10\n1,1,1,500\n3,2,1,100",
    multi=f"'M',2,0,0,2,3\n{converter(1, 40)}\n{converter(3, 500)}",
    facts="'F',1,3,1,25",
    substation="1,'S'\n1,'a',1,1\n0\n0\n0",
)


def test_a_cut_off_file_never_loses_equipment_in_silence(read):
    whole = read(FULL)
    for end in range(0, len(FULL) - 2, 7):
        with suppress(gt.InputError):
            assert read(FULL[:end]) == whole


PIECES = re.findall(r"[^,\n]+|.", FULL, re.DOTALL)
DAMAGE = [
    "",
    ",",
    "\n",
    "'",
    "/",
    "0",
    "-1",
    "2",
    "4",
    "1e12",
    "1e-320",
    "-1e999",
    "9" * 30,
    "x",
    "Q",
    "\n0\n",
]


@settings(max_examples=150)
@given(st.dictionaries(st.integers(0, len(PIECES) - 1), st.sampled_from(DAMAGE), min_size=1, max_size=3))
def test_a_damaged_file_gives_a_grid_or_an_input_error(tmp_path_factory, damage):
    path = tmp_path_factory.getbasetemp() / "damaged.raw"
    path.write_text("".join(damage.get(at, piece) for at, piece in enumerate(PIECES)), encoding="utf-8")
    with suppress(gt.InputError):
        assert isinstance(read_psse(path), gt.Grid)
