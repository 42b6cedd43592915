"""A railway bridge's dynamics: its sweep, its trains against its design, and its frequency."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from pipelines.postgres.database import Connection
from service.dashboard.charts import Chart, Map, Series


def of(db: Connection, bridge: str) -> dict[str, Any] | None:
    """Return a bridge's dynamic check and its charts, or None if it has none."""

    def rows(view: str, order: str) -> list[Any]:
        query = f"SELECT * FROM results.{view} WHERE bridge = %s ORDER BY {order}"
        return db.execute(query, [bridge]).fetchall()

    checks = rows("dynamic_checks", "1")
    if not checks:
        return None
    compared = _grouped(rows("train_comparisons", "quantity, speed_kmh"), lambda r: r.quantity)
    restricted = {
        name: group[0].restriction_kmh
        for name, group in compared.items()
        if group[0].restriction_kmh is not None
    }
    swept = rows("speed_sweeps", "train, mass_kg, speed_kmh")
    return {
        "check": checks[0],
        "sweep": _sweep(checks[0], swept),
        "slowest_kmh": min(_column(swept, "speed_kmh"), default=0),
        "restriction": min(restricted.items(), key=lambda pair: pair[1], default=None),
        "comparisons": [_comparison(name, group) for name, group in compared.items()],
        "map": _map(checks[0], rows("frequency_map", "frequency_hz, speed_kmh")),
        "frequencies": _frequencies(checks[0], rows("frequencies", "detail, day")),
    }


def _grouped(rows: Iterable[Any], key: Callable[[Any], Any]) -> dict[Any, list[Any]]:
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups


def _column(rows: list[Any], name: str) -> list[Any]:
    return [getattr(row, name) for row in rows]


def _sweep(check: Any, rows: list[Any]) -> Chart | None:
    lightest = min(_column(rows, "mass_kg"), default=None)
    trains = _grouped((row for row in rows if row.mass_kg == lightest), lambda row: row.train)
    series = [
        Series(train, _column(group, "speed_kmh"), _column(group, "acceleration_ms2"), place)
        for place, (train, group) in enumerate(trains.items())
    ]
    caption = f"The deck's largest acceleration at its lower mass, under {', '.join(trains)}."
    levels = [(check.limit_ms2, "limit")]
    return Chart(caption, "Speed, km/h", "Acceleration, m/s²", series, (), levels) if rows else None


def _comparison(quantity: str, rows: list[Any]) -> Chart:
    speeds, restriction = _column(rows, "speed_kmh"), rows[0].restriction_kmh
    names = {
        "reference_percent": "Designed for",
        "candidate_percent": "Its trains",
        "over_maximum_percent": "Over the design's largest",
        "at_equal_speed_percent": "Over it at equal speed",
    }
    return Chart(
        f"{quantity.capitalize()}: both envelopes and both exceedances.",
        "Speed, km/h",
        "% of the design's largest",
        [Series(words, speeds, _column(rows, c), n) for n, (c, words) in enumerate(names.items())],
        [] if restriction is None else [(restriction, f"not covered from {int(restriction)} km/h")],
    )


def _map(check: Any, rows: list[Any]) -> Map | None:
    by_hz = _grouped(rows, lambda row: row.frequency_hz)
    if len(by_hz) < 2:
        return None
    return Map(
        f"The worst quantity, if the first frequency is other than {check.frequency_hz:.3g} Hz. "
        "Beyond the line at 0, the trains are not covered.",
        "Speed, km/h",
        "First frequency, Hz",
        "Over the design's largest, %",
        _column(next(iter(by_hz.values())), "speed_kmh"),
        list(by_hz),
        [_column(group, "over_maximum_percent") for group in by_hz.values()],
    )


def _frequencies(check: Any, rows: list[Any]) -> Chart | None:
    series = [
        Series(name, _column(group, "day"), _column(group, "frequency_hz"), place, "points")
        for place, (name, group) in enumerate(_grouped(rows, lambda row: row.detail).items())
    ]
    levels = [(check.frequency_hz, check.frequency_from)] if check.frequency_hz else []
    caption = "The first frequency that the gauges saw after passages: each day's median."
    if not series:
        return None
    # On an axis that just fits them, the scatter of a steady frequency would look like a change.
    shown = [*_column(rows, "frequency_hz"), *(hz for hz, _ in levels)]
    return Chart(
        caption, "", "Hz", series, (), levels, y_range=(0.95 * min(shown), 1.05 * max(shown))
    )
