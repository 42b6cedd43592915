"""The fleet and the plan for other programs, with every digit: as CSV, and as GeoJSON."""

import io
from collections.abc import Iterable, Sequence
from typing import Any

from service import spreadsheets
from service.dashboard import groups
from service.dashboard.fleet import Row
from service.database.inspection_plan import Visit
from service.formatting import plain

_OF_BRIDGE = ("bridge", "name", "asset_id", "carries", "tags")
_OF_DETAIL = (
    "detail",
    "status",
    "remaining_years",
    "confidence",
    "damage",
    "damage_limit",
    "damage_per_year",
    "unassessed_years",
    "rate_basis",
    "as_of",
    "last_record_at",
    "problem",
)
_OF_ROW = (
    "inspection_due_on",
    "details",
    "doubtful_details",
    "unassessed_details",
    "shortest_remaining_years",
    "group",
    "alerts",
)
_OF_PLAN = ("detail", "due_on", "overdue", "method", "reason", "last_inspection_on", "confidence")


def fleet_csv(rows: Iterable[Row]) -> bytes:
    """Return the rows of the fleet page."""
    return _csv([*_OF_BRIDGE, *_OF_DETAIL, *_OF_ROW], (_values(row) for row in rows))


def plan_csv(visits: Iterable[Visit], bridges: dict[str, Any]) -> bytes:
    """Return a row for each detail of each visit."""
    return _csv(
        ["visit_on", *_OF_BRIDGE, *_OF_PLAN],
        (
            [
                visit.visit_on,
                *(getattr(bridges[visit.bridge], name) for name in _OF_BRIDGE),
                *(getattr(due, name) for name in _OF_PLAN),
            ]
            for visit in visits
            for due in visit.details
        ),
    )


def geojson(rows: Iterable[Row]) -> dict[str, Any]:
    """Return the bridges as a FeatureCollection of RFC 7946. One with no place has no geometry."""
    names, features = [*_OF_BRIDGE, *_OF_DETAIL, *_OF_ROW], []
    for row in rows:
        point = {"type": "Point", "coordinates": [row.bridge.longitude, row.bridge.latitude]}
        features.append(
            {
                "type": "Feature",
                "id": row.bridge.bridge,
                "geometry": None if None in point["coordinates"] else point,
                "properties": dict(zip(names, map(plain, _values(row)), strict=True)),
            }
        )
    return {"type": "FeatureCollection", "features": features}


def _values(row: Row) -> list[Any]:
    details = [status for status in row.details if status.detail is not None]
    lives = [status.remaining_years for status in details if status.remaining_years is not None]
    return [
        *(getattr(row.bridge, name) for name in _OF_BRIDGE),
        *(getattr(row.status, name) for name in _OF_DETAIL),
        row.due_on,
        len(details),
        sum(status.confidence == "doubtful" for status in details),
        sum(status.status in groups.UNKNOWN for status in details),
        min(lives, default=None),
        groups.worst(row.details),
        row.alerts,
    ]


def _csv(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    text = io.StringIO()
    spreadsheets.write_csv(names, rows, text)
    # The mark tells a spreadsheet that this is UTF-8.
    return text.getvalue().encode("utf-8-sig")
