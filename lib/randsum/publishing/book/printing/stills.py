"""A figure with a slider, on paper: its first, middle and last positions, side by side."""

import base64
import io
from pathlib import Path
from typing import Any

import matplotlib
import nbformat
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from randsum.publishing import notebooks
from randsum.publishing.display import escape
from randsum.publishing.style import COLOURS

_PLOTLY = "application/vnd.plotly.v1+json"


def freeze_sliders(path: Path) -> None:
    """Replace each slider among the outputs of this notebook."""
    notebook = notebooks.read(path)
    for cell in notebook.cells:
        for output in list(cell.get("outputs", ())):
            plot = output.get("data", {}).get(_PLOTLY)
            if plot and "sliders" in plot["layout"]:
                drawing = io.BytesIO()
                still_figure(plot).savefig(drawing, format="pdf", bbox_inches="tight")
                output.data = {"application/pdf": base64.b64encode(drawing.getvalue()).decode()}
                caption = {"text/markdown": escape(plot["layout"]["meta"]["caption"])}
                cell.outputs.append(nbformat.v4.new_output("display_data", caption))  # type: ignore[no-untyped-call]
                notebooks.write(notebook, path)


@matplotlib.rc_context({"font.size": 9, "axes.spines.top": False, "axes.spines.right": False})
def still_figure(plot: dict[str, Any]) -> Figure:
    """`plot` is a figure of `slider_figure`, in Plotly's JSON form."""
    layout = plot["layout"]
    (slider,) = layout["sliders"]
    places = sorted({0, slider["active"], len(slider["steps"]) - 1})
    figure = Figure(figsize=(7, 2.8), layout="constrained")
    (panels,) = figure.subplots(1, len(places), sharex=True, sharey=True, squeeze=False)
    x_axis, y_axis = layout.get("xaxis", {}), layout.get("yaxis", {})
    for panel, place in zip(panels, places, strict=True):
        step = slider["steps"][place]
        (points,) = step["args"]
        panel.set_prop_cycle(color=list(COLOURS.values()))
        for trace, x, y in zip(plot["data"], points["x"], points["y"], strict=True):
            _draw(panel, trace, x, y)
        panel.set_title(slider["currentvalue"]["prefix"] + step["label"], fontsize="medium")
        panel.set(xlabel=x_axis.get("title", {}).get("text"), xlim=x_axis.get("range"))
    panels[0].set(ylabel=y_axis.get("title", {}).get("text"), ylim=y_axis.get("range"))
    handles, names = panels[0].get_legend_handles_labels()
    if names:
        figure.legend(handles, names, loc="outside upper center", ncols=len(names), frameon=False)
    return figure


def _draw(panel: Axes, trace: dict[str, Any], x: list[float], y: list[float]) -> None:
    name = trace.get("name")
    if trace.get("fill"):
        panel.fill(x, y, color=COLOURS["blue"], alpha=0.2, linewidth=0, label=name)
    elif trace.get("mode") == "markers":
        panel.plot(x, y, ".", markersize=2, markeredgewidth=0, label=name)
    else:
        panel.plot(x, y, ":" if trace.get("line", {}).get("dash") else "-", label=name)
