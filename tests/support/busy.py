"""A small fleet that gives every step of a run some work, and all that can be read of it."""

from datetime import date, timedelta

from tests.support.site import CUBIC, SHORT_SPAN, WIM_HEADER, axles, fleet, strain_file

AS_OF = "2024-03-12"
# Of when and by which run something was done, which no two histories share.
_OF_THE_HISTORY = {"runs", "run_steps", "assessments", "alerts", "validations", "deliveries"}
_INCIDENTAL = ["assessment_id", "file_id", "read_at", "fitted_at", "replaced_at"]


def settings():
    made = fleet(
        *("strain", "wim", "train_counts"),
        bridge={
            "reference": [{"from": "2000-01-01", "trains_per_day": {"unit": 10}}],
            "dynamics": {"span_m": 20, "frequency_hz": 5, "line_speed_kmh": 120},
        },
    )
    reference = {"from": "2000-01-01", "model": "kraus", "mix": "local", "days": 4}
    detail = {"id": "d", "resistance": CUBIC, "influence": SHORT_SPAN}
    road = {"id": "road", "carries": "road", "opened": "2000-01-01", "reference": [reference]}
    made["bridges"].append(road | {"details": [detail]})
    return made


def fill(site):
    site.set_fleet(settings())
    site.write("strain/a.csv", strain_file([0, 80, 20, 60] * 100, "2024-03-01 20:00", 60))
    site.write("strain/b.csv", strain_file([0, 90, "x", 40] * 50, "2024-03-02 20:00", 60))
    site.write("wim/a.csv", [WIM_HEADER, *axles("2024-03-01", 200), "never,1,72,200"])
    site.write("wim/b.csv", [WIM_HEADER, *axles("2024-03-02 09:20", 200, load=150)])
    days = (date(2024, 3, 1) + timedelta(n) for n in range(9))
    site.write("counts/a.csv", ["date,train,count", *(f"{day},unit,{day.day}" for day in days)])
    return site


def results(site):
    """Every row of every view, and the open alerts but those that compare with an earlier run."""
    views = {
        row[0] for row in site.rows("SELECT viewname FROM pg_views WHERE schemaname = 'results'")
    }
    parts = [
        f"SELECT '{view}', (to_jsonb(v) - ARRAY{_INCIDENTAL})::text FROM results.{view} v"
        for view in views - _OF_THE_HISTORY
    ]
    parts.append(
        """SELECT 'alerts', kind || message FROM results.alerts
           WHERE closed_at IS NULL AND kind <> 'damage_fall'"""
    )
    return sorted(map(tuple, site.rows(" UNION ALL ".join(parts))))
