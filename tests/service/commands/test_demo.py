import re

from tests.support.site import approx, fleet


def test_the_demo_shows_every_source(demo):
    site, output = demo, demo.printed
    assert all(
        words in output
        for words in ("simulated", "valley-viaduct", "insufficient data", "unlimited")
    )
    assert site.value("SELECT count(DISTINCT bridge) FROM detail_status") == 9
    sources = {row.source for row in site.rows("SELECT DISTINCT source FROM damage_by_source")}
    assert sources == {
        "strain",
        "wim",
        "train_counts",
        "truck_counts",
        "estimated",
        "reference",
        "prior",
        "extrapolated",
    }
    assert site.value("SELECT count(DISTINCT rule) FROM quarantine") == 5
    rules = {row.rule for row in site.rows("SELECT rule FROM quality_findings")}
    assert rules >= {"clock", "spike", "step", "lost_values", "refused_count", "weak_gauge"}
    sums = "SELECT bridge || detail, sum(damage) FROM {} GROUP BY 1"
    assert dict(site.rows(sums.format("damage_by_source"))) == approx(
        dict(site.rows(sums.format("detail_status")))
    )
    # The viaduct's logger is out for 42 hours, and the station stands in.
    outage = """SELECT sum(hours) FROM daily_damage WHERE detail = 'midspan' AND source = 'wim'
                AND day BETWEEN current_date - 6 AND current_date - 3"""
    assert site.value(outage) == approx(42 + 0.4 / 3600)  # and for two spikes
    effects = "SELECT effect FROM detail_events WHERE event = 'treatment'"
    assert "no credit" not in site.value(effects)
    assert "Hot-spot stress" in site.command("explain", "bracket")[0]
    assert site.value("SELECT count(applied) FROM calibrations") == 2
    assert site.value("SELECT count(*) FROM reference_simulations") == 2
    assert site.value("SELECT avg(frequency_hz) FROM frequencies") == approx(5.5, rel=0.02)
    assert "files read 0, daily spectra counted 0" in site.command("demo")[0]


def test_the_demos_bridges_have_names_places_and_tags(demo):
    for row in demo.rows("TABLE results.bridges"):
        assert row.name.endswith("(simulated)")
        assert all((row.asset_id, row.latitude, row.longitude, row.tags))


def test_the_demos_sundays_are_quiet(demo):
    by_weekday = dict(
        demo.rows(
            """SELECT extract(isodow FROM hour AT TIME ZONE 'UTC')::int, sum(vehicles)
               FROM hourly_vehicles WHERE source = 'motorway-wim' GROUP BY 1"""
        )
    )
    assert by_weekday[7] < by_weekday[6] < by_weekday[1] / 2


def test_the_demo_has_kept_months_of_assessments(demo):
    kept = demo.rows("SELECT * FROM results.assessments WHERE detail = 'midspan' ORDER BY as_of")
    assert len(kept) == 6
    assert (kept[-1].as_of - kept[0].as_of).days >= 84
    # An earlier assessment knows nothing of later records.
    assert (kept[0].rate_basis, kept[-1].rate_basis) == ("reference", "records")


def test_the_gauge_that_came_off_is_caught_and_nothing_else_is_doubted(demo):
    # Early in January the records are mostly holidays, and rightly doubted for that.
    doubts = demo.rows(
        "SELECT detail, code FROM results.warnings WHERE casts_doubt AND code <> 'holiday_record'"
    )
    assert [tuple(row) for row in doubts] == [("bracket", "stream_stopped")]
    assert "river-truss/bracket is doubtful" in demo.printed


def test_the_past_of_the_road_with_counts_only_rests_on_them(demo):
    by_source = dict(
        demo.rows("SELECT source, damage FROM damage_by_source WHERE bridge = 'ring-road-flyover'")
    )
    assert by_source["truck_counts"] > 0.99 * sum(by_source.values())


def test_the_demos_inspection_counts(demo):
    today, last_week = demo.rows(
        "SELECT * FROM results.assessments WHERE detail = 'stringer' ORDER BY as_of DESC LIMIT 2"
    )
    assert last_week.inspection_due_on < last_week.as_of < today.last_inspection_on
    assert today.inspection_due_on > today.as_of
    assert today.updated_reliability_index > today.target_index > today.reliability_index
    assert re.search(rf"stringer +about \d+ years .* {today.inspection_due_on}", demo.printed)
    assert re.search(r"stiffener +used up .* overdue", demo.printed)


def test_the_demo_leaves_a_real_fleet_alone(site):
    site.set_fleet(fleet())
    site.run()
    assert "not the demo's" in site.command("demo", code=2)[1]
    assert (
        "already holds another fleet" in site.command("demo", "--workspace", "elsewhere", code=2)[1]
    )
    assert site.status.bridge == "b"
