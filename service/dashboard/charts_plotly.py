"""A chart as the JSON that plotly.js draws."""

import html
import json
import math
from collections.abc import Iterator, Sequence
from typing import Any

from service.dashboard.charts import COLOURS, ROUND_FIGURES, Chart, Map, Series

_DASHES = ("solid", "dash", "dashdot", "dot", "longdash", "solid")
_HATCHES = ("", "/", ".", "x", "\\", "-")


def figure(chart: Chart | Map) -> str:
    """Return the data and layout of a chart."""
    layout: dict[str, Any] = {
        "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": "#1c2630"},
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.01,
            "yanchor": "bottom",
            "traceorder": "normal",
        },
        "xaxis": _axis(chart.x_label),
        "yaxis": _axis(chart.y_label),
    }
    if isinstance(chart, Map):
        data = _map(chart)
    else:
        data = [trace for series in chart.series for trace in _traces(series)]
        _arrange(layout, chart)
    return json.dumps({"data": data, "layout": layout}, default=str, separators=(",", ":"))


def _text(words: str) -> str:
    """Plotly reads some HTML in labels, links included."""
    return html.escape(words, quote=False)


def _values(values: Sequence[Any]) -> list[Any]:
    return [
        float(f"{v:.5g}") if isinstance(v, float) else _text(v) if isinstance(v, str) else v
        for v in values
    ]


def _axis(label: str) -> dict[str, Any]:
    title = {"text": _text(label), "standoff": 8}
    ticks = {"exponentformat": "power", "ticklabelstandoff": 4}
    return {"title": title, "automargin": True, "gridcolor": "#e6eaee", **ticks}


def _traces(series: Series) -> Iterator[dict[str, Any]]:
    style = series.style % len(COLOURS)
    trace = {"name": _text(series.name), "x": _values(series.x), "y": _values(series.y)}
    if series.kind == "bars":
        pattern = {"shape": _HATCHES[style], "fillmode": "overlay", "fgcolor": "#fff", "size": 6}
        yield trace | {"type": "bar", "marker": {"color": COLOURS[style], "pattern": pattern}}
    elif series.kind == "band":
        edge = trace | {"mode": "lines", "line": {"width": 0}, "legendgroup": series.name}
        yield edge | {"showlegend": False}
        yield edge | {"y": _values(series.upper), "fill": "tonexty", "fillcolor": "#0072b226"}
    else:
        mode = "lines+markers" if series.kind == "points" else "lines"
        yield trace | {"mode": mode, "line": {"color": COLOURS[style], "dash": _DASHES[style]}}


def _arrange(layout: dict[str, Any], chart: Chart) -> None:
    layout["showlegend"] = len(chart.series) > 1
    layout["barmode"] = "stack" if chart.stacked else "group"
    for name, bounds in (("xaxis", chart.x_range), ("yaxis", chart.y_range)):
        if chart.log:
            layout[name]["type"] = "log"
        if bounds:
            layout[name]["range"] = [math.log10(end) for end in bounds] if chart.log else bounds
    if chart.log:
        layout["yaxis"] |= {"tickvals": ROUND_FIGURES, "exponentformat": "none"}
    if any(isinstance(x, str) for series in chart.series for x in series.x):
        layout["xaxis"]["type"] = "category"
    line = {"type": "line", "line": {"color": "#55616c", "width": 1, "dash": "dot"}}
    layout["shapes"] = [
        *(line | {"x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1} for x, _ in chart.marks),
        *(line | {"y0": y, "y1": y, "xref": "paper", "x0": 0, "x1": 1} for y, _ in chart.levels),
    ]
    upright = {"yref": "paper", "y": 1, "textangle": -90, "xanchor": "right", "yanchor": "top"}
    level = {"xref": "paper", "x": 0, "xanchor": "left", "yanchor": "bottom"}
    layout["annotations"] = [
        *(upright | {"x": x, "text": _text(words), "showarrow": False} for x, words in chart.marks),
        *(level | {"y": y, "text": _text(words), "showarrow": False} for y, words in chart.levels),
    ]


def _map(chart: Map) -> list[dict[str, Any]]:
    grid = {"x": chart.x, "y": chart.y, "z": chart.z}
    shades = [[0, "#2166ac"], [0.5, "#f7f7f7"], [1, "#b2182b"]]
    bar = {"title": {"text": _text(chart.z_label), "side": "right"}, "thickness": 12}
    zero = {"type": "constraint", "operation": "=", "value": 0, "showlabels": True}
    return [
        grid | {"type": "heatmap", "zmid": 0, "colorscale": shades, "colorbar": bar, "name": ""},
        grid
        | {"type": "contour", "contours": zero, "line": {"color": "#000"}, "hoverinfo": "skip"},
    ]
