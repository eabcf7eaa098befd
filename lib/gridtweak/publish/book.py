"""Building the whole book, and rerunning one chapter."""

import os
import sys
from pathlib import Path
from typing import Any

import nbformat

from gridtweak._parameters import parse
from gridtweak._paths import ROOT
from gridtweak._released.merged import MERGED, redirect
from gridtweak.page import FILE
from gridtweak.page._scorecard import ROWS
from gridtweak.publish import chapters, course, prose, scorecard
from gridtweak.publish.cache import run_changed, versions_table
from gridtweak.publish.chapters import Notebook
from gridtweak.publish.kernels import Run, execute
from gridtweak.publish.output import check_folder, publish, report
from gridtweak.publish.scratch import scratch_folder
from gridtweak.publish.site import copy_downloads, render, render_alone

_REDUCED = "> **Reduced build.** Made with `--quick`: the long experiments ran at a fraction of their size."
_DOWNLOADED = (
    "> A chapter of *gridtweak*. To run it, go to a clone of the gridtweak repository and install the library "
    "with `pip install . jupyterlab`. Then open this file in `jupyter lab`, and choose Run All Cells.\n>\n"
    "> Its prose quotes the results of the book's build and does not change when you run it. The cells' outputs "
    "follow your parameters. The solutions to its exercises are at the very end."
)
_RECOMPUTED = (
    "Every result, table and figure is recomputed. A passage that was written about the default parameters "
    "stands in a box that says so, and may be false here."
)
_KEPT = (
    "> The prose quotes the results of the first run, with the values in the first code cell, and does not "
    "change when you run this notebook again. The cells' outputs follow your parameters."
)


def build_book(out: Path, quick: bool = False) -> None:
    check_folder(out)
    executed = run_changed(out.resolve().with_name(f".{out.resolve().name}-cache"), quick)
    values: dict[str, Any] = {"versions": versions_table()}
    for name, notebook in executed.items():
        values |= {f"{name}.{key}": value for key, value in prose.glued(notebook).items()}
    rows = {
        name: [r for kept in prose.recorded(nb, ROWS) for r in kept["rows"]] for name, nb in executed.items()
    }
    card = scorecard.gather(rows, quick)
    values |= scorecard.values(card)
    reduced = f"{_REDUCED}\n\n" if quick else ""
    notebooks = [*executed, *(Path(page).name for page in course.assignments())]
    report("Building the HTML")
    with scratch_folder() as stage:
        for page in chapters.pages():
            (stage / page).parent.mkdir(exist_ok=True)
            if page in executed or page in course.assignments():
                if page in executed:
                    notebook = prose.as_page(
                        executed[page],
                        reduced + download_link(f"notebooks/{page}.ipynb"),
                        values,
                        chapters.number_of(page),
                    )
                else:
                    notebook = _assignment_page(page, reduced)
                for cell in notebook.cells:
                    cell.source = prose.relinked(cell.source, notebooks)
                nbformat.write(notebook, stage / f"{page}.ipynb")
            else:
                text = prose.with_notice(prose.fill(chapters.text_of(page), values), reduced)
                (stage / f"{page}.md").write_text(prose.relinked(text, notebooks), encoding="utf-8")
        html = render(stage, (ROOT / "_toc.yml").read_text(encoding="utf-8"))
        card.to_csv(html / "scorecard.csv", index=False)
        (html / "notebooks").mkdir()
        for notebook in executed.values():
            _write_kept(notebook, html)
        for name, part in MERGED.items():
            (html / f"{name}.html").write_text(redirect(part), encoding="utf-8")
        for name in [*executed, *MERGED]:
            clean = prose.as_download(
                chapters.read(name),
                values | prose.glued(executed[MERGED[name].into if name in MERGED else name]),
                reduced + _DOWNLOADED,
                os.environ.get("GRIDTWEAK_BOOK_URL") or "../",
            )
            nbformat.write(clean, html / "notebooks" / f"{name}.ipynb")
        (html / "assignments").mkdir(exist_ok=True)
        (html / "assignments" / course.CHECKS.name).write_bytes(course.CHECKS.read_bytes())
        for page in course.assignments():
            nbformat.write(prose.as_download(course.students_copy(page), {}, ""), html / f"{page}.ipynb")
        copy_downloads(html)
        publish(html, out)
    report(f"Open {out / 'index.html'}")


def _assignment_page(page: str, reduced: str) -> Notebook:
    notebook = course.students_copy(page)
    links = download_link(f"{Path(page).name}.ipynb").replace(
        "</p>", ', and <a href="checks.py" download>checks.py</a> to go beside it</p>'
    )
    notebook.cells[0].source = prose.with_notice(notebook.cells[0].source, reduced + links)
    return notebook


def run_chapter(name: str, given: list[list[str]], out: Path) -> None:
    name = chapters.find_chapter(name)
    notebook = chapters.read(name)
    defaults = chapters.defaults(notebook)
    parameters = {key: value for key, value in parse(defaults, given).items() if value != defaults[key]}
    check_folder(out, ["index.html", f"{name}.ipynb"])
    report(f"Running {name}")
    executed = execute(Run(name, notebook, parameters, sys.stderr, rerun=bool(parameters), sections=True))
    given_as = ", ".join(f"`{key}`" for key in parameters)
    publish_alone(name, executed, f"> **A rerun with another {given_as}.**" * bool(parameters), out)


def publish_alone(name: str, executed: Notebook, notice: str, out: Path) -> None:
    """One executed notebook and its page, with the tables that it kept."""
    for cell in executed.cells:  # progress and warnings went to the terminal as they came
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    report("Building the HTML")
    with scratch_folder() as stage:
        recomputed = notice and f"{notice} {_RECOMPUTED}"
        link = download_link(f"{name}.ipynb")
        page = prose.as_page(executed, f"{recomputed}\n\n{link}", rerun=bool(notice))
        html = render_alone(page, stage, f"gridtweak: {name}")
        kept = prose.with_one_parameters_cell(executed)
        kept = prose.as_download(kept, prose.glued(kept), f"{notice}\n\n{_KEPT}".lstrip())
        nbformat.write(kept, html / f"{name}.ipynb")
        _write_kept(executed, html)
        copy_downloads(html)
        publish(html, out)
    report(f"Open {out / 'index.html'}")


def _write_kept(executed: Notebook, html: Path) -> None:
    for file in prose.recorded(executed, FILE):
        encoding = "utf-8" if file["text"].isascii() else "utf-8-sig"
        (html / file["name"]).write_text(file["text"], encoding=encoding)


def download_link(path: str) -> str:
    return f'<p class="download"><a href="{path}" download>Download this notebook</a></p>'
