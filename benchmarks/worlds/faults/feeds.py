"""Faults of a weighing station and of train counts."""

from dataclasses import replace
from datetime import timedelta
from typing import TypeVar

import numpy as np

from benchmarks.worlds.draws import chance, log_uniform, one_of, whole
from benchmarks.worlds.faults.mishap import Mishap
from benchmarks.worlds.faults.timing import outages
from benchmarks.worlds.periods import DAY_S
from benchmarks.worlds.records import Counts, Weighings, lane_label

Feed = TypeVar("Feed", Weighings, Counts)


def lane_dead(mishap: Mishap, rows: Feed) -> tuple[Feed, str]:
    """Return the rows with one lane silent for a spell.

    A lane or track that never had a record shows only if the fleet file names it.
    """
    spell, lane = mishap.spell(mishap.alone and mishap.plan.site.lanes_named), _some_lane(mishap)
    return rows.take(~(spell.holds(rows) & (rows.lane == lane))), f"{lane} {spell}"


def lane_renamed(mishap: Mishap, rows: Feed) -> tuple[Feed, str]:
    """Return the rows with a lane's vehicles, or its freight, under a label that is not known."""
    spell, lane = mishap.spell(may_be_throughout=True), _some_lane(mishap)
    freight_only = chance(mishap.random, 0.4)
    renamed = spell.holds(rows) & (rows.lane == lane) & (rows.heavy | (not freight_only))
    words = f"{lane}{' for freight' if freight_only else ''} {spell}"
    return replace(rows, lane=np.where(renamed, f"1{lane}", rows.lane)), words


def station_outages(mishap: Mishap, rows: Feed) -> tuple[Feed, str]:
    """Return the rows less outages of hours or days."""
    spell, share = mishap.spell(may_be_throughout=True), mishap.random.uniform(0.15, 0.5)
    hours = log_uniform(mishap.random, 3, 48)
    down = spell.holds(rows) & outages(mishap.random, rows, 3600 * hours, share)
    return rows.take(~down), f"in {share:.0%} of {hours:.0f} h pieces {spell}"


def batches_lost(mishap: Mishap, rows: Weighings) -> tuple[Weighings, str]:
    """Return the rows less some batches, each with enough vehicles for its loss to show."""
    spell, share = mishap.spell(may_be_throughout=True), mishap.random.uniform(0.1, 0.4)
    per_minute = len(rows) / (rows.period.days * 1440)
    minutes = next((each for each in (10, 15, 30, 60) if each * per_minute >= 8), 120)
    lost = spell.holds(rows) & outages(mishap.random, rows, 60 * minutes, share)
    return rows.take(~lost), f"{share:.0%} of {minutes} min {spell}"


def vehicles_missed(mishap: Mishap, rows: Feed) -> tuple[Feed, str]:
    """Return the rows less a share of the vehicles.

    With nothing to compare, vehicles missed at the start would pass for a later rise.
    """
    if not (mishap.witnessed or mishap.plan.monitoring.reference):
        mishap = replace(mishap, spares_first=True, spared_share=min(mishap.spared_share, 0.5))
    spell, share = mishap.spell(mishap.witnessed), mishap.random.uniform(0.15, 0.7)
    missed = mishap.random.random(len(rows)) < share * spell.severity(rows)
    return rows.take(~missed), f"{share:.0%} {spell}"


def scale_drifts(mishap: Mishap, rows: Weighings) -> tuple[Weighings, str]:
    """Return the rows with weights that drift."""
    spell = mishap.spell(mishap.witnessed)
    drift = mishap.random.uniform(0.05, 0.25) * (1 if chance(mishap.random, 0.2) else -1)
    gain = 1 + drift * spell.severity(rows)
    drifted = replace(rows, loads_kn=rows.loads_kn * gain[:, None], gross_kn=rows.gross_kn * gain)
    return drifted, f"{drift:+.0%} {spell}"


def rows_refused(mishap: Mishap, rows: Weighings) -> tuple[Weighings, str]:
    """Return the rows with some gross weights that disagree with their axles."""
    spell, share = mishap.spell(may_be_throughout=True), mishap.random.uniform(0.05, 0.45)
    garbled = mishap.random.random(len(rows)) < share * spell.severity(rows)
    gross_kn = np.where(garbled, 1.6 * rows.gross_kn, rows.gross_kn)
    return replace(rows, gross_kn=gross_kn), f"{share:.0%} {spell}"


