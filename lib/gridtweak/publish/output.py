"""Writing into the user's folder: all or nothing, and never over a file that is not ours."""

import os
import shutil
import signal
import sys
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gridtweak.grid.errors import InputError

OUT_OF_MEMORY = "There is not enough memory. Try a smaller k or a smaller grid, or close other programs."
MANIFEST = ".gridtweak-files"  # one relative path a line: what we wrote, and so may replace


def check_folder(out: Path, names: Iterable[str] = ("index.html",)) -> None:
    """Refuse a folder that we cannot write to, or in which these names are someone else's."""
    nearest = next(folder for folder in (out, *out.absolute().parents) if os.path.lexists(folder))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest} is not a folder that can be written to. Choose another output folder.")
    ours = _manifest(out)
    for name in names:
        blocked = [out / parent for parent in Path(name).parents if (out / parent).is_file()]
        if blocked or (out / name).is_dir() or (os.path.lexists(out / name) and name not in ours):
            raise InputError(
                f"{blocked[0] if blocked else out / name} is in the way, and gridtweak did not write it. "
                "Move it, or choose another output folder."
            )


def publish(built: Path, out: Path) -> None:
    """Make `out` hold the files of `built` in place of those that we wrote before."""
    names = sorted(path.relative_to(built).as_posix() for path in built.rglob("*") if path.is_file())
    check_folder(out, names)
    out.mkdir(parents=True, exist_ok=True)
    old = _manifest(out)
    # Copy first, beside the target: a full disk then fails before anything has changed.
    with tempfile.TemporaryDirectory(dir=out, prefix=".gridtweak-") as folder:
        new = Path(shutil.copytree(built, Path(folder, "new"), copy_function=shutil.copyfile))
        saved = Path(folder, "old")
        for name in filter(lambda name: (out / name).is_file(), names):
            (saved / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(out / name, saved / name)
        with _uninterrupted():
            _write_manifest(out, old | set(names))
            try:
                _swap(names, new, saved, out)
                for name in old - set(names):
                    with suppress(OSError):
                        (out / name).unlink()
                        os.removedirs((out / name).parent)
            finally:
                _write_manifest(out, [name for name in old | set(names) if (out / name).exists()])


def _swap(names: list[str], new: Path, saved: Path, out: Path) -> None:
    """Move in every new file, or put back the saved ones. Windows will not replace a file that is open."""
    for count, name in enumerate(names):
        try:
            (out / name).parent.mkdir(parents=True, exist_ok=True)
            (new / name).replace(out / name)
        except OSError as error:
            for done in names[:count]:
                if (saved / done).exists():
                    (saved / done).replace(out / done)
                else:
                    (out / done).unlink()
            raise InputError(
                f"{out / name} cannot be replaced ({error.strerror or error}). Close any program that has it "
                "open, or choose another output folder. The earlier output is as it was."
            ) from None


def _manifest(out: Path) -> set[str]:
    if not (out / MANIFEST).is_file():
        return set()
    names = (out / MANIFEST).read_text(encoding="utf-8", errors="replace").splitlines()
    return {name for name in names if (out / name).resolve().is_relative_to(out.resolve())}


def _write_manifest(out: Path, names: Iterable[str]) -> None:
    (out / MANIFEST).write_text("".join(f"{name}\n" for name in sorted(names)), encoding="utf-8")


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """The swap takes milliseconds, and half of it would be worse than either whole."""
    stoppers = (
        (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    )
    before = {number: signal.signal(number, signal.SIG_IGN) for number in stoppers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def report(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
