"""Building the whole book, and rerunning one chapter."""

import hashlib
import platform
import sys
import tempfile
from importlib import metadata
from pathlib import Path
from typing import Any

import nbformat

from gridtweak.grid.cases import DATA, ROOT
from gridtweak.publish import chapters, course, prose, scorecard
from gridtweak.publish.chapters import Notebook
from gridtweak.publish.kernels import Run, execute, execute_all
from gridtweak.publish.output import check_folder, publish
from gridtweak.publish.prose import Markup
from gridtweak.publish.site import render, render_alone

_PACKAGES = (
    "gridtweak",
    "highspy",
    "pyomo",
    "numpy",
    "scipy",
    "pandas",
    "numba",
    "networkx",
    "matplotlib",
    "papermill",
    "jupyter-book",
    "pandapower",
)
_REDUCED = "> **Reduced build.** Made with `--quick`: the long experiments ran at a fraction of their size."
_DOWNLOADED = (
    "> A chapter of *gridtweak*. Its prose quotes the results of the book's build and does not change "
    "when you run it. The cells' outputs follow your parameters."
)


def report(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def build_book(out: Path, quick: bool = False) -> None:
    check_folder(out)
    executed = _run_all(out.resolve().with_name(f".{out.resolve().name}-cache"), quick)
    values: dict[str, Any] = {"versions": _versions_table()}
    for name, notebook in executed.items():
        values |= {f"{name}.{key}": value for key, value in prose.glued(notebook).items()}
    rows = {
        name: [r for kept in prose.recorded(nb, scorecard.ROWS) for r in kept["rows"]]
        for name, nb in executed.items()
    }
    card = scorecard.gather(rows, quick)
    values |= {"scorecard": Markup(scorecard.as_markdown(card)), "figures": len(card)}
    for key, verdict in (
        ("matches", scorecard.MATCHES),
        ("within", scorecard.WITHIN_ERROR),
        ("differs", scorecard.DIFFERS),
    ):
        values[key] = int((card.verdict == verdict).sum())
    reduced = f"{_REDUCED}\n\n" if quick else ""
    notebooks = [*executed, *(Path(page).name for page in course.assignments())]
    report("Building the HTML")
    with tempfile.TemporaryDirectory(prefix="gridtweak-") as folder:
        stage = Path(folder)
        for page in chapters.pages():
            (stage / page).parent.mkdir(exist_ok=True)
            if page in executed or page in course.assignments():
                if page in executed:
                    notebook = prose.as_page(
                        executed[page], reduced + download_link(f"notebooks/{page}.ipynb")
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
        for name, notebook in executed.items():
            clean = prose.as_download(chapters.read(name), prose.glued(notebook), reduced + _DOWNLOADED)
            nbformat.write(clean, html / "notebooks" / f"{name}.ipynb")
        (html / "assignments").mkdir(exist_ok=True)
        (html / "assignments" / course.CHECKS.name).write_bytes(course.CHECKS.read_bytes())
        for page in course.assignments():
            nbformat.write(prose.as_download(course.students_copy(page), {}, ""), html / f"{page}.ipynb")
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
    parameters = chapters.parse_parameters(notebook, given)
    check_folder(out, ["index.html", f"{name}.ipynb"])
    report(f"Running {name}")
    executed = execute(Run(name, notebook, parameters))
    notice = ""
    if changed := [key for key, value in parameters.items() if value != chapters.defaults(notebook)[key]]:
        notice = (
            f"> **A rerun with another {', '.join(f'`{key}`' for key in changed)}.** Every number, table and figure "
            "is recomputed. The explanations, and the thesis's figures, are about the default parameters."
        )
    publish_alone(name, executed, notice, out, {})


def publish_alone(name: str, executed: Notebook, notice: str, out: Path, files: dict[str, str]) -> None:
    """One executed notebook and its page, with these other files."""
    report("Building the HTML")
    with tempfile.TemporaryDirectory(prefix="gridtweak-") as folder:
        page = prose.as_page(executed, f"{notice}\n\n{download_link(f'{name}.ipynb')}")
        html = render_alone(page, Path(folder), f"gridtweak: {name}")
        nbformat.write(prose.as_download(executed, prose.glued(executed), notice), html / f"{name}.ipynb")
        for file, text in files.items():
            (html / file).write_text(text, encoding="utf-8-sig" if not text.isascii() else "utf-8")
        publish(html, out)
    report(f"Open {out / 'index.html'}")


def download_link(path: str) -> str:
    return f'<p class="download"><a href="{path}" download>Download this notebook</a></p>'


def _run_all(cache: Path, quick: bool) -> dict[str, Notebook]:
    """Run the chapters that have changed, the slow ones first."""
    notebooks = {name: chapters.read(name) for name in chapters.chapters()}
    settings = {name: notebook.metadata.get("gridtweak", {}) for name, notebook in notebooks.items()}
    library = _library_digest()
    executed, saved, runs = {}, {}, []
    for name in sorted(notebooks, key=lambda name: -settings[name].get("weight", 0)):
        parameters = dict(settings[name].get("quick", {})) if quick else {}
        key = hashlib.sha256(repr((library, chapters.text_of(name), parameters)).encode()).hexdigest()[:16]
        saved[name] = cache / f"{name}.{key}.ipynb"
        if saved[name].exists():
            executed[name] = nbformat.read(saved[name], as_version=4)
            report(f"[{len(executed)}/{len(notebooks)}] {name}: unchanged")
        else:
            runs.append(Run(name, notebooks[name], parameters))
    for name, notebook in execute_all(runs):
        executed[name] = notebook
        _save(notebook, saved[name])
        report(f"[{len(executed)}/{len(notebooks)}] {name}: {notebook.metadata.papermill.duration:.0f} s")
    return {name: executed[name] for name in notebooks}


def _save(notebook: Notebook, path: Path) -> None:
    """Keep a chapter's few newest runs. The cache only saves time, so failing to write it is no error."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(notebook, path.with_suffix(".part"))
        path.with_suffix(".part").replace(path)
        runs = path.parent.glob(f"{path.name.partition('.')[0]}.{'[0-9a-f]' * 16}.ipynb")
        for old in sorted(runs, key=lambda run: run.stat().st_mtime)[:-3]:
            old.unlink()
    except OSError as error:
        report(f"Not cached: {error}")


def _library_digest() -> str:
    """Changes with anything that a chapter's results could depend on, other than the chapter."""
    package = Path(__file__).parent.parent
    digest = hashlib.sha256(_versions_table().encode())
    for path in sorted([*package.rglob("*.py"), *DATA.rglob("*.*")]):
        digest.update(path.name.encode() + path.read_bytes())
    return digest.hexdigest()


def _versions_table() -> Markup:
    rows = [f"| Python | {platform.python_version()} |"]
    for package in _PACKAGES:
        found = next(iter(metadata.distributions(name=package)), None)
        rows.append(f"| {package} | {found.version if found else 'not installed'} |")
    return Markup("\n".join(["| software | version |", "|---|---|", *rows]))
