"""Dates that are rounded, extracts by report date, and tables that pandas has worked on."""

import numpy as np
import pandas as pd
import pytest

import randsum as rs
from randsum.claims.counts import dispersion
from randsum.claims.grain import Grain
from randsum.claims.observed import observe


def book(first_month=1, years=6, rate=200, lag=0.3, seed=0):
    """Claims by day. With one seed, another first month moves every claim by whole months."""
    rng = np.random.default_rng(seed)
    events = np.sort(rng.uniform(0, years, rng.poisson(rate * years)))
    reports = events + rng.exponential(lag, len(events))

    def days(times):
        months = np.datetime64("2010-01") + (12 * times).astype(int) + first_month - 1
        return months.astype("datetime64[D]") + (12 * times % 1 * 28).astype(int)

    paid = rng.lognormal(7, 1, len(events)).round(2)
    claims = pd.DataFrame({"date": days(events), "report_date": days(reports), "paid": paid})
    return claims[reports < years]


def rounded(claims, grain, side=0):
    days = grain.first_day(grain.ticks(claims["date"].to_numpy()) + side) - np.timedelta64(
        side, "D"
    )
    return claims.assign(date=days)


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize("first_month", [2, 4, 7, 12])
@pytest.mark.parametrize(("period", "months"), [("year", 12), ("half-year", 6), ("quarter", 3)])
def test_a_year_may_start_in_any_month(period, months, first_month, side):
    grain = Grain(period, (first_month - 1) % months)
    seen = observe(rounded(book(first_month), grain, side))
    from_january = observe(rounded(book(), Grain(period)))
    assert (seen.window.grain, seen.years) == (grain, 6)
    assert (seen.reports - seen.events == from_january.reports - from_january.events).all()
    assert (
        seen.events - seen.window.first == from_january.events - from_january.window.first
    ).all()


@pytest.mark.parametrize("exact_dates", [0, 3])
def test_half_years_are_compared_with_each_other(exact_dates):
    exact = book(years=3, lag=0).drop(columns="report_date")
    claims = rounded(exact, Grain("half-year"))
    counts = claims.groupby("date").size()
    claims.iloc[50 : 50 + exact_dates] = exact.iloc[50 : 50 + exact_dates]
    seen = observe(claims)
    test = dispersion(seen.window, seen.events, None)
    assert (test["period"], seen.years) == ("half-year", 3)
    assert test["variance_to_mean"] == pytest.approx(counts.var() / counts.mean())


@pytest.mark.parametrize("as_of", [None, "2015-03-31"])
def test_a_year_that_has_only_begun_is_not_counted_as_a_whole_one(as_of):
    claims = rounded(book(), Grain("year"))
    seen = observe(claims if as_of else claims[claims["report_date"] < "2015-04-01"], as_of)
    assert (seen.years, len(seen.amounts)) == (5, (claims["report_date"] < "2015").sum())
    assert "the end of the last whole year" in seen.notes[0]


def test_years_that_do_not_line_up_are_refused():
    claims = rounded(book(7), Grain("year", 6))
    claims["report_date"] = claims["report_date"].dt.to_period("Y")
    with pytest.raises(ValueError, match="by year from July and the reports by year"):
        observe(claims)


@pytest.mark.parametrize(("lag", "span"), [(0.05, 1), (0.2, 1), (0.5, 2), (0.3, 4)])
def test_an_extract_by_report_date_covers_the_time_of_its_reports(lag, span):
    claims = book(years=8, rate=500, lag=lag, seed=span)
    extract = claims[claims["report_date"].dt.year >= 2018 - span]
    figures = rs.claims_figures(extract)
    assert figures["years"] == span
    assert figures["annual"]["mean"] == pytest.approx(extract["paid"].sum() / span)
    assert "an extract by report date" in figures["cautions"][0]


@pytest.mark.parametrize("lag", [0.05, 1, 3])
def test_a_whole_file_is_not_taken_for_an_extract(lag):
    assert not any(observe(book(rate=40, lag=lag, seed=seed)).received for seed in range(100))


def test_a_file_of_settled_claims_stays_one(read):
    claims = read(book(rate=30).assign(status="closed").to_csv(index=False))
    other = pd.DataFrame({"date": claims["date"].unique(), "fee": 5.0})
    joined = [other.merge(claims), claims.merge(other), pd.concat([claims, book(rate=5)])]
    for table in joined:
        assert observe(table, amounts="paid").only_settled
    figures = rs.claims_figures(joined[0], amounts=["fee", "paid"])
    assert not figures["ibnr"]["supported"]
    assert figures["covers"] == ["fee", "paid"]
    assert "Every claim in the file is settled" in figures["cautions"][0]


@pytest.mark.parametrize(
    "kind", ["date32[pyarrow]", "timestamp[us][pyarrow]", "period[D]", "python", "zoned"]
)
def test_dates_of_other_types(kind):
    claims = book(rate=20)
    convert = {
        "python": lambda days: days.dt.date,
        "zoned": lambda days: days.dt.tz_localize("Asia/Tokyo"),
    }.get(kind, lambda days: days.astype(kind))
    other = claims.assign(date=convert(claims["date"]), report_date=convert(claims["report_date"]))
    seen, expected = observe(other, np.int64(2014)), observe(claims, "2014-12-31")
    assert seen.window == expected.window
    assert seen.events.tolist() == expected.events.tolist()


def test_two_time_zones_are_read_on_one_clock():
    events = pd.date_range("2020-01-01 08:00", periods=400, freq="D", tz="Asia/Tokyo")
    an_hour_later = (events + pd.Timedelta(hours=1)).tz_convert("America/Los_Angeles")
    seen = observe(pd.DataFrame({"date": events, "report_date": an_hour_later, "paid": 1.0}))
    assert seen.reports.tolist() == seen.events.tolist()


def test_one_date_says_nothing_of_the_exposure():
    claims = pd.DataFrame({"date": pd.Timestamp("2020-01-01"), "paid": np.arange(20)})
    with pytest.raises(ValueError, match="give `years`"):
        observe(claims)
    assert observe(claims.astype({"date": "period[Y]"})).years == 1


def test_a_caution_does_not_ask_for_what_was_given():
    claims = book(years=2).drop(columns="report_date")
    claims.loc[7, "date"] = pd.Timestamp("2002-01-22")
    assert "give `years`" in observe(claims).cautions[0]
    assert not observe(claims, years=2).cautions
