"""Files that arrive wrong, or twice."""

from dataclasses import replace

from benchmarks.worlds.draws import chance
from benchmarks.worlds.faults.mishap import Mishap
from benchmarks.worlds.records import Record


def overwritten(mishap: Mishap, rows: Record) -> tuple[Record, str]:
    """Return rows that first arrive with wrong values, and are corrected under the same name."""
    random = mishap.random
    factor = random.uniform(0.6, 0.9) if chance(random, 0.75) else random.uniform(1.1, 1.3)
    return replace(rows, first_factor=factor), f"after ×{factor:.2f}"


def exported_again(mishap: Mishap, rows: Record) -> tuple[Record, str]:
    """Return rows of which all or the later part arrive again, rounded, under another name."""
    share = 1.0 if chance(mishap.random, 0.5) else mishap.random.uniform(0.3, 0.9)
    start = rows.period.midnights[round((1 - share) * rows.period.days)]
    return replace(rows, exported_again_from=float(start)), f"for the last {share:.0%}"
