"""A chart as an SVG picture, which needs no script and prints as it looks."""

import base64
import io
import threading
import warnings
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from service.dashboard.charts import COLOURS, ROUND_FIGURES, Chart, Map

_INCH_MM = 25.4
_FEWEST_DAYS = 6
# The room that an entry of a legend takes: for its symbol, and for each letter.
_SYMBOL_MM, _LETTER_MM = 11, 1.25
_DASHES = ("-", "--", "-.", ":", (0, (8, 3)), "-")
_HATCHES = ("", "///", "...", "xxx", "\\\\\\", "---")
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "spanlife",
    "font.size": 7.5,
    "font.family": "sans-serif",
    "lines.linewidth": 1.2,
    "axes.edgecolor": "#8794a0",
    "axes.linewidth": 0.6,
    "axes.formatter.limits": (-3, 5),
    "date.converter": "concise",
    "axes.spines.top": False,
    "axes.spines.right": False,
}
# Matplotlib's settings belong to the whole process.
_DRAWING = threading.Lock()


def picture(chart: Chart | Map, width_mm: float = 178, height_mm: float = 62) -> str:
    """Return the chart as a data URL, laid out for that size on paper."""
    svg = io.BytesIO()
    with _DRAWING, matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        # The text stays text, and the reader's series fonts set it.
        warnings.filterwarnings("ignore", "Glyph|constrained_layout not applied")
        figure = Figure(figsize=(width_mm / _INCH_MM, height_mm / _INCH_MM), layout="constrained")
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
    for place, series in enumerate(chart.series):
        style, y = series.style % len(COLOURS), np.array(series.y, np.float64)
        shown: dict[str, Any] = {"label": series.name, "color": COLOURS[style]}
        if series.kind == "band":
            axes.fill_between(series.x, y, series.upper, alpha=0.15, linewidth=0, **shown)
        elif series.kind != "bars":
            marker = "o" if series.kind == "points" else ""
            axes.plot(series.x, y, linestyle=_DASHES[style], marker=marker, markersize=3, **shown)
        elif chart.stacked or isinstance(series.x[0], str | date):
            shown |= {"hatch": _HATCHES[style], "edgecolor": "white", "linewidth": 0}
            shown["width"] = _widths(chart, series.x)
            axes.bar(series.x, y, bottom=[tops[x] for x in series.x], **shown)
            tops.update({x: tops[x] + top for x, top in zip(series.x, y, strict=True)})
        else:
            shown |= {"hatch": _HATCHES[style], "edgecolor": "white", "linewidth": 0}
            steps = np.diff(np.unique(np.concatenate([other.x for other in chart.series])))
            width = 0.8 * min(steps, default=1) / len(chart.series)
            axes.bar(
                np.add(series.x, (place + 0.5 - len(chart.series) / 2) * width), y, width, **shown
            )


def _widths(chart: Chart, places: Sequence[Any]) -> float | list[float]:
    """Return the widths of bars. One for a month or a year reaches to its nearer neighbour."""
    days = sorted({x for series in chart.series for x in series.x if isinstance(x, date)})
    gaps = [(later - earlier).days for earlier, later in pairwise(days)]
    if min(gaps, default=0) < 28:
        return 0.8
    nearest = dict(zip(days, map(min, [gaps[0], *gaps], [*gaps, gaps[-1]]), strict=True))
    return [0.9 * min(nearest[day], 366) for day in places]


def _dates(axes: Axes) -> None:
    """Label few enough dates for a narrow chart, and never hours."""
    start, end = axes.get_xlim()
    missing = max(_FEWEST_DAYS - (end - start), 0)
    axes.set_xlim(start - missing / 2, end + missing / 2)
    locator = AutoDateLocator(minticks=3, maxticks=9)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]


def _arrange(figure: Figure, axes: Axes, chart: Chart) -> None:
    if chart.log:
        axes.set(xscale="log", yscale="log")
        axes.set_yticks(ROUND_FIGURES, map(str, ROUND_FIGURES))
        axes.xaxis.set_major_formatter(lambda x, _: "10" + f"{np.log10(x):.0f}".translate(_RAISED))
        axes.minorticks_off()
    elif all(isinstance(y, int) for series in chart.series for y in series.y):
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    axes.set(xlim=chart.x_range, ylim=chart.y_range, axisbelow=True)
    if any(isinstance(x, date) for series in chart.series for x in series.x[:1]):
        _dates(axes)
    axes.grid(linewidth=0.5, color="#e0e4e8")
    line: dict[str, Any] = {"color": "#55616c", "linewidth": 0.8, "linestyle": ":"}
    label: dict[str, Any] = {"color": "#55616c", "fontsize": 6.5, "clip_on": True}
    for x, words in chart.marks:
        axes.axvline(x, **line)
        turned: dict[str, Any] = {"rotation": 90, "ha": "right", "va": "top"}
        axes.text(x, 0.98, words, transform=axes.get_xaxis_transform(), **turned, **label)
    for y, words in chart.levels:
        axes.axhline(y, **line)
        axes.text(0.01, y, words, transform=axes.get_yaxis_transform(), va="bottom", **label)
    if len(chart.series) > 1:
        entry_mm = _SYMBOL_MM + _LETTER_MM * max(len(series.name) for series in chart.series)
        columns = max(int(figure.get_figwidth() * _INCH_MM // entry_mm), 1)
        figure.legend(loc="outside upper left", ncols=columns, frameon=False, borderpad=0)


def _map(figure: Figure, axes: Axes, chart: Map) -> None:
    z = np.array(chart.z)
    mesh = axes.pcolormesh(chart.x, chart.y, z, cmap="RdBu_r", norm=CenteredNorm(), rasterized=True)
    if z.max() > 0 > z.min():
        axes.clabel(axes.contour(chart.x, chart.y, z, [0], colors="black", linewidths=0.8))
    figure.colorbar(mesh, label=chart.z_label)
