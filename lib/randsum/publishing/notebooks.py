"""Running one notebook, through papermill."""

import logging
import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar
from weakref import WeakSet

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError

from randsum.moved import LINES
from randsum.publishing.files import PublishingError, write_atomically

Notebook = Any  # nbformat's nested dictionaries


class OwnKernel(AsyncKernelManager):
    """Starts this very Python, whatever other kernel on the machine is called "python3"."""

    started: ClassVar[WeakSet["OwnKernel"]] = WeakSet()

    def __init__(self, **options: Any) -> None:
        super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)
        self.started.add(self)

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        # Notebooks run side by side, so each keeps its linear algebra to one thread.
        env = {"OMP_NUM_THREADS": "1", **options.pop("env", os.environ)}
        env.pop("MPLBACKEND", None)  # any backend but the kernel's own would lose the figures
        await super().start_kernel(**options, env=env)


def kill_kernels() -> None:
    """End every notebook that is running. A kernel does not get the terminal's Ctrl-C."""
    for kernel in list(OwnKernel.started):
        if process := getattr(kernel.provisioner, "process", None):
            process.kill()


def read(path: Path) -> Notebook:
    """Return the notebook, brought up to date if it was copied from an earlier release."""
    try:
        notebook = nbformat.read(path, as_version=4)  # type: ignore[no-untyped-call]
    except (ValueError, AttributeError, nbformat.ValidationError) as error:
        raise PublishingError(f"{path} is not a valid notebook: {error}") from None
    for cell in notebook.get("cells", ()):
        for old, new in LINES.items():
            cell.source = cell.get("source", "").replace(old, new)
    return notebook


def write(notebook: Notebook, path: Path) -> None:
    write_atomically(path, nbformat.writes(notebook) + "\n")  # type: ignore[no-untyped-call]


def run(
    path: Path,
    *,
    parameters: Mapping[str, Any] | None = None,
    progress: bool = False,
    stand_ins: Mapping[str, str] | None = None,
    figure_formats: tuple[str, ...] = ("png",),
) -> Notebook:
    """The notebook with fresh outputs, run in its own folder. The file is not changed.

    `stand_ins` gives for a tag the code to run in place of that cell's. It is not in the result.
    """
    source, own_code = read(path), {}
    for number, cell in enumerate(source.cells, 1):  # papermill adds cells of its own
        cell.metadata["number"] = number
        for tag in set(stand_ins or {}) & set(cell.metadata.get("tags", [])):
            own_code[number], cell.source = cell.source, (stand_ins or {})[tag]
    formats = [f"--InlineBackend.figure_formats={name}" for name in figure_formats]
    logging.getLogger("papermill").setLevel(logging.CRITICAL)  # we report a failure ourselves
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, "run.ipynb")  # papermill takes braces in a name for a template
        try:
            executed = papermill.execute_notebook(
                source,
                copy,
                parameters=dict(parameters or {}),
                kernel_name="python3",
                language="python",
                kernel_manager_class=OwnKernel,
                extra_arguments=["--log-level=CRITICAL", *formats],
                resources={"metadata": {"path": str(path.parent.resolve())}},  # the kernel's folder
                progress_bar=progress and {"desc": path.name, "leave": False},
            )
        except papermill.PapermillExecutionError as error:
            raise _failure(path, copy, f"{error.ename}: {error.evalue}") from None
        except DeadKernelError:
            raise _failure(path, copy, "the kernel died") from None
    for cell in executed.cells:
        cell.source = own_code.get(cell.metadata.get("number", 0), cell.source)
    return _without_timings(executed)


def _failure(path: Path, copy: Path, cause: str) -> PublishingError:
    cell = [c for c in read(copy).cells if c.metadata.get("papermill", {}).get("start_time")][-1]
    place = f"cell {cell.metadata.number}" if "number" in cell.metadata else "an added cell"
    first_line = cell.source.strip().partition("\n")[0]
    return PublishingError(f"{path} failed in {place}, which begins `{first_line}`: {cause}")


def _without_timings(notebook: Notebook) -> Notebook:
    """Drop what differs from run to run, or from machine to machine."""
    notebook.metadata = {
        **{key: value for key, value in notebook.metadata.items() if key != "papermill"},
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python", "pygments_lexer": "ipython3"},
    }
    for cell in notebook.cells:
        for key in ("papermill", "execution", "number"):
            cell.metadata.pop(key, None)
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
    return notebook
