import importlib

import pytest

from gridtweak._released import MOVED


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_a_released_path_leads_to_the_module_itself(old, new):
    assert importlib.import_module(old) is importlib.import_module(new)


def test_the_imports_of_downloaded_notebooks_work():
    from gridtweak.grid.cases import DATA
    from gridtweak.grid.tables import as_tables

    assert (DATA / "rts96.m").is_file()
    assert as_tables.__module__ == "gridtweak.formats.tables"
