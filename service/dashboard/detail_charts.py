"""The charts of a detail, from rows of the views. Where there is nothing to draw, there is none."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

import numpy as np

from service.dashboard.charts import Chart, Series, style_of
from service.dashboard.labels import SOURCES
from spanlife.curves import Branch

MOST_POINTS = 1000
SPECTRUM_YEARS = 100
BAND_MPA = 4


def damage(status: Any, history: list[Any], ahead: list[Any], events: list[Any]) -> Chart | None:
    """Return Miner's sum from the opening into the forecast, with the detail's events."""
    if len(history) < 2:
        return None
    # The few points before the first record are corners, and the many after it lie close.
    history = [*history[:50], *history[50 : -1 : len(history) // MOST_POINTS + 1], history[-1]]
    days, sums = [min(row.until, status.as_of) for row in history], [row.damage for row in history]
    life, limit = status.remaining_years, status.damage_limit
    horizon = 100 if life is None else max(1.25 * life + 5, 15)
    ahead = [row for row in ahead if row.years_ahead <= horizon]
    dates, forecast = [row.by_date for row in ahead], [row.damage for row in ahead]
    series = [Series("Damage so far", days, sums)]
    if ahead:
        series.append(Series("Forecast", dates, forecast, 1))
    caption = "Miner's sum with partial factors. The life ends where it meets the limit."
    if status.unassessed_years:
        caption += f" It leaves out {status.unassessed_years:.3g} years of unknown damage."
    highest = max(sums[-1], *forecast, 0.0)
    return Chart(
        caption,
        "",
        "Damage",
        series,
        list(_marks(events, status.as_of, (max(days + dates) - days[0]) / 40)),
        [(limit, "limit")],
        y_range=(0, 1.2 * max(limit, min(highest, max(1.25 * limit, 1.3 * sums[-1])))),
    )


def used(status: Any, ahead: list[Any]) -> Chart | None:
    """Return the probabilistic share of the life that is used, with its median in its band."""
    if not ahead or not ahead[-1].used_95:
        return None
    dates = [row.by_date for row in ahead]
    low, high = [100 * row.used_5 for row in ahead], [100 * row.used_95 for row in ahead]
    series = [
        Series("5 to 95 % of such details", dates, low, 0, "band", high),
        Series("Their median", dates, [100 * row.used_50 for row in ahead]),
    ]
    caption = (
        "The share of their real life that such details have used, with no partial factor. The "
        "band's upper edge meets 100 % at the 5 % life."
    )
    if status.updated_reliability_index not in (None, status.reliability_index):
        caption += " Inspections are not counted here."
    top = 1.2 * max(100, min(high[-1], max(125, 1.3 * high[0])))
    return Chart(caption, "", "Life used, %", series, (), [(100, "failure")], y_range=(0, top))


def reliability(status: Any, points: list[Any]) -> Chart | None:
    """Return β over the coming years, before and after the detail's inspections."""
    if not points:
        return None
    dates = [row.by_date for row in points]
    indices = [row.reliability_index for row in points]
    updated = [row.updated_reliability_index for row in points]
    series = [Series("Without inspections", dates, indices)]
    if updated != indices and None not in updated:
        series.append(Series("With its inspections", dates, updated, 2))
    target = status.target_index
    shown = [target, *indices, *filter(None, updated)]
    return Chart(
        "The reliability index β, which falls as the probability of failure grows.",
        "",
        "β",
        series,
        levels=[(target, f"target {target:g}")],
        y_range=(min(shown) - 0.5, max(shown) + 0.5),
    )


def _marks(events: list[Any], as_of: date, apart: timedelta) -> Iterator[tuple[date, str]]:
    """The events and the assessment. Those that lie too close for a label each share one."""
    marks = [(event.day, event.event.replace("_", " ")) for event in events]
    groups: list[list[tuple[date, str]]] = []
    for day, name in [*marks, (as_of, "assessed")]:
        if not groups or day - groups[-1][0][0] > apart:
            groups.append([])
        groups[-1].append((day, name))
    for group in groups:
        yield group[-1][0], ", ".join(dict.fromkeys(name for _, name in group))


def _by_source(rows: list[Any]) -> Iterator[tuple[str, int, list[Any]]]:
    for source, name in SOURCES.items():
        if of_source := [row for row in rows if row.source == source]:
            yield name, style_of(source), of_source


