"""Kills, rivals and full disks, for everything that writes a folder."""

import errno
import itertools
import os
import shutil
import subprocess
import sys
import threading
import time
from contextlib import suppress

import nbformat
import psutil
import pytest

import gridtweak as gt
from gridtweak.formats.folder import held
from gridtweak.publish import cache, course
from gridtweak.publish.cli import main
from gridtweak.publish.files.disk import DiskFull
from gridtweak.publish.files.output import MANIFEST, check_folder, publish

SITES = {
    "first": ["index.html", "first.ipynb", "_static/a.css", "first/deep/a.csv"],
    "second": ["index.html", "second.ipynb", "_static/a.css", "second/a.csv"],
    "third": ["index.html", "third.ipynb"],
}
CHANGES = {"open", "os.mkdir", "os.rename", "os.remove", "os.rmdir"}  # Python's audit events
WATCHERS = []


def tell_watcher(event, arguments):
    if WATCHERS and event in CHANGES:
        watcher = WATCHERS.pop()  # so that it does not see its own steps
        try:
            watcher(event, arguments)
        finally:
            WATCHERS.append(watcher)


sys.addaudithook(tell_watcher)


def watched(action, watcher):
    WATCHERS.append(watcher)
    try:
        action()
    finally:
        WATCHERS.clear()


def tree(folder):
    """Every file's content, and None for every folder."""
    paths = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*")}
    return {name: path.read_bytes() if path.is_file() else None for name, path in paths.items()}


def visible(folder):
    return {name: data for name, data in tree(folder).items() if data and not name.startswith(".")}


def left_by_kills(action, folder):
    """A copy of the folder as a kill would leave it, for each state that it passes through."""
    states, copies = [], []

    def copy(event, arguments):
        if folder.exists() and tree(folder) not in states:
            states.append(tree(folder))
            copies.append(shutil.copytree(folder, folder.with_name(f"{folder.name}-{len(copies)}")))

    watched(action, copy)
    return copies


@pytest.fixture
def sites(tmp_path):
    for site, names in SITES.items():
        for name in names:
            (tmp_path / site / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / site / name).write_text(site)
    return {site: tmp_path / site for site in SITES}


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/mine.csv").write_text("mine")
    return tmp_path / "out"


def holds_only(folder, site):
    found = tree(folder)
    listed = found.pop(MANIFEST).decode().split()
    return found == tree(site) | {"mine.csv": b"mine"} and set(listed) == set(SITES[site.name])


@pytest.mark.parametrize("earlier", [[], ["first"]])
def test_a_kill_at_any_step_leaves_no_mix_and_the_next_run_clears_up(sites, out, earlier):
    for site in earlier:
        publish(sites[site], out)
    killed = left_by_kills(lambda: publish(sites["second"], out), out)
    assert len(killed) > 15
    for folder in killed:
        ours = {name: data.decode() for name, data in visible(folder).items() if name != "mine.csv"}
        assert len(set(ours.values())) <= 1
        assert "index.html" not in ours or set(ours) == set(SITES[ours["index.html"]])
        publish(sites["third"], folder)
        assert holds_only(folder, sites["third"])


@pytest.mark.slow
def test_clearing_up_can_be_killed_too_and_ends_with_one_whole_run(sites, out):
    publish(sites["first"], out)
    for folder in left_by_kills(lambda: publish(sites["second"], out), out):
        for again in left_by_kills(lambda folder=folder: check_folder(folder), folder):
            check_folder(again)
            assert holds_only(again, sites["first"]) or holds_only(again, sites["second"])


def test_a_file_that_was_edited_after_a_kill_is_kept(sites, out):
    killed = left_by_kills(lambda: publish(sites["first"], out), out)
    folder = next(folder for folder in killed if (folder / "first.ipynb").exists())
    (folder / "first.ipynb").write_text("an evening's work")
    publish(sites["third"], folder)
    assert (folder / "first.ipynb").read_text() == "an evening's work"


@pytest.fixture
def short_course(monkeypatch):
    monkeypatch.setattr(course, "assignments", lambda: ["assignments/1-flow"])