def heavy_rows_refused(mishap: Mishap, rows: Weighings) -> tuple[Weighings, str]:
    """Return the rows with the gross weights of the heaviest overflowing their field."""
    spell, share = mishap.spell(may_be_throughout=True), log_uniform(mishap.random, 0.02, 0.3)
    overflows = spell.holds(rows) & (rows.gross_kn > np.quantile(rows.gross_kn, 1 - share))
    gross_kn = np.where(overflows, rows.gross_kn / 4, rows.gross_kn)
    return replace(rows, gross_kn=gross_kn), f"{share:.0%} {spell}"


def counts_refused(mishap: Mishap, rows: Counts) -> tuple[Counts, str]:
    """Return the rows with some counts unreadable."""
    spell, share = mishap.spell(may_be_throughout=True), mishap.random.uniform(0.1, 0.6)
    freight_only = chance(mishap.random, 0.5)
    garbled = mishap.random.random(len(rows)) < share * spell.severity(rows)
    count = np.where(garbled & (rows.heavy | (not freight_only)), np.nan, rows.count)
    return replace(rows, count=count), f"{share:.0%}{' of freight' if freight_only else ''} {spell}"


def train_renamed(mishap: Mishap, rows: Counts) -> tuple[Counts, str]:
    """Return the rows with one train under a name that the fleet file lacks."""
    spell = mishap.spell(may_be_throughout=True)
    name = one_of(mishap.random, ("freight", "freight", "regional"))
    renamed = spell.holds(rows) & (rows.train == mishap.plan.train_name(name))
    return replace(rows, train=np.where(renamed, "unlisted", rows.train)), f"{name} {spell}"


def count_file_stops(mishap: Mishap, rows: Counts) -> tuple[Counts, str]:
    """Return the rows with the freight in a file of its own, which lacks part of the period."""
    spell = mishap.spell()
    apart = replace(rows, file=np.where(rows.heavy, rows.file + "-freight", rows.file))
    return apart.take(~(spell.holds(rows) & rows.heavy)), str(spell)


def count_days_missing(mishap: Mishap, rows: Counts) -> tuple[Counts, str]:
    """Return the rows less some whole days."""
    spell, share = mishap.spell(may_be_throughout=True), mishap.random.uniform(0.15, 0.6)
    lost_days = mishap.random.random(rows.period.days) < share
    lost = spell.holds(rows) & lost_days[rows.period.day_index(rows.time)]
    return rows.take(~lost), f"{share:.0%} {spell}"


def rows_per_operator(mishap: Mishap, rows: Counts) -> tuple[Counts, str]:
    """Return the rows with each day's freight split among several operators."""
    operators = whole(mishap.random, 2, 4)
    shares = np.where(
        rows.heavy[:, None], mishap.random.dirichlet([3] * operators), np.eye(operators)[0]
    )
    split = mishap.random.multinomial(np.nan_to_num(rows.count).astype(int), shares).astype(float)
    split[np.isnan(rows.count), 0] = np.nan
    listed = split != 0
    listed[:, 0] |= rows.count == 0
    row, operator = np.nonzero(listed)
    names = np.array(["north", "south", "east", "west"], object)[operator]
    return replace(rows.take(row), count=split[listed], operator=names), f"of {operators}"


def old_stray_count(mishap: Mishap, rows: Counts) -> tuple[Counts, str]:
    """Return the rows with one of the earliest days repeated, dated years before."""
    day = one_of(mishap.random, np.unique(rows.day)[:7])
    copied, back = (
        np.flatnonzero(rows.day == day),
        timedelta(weeks=52 * whole(mishap.random, 3, 12)),
    )
    rows = rows.take(np.r_[copied, np.arange(len(rows))])
    archived = np.arange(len(rows)) < len(copied)
    moved = replace(
        rows,
        time=rows.time - archived * back.days * DAY_S,
        day=rows.day - archived * back.days,
        file=np.where(archived, "archive", rows.file),
    )
    return moved, f"on {day.item() - back:%a %F}"


def _some_lane(mishap: Mishap) -> str:
    """Most often the first, which loads the detail most."""
    lanes = len(mishap.plan.site.lane_factors)
    return lane_label(0 if chance(mishap.random, 0.5) else whole(mishap.random, 0, lanes - 1))
