"""What is installed on a bridge, for how long, and what its fleet file will state."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

from numpy.random import Generator

from benchmarks.worlds.draws import by_weight, chance, log_uniform, whole
from benchmarks.worlds.periods import AS_OF

Logger = Literal["continuous", "triggered"]
Feed = Literal["WIM", "daily counts", "passage log"]

_ROAD_SOURCES = {
    (None, ("WIM",)): 11,
    ("continuous", ()): 2.5,
    ("triggered", ()): 2,
    ("continuous", ("WIM",)): 2.5,
    ("triggered", ("WIM",)): 2,
}
_RAIL_SOURCES = {
    (None, ("daily counts",)): 8,
    (None, ("passage log",)): 3,
    (None, ("WIM",)): 2,
    (None, ("WIM", "daily counts")): 1.5,
    ("continuous", ()): 0.7,
    ("triggered", ()): 2,
    ("continuous", ("daily counts",)): 1,
    ("triggered", ("daily counts",)): 2,
    ("triggered", ("passage log",)): 1,
    ("triggered", ("WIM",)): 1,
}
_MOST_DAYS = {"continuous": 21, "triggered": 45, "WIM": 90, "passage log": 420, "daily counts": 800}


@dataclass(frozen=True)
class Monitoring:
    """Records cover the `days` before `until`. A gauge may cover only the last of them."""

    rail: bool
    logger: Logger | None
    feeds: tuple[Feed, ...]
    until: date
    days: int
    gauge_days: int
    explicit_zeros: bool
    reference: bool
    calibrate: bool
    model_error: float

    @property
    def first(self) -> date:
        return self.until - timedelta(self.days)

    @property
    def weighs(self) -> bool:
        return "WIM" in self.feeds

    @property
    def counts(self) -> bool:
        return "daily counts" in self.feeds or "passage log" in self.feeds

    @property
    def paired(self) -> bool:
        return bool(self.logger) + len(self.feeds) > 1

    def __str__(self) -> str:
        parts = [f"{self.days} d of {' and '.join(self.feeds)}"] if self.feeds else []
        stated = {
            f"{self.gauge_days} d of {self.logger} gauge": self.logger,
            f"ending {(AS_OF - self.until).days} d ago": self.until < AS_OF,
            "zeros": self.explicit_zeros,
            "reference": self.reference,
            "calibrate": self.calibrate,
            f"model ×{self.model_error:.2f}": self.model_error != 1,
        }
        return ", ".join(parts + [words for words, holds in stated.items() if holds])


def draw_monitoring(random: Generator) -> Monitoring:
    """Return a random choice of sources and of the time that they cover."""
    rail = chance(random, 0.5)
    logger, feeds = by_weight(random, _RAIL_SOURCES if rail else _ROAD_SOURCES)
    most_days = min(_MOST_DAYS[source] for source in feeds or (logger,))
    days = round(log_uniform(random, 10, most_days))
    if most_days > 365 and chance(random, 0.2):
        days = whole(random, 366, most_days)
    calibrate = bool(logger and feeds) and chance(random, 0.6)
    return Monitoring(
        rail=rail,
        logger=logger,
        feeds=feeds,
        until=AS_OF - timedelta(whole(random, 1, 30) if chance(random, 0.15) else 0),
        days=days,
        gauge_days=min(days, whole(random, 10, _MOST_DAYS[logger])) if logger and feeds else days,
        explicit_zeros="daily counts" in feeds and chance(random, 0.5),
        reference=chance(random, 0.5 if rail else 0.3),
        calibrate=calibrate,
        model_error=random.uniform(0.85, 1.25) if calibrate and chance(random, 0.7) else 1.0,
    )
