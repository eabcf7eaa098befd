"""The study of a user's grid: one notebook, run through papermill and made into a report."""

import math
import sys
import time
import warnings
from pathlib import Path
from typing import Any

from gridtweak.formats.cases import load_case
from gridtweak.formats.hours.hours import bus_positions
from gridtweak.formats.hours.read import BUNDLED, load_hours
from gridtweak.formats.outages.lookup import LineLookup
from gridtweak.formats.outages.read import load_outages
from gridtweak.formats.tables.cells import escaped
from gridtweak.grid.deadline import Deadline
from gridtweak.grid.errors import InputError, check_count, check_number
from gridtweak.grid.game import Devices, Lines, Threat
from gridtweak.grid.grid import Grid, network
from gridtweak.publish import chapters
from gridtweak.publish.book import publish_alone
from gridtweak.publish.files.output import check_folder
from gridtweak.publish.kernels import Run, execute
from gridtweak.publish.terminal import report
from gridtweak.solve.problem import Problem
from gridtweak.studies.appraise import annuity, check_lost_load
from gridtweak.studies.study import require_studiable

TABLES = (
    "remedies",
    "singles",
    "record",
    "buses",
    "lines",
    "worst_attacks",
    "line_counts",
    "gains",
    "placements",
    "proven",
)
_SAVED_HOURS = "saved_hours"  # a folder in the report's, where its notebook looks
_RESERVE_S = 22.0  # of a time limit, for starting up, drawing and building the page


def study(out: Path, time_limit_s: float | None, **parameters: Any) -> None:
    """Run the study's notebook, and write its report to `out`. Bad input is refused first, not minutes in."""
    started = time.monotonic()
    deadline = Deadline.after(time_limit_s)
    check_count("survive", parameters.get("survive", 0))
    threat = Threat(parameters["k"], parameters["stages"], parameters["islanding"])
    Devices(parameters["devices"], parameters.get("low", 0.2), parameters.get("high", 1.2))
    check_count("--samples", parameters.get("samples", 100), least=2)
    check_lost_load(parameters.get("lost_load", 10_000))
    annuity(parameters.get("life_years", 20), parameters.get("interest", 0.07))
    if parameters.get("fast") and not (threat.stages and parameters["devices"]):
        raise InputError(
            "--fast lets devices stop a cascade, so it needs --stages and --devices of 1 or more."
        )
    check_number("--max-loading", parameters["max_loading"], positive=True)
    check_count("--worst", parameters["worst"], least=1)
    outages = parameters.get("outages")
    tables = [*TABLES, "listed_outages"] if outages else TABLES
    check_folder(out, ["index.html", "study.ipynb", *(f"{name}.csv" for name in tables)])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the report lists the grid's notes
        normal = parameters.get("normal") or None
        grid = load_case(parameters["case"], rating=parameters.get("rating", "A"), normal=normal)
        if outages:
            threat = Threat.listed(load_outages(outages, grid).lines, threat.stages, threat.islanding)
            parameters["saved_outages"] = outages
        if parameters.get("sites"):
            parameters["sites"] = " ".join(map(str, _sites(parameters["sites"], grid)))
        inputs = {}
        if parameters.get("hours"):
            inputs = _copy_of_hours(parameters["hours"], grid)
            parameters["saved_hours"] = parameters["hours"]
            check_folder(out, inputs)
    require_studiable(
        grid, Problem(network(grid), threat, deadline=deadline), parameters.get("physics", "dc")
    )
    report(f"Read {grid.name}: {len(grid.buses):,} buses and {len(grid.lines):,} lines")
    parameters["saved_case"] = parameters["case"]
    if time_limit_s is not None and deadline.is_set:
        left_s = time_limit_s - (time.monotonic() - started)
        searching_s = max(left_s - _RESERVE_S, left_s / 5, 0)  # a short limit still leaves time to search
        parameters["time_limit_s"] = time_limit_s
        parameters["reserve_s"] = math.floor(10 * (time_limit_s - searching_s)) / 10
    notebook = chapters.read(chapters.TEMPLATE)
    executed = execute(Run(name="study", notebook=notebook, parameters=parameters, progress=sys.stderr))
    publish_alone("study", executed, "", out, inputs)


def _sites(given: str, grid: Grid) -> Lines:
    """As numbers, so that the notebook needs no file. They are written as in a list of outages, or in such a file."""
    if given.lower().endswith((".csv", ".txt")):
        return tuple(sorted(set().union(*load_outages(given, grid).lines)))
    try:
        sites = LineLookup(grid).lines(given)
    except ValueError as error:
        raise InputError(f"In --sites, {error}.") from None
    if not sites:
        raise InputError('--sites names no line. Give numbers, names or ends, as in --sites "4 7 101-102".')
    return sites


def _copy_of_hours(case: str, grid: Grid) -> dict[str, str]:
    """Check them against the grid, and give the files from which the notebook reruns anywhere."""
    hours = load_hours(case)
    for note in hours.notes:
        report(note)
    tables = {"load": hours.load_mw, "renewables": hours.renewable_mw}
    files = {}
    for name, table in tables.items():
        labels = grid.buses.index[bus_positions(grid, table.columns, name)]
        if case not in BUNDLED and (name == "load" or len(labels)):
            titles = [escaped(label) if isinstance(label, str) else label for label in labels]
            table = table.set_axis(titles, axis="columns").reset_index(drop=True)
            files[f"{_SAVED_HOURS}/{name}.csv"] = table.to_csv(index_label="hour", lineterminator="\n")
    return files
