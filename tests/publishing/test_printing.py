"""`randsum book --pdf`, on a small book with the real one's settings. Poppler reads the PDF."""

import html
import re
import shutil
import subprocess
from pathlib import Path

import nbformat
import pytest

from randsum.cli import main
from randsum.publishing import slider_figure
from randsum.publishing.book.printing import print_page, typeset
from randsum.publishing.book.printing.stills import still_figure
from randsum.publishing.files import PublishingError, packaged_sources

needs_latex = pytest.mark.skipif(
    not all(map(shutil.which, ["xelatex", "pdftotext"])), reason="needs LaTeX and Poppler"
)

CONTENTS = """\
format: jb-book
root: book/index
parts:
- {caption: Before, chapters: [{file: book/before}]}
- {caption: Theory, numbered: 2, chapters: [{file: notebooks/01-one}]}
- {caption: After, chapters: [{file: book/bibliography}, {file: genindex}]}
"""
CHAPTER = r"""# The first chapter

A **zebra crossing** has X₁ stripes, by {prf:ref}`second`, {eq}`sum` and {cite:t}`woo2016`.
See {numref}`curve`, {ref}`task`, and [the opening](../book/before.md).

```{prf:theorem} Early
:label: first
It holds.
```

```{prf:lemma} Late
:label: second
$$
1 + 1 = 2
$$ (sum)
```

```{prf:proof}
:class: dropdown
Count them.
```

```{exercise} Pencil: a riddle
:label: task
What is the answer?
```

```{solution-start} task
:class: dropdown
```

Forty-two, by {prf:ref}`first`.

```{solution-end}
```

The chapter goes on.
"""
FIGURE = "import matplotlib.pyplot as plt\nfolded_away = plt.plot([1, 2])\n_ = plt.xlabel('years')"
WIDE = """\
from randsum.publishing import slider_figure, table
print("0123456789" * 30)
display(table({f"column{n}": [123456.789] for n in range(14)}, ".3f"))
display(table({"Row": range(60), "Prose": "many words " * 20}))
lines = {str(n): [{"x": [0, 1], "y": [0, n]}] for n in range(5)}
slider_figure(lines, name="lines", label="slope", alt="Lines.", caption="Steeper lines.")"""


def poppler(*command):
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout


def pages_of(pdf):
    return [" ".join(page.split()) for page in poppler("pdftotext", pdf, "-").split("\f")]


