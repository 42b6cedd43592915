"""A road bridge with counted trucks. One `unit` truck does a damage of 5e-7, and a `heavy` 4e-6."""

from tests.support.site import SOURCES, fleet

ONE = 5e-7
TRUCKS = {"unit": {"axles_kn": [200]}, "heavy": {"axles_kn": [200] * 8, "spacings_m": [3] * 7}}


def counted_fleet(*kinds, bridge=None, detail=None, **source):
    """The fleet of `site.fleet`, with truck counts beside the sources of these kinds."""
    made = fleet(*kinds, bridge=bridge, detail=detail)
    made["sources"].append({"id": "counts", "kind": "truck_counts", "files": "counts/*", **source})
    made["bridges"][0]["traffic_source"].append("counts")
    return made | {"trucks": TRUCKS}


def with_station(made):
    """With a WIM station that is on no bridge."""
    made["sources"].append({"id": "station", "kind": "wim", **SOURCES["wim"]})
    return made


def yearly(per_day, name="unit"):
    """A file of daily means, from those of each year."""
    return ["year,class,aadt", *(f"{year},{name},{n}" for year, n in per_day.items())]
