"""Made-up traffic to deliver in several ways, and what stands of it."""

from dataclasses import dataclass, replace

import numpy as np

from pipelines.postgres import database
from pipelines.records import deliveries
from tests.support.site import WIM_HEADER

MARCH = np.datetime64("2024-03-01T00:00:00.000")
_STANDING = {
    "vehicles": "SELECT passed_at, lane, axles_kn, path, line FROM results.vehicles",
    "hours": "SELECT hour, vehicles, digest FROM vehicle_hours",
    "steer": "SELECT hour, lane, vehicles FROM steer_hours",
    "samples": "SELECT * FROM strain_samples('strain', 'g', '2000-01-01', '2030-01-01')",
    "counts": "SELECT day, train, count FROM standing_counts",
    "notices": "SELECT DISTINCT unnest(range_agg(tstzrange(since, until))) FROM spanlife.notices",
    "refusals": "SELECT at, days, lane, train FROM standing_refusals",
    "quarantine": "SELECT path, line, rule FROM results.quarantine",
    "files": """SELECT path, status, accepted, quarantined, duplicates FROM ingested_files
                WHERE status <> 'withdrawn'""",
    "damage": "SELECT source, round((damage * 1e9)::numeric, 3) FROM observed_damage",
}


@dataclass(frozen=True)
class Axles:
    """Single axles that cross `SHORT_SPAN` alone, at so many milliseconds into March 2024."""

    ms: np.ndarray
    kn: np.ndarray

    @classmethod
    def at_random(cls, seed, number, headway_s=60):
        random = np.random.default_rng(seed)
        ms = np.cumsum(2000 + random.exponential(headway_s * 1000, number)).astype(int)
        return cls(ms, random.uniform(60, 200, number).round(1))

    def __getitem__(self, rows):
        return Axles(self.ms[rows], self.kn[rows])

    def weighing(self, kn):
        return replace(self, kn=np.round(kn, 1))

    def timed(self, ms):
        return replace(self, ms=ms.astype(int))

    @property
    def damage(self):
        """On `CUBIC`."""
        return float(np.sum((self.kn / 2) ** 3) / 2e12)

    def file(self, lane=1):
        rows = zip(MARCH + self.ms, self.kn.tolist(), strict=True)
        return [WIM_HEADER, *(f"{at},{lane},72,{kn}" for at, kn in rows)]


def deliver(site, name, lines):
    site.write(name, lines)
    site.run()


def conflicts(site, source):
    with database.connect(site.url) as db:
        source_id = database.scalar(db, "SELECT id FROM sources WHERE name = %s", source)
        return deliveries.conflicts(db, source_id)


def standing(site):
    """All that must not tell whether a file was withdrawn or never came."""
    found = {part: sorted(map(str, site.rows(query))) for part, query in _STANDING.items()}
    sources = [name for [name] in site.rows("SELECT name FROM spanlife.sources ORDER BY 1")]
    return found | {"conflicts": [conflicts(site, source) for source in sources]}
