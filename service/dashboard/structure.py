"""The structural model as it is stated: influence lines, and the spans that details lie on."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, get_args

from pipelines.postgres.database import Connection
from schemas.fleet.influence import Influence
from schemas.fleet.line import Line
from service.dashboard import labels
from service.dashboard.charts import COLOURS, Chart, Series
from spanlife.influence import InfluenceLine

_SHAPES: dict[str, type[Line]] = {
    get_args(shape.model_fields["shape"].annotation)[0]: shape
    for shape in get_args(get_args(Influence)[0])
}
_MODELS = """
    SELECT d.detail, coalesce(b.basis -> 'detail', entry.settings) AS settings,
           b.basis -> 'lanes' AS lanes
    FROM spanlife.active_details d
    JOIN spanlife.details entry ON entry.id = d.detail_id
    LEFT JOIN spanlife.assessments a ON a.id = d.assessment_id
    LEFT JOIN spanlife.bases b ON b.hash = a.basis_hash
    WHERE d.bridge = %s AND d.detail = coalesce(%s, d.detail) ORDER BY d.detail_id
"""


@dataclass(frozen=True)
class Model:
    """One stated influence line. A table or a deck has no `spans_m`, and lies at its peak."""

    line: InfluenceLine
    spans_m: tuple[float, ...]
    at_m: float
    is_clamped: bool
    words: str

    @property
    def supports_m(self) -> list[float]:
        return [0.0, *accumulate(self.spans_m)] if self.spans_m else []


@dataclass(frozen=True)
class Place:
    """A detail on a beam. Its `model` has the line of the lane that stresses it most."""

    number: int
    detail: str
    model: Model


@dataclass(frozen=True)
class Beam:
    """The details whose models have the same spans, from left to right."""

    start_m: float
    end_m: float
    places: list[Place]

    @property
    def model(self) -> Model:
        return self.places[0].model

    def percent(self, position_m: float) -> float:
        """Return how far along the beam a position is."""
        return round(100 * (position_m - self.start_m) / (self.end_m - self.start_m), 2)

    def outline(self, place: Place) -> list[tuple[float, float]]:
        """Return a detail's line as percent of the length, and of its own peak."""
        line = place.model.line
        heights = (100 * line.ordinates / abs(line.peak)).round(1).tolist()
        points = list(zip(map(self.percent, line.positions_m.tolist()), heights, strict=True))
        return [(0, 0), *points, (100, 0)]

    @property
    def reach(self) -> tuple[float, float]:
        """How far its outlines go above and below zero."""
        heights = [height for place in self.places for _, height in self.outline(place)]
        return max(heights), -min(heights)

    @property
    def markers(self) -> list[tuple[float, list[Place]]]:
        """Details that lie too close for a marker each share one."""
        markers: list[tuple[float, list[Place]]] = []
        for place in self.places:
            along = self.percent(place.model.at_m)
            if not markers or along - markers[-1][0] > 2:
                markers.append((along, []))
            markers[-1][1].append(place)
        return markers


def beams(db: Connection, bridge: str) -> list[Beam]:
    """Return a bridge's beams, the longest first. A detail with only a gauge lies on none."""
    alike: dict[tuple[Any, ...], list[tuple[str, Model]]] = defaultdict(list)
    for row in db.execute(_MODELS, [bridge, None]):
        if models := _by_lane(row).values():
            model = max(models, key=lambda model: abs(model.line.peak))
            start, end = model.line.positions_m[[0, -1]].tolist()
            alike[start, end, model.spans_m, model.is_clamped].append((row.detail, model))
    listed: list[Beam] = []
    for (start, end, *_), details in sorted(
        alike.items(), key=lambda kind: kind[0][0] - kind[0][1]
    ):
        first = 1 + sum(len(beam.places) for beam in listed)
        in_order = sorted(details, key=lambda pair: pair[1].at_m)
        places = [Place(number, *pair) for number, pair in enumerate(in_order, first)]
        listed.append(Beam(start, end, places))
    return listed


def influence_chart(db: Connection, bridge: str, detail: str) -> Chart | None:
    """Return the chart of a detail's influence line on each lane, or None if it has none."""
    row = db.execute(_MODELS, [bridge, detail]).fetchone()
    lanes = sorted(_by_lane(row).items(), key=lambda lane: -abs(lane[1].line.peak))
    if not lanes:
        return None
    series = [
        Series(name, model.line.positions_m.tolist(), model.line.ordinates.tolist(), style)
        for style, (name, model) in enumerate(lanes[: len(COLOURS)])
    ]
    highest = lanes[0][1]
    marks = dict.fromkeys(highest.supports_m, "support")
    if highest.spans_m:
        marks[highest.at_m] = "detail, at a support" if highest.at_m in marks else "detail"
    caption = (
        f"{highest.words} The line is the stress from 1 kN at each position, with the lane's "
        "factor but no dynamic factor or calibration."
    )
    if lanes[len(series) :]:
        caption += f" Of {len(lanes)} lanes, the {len(series)} with the highest lines are shown."
    start, end = highest.line.positions_m[[0, -1]].tolist()
    # Room for the label of a support at either end.
    margin = 0.04 * (end - start)
    reach = min(min(s.x) for s in series) - margin, max(max(s.x) for s in series) + margin
    return Chart(caption, "Position, m", "MPa per kN", series, [*marks.items()], x_range=reach)


def _by_lane(row: Any) -> dict[str, Model]:
    """Before its first assessment a detail's lanes are not known, so its lines are as stated."""
    common, special = row.settings.get("influence"), row.settings.get("lane_influences") or {}
    if row.lanes is None:
        stated = ({"all": common} if common else {}) | special
        return {name: _model(settings, None) for name, settings in stated.items()}
    return {
        lane["name"]: _model(special.get(lane["name"], common), lane["peak_mpa_per_kn"])
        for lane in row.lanes
    }


def _model(settings: dict[str, Any], peak_mpa_per_kn: float | None) -> Model:
    # These settings were checked when they were stored, and hold the points of any file.
    shape = _SHAPES[settings["shape"]].model_construct(**settings)
    line = shape.build()
    line = line.scaled(shape.factor if peak_mpa_per_kn is None else peak_mpa_per_kn / line.peak)
    peak = f"peak {line.peak:.3g} MPa per kN"
    spans = tuple(settings.get("spans_m") or filter(None, [settings.get("span_m")]))
    if not spans:
        at = float(line.positions_m[abs(line.ordinates).argmax()])
        kind = "A table" if settings["shape"] == "table" else "A deck's highest line"
        return Model(line, (), at, False, f"{kind} over {line.length_m:g} m, {peak} at {at:g} m.")
    at = spans[0] / 2 if settings.get("at_m") is None else settings["at_m"]
    is_clamped = settings["shape"] == "fixed_end_moment"
    beam = f"a {'clamped' if is_clamped else 'simple'} span of {spans[0]:g} m"
    if spans[1:]:
        beam = f"continuous spans of {labels.listed([f'{span:g}' for span in spans])} m"
    effect = "Shear" if settings["shape"].endswith("shear") else "Bending"
    return Model(line, spans, at, is_clamped, f"{effect} at {at:g} m of {beam}, {peak}.")
