"""Plots of speed sweeps, response spectra and the comparison of trains."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import TwoSlopeNorm
from matplotlib.figure import Figure

from spanlife.rail.comparison import Comparison, Study
from spanlife.rail.modal import QUANTITIES
from spanlife.rail.spectra import Response
from spanlife.rail.sweeps import Sweep, scales

_LABELS = ("Deflection, mm", "Rotation, rad", "Acceleration, m/s²", "Moment, kNm")
_NORMALISED = ("EI·w, N m³", "EI·φ, N m²", "m·a, N", "M, N m")
_SPEED, _BLUE, _RED = "Speed, km/h", "#1f4e79", "#b2182b"


def sweeps(path: Path, all_sweeps: Sequence[Sweep], limit_ms2: float) -> None:
    """Draw each quantity over speed, with a line for each train and mass."""
    figure = Figure(figsize=(12, 8), layout="constrained")
    trains = list(dict.fromkeys(sweep.train for sweep in all_sweeps))
    lightest = min(sweep.beam.mass_kg for sweep in all_sweeps)
    panels = figure.subplots(2, 2).ravel()
    for column, axes in enumerate(panels):
        for sweep in all_sweeps:
            light = sweep.beam.mass_kg == lightest
            style = {
                "color": f"C{trains.index(sweep.train) % 10}",
                "linestyle": "-" if light else ":",
            }
            label = sweep.train.replace("$", r"\$") if light and not column else None
            axes.plot(sweep.speeds_kmh, sweep.values[:, column], linewidth=1, label=label, **style)
        axes.set(xlabel=_SPEED, ylabel=_LABELS[column], ylim=(0, None))
        axes.grid(linewidth=0.3)
    panels[2].axhline(limit_ms2, color="black", linestyle="--", label=f"limit, {limit_ms2:g} m/s²")
    heavy = "; dotted at the upper mass" if len(all_sweeps) > len(trains) else ""
    figure.suptitle(
        f"L = {all_sweeps[0].beam.span_m:g} m, f₁ = {all_sweeps[0].beam.frequency_hz:.2f} Hz{heavy}"
    )
    figure.legend(loc="outside right upper")
    figure.savefig(path, dpi=110)


def spectrum(path: Path, by_span: Mapping[float, Response], span_m: float) -> None:
    """Draw each quantity as a surface over span and r₁, and its section at this span."""
    here = by_span[span_m]
    columns = [n for n in range(len(QUANTITIES)) if np.isfinite(here.values[:, n]).all()]
    rows = 2 if len(by_span) > 1 else 1
    figure = Figure(figsize=(4.2 * len(columns), 4 * rows), layout="constrained")
    for place, column in enumerate(columns, 1):
        axes = figure.add_subplot(rows, len(columns), place + len(columns) * (rows - 1))
        axes.plot(here.r1, here.values[:, column], color=_RED)
        axes.set(xlabel="r₁", ylabel=_NORMALISED[column], title=f"L = {span_m:g} m", ylim=(0, None))
        if rows > 1:
            surface = figure.add_subplot(
                rows, len(columns), place, projection="3d", computed_zorder=False
            )
            heights = np.array([response.at(here.r1)[:, column] for response in by_span.values()])
            surface.plot_surface(
                *np.meshgrid(here.r1, list(by_span)), heights, cmap="Blues", rcount=100, ccount=200
            )
            surface.plot(here.r1, np.full(len(here.r1), span_m), here.values[:, column], color=_RED)
            surface.set(xlabel="r₁", ylabel="L, m", title=_NORMALISED[column])
    figure.savefig(path, dpi=110)


def study(path: Path, title: str, result: Study) -> None:
    """Draw a row for each quantity: both envelopes, both exceedances, and a map over f₁."""
    rows, columns = len(result.comparisons), 3 if len(result.uncertain) > 1 else 2
    figure = Figure(figsize=(5 * columns, 0.5 + 2.9 * rows), layout="constrained")
    figure.suptitle(
        f"{title}: L = {result.span_m:g} m, f₁ = {result.frequency_hz:.2f} Hz", parse_math=False
    )
    for row, panels in enumerate(figure.subplots(rows, columns, squeeze=False)):
        comparison = result.comparisons[row]
        index = QUANTITIES.index(comparison.quantity)
        scale = scales(result.beam)[index] if result.beam else 1 / comparison.reference.max()
        panels[0].plot(
            comparison.speeds_kmh,
            comparison.reference * scale,
            "--",
            color=_BLUE,
            label="reference",
        )
        panels[0].plot(
            comparison.speeds_kmh, comparison.candidate * scale, color=_RED, label="candidate"
        )
        label = _LABELS[index] if result.beam else f"{comparison.quantity.capitalize()}, relative"
        panels[0].set(xlabel=_SPEED, ylabel=label, ylim=(0, None))
        _exceedances(panels[1], comparison)
        for axes in panels[:2]:
            axes.grid(linewidth=0.3)
            axes.legend(fontsize="small")
        if columns > 2:
            _map(figure, panels[2], {hz: others[row] for hz, others in result.uncertain.items()})
    figure.savefig(path, dpi=110)


def _exceedances(axes: Axes, comparison: Comparison) -> None:
    axes.plot(
        comparison.speeds_kmh, comparison.at_equal_speed, ":", color=_BLUE, label="at equal speed"
    )
    axes.plot(
        comparison.speeds_kmh,
        comparison.over_maximum,
        color=_RED,
        label="over the reference's largest",
    )
    axes.axhline(0, color="black", linewidth=0.8)
    if comparison.restriction_kmh is not None:
        label = f"not covered from {int(comparison.restriction_kmh)} km/h"
        axes.axvline(comparison.restriction_kmh, color="black", linestyle="--", label=label)
    axes.set(xlabel=_SPEED, ylabel="Exceedance, %")


def _map(figure: Figure, axes: Axes, by_frequency: Mapping[float, Comparison]) -> None:
    speeds = np.arange(
        1, max(comparison.speeds_kmh[-1] for comparison in by_frequency.values()) + 1
    )
    over = np.array(
        [np.interp(speeds, n.speeds_kmh, n.over_maximum) for n in by_frequency.values()]
    )
    norm = TwoSlopeNorm(0, min(over.min(), -1), max(over.max(), 1))
    mesh = axes.pcolormesh(speeds, list(by_frequency), over, cmap="RdBu_r", norm=norm)
    if over.max() > 0 > over.min():
        axes.contour(speeds, list(by_frequency), over, [0], colors="black", linewidths=0.8)
    figure.colorbar(mesh, label="Over the largest, %")
    axes.set(xlabel=_SPEED, ylabel="f₁, Hz")
