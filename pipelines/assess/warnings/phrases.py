"""How warnings name streams, numbers and lengths of time."""

from schemas.fleet.model import Bridge
from spanlife.days import DAY_S
from spanlife.ledger import Source
from spanlife.trust.earning import Label

SOURCES = {
    Source.STRAIN: "the gauge",
    Source.WIM: "the weigh-in-motion station",
    Source.TRAIN_COUNTS: "the train counts",
    Source.TRUCK_COUNTS: "the truck counts",
}


def length(seconds: float) -> str:
    """Return a duration in days, or in hours if it is under two days."""
    return f"{seconds / DAY_S:,.1f} days" if seconds >= 2 * DAY_S else f"{seconds / 3600:.1f} hours"


def lane(direction: str, label: str, noun_of_way: str) -> str:
    """Return the name of a recorded lane or track, such as "direction 'N', lane '1'"."""
    parts = (
        f"{noun} '{name}'"
        for noun, name in (("direction", direction), (noun_of_way, label))
        if name
    )
    return ", ".join(parts)


def stream(source: Source, label: Label, bridge: Bridge) -> str:
    """Return the name of a stream: its train type or class, its lane, or else its source."""
    place = lane(label.direction, label.lane, way(bridge))
    if label.train:
        return f"{kind_of_type(bridge)} '{label.train}'" + (f" on {place}" if place else "")
    return place or SOURCES[source]


def kind_of_type(bridge: Bridge) -> str:
    """Return what the counts of this bridge are divided by."""
    return "train type" if bridge.carries == "rail" else "class"


def way(bridge: Bridge) -> str:
    """Return the noun for where its traffic runs."""
    return "track" if bridge.carries == "rail" else "lane"
