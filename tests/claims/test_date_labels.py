"""Dates in several columns, and the labels of years, half-years and quarters."""

import pandas as pd
import pytest

from randsum.claims.observed import observe

DAYS = pd.Series(pd.date_range("1998-11-03", periods=40, freq="17D"))


def csv(**columns):
    return pd.DataFrame(columns).assign(amount=12.5).to_csv(index=False)


@pytest.mark.parametrize(
    "formats",
    [
        {"loss_day": "%d", "loss_month": "%m", "loss_year": "%Y"},
        {"YY": "%y", "MM": "%m", "DD": "%d"},
        {"Schadenjahr": "%Y.0", "Schadenmonat": "%m.0", "Schadentag": "%d.0"},
        {"Accident year": "%Y", "Month": "%B", "Day of month": "%d", "Day of week": "%u"},
    ],
)
def test_a_date_in_three_columns(read, formats):
    claims = read(csv(**{name: DAYS.dt.strftime(form) for name, form in formats.items()}))
    assert list(claims) == ["date", "amount"]
    assert claims["date"].tolist() == DAYS.tolist()


def test_two_dates_in_two_columns_each(read):
    later = DAYS + pd.Timedelta(days=50)
    parts = {"acc_yr": DAYS.dt.year, "acc_qtr": DAYS.dt.quarter}
    claims = read(csv(**parts, report_year=later.dt.year, report_month=later.dt.month))
    assert claims["date"].tolist() == DAYS.dt.to_period("Q").dt.start_time.tolist()
    assert claims["report_date"].tolist() == later.dt.to_period("M").dt.start_time.tolist()


def test_a_whole_date_comes_before_its_parts(read):
    text = csv(date=DAYS, year=DAYS.dt.year, month=DAYS.dt.month, day=1)
    assert read(text)["date"].tolist() == DAYS.tolist()


@pytest.mark.parametrize(
    ("name", "cells", "starts", "years"),
    [
        ("year", "81 82 83", "1981-01 1982-01 1983-01", 3),
        ("acc_yr", "99 00 01", "1999-01 2000-01 2001-01", 3),
        ("AY", "AY2016 AY2017", "2016-01 2017-01", 2),
        ("period", "FY16 FY17", "2016-01 2017-01", 2),
        ("policy year", "2016 2017", "2016-01 2017-01", 2),
        ("underwriting_year", "2016/17 2017/18", "2016-07 2017-07", 2),
        ("period", "2006/07 2007/08 2008/09", "2006-07 2007-07 2008-07", 3),
        ("season", "1999-2000 2000-2001", "1999-07 2000-07", 2),
        ("year", "2011-12", "2011-07", 1),
        ("period", "2006/07 2006/08 2006/09", "2006-07 2006-08 2006-09", 0.25),
        ("period", "2020H1 2020-H2 H1/2021", "2020-01 2020-07 2021-01", 1.5),
        ("period", "2H19 2020S1", "2019-07 2020-01", 1),
        ("period", "2020-T4 Q1'21 2Q21", "2020-10 2021-01 2021-04", 0.75),
        ("period", "2016/17Q4 2017/18Q1", "2017-04 2017-07", 0.5),
    ],
)
def test_labels(read, name, cells, starts, years):
    claims = read(csv(**{name: cells.split() * 30}))
    assert claims["date"].dt.strftime("%Y-%m").unique().tolist() == starts.split()
    assert observe(claims).years == years


@pytest.mark.parametrize(
    ("cell", "start"), [("2016/17", "2016-04"), ("FY2017", "2016-04"), ("2016", "2016-04")]
)
def test_the_start_of_the_year_can_be_given(read, cell, start):
    assert read(csv(year=[cell]), year_start=4)["date"].item() == pd.Timestamp(start)


@pytest.mark.parametrize("cells", [["2016/17", "2017/18"], ["FY2017", "FY2018"]])
def test_the_reports_show_where_the_year_starts(read, cells):
    reports = ["2016-10-09", "2017-10-20", "2017-12-02", "2018-09-17"]
    claims = read(csv(year=cells * 2, reported=reports))
    assert claims["date"].astype(str).tolist() == ["2016-10-01", "2017-10-01"] * 2
