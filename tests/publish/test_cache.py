import os

import nbformat
import pytest

from gridtweak.publish import cache


@pytest.mark.parametrize("package", ["casadi", "a_dependency_that_nobody_has_listed"])
def test_the_key_changes_with_any_packages_version(tmp_path, monkeypatch, package):
    (record := tmp_path / f"{package}-0.dist-info").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    digests = []
    for version in ("98", "99", "98"):
        (record / "METADATA").write_text(f"Name: {package}\nVersion: {version}\n")
        digests.append(cache._library_digest())
    assert digests[0] == digests[2] != digests[1]


def test_the_key_changes_with_any_file_of_the_library_but_not_with_compiled_ones(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_PACKAGE", tmp_path)
    before = cache._library_digest()
    (tmp_path / "__pycache__").mkdir()
    (tmp_path / "__pycache__/kernel.nbi").write_text("compiled")
    assert cache._library_digest() == before
    (tmp_path / "figure.mplstyle").write_text("font.size: 9")
    assert cache._library_digest() != before


def test_the_versions_page_names_the_solvers():
    assert all(f"| {name} | " in cache.versions_table() for name in ("casadi", "highspy", "pandapower"))


@pytest.mark.parametrize("text", ["", '{"cells": [', "{}"])
def test_a_damaged_run_is_as_good_as_none(tmp_path, text):
    (tmp_path / "run.ipynb").write_text(text)
    assert cache._load(tmp_path / "run.ipynb") is None


def test_a_chapters_three_newest_runs_are_kept(tmp_path):
    paths = [tmp_path / f"delay.{number:016x}.ipynb" for number in range(5)]
    for number, path in enumerate(paths):
        cache._save(nbformat.v4.new_notebook(), path)
        os.utime(path, (number, number))
    assert sorted(tmp_path.iterdir()) == paths[2:]
