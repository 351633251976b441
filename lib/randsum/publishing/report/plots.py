"""The figures of a report. Each takes the result of `claims_figures`, and draws if it can."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import font_manager, ticker
from scipy import stats

from randsum.claims.counts import Figures
from randsum.publishing.report.units import Money, money
from randsum.publishing.style import COLOURS


def plot_covers(figures: Figures) -> None:
    """Each cover's shortfall on its own, and its share of the joint one."""
    annual, names = figures["annual"], figures["covers"]
    if len(names) < 2:
        return
    _, ax = plt.subplots(figsize=(7, 1.2 + 0.45 * len(names)))
    places = np.arange(len(names))
    alone = [annual["by_cover"][name]["es_99.5"] for name in names]
    ax.barh(places - 0.2, alone, 0.4, color=COLOURS["sky"], label="on its own")
    ax.barh(
        places + 0.2,
        list(annual["allocation"].values()),
        0.4,
        color=COLOURS["blue"],
        label="allocated",
    )
    # A name is text, even if it has dollar signs.
    ax.set_yticks(places, [_label(name, n) for n, name in enumerate(names, 1)], parse_math=False)
    ax.set_xlabel(money(figures).label("99.5% expected shortfall"))
    ax.invert_yaxis()
    ax.grid(axis="y", visible=False)
    _plain_numbers(ax.xaxis, money(figures).unit)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
    plt.show()


def plot_tail(figures: Figures) -> None:
    """The largest events against the fitted law: as quantiles, and as frequencies."""
    fit = figures["tail"]
    if not fit["supported"]:
        return
    law, size = stats.genpareto(fit["shape"], fit["threshold"], fit["scale"]), fit["excesses"]
    ranks, amounts = (np.array(fit["largest"][key]) for key in ("rank", "amount"))
    fitted = law.isf(ranks / (size + 1))
    # The chance of exceeding the r-th largest of n values has a beta law.
    low, high = (law.isf(stats.beta(ranks, size + 1 - ranks).ppf(p)) for p in (0.95, 0.05))
    unit = Money.for_size(figures["largest_event"])  # an event is far smaller than a year
    _, (left, right) = plt.subplots(1, 2, figsize=(7.6, 3.3))
    left.fill_between(fitted, low, high, color=COLOURS["red"], alpha=0.15, lw=0, label="90% band")
    left.plot(fitted, fitted, color=COLOURS["red"])
    left.plot(fitted, amounts, ".", color=COLOURS["blue"])
    left.set(xlabel=unit.label("fitted amount"), ylabel=unit.label("observed amount"))
    grid = law.isf(np.geomspace(1, 0.1 / size, 100))
    right.plot(grid, law.sf(grid) * size / figures["years"], color=COLOURS["red"], label="fitted")
    right.plot(amounts, ranks / figures["years"], ".", color=COLOURS["blue"], label="observed")
    right.set(
        xlabel=unit.label("amount"), ylabel="events a year of at least this amount", yscale="log"
    )
    if fit["threshold"] > 0 and grid[-1] > 20 * fit["threshold"]:
        left.set(xscale="log", yscale="log")
        right.set(xscale="log")
    for axis in (left.xaxis, left.yaxis, right.xaxis):
        _plain_numbers(axis, unit.unit, 3)
    _plain_numbers(right.yaxis, 0)
    left.legend()
    right.legend()
    plt.show()


def plot_lags(figures: Figures) -> None:
    """The distribution function of the lag, as observed and as corrected."""
    lags = figures["lags"]
    if not lags or len(lags["lag"]) < 2:
        return
    _, ax = plt.subplots(figsize=(7, 3))
    for name, colour, line in (("observed", "grey", "--"), ("corrected", "blue", "-")):
        if lags[name]:
            ax.step(
                lags["lag"],
                lags[name]["cdf"],
                line,
                where="post",
                color=COLOURS[colour],
                label=name,
            )
    ax.set(xlabel=f"lag in {lags['unit']}s", ylabel="share reported", ylim=(0, 1.02))
    ax.legend(loc="lower right")
    plt.show()


def _plain_numbers(axis: Any, unit: int, most: int = 5) -> None:
    if axis.get_scale() == "linear":
        axis.set_major_locator(ticker.MaxNLocator(most))
    elif np.ptp(np.log10(axis.get_view_interval())) < 1.5:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 3)))
    else:
        axis.set_major_locator(ticker.LogLocator(numticks=most + 2))
    axis.set_major_formatter(lambda value, _: f"{value / 10**unit:,.10g}")
    axis.set_minor_formatter(ticker.NullFormatter())


def _label(name: str, number: int) -> str:
    """A name that fits, or its number in the table if the font cannot draw it."""
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    if not all(font.get_char_index(ord(letter)) for letter in name):
        return f"cover {number}"
    return name if len(name) <= 30 else name[:29] + "…"
