"""Assessments against the truth."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from benchmarks.worlds.world import World

LEAST_RATIO, GREATEST_RATIO = 0.9, 1.25
MOST_SILENTLY_LOW, MOST_NEEDLESSLY_DOUBTFUL = 0.01, 0.02


@dataclass(frozen=True)
class Score:
    """A world with what Spanlife said of it."""

    world: World
    damage: float | None
    damage_per_year: float | None
    confidence: str | None
    warnings: tuple[str, ...] = ()

    @property
    def ratios(self) -> tuple[float, float]:
        """Damage and rate over their truth. A missing figure counts as zero."""
        truth = self.world.truth
        return (
            (self.damage or 0) / truth.damage,
            (self.damage_per_year or 0) / truth.damage_per_year,
        )

    @property
    def doubtful(self) -> bool:
        return self.confidence == "doubtful"

    @property
    def silently_low(self) -> bool:
        return min(self.ratios) < LEAST_RATIO and not self.doubtful

    @property
    def silently_high(self) -> bool:
        return max(self.ratios) > GREATEST_RATIO and not self.doubtful

    @property
    def needlessly_doubtful(self) -> bool:
        return self.doubtful and not self.world.faults

    @property
    def miss(self) -> str | None:
        misses = {
            "silently too low": self.silently_low,
            "needlessly doubtful": self.needlessly_doubtful,
            "silently too high": self.silently_high,
        }
        return next((words for words, holds in misses.items() if holds), None)

    def __str__(self) -> str:
        damage, rate = self.ratios
        return (
            f"{self.world.number:>4} {self.miss or 'holds':<19} damage ×{damage:.2f}, rate"
            f" ×{rate:.2f}, {self.confidence or 'no confidence'} [{', '.join(self.warnings)}]"
            f" {self.world}"
        )


def meets_targets(scores: Sequence[Score]) -> bool:
    """Return whether few enough worlds are silently too low, or needlessly doubtful."""
    faultless = [score for score in scores if not score.world.faults]
    low = sum(score.silently_low for score in scores)
    doubtful = sum(score.doubtful for score in faultless)
    return low <= MOST_SILENTLY_LOW * len(scores) and doubtful <= MOST_NEEDLESSLY_DOUBTFUL * len(
        faultless
    )


def summary(scores: Sequence[Score]) -> Iterator[tuple[str, str]]:
    """Yield rows of what was measured and its result."""
    faultless = [score for score in scores if not score.world.faults]
    faulty = [score for score in scores if score.world.faults]
    low = _share([score.silently_low for score in scores])
    yield (
        f"Simulated worlds over {1 - LEAST_RATIO:.0%} too low, and not doubtful",
        f"{low}; the target is at most {MOST_SILENTLY_LOW:.0%}",
    )
    doubtful = _share([score.doubtful for score in faultless])
    yield (
        "Faultless ones that are doubtful",
        f"{doubtful}; the target is at most {MOST_NEEDLESSLY_DOUBTFUL:.0%}",
    )
    yield (
        f"Worlds over {GREATEST_RATIO - 1:.0%} too high, and not doubtful",
        _share([score.silently_high for score in scores]),
    )
    yield "Faulty ones that are doubtful", _share([score.doubtful for score in faulty])
    if faultless:
        damages, rates = zip(*(score.ratios for score in faultless), strict=True)
        yield (
            "Result over truth in the faultless ones",
            f"damage {min(damages):.2f} to {max(damages):.2f};"
            f" rate {min(rates):.2f} to {max(rates):.2f}",
        )


def _share(marks: Sequence[bool]) -> str:
    return f"{sum(marks)} of {len(marks)} ({sum(marks) / max(len(marks), 1):.1%})"
