import importlib
import runpy

import pytest

import gridtweak as gt
from gridtweak._released import MOVED
from gridtweak.publish.course import CHECKS


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_a_released_path_leads_to_the_module_itself(old, new):
    assert importlib.import_module(old) is importlib.import_module(new)


def test_the_imports_of_downloaded_notebooks_work():
    from gridtweak.grid.cases import DATA
    from gridtweak.grid.tables import as_tables

    assert (DATA / "rts96.m").is_file()
    assert as_tables.__module__ == "gridtweak.formats.tables"


def test_an_answer_to_an_assignment_may_still_load_a_grid():
    own_work = runpy.run_path(str(CHECKS))["own_work"]
    with own_work():
        grid = gt.load_case("six")
    with pytest.raises(AssertionError, match="may not call gridtweak's flows"), own_work():
        gt.flows(grid)
