"""A chart as data. The dashboard draws it with Plotly, and the report with Matplotlib."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

# After Okabe and Ito, for every kind of colour vision. Each style has its own dashes and hatch too.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#6b6b6b", "#cc79a7", "#1a1a1a")
# The ticks of an axis of ranges on a log scale.
ROUND_FIGURES = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)
_STYLES = {
    "strain": 0,
    "wim": 1,
    # No detail has both kinds of count.
    "train_counts": 2,
    "truck_counts": 2,
    "estimated": 3,
    "reference": 4,
}


def style_of(source: str) -> int:
    """Return the number of the colour, dashes and hatch of a ledger source."""
    return _STYLES[source]


@dataclass(frozen=True)
class Series:
    """A band lies between `y` and `upper`."""

    name: str
    x: Sequence[Any]
    y: Sequence[float | None]
    style: int = 0
    kind: Literal["line", "points", "bars", "band"] = "line"
    upper: Sequence[float] = ()


@dataclass(frozen=True)
class Chart:
    """`marks` are labelled places on x, and `levels` on y. The `caption` says how to read it."""

    caption: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    marks: Sequence[tuple[Any, str]] = ()
    levels: Sequence[tuple[float, str]] = ()
    log: bool = False
    stacked: bool = False
    x_range: tuple[Any, Any] | None = None
    y_range: tuple[float, float] | None = None


@dataclass(frozen=True)
class Map:
    """`z` has a row for each `y`. Its zero is drawn as a line."""

    caption: str
    x_label: str
    y_label: str
    z_label: str
    x: Sequence[float]
    y: Sequence[float]
    z: Sequence[Sequence[float]]
