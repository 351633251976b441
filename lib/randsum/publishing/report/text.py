"""The sections of a report, as Markdown. Each takes the result of `claims_figures`."""

import os
from collections.abc import Iterable
from itertools import groupby
from pathlib import Path
from typing import Any

from randsum.claims.counts import Figures
from randsum.claims.phrases import counted
from randsum.publishing.display import Markdown, escape, table
from randsum.publishing.report.options import with_flags
from randsum.publishing.report.page import printable
from randsum.publishing.report.units import Money, money

# Two narrow tables fit a phone and a printed page, where one wide one does not.
_MEASURES = (
    {
        "var_99.5": "1-in-200 loss",
        "var_99": "1-in-100 loss",
        "mean": "Mean",
        "skewness": "Skewness",
    },
    {"es_99.5": "99.5% shortfall", "es_99": "99% shortfall", "std": "Standard deviation"},
)


def title(path: str | os.PathLike[str]) -> Markdown:
    return Markdown(f"# Claims report: {escape(printable(Path(path).name))}")


def counts(figures: Figures) -> Markdown:
    test, years = figures["dispersion"], figures["by_year"]
    if not years:
        return Markdown("The file has no dates, so the counts cannot be compared over time.")
    show = money(figures)
    rows = {
        "Year from": [year["start"] for year in years],
        "Months": [f"{12 * year['years']:.3g}" for year in years],
        "Events": [f"{year['events']:,}" for year in years],
        show.label("Total"): [show(year["total"]) for year in years],
    }
    text = "The file is too short to test how much the counts vary."
    if test:
        text = (
            f"Pearson's test compares the counts of {counted(test['periods'], test['period'])} "
            "with a constant Poisson rate. A period without claims counts as zero."
        )
        if figures["ibnr"]["supported"]:
            text += " The test allows for the claims that are not yet reported; the table does not."
        if test["period"] != "year":
            text += (
                " There are too few years to compare, so the negative binomial count assumes that "
                f"{test['period']}s are independent. Seasons would make it too wide."
            )
    return paragraphs(text, table(rows))


def covers(figures: Figures) -> Markdown:
    annual = figures["annual"]
    text = (
        "The base case: the number of events is Poisson, and each event is a row of the file, "
        "drawn at random. The 1-in-200 loss is the 99.5% quantile, which is exceeded in one year "
        "out of 200. The 99.5% expected shortfall is the mean of those years."
    )
    if len(figures["covers"]) == 1:
        return paragraphs(text, _measures(figures, [(escape(figures["covers"][0]), annual)]))
    rows = [(escape(name), alone) for name, alone in annual["by_cover"].items()]
    rows += [("**Together**", annual), ("If independent", annual["independent"])]
    show, shares = money(figures), annual["allocation"]
    allocation = {
        show.label("Cover"): list(map(escape, shares)),
        "Allocated": list(map(show, shares.values())),
        "Share": [percent(share, annual["es_99.5"]) for share in shares.values()],
        "On its own": [show(alone["es_99.5"]) for alone in annual["by_cover"].values()],
    }
    return paragraphs(
        text,
        _measures(figures, rows),
        "“If independent” gives each cover events of its own, with the same claims. The next table "
        "splits the 99.5% shortfall: a cover gets its mean over the worst years of the total.",
        table(allocation),
    )


def alternatives(figures: Figures) -> Markdown:
    rows, notes = [("Base case", figures["annual"])], ["Each row changes one assumption."]
    if figures["negative_binomial"]:
        rows.append(("Negative binomial count", figures["negative_binomial"]))
        ratio = figures["negative_binomial"]["variance_to_mean"]
        notes.append(f"The negative binomial count has a variance of {ratio:.2f} times its mean.")
    elif figures["dispersion"]:
        notes.append(
            "The counts vary no more than Poisson counts, so the best negative binomial count is "
            "the base case itself."
        )
    else:
        notes.append("A negative binomial count cannot be fitted without counts by period.")
    if figures["tail"]["supported"]:
        rows.append(("Pareto tail", figures["tail"]["annual"]))
    if ahead := figures["with_trend"]:
        rows.append(("Trend in the counts", ahead))
        notes.append(
            f"On the trend, the rate is {ahead['rate']:,.1f}; `--trend` makes it the base case."
        )
    if full := figures["with_unreported"]:
        rows.append(("Rate with unreported claims", full))
        notes.append(f"With the unreported claims, the rate is {full['rate']:,.1f} events a year.")
    return paragraphs(" ".join(notes), _measures(figures, rows))


def tail(figures: Figures) -> Markdown:
    fit, show = figures["tail"], money(figures)
    if not fit["supported"]:
        return Markdown(f"No tail was fitted: {fit['reason']}.")
    low, high = fit["shape_interval"]
    event = Money.for_size(fit["scale"]).in_words
    moments = {
        "Moment of the total": list(fit["moments"]),
        "Under the fitted tail": [
            "exists" if one["exists"] else "does not exist" for one in fit["moments"].values()
        ],
        "Across the interval for ξ": [
            "in doubt" if one["in_doubt"] else "the same" for one in fit["moments"].values()
        ],
    }
    return paragraphs(
        f"The {fit['excesses']:,} events above {event(fit['threshold'])} are replaced by a "
        f"generalised Pareto law with shape ξ = {fit['shape']:z.2f} and scale "
        f"{event(fit['scale'])}. The 90% bootstrap interval is {low:z.2f} to {high:z.2f} "
        f"for ξ, and {show.between(fit['var_99.5_interval'])} for next year's "
        "1-in-200 loss. It resamples the events, and keeps the threshold, which "
        "`--threshold` sets. A moment of order k exists if ξ is below 1/k.",
        table(moments),
    )


