"""Each number of a report stands under its own words. The figures are made up, and all differ."""

import math
import re

import pytest

from randsum.publishing.report import text as report_text
from randsum.publishing.report.answers import answers
from randsum.publishing.report.units import Money


def year(start):
    names = ["mean", "std", "skewness", "var_99", "var_99.5", "es_99", "es_99.5"]
    return {name: start + place for place, name in enumerate(names)}


def estimate(mean):
    quantiles = {"5": mean - 5, "50": mean - 1, "75": mean + 3, "95": mean + 7, "99.5": mean + 9}
    return {"mean": mean, "std": mean + 1, "std_chance": mean + 2, "quantiles": quantiles}


@pytest.fixture
def figures():
    exists = {"mean": True, "variance": True, "skewness": False, "kurtosis": False}
    return {
        "events": 120,
        "years": 4,
        "rate": 30,
        "covers": ["fire", "theft"],
        "start": "2020-01-01",
        "end": "2023-12-31",
        "as_of": "2024-03-31",
        "largest_event": 888,
        "cautions": [],
        "notes": ["`years` sets another; the column '`years`' is the user's."],
        "left_out": [],
        "inflation": 0,
        "trend": {"followed": False, "growth": 0.125},
        "with_trend": year(5000) | {"rate": 44},
        "annual": year(1000)
        | {
            "by_cover": {"fire": year(300), "theft": year(800)},
            "allocation": {"fire": 250, "theft": 756},
            "independent": year(900),
            "var_99.5_interval": [990, 1020],
            "rate": 44,
        },
        "dispersion": {
            "period": "year",
            "variance_to_mean": 2.5,
            "p_value": 0.02,
            "overdispersed": True,
        },
        "negative_binomial": year(2000) | {"variance_to_mean": 2.5},
        "tail": {
            "supported": True,
            "threshold": 555,
            "excesses": 33,
            "shape": 0.4,
            "scale": 666,
            "shape_interval": [0.3, 0.45],
            "var_99.5_interval": [2985, 3015],
            "moments": {
                name: {"exists": finite, "in_doubt": name == "skewness"}
                for name, finite in exists.items()
            },
            "annual": year(3000),
        },
        "with_unreported": year(4000) | {"rate": 32.5},
        "ibnr": {
            "supported": True,
            "count": estimate(10),
            "rate_follows": "The rate follows a season.",
            "assumptions": ["The lags stay."],
            "by_origin": [{"start": "2023-01-01", "reported": 21, "count": 8, "amount": 600}],
            "amount": estimate(700),
            "by_cover": {"fire": estimate(200), "theft": estimate(500)},
        },
        "lags": {
            "unit": "day",
            "observed": {"mean": 40, "median": 41, "quantile_95": 42},
            "corrected": {"mean": 50, "median": 51, "quantile_95": 52},
        },
    }


def words(section):
    return " ".join(re.sub(r"[*|\\]", "", str(section)).split())


def test_the_answers(figures):
    text = words(answers(figures))
    for sentence in [
        "30.0 claims a year: 120 events over an exposure of 4 years, from 2020-01-01 to 2023-12-31",
        "are more dispersed than Poisson: their variance is 2.50 times their mean (p = 0.020)",
        "The loss of an event is the sum of the columns “fire” and “theft”, as it stands",
        "1-in-200 loss is 1,004, with a 90% interval of 990 to 1,020",
        "larger ones, it is 3,004 (2,985 to 3,015)",
        "(IBNR) is 700, with a 90% interval of 695 to 707",
        "about 10 events (5 to 17). The rate follows a season.",
        "a mean of 1,000. Its standard deviation is 1,001",
        "expected shortfall 1,006",
        "at 904, which is 10% too low",
        "75%, goes to “theft”",
        "counts puts the 1-in-200 loss at 5,004. That assumes that they go on changing by +12.5%",
        "negative binomial count puts the 1-in-200 loss at 2,004",
        "the 33 largest events goes on beyond the record of 888",
        "has no finite skewness",
        "in the rate, it is 4,004",
    ]:
        assert sentence in text


def test_the_answers_that_go_the_other_way(figures):
    figures["annual"]["independent"] = year(1200)
    figures["dispersion"]["overdispersed"] = False
    figures["cautions"] = ["Mind the gap."]
    figures["trend"]["followed"], figures["inflation"] = True, math.log(1.04)
    text = words(answers(figures))
    assert "a Poisson count at 44.0 a year, on a trend of +12.5%" in text
    assert "at the prices of 2024-03-31, with inflation of 4.00% a year" in text
    assert "at 1,204, which is 20% too high" in text
    assert "are not clearly more dispersed" in text
    assert text.index("Mind the gap.") < text.index("claims a year")


@pytest.mark.parametrize(
    ("section", "line"),
    [
        ("covers", "Total 1-in-200 loss 1-in-100 loss Mean Skewness"),
        ("covers", "fire 304 303 300 302.00 theft 804"),
        ("covers", "Total 99.5% shortfall 99% shortfall Standard deviation"),
        ("covers", "Together 1,006 1,005 1,001 If independent 906"),
        ("covers", "fire 250 25% 306 theft 756 75% 806"),
        ("alternatives", "Base case 1,004"),
        ("alternatives", "Negative binomial count 2,004"),
        ("alternatives", "Pareto tail 3,004"),
        ("alternatives", "Rate with unreported claims 4,004"),
        ("alternatives", "Trend in the counts 5,004"),
        ("reading", "--years sets another; the column '`years`' is"),
        ("tail", "33 events above 555"),
        ("tail", "ξ = 0.40 and scale 666. The 90% bootstrap interval is 0.30 to 0.45 for ξ"),
        ("tail", "variance exists the same skewness does not exist in doubt"),
        ("unreported", "happened by 2023-12-31, but were not reported by 2024-03-31"),
        ("unreported", "fire 200 201 202"),
        ("unreported", "5% 5 695 50% 9 699 75% 13 703 95% 17 707 99.5% 19 709"),
        ("unreported", "2023-01-01 21 8.0 600"),
        ("unreported", "The rate follows a season. - The lags stay."),
        ("unreported", "Amount 700 701 702"),
        ("unreported", "observed 40.0 41 42 corrected 50.0 51 52"),
    ],
)
def test_the_sections(figures, section, line):
    assert line in words(getattr(report_text, section)(figures))


def test_every_row_that_was_left_out_can_be_seen(figures):
    assert "were left out" not in words(answers(figures))
    figures["left_out"] = [
        {"reason": "totals", "rows": list(range(10, 90, 10))},
        {"reason": "too late", "rows": [95, *range(100, 1300)]},
    ]
    assert "1,209 of the 1,329 rows were left out" in words(answers(figures))
    text = words(report_text.reading(figures))
    assert "totals: rows 10, 20, 30, 40, 50, 60, 70, 80." in text
    assert "too late: rows 95, 100 to 1299." in text


@pytest.mark.parametrize(
    ("amount", "interval", "text"),
    [
        (2_680_312_345, [2.3e9, 3.2e9], "2.7 billion"),
        (2_680_312_345, [2.671e9, 2.689e9], "2.680 billion"),
        (713_456, [6.1e5, 8.2e5], "710,000"),
        (1131.03, [930, 1340], "1,130"),
        (0.04567, [0.041, 0.052], "0.046"),
        (-1_234_567, [-1.3e6, -1.2e6], "-1.23 million"),
    ],
)
def test_no_more_digits_than_the_interval_supports(amount, interval, text):
    assert Money.for_size(amount).within(interval).in_words(amount) == text
