import re
from functools import cache
from urllib.parse import unquote, urlsplit

import pytest
from sphinx_external_toc.parsing import parse_toc_yaml

from randsum import ledger
from randsum.publishing.display import anchor
from randsum.publishing.files import packaged_sources

PAGES = list(parse_toc_yaml(packaged_sources() / "_toc.yml"))

# What sticks out to the right, unless it scrolls in a box of its own.
STICKING_OUT = """() => {
    const scrolls = box => box.tagName != "ARTICLE" &&
        (/auto|scroll/.test(getComputedStyle(box).overflowX) || scrolls(box.parentElement));
    return [...document.querySelectorAll("article.bd-article *")]
        .filter(e => e.getBoundingClientRect().right > innerWidth + 1 && !scrolls(e.parentElement))
        .filter(e => !e.closest("mjx-assistive-mml, svg"))
        .map(e => e.outerHTML.slice(0, 120));
}"""
UNSEEN = """images => images
    .filter(image => !image.naturalWidth || image.alt.length < 20 || image.alt.endsWith(".png"))
    .map(image => image.src)"""
PROSE = """() => {
    const copy = document.querySelector("article.bd-article").cloneNode(true);
    copy.querySelectorAll("pre, code, script, style, mjx-container").forEach(e => e.remove());
    return copy.textContent;
}"""


@cache
def ids_in(path):
    return set(re.findall(r'\bid="([^"]+)"', path.read_text(encoding="utf-8")))


@pytest.mark.parametrize("name", PAGES)
def test_a_page(page, site, html, name):
    page.goto(f"{site}/{name}.html")
    page.evaluate("() => window.MathJax?.startup?.promise")
    assert page.locator("article .math:not(:has(mjx-container))").count() == 0
    assert page.locator("mjx-merror, mjx-mtext[style*='color: red']").count() == 0
    assert not re.findall(
        r"\$[^$\n]*\\[^$\n]*\$|\{(?:glue|verdict|cite|prf)\S*", page.evaluate(PROSE)
    )

    assert page.locator("article img").evaluate_all(UNSEEN) == []

    for link in page.locator("a[href]").evaluate_all("links => links.map(a => a.href)"):
        if link.startswith(site):
            parts = urlsplit(link)
            target = html / unquote(parts.path).lstrip("/")
            assert target.is_file(), link
            assert not parts.fragment or unquote(parts.fragment) in ids_in(target), link

    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.evaluate(STICKING_OUT) == []


def test_each_row_of_the_ledger_links_to_its_verdict(page, site):
    page.goto(f"{site}/notebooks/ledger.html")
    links = page.locator("article td:first-child a").evaluate_all("links => links.map(a => a.hash)")
    assert {f"#{anchor(entry.id)}" for entry in ledger.select()} <= set(links)
    page.locator("a[href$='#woo2016-table-5']").click()
    assert page.locator("#woo2016-table-5").inner_text() == "table-5: corrected"


def test_the_menu_opens_on_a_phone(page, site):
    page.goto(f"{site}/notebooks/index.html")
    page.locator(".bd-header-article .primary-toggle").click()
    page.locator("nav.bd-links a[href='04-kurtosis.html']").click(timeout=10_000)
    page.wait_for_url("**/04-kurtosis.html")


def test_search_finds_ibnr(page, site):
    page.goto(f"{site}/search.html?q=IBNR")
    hit = page.locator("#search-results a[href*='09-reporting-delays']").first
    assert hit.inner_text()


def test_a_solution_unfolds(page, site):
    page.goto(f"{site}/notebooks/09-reporting-delays.html")
    solution = page.locator(".solution").first
    folded = solution.bounding_box()["height"]
    solution.locator(".admonition-title").click(position={"x": 5, "y": 5})
    page.wait_for_function(
        "folded => document.querySelector('.solution').offsetHeight > 2 * folded", arg=folded
    )
    assert "predicted" in solution.inner_text()


@pytest.mark.parametrize("name", ["slider-skewness", "slider-copula", "slider-ibnr"])
def test_a_slider_moves(page, site, name):
    page.goto(f"{site}/notebooks/explore.html")
    drawn = f"document.querySelector('#{name} .scatterlayer').innerHTML"
    rail = page.locator(f"#{name} .slider-rail-touch-rect")
    rail.scroll_into_view_if_needed()
    before = page.evaluate(drawn)
    rail.click(position={"x": 3, "y": 10})
    page.wait_for_function(f"before => {drawn} != before", arg=before)
    assert page.evaluate(f"document.getElementById('{name}').layout.sliders[0].active") == 0
