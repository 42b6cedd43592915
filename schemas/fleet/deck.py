"""The lines of an orthotropic deck's detail: one for each wheel type and lateral position."""

from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, model_validator

from schemas.fleet.line import Line, points_in
from schemas.fleet.values import DecimalMark, Name, one_or_more
from spanlife import influence
from spanlife.influence import InfluenceLine
from spanlife.road.decks import Deck, Surface


class _Deck(Line):
    """The points of its file become part of the settings, so an edit there counts as one here."""

    file: Name
    """The delimited text with its points."""
    decimal: DecimalMark | None = None
    """The decimal mark of that file, where its numbers leave it open."""
    points: dict[str, tuple[float, ...]]
    """The columns of that file, which Spanlife fills in."""

    @classmethod
    def _columns(cls, data: dict[str, Any]) -> list[str]:
        raise NotImplementedError

    @model_validator(mode="before")
    @classmethod
    def _read_file(cls, data: Any, info: ValidationInfo) -> Any:
        if not isinstance(data, dict):
            return data
        points = {}
        for column in cls._columns(data) if isinstance(data.get("file"), str) else ():
            points["position_m"], points[column] = points_in(data, column, info)
        return {**data, "points": points}

    def build(self) -> InfluenceLine:
        """The highest of its centred lines."""
        assert self.deck is not None
        return max(self.deck.centred.values(), key=lambda line: abs(line.peak))


class DeckLines(_Deck):
    """A detail of an orthotropic deck, with a line for each wheel type."""

    shape: Literal["deck_lines"]
    """The kind of line."""
    wheels: dict[Name, Annotated[tuple[Name, ...], one_or_more()]]
    """For each wheel type, its column in the file, or five for the offsets −0.2 to +0.2 m."""

    @classmethod
    def _columns(cls, data: dict[str, Any]) -> list[str]:
        named = data["wheels"].values() if isinstance(data.get("wheels"), dict) else ()
        listed = (
            name for wheel in named for name in (wheel if isinstance(wheel, list) else [wheel])
        )
        return [name.strip() for name in listed if isinstance(name, str)]

    @cached_property
    def deck(self) -> Deck:
        lines = {
            wheel: [influence.table(self.points["position_m"], self.points[name]) for name in names]
            for wheel, names in self.wheels.items()
        }
        return Deck.of(lines)


class DeckSurface(_Deck):
    """A detail of an orthotropic deck, with the influence surface of a point load."""

    shape: Literal["deck_surface"]
    """The kind of line."""
    centre_m: float
    """The place of a lorry's centre across the deck."""
    surfacing_mm: Annotated[float, Field(ge=0, le=500)]
    """The thickness of the surfacing, which spreads each wheel's patch at 45°."""
    scatter: bool = True
    """Whether lorries scatter over five paths, or all keep to the centre."""

    @classmethod
    def _columns(cls, data: dict[str, Any]) -> list[str]:
        return ["across_m", "mpa_per_kn"]

    @cached_property
    def deck(self) -> Deck:
        columns = (self.points[name] for name in ("position_m", "across_m", "mpa_per_kn"))
        return Surface.from_points(*columns).deck(self.centre_m, self.surfacing_mm, self.scatter)
