"""A user's own DataFrame is held to the same rules as a file."""

import pickle

import numpy as np
import pandas as pd
import pytest

import randsum as rs
from randsum.claims.observed import observe
from randsum.claims.simulated import AS_OF, simulate_claims

CLAIMS = simulate_claims(rate=25).query("report_date <= @AS_OF")
COVERS = ["building", "contents", "interruption"]
DATES, COSTS, ROWS = CLAIMS[["date", "report_date"]], CLAIMS[COVERS].sum(axis=1), len(CLAIMS)
rng = np.random.default_rng(5)


def costs(table, **options):
    return pytest.approx(observe(table, AS_OF, **options).amounts.sum(axis=1))


@pytest.mark.parametrize(
    "extra",
    [
        {"claim_id": np.arange(ROWS) + 100_000},
        {"n": np.arange(ROWS)},
        {"policy": rng.integers(10**6, size=ROWS), "region": rng.choice(["N", "S"], ROWS)},
        {"year": CLAIMS["date"].dt.year, "lag": CLAIMS["report_date"] - CLAIMS["date"]},
        {"total": COSTS, "large": COSTS > 50_000},
    ],
)
def test_other_columns_are_not_added(extra):
    assert COSTS.to_numpy() == costs(CLAIMS.assign(**extra))


def test_each_function_that_takes_a_table_leaves_out_its_ids():
    claims = simulate_claims().query("report_date <= @AS_OF")
    with_ids = claims.assign(claim_id=np.arange(len(claims)) + 100_000)
    assert rs.reserve(with_ids).amount.mean() == rs.reserve(claims).amount.mean()
    pd.testing.assert_frame_equal(*(rs.backtest(t, "2022-12-31") for t in (with_ids, claims)))
    assert rs.claims_figures(with_ids[:60].drop(columns="report_date"))["covers"] == COVERS


def test_two_valuations_are_a_question_whose_options_can_be_pasted():
    table = DATES.assign(incurred=COSTS, paid=COSTS * rng.uniform(0.5, 1, ROWS))
    with pytest.raises(ValueError, match="nothing shows that 'incurred' and 'paid'") as stop:
        rs.reserve(table)
    assert stop.value.options == [{"amounts": ["incurred"]}, {"amounts": ["paid"]}]
    assert pickle.loads(pickle.dumps(stop.value)).options == stop.value.options
    for option in stop.value.options:
        assert table[option["amounts"][0]].to_numpy() == costs(table, **option)


def test_recoveries_are_taken_off():
    back = (COSTS / 3).where(rng.random(ROWS) < 0.2, 0)
    assert (COSTS - back).to_numpy() == costs(DATES.assign(paid=COSTS, recovered=back))


def test_valuations_are_combined_and_unclear_rows_are_refused():
    latest = DATES.assign(claim_id=np.arange(ROWS), valued=pd.Timestamp(AS_OF), incurred=COSTS)
    earlier = latest.assign(valued=pd.Timestamp("2024-06-30"), incurred=0.9 * COSTS)
    both = pd.concat([latest, earlier])
    assert COSTS.to_numpy() == costs(both)
    with pytest.raises(ValueError, match=r"same 'claim_id'.*`groupby`") as stop:
        rs.reserve(both.drop(columns="valued"))
    assert not stop.value.options  # `reserve` has no argument `rows`


def test_amounts_held_as_text_are_not_dropped():
    with pytest.raises(ValueError, match="'contents' seems to hold amounts"):
        rs.reserve(CLAIMS.astype({"contents": str}))


@pytest.mark.parametrize("amounts", ["loss", ["date"], [], ["building", "building"]])
def test_amounts_must_name_columns(amounts):
    with pytest.raises(ValueError, match="`amounts` must name some of the columns"):
        rs.reserve(CLAIMS, amounts=amounts)


def test_covers_that_were_named_to_the_reader_stay_named(read):
    names = ["palo", "irtaimisto", "keskeytys"]
    table = CLAIMS.rename(columns=dict(zip(COVERS, names, strict=True)))
    early, late = (
        read(part.to_csv(index=False), amounts=names) for part in (table[:50], table[50:])
    )
    joined = pd.concat([early, late])
    assert COSTS.to_numpy() == costs(joined)
    assert COSTS.to_numpy() == costs(
        joined.assign(claim_id=np.arange(ROWS), total=COSTS.to_numpy())
    )
    regions = pd.DataFrame({"date": joined["date"].unique(), "region": "north"})
    assert COSTS.to_numpy() == costs(joined.merge(regions, on="date"), amounts=names)
    with pytest.raises(ValueError, match="nothing shows"):
        rs.reserve(joined.assign(ultimate=1.1 * COSTS.to_numpy()))
