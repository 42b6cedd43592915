"""What stands beside a life: its course, who does the damage, and the largest passages."""

from datetime import date

import numpy as np

from tests.support.site import WIM_HEADER, approx, axles, fleet, strain_file

ONE = 5e-7


def test_the_history_runs_through_each_period_and_the_forecast_goes_on_from_it(site):
    reference = [
        {"from": "2000-01-01", "trains_per_day": {"unit": 10}},
        {"from": "2010-01-01", "trains_per_day": {"unit": 30}},
    ]
    growing = {"growth_percent_per_year": 2}
    site.set_fleet(fleet(bridge={"carries": "rail", "reference": reference, "forecast": growing}))
    site.run("2020-01-01")
    history = dict(site.rows("SELECT until, damage FROM damage_history"))
    now = (3653 * 10 + 3652 * 30) * ONE
    assert history == approx(
        {date(2000, 1, 1): 0, date(2010, 1, 1): 36530 * ONE, date(2020, 1, 1): now}
    )
    years = np.linspace(0, 20, 20_001)
    grown = np.trapezoid(30 * 365.25 * ONE * 1.02**years, years)
    later = site.value("SELECT damage FROM damage_forecast WHERE years_ahead = 20")
    assert later == approx(now + grown)


def test_the_shares_of_weights_go_with_their_cubes(site):
    site.set_fleet(fleet("wim"))
    light, heavy = axles("2024-03-01", 144, load=110), axles("2024-03-01 00:05", 9, load=220)
    site.write("wim/a.csv", [WIM_HEADER, *sorted(light + heavy)])
    site.run("2024-03-02")
    found = site.rows("SELECT vehicle, per_day, damage_percent FROM damage_by_vehicle ORDER BY 1")
    assert found == [
        ("100 to 200 kN", 144, approx(100 * 2 / 3)),
        ("200 to 300 kN", 9, approx(100 / 3)),
    ]


def test_the_three_largest_passages_of_a_day_keep_their_peaks(site):
    seconds = np.arange(30_000) / 50
    peaks = {60: 20, 180: 50, 300: 30, 420: 40, 540: 10}
    stress = sum(size * np.exp(-((seconds - at) ** 2)) for at, size in peaks.items())
    noise = np.random.default_rng(1).normal(0, 0.02, len(seconds))
    site.set_fleet(fleet("strain"))
    site.write("strain/a.csv", strain_file((100 + stress + noise).round(3), step_s=0.02))
    site.run()
    found = site.rows("SELECT * FROM passages ORDER BY range_mpa DESC")
    assert [row.range_mpa for row in found] == approx([50, 40, 30], abs=0.2)
    since_noon = [row.peak_at.timestamp() % 43200 for row in found]
    assert since_noon == approx([180, 420, 300], abs=0.05)
    trace = found[0]
    assert trace.stress_mpa == approx(50 * np.exp(-np.square(trace.seconds)), abs=1.5)
