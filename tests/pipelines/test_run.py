"""What a run recomputes, what it leaves alone, and how it fails."""

import threading
from types import SimpleNamespace

import numpy as np
import pytest

from pipelines.count import wim
from pipelines.postgres import database
from pipelines.records import station, strain_blocks
from schemas.tables import metadata
from spanlife import curves
from tests.support.site import SHORT_SPAN, WIM_HEADER, approx, axles, fleet, strain_file

ALL = ("strain", "wim", "train_counts")
REFERENCE = {"reference": [{"from": "2000-01-01", "trains_per_day": {"unit": 10}}]}
SPECTRA_BY_SOURCE = (
    "SELECT source, string_agg(xmin::text, '' ORDER BY day, scope) FROM spectra GROUP BY 1"
)
RESULTS = (
    "SELECT damage, damage_per_year, remaining_years, assumptions FROM detail_status",
    "SELECT * FROM observed_damage ORDER BY source",
    "SELECT * FROM daily_damage ORDER BY day, source",
)


@pytest.fixture
def busy(site):
    site.set_fleet(fleet(*ALL, bridge=REFERENCE))
    site.write("strain/a.csv", strain_file([0, 80, 20, 60] * 100, "2024-03-01 20:00", 60))
    site.write("wim/a.csv", [WIM_HEADER, *axles("2024-03-01", 400)])
    site.write(
        "counts/a.csv", ["date,train,count", *(f"2024-03-0{n},unit,{n}" for n in range(1, 10))]
    )
    site.run()
    return site


def row_versions(site):
    """PostgreSQL gives a row a new xmin whenever it is written."""
    names = {table.name for table in metadata.tables.values()} - {"runs", "run_steps"}
    return {
        n: site.rows(f"SELECT xmin::text, ctid::text FROM spanlife.{n} ORDER BY 2") for n in names
    }


def results(site):
    return [site.rows(query) for query in RESULTS]


@pytest.mark.parametrize("as_of", ["2024-04-01", None])
def test_a_second_run_with_nothing_new_writes_nothing(busy, as_of):
    busy.run(as_of)
    before = row_versions(busy)
    summary = busy.run(as_of)
    assert (summary.files, summary.spectra, summary.assessments) == (0, 0, 0)
    assert row_versions(busy) == before


def test_a_changed_category_reassesses_without_reading_a_record(site, monkeypatch):
    peaks = np.random.default_rng(5).normal(25, 6, 3000).clip(2).round(2)
    site.set_fleet(fleet("strain", "wim"))
    site.write(
        "strain/a.csv", strain_file([0, *np.column_stack([peaks, peaks * 0]).ravel()], step_s=20)
    )
    site.write("wim/a.csv", [WIM_HEADER, *axles("2024-03-01", 10)])
    site.run()
    monkeypatch.delattr(strain_blocks, "read")
    monkeypatch.delattr(station.Station, "window")
    for category in (56, 71, 80):
        resistance = {"curve": "en1993-1-9", "category": category}
        site.set_fleet(fleet("strain", "wim", detail={"resistance": resistance, "gamma_mf": 1.15}))
        summary = site.run()
        assert (summary.files, summary.spectra, summary.assessments) == (0, 0, 1)
        unbinned = curves.en1993_1_9(category).damage_per_cycle(1.15 * peaks).sum()
        assert site.observed("strain").damage == approx(unbinned, rel=1e-3)


