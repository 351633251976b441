"""The figures of a report. Each takes the result of `claims_figures`, and draws if it can."""

import textwrap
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
    if len(names) < 2 or annual["es_99.5"] is None:
        return
    ax = _axes(1.2 + 0.5 * len(names))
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
    ax.figure.supxlabel(money(figures).label("99.5% expected shortfall"), fontsize="medium")
    ax.invert_yaxis()
    ax.grid(axis="y", visible=False)
    _plain_numbers(ax.xaxis, money(figures).unit, 3)
    ax.figure.legend(loc="outside upper center", ncols=2)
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
    upper, lower = _axes(5.6, rows=2)
    upper.fill_between(fitted, low, high, color=COLOURS["red"], alpha=0.15, lw=0, label="90% band")
    upper.plot(fitted, fitted, color=COLOURS["red"])
    upper.plot(fitted, amounts, ".", color=COLOURS["blue"])
    upper.set(xlabel=unit.label("fitted amount"), ylabel=unit.label("observed amount"))
    grid = law.isf(np.geomspace(1, 0.1 / size, 100))
    lower.plot(grid, law.sf(grid) * size / figures["years"], color=COLOURS["red"], label="fitted")
    lower.plot(amounts, ranks / figures["years"], ".", color=COLOURS["blue"], label="observed")
    lower.set(xlabel=unit.label("amount"), ylabel="events a year this large", yscale="log")
    if fit["threshold"] > 0 and grid[-1] > 20 * fit["threshold"]:
        upper.set(xscale="log", yscale="log")
        lower.set(xscale="log")
    for axis in (upper.xaxis, upper.yaxis, lower.xaxis):
        _plain_numbers(axis, unit.unit, 3)
    _plain_numbers(lower.yaxis, 0)
    upper.legend()
    lower.legend()
    plt.show()


def plot_lags(figures: Figures) -> None:
    """The distribution function of the lag, as observed and as corrected."""
    lags = figures["lags"]
    if not lags or len(lags["lag"]) < 2:
        return
    ax = _axes(2.6)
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


def _axes(height: float, rows: int = 1) -> Any:
    """Return axes in a figure so narrow that its labels can still be read on a phone."""
    return plt.subplots(rows, figsize=(3.7, height), dpi=200)[1]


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
    return textwrap.fill(name if len(name) <= 28 else name[:27] + "…", 14)
