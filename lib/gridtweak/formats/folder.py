"""Changing several files of a folder as one step, whatever else runs and whenever we are killed.

The old files all leave before a new one arrives, so the folder never holds some of each.
A change that did not finish is undone by whoever holds the folder next.
"""

import errno
import hashlib
import json
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from gridtweak.grid.errors import InputError

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_NO_LOCKS = (errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP)  # as on some network drives
_LOCK = ".gridtweak-lock"
_SWAP = ".gridtweak-swap"  # inside the folder, as only a move within one disk is atomic
# The parts of the swap folder:
_NEW = "new"  # files that have yet to arrive
_OLD = "old"  # files that have left; the change is unfinished for as long as this exists
_ARRIVALS = "arrivals.json"  # each new file's digest, while they arrive


@contextmanager
def held(folder: Path) -> Iterator[None]:
    """Wait for any other writer, and undo what a killed one left. The folder is made if need be."""
    from filelock import FileLock  # slow to import, and reading a grid does not need it

    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(folder / _LOCK))
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                raise
        stack.callback(_remove_lock, folder)
        _undo_unfinished_swap(folder)
        yield


def _remove_lock(folder: Path) -> None:
    """Delete the lock file while it is still held, so that a waiting process locks a new one."""
    with suppress(OSError):  # Windows cannot delete an open file; there, filelock removes it
        (folder / _LOCK).unlink()


@contextmanager
def replacing(folder: Path, old: Iterable[str] = ()) -> Iterator[Path]:
    """An empty folder to write in. Its files then take the place of `old` in `folder`, which must be held."""
    swap = folder / _SWAP
    try:
        (swap / _NEW).mkdir(parents=True)
        yield swap / _NEW
        _exchange(folder, old)
    finally:
        _undo_unfinished_swap(folder)


def files_in(folder: Path) -> list[str]:
    """Relative names, in the order in which they should arrive."""
    return _in_arrival_order(
        path.relative_to(folder).as_posix() for path in folder.rglob("*") if _is_file(path)
    )


def _in_arrival_order(names: Iterable[str]) -> list[str]:
    """Our hidden list of files comes first. The front page comes last, so that all it links to is there."""
    return sorted(names, key=lambda name: (not name.startswith(".gridtweak"), name == "index.html", name))


def _is_file(path: Path) -> bool:
    return path.is_symlink() or path.is_file()


def _exchange(folder: Path, old: Iterable[str]) -> None:
    """Move the old files out, and the new ones in. The last rename marks the change as finished."""
    swap = folder / _SWAP
    arrivals = {name: _digest(swap / _NEW / name) for name in files_in(swap / _NEW)}
    leaving = _in_arrival_order(name for name in {*old, *arrivals} if _is_file(folder / name))
    (swap / "draft").write_text(json.dumps(arrivals), encoding="utf-8")
    (swap / _OLD).mkdir()
    for name in reversed(leaving):
        with _explaining_move_errors(folder / name):
            _move(name, folder, swap / _OLD)
    (swap / "draft").replace(swap / _ARRIVALS)
    for name in arrivals:
        with _explaining_move_errors(folder / name):
            _move(name, swap / _NEW, folder)
    _drop_empty_folders(folder, leaving)
    (swap / _OLD).replace(swap / "dropped")


def _undo_unfinished_swap(folder: Path) -> None:
    """Undo an unfinished change, and clear up. Each step may be repeated, as this too can be killed."""
    swap = folder / _SWAP
    if swap.is_symlink():
        raise InputError(f"{swap} is in the way, and gridtweak did not write it. Move it.")
    if (swap / _OLD).is_dir():
        _take_back_arrivals(folder)
        for name in files_in(swap / _OLD):
            if not _is_file(folder / name):
                _move(name, swap / _OLD, folder)
    if swap.is_dir():
        shutil.rmtree(swap)


def _take_back_arrivals(folder: Path) -> None:
    record = folder / _SWAP / _ARRIVALS
    if not record.exists():
        return
    arrivals = json.loads(record.read_text(encoding="utf-8"))
    names = [name for name in reversed(arrivals) if is_inside(name, folder)]
    for name in names:
        # Keep a file that somebody has edited since it arrived.
        if (folder / name).is_file() and _digest(folder / name) == arrivals[name]:
            (folder / name).unlink()
    _drop_empty_folders(folder, names)
    record.unlink()


def is_inside(name: str, folder: Path) -> bool:
    """Whether a name stays within the folder. It comes from a stored list, which anyone may have edited."""
    is_plain = not Path(name).anchor and ".." not in Path(name).parts
    return is_plain and (folder / name).resolve().is_relative_to(folder.resolve())


def _move(name: str, source: Path, target: Path) -> None:
    (target / name).parent.mkdir(parents=True, exist_ok=True)
    (source / name).replace(target / name)


@contextmanager
def _explaining_move_errors(path: Path) -> Iterator[None]:
    """Name the file that cannot be moved. The usual cause is that Windows has it open."""
    try:
        yield
    except OSError as error:
        if error.errno in NO_ROOM:
            raise
        raise InputError(
            f"{path} cannot be replaced ({error.strerror or error}). Close any program that has it "
            "open, or choose another output folder. The earlier output is as it was."
        ) from None


def _drop_empty_folders(folder: Path, names: Iterable[str]) -> None:
    parents = {parent for name in names for parent in Path(name).parents[:-1]}
    for parent in sorted(parents, reverse=True):
        with suppress(OSError):  # it still holds files, or is already gone
            (folder / parent).rmdir()


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
