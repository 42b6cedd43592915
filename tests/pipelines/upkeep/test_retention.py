"""Old samples go, and what was counted from them stays."""

from datetime import UTC, date, datetime

import pytest

from pipelines.postgres import database
from tests.support.site import CUBIC, approx, cubic_damage, fleet, strain_file

FEBRUARY, MARCH = [0, 80, 20, 60] * 50, [0, 50, 10, 30] * 50
# So many days end in the middle of March 2024.
KEEPING_MARCH = (datetime.now(UTC).date() - date(2024, 3, 15)).days
MONTHS = "SELECT DISTINCT extract(month FROM first_at)::int FROM strain_blocks ORDER BY 1"


def run(site, days=KEEPING_MARCH, failures=0, **detail):
    site.set_fleet(fleet("strain", detail=detail) | {"retention": {"sample_days": days}})
    return site.run(failures=failures)


def months(site):
    return [month for [month] in site.rows(MONTHS)]


def a_week_passes(site):
    site.rows("UPDATE strain_blocks SET stored_at = stored_at - interval '8 days'")


@pytest.fixture
def loaded(site):
    site.write("strain/february.csv", strain_file(FEBRUARY, "2024-02-10 12:00"))
    site.write("strain/march.csv", strain_file(MARCH, "2024-03-10 12:00"))
    run(site)
    return site


@pytest.fixture
def dropped(loaded):
    a_week_passes(loaded)
    run(loaded)
    assert months(loaded) == [3]
    return loaded


def test_samples_that_came_this_week_stay(loaded):
    run(loaded)
    assert months(loaded) == [2, 3]


def test_the_results_stay_and_can_be_rated_anew(dropped):
    site = dropped
    assert site.observed("strain").damage == approx(cubic_damage(FEBRUARY + MARCH))
    assert (
        site.value("SELECT path FROM ingested_files WHERE dropped_until IS NOT NULL")
        == "strain/february.csv"
    )
    site.write("strain/later.csv", strain_file(MARCH, "2024-03-20 12:00"))
    summary = run(site, resistance=CUBIC | {"category": 50})
    assert (summary.files, summary.spectra) == (1, 1)
    assert site.observed("strain").damage == approx(8 * cubic_damage(FEBRUARY + MARCH + MARCH))
    site.call("run", "--rebuild", "--as-of", "2024-04-01")
    assert site.observed("strain").damage == approx(8 * cubic_damage(FEBRUARY + MARCH + MARCH))
    assert not site.assumes("retention")
    assert "no differences. 1 more could not be counted" in site.call("verify")[0]


def test_a_day_that_cannot_be_counted_anew_says_so_until_its_file_is_read_again(dropped):
    site = dropped
    for _ in range(2):
        run(site, gate_mpa=45)
        assert site.assumes("1 day from 2024-02-10 to 2024-02-10, whose samples")
        site.write("strain/later.csv", strain_file([0, 1, 0], "2024-03-20 12:00"))
    cycles = "SELECT sum(cycles) FROM daily_spectra WHERE day = '2024-02-10' AND range_mpa < 45"
    assert site.value(cycles) == 49
    assert run(site, days=None, gate_mpa=45).files == 1
    assert (months(site), site.value(cycles)) == ([2, 3], None)
    assert not site.assumes("retention")
    assert site.value("SELECT count(*) FROM dropped_blocks") == 0


def test_a_second_download_of_dropped_time_is_not_counted_twice(dropped):
    dropped.write("strain/again.csv", strain_file([*FEBRUARY, 0], "2024-02-10 12:00"))
    run(dropped)
    assert dropped.observed("strain").damage == approx(cubic_damage(FEBRUARY + MARCH))
    assert dropped.assumes("keep their earlier count")


def test_a_late_file_for_another_day_of_a_dropped_month_is_counted(dropped):
    dropped.write("strain/late.csv", strain_file(MARCH, "2024-02-20 12:00"))
    run(dropped)
    assert dropped.observed("strain").damage == approx(cubic_damage(FEBRUARY + MARCH + MARCH))
    assert not dropped.assumes("retention")


def test_an_edit_that_would_lose_such_spectra_fails_and_loses_nothing(dropped):
    (dropped.folder / "strain/february.csv").unlink()
    line = {"shape": "simple_span_moment", "span_m": 2, "peak_mpa_per_kn": 0.5}
    run(dropped, failures=1, gauge=None, influence=line)
    assert "would lose the spectra of 1 day" in dropped.status.problem
    run(dropped)
    assert dropped.status.problem is None
    assert dropped.observed("strain").damage == approx(cubic_damage(FEBRUARY + MARCH))


def test_nothing_is_dropped_that_a_failing_detail_has_not_counted(loaded, monkeypatch, caplog):
    a_week_passes(loaded)
    monkeypatch.setattr("pipelines.count.strain.days.count_piece", lambda *_: 1 / 0)
    run(loaded, failures=1, gate_mpa=2)
    assert months(loaded) == [2, 3]
    assert "a detail on strain has failed" in caplog.text


def test_a_reader_is_not_kept_waiting(loaded, caplog):
    a_week_passes(loaded)
    with database.connect(loaded.url) as db, db.transaction():
        db.execute("SELECT count(*) FROM strain_blocks")
        run(loaded)
    assert (months(loaded), loaded.value("SELECT count(*) FROM dropped_blocks")) == ([2, 3], 0)
    assert "kept until the next run" in caplog.text


@pytest.mark.parametrize("gone", [False, True])
def test_withdrawing_dropped_samples_takes_their_count_and_restoring_needs_the_file(dropped, gone):
    if gone:
        (dropped.folder / "strain/february.csv").unlink()
    dropped.call("withdraw", "february.csv", "--reason", "loose gauge")
    assert dropped.observed("strain").damage == approx(cubic_damage(MARCH))
    errors = dropped.call("withdraw", "february.csv", "--restore")[1]
    assert ("was not read again" in errors, dropped.assumes("retention")) == (gone, gone)
    assert dropped.observed("strain").damage == approx(
        cubic_damage(MARCH if gone else FEBRUARY + MARCH)
    )


def test_a_correction_of_dropped_samples_is_counted(dropped):
    dropped.write("strain/february.csv", strain_file(MARCH, "2024-02-10 12:00"))
    run(dropped)
    assert dropped.observed("strain").damage == approx(cubic_damage(MARCH + MARCH))
    assert not dropped.assumes("retention")


@pytest.mark.parametrize("gone", [False, True])
def test_duplicates_are_dropped_too_and_are_read_again_when_they_must_stand(loaded, gone):
    again = loaded.write("strain/again.csv", strain_file(FEBRUARY[:100], "2024-02-10 12:00"))
    run(loaded)
    a_week_passes(loaded)
    run(loaded)
    assert loaded.value("SELECT count(*) FROM parcels") == 0
    if gone:
        again.unlink()
    loaded.call("withdraw", "february.csv", "--reason", "loose gauge")
    assert loaded.assumes("keep their earlier count") == gone
    if not gone:
        assert loaded.observed("strain").damage == approx(cubic_damage(FEBRUARY[:100] + MARCH))
