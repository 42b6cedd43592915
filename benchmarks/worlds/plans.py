"""All that is settled about a world before its first vehicle is simulated."""

from dataclasses import dataclass
from datetime import timedelta

from numpy.random import Generator

from benchmarks.worlds.monitoring import Monitoring, draw_monitoring
from benchmarks.worlds.periods import Period
from benchmarks.worlds.sites import Site, draw_site
from benchmarks.worlds.traffic import Habits, draw_habits


@dataclass(frozen=True)
class Plan:
    name: str
    monitoring: Monitoring
    site: Site
    habits: Habits

    @property
    def period(self) -> Period:
        return Period(self.monitoring.first, self.monitoring.days, self.site.timezone)

    @property
    def gauge_period(self) -> Period:
        days = self.monitoring.gauge_days
        return Period(self.monitoring.until - timedelta(days), days, self.site.timezone)

    def train_name(self, name: str) -> str:
        """Return a train's name in the fleet file, which worlds share and where it must be
        unique.
        """
        return f"{self.name}-{name}"

    def __str__(self) -> str:
        carries = "rail" if self.monitoring.rail else "road"
        return f"{carries}, {self.site}, {self.habits}; {self.monitoring}"


def draw_plan(random: Generator, name: str) -> Plan:
    """Return a random bridge with its traffic and its monitoring."""
    monitoring = draw_monitoring(random)
    site = draw_site(random, monitoring)
    return Plan(name, monitoring, site, draw_habits(random, monitoring, site))