@pytest.mark.parametrize(
    ("edit", "recounted"),
    [
        (
            {"detail": {"influence": SHORT_SPAN | {"span_m": 3, "peak_mpa_per_kn": 0.4}}},
            {"wim", "train_counts"},
        ),
        ({"detail": {"gate_mpa": 45}}, {"strain", "wim", "train_counts"}),
        ({"detail": {"gamma_ff": 1.1}}, set()),
        ({"bridge": {"timezone": "Asia/Kathmandu"}}, {"strain", "wim", "train_counts"}),
        ({"bridge": {"opened": "2010-01-01"}}, set()),
        ({"bridge": {"reference": [{"from": "2000-01-01", "mix": "heavy"}]}}, set()),
        ({"bridge": {"traffic_source": "train_counts"}}, {"wim", "train_counts"}),
        ({"strain": {"unit": "microstrain"}}, {"strain"}),
        ({"strain": {"timezone": "UTC+03:00"}}, {"strain", "wim", "train_counts"}),
        ({"wim": {"max_silence_minutes": 5}}, {"wim", "train_counts"}),
        ({"wim": {"limits": {"axle_kn": [1, 100]}}}, {"wim", "train_counts"}),
    ],
    ids=lambda value: str(sorted(value) if isinstance(value, set) else value),
)
def test_an_edit_recomputes_what_depends_on_it_and_equals_a_fresh_start(
    busy, new_site, edit, recounted
):
    settings = fleet(*ALL, **edit | {"bridge": REFERENCE | edit.get("bridge", {})})
    before, versions = results(busy), dict(busy.rows(SPECTRA_BY_SOURCE))
    busy.set_fleet(settings)
    busy.run()
    after = dict(busy.rows(SPECTRA_BY_SOURCE))
    assert {source for source in ALL if after.get(source) != versions[source]} == recounted
    assert results(busy) != before
    with new_site() as fresh:
        fresh.folder = busy.folder
        fresh.run()
        assert results(busy) == results(fresh)


def test_an_edit_of_an_influence_table_file_is_an_edit(site):
    line = {"shape": "table", "file": "line.csv"}
    site.set_fleet(fleet("wim", detail={"influence": line}))
    site.write("wim/a.csv", [WIM_HEADER, *axles("2024-03-01", 1)])
    for peak in (0.1, 0.3):
        site.write("line.csv", ["position_m,mpa_per_kn", "0,0", f"2,{peak}", "5,0"])
        site.run()
        assert site.observed("wim").max_range_mpa == approx(200 * peak)


def test_settings_that_cannot_read_the_files_lose_no_record(busy):
    damage = busy.status.damage
    busy.set_fleet(fleet(*ALL, bridge=REFERENCE, wim={"columns": {"time": "tiem"}}))
    [failure] = busy.run(failures=1).failures
    assert "wim/a.csv can no longer be read" in failure
    assert (busy.value("SELECT count(*) FROM vehicles"), busy.status.damage) == (400, damage)
    assert busy.assumes("read under earlier settings")
    busy.set_fleet(fleet(*ALL, bridge=REFERENCE))
    busy.run()
    assert not busy.assumes("read under earlier settings")


def test_a_corrected_unit_reaches_moved_files_and_names_those_that_are_gone(site):
    site.set_fleet(fleet("strain"))
    moved = site.write("strain/a.csv", strain_file([0, 100, 0]))
    gone = site.write("strain/b.csv", strain_file([0, 10, 0], "2024-03-02"))
    site.run()
    moved.rename(moved.with_name("c.csv"))
    gone.unlink()
    site.set_fleet(fleet("strain", strain={"unit": "microstrain"}))
    site.run()
    assert site.observed("strain").damage == approx((21**3 + 10**3) / 2e12)
    assert site.assumes("1 file read under earlier settings")


def test_a_new_gauge_gets_its_past_from_the_files(site):
    settings = fleet("strain")
    site.set_fleet(settings)
    site.write(
        "strain/a.csv",
        [
            "time,g,h",
            *(f"{r},{v}" for r, v in zip(strain_file([0, 9, 0])[1:], (0, 30, 0), strict=True)),
        ],
    )
    site.run()
    details = settings["bridges"][0]["details"]
    details.append(details[0] | {"id": "e", "gauge": {"source": "strain", "channel": "h"}})
    site.set_fleet(settings)
    assert site.run().spectra == 1
    assert dict(site.rows("SELECT detail, max_range_mpa FROM observed_damage")) == {"d": 9, "e": 30}


def test_a_removed_detail_is_retired_and_nothing_is_deleted(busy):
    before, sizes = results(busy), {name: len(rows) for name, rows in row_versions(busy).items()}
    busy.set_fleet(fleet(*ALL, bridge=REFERENCE | {"details": []}))
    busy.run()
    assert results(busy) == [[], [], []]
    assert busy.value("SELECT retired_at IS NOT NULL FROM assessments")
    assert {name: len(rows) for name, rows in row_versions(busy).items()} == sizes
    busy.set_fleet(fleet(*ALL, bridge=REFERENCE))
    busy.run()
    assert results(busy) == before


