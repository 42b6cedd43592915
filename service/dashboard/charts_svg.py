"""A chart as an SVG picture, which needs no script and prints as it looks."""

import base64
import io
import threading
import warnings
from collections import defaultdict
from datetime import date
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure

from service.dashboard.charts import COLOURS, ROUND_FIGURES, Chart, Map

_DASHES = ("-", "--", "-.", ":", (0, (8, 3)), "-")
_HATCHES = ("", "///", "...", "xxx", "\\\\\\", "---")
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "spanlife",
    "font.size": 9,
    "date.converter": "concise",
    "axes.spines.top": False,
    "axes.spines.right": False,
}
# Matplotlib's settings belong to the whole process.
_DRAWING = threading.Lock()


def picture(chart: Chart | Map) -> str:
    """As a data URL."""
    svg = io.BytesIO()
    with _DRAWING, matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        # The text stays text, and the reader's own fonts set it.
        warnings.filterwarnings("ignore", "Glyph|constrained_layout not applied")
        figure = Figure(figsize=(7.2, 2.6), layout="constrained")
        axes = figure.add_subplot(xlabel=chart.x_label, ylabel=chart.y_label)
        if isinstance(chart, Map):
            _map(figure, axes, chart)
        else:
            _series(axes, chart)
            _arrange(figure, axes, chart)
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"


def _series(axes: Axes, chart: Chart) -> None:
    tops: dict[Any, float] = defaultdict(float)
    for place, own in enumerate(chart.series):
        style, y = own.style % len(COLOURS), np.array(own.y, np.float64)
        shown: dict[str, Any] = {"label": own.name, "color": COLOURS[style]}
        if own.kind == "band":
            axes.fill_between(own.x, y, own.upper, alpha=0.15, linewidth=0, **shown)
        elif own.kind != "bars":
            marker = "o" if own.kind == "points" else ""
            axes.plot(own.x, y, linestyle=_DASHES[style], marker=marker, markersize=3, **shown)
        elif chart.stacked or isinstance(own.x[0], str | date):
            shown |= {"hatch": _HATCHES[style], "edgecolor": "white", "linewidth": 0}
            axes.bar(own.x, y, bottom=[tops[x] for x in own.x], **shown)
            tops.update({x: tops[x] + top for x, top in zip(own.x, y, strict=True)})
        else:
            shown |= {"hatch": _HATCHES[style], "edgecolor": "white", "linewidth": 0}
            steps = np.diff(np.unique(np.concatenate([series.x for series in chart.series])))
            width = 0.8 * min(steps, default=1) / len(chart.series)
            axes.bar(
                np.add(own.x, (place + 0.5 - len(chart.series) / 2) * width), y, width, **shown
            )


def _arrange(figure: Figure, axes: Axes, chart: Chart) -> None:
    if chart.log:
        axes.set(xscale="log", yscale="log")
        axes.set_yticks(ROUND_FIGURES, map(str, ROUND_FIGURES))
        axes.xaxis.set_major_formatter(lambda x, _: "10" + f"{np.log10(x):.0f}".translate(_RAISED))
        axes.minorticks_off()
    axes.set(xlim=chart.x_range, ylim=chart.y_range, axisbelow=True)
    axes.grid(linewidth=0.5, color="#e0e4e8")
    line: dict[str, Any] = {"color": "#55616c", "linewidth": 0.8, "linestyle": ":"}
    for x, words in chart.marks:
        axes.axvline(x, **line)
        turned: dict[str, Any] = {"rotation": 90, "ha": "right", "va": "top", "clip_on": True}
        axes.text(x, 0.98, words, transform=axes.get_xaxis_transform(), **turned)
    for y, words in chart.levels:
        axes.axhline(y, **line)
        axes.text(0.01, y, words, transform=axes.get_yaxis_transform(), va="bottom", clip_on=True)
    if len(chart.series) > 1:
        figure.legend(loc="outside upper left", ncols=4, frameon=False)


def _map(figure: Figure, axes: Axes, chart: Map) -> None:
    z = np.array(chart.z)
    mesh = axes.pcolormesh(chart.x, chart.y, z, cmap="RdBu_r", norm=CenteredNorm(), rasterized=True)
    if z.max() > 0 > z.min():
        axes.clabel(axes.contour(chart.x, chart.y, z, [0], colors="black", linewidths=0.8))
    figure.colorbar(mesh, label=chart.z_label)
