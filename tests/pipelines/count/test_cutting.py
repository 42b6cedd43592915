"""However a record is cut, ordered and repeated, its damage is the same, across midnight too."""

from itertools import pairwise

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from pipelines.count.strain import days
from tests.support.site import (
    MAY_BE_FLAT,
    WIM_HEADER,
    approx,
    cubic_damage,
    fleet,
    samples,
    stamps,
    strain_file,
)

# Each example is several runs on a database of its own, so shrinking would take minutes.
few_and_unshrunk = settings(max_examples=12, phases=[Phase.generate])
VIENNA = {"timezone": "Europe/Vienna"}
DAILY = (
    "SELECT day, source, damage, hours FROM daily_damage WHERE source <> 'estimated' ORDER BY 1, 2"
)


@st.composite
def deliveries(draw, size, stride=1):
    """Slices that cover a record, some of them twice, in any order, and whether a run follows."""
    cuts = sorted(draw(st.sets(st.integers(1, size - 1), min_size=1, max_size=4)))
    cuts = [cut for before, cut in pairwise([0, *cuts]) if min(cut - before, size - cut) >= stride]
    slices = list(pairwise([0, *cuts, size]))
    for start in draw(st.lists(st.integers(0, size - stride), max_size=2)):
        slices.append((start, draw(st.integers(start + stride, size))))
    return [(*piece, draw(st.booleans())) for piece in draw(st.permutations(slices))]


def deliver(site, folder, header, rows, plan):
    for number, (start, end, then_run) in enumerate(plan):
        site.write(f"{folder}/{number}.csv", [header, *rows[start:end]])
        if then_run:
            site.run()
    site.run()
    assert site.value("SELECT sum(accepted) FROM ingested_files") == len(rows)
    assert site.value("SELECT sum(quarantined) FROM ingested_files") == 0


@few_and_unshrunk
@given(st.lists(st.integers(-5, 5), min_size=60, max_size=60), deliveries(60))
def test_strain_over_three_days(new_site, levels, plan):
    values = [10 * level for level in levels]
    with new_site() as site:
        site.set_fleet(fleet("strain", bridge=VIENNA, strain=MAY_BE_FLAT))
        deliver(site, "strain", "time,g", samples(values, "2024-03-01 13:00", 3600), plan)
        assert site.observed("strain").damage == approx(cubic_damage(values), abs=1e-20)
        assert site.observed("strain").covered_hours == 60
        # Local midnight falls after 10, 34 and 58 samples.
        so_far = [cubic_damage(values[:end]) for end in (0, 10, 34, 58, 60)]
        expected = [after - before for before, after in pairwise(so_far)]
        assert [row.damage for row in site.rows(DAILY)] == approx(expected, abs=1e-15)


@few_and_unshrunk
@given(st.lists(st.integers(0, 2), min_size=48, max_size=48), deliveries(48, stride=9))
def test_strain_whose_rows_share_timestamps(new_site, levels, plan):
    values = [20 * level for level in levels]
    times = [time for time in stamps("2024-03-01 23:59:54", 12, 1) for _ in range(4)]
    with new_site() as site:
        site.set_fleet(fleet("strain"))
        deliver(
            site, "strain", "time,g", [f"{t},{v}" for t, v in zip(times, values, strict=True)], plan
        )
        stored = site.rows(
            "SELECT value FROM strain_samples('strain', 'g', '2024-01-01', '2025-01-01')"
        )
        assert [row.value for row in stored] == values
        assert site.observed("strain").damage == approx(cubic_damage(values), abs=1e-20)


def road():
    line = {"shape": "continuous_moment", "spans_m": [30, 40], "at_m": 12, "peak_mpa_per_kn": 0.2}
    lanes = {"east": {"lane": 1}, "west": {"lane": 2, "reversed": True}}
    return fleet("wim", bridge={"lanes": lanes}, detail={"influence": line})


def dense_traffic(start):
    """Forty lorries in whole seconds, so close that the bridge is never empty."""
    times = stamps(start, 20, 1)
    return [
        f"{times[n // 2]},{1 + n * 7 % 3 % 2},{70 + n % 9},{60 + n},4.5,{90 + n * 13 % 50}"
        for n in range(40)
    ]


@pytest.fixture(scope="module")
def at_noon(new_site):
    with new_site() as site:
        site.set_fleet(road())
        site.write("wim/a.csv", [WIM_HEADER, *dense_traffic("2024-03-01 12:00:00")])
        site.run()
        return site.observed("wim")


@few_and_unshrunk
@given(st.integers(35, 59), deliveries(40))
def test_vehicles_that_meet_at_midnight_do_what_they_would_at_noon(new_site, at_noon, second, plan):
    with new_site() as site:
        site.set_fleet(road())
        deliver(site, "wim", WIM_HEADER, dense_traffic(f"2024-03-01 23:59:{second}"), plan)
        seen = site.observed("wim")
        assert (seen.damage, seen.cycles) == (approx(at_noon.damage), at_noon.cycles)
        assert site.by_source["wim"] == approx(at_noon.damage)


def test_a_day_too_large_for_memory_is_counted_in_pieces(site, monkeypatch):
    monkeypatch.setattr(days, "SAMPLES_PER_PIECE", 40)
    values = [(n * n * 7) % 23 * 3 for n in range(500)]
    site.set_fleet(fleet("strain"))
    site.write("strain/a.csv", strain_file(values, "2024-03-01 03:00:07", 60))
    site.run()
    assert site.observed("strain").damage == approx(cubic_damage(values))
    assert len(site.value("SELECT covered FROM coverage")) == 1


def test_a_late_file_counts_only_its_own_day_again(site):
    values = [0, 50, 20, 30, -40, 10, 0, 60, 5]
    site.set_fleet(fleet("strain"))
    for day in (1, 3, 2):
        site.write(
            f"strain/{day}.csv", strain_file(values[3 * day - 3 : 3 * day], f"2024-03-0{day} 12:00")
        )
        assert site.run().spectra == 1
    assert site.observed("strain").damage == approx(cubic_damage(values))
    site.run(as_of="2024-03-03")
    assert site.observed("strain").damage == approx(cubic_damage(values[:6]))
