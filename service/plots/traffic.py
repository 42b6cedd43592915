"""A traffic model drawn over its records, lane by lane."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spanlife.road.fitting import GAP_SHARES, LaneFit
from spanlife.road.model import Lane, Model

_TYPES_SHOWN = 3


def draw(path: Path, title: str, model: Model, fits: list[LaneFit]) -> None:
    """Write a figure of each lane's records beside its model."""
    figure = Figure(figsize=(13, 0.6 + 2.7 * len(fits)), layout="constrained")
    figure.suptitle(f"{title}. Points are recorded, lines are fitted.", parse_math=False)
    rows = figure.subplots(len(fits), 3, squeeze=False, width_ratios=(2, 1, 1))
    for (weights, hours, gaps), lane, fit in zip(rows, model.lanes, fits, strict=True):
        _weights(weights, lane, fit)
        hours.bar(np.arange(24) + 0.5, lane.trucks_per_hour, color="#1f4e79")
        hours.set(xlabel="Hour of the day", ylabel="Trucks", xticks=range(0, 25, 6))
        if fit.recorded_gaps_m:
            gaps.plot(fit.fitted_gaps_m, GAP_SHARES, color="#1f4e79")
            gaps.plot(fit.recorded_gaps_m, GAP_SHARES, "o", color="black", markersize=4)
        gaps.set(xlabel="Gap, m", ylabel="Share that is shorter", ylim=(0, 1), xlim=(0, None))
    figure.savefig(path, dpi=110)


def _weights(axes: Axes, lane: Lane, fit: LaneFit) -> None:
    for kind, marker in zip(fit.types[:_TYPES_SHOWN], "os^", strict=False):
        bands = len(kind.recorded_counts)
        middles = (np.arange(bands) + 0.5) * kind.heaviest_kn / bands
        [line] = axes.plot(middles, kind.fitted_counts, linewidth=1.2)
        name = f"{kind.name} ({kind.trucks:,})"
        axes.plot(
            middles, kind.recorded_counts, marker, color=line.get_color(), markersize=4, label=name
        )
    axes.set_title(f"Lane {lane.label}: {fit.trucks:,} trucks", parse_math=False, loc="left")
    axes.set(xlabel="Gross weight, kN", ylabel="Trucks")
    if fit.types:
        axes.set(yscale="log", ylim=(0.5, None))
        axes.legend(title="Axle groups", fontsize="small")
    else:
        axes.text(
            0.5, 0.5, "Its trucks are kept as recorded.", ha="center", transform=axes.transAxes
        )
