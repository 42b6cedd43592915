"""The cycles that each source saw, and those of the reference."""

from typing import Any

from pipelines.postgres.database import Connection
from schemas.assessment import Basis, PeriodBasis, Workings
from service.explain.blocks import say, show_table
from service.formatting import figure
from spanlife.ledger import Source

BAND_MPA = 10
_BANDS = """
    SELECT source, floor(from_mpa / %(width)s)::int * %(width)s AS from_mpa, sum(cycles) AS cycles,
           sum(damage) AS damage
    FROM (SELECT source, b.* FROM spanlife.compared_spectra c,
               unnest(c.from_mpa, c.cycles, c.damage) AS b (from_mpa, cycles, damage)
          WHERE detail_id = %(detail)s) AS bands
    GROUP BY 1, 2 ORDER BY 2
"""


def cycles(db: Connection, assessment: Any, basis: Basis, workings: Workings) -> None:
    """Explain the cycles that each source saw, beside those of the reference."""
    say("\n4. Cycles", "bold")
    say(f"Rainflow, with ranges below {basis.detail['gate_mpa']:g} MPa left out.")
    seen = db.execute(
        "SELECT * FROM observations WHERE assessment_id = %s ORDER BY source", [assessment.id]
    )
    listed = [
        [
            f"{o.source}, {figure(o.covered_s / 3600)} h",
            *map(figure, (o.cycles, o.max_range_mpa, o.damage)),
        ]
        for o in seen
    ] + [
        [
            f"a year of reference from {p.since}",
            *map(figure, (p.cycles_per_year, p.max_range_mpa, p.damage_per_year)),
        ]
        for p in basis.periods
    ]
    if listed:
        show_table(["Seen by", "Cycles", "Largest, MPa", "Damage"], listed, numeric=[1, 2, 3])
    for period in basis.periods:
        _passages(period)
    _comparison(workings)
    # Only the latest assessment keeps its spectra.
    if assessment.is_latest:
        _bands(db, assessment)


def _passages(period: PeriodBasis) -> None:
    listed = []
    for passage, each in zip(period.traffic.passages, period.damage_per_passage, strict=True):
        largest = sorted(zip(passage.ranges_mpa, passage.counts, strict=True), reverse=True)
        cycles = [f"{count:g} × {size:.4g}" for size, count in largest[:3]]
        listed.append(
            [
                passage.vehicle,
                figure(passage.per_year),
                f"{passage.dynamic_factor:.3f}",
                ", ".join([*cycles, "…"] if len(largest) > 3 else cycles),
                figure(each),
            ]
        )
    if listed:
        scale = f", with these ranges times {period.scale:.4g}" if period.scale != 1 else ""
        say(f"\nThe reference from {period.since}, passage by passage{scale}:")
        show_table(
            ["Vehicle", "Passages per year", "φ", "Cycles, MPa", "Damage"],
            listed,
            numeric=[1, 2, 4],
        )


def _comparison(workings: Workings) -> None:
    reference = next(
        (compared for compared in workings.compared if compared.source == "reference"), None
    )
    if reference is None or len(workings.compared) < 2:
        return
    say("\nA year of each source against the simulated reference, as the detail is now:")
    show_table(
        ["Source", "Damage", "Ratio", "Equivalent range, MPa", "Ratio"],
        (
            [
                compared.source,
                *_with_ratio(compared.damage_per_year, reference.damage_per_year),
                *_with_ratio(compared.equivalent_range_mpa, reference.equivalent_range_mpa),
            ]
            for compared in workings.compared
        ),
        numeric=[1, 2, 3, 4],
    )


def _with_ratio(value: float, reference: float) -> list[str]:
    return [figure(value), figure(value / reference if reference else None, 3)]


def _bands(db: Connection, assessment: Any) -> None:
    rows = db.execute(_BANDS, {"detail": assessment.detail_id, "width": BAND_MPA}).fetchall()
    sources = [source for source in Source if any(row.source == source for row in rows)]
    cells = {(row.source, row.from_mpa): (row.cycles, row.damage) for row in rows}
    if not rows:
        return
    say("\nThe cycles of such a year by range, and their damage:")
    show_table(
        ["Range, MPa", *(heading for source in sources for heading in (source, "damage"))],
        (
            [
                f"{low} to {low + BAND_MPA}",
                *(figure(v) for source in sources for v in cells.get((source, low), (None, None))),
            ]
            for low in sorted({row.from_mpa for row in rows})
        ),
        numeric=range(2 * len(sources) + 1),
    )
