"""The S-N plot of a test series."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, ScalarFormatter

from spanlife._arrays import Flags, Floats
from spanlife.curves import CATEGORY_CYCLES
from spanlife.specimens import Evaluation


def draw(
    path: Path,
    title: str,
    evaluation: Evaluation,
    ranges: Floats,
    cycles: Floats,
    failed: Flags,
    ran_out: Flags,
) -> None:
    """Save the plot of the specimens, with their mean and characteristic lines."""
    figure = Figure(figsize=(7.5, 5), layout="constrained")
    axes = figure.add_subplot(xscale="log", yscale="log", xlabel="Cycles N", ylabel="Range Δσ, MPa")
    span = np.array([min(cycles.min(), 2e5) / 2, max(cycles.max(), 5e6) * 2])
    for strength, style, label in (
        (
            evaluation.mean_mpa,
            "--",
            f"mean: {evaluation.mean_mpa:.1f} MPa, m = {evaluation.slope:.3g}",
        ),
        (evaluation.category_mpa, "-", f"95 % survival: {evaluation.category_mpa or 0:.1f} MPa"),
    ):
        if strength:
            line = strength * (CATEGORY_CYCLES / span) ** (1 / evaluation.slope)
            axes.plot(span, line, style, color="#1f4e79", label=label)
            axes.plot(CATEGORY_CYCLES, strength, "+", color="#1f4e79", markersize=12)
    for chosen, marker, fill, label in (
        (failed, "o", "black", "failure"),
        (ran_out, ">", "white", "run-out"),
        (~failed & ~ran_out, "s", "white", "left out"),
    ):
        if chosen.any():
            label = f"{label} ({chosen.sum()})"
            axes.plot(cycles[chosen], ranges[chosen], marker, color="black", mfc=fill, label=label)
    axes.axvline(CATEGORY_CYCLES, color="grey", linewidth=0.8)
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 1.25, 1.6, 2, 2.5, 3.2, 4, 5, 6.3, 8)))
    axes.yaxis.set_major_formatter(ScalarFormatter())
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.grid(which="both", axis="x", linewidth=0.3)
    axes.grid(axis="y", linewidth=0.3)
    axes.set_title(title, parse_math=False)
    axes.legend()
    figure.savefig(path, dpi=150)
