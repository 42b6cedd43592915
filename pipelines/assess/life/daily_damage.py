"""Joins the residues of a detail's days in time order, and gives each day its damage.

A day's damage is what it adds to the sum of the whole record with the open residue as half cycles.
So a day's figure never changes when later days arrive, and the days up to any date add up to the
count of the record cut off there. A late day is joined again, and then those after it, until the
open residue is again what it was.
"""

from collections.abc import Iterator
from itertools import compress
from typing import Any

import numpy as np

from pipelines.assess.life.eras import Era, History
from pipelines.count.stale import RANKS
from pipelines.count.storage import PACKED_BINS, ends_of, unpacked
from pipelines.count.strain.channel_settings import gap_step_mpa
from pipelines.fleet.stored import StoredDetail
from pipelines.postgres.binary_arrays import doubles
from pipelines.postgres.database import Connection
from pipelines.runtime.hashing import digest
from spanlife import rainflow, reliability
from spanlife._arrays import Floats
from spanlife.rainflow import Cycles

_SPECTRA = {
    "observed": "(SELECT * FROM spectra WHERE scope = 'observed')",
    "counted": "counted_spectra",
}
_SERIES = "detail_id = %(detail)s AND source = %(source)s"
_COLUMNS = """detail_id, source, scope, day, inputs_hash, joined_ranges_mpa, joined_means_mpa,
              added_ranges_mpa, added_means_mpa, added_counts, open_residue_mpa, damage, profile,
              cycles, max_range_mpa, zero_step_mpa, calibrated_damage"""
_COPY = f"COPY day_damage ({_COLUMNS}) FROM STDIN (FORMAT binary)"
_COPY_TYPES = """int8 text text date text bytea bytea bytea bytea bytea bytea float8 bytea
    float8 float8 float8 float8""".split()  # noqa: SIM905
# A day's hash starts with its link: its spectrum, its settings, and the day that it follows.
# Up to the first link that differs, no residue can differ either.
_LINKS = f"""
    SELECT day, first_sample_at, last_sample_at, first_level_mpa, last_level_mpa, zero_shift_mpa,
           md5(concat((%(settings)s::text[])[width_bucket(day, %(starts)s::date[]) + 1],
                      inputs_hash, lag(day) OVER (ORDER BY day))) AS link
    FROM {{spectra}} s WHERE {_SERIES}
"""
_FIRST_STALE = f"""
    SELECT min(day) FROM ({_LINKS}) AS wanted
    FULL JOIN (SELECT day, left(inputs_hash, 32) AS link FROM day_damage
               WHERE {_SERIES} AND scope = %(scope)s) AS stored USING (day)
    WHERE wanted.link IS DISTINCT FROM stored.link
"""
_EARLIER = f"FROM {{spectra}} s WHERE {_SERIES} AND day < %(since)s"
_LAST = "ORDER BY day DESC LIMIT 1"
# From the last unchanged day on, and for a gauge from the last one that has its level. The link of
# that day needs the day before it.
_DAYS = f"""
    WITH first AS (
        SELECT coalesce(
            (SELECT day {_EARLIER} AND first_sample_at IS NOT NULL AND source = 'strain' {_LAST}),
            (SELECT day {_EARLIER} {_LAST}), %(since)s) AS day
    )
    SELECT * FROM ({_LINKS} AND day >= coalesce(
        (SELECT day {_EARLIER} AND day < (TABLE first) {_LAST}), (TABLE first))) AS links
    WHERE day >= (TABLE first)
    ORDER BY day
"""
_STORED = f"""
    SELECT day, inputs_hash, open_residue_mpa FROM day_damage
    WHERE {_SERIES} AND scope = %(scope)s AND day >= %(first)s
"""
_HAS_DAYS = """
    EXISTS (SELECT FROM spectra WHERE detail_id = %(detail)s AND source = '{0}')
    OR EXISTS (SELECT FROM day_damage WHERE detail_id = %(detail)s AND source = '{0}')
"""
_PRESENT = f"SELECT {', '.join(f'{_HAS_DAYS.format(source)} AS {source}' for source in RANKS)}"
DAYS_PER_FETCH = 64
_NO_CYCLES = Cycles.concatenate([])


def update(db: Connection, detail: StoredDetail, history: History) -> None:
    """Bring the damage of a detail's days up to date.

    A calibration corrects what the ledger counts, and not what a source is shown to see.
    """
    [present] = db.execute(_PRESENT, {"detail": detail.id})
    for source in compress(RANKS, present):
        # Nothing outranks a gauge, so all that it sees is counted.
        for scope in ("observed",) if source == "strain" else ("observed", "counted"):
            key = {"detail": detail.id, "source": source, "scope": scope}
            rows = _refresh(db, detail, key, history)
            if rows:
                with db.cursor().copy(_COPY) as copy:
                    copy.set_types(_COPY_TYPES)
                    for row in rows:
                        copy.write_row((detail.id, source, scope, *row))


