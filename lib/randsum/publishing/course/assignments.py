"""The assignments: as an nbgrader course for a lecturer, and as handouts for the book."""

import importlib.util
import random
import re
from pathlib import Path
from typing import Any

from randsum.publishing.files import PublishingError, new_folder, packaged_sources

ASSIGNMENTS = Path("notebooks", "assignments")

_CONFIGURATION = """\
c = get_config()  # noqa: F821

c.CourseDirectory.course_id = "randsum"
# A cell that runs longer than this many seconds is stopped, and earns nothing.
c.Execute.timeout = 30
"""

_INSTRUCTIONS = """\
# A course on random sums

The numbers in these assignments come from {origin}. Run these commands in this folder:

    nbgrader generate_assignment {first}  # the students' version, in release/
    # Put each student's notebook at submitted/STUDENT/{first}/{first}.ipynb
    nbgrader autograde {first}
    nbgrader generate_feedback {first}  # a page for each student, in feedback/
    nbgrader export  # the marks, in grades.csv

The assignments are {names}.

Hand out `release/` only: `source/` holds the solutions and the hidden tests. Feedback pages show
the hidden tests too. Marking runs the students' code with your rights; the book's page for
lecturers says how to isolate it.
"""


def lay_out_course(target: Path, seed: int | None = None) -> list[str]:
    """Make a new nbgrader course, and return the names of its assignments.

    With no seed, the assignments have the numbers that the book's handouts have.
    """
    from randsum.publishing import notebooks  # slow to load, and most callers need none of it

    if importlib.util.find_spec("nbgrader") is None:
        raise PublishingError(
            'a course needs nbgrader, the extra "teach": run pip install ".[teach]" in a checkout '
            "of randsum, or pip install nbgrader"
        )
    paths = sorted((packaged_sources() / ASSIGNMENTS).glob("*.ipynb"))
    names = [path.stem for path in paths]
    with new_folder(target) as draft:
        for path in paths:
            notebooks.write(_with_numbers(path, seed), draft / "source" / path.stem / path.name)
        (draft / "submitted").mkdir()
        (draft / "nbgrader_config.py").write_text(_CONFIGURATION, encoding="utf-8")
        origin = "the book" if seed is None else f"the seed {seed}"
        instructions = _INSTRUCTIONS.format(origin=origin, first=names[0], names=", ".join(names))
        (draft / "README.md").write_text(instructions, encoding="utf-8")
    return names


def write_handouts(sources: Path, target: Path) -> None:
    """The students' versions. The book must build without nbgrader, so this cuts as it does."""
    from randsum.publishing import notebooks

    for path in (sources / ASSIGNMENTS).glob("*.ipynb"):
        notebook = _with_numbers(path, None)
        for cell in notebook.cells:
            stub = r"\1# YOUR CODE HERE\n\1raise NotImplementedError()"
            cell.source = re.sub(_region("SOLUTION"), stub, cell.source)
            cell.source = re.sub(rf"\n{_region('HIDDEN TESTS')}", "", cell.source)
        notebooks.write(notebook, target / path.name)


def _region(name: str) -> str:
    return rf"( *)### BEGIN {name}\n(?s:.*?)### END {name}"


def _with_numbers(path: Path, seed: int | None) -> Any:
    """An assignment with no outputs. Its cell of numbers lists the values that a seed may take."""
    from randsum.publishing import notebooks

    notebook = notebooks.read(path)
    chooser = random.Random(f"{path.stem} {seed}")
    for cell in notebook.cells:
        for name, values in cell.metadata.pop("choices", {}).items():
            if seed is not None:
                line = f"{name} = {chooser.choice(values)}"
                cell.source = re.sub(rf"(?m)^{name} = \S+", line, cell.source)
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    return notebook