def page_with(text, pages):
    (number,) = (number for number, page in enumerate(pages, 1) if text in page)
    return number


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("printed")
    (folder / "book/_static").mkdir(parents=True)
    (folder / "notebooks").mkdir()
    for name in ("_config.yml", "book/references.bib", "book/bibliography.md"):
        shutil.copyfile(packaged_sources() / name, folder / name)
    (folder / "book/_static/randsum.css").touch()
    (folder / "_toc.yml").write_text(CONTENTS)
    (folder / "book/index.md").write_text("# Random sums\n\nWelcome.")
    (folder / "book/before.md").write_text(
        "# Opening\n\nNot numbered. Try {ref}`task`.\n\n## On {cite:t}`woo2016`"
    )
    caption = {"figure": {"caption": "A curve.", "name": "curve"}}
    cells = [
        nbformat.v4.new_markdown_cell(CHAPTER),
        nbformat.v4.new_code_cell(FIGURE, metadata={"tags": ["hide-input"], "mystnb": caption}),
        nbformat.v4.new_code_cell(WIDE),
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
    nbformat.write(notebook, folder / "notebooks/01-one.ipynb")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        assert main(["book", "--pdf"]) == 0
    return folder / "_build"


@needs_latex
def test_the_numbers_are_those_of_the_site(built):
    site = (built / "html/notebooks/01-one.html").read_text(encoding="utf-8")
    site = " ".join(html.unescape(re.sub("<.*?>", "", site)).split())
    paper = " ".join(pages_of(built / "book.pdf"))
    for text in ("Theorem 1.1 (Early)", "Lemma 1.2 (Late)", "by Lemma 1.2, (1.1) and Woo [2016]"):
        assert text in site
        assert text in paper
    assert "Try Exercise 1.1." in paper
    assert "See Fig. 1.1, Exercise 1.1," in paper
    assert "Fig. 1.1. A curve." in paper
    assert "Chapter 1 The first chapter" in paper
    assert "Part I Theory" in paper


@needs_latex
def test_solutions_and_works_are_at_the_back_and_links_lead_there(built):
    pages = pages_of(built / "book.pdf")
    exercise, solution = page_with("What is the answer?", pages), page_with("Forty-two", pages)
    assert page_with("The chapter goes on", pages) < solution < page_with("Feller", pages)
    links = poppler("pdftohtml", "-xml", "-stdout", "-i", built / "book.pdf")
    links = re.sub("</?i>", "", links)
    assert re.findall(r'#(\d+)">solution on', links) == [str(solution)]
    assert re.findall(r'#(\d+)">exercise on', links) == [str(exercise)]
    assert set(re.findall(r'#(\d+)">2016', links)) == {str(page_with("Jae-Kyung Woo", pages))}


@needs_latex
def test_the_index_and_the_links_give_pages(built):
    pages = pages_of(built / "book.pdf")
    before = page_with("Welcome", pages) - 1
    assert before % 2 == 0  # so page 1 is on the right
    assert f"zebra crossing, {page_with('stripes', pages) - before}" in pages[-2]
    assert f"the opening (p. {page_with('Not numbered', pages) - before})" in " ".join(pages)


@needs_latex
def test_figures_are_drawn_and_nothing_of_the_site_is_left(built):
    paper = " ".join(pages_of(built / "book.pdf"))
    for text in ("years", "slope: 0", "slope: 2", "slope: 4", "Count them."):
        assert text in paper
    assert "folded_away" not in paper
    assert "download" not in paper
    assert len(poppler("pdfimages", "-list", built / "book.pdf").splitlines()) == 2  # the heading
    assert "application/pdf" not in (built / "html/downloads/01-one.ipynb").read_text()


@needs_latex
def test_wide_and_long_outputs_stay_within_the_margins(built):
    boxes = poppler("pdftotext", "-bbox", built / "book.pdf", "-")
    assert boxes.count(">123456.789<") == 14
    assert boxes.count(">words<") >= 60 * 20
    assert max(map(float, re.findall(r'xMax="([\d.]+)"', boxes))) < 595 - 75


@needs_latex
def test_a_faulty_pdf_is_refused_and_the_last_good_one_stays(tmp_path):
    source, target = tmp_path / "paper.md", tmp_path / "paper.pdf"
    source.write_text("# A paper\n\n## Question 1\n\nIt costs 5% of $x^2$.")
    print_page(source, target)
    assert pages_of(target)[0].startswith("A paper Question 1 It costs 5% of")
    good = target.read_bytes()

    faults = ["保", r"$\ref{nowhere}$", "$$" + "x" * 200 + "$$"]
    source.write_text("\n\n".join(["# A paper", *faults]), encoding="utf-8")
    with pytest.raises(PublishingError) as error:
        print_page(source, target)
    assert "Near page 1, the font has no 保" in str(error.value)
    assert re.search("Reference .nowhere. on page 1 undefined", str(error.value))
    assert "points into the margin" in str(error.value)

    source.write_text("# A paper\n\n$\\nosuchcommand$")
    with pytest.raises(PublishingError, match=r"(?s)Undefined control sequence.*nosuchcommand"):
        print_page(source, target)
    assert target.read_bytes() == good
    assert sorted(tmp_path.iterdir()) == [source, target]


@needs_latex
def test_the_examination_prints_with_and_without_its_solutions(tmp_path):
    assert main(["exam", str(tmp_path), "--seed", "1", "--pdf"]) == 0
    paper, solutions = (" ".join(pages_of(tmp_path / f"{n}.pdf")) for n in ("paper", "solutions"))
    for text in ("1. A year’s total", "6. Shape and dependence"):
        assert text in paper
        assert text in solutions
    assert "Solution to question 6" in solutions
    assert "Solution" not in paper


@needs_latex
def test_a_users_own_pdf_is_kept(tmp_path, capsys):
    (tmp_path / "book.pdf").write_text("mine")
    assert main(["book", "--pdf", "--output", str(tmp_path)]) == 1
    assert "book.pdf was not made by randsum" in capsys.readouterr().err


@pytest.mark.parametrize("command", [["book", "--output"], ["exam"]])
def test_without_latex_it_says_what_to_install_at_once(command, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert main([*command, str(tmp_path / "out"), "--pdf"]) == 1
    assert f"--no-install-recommends {typeset.DEBIAN_PACKAGES}" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
    # The advice is what continuous integration installs.
    assert typeset.DEBIAN_PACKAGES in (Path(__file__).parents[2] / ".ci/run").read_text()


def test_a_still_figure_shows_the_first_middle_and_last_positions():
    lines = {str(n): [{"x": [0, 1], "y": [0, n]}] for n in range(7)}
    slider = slider_figure(lines, name="a", label="slope", alt="", yaxis={"range": [0, 9]})
    panels = still_figure(slider._repr_mimebundle_()["application/vnd.plotly.v1+json"]).axes
    assert [panel.lines[0].get_ydata()[1] for panel in panels] == [0, 3, 6]
    assert [panel.get_title() for panel in panels] == ["slope: 0", "slope: 3", "slope: 6"]
    assert panels[2].get_ylim() == (0, 9)
