"""Machines that are set up otherwise than ours."""

import io
import os
import subprocess
import sys

import nbformat
import pytest
from nbclient import NotebookClient
from numba import njit

import gridtweak as gt
from gridtweak import running
from gridtweak.outages import compiled

COMMAND = "import sys; from gridtweak.publish.cli import main; sys.exit(main())"
MATPLOTLIBRC = """\
font.family: No Such Font
text.usetex: True
axes.facecolor: black
savefig.bbox: tight
no.such.key: 1
"""


def python(folder, code, *arguments, **environment):
    command = [sys.executable, "-c", code, *arguments]
    done = subprocess.run(command, cwd=folder, env=os.environ | environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()[-3000:]
    return done


@pytest.mark.slow
def test_an_accented_path_in_the_c_locale_and_a_strange_matplotlibrc(tmp_path):
    (tmp_path / "matplotlibrc").write_text(MATPLOTLIBRC)
    gt.save_case(gt.load_case("six"), tmp_path / "réseau")
    arguments = ["run", "power-flow", "-p", "case", "réseau", "-p", "line", "2", "--out", "été"]
    done = python(tmp_path, COMMAND, *arguments, LC_ALL="C", PYTHONUTF8="0")
    assert "réseau" in (tmp_path / "été/index.html").read_text(encoding="utf-8")
    assert b"findfont" not in done.stderr


@pytest.mark.slow
def test_the_search_needs_no_folder_for_numbas_cache(tmp_path):
    code = """
from numba.core import caching
caching.CacheImpl._locator_classes = []  # none finds a folder, as when all are read-only
import gridtweak as gt
print(round(gt.worst_case(gt.load_case("rts96"), gt.Threat(2)).shed_mw))
"""
    assert python(tmp_path, code).stdout.strip() == b"194"


def test_a_bar_is_only_for_a_person_and_never_on_a_notebooks_standard_error():
    code = """
from gridtweak.running import progress
print(progress("work", 1).disable)
get_ipython().get_parent()["content"]["allow_stdin"] = True  # as JupyterLab sends it
with progress("work", 1) as bar:
    bar.refresh()
"""
    notebook = NotebookClient(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])).execute()
    outputs = notebook.cells[0].outputs
    text = "".join(output.text for output in outputs)
    assert {output.name for output in outputs} == {"stdout"} and text.startswith("True") and "work" in text


def test_a_person_is_told_when_a_kernel_compiles(monkeypatch):
    def double(number):
        return 2 * number

    screen = io.StringIO()
    monkeypatch.setattr(running, "_watched_stream", lambda: screen)
    assert njit(double)(2) == 4 and not screen.getvalue()  # somebody else's
    double.__module__ = compiled.__name__
    assert njit(double)(2) == 4 and "Compiling" in screen.getvalue()