def reading(figures: Figures) -> Markdown:
    groups = [
        f"**Left out, {message(g['reason'])}:** {_rows(g['rows'])}." for g in figures["left_out"]
    ]
    return paragraphs(bullets(map(message, figures["notes"])), *groups)


def _rows(rows: list[Any]) -> str:
    """Every one of them. A long list is written in runs."""
    shown = list(map(escape, rows))
    if len(rows) > 1000 and all(isinstance(row, int) for row in rows):
        runs = [list(run) for _, run in groupby(enumerate(rows), lambda pair: pair[1] - pair[0])]
        shown = [str(run[0][1]) + f" to {run[-1][1]}" * (len(run) > 1) for run in runs]
    return f"row{'s' * (len(rows) > 1)} {', '.join(shown)}"


def unreported(figures: Figures) -> Markdown:
    lags, ibnr = figures["lags"], figures["ibnr"]
    parts = (
        _reserve(figures) if ibnr["supported"] else [f"There is no estimate: {no_reserve(ibnr)}"]
    )
    if lags:
        laws = {name: lags[name] for name in ("observed", "corrected") if lags[name]}
        summary = {
            f"Lag in {lags['unit']}s": list(laws),
            "Mean": [f"{law['mean']:.1f}" for law in laws.values()],
            "Median": [law["median"] for law in laws.values()],
            "95% quantile": [law["quantile_95"] for law in laws.values()],
        }
        parts += [
            "The observed lags are too short, for the slow claims are missing.",
            table(summary),
        ]
    return paragraphs(*parts)


def _reserve(figures: Figures) -> list[object]:
    ibnr = figures["ibnr"]
    count, amount = ibnr["count"]["quantiles"], ibnr["amount"]["quantiles"]
    show = money(figures).within([amount["5"], amount["95"]])
    events = Money(0, 0).within([count["5"], count["95"]])
    rows = [(escape(name), one) for name, one in ibnr["by_cover"].items()]
    rows = [*(rows if len(rows) > 1 else []), ("**Amount**", ibnr["amount"])]
    heads = {"mean": "Mean", "std": "Standard deviation", "std_chance": "From chance alone"}
    spread = {show.label("Reserve"): [name for name, _ in rows]}
    spread |= {head: [show(one[key]) for _, one in rows] for key, head in heads.items()}
    quantiles = {
        "Quantile": [f"{level}%" for level in count],
        "Events": [f"{number:,.0f}" for number in count.values()],
        show.label("Amount"): list(map(show, amount.values())),
    }
    origins = [year for year in ibnr["by_origin"] if year["count"] >= 0.05]
    by_origin = {
        "Year from": [year["start"] for year in origins],
        "Events reported": [f"{year['reported']:,}" for year in origins],
        "Not yet reported": [events(year["count"]) for year in origins],
        show.label("Reserve"): [show(year["amount"]) for year in origins],
    }
    return [
        f"These events happened by {figures['end']}, but were not reported by {figures['as_of']}. "
        "The standard deviation and the quantiles cover chance and the error of the estimate.",
        bullets(map(message, [ibnr["rate_follows"], *ibnr["assumptions"]])),
        *map(table, [spread, quantiles, by_origin][: 2 + bool(origins)]),
    ]


def no_reserve(ibnr: Figures) -> str:
    return " ".join(
        f"{message(ibnr[key]).rstrip('.')}." for key in ("reason", "remedy") if ibnr[key]
    )


def message(text: str) -> str:
    """A sentence of the library, for a user of the command."""
    return escape(with_flags(text))


def paragraphs(*parts: object) -> Markdown:
    return Markdown("\n\n".join(map(str, parts)))


def bullets(items: Iterable[str], indent: str = "") -> Markdown:
    return Markdown("\n".join(f"{indent}- {item}" for item in items))


def percent(part: float, whole: float) -> str:
    return f"{part / whole:z.0%}" if whole > 0 else "–"


def _measures(figures: Figures, rows: list[tuple[str, Figures]]) -> Markdown:
    show = money(figures)

    def cell(key: str, year: Figures) -> str:
        if key == "skewness":
            return "–" if year[key] is None else f"{year[key]:z.2f}"
        fitted = year is figures["tail"].get("annual")  # which has a wider interval
        return (show.within(figures["tail"]["var_99.5_interval"]) if fitted else show)(year[key])

    names = {show.label("Total"): [name for name, _ in rows]}
    columns = (
        {head: [cell(key, year) for _, year in rows] for key, head in heads.items()}
        for heads in _MEASURES
    )
    return paragraphs(*(table(names | some) for some in columns))
