"""Writing into the user's folder: all or nothing, and never over a file that is not ours."""

import os
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gridtweak._released import leftovers
from gridtweak.formats.folder import files_in, held, is_inside, replacing
from gridtweak.grid.errors import InputError
from gridtweak.publish import chapters
from gridtweak.publish.files.disk import writing_to

MANIFEST = ".gridtweak-files"  # one relative path a line: what we wrote, and so may replace


def check_folder(out: Path, names: Iterable[str] = ("index.html",)) -> None:
    """Refuse a folder that we cannot write to, or in which these names are someone else's."""
    if not os.path.lexists(out):  # a run that fails should not make it
        _check_writable(out)
        return
    with claimed(out):
        check_names(out, names)


def publish(built: Path, out: Path) -> None:
    """Make `out` hold the files of `built` in place of those that we wrote before."""
    names = files_in(built)
    with claimed(out):
        check_names(out, names)
        with _uninterrupted(), replacing(out, _manifest(out)) as new:
            for name in names:
                (new / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(built / name, new / name)
            _write_manifest(new, names)


@contextmanager
def claimed(out: Path) -> Iterator[None]:
    """Lock the folder against other runs, and clear up whatever a killed run left in it."""
    _check_writable(out)
    with writing_to(out, "choose a folder on another disk"), held(out):
        _mend_after_earlier_release(out)
        yield


def check_names(out: Path, names: Iterable[str]) -> None:
    """Refuse to write these names over anything that is not ours.

    Call it inside `claimed`, or another run's files could be taken for someone else's.
    """
    ours = _manifest(out)
    for name in names:
        path = out / name
        files_above = [out / parent for parent in Path(name).parents if (out / parent).is_file()]
        if files_above or path.is_dir() or (os.path.lexists(path) and name not in ours):
            raise InputError(
                f"{files_above[0] if files_above else path} is in the way, and gridtweak did not write it. "
                "Move it, or choose another output folder."
            )


def _check_writable(out: Path) -> None:
    nearest = next(folder for folder in (out, *out.absolute().parents) if os.path.lexists(folder))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest} is not a folder that can be written to. Choose another output folder.")


def _mend_after_earlier_release(out: Path) -> None:
    names = leftovers.lost_from_manifest(out / MANIFEST, chapters.pages())
    if names:
        with replacing(out) as new:
            _write_manifest(new, names)
    leftovers.remove_temporary_folders(out)


def _manifest(out: Path) -> set[str]:
    if not (out / MANIFEST).is_file():
        return set()
    names = (out / MANIFEST).read_text(encoding="utf-8", errors="replace").splitlines()
    return {name for name in names if is_inside(name, out)}


def _write_manifest(folder: Path, names: Iterable[str]) -> None:
    (folder / MANIFEST).write_text("".join(f"{name}\n" for name in sorted(names)), encoding="utf-8")


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ignore Ctrl-C for the brief last step. After an interrupt, the user is told that the earlier output stands."""
    before = {}
    if threading.current_thread() is threading.main_thread():  # no other thread may set a handler
        for number in (signal.SIGINT, signal.SIGTERM):
            before[number] = signal.signal(number, signal.SIG_IGN)
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
