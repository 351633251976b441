"""Building the book: run the notebooks whose inputs changed, render, and swap the result in."""

import hashlib
import json
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from importlib import metadata
from pathlib import Path

from sphinx_external_toc.parsing import parse_toc_yaml

from randsum.publishing import notebooks
from randsum.publishing.book.downloads import link_to_downloads, write_downloads
from randsum.publishing.book.printing import check_latex, print_book
from randsum.publishing.book.rendering import names_on_site, render
from randsum.publishing.course.assignments import write_handouts
from randsum.publishing.files import (
    PACKAGE,
    PublishingError,
    check_writable,
    copy_files,
    files_in,
    holds_book,
    new_folder,
    packaged_sources,
    source_files,
)

_MANIFEST = ".randsum-files.json"  # lists what we wrote, so that we replace nothing else
_PROSE = (".ipynb", ".md", ".bib", ".css", ".js", ".yml")
PDF = "book.pdf"
_PRINTED = "printed"  # an empty file, which says that the PDF is ours to replace


def build_book(output: Path, *, pdf: bool = False, say: Callable[[str], None] = print) -> Path:
    """Build the book under `output`, and return its first page.

    The sources are those in the current folder if it has them, else those in the package.
    With `pdf`, the printed book goes into `output` too.
    """
    if pdf:
        check_latex()
    sources = Path.cwd() if holds_book(Path.cwd()) else packaged_sources()
    html, workshop = output.resolve() / "html", output.resolve() / ".randsum"
    if any(html.is_relative_to(sources.resolve() / part) for part in ("book", "notebooks")):
        raise PublishingError(f"{output} lies among the book's sources; choose another --output")
    _foreign_files(html)  # refuse now, and not after minutes of work
    if pdf and (output / PDF).exists() and not (workshop / _PRINTED).exists():
        raise PublishingError(f"{output / PDF} was not made by randsum; move it first")
    check_writable(output)
    workshop.mkdir(parents=True, exist_ok=True)
    say(f"sources: {sources}")

    with tempfile.TemporaryDirectory(dir=workshop) as scratch:
        stage = Path(scratch, "sources")
        copy_files(source_files(sources), sources, stage)
        _run_all(sources, stage, workshop, say)
        write_handouts(sources, stage / "book" / "handouts")
        link_to_downloads(stage, pages := _notebooks_in_contents(sources))
        (stage / "genindex.md").write_text("# Index\n")  # puts Sphinx's own in the contents
        say("rendering")
        rendered = render(stage, Path(scratch))
        write_downloads(stage, pages, names_on_site(rendered), rendered / "downloads")
        _swap_in(rendered, html)
        if pdf:
            say("typesetting")
            print_book(stage, output / PDF)
            (workshop / _PRINTED).touch()
    return html / "index.html"


def copy_book(target: Path) -> None:
    """Copy the packaged sources into a new folder."""
    sources = packaged_sources()
    with new_folder(target) as draft:
        copy_files(source_files(sources), sources, draft)


def _notebooks_in_contents(sources: Path) -> list[Path]:
    try:
        contents = parse_toc_yaml(sources / "_toc.yml")
    except Exception as error:  # YAML and the table's own rules each have their own errors
        raise PublishingError(f"{sources / '_toc.yml'} cannot be read: {error}") from None
    patterns = [name.removesuffix(".ipynb") + ".ipynb" for name in [*contents, *contents.globs()]]
    found = (path for pattern in patterns for path in sorted(sources.glob(pattern)))
    return list(dict.fromkeys(path.relative_to(sources) for path in found))


def _shared_inputs(sources: Path) -> str:
    """A digest of what any notebook may depend on: library, data, Python and its packages."""
    library = [PACKAGE / path for path in files_in(PACKAGE) if path.parts[0] != "_book"]
    data = [sources / path for path in source_files(sources) if path.suffix not in _PROSE]
    packages = {f"{package.name} {package.version}" for package in metadata.distributions()}
    digest = hashlib.sha256(repr([sys.version, sorted(packages)]).encode())
    for path in library + data:
        digest.update(path.name.encode() + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()


def _run_all(sources: Path, stage: Path, cache: Path, say: Callable[[str], None]) -> None:
    chapters, inputs = _notebooks_in_contents(sources), _shared_inputs(sources)
    # Each notebook has a process of its own. The threads only wait for them.
    threads = ThreadPoolExecutor(min(os.cpu_count() or 1, 4))
    jobs = {
        threads.submit(_run_or_reuse, sources / path, stage / path, cache / path, inputs): path
        for path in chapters
    }
    try:
        for number, job in enumerate(as_completed(jobs), 1):
            say(f"[{number}/{len(jobs)}] {jobs[job]}: {job.result()}")
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        while any(job.running() for job in jobs):  # after Ctrl-C or a failure, none is waited for
            notebooks.kill_kernels()
            time.sleep(0.05)


def _run_or_reuse(source: Path, staged: Path, cached: Path, inputs: str) -> str:
    """Stage the notebook with its outputs, and say how they came about."""
    notebook = notebooks.read(source)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    recipe = [inputs, [(cell.source, cell.metadata.get("tags")) for cell in code]]
    fingerprint = hashlib.sha256(json.dumps(recipe).encode()).hexdigest()

    executed = notebooks.read(cached) if cached.exists() else None
    if executed and executed.metadata.get("fingerprint") == fingerprint:
        outcome = "unchanged, skipped"
    else:
        start = time.monotonic()
        # One run serves both the site and the printed book.
        formats, progress = ("png", "pdf"), sys.stderr.isatty()
        executed = notebooks.run(source, progress=progress, figure_formats=formats)
        executed.metadata["fingerprint"] = fingerprint
        notebooks.write(executed, cached)
        outcome = f"ran in {time.monotonic() - start:.0f} s"

    # Only the outputs are reused, so a change to the prose needs no new run.
    done = [cell for cell in executed.cells if cell.cell_type == "code"]
    for cell, twin in zip(code, done, strict=True):
        cell.outputs, cell.execution_count = twin.outputs, twin.execution_count
    notebooks.write(notebook, staged)
    return outcome


def _all_files(folder: Path) -> set[str]:
    found = (path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir())
    return {path.relative_to(folder).as_posix() for path in found} - {_MANIFEST}


def _foreign_files(html: Path) -> set[str]:
    """The files that a user has added to our last book."""
    if (html / _MANIFEST).is_file():
        return _all_files(html) - set(json.loads((html / _MANIFEST).read_text(encoding="utf-8")))
    if html.exists() and (not html.is_dir() or any(html.iterdir())):
        raise PublishingError(f"{html} was not made by randsum; move it or choose another --output")
    return set()


def _swap_in(rendered: Path, html: Path) -> None:
    ours, foreign = _all_files(rendered), _foreign_files(html)
    if clash := sorted(ours & foreign):
        raise PublishingError(f"the book would overwrite {html / clash[0]}; move that file")
    (rendered / _MANIFEST).write_text(json.dumps(sorted(ours)), encoding="utf-8")
    for name in foreign:
        (rendered / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(html / name, rendered / name, follow_symlinks=False)
    last_good = rendered.with_name("last-good")
    try:
        if html.exists():
            html.rename(last_good)
        rendered.rename(html)
    finally:
        if last_good.exists() and not html.exists():
            last_good.rename(html)