def daily(days: list[Any], ended_on: date | None) -> Chart | None:
    """Return the ledger by day. `ended_on` is the last day of records that are over a year old."""
    series = [
        Series(name, [row.day for row in rows], [row.damage for row in rows], style, "bars")
        for name, style, rows in _by_source(days)
    ]
    caption = "Each day's damage, by the source that it is taken from. At most a year is shown."
    if ended_on:
        caption += f" The records ended on {ended_on}, so these are their last days."
    if len(series) == 1:
        caption += f" All of it is from: {series[0].name.lower()}."
    return Chart(caption, "", "Damage per day", series, stacked=True) if series else None


def spectra(bands: list[Any], curve: list[Any], settings: Any) -> Chart | None:
    """Return each source's cycles of 100 years over the design S-N curve."""
    if not bands:
        return None
    series = []
    for name, style, rows in _by_source(bands):
        falling = rows[::-1]
        passed = np.cumsum([row.cycles_per_year for row in falling]) * SPECTRUM_YEARS
        edges = [max(edge, 1.0) for row in falling for edge in (row.to_mpa, row.from_mpa)]
        # From the left edge, or a spectrum of one range would be a mere point.
        cycles = [min(1.0, passed[0]), *np.repeat(passed, 2).tolist()]
        series.append(Series(name, cycles, [edges[0], *edges], style))
    factor = settings.gamma_mf * settings.gamma_ff
    x, y = _curve([Branch(r.range_mpa, r.cycles, r.slope, r.lowest_mpa) for r in curve], factor)
    top = max(y[0] / 2, *(row.to_mpa for row in bands))
    caption = (
        f"The cycles that pass each range in {SPECTRUM_YEARS} years of each source's latest "
        f"traffic, with no calibration. The curve is category {settings.category_mpa:g}, divided "
        f"by γ_Mf·γ_Ff = {factor:.3g}."
    )
    if settings.treated:
        caption += " It is the curve as welded; the treatment earns more."
    series.append(Series("S-N curve", x, y, 5))
    return Chart(
        caption,
        "Cycles",
        "Range, MPa",
        series,
        log=True,
        x_range=(1e2, 1e10),
        y_range=(2, 1.3 * top),
    )


def _curve(branches: list[Branch], factor: float) -> tuple[list[float], list[float]]:
    def at(branch: Branch, cycles: float) -> float:
        return float(branch.range_mpa * (branch.cycles / cycles) ** (1 / branch.slope))

    points = [(1e4, at(branches[0], 1e4))]
    for branch in branches:
        lowest = branch.lowest_mpa or at(branch, 1e10)
        points.append((branch.cycles * (branch.range_mpa / lowest) ** branch.slope, lowest))
    points.append((max(1e10, points[-1][0]), points[-1][1]))
    return [cycles for cycles, _ in points], [size / factor for _, size in points]


def ranges(bands: list[Any]) -> Chart | None:
    """Return a year's damage by stress range."""
    series = []
    for name, style, rows in _by_source([row for row in bands if row.damage_per_year]):
        sums: dict[float, float] = defaultdict(float)
        for row in rows:
            sums[(row.from_mpa // BAND_MPA + 0.5) * BAND_MPA] += row.damage_per_year
        series.append(Series(name, [*sums], [*sums.values()], style, "bars"))
    caption = (
        f"A year's damage in bands of {BAND_MPA} MPa, by: {', '.join(s.name for s in series)}."
    )
    return Chart(caption, "Range, MPa", "Damage per year", series) if series else None


def traces(passages: list[Any]) -> Chart | None:
    """Return the stress histories of the largest passages."""
    series = [
        Series(f"{place + 1}: {row.range_mpa:.1f} MPa", row.seconds, row.stress_mpa, place)
        for place, row in enumerate(passages)
    ]
    caption = "Stress at the gauge as it was counted, from the level around each passage."
    return Chart(caption, "Seconds from the peak", "Stress, MPa", series) if series else None


def estimates(assessments: list[Any]) -> Chart | None:
    """Return the remaining life as it was assessed on each date."""
    if len(assessments) < 2 or all(row.remaining_years is None for row in assessments):
        return None
    days = [row.as_of for row in assessments]
    kind: Any = "points" if len(days) < 60 else "line"
    lives = [row.remaining_years for row in assessments]
    known = [0.0, *(years for years in lives if years is not None)]
    # From zero, or the scatter of a steady life would look like a change.
    margin = 0.1 * (max(known) - min(known)) or 1.0
    return Chart(
        "The remaining life by the last assessment of each date.",
        "",
        "Years",
        [Series("Remaining life", days, lives, 0, kind)],
        y_range=(min(known) - margin if min(known) else 0.0, max(known) + margin),
    )
