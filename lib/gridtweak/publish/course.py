"""The assignments: as an nbgrader course for the teacher, and without their answers for the book."""

import json
import os
import re
from pathlib import Path

import nbformat

from gridtweak._paths import BOOK
from gridtweak.formats.folder import replacing
from gridtweak.grid.errors import InputError, check_count
from gridtweak.publish import chapters, prose
from gridtweak.publish.chapters import Notebook
from gridtweak.publish.citations import spell_out_citations
from gridtweak.publish.files.output import check_names, claimed

CHECKS = BOOK / "assignments" / "checks.py"
_CONFIG = """\
c = get_config()  # noqa: F821

c.CourseDirectory.course_id = "gridtweak"
c.Execute.timeout = 300  # seconds for one cell; a MILP can take a while
"""
# nbgrader reads this as well. It is a file of its own, so that an older course gains it with nothing overwritten.
GRADING = "nbgrader_config.json"
_GRADING_SETTINGS = {
    "Autograde": {
        "sanitize_preprocessors": [
            "gridtweak.publish.grading.MendCells",
            "nbgrader.preprocessors.ClearOutput",
            "nbgrader.preprocessors.OverwriteKernelspec",
            "nbgrader.preprocessors.OverwriteCells",
            "nbgrader.preprocessors.CheckCellMetadata",
        ]
    }
}


def assignments() -> list[str]:
    """The pages that are handed out. The project is one of them, though it has no automatic checks."""
    return [page for page in chapters.pages() if page.startswith("assignments/")]


def teachers_copy(page: str, seed: int) -> Notebook:
    """The assignment with its answers. Each cell's tags, a kind and perhaps its points, become nbgrader's metadata."""
    notebook = chapters.read(page)
    spell_out_citations(notebook)
    for number, cell in enumerate(notebook.cells):
        kind, *points_tags = cell.metadata.pop("tags", ["given"])
        cell.source = prose.without_links(cell.source).replace("SEED = 0 ", f"SEED = {seed} ")
        cell.metadata["nbgrader"] = {
            "schema_version": 3,
            "grade_id": f"{kind}-{number}",
            "grade": kind in ("check", "written"),
            "solution": kind in ("answer", "written"),
            "locked": kind in ("given", "check"),
            "task": False,
        }
        if points_tags:
            cell.metadata["nbgrader"]["points"] = int(points_tags[0].removeprefix("points-"))
    return notebook


def students_copy(page: str) -> Notebook:
    """What nbgrader would release, made here so that the book does not need nbgrader."""
    notebook = chapters.read(page)
    for cell in notebook.cells:
        cell.source = re.sub(r"\n### BEGIN HIDDEN TESTS.*?### END HIDDEN TESTS", "", cell.source, flags=re.S)
        stub = r"\1# YOUR CODE HERE\n\1raise NotImplementedError()"
        cell.source = re.sub(r"( *)### BEGIN SOLUTION.*?### END SOLUTION", stub, cell.source, flags=re.S)
        if "written" in cell.metadata.pop("tags", ()):
            cell.source = "*Your answer here.*"
    return notebook


def write_course(folder: Path, seed: int, upgrade: bool = False) -> None:
    """Add what is missing. If any file is there with other content, write nothing.

    To upgrade is to add only the grading settings, whatever the teacher has made of the rest.
    """
    seed = check_count("--seed", seed)
    files = {GRADING: json.dumps(_GRADING_SETTINGS, indent=2) + "\n"}
    if not upgrade:
        files |= _course_files(seed)
    elif not (folder / "nbgrader_config.py").is_file():
        raise InputError(
            f"{folder} has no nbgrader_config.py. Give the folder of a course, or drop --upgrade."
        )
    with claimed(folder):
        _add_missing(folder, files)


def _course_files(seed: int) -> dict[str, str]:
    """The text of each file, by its path in the course."""
    files = {"nbgrader_config.py": _CONFIG}
    for page in assignments():
        name = Path(page).name
        files[f"source/{name}/{name}.ipynb"] = nbformat.writes(teachers_copy(page, seed)) + "\n"
        files[f"source/{name}/checks.py"] = CHECKS.read_text(encoding="utf-8")
    return files


def _add_missing(folder: Path, files: dict[str, str]) -> None:
    missing = [name for name in files if not os.path.lexists(folder / name)]
    check_names(folder, missing)
    for name, text in files.items():
        path = folder / name
        is_same = path.is_file() and path.read_bytes() == text.encode()
        if name not in missing and not is_same:
            raise InputError(
                f"{path} already exists and differs, so nothing was written. "
                "Give a new folder, and copy across what you want."
                + (" To add only the newer grading settings, use --upgrade." if GRADING in missing else "")
            )
    with replacing(folder) as new:
        for name in missing:
            (new / name).parent.mkdir(parents=True, exist_ok=True)
            (new / name).write_bytes(files[name].encode())
