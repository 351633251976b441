"""Fitted claim sizes beside the Kaplan–Meier estimate."""

from collections.abc import Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from randsum.arguments import one_of
from randsum.fitting.sizes.amounts import ClaimRecords
from randsum.fitting.sizes.likelihood import Maximum


def plot_fits(maxima: Sequence[Maximum], data: ClaimRecords, ax: Axes | None, kind: str) -> Axes:
    one_of("kind", kind, ("tail", "quantiles"))
    if ax is not None and not isinstance(ax, Axes):
        raise TypeError(f"ax must be Matplotlib's axes or None, got a {type(ax).__name__}")
    ax = ax or plt.subplots(layout="constrained")[1]
    (steps, tail), floor = data.kaplan_meier(), data.above.min()
    before = np.r_[1, tail[:-1]]
    if kind == "tail":
        heights = np.r_[1, tail, tail[-1]]
        ends = np.r_[steps[0], steps, data.values.max()]
        ax.step(ends, heights, where="post", color="grey", label="Kaplan–Meier")
        given = f", given more than {floor:g}" if floor else ""
        ax.set(xlabel="claim", ylabel=f"probability of more{given}")
    else:
        ax.plot(steps[[0, -1]], steps[[0, -1]], color="grey", label="a perfect fit")
        ax.set(xlabel="claim", ylabel="fitted quantile at its Kaplan–Meier level")
    x = np.geomspace(steps[0], 2 * data.values.max(), 200)
    for maximum, line, mark in zip(maxima, ("--", "-.", ":"), ".+x", strict=False):
        law = maximum.law()
        if kind == "tail":
            ax.plot(x, law.sf(x) / law.sf(floor), line, label=maximum.family)
        else:
            ax.plot(steps, law.isf((before + tail) / 2 * law.sf(floor)), mark, label=maximum.family)
    ax.set(xscale="log", yscale="log")
    if kind == "tail":
        ax.set_ylim(before[before > 0].min() / 10, 1.3)
    ax.legend()
    return ax
