"""Figures that a reader can move. Every position is computed beforehand, so they need no kernel."""

import html
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from randsum.publishing.style import COLOURS

Trace = Mapping[str, Any]  # the arguments of a Plotly scatter trace


@dataclass(frozen=True)
class SliderFigure:
    figure: Any
    name: str
    alt: str
    caption: str = ""

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        config = {"displayModeBar": False, "responsive": True}
        # The book brings Plotly's script. JupyterLab has its own, and takes the JSON form.
        body = self.figure.to_html(
            config, include_plotlyjs=False, full_html=False, div_id=self.name
        )
        label = html.escape(f"{self.figure.layout.sliders[0].currentvalue.prefix}{self.alt}")
        frame = f'tabindex="0" role="slider" aria-valuemin="0" aria-label="{label}"'
        caption = f"<figcaption><p>{html.escape(self.caption)}</p></figcaption>"
        return {
            "text/plain": self.alt,
            "text/html": f'<figure class="slider"><div {frame}>{body}</div>{caption}</figure>',
            "application/vnd.plotly.v1+json": json.loads(self.figure.to_json()),
        }


def slider_figure(
    positions: Mapping[str, Sequence[Trace]],
    *,
    name: str,
    label: str,
    alt: str,
    caption: str = "",
    **layout: Any,
) -> SliderFigure:
    """One figure with a slider. Each position has the same traces, with its own `x` and `y`."""
    from plotly import graph_objects

    points = {
        position: {axis: [_rounded(trace[axis]) for trace in traces] for axis in "xy"}
        for position, traces in positions.items()
    }
    start = len(positions) // 2
    shown = list(positions.values())[start]
    slider = {
        "active": start,
        "currentvalue": {"prefix": f"{label}: "},
        "pad": {"t": 50},
        "steps": [{"label": key, "method": "restyle", "args": [xy]} for key, xy in points.items()],
    }
    figure = graph_objects.Figure(
        [{**trace, "x": _rounded(trace["x"]), "y": _rounded(trace["y"])} for trace in shown],
        {
            "template": "none",
            "colorway": list(COLOURS.values()),
            "dragmode": False,  # so that a swipe scrolls the page, and does not zoom
            "height": 480,
            "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom"},
            "margin": {"l": 60, "r": 20, "t": 20, "b": 20},
            "meta": {"caption": caption},
            "sliders": [slider],
            **layout,
        },
    )
    return SliderFigure(figure, name, alt, caption)


def _rounded(values: Any) -> list[float]:
    """Four digits are all that a screen shows, and they are the same on every machine."""
    return [float(f"{value:.4g}") for value in np.ravel(values)]
