"""What a killed run of an earlier release may have left: a temporary folder, and an emptied list of files."""

import re
from pathlib import Path

from gridtweak.formats.folder import files_in
from gridtweak.publish import chapters
from gridtweak.publish.merged import MERGED

_TEMPORARY = re.compile(r"\.gridtweak-[a-z0-9_]{8}")
_PARTS = {"new", "old"}
_SITE = re.compile(
    r"(_static|_sphinx_design_static|_images|notebooks|assignments|reference)/.*"
    r"|(search|genindex|py-modindex|prf-prf)\.html|searchindex\.js|objects\.inv|\.buildinfo"
    r"|(scorecard|ac_and_dc|elsewhere|single_outages)\.csv"
)
_STUDY = re.compile(r"study\.ipynb|(buses|lines|worst_attacks|line_counts|gains|placements)\.csv")
_COPYING_S = 5  # a run wrote all its files within this time


def temporary_folders(out: Path) -> list[Path]:
    named = [path for path in out.iterdir() if _TEMPORARY.fullmatch(path.name)]
    folders = [path for path in named if path.is_dir() and not path.is_symlink()]
    return [path for path in folders if {part.name for part in path.iterdir()} <= _PARTS]


def unlisted_files(out: Path, emptied_at: float) -> set[str]:
    """The files that were ours when the list was emptied. Any that has changed since is left out."""
    written_at = {name: (out / name).lstat().st_mtime for name in files_in(out)}
    written_at = {name: time for name, time in written_at.items() if time <= emptied_at}
    # The killed run had checked that the names in its temporary folder were ours to replace.
    staged = {name for path in temporary_folders(out) for part in _PARTS for name in files_in(path / part)}
    return (staged & set(written_at)) | _written_with_the_front_page(written_at)


def _written_with_the_front_page(written_at: dict[str, float]) -> set[str]:
    """Of the names that those releases used."""
    if "index.html" not in written_at:
        return set()
    names = {name for name, time in written_at.items() if abs(time - written_at["index.html"]) <= _COPYING_S}
    pages = {f"{page}.{suffix}" for page in [*chapters.pages(), *MERGED] for suffix in ("html", "ipynb")}
    tables = set(filter(_STUDY.fullmatch, names)) if "study.ipynb" in names else set()
    return (names & pages) | set(filter(_SITE.fullmatch, names)) | tables
