"""Calling Jupyter Book on sources whose notebooks have their outputs."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

from randsum.publishing.files import PublishingError

NAMES = "names.json"  # our Sphinx extension leaves this beside the rendered folder


def render(stage: Path, scratch: Path, builder: str = "html") -> Path:
    """Render `stage` as "html" or as "latex", and return the folder under `scratch` that has it."""
    jupyter_book = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
    options = ["--warningiserror", "--keep-going", "--quiet", "--path-output", str(scratch)]
    finished = subprocess.run(
        [*jupyter_book, "build", str(stage), "--builder", builder, *options],
        capture_output=True,
        encoding="utf-8",
        env=os.environ | {"PYTHONUTF8": "1"},
    )
    if finished.returncode:
        # Sphinx's own warnings come first. What follows is Jupyter Book's traceback.
        warnings, _, traceback = finished.stderr.partition("Traceback (most recent call last)")
        cause = warnings.strip() or traceback.strip()[-1500:] or finished.stdout
        cause = re.sub(r"\x1b\[[\d;]*m", "", cause).replace(f"{stage}{os.sep}", "")
        raise PublishingError(f"the book did not render:\n{cause}")
    return scratch / "_build" / builder


def names_on_site(rendered: Path) -> dict[str, str]:
    """Return the text that a reference to each label shows, if the book uses our extension."""
    path = rendered.with_name(NAMES)
    return dict(json.loads(path.read_text(encoding="utf-8"))) if path.exists() else {}
