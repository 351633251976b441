"""`randsum book` and `randsum copy`, on a book of one small chapter."""

import shutil

import pytest

from randsum.cli import main
from randsum.publishing import files
from randsum.publishing.book import build as book


@pytest.fixture
def sources(tmp_path, monkeypatch, write_notebook):
    for folder in ("book", "notebooks"):
        (tmp_path / folder).mkdir()
    (tmp_path / "_config.yml").write_text(
        "only_build_toc_files: true\nexecute: {execute_notebooks: 'off'}"
    )
    (tmp_path / "_toc.yml").write_text(
        "format: jb-book\nroot: book/index\nchapters:\n- file: notebooks/one"
    )
    (tmp_path / "book/index.md").write_text("# A book")
    write_notebook(tmp_path / "notebooks/one.ipynb", "6 * 7 * 1001")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def quick_render(monkeypatch):
    """Sphinx takes seconds. Where it is not under test, publish the executed notebook itself."""

    def render(stage, scratch):
        (scratch / "html").mkdir()
        shutil.copy(stage / "notebooks/one.ipynb", scratch / "html/index.html")
        return scratch / "html"

    monkeypatch.setattr(book, "render", render)


def test_it_renders_and_a_warning_leaves_the_last_good_book(sources, capsys):
    assert main(["book"]) == 0
    assert capsys.readouterr().out.strip() == str(sources / "_build/html/index.html")
    page = sources / "_build/html/notebooks/one.html"
    assert "42042" in page.read_text()

    (sources / "book/index.md").write_text("# A book\n\n{ref}`nowhere`")
    assert main(["book"]) == 1
    message = capsys.readouterr().err
    assert "book/index.md:3" in message
    assert "Traceback" not in message
    assert "42042" in page.read_text()


@pytest.mark.usefixtures("quick_render")
def test_a_notebook_runs_again_only_if_its_inputs_change(
    sources, capsys, monkeypatch, write_notebook
):
    library = sources / "library"
    library.mkdir()
    monkeypatch.setattr(book, "PACKAGE", library)

    def runs():
        assert main(["book"]) == 0
        return "skipped" not in capsys.readouterr().err

    assert runs()
    assert not runs()
    write_notebook(sources / "notebooks/one.ipynb", "6 * 7 * 1001", prose="# New words")
    assert not runs()
    assert "New words" in (sources / "_build/html/index.html").read_text()
    write_notebook(sources / "notebooks/one.ipynb", "6 * 9")
    assert runs()
    (library / "formula.py").write_text("changed = True")
    assert runs()
    (sources / "notebooks/claims.csv").write_text("1,2")
    assert runs()


@pytest.mark.usefixtures("quick_render")
@pytest.mark.parametrize(
    ("code", "cause"), [("1 / 0", "ZeroDivisionError"), ("import os; os._exit(1)", "kernel died")]
)
def test_a_failure_names_the_notebook_and_the_cell(sources, capsys, write_notebook, code, cause):
    assert main(["book"]) == 0
    write_notebook(sources / "notebooks/one.ipynb", "x = 1", code, "x = 2")
    assert main(["book"]) == 1
    message = capsys.readouterr().err
    assert f"one.ipynb failed in cell 3, which begins `{code}`" in message
    assert cause in message
    assert "42042" in (sources / "_build/html/index.html").read_text()


@pytest.mark.usefixtures("quick_render")
def test_a_users_files_are_kept(sources, capsys):
    (sources / "site/html").mkdir(parents=True)
    (sources / "site/html/index.html").write_text("mine")
    assert main(["book", "--output", "site"]) == 1
    assert "not made by randsum" in capsys.readouterr().err
    assert (sources / "site/html/index.html").read_text() == "mine"

    assert main(["book"]) == 0
    (sources / "_build/html/notes.txt").write_text("mine")
    assert main(["book"]) == 0
    assert (sources / "_build/html/notes.txt").read_text() == "mine"


def test_a_broken_notebook_file_gets_one_message(sources, capsys):
    (sources / "notebooks/one.ipynb").write_text("{")
    assert main(["book"]) == 1
    assert "one.ipynb is not a valid notebook" in capsys.readouterr().err


def test_copy_gives_the_sources_and_overwrites_nothing(tmp_path, capsys):
    target = tmp_path / "mine"
    assert main(["copy", str(target)]) == 0
    assert files.source_files(target) == files.source_files(files.packaged_sources())
    (target / "_toc.yml").write_text("changed")
    assert main(["copy", str(target)]) == 1
    assert "already exists" in capsys.readouterr().err
    assert (target / "_toc.yml").read_text() == "changed"
