"""Without a library for drawing or publishing, the reader is told what to install."""

import subprocess
import sys

import pytest

COMMANDS = {
    "book": ["book", "--out", "out"],
    "run": ["run", "circuit", "--out", "out"],
    "study": ["study", "six", "--out", "out"],
    "course": ["course", "out"],
}


def run_without(modules, code, folder):
    blocking = f"import sys; sys.modules.update(dict.fromkeys({modules.split()}))\n"
    return subprocess.run([sys.executable, "-c", blocking + code], cwd=folder, capture_output=True, text=True)


def command_without(modules, arguments, folder):
    code = f"from gridtweak.publish.cli import main; sys.exit(main({arguments}))"
    return run_without(modules, code, folder)


@pytest.mark.parametrize("use", ["import gridtweak.plots", "import gridtweak.page", "gt.plots", "gt.explore"])
def test_drawing_names_matplotlib(use, tmp_path):
    ran = run_without("matplotlib", f"import gridtweak as gt; {use}", tmp_path)
    error = ran.stderr.splitlines()[-1]
    assert "MissingLibrary" in error and error.endswith("Run `pip install matplotlib`.")


@pytest.mark.sweep(every=7)
@pytest.mark.parametrize(
    ("command", "module", "package"),
    [
        ("book", "papermill", "papermill"),
        ("book", "jupyter_book", "jupyter-book"),
        ("book", "yaml", "pyyaml"),
        ("run", "sphinx", "sphinx"),
        ("study", "jupytext", "jupytext"),
        ("study", "matplotlib", "matplotlib"),
        ("course", "jupytext", "jupytext"),
    ],
)
def test_a_command_says_one_line_and_writes_nothing(command, module, package, tmp_path):
    ran = command_without(module, COMMANDS[command], tmp_path)
    (message,) = ran.stderr.splitlines()
    requirement = '"jupyter-book<2"' if package == "jupyter-book" else package
    assert message.startswith("gridtweak: ") and message.endswith(f"Run `pip install {requirement}`.")
    assert ran.returncode == 1 and list(tmp_path.iterdir()) == []


def test_help_needs_none_of_them(tmp_path):
    ran = command_without("papermill jupytext nbformat sphinx jupyter_book matplotlib", ["--help"], tmp_path)
    assert ran.returncode == 0 and "usage: gridtweak" in ran.stdout
