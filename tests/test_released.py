"""What readers and teachers hold from earlier releases."""

import pickle
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest

import gridtweak as gt
from gridtweak.publish.course import CHECKS

# Every private name that a released notebook imports. Add to this list, and never take from it.
IMPORTED = """
grid.cases DATA
grid.game NO_GAIN_MW
grid.grid network
grid.tables as_tables
models._adversary add_uncertain_voltage_law
models._attacker Column add_columns add_dual_response fixed_column
models._cascade add_cascade add_trips attack_model
models._connectivity add_commodity_flow add_working_lines
models._hardening add_expanded_voltage_law
models._network add_outages
models._printed printed_theorem_3_model
physics.attacks count_attacks
physics.bounds bypass_share cascade_bounds detour_bounds moved_mw price_bound
physics.cascade simulate trip_chance
physics.corners Corners
physics.factors outage_factors
physics.outages analyse
physics.storms fitted_points storm_attacks
publish.page Sampled Tied compare glue keep say show source starting_grid step table
publish.scorecard printed
solve.boxes points
solve.ccg generate
solve.deadline Deadline
solve.highs Program solve
solve.printed printed_gains_mw
solve.running Deadline
solve.saving judge_of
solve.search search
solve.three_level three_level
studies.ac_replay AcGrid gentlest
studies.chance gain_by_placement sample_mean sample_outages
studies.dispatch dispatch_near
studies.place rank_placements
studies.tallies gains_among harmful_attacks line_counts outcomes
"""


@pytest.mark.parametrize("line", IMPORTED.strip().splitlines())
def test_the_imports_of_downloaded_notebooks_work(line):
    module, *names = line.split()
    scope = {}
    exec(f"from gridtweak.{module} import {', '.join(names)}", scope)
    assert all(scope[name] is not None for name in names)
    with pytest.raises(ImportError):
        exec(f"from gridtweak.{module} import no_such_name")


def old(name):
    return pkgutil.resolve_name(f"gridtweak.{name}")


def test_adapters_keep_the_released_shapes():
    grid, threat, devices = gt.load_case("six"), gt.Threat(2), gt.Devices(1)
    net, deadline = old("grid.grid:network")(grid), old("solve.running:Deadline")()
    found = old("solve.search:search")(net, threat, None, deadline, jobs=1)
    assert 0 < found.solved <= found.seen == old("physics.attacks:count_attacks")(net, 2)
    harmful = old("studies.tallies:harmful_attacks")(grid, threat, 1000, deadline.share(0.4).left_s)
    assert harmful.equals(gt.worst_attacks(grid, threat, top=None)) and harmful.attrs["total"] == found.seen
    gains = old("studies.tallies:gains_among")(grid, harmful, devices, deadline)
    assert set(gains.attack) == set(gt.efficacy(grid, threat, devices).attack)
    placed = old("studies.place:rank_placements")(net, devices, gains[gains.gain_mw >= 2], deadline, 1)
    assert placed.lines[0] == gt.place(grid, threat, devices).lines[0]


def test_the_best_score_of_an_empty_ranking_is_zero():
    savings = gt.congestion(gt.dispatch(gt.load_case("ieee57")), gt.Devices(1))
    assert savings.empty and savings.attrs["proven"]
    assert (savings.saving_per_h[0], savings.lines[0]) == (0, ())
    assert pickle.loads(pickle.dumps(savings)).empty


def test_an_empty_ranking_merges_as_its_zeros():
    grid = gt.dispatch(gt.load_case("ieee14"))
    savings = gt.congestion(grid, gt.Devices(1), top=None)
    both = savings.merge(gt.place(grid, gt.Threat(1), gt.Devices(1), top=None), how="left")
    assert savings.empty and both.saving_per_h.tolist() == [0] * len(grid.lines)


def test_nothing_else_imports_the_old_names():
    """The command may use two modules that hold no old import: merged chapters, and a killed run's leftovers."""
    package = Path(gt.__file__).parent
    for_the_command = r"from gridtweak\._released(\.merged import .*| import leftovers)\n"
    users = []
    for path in package.rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        if path.relative_to(package).parts[0] in ("publish", "_released"):
            text = re.sub(for_the_command, "", text)
        if re.search(r"import.*_released|_released.* import", text):
            users.append(path)
    assert users == [package / "__init__.py"]


def test_a_grid_pickled_without_the_newer_columns_opens_whole():
    grid, older = gt.load_case("ieee14"), gt.load_case("ieee14")
    older._buses = older._buses.drop(columns=["cut_mw", "cut_offers"])
    assert pickle.loads(pickle.dumps(older)) == grid


@pytest.mark.slow
@pytest.mark.parametrize(
    "checks",
    [CHECKS, Path(__file__).parent / "data/released_own_work.py"],
    ids=["new course", "older course"],
)
def test_an_answer_to_an_assignment_may_still_load_a_grid(checks):
    """In a new process, where the answer is also the first to use the name, and imports what is missing."""
    code = f"""
import importlib.util, runpy, sys, gridtweak as gt
own_work = runpy.run_path({str(checks)!r})["own_work"]
with own_work():
    grid = gt.load_case("six")
    importlib.util.find_spec("no_such_package")
    from gridtweak.physics.cascade import simulate
    hasattr(sys.modules["gridtweak.physics.cascade"], "no_such_name")
    repr((grid.scale_load(2).lines, gt.Threat(1), gt.Devices(1)))
with own_work("respond"):
    repr(gt.respond(grid, [1], gt.Devices(1)))
print(gt.studies.results.Cascade.__name__)
with own_work():
    gt.flows(grid)
"""
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert ran.stdout == "Cascade\n" and "may not call gridtweak's flows" in ran.stderr
