"""The notebooks of a book that was copied from the second release run on today's library."""

import shutil
import tarfile
from pathlib import Path

import nbformat
import pytest

from randsum.publishing import notebooks
from randsum.publishing.files import packaged_sources
from released.stored_objects import V2

ARCHIVE = V2 / "book.tar.xz"


def code(notebook):
    return [cell.source for cell in notebook.cells if cell.cell_type == "code"]


def changed_notebooks():
    """The others have the same code today, and so are run with the rest of the book."""
    with tarfile.open(ARCHIVE) as archive:
        for name in sorted(name for name in archive.getnames() if name.endswith(".ipynb")):
            then, today = nbformat.read(archive.extractfile(name), 4), packaged_sources() / name
            if not today.exists() or code(then) != code(notebooks.read(today)):
                yield Path(name)


@pytest.mark.slow
@pytest.mark.parametrize("name", list(changed_notebooks()), ids=lambda name: name.stem)
def test_a_copied_notebook_runs(name, tmp_path):
    shutil.unpack_archive(ARCHIVE, tmp_path)
    ran = notebooks.run(tmp_path / name)
    outputs = [output for cell in ran.cells for output in cell.get("outputs", ())]
    assert outputs
    assert not [output.text for output in outputs if output.get("name") == "stderr"]