def _refresh(
    db: Connection, detail: StoredDetail, key: dict[str, Any], history: History
) -> list[tuple[Any, ...]]:
    """Deletes the rows that are stale, and gives those that take their place."""
    gate = detail.settings.gate_mpa
    settings = [
        digest(era.strength, _scales(era, key), gate, repr(gap_step_mpa(detail)))
        for era in history.eras
    ]
    key = key | {"settings": settings, "starts": [era.start for era in history.eras[1:]]}
    spectra = _SPECTRA[key["scope"]]
    [[since]] = db.execute(_FIRST_STALE.format(spectra=spectra), key)
    if since is None:
        return []
    key["since"] = since
    days = db.execute(_DAYS.format(spectra=spectra), key).fetchall()
    rows = list(_stale_rows(db, detail, key, days, history))
    db.execute(
        f"""DELETE FROM day_damage WHERE {_SERIES} AND scope = %(scope)s AND day >= %(since)s
            AND day <> ALL(%(kept)s::date[])""",
        key | {"kept": list({row.day for row in days} - {row[0] for row in rows})},
    )
    return rows


def _scales(era: Era, key: dict[str, Any]) -> tuple[float, float]:
    """The factors on the stresses of a series: as it is shown, and as the ledger takes it."""
    if key["source"] == "strain":
        return 1.0, 1.0
    return era.model_factor if key["scope"] == "counted" else era.stress_factor, era.model_factor


def _stale_rows(
    db: Connection,
    detail: StoredDetail,
    key: dict[str, Any],
    days: list[Any],
    history: History,
) -> Iterator[tuple[Any, ...]]:
    gate = detail.settings.gate_mpa
    known = db.execute(_STORED, key | {"first": days[0].day if days else None}, binary=True)
    stored = {row.day: row for row in known}
    fetched: dict[Any, Any] = {}
    residue = np.empty(0)
    for index, (row, step, shift) in enumerate(_with_zeros(detail, days)):
        era = history.on(row.day)
        inputs_hash = f"{row.link}/{digest(residue, step)}"
        kept = stored.get(row.day)
        if kept and (row.day < key["since"] or kept.inputs_hash == inputs_hash):
            residue = np.array(kept.open_residue_mpa, np.float64)
            continue
        if row.day not in fetched:
            spectra = db.execute(
                f"""SELECT day, {PACKED_BINS} AS bins, residue_mpa, rest_mpa
                    FROM {_SPECTRA[key["scope"]]} s WHERE {_SERIES} AND day = ANY(%(days)s)""",
                {**key, "days": [row.day for row in days[index : index + DAYS_PER_FETCH]]},
                binary=True,
            )
            fetched = {spectrum.day: spectrum for spectrum in spectra}
        of_day = fetched[row.day]
        joined, added, residue = _joined(residue + step, of_day.residue_mpa, gate)
        residue = residue + shift
        unscaled, (shown, taken) = (
            Cycles.concatenate([unpacked(of_day.bins), added]),
            _scales(era, key),
        )
        cycles, calibrated = (unscaled.scaled(n, of_day.rest_mpa or 0.0) for n in (shown, taken))
        strength = era.strength
        yield (
            row.day,
            inputs_hash,
            *map(doubles, (joined.ranges, joined.means)),
            *map(doubles, (added.ranges, added.means, added.counts, residue)),
            _increase(strength.damages(cycles)),
            doubles(reliability.profile(strength, calibrated)),
            _increase(cycles.counts),
            float(cycles.ranges.max(initial=0.0, where=cycles.counts > 0)),
            step,
            None if shown == taken else _increase(strength.damages(calibrated)),
        )


def _joined(before: Floats, of_day: list[float], gate: float) -> tuple[Cycles, Cycles, Floats]:
    """The cycles that a day's residue closes, those with the change of halves, and what is open."""
    if not len(before) and not of_day:
        return _NO_CYCLES, _NO_CYCLES, before
    seam = rainflow.count_block(np.append(before, of_day), gate)
    halves = rainflow.change_of_halves(before, seam.residue, gate)
    return seam.closed, Cycles.concatenate([seam.closed, halves]), seam.residue


def _with_zeros(detail: StoredDetail, days: list[Any]) -> Iterator[tuple[Any, float, float]]:
    """With how far a gauge's zero moved before each day, and on it."""
    latest, limit = None, gap_step_mpa(detail)
    for row in days:
        ends = ends_of(row)
        step = latest.step_to(ends, limit) if latest and ends else 0.0
        yield row, step, ends.shift_mpa if ends else 0.0
        latest = ends or latest


def _increase(changes: Floats) -> float:
    """More signal never lowers a rainflow sum. A trace of rounding is no damage either."""
    total = float(changes.sum())
    return total if total > 1e-12 * np.abs(changes).sum() else 0.0
