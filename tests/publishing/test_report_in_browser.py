"""The page's tables fit a phone and a sheet of A4, with amounts in billions and a long name."""

import matplotlib.pyplot as plt

from randsum.claims.simulated import simulate_claims
from randsum.cli import main
from randsum.publishing.style import use_book_style

A4 = round((210 - 2 * 20) / 25.4 * 96)  # pixels, within margins of 20 mm
OVERFLOW = """() => [...document.querySelectorAll('td, th, img')]
    .filter(cell => cell.getBoundingClientRect().right > innerWidth - 15)
    .map(cell => cell.textContent)"""

UNBROKEN = """() => [...document.querySelectorAll('table')].map(table => getComputedStyle(table))
    .every(style => style.display == 'table' && style.breakInside == 'avoid')"""
SCALES = "() => [...document.images].map(image => image.width / image.naturalWidth)"


def test_nothing_is_cut_off(tmp_path, browser):
    claims = simulate_claims(rate=40).rename(columns={"contents": "AmountPaidOnContentsClaim" * 2})
    claims.iloc[:, 2:] *= 4000
    claims.to_csv(file := tmp_path / "claims.csv", index=False)
    report = tmp_path / "page.html"
    assert main(["report", str(file), "--as-of", "2024", "--output", str(report)]) == 0
    page = browser.new_page()
    page.goto(report.as_uri())
    assert page.locator("table").count() >= 10
    assert "Total, in billions" in page.inner_text("table")
    for media, width in (("screen", 390), ("screen", 360), ("print", A4)):
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 844})
        assert page.evaluate(OVERFLOW) == []
    assert page.evaluate(UNBROKEN)
    page.emulate_media(media="screen")
    page.set_viewport_size({"width": 360, "height": 844})
    with plt.rc_context():
        use_book_style()
        label = plt.rcParams["font.size"] * 200 / 72  # a chart has 200 dots to an inch of 72 points
    assert min(page.evaluate(SCALES)) * label > 11  # pixels
    page.set_viewport_size({"width": 200, "height": 844})
    assert page.evaluate(OVERFLOW)  # so the check can fail
    page.close()
