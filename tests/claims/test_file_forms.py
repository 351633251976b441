"""Files as people save them give the same table as a clean one."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import randsum as rs
from randsum.claims.reading import sheet, text_file

DATES = pd.to_datetime(["2020-01-03", "2020-03-24", "2021-12-31"])
FIRE, THEFT = [1234.5, 0.25, 1234567.0], [0.0, -20.5, 300.0]
CLEAN = "date,fire,theft\n2020-01-03,1234.5,0\n2020-03-24,0.25,-20.5\n2021-12-31,1234567,300\n"
HEADER, BODY = CLEAN.split("\n", 1)


def with_amounts(*cells, separator=";"):
    rows = zip(DATES.strftime("%Y-%m-%d"), cells[:3], cells[3:], strict=True)
    return "\n".join(separator.join(row) for row in [HEADER.split(","), *rows])


FORMS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "a hint for Excel": "sep=;\n" + CLEAN.replace(",", ";"),
    "spaces": CLEAN.replace(",", " , "),
    "thousands commas": with_amounts(
        '"1,234.50"', "0.25", '"1,234,567"', "0", "-20.5", "300", separator=","
    ),
    "thousands points": with_amounts("1.234,50", "0,25", "1.234.567", "0", "-20,5", "300,-"),
    "thousands spaces": with_amounts("1\xa0234,5", ",25", "1 234 567", "0", "−20,5", "300"),
    "apostrophes and lakhs": with_amounts("1’234.5", ".25", "12,34,567", "0", "-20.5", "3E+02"),
    "dollars": with_amounts("$1,234.50", "$ 0.25", "USD 1234567", "$ -", "-$20.50", "$300"),
    "kroner": with_amounts("kr. 1.234,50", "0,25 kr", "1234567 DKK", "-", "kr. -20,50", "300"),
    "brackets": with_amounts("1234.5", "0.25", "1234567", "0", "(£20.50)", "+300"),
    "trailing minus": with_amounts("1234.5", "0.25", "1234567", "", "20.50-", "３００"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "capitals": CLEAN.upper(),
    "title": "Claims, 2020 and 2021\n\n" + CLEAN,
    "export details": "Exported,2022-01-05\nRows,3\nBy,Accounts\n,,\n" + CLEAN,
    "commas above semicolons": "Fire, theft\nNorth, south\n" + CLEAN.replace(",", ";"),
    "group names": ",Amounts,\n" + CLEAN,
    "units": f"{HEADER}\n-,EUR,EUR\n{BODY}",
    "dashes for units": f"{HEADER}\n,-,-\n{BODY}",
    "empty rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "empty columns": "".join(f",{line},\n" for line in CLEAN.splitlines()),
    "header again": CLEAN.replace("2021-", f"{HEADER}\n2021-"),
    "totals row": CLEAN + "Total,1235801.75,279.5\n",
    "totals row without a label": CLEAN + ",1235801.75,279.5\n",
    "subtotals": CLEAN.replace("2021-", "2020 Total,1234.75,-20.5\n2021-") + "GRAND TOTAL,1,2\n",
    "remark": CLEAN + "Source: our own books\n",
}
for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"):
    euros = with_amounts("1234,5 €", "0,25 €", "1234567 €", "0 €", "-20,5 €", "300 €")
    FORMS[encoding] = euros.encode(encoding)


@pytest.mark.parametrize("form", FORMS)
def test_a_form_reads_as_the_clean_file(read, form):
    claims = read(FORMS[form])
    assert claims["date"].tolist() == DATES.tolist()
    assert claims.iloc[:, 1:].T.to_numpy().tolist() == [FIRE, THEFT]


@pytest.mark.parametrize(
    ("form", "note"),
    [
        ("title", "Skipped row 1 ('Claims | 2020 and 2021'): above the header."),
        ("totals row", "Skipped row 5 ('Total | 1235801.75 | 279.5'): a total."),
        ("subtotals", "Skipped rows 4, 6: totals."),
        ("header again", "Skipped row 4 ('date | fire | theft'): the header again."),
        ("trailing minus", "Took 1 empty amount as 0, in row 2."),
        ("brackets", "Kept 1 negative amount, as recoveries."),
    ],
)
def test_nothing_is_skipped_in_silence(read, form, note):
    assert note in read(FORMS[form]).attrs["notes"]


def test_without_a_header_the_columns_are_named_by_their_places(read):
    with pytest.raises(ValueError, match="nothing shows that 'column 2' and 'column 3'") as stop:
        read(BODY)
    claims = read(BODY, **stop.value.options[0])
    assert claims["date"].tolist() == DATES.tolist()
    assert claims.iloc[:, 1:].T.to_numpy().tolist() == [FIRE, THEFT]


@pytest.mark.parametrize(
    ("name", "encoding", "given"),
    [("Bâtiment", "cp1252", None), ("Łódź", "cp1250", "cp1250"), ("Здание", "cp1251", "cp1251")],
)
def test_names_survive_their_encoding(read, name, encoding, given):
    claims = read(CLEAN.replace("fire", name).encode(encoding), amounts=name, encoding=given)
    assert claims[name].tolist() == FIRE


def long_file(rows, first, second="{:.2f}", names="building,contents"):
    """Return a file whose two covers are written in these formats, and their total."""
    amounts = np.random.default_rng(rows).lognormal(4, 1, (rows, 2)).round(2)
    days = pd.date_range("2020-01-01", periods=rows).astype(str)
    lines = (
        f"{d},{first.format(a)},{second.format(b)}" for d, (a, b) in zip(days, amounts, strict=True)
    )
    return "\n".join([f"date,{names}", *lines]), amounts.sum()


@pytest.mark.parametrize("rows", [5, 100, 3000])
@pytest.mark.parametrize("formats", [["£{:.2f}"] * 2, ["€{:.2f}"], ["{:.2f} €"], ["¥{:.2f}"]])
def test_a_western_file_of_digits_and_currency_signs(read, rows, formats):
    text, total = long_file(rows, *formats)
    claims = read(text.encode("cp1252"))
    assert claims[["building", "contents"]].sum(axis=None) == pytest.approx(total)


@pytest.mark.parametrize("names", ["building,contents", "Glas,loss"])
@pytest.mark.parametrize("form", ["Ђ{:.2f}", "{:.0f} лв", "{:.0f} Lek", "{:.1f}k"])
def test_a_column_of_nearly_numbers_is_never_dropped(read, names, form):
    with pytest.raises(ValueError, match=f"column '{names.split(',')[0]}' seems to hold amounts"):
        read(long_file(100, form, names=names)[0])


def test_another_code_page_asks_for_its_name(read):
    text, total = long_file(100, "{:.2f} руб")
    with pytest.raises(ValueError, match="name its `encoding`"):
        read(text.encode("cp1251"))
    claims = read(text.encode("cp1251"), encoding="cp1251")
    assert claims[["building", "contents"]].sum(axis=None) == pytest.approx(total)


@pytest.mark.parametrize(
    ("rows", "lags"),
    [
        (["2020-03-02T08:00+09:00,2020-03-01T20:00-05:00"], [0]),
        (["2020-03-01T20:00-05:00,2020-03-02T02:00Z"], [0]),
        (["2020-03-01T08:00+09:00,2020-03-01T20:00-05:00"], [1]),
        (
            ["2020-03-02T00:10+01:00,2020-03-01T23:30Z", "2020-03-05T09:00Z,2020-03-06T09:00Z"],
            [0, 1],
        ),
        # One zone with a summer time, whose midnights are plain dates
        (
            [
                "2020-03-01T00:00+01:00,2020-04-01T00:00+02:00",
                "2020-03-01T00:00+01:00,2020-03-02T00:00+01:00",
            ],
            [31, 1],
        ),
    ],
)
def test_a_report_is_read_on_the_clock_of_its_event(read, rows, lags):
    claims = read("date,reported,paid\n" + "".join(f"{row},5.5\n" for row in rows))
    assert (claims["report_date"] - claims["date"]).dt.days.tolist() == lags


@pytest.mark.parametrize(
    ("cells", "period", "days"),
    [
        (cells, "day", ["2020-12-31", "2021-01-02"])
        for cells in [
            ["31/12/2020", "02/01/2021"],
            ["12/31/2020", "1/2/2021"],
            ["31.12.20", "02.01.21"],
            ["2020/12/31", "2021/1/2"],
            ["20201231", "20210102"],
            ["31122020", "02012021"],
            ["31-Dec-20", "2 January 2021"],
            ["Dec 31, 2020", "Saturday, January 2nd, 2021"],
            ["2020-12-31T23:59:00-05:00", "2021-01-02 00:00"],
            ["12/31/2020 11:59 PM", "1/2/2021 1:05 AM"],
            ["44196", "44198.75"],
        ]
    ]
    + [
        (cells, "month", ["2020-12-01", "2021-01-01"])
        for cells in [
            ["2020-12", "2021-01"],
            ["202012", "202101"],
            ["12/2020", "1/2021"],
            ["Dec-20", "Jan 2021"],
            ["2020M12", "2021M01"],
        ]
    ]
    + [
        (["2020Q4", "2021q1"], "quarter", ["2020-10-01", "2021-01-01"]),
        (["Q4 2020", "2021-Q1"], "quarter", ["2020-10-01", "2021-01-01"]),
        (["2020", "2021"], "year", ["2020-01-01", "2021-01-01"]),
    ],
)
def test_dates(read, cells, period, days):
    claims = read("period;amount\n" + "".join(f"{cell};5\n" for cell in cells))
    assert claims["date"].tolist() == pd.to_datetime(days).tolist()
    assert claims.attrs["period"] == period


def test_day_and_month_are_never_guessed(read):
    text = "when,amount\n01/01/2020,5\n01/02/2020,6\n"
    with pytest.raises(ValueError, match=r"row 3, column 'when'.*`date_order='dmy'` or .*mdy"):
        read(text)
    assert read(text, date_order="dmy")["date"].dt.month.tolist() == [1, 2]
    assert read(text, date_order="mdy")["date"].dt.month.tolist() == [1, 1]


def test_a_short_year_that_may_come_first_is_not_guessed(read):
    text = "date,amount\n20-01-03,5\n20-03-24,6\n21-12-31,7\n"
    with pytest.raises(ValueError, match="date_order='ymd'"):
        read(text)
    assert read(text, date_order="ymd")["date"].tolist() == DATES.tolist()


def test_one_column_settles_another(read):
    claims = read("date;reported;fire;theft\n01/02/2020;13/02/2020;1,234;2,5\n")
    assert (claims["date"].dt.month.item(), claims["fire"].item()) == (2, 1.234)


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [
        ('date,paid\n2020-01-01,"1,234"\n2020-01-02,950\n', 1234, 1.234),
        ("date;paid\n2020-01-01;1.234\n2020-01-02;950\n", 1.234, 1234),
        ("date,paid\n2020-01-01,1.200\n2020-01-02,950\n", 1.2, 1200),
        ("paid\n1,234\n950\n", 1234, 1.234),
    ],
)
def test_a_decimal_mark_is_never_guessed(read, text, point, comma):
    with pytest.raises(ValueError, match=r"row 2, column 'paid'.*`decimal"):
        read(text)
    assert read(text, decimal="point")["paid"].tolist() == [point, 950]
    assert read(text, decimal=",")["paid"].tolist() == [comma, 950]


@pytest.mark.parametrize(
    "cell", ["n/a", "NaN", "inf", "1e999", "#DIV/0!", "12k", "1_000", "5%", "1.2.3", "--5", "5²"]
)
def test_a_bad_amount_is_named(read, cell):
    with pytest.raises(ValueError, match=r"claims.csv: row 4, column 'fire'"):
        read("Title\n" + CLEAN.replace("0.25", cell))


@pytest.mark.parametrize("cell", ["", "soon", "2020-02-30", "1900-01-01", "2020-03"])
@pytest.mark.parametrize(("row", "date"), [(2, "2020-01-03"), (4, "2021-12-31")])
def test_a_bad_date_is_named(read, cell, row, date):
    with pytest.raises(ValueError, match=f"row {row}, column 'date'"):
        read(CLEAN.replace(date, cell))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (HEADER, "no claims"),
        (bytes(range(256)) * 9, "not a CSV"),
        (b"\xd0\xcf\x11\xe0", "save it as xlsx"),
        (b"PK\x03\x04 cut off", "damaged"),
        (CLEAN.replace("1234.5", "1,234.5"), "row 2 .* more cells"),
        (CLEAN.replace("0.25", '"0.25'), "row 3 .* quotation marks"),
        (CLEAN.replace("0.25,-20.5", ","), "row 3, column 'fire': the row has no amount"),
        (CLEAN + "2022-01-0", "row 5, column 'date'"),
        ("amount\nabc\n1\n2\n", "row 2, column 'amount'"),
        (with_amounts("1,5", "2,5", "3.5", "1", "2", "4"), "row 4, column 'fire'"),
        (with_amounts("$1", "€2", "3", "1", "7", "4"), "row 3, column 'fire'.* one currency"),
        ("date,reported,paid\n2020-05-05,2020-05-04,1", "row 2, column 'reported'.* before"),
        ("date,paid\n31/01/2020,1\n30/01/2020,1\n01/29/2020,1", "row 4, column 'date'"),
    ],
)
def test_a_broken_file_is_refused(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_a_total_that_disagrees_gives_a_caution(read):
    assert not read(FORMS["totals row"]).attrs["cautions"]
    assert "not the sum" in read(CLEAN + "Total,1235901.75,279.5").attrs["cautions"][0]


def test_totals_rows_without_dates(read):
    text = "kind,paid\nfire,10.5\ntheft,7\nfire,3\nflood,20\n"
    assert len(read(text + "Total,40.5")) == len(read(text + ",40.5")) == 4
    assert len(read(text + "Total loss,99")) == 5


def test_a_claim_that_is_a_total_loss_is_kept(read):
    assert (
        len(read("date,kind,paid\n2020-01-05,part,1\n2020-01-06,part,5\n2020-01-07,Total,9")) == 3
    )


def test_limits_on_size(read, monkeypatch, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(text_file.MAX_BYTES + 10**6)
    with pytest.raises(ValueError, match="501 MB, and the limit is 500 MB"):
        rs.read_claims(tmp_path / "huge.csv")
    monkeypatch.setattr(sheet, "MAX_CELLS", 11)
    with pytest.raises(ValueError, match="more than 11 cells"):
        read(CLEAN)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    cents=st.lists(st.integers(-(10**11), 10**11), min_size=1, max_size=8),
    marks=st.sampled_from([",.", ".,", " ,", "'."]),
    frame=st.sampled_from(["{}", "{} €", "£{}", "CHF {}"]),
    negative=st.sampled_from(["-{}", "({})", "{}-"]),
    separator=st.sampled_from(",;\t"),
)
def test_written_amounts_come_back(tmp_path_factory, cents, marks, frame, negative, separator):
    def written(cent):
        text = frame.format(f"{abs(cent) / 100:,.2f}".translate(str.maketrans(",.", marks)))
        return negative.format(text) if cent < 0 else text

    path = tmp_path_factory.getbasetemp() / "written.csv"
    rows = pd.DataFrame({"date": "2020-01-01", "paid": list(map(written, cents))})
    rows.to_csv(path, sep=separator, index=False)
    assert rs.read_claims(path, quiet=True)["paid"].tolist() == [cent / 100 for cent in cents]


@pytest.mark.parametrize(
    ("same", "earlier"),
    [("2020-05-05", "2020-05-04"), ("2020-05", "2020-04"), ("2020Q2", "2020Q1"), ("2020", "2019")],
)
def test_a_report_may_fall_in_the_period_of_its_event_but_no_earlier(tmp_path, same, earlier):
    path = tmp_path / "claims.csv"
    path.write_text(f"date,report_date,paid\n2020-05-05,{same},1.5")
    assert rs.read_claims(path, quiet=True)["report_date"].notna().sum() == 1
    path.write_text(f"date,report_date,paid\n2020-05-05,{earlier},1.5")
    with pytest.raises(ValueError, match="is before the event on 2020-05-05"):
        rs.read_claims(path, quiet=True)


@pytest.mark.parametrize("second", ['"tree', 'pipe 2"'])
@pytest.mark.parametrize("last", [False, True])
@pytest.mark.parametrize("gap", [1, 4])
def test_stray_quotes_lose_no_rows(read, second, last, gap):
    rows = [[f"2020-01-1{day}", "storm", f"{day}.5"] for day in range(8)]
    rows[1][1], rows[1 + gap][1] = '"hail', second
    rows = [[a, c, b] if last else [a, b, c] for a, b, c in [["date", "cause", "paid"], *rows]]
    assert read("\n".join(map("\t".join, rows)))["paid"].tolist() == [d + 0.5 for d in range(8)]
    with pytest.raises(ValueError, match=r"row 3 .* quotation marks"):
        read("\n".join(map(",".join, rows)))


@pytest.mark.parametrize("separator", ",\t")
def test_a_cell_may_have_several_lines(read, separator):
    text = 'date|note|paid\n2020-01-05|"Flat 2, 14\nHigh St, 7"|1.5\n2020-01-06| "a, b"|2\n'
    claims = read(text.replace("|", separator))
    assert claims["paid"].to_dict() == {2: 1.5, 4: 2}


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16-le", "utf-16"])
@pytest.mark.parametrize("name", ["fire", "fire (£)", "fire €"])
def test_one_sign_does_not_mislead_the_choice_of_encoding(read, name, encoding):
    text = CLEAN.replace("fire", name)
    if encoding == "utf-16-le" and not name.isascii():  # without its mark, it must be named
        assert name in read(text.encode(encoding), encoding=encoding)
    else:
        assert name in read(text.encode(encoding))