def test_a_killed_course_is_whole_or_makes_way_for_another_seed(tmp_path, short_course):
    course.write_course(other := tmp_path / "other", 2)
    folder = tmp_path / "course"
    refused = 0
    killed = left_by_kills(lambda: course.write_course(folder, 1), folder)
    for copy in killed:
        refused += main(["course", str(copy), "--seed", "2"]) == 2
        assert tree(copy) in (tree(folder), tree(other))
    assert 0 < refused < len(killed)


def test_a_killed_save_never_joins_the_tables_of_two_grids(tmp_path):
    six, five = gt.load_case("six"), gt.load_case("pjm5")
    gt.save_case(six, folder := tmp_path / "grid")
    before = tree(folder)
    for copy in left_by_kills(lambda: gt.save_case(five, folder, overwrite=True), folder):
        assert visible(copy).items() <= before.items() or visible(copy).items() <= tree(folder).items()
        gt.save_case(six, copy, overwrite=True)
        assert tree(copy) == before


def test_a_killed_cache_holds_only_whole_runs(tmp_path):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell("Text.")])
    folder, name = tmp_path / "cache", f"delay.{'0' * 16}.ipynb"
    for copy in left_by_kills(lambda: cache._save(notebook, folder / name), folder):
        (copy / "delay.part").write_text("left by an earlier release")
        cache._clear_up(copy)
        assert tree(copy) in ({}, tree(folder))
    assert cache._load(folder / name) == notebook


def test_a_writer_waits_its_turn(sites, out):
    rival = threading.Thread(target=publish, args=(sites["first"], out))
    tried = threading.Semaphore(0)

    def count_tries(event, arguments):
        if threading.current_thread() is rival and str(arguments[0]).endswith(".gridtweak-lock"):
            tried.release()

    def wait_for_tries():
        rival.start()
        for _ in range(6):
            assert tried.acquire(timeout=60)

    with held(out):
        watched(wait_for_tries, count_tries)
        assert visible(out) == {"mine.csv": b"mine"}
    rival.join()
    assert holds_only(out, sites["first"])


@pytest.mark.slow
def test_rival_processes_all_succeed_and_never_mix(sites, out):
    code = """
import sys
from pathlib import Path
from gridtweak.formats.folder import files_in, held
from gridtweak.publish.files.output import check_folder, publish
built, out = map(Path, sys.argv[1:])
for _ in range(40):
    check_folder(out)
    publish(built, out)
    with held(out):
        texts = {(out / name).read_text() for name in files_in(out) if not name.startswith(".")}
    assert len(texts - {"mine"}) == 1, texts
"""
    rivals = [subprocess.Popen([sys.executable, "-c", code, site, out]) for site in sites.values()]
    assert [rival.wait() for rival in rivals] == [0, 0, 0]
    assert any(holds_only(out, site) for site in sites.values())


def test_a_drive_without_locks_is_still_written(sites, out, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))

    monkeypatch.setattr("filelock.FileLock.acquire", refuse)
    publish(sites["first"], out)
    assert holds_only(out, sites["first"])


def test_the_list_of_files_cannot_reach_outside_the_folder(sites, out):
    (out / MANIFEST).write_text(f"../first/index.html\n{sites['first'] / 'first.ipynb'}\n\n.\n")
    publish(sites["third"], out)
    assert holds_only(out, sites["third"]) and len(visible(sites["first"])) == len(SITES["first"])


def test_an_earlier_releases_temporary_folder_is_removed_and_no_other(sites, out):
    publish(sites["first"], out)
    shutil.copytree(sites["second"], out / ".gridtweak-a1b2_c3d/new")
    (out / ".gridtweak-00000000").mkdir()
    (notes := out / ".gridtweak-my_notes").mkdir()
    (notes / "a.txt").write_text("mine")
    publish(sites["third"], out)
    assert (notes / "a.txt").read_text() == "mine"
    shutil.rmtree(notes)
    assert holds_only(out, sites["third"])


