"""Counts that a column which is not read tells apart."""

import pytest

from tests.support.deliveries import deliver
from tests.support.site import fleet


@pytest.fixture(autouse=True)
def _counted(site):
    site.set_fleet(fleet("train_counts"))


def counts(heading, *rows):
    """Each row is a day of March, the cell under that heading and a count."""
    lines = (f"2024-03-{day:02},unit,{cell},{count}" for day, cell, count in rows)
    return [f"date,train,{heading},count", *lines]


def trains(site):
    return site.observed("train_counts").cycles


@pytest.mark.parametrize(("heading", "a", "b"), [("operator", "A", "B"), ("code", 1185, 2180)])
def test_rows_add_up_across_downloads_and_corrections(site, heading, a, b):
    deliver(site, "counts/a.csv", counts(heading, (1, a, 3), (1, b, 3), (2, a, 5), (2, b, 1)))
    assert (trains(site), site.tallies) == (12, {"a.csv": (4, 0, 0)})
    assert site.assumes("added up")
    deliver(site, "counts/b.csv", counts(heading, (2, b, 1), (3, a, 2), (3, b, 2)))
    assert (trains(site), site.tallies["b.csv"]) == (16, (2, 0, 1))
    deliver(site, "counts/c.csv", counts(heading, (1, b, 10)))
    assert trains(site) == 23
    deliver(site, "counts/b.csv", counts(heading, (2, b, 1), (3, a, 2)))
    assert trains(site) == 21


@pytest.mark.parametrize("names", ["ab", "aa"])
@pytest.mark.parametrize(("heading", "a", "b"), [("EVU", 1185, 2180), ("Firma", "SBB", "BLS")])
def test_each_operator_may_have_a_delivery_of_its_own(site, names, heading, a, b):
    for name, operator in zip(names, (a, b), strict=True):
        deliver(site, f"counts/{name}.csv", counts(heading, (1, operator, 3), (2, operator, 4)))
    assert trains(site) == 14
    deliver(site, f"counts/{names[1]}.csv", counts(heading, (1, b, 3), (2, b, 10)))
    assert trains(site) == 20


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("row", 1, 77),
        ("as of", "2024-03-02T06:00Z", "2024-03-09T06:00Z"),
        ("Status", "draft", "final"),
    ],
)
def test_what_differs_between_two_exports_does_not_make_them_add_up(site, heading, first, second):
    site.write("counts/a.csv", counts(heading, (1, first, 3), (2, first, 4)))
    deliver(site, "counts/b.csv", counts(heading, (1, second, 3), (2, second, 5)))
    assert trains(site) == 8


def test_a_total_and_its_parts_take_each_others_place(site):
    deliver(site, "counts/a.csv", ["date,train,count", "2024-03-01,unit,5"])
    deliver(site, "counts/b.csv", counts("operator", (1, "A", 5), (1, "B", 2)))
    assert trains(site) == 7
    deliver(site, "counts/c.csv", ["date,train,count", "2024-03-01,unit,9"])
    assert trains(site) == 9
