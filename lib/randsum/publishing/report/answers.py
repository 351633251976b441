"""The opening of a report: each answer, and what it assumes."""

import math
from collections.abc import Iterator

from randsum.claims.counts import Figures
from randsum.claims.phrases import counted
from randsum.publishing.display import Markdown, escape
from randsum.publishing.report.text import bullets, message, no_reserve, paragraphs, percent
from randsum.publishing.report.units import Money, money


def answers(figures: Figures) -> Markdown:
    parts: list[object] = [_what_was_added(figures), _one_in_200(figures), _reserve(figures)]
    if figures["cautions"]:
        cautions = bullets(map(message, figures["cautions"]), indent="> ")
        parts.append(f"> **Read these figures with care.**\n{cautions}")
    return paragraphs(*parts, bullets([_rate(figures), *_next_year(figures), _tail(figures)]))


def _what_was_added(figures: Figures) -> str:
    *others, last = (f"“{escape(name)}”" for name in figures["covers"])
    text = (
        f"the sum of the columns {', '.join(others)} and {last}" if others else f"the column {last}"
    )
    prices = "as it stands in the file"
    if inflation := figures["inflation"]:
        yearly = math.expm1(inflation)
        prices = f"at the prices of {figures['as_of']}, with inflation of {yearly:.2%} a year"
    text = f"The loss of an event is {text}, {prices}."
    left_out = sum(len(group["rows"]) for group in figures["left_out"])
    if left_out > min(5, 1 + figures["events"] / 20):
        rows = left_out + figures["events"]
        text += (
            f" **{left_out:,} of the {rows:,} rows were left out;** the last section lists them."
        )
    return text


def _one_in_200(figures: Figures) -> str:
    annual, fit, show = figures["annual"], figures["tail"], money(figures)
    text = (
        f"**Next year's 1-in-200 loss is {show.in_words(annual['var_99.5'])}**, with a 90% "
        f"interval of {show.between(annual['var_99.5_interval'])}. That is the 99.5% quantile of "
        "the year's total, if the claims are like those in the file."
    )
    if fit["supported"]:
        interval = fit["var_99.5_interval"]
        fitted = show.within(interval).in_words(fit["annual"]["var_99.5"])
        text += (
            " With a Pareto tail, which allows for larger ones, it is "
            f"{fitted} ({show.between(interval)})."
        )
    return text


def _reserve(figures: Figures) -> str:
    ibnr = figures["ibnr"]
    if not ibnr["supported"]:
        return (
            f"**The reserve for unreported claims (IBNR) cannot be estimated:** {no_reserve(ibnr)}"
        )
    count, amount = (
        [ibnr[part]["quantiles"][p] for p in ("5", "95")] for part in ("count", "amount")
    )
    show, events = money(figures).within(amount), Money(0, 0).within(count)
    return (
        f"**The reserve for claims not yet reported (IBNR) is "
        f"{show.in_words(ibnr['amount']['mean'])}**, with a 90% interval of "
        f"{show.between(amount)}. It is for about {events(ibnr['count']['mean'])} events "
        f"({count[0]:,.0f} to {count[1]:,.0f}). {message(ibnr['rate_follows'])}"
    )


def _rate(figures: Figures) -> str:
    rate, test = figures["rate"], figures["dispersion"]
    span = f", from {figures['start']} to {figures['end']}" if figures["start"] else ""
    text = (
        f"**{rate:,.{1 if rate >= 10 else 2}f} claims a year:** "
        f"{counted(figures['events'], 'event')} over an exposure of "
        f"{figures['years']:.4g} year{'s' * (figures['years'] != 1)}{span}. "
    )
    if not test:
        lack = "is too short" if figures["start"] else "has no dates"
        return text + f"The file {lack}, so it cannot show whether the counts are Poisson."
    p_value = "p below 0.001" if test["p_value"] < 0.001 else f"p = {test['p_value']:.3f}"
    verdict = "more" if test["overdispersed"] else "not clearly more"
    return text + (
        f"The counts by {test['period']} are **{verdict} dispersed than Poisson**: their variance "
        f"is {test['variance_to_mean']:.2f} times their mean ({p_value})."
    )


def _next_year(figures: Figures) -> Iterator[str]:
    annual, trend, show = figures["annual"], figures["trend"], money(figures).in_words
    followed = trend and trend["followed"]
    rate = "the rate above"
    if followed:
        rate = f"{annual['rate']:,.1f} a year, on a trend of {trend['growth']:+.1%} a year"
    yield (
        f"**Next year's total has a mean of {show(annual['mean'])}.** Its standard deviation is "
        f"{show(annual['std'])}, and its 99.5% expected shortfall {show(annual['es_99.5'])}. This "
        f"base case assumes a Poisson count at {rate}."
    )
    if len(figures["covers"]) > 1:
        apart = annual["independent"]["var_99.5"]
        gap = annual["var_99.5"] - apart
        cover, share = max(annual["allocation"].items(), key=lambda item: item[1])
        yield (
            f"**Independent covers would put the 1-in-200 loss at {show(apart)}**, which is "
            f"{percent(abs(gap), annual['var_99.5'])} too {'low' if gap >= 0 else 'high'}. "
            "They ignore that one event can hit several covers. The largest share of the "
            f"shortfall, {percent(share, annual['es_99.5'])}, goes to “{escape(cover)}”."
        )
    if ahead := figures["with_trend"]:
        yield (
            f"**The trend in the counts puts the 1-in-200 loss at {show(ahead['var_99.5'])}.** "
            f"That assumes that they go on changing by {trend['growth']:+.1%} a year."
        )
    if wider := figures["negative_binomial"]:
        yield (
            f"**A negative binomial count puts the 1-in-200 loss at {show(wider['var_99.5'])}.** "
            "That assumes that the counts go on varying as much as they have."
        )
    if full := figures["with_unreported"]:
        yield (
            f"**With the unreported events in the rate, it is {show(full['var_99.5'])}.** The base "
            "case counts only the reported ones."
        )


def _tail(figures: Figures) -> str:
    fit, record = figures["tail"], figures["largest_event"]
    if not fit["supported"]:
        return f"**No Pareto tail was fitted:** {fit['reason']}."
    lost = [name for name, moment in fit["moments"].items() if not moment["exists"]]
    return (
        f"**The Pareto tail** assumes that the pattern of the {fit['excesses']:,} largest events "
        f"goes on beyond the record of {Money.for_size(record).in_words(record)}."
        + (f" The total then has no finite {lost[0]}." if lost else "")
    )
