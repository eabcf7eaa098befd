import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest

import gridtweak as gt
from gridtweak.formats.tables import as_tables

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

BUSES = [["bus", "load_mw", "capacity_mw"], [1, 0, 50], ["Town", 1.234, 0]]
LINES = [["from_bus", "to_bus", "reactance", "limit_mw"], [1.0, "town", 0.125], ["1", "Town", 0.375, 80]]


def load(folder, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / "grid.XLSX")
    return gt.load_case(folder / "grid.XLSX")


def test_a_workbook_gives_the_flows_of_its_tables(tmp_path):
    grid = gt.load_case("ieee39")
    with pd.ExcelWriter(tmp_path / "grid.xlsx") as book:
        for name, table in as_tables(grid).items():
            table.to_excel(book, sheet_name=name, index=False)
    read = gt.load_case(tmp_path / "grid.xlsx")
    assert gt.flows(read).tolist() == pytest.approx(gt.flows(grid).tolist())
    assert (read.name, read.buses.offers.tolist()) == ("ieee39", grid.buses.offers.tolist())


@pytest.mark.parametrize(
    "sheets",
    [
        {"buses": BUSES, "lines": LINES},
        {"LINES": LINES, "Buses ": [["Our valley"], [], *([None, *row] for row in BUSES)], "costs": [[1]]},
        {"Tabelle1": BUSES, "Tabelle2": [*LINES[:2], [1, "Town", "0,3750", "80"]]},
    ],
)
def test_ways_of_typing_give_the_same_grid(tmp_path, sheets):
    grid = load(tmp_path, **sheets)
    assert gt.flows(grid).tolist() == pytest.approx([0.75 * 1.234, 0.25 * 1.234])
    assert grid.lines.limit_mw.tolist() == [np.inf, 80]
    assert any("costs" in note for note in grid.notes) == ("costs" in sheets)


def test_accents_are_composed_as_in_a_text_file(tmp_path):
    grid = load(tmp_path, buses=[*BUSES, ["Zu\u0308rich", 0, 0]], lines=LINES)
    assert "Zürich" in grid.buses.index


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([*LINES, [1, "Town", 0.1, "=D3*2"]], "sheet lines, line 4: a formula has no stored value"),
        ([*LINES, [1, "Town", 0.1, "#DIV/0!"]], "sheet lines, line 4: in column limit_mw"),
        ([*LINES, [1, "Town", 0.1, "1,250"]], "line 4: .*a fraction or thousands"),
        ([*LINES, [1, "City", 0.1, 5]], "sheet lines, line 4: .*unknown bus 'City'"),
        ([], "sheet lines, line 1: no column is named from_bus"),
    ],
)
def test_a_bad_cell_is_named(tmp_path, lines, message):
    with pytest.raises(gt.InputError, match=message):
        load(tmp_path, buses=BUSES, lines=lines)


def test_a_missing_sheet_a_cut_off_file_and_a_missing_library(tmp_path, monkeypatch):
    with pytest.raises(gt.InputError, match="no sheet is named lines"):
        load(tmp_path, buses=BUSES)
    (path := tmp_path / "grid.XLSX").write_bytes(path.read_bytes()[:-200])
    with pytest.raises(gt.InputError, match="cut off"):
        gt.load_case(path)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(gt.InputError, match=r"pip install .*\[formats\]"):
        gt.load_case(path)
