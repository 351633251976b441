import json
import re
from html.parser import HTMLParser

import nbformat
import pytest

from randsum.claims.simulated import simulate_claims
from randsum.cli import main
from randsum.publishing import notebooks
from randsum.publishing.files import PublishingError
from randsum.publishing.report import page as report

NAMES = ["<script>alert(1)</script>", "\"a\" 'b' $x^$ \\ | {c} ![d](e)", "建物"]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def claims(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "claims.csv"
    path.write_text("date,fire,theft\n2020-02-03,1,0\n2020-11-05,2,1\n2021-09-09,3,6\n")
    return path


@pytest.fixture
def short_notebook(tmp_path):
    """A notebook that is not run, but stands for its own result."""
    cell = nbformat.v4.new_code_cell("path = None", metadata={"tags": ["parameters"]})
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), tmp_path / "short.ipynb")
    return tmp_path / "short.ipynb"


def test_a_page_keeps_names_as_text_and_its_notebook_can_be_changed(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "it's {a} $5 & [b].csv"
    rows = simulate_claims(rate=60).set_axis(["date", "reported", *NAMES], axis=1)
    rows.to_csv(path, index=False)
    before = path.read_bytes()
    options = ["--amounts", *NAMES, "--as-of", "2024", "--keep-notebook", "mine.ipynb"]
    assert main(["report", str(path), *options]) == 0
    written = tmp_path / capsys.readouterr().out.strip()
    page = Page(written)

    assert path.read_bytes() == before
    for text in [*NAMES, path.name, "99.5% quantile", "are not yet reported", "90% interval"]:
        assert text in page.text
    assert not {tag for tag, _ in page.tags} & {"script", "link", "a", "iframe", "pre"}
    images = [attributes for tag, attributes in page.tags if tag == "img"]
    assert len(images) == 3
    assert all(image["src"].startswith("data:") and len(image["alt"]) > 20 for image in images)
    assert not re.search(r"https?:|url\(|@import", written.read_text(encoding="utf-8"))

    mine = notebooks.read(tmp_path / "mine.ipynb")
    mine.cells[2:] = [nbformat.v4.new_code_cell("print(amounts, years, '<b>')")]
    notebooks.write(mine, tmp_path / "mine.ipynb")
    assert main(["report", str(path), "--notebook", "mine.ipynb", "--years", "9"]) == 0
    assert f"{NAMES} 9.0 <b>" in Page(written).text  # the kept option, and the new one


def test_json_is_all_that_stdout_holds(claims, capsys):
    assert main(["report", "claims.csv", "--json"]) == 0
    printed = capsys.readouterr()
    figures = json.loads(printed.out, parse_constant=pytest.fail)
    assert (figures["events"], figures["years"], figures["covers"]) == (3, 2, ["fire", "theft"])
    assert {"mean", "std", "var_99.5", "es_99.5", "allocation"} <= figures["annual"].keys()
    assert figures["annual"]["mean"] == pytest.approx(6.5)
    assert "Covers: 'fire', 'theft'" in printed.err
    assert list(claims.parent.iterdir()) == [claims]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--output", "claims.csv"], "the claims file itself"),
        (["--output", "hers.html"], "not a report as randsum left it"),
        (["--output", "."], "is a folder"),
        (["--keep-notebook", "hers.html"], "is taken"),
        (["--date", "none"], "years"),
        (["--years", "nan"], "must be a finite number"),
        (["--threshold", "inf"], "--threshold must be a finite number"),
        (["--amounts", "flood"], "one of the columns"),
        (["--notebook", "hers.html"], "not a valid notebook"),
    ],
)
def test_a_mistake_gives_a_message_and_changes_nothing(claims, capsys, options, message):
    (claims.parent / "hers.html").write_text("<p>Her own page</p>")
    before = {path: path.read_bytes() for path in claims.parent.iterdir()}
    assert main(["report", "claims.csv", *options]) == 1
    printed = capsys.readouterr()
    assert not printed.out
    assert message in printed.err.splitlines()[-1]
    assert {path: path.read_bytes() for path in claims.parent.iterdir()} == before


def test_only_an_unedited_report_is_replaced(claims, short_notebook, monkeypatch):
    monkeypatch.setattr(notebooks, "run", lambda path, parameters: notebooks.read(path))
    page = claims.with_name("page.html")
    for _ in range(2):
        report.write_report(claims, page, {}, notebook=short_notebook)
    page.write_bytes(edited := page.read_bytes().replace(b"<main>", b"<main>Approved."))
    with pytest.raises(PublishingError, match="choose another --output"):
        report.write_report(claims, page, {}, notebook=short_notebook)
    assert page.read_bytes() == edited
