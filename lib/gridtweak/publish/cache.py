"""Running only the chapters that have changed."""

import hashlib
import platform
import re
from contextlib import suppress
from importlib import metadata
from pathlib import Path

import nbformat

from gridtweak._paths import DATA
from gridtweak._released import leftovers
from gridtweak.formats.folder import files_in, held, replacing
from gridtweak.grid.errors import GridtweakError
from gridtweak.publish import chapters
from gridtweak.publish.chapters import Notebook
from gridtweak.publish.files.disk import writing_to
from gridtweak.publish.kernels import Run, execute_all
from gridtweak.publish.prose import Markup
from gridtweak.publish.terminal import report

_PACKAGE = Path(__file__).parent.parent
_RUNS_KEPT = 3  # of each chapter


def run_changed(cache: Path, quick: bool) -> dict[str, Notebook]:
    """Run the chapters that have changed, the slow ones first."""
    notebooks = {name: chapters.read(name) for name in chapters.chapters()}
    settings = {name: notebook.metadata.get("gridtweak", {}) for name, notebook in notebooks.items()}
    library = _library_digest()
    if cache.is_dir():
        _clear_up(cache)
    executed = {}
    path_of = {}
    runs = []
    for name in sorted(notebooks, key=lambda name: -settings[name].get("weight", 0)):
        parameters = dict(settings[name].get("quick", {})) if quick else {}
        key = hashlib.sha256(repr((library, chapters.text_of(name), parameters)).encode()).hexdigest()[:16]
        path_of[name] = cache / f"{name}.{key}.ipynb"
        notebook = _load(path_of[name])
        if notebook is not None:
            executed[name] = notebook
            report(f"[{len(executed)}/{len(notebooks)}] {name}: unchanged")
        else:
            runs.append(Run(name=name, notebook=notebooks[name], parameters=parameters))
    can_save = True
    for name, notebook in execute_all(runs):
        executed[name] = notebook
        if can_save:  # one failure is reported, and ends the saving
            can_save = _save(notebook, path_of[name])
        report(f"[{len(executed)}/{len(notebooks)}] {name}: {notebook.metadata.papermill.duration:.0f} s")
    return {name: executed[name] for name in notebooks}


def _clear_up(cache: Path) -> None:
    """Remove what a killed build left. Taking the lock does that for a build of this release."""
    # A cache that cannot be written to can still be read, and `_save` reports the fault.
    with suppress(OSError, GridtweakError), held(cache):
        leftovers.remove_partial_runs(cache)


def _load(path: Path) -> Notebook | None:
    """A saved run. None if it is missing, damaged, or was just removed by another build: the chapter runs again."""
    try:
        return nbformat.reads(path.read_text(encoding="utf-8"), as_version=4)
    except (OSError, ValueError, nbformat.ValidationError):
        return None


def _save(notebook: Notebook, path: Path) -> bool:
    """Keep a chapter's few newest runs. The cache only saves time, so failing to write it is no error."""
    cache = path.parent
    try:
        with writing_to(cache, "choose an output folder on another disk"), held(cache):
            chapter = path.name.partition(".")[0]
            runs = cache.glob(f"{chapter}.{'[0-9a-f]' * 16}.ipynb")
            newest_first = sorted(runs, key=lambda run: -run.stat().st_mtime)
            with replacing(cache, [run.name for run in newest_first[_RUNS_KEPT - 1 :]]) as new:
                nbformat.write(notebook, new / path.name)
    except (OSError, GridtweakError) as error:
        report(f"This build goes on without saving its runs. {error}")
        return False
    return True


def _library_digest() -> str:
    """Changes with anything that a chapter's results could depend on, other than the chapter."""
    # Every installed package counts: a list of those that matter would miss what they import in turn.
    packages = sorted({f"{package.name} {package.version}" for package in metadata.distributions()})
    python = (platform.python_version(), platform.system(), platform.machine())
    digest = hashlib.sha256(repr((python, packages)).encode())
    for folder in (_PACKAGE, DATA):
        for name in files_in(folder):
            if not {"__pycache__", "_bundled"} & set(Path(name).parts):
                digest.update(name.encode() + (folder / name).read_bytes())
    return digest.hexdigest()


def versions_table() -> Markup:
    """The versions of what gridtweak requires, and of pandapower, which some chapters use if it is there."""
    required = [line for line in metadata.requires("gridtweak") or () if "extra ==" not in line]
    names = [re.split(r"[^\w.-]", line)[0] for line in required]
    rows = [f"| Python | {platform.python_version()} |"]
    for package in ["gridtweak", *sorted([*names, "pandapower"])]:
        found = next(iter(metadata.distributions(name=package)), None)
        rows.append(f"| {package} | {found.version if found else 'not installed'} |")
    return Markup("\n".join(["| software | version |", "|---|---|", *rows]))
