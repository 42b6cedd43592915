import pytest

from tests.support.site import approx, fleet

HEADER = "date,train,count"


@pytest.fixture(autouse=True)
def _counted(site):
    site.set_fleet(fleet("train_counts"))


def trains_counted(site):
    return site.observed("train_counts").cycles


def test_each_rule_sends_its_row_to_quarantine(site):
    rows = {
        "row_is_whole": "2024-03-01,unit",
        "time_is_readable": "2024-13-01,unit,1",
        "count_is_for_a_day": "2024-03-01 08:15,unit,1",
        "train_is_known": "2024-03-01,'; DROP TABLE files; --,1",
        "count_is_a_number": "2024-03-02,unit,some",
        "count_in_limits": "2024-03-03,unit,-5",
    }
    site.write("counts/a.csv", [HEADER, *rows.values(), "2024-03-04,UNIT,3"])
    site.run()
    assert dict(site.rows("SELECT rule, raw FROM quarantine")) == rows
    assert trains_counted(site) == 3


def test_columns_may_have_other_names(site):
    site.set_fleet(
        fleet(
            "train_counts",
            train_counts={"columns": {"date": "Tag", "train": "Zug", "count": "Anzahl"}},
        )
    )
    site.write(
        "counts/a.csv", "Zugzahlen März\nAnzahl;Zug;Tag\n2,5;unit;01.03.2024\n".encode("cp1252")
    )
    site.run()
    assert trains_counted(site) == 2.5


def test_a_correction_replaces_a_count_and_an_old_download_does_not_undo_it(site):
    site.write("counts/a.csv", [HEADER, "2024-03-01,unit,10"])
    site.write("counts/b.csv", [HEADER, "2024-03-01,unit,12"])
    site.write("counts/c.csv", [HEADER, "2024-03-01,unit,10", "2024-03-02,unit,1"])
    site.run()
    assert trains_counted(site) == 13
    assert site.value("SELECT count(*) FROM train_counts") == 3
    assert site.assumes("1 count replaced")


def test_a_file_that_is_edited_back_takes_back_its_correction(site):
    for count in (10, 12, 10):
        site.write("counts/a.csv", [HEADER, f"2024-03-01,unit,{count}"])
        site.run()
        assert trains_counted(site) == count


def test_defining_a_train_frees_its_rows_from_quarantine(site):
    site.write("counts/a.csv", [HEADER, "2024-03-01,unit,1", "2024-03-01,new,1"])
    site.run()
    settings = fleet("train_counts")
    settings["trains"]["new"] = {"axles_kn": [100]}
    site.set_fleet(settings)
    site.run()
    assert site.tallies == {"a.csv": (2, 0, 0)}
    assert site.observed("train_counts").damage == approx((100**3 + 50**3) / 2e12)