def test_a_rebuild_gives_the_same_numbers(busy):
    before, inputs = results(busy), busy.value("SELECT inputs_hash FROM assessments")
    busy.rows("TRUNCATE spectra, day_damage, spanlife.reference_spectra CASCADE")
    busy.rows("UPDATE spanlife.details SET counted_from = NULL, assessed_from = NULL")
    assert busy.run().spectra > 0
    assert busy.value("SELECT inputs_hash FROM assessments") == inputs
    busy.run(as_of="2024-03-02")
    busy.run()
    assert results(busy) == before


def test_assessments_are_kept(busy):
    busy.run(as_of="2010-01-01")
    kept = busy.rows("SELECT * FROM assessments ORDER BY assessment_id")
    assert [str(row.as_of) for row in kept] == ["2024-04-01", "2010-01-01"]
    assert kept[0].inputs_hash != kept[1].inputs_hash
    assert busy.status.damage == approx(3653 * 10 * 5e-7)
    assert (
        busy.rows("SELECT * FROM daily_damage") == busy.rows("SELECT * FROM observed_damage") == []
    )


def test_runs_and_their_steps_are_recorded(busy):
    steps = busy.rows("SELECT step, status, items FROM run_steps ORDER BY started_at")
    assert [step.step for step in steps] == [
        "fleet",
        "ingest",
        "count",
        "dynamics",
        "fit",
        "reference",
        "assess",
        "retention",
        "alerts",
    ]
    assert (
        {step.status for step in steps} == {busy.value("SELECT status FROM runs")} == {"succeeded"}
    )
    assert steps[1].items == 3


def test_a_detail_that_fails_is_marked_and_the_others_go_on(site, monkeypatch):
    settings = fleet("wim")
    details = settings["bridges"][0]["details"]
    details.append(details[0] | {"id": "alone", "crossing": "alone"})
    site.set_fleet(settings)
    site.write("wim/a.csv", [WIM_HEADER, *axles("2024-03-01", 10)])
    with monkeypatch.context() as patch:
        broken = SimpleNamespace(history=lambda *_: 1 / 0, one_at_a_time=wim.crossing.one_at_a_time)
        patch.setattr(wim, "crossing", broken)
        site.run(failures=1)
    found = site.rows("SELECT detail, status, problem FROM detail_status ORDER BY urgency")
    assert [tuple(row) for row in found] == [
        ("d", "not assessed", "ZeroDivisionError: division by zero"),
        ("alone", "insufficient data", None),
    ]
    assert site.value("SELECT step FROM run_steps WHERE status = 'failed'") == "count"
    site.run()
    assert (
        site.value("SELECT count(*) FROM detail_status WHERE problem IS NULL AND damage > 0") == 2
    )


def test_a_run_that_was_cut_short_is_marked_and_made_good(site, monkeypatch):
    site.set_fleet(fleet("wim"))
    site.write("wim/a.csv", [WIM_HEADER, *axles("2024-03-01", 10)])

    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(station.Station, "window", interrupt)
        with pytest.raises(KeyboardInterrupt):
            site.run()
    site.run()
    assert [row.status for row in site.rows("SELECT status FROM runs ORDER BY run_id")] == [
        "interrupted",
        "succeeded",
    ]
    assert site.observed("wim").cycles == 10


def test_a_second_run_waits_for_the_lock(site):
    site.set_fleet(fleet("wim"))
    site.write("wim/a.csv", [WIM_HEADER, *axles("2024-03-01", 10)])
    runs = [threading.Thread(target=site.run) for _ in range(2)]
    waiting = """SELECT count(*) FROM pg_stat_activity
                 WHERE wait_event = 'advisory' AND datname = current_database()"""
    with database.connect(site.url) as db, database.run_lock(db):
        for run in runs:
            run.start()
        assert any(site.value(waiting) == 2 for _ in range(2000))
        assert site.value("SELECT count(*) FROM runs") == 0
    for run in runs:
        run.join()
    first, second = site.rows("SELECT * FROM runs ORDER BY run_id")
    assert first.finished_at < second.started_at
    assert site.tallies == {"a.csv": (10, 0, 0)}
    assert site.value("SELECT count(*) FROM assessments") == 1
