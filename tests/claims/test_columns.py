"""Which columns are dates and covers."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import randsum as rs

ROWS = 60
rng = np.random.default_rng(3)
DAYS = pd.Series(pd.date_range("2020-01-05", periods=ROWS, freq="11D"))
FIRE, THEFT, FLOOD = rng.lognormal(6, 1, (3, ROWS))
BASE = pd.DataFrame({"Date": DAYS, "fire": FIRE.round(2), "theft": THEFT.round(2)})


def csv(**columns):
    return BASE.assign(**columns).to_csv(index=False)


@pytest.mark.parametrize(
    ("name", "values", "why"),
    [
        ("Total", (FIRE + THEFT).round(2), "equal to 'fire' + 'theft'"),
        ("whole thing", (FIRE + THEFT).round(), "equal to 'fire' + 'theft'"),
        ("ClaimID", rng.integers(10**6, size=ROWS), "an id"),
        ("Policy No.", rng.integers(10**6, size=ROWS), "an id"),
        ("claim", rng.integers(10**5, 10**6, ROWS), "an id"),
        ("n", np.arange(ROWS), "an id"),
        ("sag", 10**6 + rng.integers(1, 99, ROWS).cumsum(), "an id"),
        ("POLICY_LIMIT", rng.integers(10**6, size=ROWS), "a limit"),
        ("Sum insured", rng.integers(10**6, size=ROWS), "a limit"),
        ("plafond", rng.choice([50_000, 100_000], ROWS), "a limit"),
        ("deductible", rng.choice([50, 100], ROWS), "not a loss"),
        ("driver age", rng.integers(18, 80, ROWS), "not a loss"),
        ("month", DAYS.dt.month, "not a loss"),
        ("litigated", rng.integers(2, size=ROWS), "a flag"),
        ("accident year", DAYS.dt.year, "another date"),
        ("date of birth", DAYS - pd.Timedelta(days=9999), "another date"),
        ("cause", rng.choice(["storm", "7", "frost", "hail"], ROWS), "text"),
    ],
)
def test_what_is_not_a_cover(read, name, values, why):
    claims = read(csv(**{name: values}))
    assert list(claims) == ["date", "fire", "theft"]
    assert claims["date"].tolist() == DAYS.tolist()
    assert f"Left out: {name!r} ({why})." in claims.attrs["notes"]


@pytest.mark.parametrize(
    "name", ["ALAE", "paid to date", "excess loss", "loss net of deductible", "third party"]
)
def test_what_is_a_cover(read, name):
    values = rng.integers(20_000, 60_000, ROWS)  # each could be a spreadsheet's date
    text = BASE[["Date"]].assign(**{name: values}).to_csv(index=False)
    assert read(text)[name].tolist() == values.tolist()


def test_subtotals_and_a_total(read):
    text = csv(property=FIRE + THEFT, flood=FLOOD, everything=FIRE + THEFT + FLOOD)
    assert list(read(text)) == ["date", "fire", "theft", "flood"]


@pytest.mark.parametrize("name", ["Total", "all"])
def test_a_total_that_fails_in_one_row_is_named(read, name):
    text = csv(**{name: FIRE + THEFT + 100 * (np.arange(ROWS) == 5)})
    with pytest.raises(ValueError, match=f"row 7, column '{name}'.*`amounts"):
        read(text)
    assert list(read(text, amounts=name)) == ["date", name]


def test_a_cover_that_is_mostly_unknown_is_not_passed_over(read):
    with pytest.raises(ValueError, match="row 2, column 'flood'"):
        read(csv(flood=["n/a"] * (ROWS - 2) + [5, 7]))


def test_options_override_the_choice(read):
    text = csv(second=DAYS + pd.Timedelta(days=3), limit=7)
    with pytest.raises(ValueError, match=r"'first' and 'second' all hold dates.*`date"):
        read(text.replace("Date", "first"))
    claims = read(text, date="DATE", report_date="second", amounts=["Theft,limit"])
    assert list(claims) == ["date", "report_date", "theft", "limit"]
    assert list(read(text, date="none")) == ["fire", "theft"]
    with pytest.raises(ValueError, match="`amounts` must name one of the columns 'Date', 'fire'"):
        read(text, amounts="flood")


def test_a_file_of_settled_claims_is_noticed(read):
    settled = (DAYS + pd.Timedelta(days=40)).astype(str)
    assert read(csv(settled=settled)).attrs["only_settled"]
    assert read(csv(status="Closed")).attrs["only_settled"]
    assert not read(csv(settled=settled.where(DAYS.dt.year < 2021))).attrs["only_settled"]


def test_amounts_at_their_limit_give_a_caution(read):
    limit = np.sort(FIRE)[-3]
    assert "In 3 rows" in read(csv(fire=FIRE.clip(max=limit), limit=limit)).attrs["cautions"][0]


def test_amounts_in_several_currencies_are_added_only_if_they_are_named(read):
    text = csv(currency=["EUR", "USD"] * (ROWS // 2))
    with pytest.raises(ValueError, match="'currency' names several currencies"):
        read(text)
    assert "several currencies" in read(text, amounts="fire").attrs["cautions"][0]


def test_a_later_date_with_an_unknown_name_may_be_the_report(read):
    later = DAYS + pd.to_timedelta(np.arange(ROWS) % 17, "D")
    for name in ("Claim Date", "Entry date", "Eingangsdatum"):
        with pytest.raises(ValueError, match="may be the date of the report") as stop:
            read(text := csv(**{name: later}).replace("Date,", "Event Date,", 1))
        with_lags, without = (read(text, **option) for option in stop.value.options)
        assert with_lags["report_date"].tolist() == later.tolist()
        assert list(without) == ["date", "fire", "theft"]


def test_the_choice_is_printed_to_stderr(read, capsys):
    read(csv(), quiet=False)
    printed = capsys.readouterr()
    assert not printed.out
    assert "Date: 'Date', by day.\nReport date: none.\nCovers: 'fire', 'theft'" in printed.err


@pytest.mark.parametrize(
    "options", [{"date": 3}, {"amounts": [1]}, {"decimal": ";"}, {"date_order": "d"}]
)
def test_bad_arguments(read, options):
    with pytest.raises((TypeError, ValueError), match=f"{next(iter(options))} must be"):
        read(csv(), **options)


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(FileNotFoundError, match="no such file"):
        rs.read_claims(tmp_path / "absent.csv")
    with pytest.raises(ValueError, match="not a file"):
        rs.read_claims(tmp_path)


def test_importing_randsum_loads_no_reader():
    code = "import randsum, sys; print({'pandas', 'pyarrow'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
