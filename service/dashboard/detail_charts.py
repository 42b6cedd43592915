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
    if len(history) < 2:
        return None
    # The few points before the first record are corners, and the many after it lie close.
    history = [*history[:50], *history[50 : -1 : len(history) // MOST_POINTS + 1], history[-1]]
    days, sums = [min(row.until, status.as_of) for row in history], [row.damage for row in history]
    life, limit = status.remaining_years, status.damage_limit
    horizon = 100 if life is None else max(1.25 * life + 5, 15)
    ahead = [row for row in ahead if row.years_ahead <= horizon]
    dates, series = [row.by_date for row in ahead], []
    caption = "Miner's sum with partial factors, from the opening into the forecast."
    if status.unassessed_years:
        caption += f" It leaves out {status.unassessed_years:.3g} years of unknown damage."
    if ahead:

        def used(share: str) -> list[float]:
            now = getattr(ahead[0], share) / (status.damage or 1)
            later = [getattr(row, share) for row in ahead]
            return [limit * value for value in (*(now * past for past in sums), *later)]

        series = [
            Series(
                "5 to 95 % of such details",
                days + dates,
                used("used_5"),
                0,
                "band",
                used("used_95"),
            ),
            Series("Their median", days + dates, used("used_50"), 3),
            Series("Forecast", dates, [row.damage for row in ahead], 1),
        ]
        caption += (
            " The band is the life that such details have really used, with scatter in place of "
            "partial factors: its upper edge meets the limit at the 5 % life."
        )
    highest = max(sums[-1], *(row.damage for row in ahead), 0.0)
    return Chart(
        caption,
        "",
        "Damage",
        [*series, Series("Damage so far", days, sums)],
        [(status.as_of, "assessed"), *_events(events, (max(days + dates) - days[0]) / 40)],
        [(limit, "limit")],
        y_range=(0, 1.2 * max(limit, min(highest, max(1.25 * limit, 1.3 * sums[-1])))),
    )


def _events(events: list[Any], apart: timedelta) -> Iterator[tuple[date, str]]:
    """Those that lie too close for a label each share one."""
    groups: list[list[Any]] = []
    for event in events:
        if not groups or event.day - groups[-1][0].day > apart:
            groups.append([])
        groups[-1].append(event)
    for group in groups:
        yield group[-1].day, ", ".join(dict.fromkeys(e.event.replace("_", " ") for e in group))


def _by_source(rows: list[Any]) -> Iterator[tuple[str, int, list[Any]]]:
    for source, name in SOURCES.items():
        if own := [row for row in rows if row.source == source]:
            yield name, style_of(source), own


def daily(days: list[Any]) -> Chart | None:
    series = [
        Series(name, [row.day for row in own], [row.damage for row in own], style, "bars")
        for name, style, own in _by_source(days)
    ]
    caption = "Each day's damage, by the source that it is taken from. At most a year is shown."
    if len(series) == 1:
        caption += f" All of it is from: {series[0].name.lower()}."
    return Chart(caption, "", "Damage a day", series, stacked=True) if series else None


def spectra(bands: list[Any], curve: list[Any], settings: Any) -> Chart | None:
    if not bands:
        return None
    series = []
    for name, style, own in _by_source(bands):
        falling = own[::-1]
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
    caption += " It is the curve as welded; the treatment earns more." * bool(settings.treated)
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
    series = []
    for name, style, own in _by_source([row for row in bands if row.damage_per_year]):
        sums: dict[float, float] = defaultdict(float)
        for row in own:
            sums[(row.from_mpa // BAND_MPA + 0.5) * BAND_MPA] += row.damage_per_year
        series.append(Series(name, [*sums], [*sums.values()], style, "bars"))
    caption = (
        f"A year's damage in bands of {BAND_MPA} MPa, by: {', '.join(s.name for s in series)}."
    )
    return Chart(caption, "Range, MPa", "Damage a year", series) if series else None


def traces(passages: list[Any]) -> Chart | None:
    series = [
        Series(f"{place + 1}: {row.range_mpa:.1f} MPa", row.seconds, row.stress_mpa, place)
        for place, row in enumerate(passages)
    ]
    caption = "Stress at the gauge as it was counted, from the level around each passage."
    return Chart(caption, "Seconds from the peak", "Stress, MPa", series) if series else None


def estimates(assessments: list[Any]) -> Chart | None:
    if len(assessments) < 2 or all(row.remaining_years is None for row in assessments):
        return None
    days = [row.as_of for row in assessments]
    kind: Any = "points" if len(days) < 60 else "line"
    series = [
        Series("Remaining life", days, [row.remaining_years for row in assessments], 0, kind),
        Series("5 % life", days, [row.life_5_years for row in assessments], 3, kind),
    ]
    return Chart("The last assessment made for each date.", "", "Years", series)
