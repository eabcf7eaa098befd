"""Running notebooks through papermill, in kernels that we start and stop."""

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
from gridtweak.publish.disk import DiskFull, says_full
from gridtweak.publish.output import OUT_OF_MEMORY, report
from gridtweak.publish.scratch import scratch_folder
from gridtweak.running import QUIET

_ENVIRONMENT = dict.fromkeys((QUIET, "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# What matplotlib says of the user's settings as it loads is no part of a chapter.
_FRESH = "get_ipython().reset(); __import__('matplotlib.figure')"
_SECTION = re.compile(r"^## (.*)", re.MULTILINE)
_SIZES = ("k", "devices", "most_devices", "small_devices", "trials", "draws")  # what the time grows with
_PATIENCE_S = 30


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
        first = runs[: min(joblib.cpu_count(), 4)]
        kernels = [_start_kernel(folder / f"{place}.json", run.progress) for place, run in enumerate(first)]
        yield from _share_out(runs, kernels)


def _share_out(runs: Sequence[Run], kernels: list[KernelManager]) -> Iterator[tuple[str, Notebook]]:
    idle: SimpleQueue[KernelManager] = SimpleQueue()
    for kernel in kernels:
        idle.put(kernel)

    def in_turn(run: Run) -> tuple[str, Notebook]:
        kernel = idle.get()
        try:
            return run.name, _execute(run, kernel)
        finally:
            idle.put(kernel)

    pool = ThreadPoolExecutor(max(1, len(kernels)))
    try:
        for finished in as_completed([pool.submit(in_turn, run) for run in runs]):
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
    bars = {QUIET: ""} if progress and progress.isatty() else {}
    environment = os.environ | _ENVIRONMENT | bars
    environment["IPYTHONDIR"] = str(connection_file.with_suffix(""))  # with a full home, it could not start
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
        client.execute(_FRESH, silent=True, reply=True, timeout=120)
    finally:
        client.stop_channels()
    with _announced(run) as on_cell:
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
def _announced(run: Run) -> Iterator[Callable[..., None] | None]:
    """A hook that names each section as it starts. A long rerun is told once how to shorten it."""
    if not run.sections:
        yield None
        return
    text = "\n".join(cell.source for cell in run.notebook.cells if cell.cell_type == "markdown")
    titles = _SECTION.findall(text)
    started = time.monotonic()

    def on_cell(cell: Any, **_: Any) -> None:
        for title in _SECTION.findall(cell.source) if cell.cell_type == "markdown" else ():
            report(f"[{titles.index(title) + 1}/{len(titles)}, {time.monotonic() - started:.0f} s] {title}")

    values = defaults(run.notebook) | run.parameters
    sizes = " or ".join(f"{name} (now {values[name]})" for name in _SIZES if name in values)
    hint = Timer(_PATIENCE_S, report, [f"Still working. For a shorter run, press Ctrl-C and lower {sizes}."])
    if run.rerun and sizes:
        hint.start()
    try:
        yield on_cell
    finally:
        hint.cancel()


def _explained(run: Run, error: papermill.PapermillExecutionError) -> GridtweakError:
    """One message. Only a fault of our own shows its traceback."""
    said = " ".join(error.evalue.split())
    if error.ename.endswith("MemoryError"):
        return BuildError(f"In {run.name!r}: {OUT_OF_MEMORY}")
    if says_full(said):
        return DiskFull(f"In {run.name!r}: {_full_disk(error)}")
    if error.ename in _names(InputError):
        advice = "" if said.startswith("The parameter") else _suspects(run, error.source)
        return InputError(f"In {run.name!r}: {said}{advice}")
    if error.ename in _names(GridtweakError):
        return BuildError(f"In {run.name!r}: {said}")
    if run.rerun:
        failed = f"Chapter {run.name!r} cannot run with these parameters ({error.ename}: {said[:200]})."
        return InputError(failed + _suspects(run, error.source))
    trace = re.sub(r"\x1b\[[0-9;]*m", "", "\n".join(error.traceback))
    return BuildError(f"Chapter {run.name!r} failed in this cell:\n\n{error.source}\n\n{trace}")


def _full_disk(error: papermill.PapermillExecutionError) -> str:
    if re.search(r"numba.core.caching", "".join(error.traceback)):
        return (
            "The disk that holds the compiled search is full. Free some space, "
            "or set NUMBA_CACHE_DIR to a folder on another disk."
        )
    return f"A disk is full ({error.evalue[:200]}). Free some space, and run it again."


def _names(kind: type) -> set[str]:
    return {kind.__name__}.union(*map(_names, kind.__subclasses__()))


def _suspects(run: Run, code: str) -> str:
    """The parameters that were given. With another case, also the failing cell's lists, which may name lines."""
    if not run.rerun:
        return ""
    values = defaults(run.notebook) | run.parameters
    lists = [name for name in values if isinstance(values[name], list) and re.search(rf"\b{name}\b", code)]
    names = dict.fromkeys([*(lists if "case" in run.parameters else ()), *run.parameters])
    shown = (f"{name} (now {values[name]!r})" for name in names)
    return f" Use -p to change {' or '.join(shown)}."
