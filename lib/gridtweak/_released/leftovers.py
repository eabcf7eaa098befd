"""Clearing up after a run of an earlier release that was killed.

In an output folder, it may have left a temporary folder, and an empty manifest (the list of the files that
gridtweak wrote there). In the cache, it may have left a half-written notebook.
"""

import re
import shutil
from collections.abc import Iterable
from pathlib import Path

from gridtweak._released.merged import MERGED
from gridtweak.formats.folder import files_in

_TEMPORARY_FOLDER = re.compile(r"\.gridtweak-[a-z0-9_]{8}")
_SUBFOLDERS = {"new", "old"}  # all that such a temporary folder holds
_SITE_FILE = re.compile(
    r"(_static|_sphinx_design_static|_images|notebooks|assignments|reference)/.*"
    r"|(search|genindex|py-modindex|prf-prf)\.html|searchindex\.js|objects\.inv|\.buildinfo"
    r"|(scorecard|ac_and_dc|elsewhere|single_outages)\.csv"
)
_STUDY_FILE = re.compile(r"study\.ipynb|(buses|lines|worst_attacks|line_counts|gains|placements)\.csv")
_COPYING_S = 5  # a run wrote all its files within this time


def remove_partial_runs(cache: Path) -> None:
    for part in cache.glob("*.part"):
        part.unlink()


def remove_temporary_folders(out: Path) -> None:
    for folder in _temporary_folders(out):
        shutil.rmtree(folder, ignore_errors=True)  # one that stays is in nobody's way


def lost_from_manifest(manifest: Path, pages: Iterable[str]) -> set[str]:
    """The files that an emptied manifest should list, given the book's pages. Any changed since is left out."""
    if not manifest.is_file() or manifest.stat().st_size > 0:
        return set()
    out = manifest.parent
    emptied_at = manifest.stat().st_mtime
    written_at = {name: (out / name).lstat().st_mtime for name in files_in(out)}
    written_at = {name: time for name, time in written_at.items() if time <= emptied_at}
    # The killed run had checked that the names in its temporary folder were ours to replace.
    staged: set[str] = set()
    for folder in _temporary_folders(out):
        for subfolder in _SUBFOLDERS:
            staged.update(files_in(folder / subfolder))
    return (staged & set(written_at)) | _written_with_the_front_page(written_at, pages)


def _temporary_folders(out: Path) -> list[Path]:
    named = [path for path in out.iterdir() if _TEMPORARY_FOLDER.fullmatch(path.name)]
    folders = [path for path in named if path.is_dir() and not path.is_symlink()]
    return [path for path in folders if {part.name for part in path.iterdir()} <= _SUBFOLDERS]


def _written_with_the_front_page(written_at: dict[str, float], pages: Iterable[str]) -> set[str]:
    """The files that are as old as `index.html`, and have a name that those releases used."""
    if "index.html" not in written_at:
        return set()
    names = {name for name, time in written_at.items() if abs(time - written_at["index.html"]) <= _COPYING_S}
    page_files = {f"{page}.{suffix}" for page in [*pages, *MERGED] for suffix in ("html", "ipynb")}
    tables = set(filter(_STUDY_FILE.fullmatch, names)) if "study.ipynb" in names else set()
    return (names & page_files) | set(filter(_SITE_FILE.fullmatch, names)) | tables
