"""Running notebooks through papermill, in Jupyter kernels that we start and stop."""

import os
import re
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from pathlib import Path
from queue import SimpleQueue
from threading import Timer
from typing import Any, NamedTuple, TextIO

import joblib
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager
from nbclient.exceptions import DeadKernelError

from gridtweak.grid.errors import GridtweakError, InputError
from gridtweak.publish.chapters import BuildError, Notebook, defaults
from gridtweak.publish.files.disk import DiskFull, says_full
from gridtweak.publish.files.scratch import scratch_folder
from gridtweak.publish.terminal import OUT_OF_MEMORY, report
from gridtweak.running import QUIET

_ENVIRONMENT = dict.fromkeys((QUIET, "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Run before each chapter. Importing matplotlib here keeps its warnings about the user's settings off the page.
_RESET_CODE = "get_ipython().reset(); __import__('matplotlib.figure')"
_SECTION = re.compile(r"^## (.*)", re.MULTILINE)
_SIZE_PARAMETERS = (
    "k",
    "devices",
    "most_devices",
    "small_devices",
    "trials",
    "draws",
)  # what the time grows with
_PATIENCE_S = 30  # after this, a rerun is told how to shorten it
_MOST_KERNELS = 4


class Run(NamedTuple):
    name: str
    notebook: Notebook
    parameters: dict[str, Any]
    progress: TextIO | None = None  # where the cells' standard error goes as they run
    rerun: bool = False  # with a reader's own parameters, which are then the likely cause of an error
    sections: bool = False  # say at the terminal which section is running


def execute(run: Run) -> Notebook:
    return dict(execute_all([run]))[run.name]


def execute_all(runs: Sequence[Run]) -> Iterator[tuple[str, Notebook]]:
    """Each executed notebook as it finishes. An error or an interrupt stops them all."""
    with scratch_folder() as folder:
        first = runs[: min(joblib.cpu_count(), _MOST_KERNELS)]
        kernels = [_start_kernel(folder / f"{place}.json", run.progress) for place, run in enumerate(first)]
        yield from _execute_in_parallel(runs, kernels)


def _execute_in_parallel(runs: Sequence[Run], kernels: list[KernelManager]) -> Iterator[tuple[str, Notebook]]:
    idle: SimpleQueue[KernelManager] = SimpleQueue()
    for kernel in kernels:
        idle.put(kernel)

    def on_next_idle(run: Run) -> tuple[str, Notebook]:
        kernel = idle.get()
        try:
            return run.name, _execute(run, kernel)
        finally:
            idle.put(kernel)

    pool = ThreadPoolExecutor(max(1, len(kernels)))
    try:
        for finished in as_completed([pool.submit(on_next_idle, run) for run in runs]):
            yield finished.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for kernel in kernels:
            kernel.shutdown_kernel(now=True)
        pool.shutdown()


def _start_kernel(connection_file: Path, progress: TextIO | None) -> KernelManager:
    kernel = KernelManager(
        connection_file=str(connection_file),
        kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),  # this Python, whatever else is registered
        client_class="jupyter_client.asynchronous.AsyncKernelClient",
    )
    environment = os.environ | _ENVIRONMENT
    if progress and progress.isatty():  # someone is watching, so show progress bars
        environment[QUIET] = ""
    # IPython cannot start if its folder is on a full disk, as the user's home may be.
    environment["IPYTHONDIR"] = str(connection_file.with_suffix(""))
    environment.pop("JPY_PARENT_PID", None)  # that of a notebook from which we were started
    kernel.start_kernel(
        extra_arguments=["--HistoryManager.hist_file=:memory:"],
        independent=True,  # if we are killed, the sweeper must find it alive to find its workers
        env=environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    return kernel


def _execute(run: Run, kernel: KernelManager) -> Notebook:
    """Imports take longer than most chapters, so a kernel is wiped and used again."""
    client = kernel.blocking_client()
    client.start_channels()
    try:
        client.wait_for_ready(timeout=120)
        client.execute(_RESET_CODE, silent=True, reply=True, timeout=120)
    finally:
        client.stop_channels()
    with _section_reporter(run) as on_cell:
        try:
            executed = papermill.execute_notebook(
                run.notebook,
                None,
                run.parameters,
                km=kernel,
                progress_bar=False,
                request_save_on_cell_execute=False,
                stderr_file=run.progress,
                on_cell_start=on_cell,
            )
        except papermill.PapermillExecutionError as error:
            raise _explained(run, error) from None
        except DeadKernelError:
            raise BuildError(
                f"The kernel died in chapter {run.name!r}. It may have run out of memory."
            ) from None
    for key in ("input_path", "output_path"):
        executed.metadata.papermill.pop(key, None)
    return executed


@contextmanager
def _section_reporter(run: Run) -> Iterator[Callable[..., None] | None]:
    """A hook that names each section as it starts. A long rerun is told once how to shorten it."""
    if not run.sections:
        yield None
        return
    text = "\n".join(cell.source for cell in run.notebook.cells if cell.cell_type == "markdown")
    titles = _SECTION.findall(text)
    started = time.monotonic()

    def on_cell(cell: Any, **_: Any) -> None:
        if cell.cell_type != "markdown":
            return
        for title in _SECTION.findall(cell.source):
            report(f"[{titles.index(title) + 1}/{len(titles)}, {time.monotonic() - started:.0f} s] {title}")

    values = defaults(run.notebook) | run.parameters
    sizes = " or ".join(f"{name} (now {values[name]})" for name in _SIZE_PARAMETERS if name in values)
    hint = Timer(_PATIENCE_S, report, [f"Still working. For a shorter run, press Ctrl-C and lower {sizes}."])
    if run.rerun and sizes:
        hint.start()
    try:
        yield on_cell
    finally:
        hint.cancel()


def _explained(run: Run, error: papermill.PapermillExecutionError) -> GridtweakError:
    """A cell's error as one message for the user. It has a traceback only if the fault seems to be the book's."""
    said = " ".join(error.evalue.split())
    if error.ename.endswith("MemoryError"):
        return BuildError(f"In {run.name!r}: {OUT_OF_MEMORY}")
    if says_full(said):
        return DiskFull(f"In {run.name!r}: {_full_disk_message(error)}")
    if error.ename in _class_names(InputError):
        advice = "" if said.startswith("The parameter") else _parameter_advice(run, error.source)
        return InputError(f"In {run.name!r}: {said}{advice}")
    if error.ename in _class_names(GridtweakError):
        return BuildError(f"In {run.name!r}: {said}")
    if run.rerun:
        failed = f"Chapter {run.name!r} cannot run with these parameters ({error.ename}: {said[:200]})."
        return InputError(failed + _parameter_advice(run, error.source))
    trace = re.sub(r"\x1b\[[0-9;]*m", "", "\n".join(error.traceback))
    return BuildError(f"Chapter {run.name!r} failed in this cell:\n\n{error.source}\n\n{trace}")


def _full_disk_message(error: papermill.PapermillExecutionError) -> str:
    if re.search(r"numba.core.caching", "".join(error.traceback)):
        return (
            "The disk that holds the compiled search is full. Free some space, "
            "or set NUMBA_CACHE_DIR to a folder on another disk."
        )
    return f"A disk is full ({error.evalue[:200]}). Free some space, and run it again."


def _class_names(kind: type) -> set[str]:
    """Of this class and all below it. Papermill gives only the name of an error's class."""
    return {kind.__name__}.union(*map(_class_names, kind.__subclasses__()))


def _parameter_advice(run: Run, code: str) -> str:
    """A sentence that names the parameters most likely to have made `code` fail."""
    if not run.rerun:
        return ""
    values = defaults(run.notebook) | run.parameters
    suspects = list(run.parameters)
    if "case" in run.parameters:  # a list that the cell uses may hold line numbers of the default grid
        lists = [
            name for name in values if isinstance(values[name], list) and re.search(rf"\b{name}\b", code)
        ]
        suspects = lists + suspects
    shown = (f"{name} (now {values[name]!r})" for name in dict.fromkeys(suspects))
    return f" Use -p to change {' or '.join(shown)}."