@pytest.mark.parametrize("temporary", [[], [".gridtweak-a1b2_c3d/new"]])
def test_a_list_that_an_earlier_releases_kill_emptied_is_made_again(sites, out, temporary):
    for name in ("index.html", "delay.ipynb", "_static/a.css", "buses.csv", "gains.ipynb", "ac.ipynb"):
        (out / name).parent.mkdir(exist_ok=True)
        (out / name).write_text("earlier")
    for name in temporary:
        (out / name).mkdir(parents=True)
    (out / MANIFEST).write_text("")
    for name, hours in (("gains.ipynb", -1), ("ac.ipynb", 1)):  # the user's, from before and after
        os.utime(out / name, (time.time() + 3600 * hours,) * 2)
    publish(sites["third"], out)
    for name in ("buses.csv", "gains.ipynb", "ac.ipynb"):
        (out / name).unlink()
    assert holds_only(out, sites["third"])


def full_at(step, folder):
    """A watcher that fails one of the steps that need room."""
    steps = itertools.count()

    def fail(event, arguments):
        is_read = event == "open" and not arguments[2] & os.O_CREAT
        needs_room = event in ("open", "os.mkdir", "os.rename") and not is_read
        if needs_room and str(folder / "x")[:-1] in str(arguments[0]) and next(steps) == step:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    return fail


def test_a_disk_that_fills_at_any_step_is_one_message_and_changes_nothing(sites, out):
    messages = []
    for step in range(60):
        publish(sites["first"], out)
        try:
            watched(lambda: publish(sites["second"], out), full_at(step, out))
        except DiskFull as error:
            messages.append(str(error))
            assert holds_only(out, sites["first"])
    assert 20 < len(messages) < 60
    assert set(messages) == {
        f"The disk that holds {out} is full. Free some space, or choose a folder on another disk."
    }


def test_a_full_disk_leaves_no_part_of_a_course(tmp_path, short_course, capsys):
    statuses = []
    watched(lambda: statuses.append(main(["course", str(tmp_path)])), full_at(8, tmp_path))
    (said,) = capsys.readouterr().err.splitlines()
    assert statuses == [1] and "is full. Free some space" in said and tree(tmp_path) == {}


def test_a_full_disk_under_the_cache_is_said_once(tmp_path, monkeypatch, capsys):
    def pretend(runs):
        for run in runs:
            run.notebook.metadata["papermill"] = {"duration": 0}
            yield run.name, run.notebook

    def fail(*_):
        raise OSError(errno.EDQUOT, os.strerror(errno.EDQUOT))

    monkeypatch.setattr(cache, "execute_all", pretend)
    monkeypatch.setattr(nbformat, "write", fail)
    assert len(cache.run_changed(tmp_path, quick=True)) > 20
    assert capsys.readouterr().err.count("is full. Free some space") == 1 and tree(tmp_path) == {}


@pytest.mark.slow
def test_a_full_temporary_folder_is_one_message(tmp_path, monkeypatch, capsys):
    def fail(*_, **__):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(shutil, "copyfile", fail)
    assert main(["run", "circuit", "--out", str(tmp_path / "out")]) == 1
    *_, said = capsys.readouterr().err.splitlines()
    assert said.startswith(f"gridtweak: The disk that holds {tmp_path} is full") and "TMPDIR" in said
    assert tree(tmp_path) == {}


@pytest.mark.slow
def test_a_killed_run_leaves_no_kernel_no_worker_and_no_temporary_folder(tmp_path):
    cell = """
import subprocess, sys, time
worker = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
print("working", file=sys.stderr, flush=True)
time.sleep(600)
"""
    code = f"""
import sys, nbformat
from gridtweak.publish import chapters, kernels
notebook = chapters.read("circuit")
notebook.cells = [nbformat.v4.new_code_cell({cell!r})]
kernels.execute(kernels.Run("slow", notebook, {{}}, sys.stdout))
"""
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, env=environment) as run:
        assert run.stdout.readline().strip() == b"working"
        started = psutil.Process(run.pid).children(recursive=True)
        assert len(started) >= 3 and tree(tmp_path)
        run.kill()
    for _ in range(600):
        if not any(map(is_alive, started)):
            break
        time.sleep(0.1)
    assert not any(map(is_alive, started)) and tree(tmp_path) == {}


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False
