"""A run looks only at what can have changed. That must end where a look at everything does."""

from datetime import date, timedelta

import numpy as np
import pytest

from pipelines.count import stale
from tests.support import busy
from tests.support.site import WIM_HEADER, axles, fleet, strain_file

FIRST = date(2023, 12, 20)


def files(random):
    """Of each source, some that run over midnight, with silences of any length between them."""
    for number in np.cumsum(random.choice([1, 1, 2, 9], 5)).tolist():
        day = FIRST + timedelta(number)
        stress = (random.normal(0, 20, 300) + 30 * (number > 8)).round(1)
        yield f"strain/{day}.csv", strain_file(stress, f"{day} {random.choice([0, 21]):02}:00", 50)
        yield (
            f"wim/{day}.csv",
            [WIM_HEADER, *axles(f"{day} {random.choice([0, 9]):02}:00", 50, 1700)],
        )
        yield f"counts/{day + timedelta(1)}.csv", ["time,train", f"{day + timedelta(1)} 23:30,unit"]
    yield "counts/month.csv", ["month,train,count", "2023-12,unit,62", "2024-01,unit,31"]


@pytest.mark.parametrize("triggered", [False, True])
def test_files_in_any_order_give_what_all_at_once_do(site, new_site, triggered):
    random = np.random.default_rng(int(triggered))
    settings = fleet(
        *("strain", "wim", "train_counts"),
        bridge={"timezone": "Europe/Vienna"},
        strain={"triggered": triggered},
    )
    listed = [*files(random)]
    site.set_fleet(settings)
    for index in random.permutation(len(listed)):
        site.write(*listed[index])
        site.run()
        site.rows("UPDATE spanlife.details SET counted_from = NULL")
        assert site.run().spectra == 0, listed[index][0]
    with new_site() as other:
        other.set_fleet(settings)
        for name, lines in listed:
            other.write(name, lines)
        other.run()
        assert busy.results(site) == busy.results(other)


def test_a_new_day_looks_at_no_old_one_and_at_no_other_bridge(site, monkeypatch):
    busy.fill(site).run(busy.AS_OF)
    asked, days = [], stale.WimSeries.days
    monkeypatch.setattr(
        stale.WimSeries, "days", lambda *given: asked.append(days(*given)) or asked[-1]
    )
    monkeypatch.delattr(stale.StrainSeries, "days")
    monkeypatch.setattr("pipelines.reference.step.Road", None)
    before = site.value("SELECT xmin::text FROM spanlife.bridges WHERE name = 'road'")
    site.write("wim/c.csv", [WIM_HEADER, *axles("2024-03-08 12:00", 10)])
    assert site.run(busy.AS_OF).assessments == 1
    assert min(asked[0]) >= date(2024, 3, 6)
    assert site.value("SELECT xmin::text FROM spanlife.bridges WHERE name = 'road'") == before
