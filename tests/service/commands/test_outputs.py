"""Exports and reports."""

import csv
import re

import openpyxl
import pyarrow.parquet
import pytest

from service.commands import export
from tests.support.site import approx, fleet

FORMULA = '=HYPERLINK("x","Süd")'


@pytest.fixture
def odd(site):
    reference = [{"from": "2000-01-01", "trains_per_day": {"unit": 400}}]
    bridge = {"id": FORMULA, "carries": "rail", "reference": reference}
    site.set_fleet(fleet(bridge=bridge, detail={"id": "@d"}))
    site.run()
    return site


def test_text_is_never_a_formula_and_numbers_stay_numbers(odd):
    for ending in export.FORMATS:
        odd.call("export", "detail_status", "-o", f"out.{ending}")
    # 400 trains a day for 8,857 days, at 5e-7 each.
    years = approx((1 - 400 * 8857 * 5e-7) / (400 * 365.25 * 5e-7))
    with (odd.folder / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        [row] = csv.DictReader(file)
    assert (row["bridge"], row["detail"]) == (f"'{FORMULA}", "'@d")
    assert float(row["remaining_years"]) == years
    names, cells = openpyxl.load_workbook(odd.folder / "out.xlsx").active.iter_rows()
    row = {
        name.value: (cell.value, cell.data_type) for name, cell in zip(names, cells, strict=True)
    }
    assert (row["bridge"], row["remaining_years"]) == ((FORMULA, "s"), (years, "n"))
    assert row["as_of"][1] == "d"
    [row] = pyarrow.parquet.read_table(odd.folder / "out.parquet").to_pylist()
    assert (row["bridge"], row["remaining_years"]) == (FORMULA, years)
    assert row["assumptions"] == odd.status.assumptions


def test_filters_and_refusals(odd, monkeypatch):
    assert odd.call("export", "detail_status", "--bridge", "b' OR ''='")[0].count("\n") == 1
    assert odd.call("export", "results.detail_status", "--bridge", FORMULA)[0].count("\n") == 2
    assert "detail_status" in odd.call("export", "detail_stats", code=2)[1]
    assert "no view" in odd.call("export", "tokens", code=2)[1]
    assert "no column bridge" in odd.call("export", "runs", "--bridge", "b", code=2)[1]
    assert "--format" in odd.call("export", "runs", "-o", "runs.txt", code=2)[1]
    earlier = odd.write("steps.xlsx", "an earlier export")
    monkeypatch.setattr(export, "MOST_ROWS", 3)
    assert "too many rows" in odd.call("export", "run_steps", "-o", earlier, code=1)[1]
    assert earlier.read_text() == "an earlier export"


def test_every_view_can_be_written_as_parquet_and_xlsx(demo, tmp_path):
    views = demo.rows("SELECT viewname FROM pg_views WHERE schemaname = 'results'")
    for [view] in views:
        count = demo.value(f"SELECT count(*) FROM results.{view}")
        if count < 20_000:
            demo.call("export", view, "-o", tmp_path / "out.parquet")
            assert pyarrow.parquet.read_metadata(tmp_path / "out.parquet").num_rows == count
        # A whole model is too long for a cell.
        if count < 300 and view != "traffic_models":
            demo.call("export", view, "-o", tmp_path / "out.xlsx")
            assert openpyxl.load_workbook(tmp_path / "out.xlsx").active.max_row == count + 1


def test_a_report_is_one_file_that_asks_for_nothing_else(odd):
    name = odd.call("report", FORMULA)[0].strip()
    assert re.fullmatch(r"[\w.-]+-report\.html", name)
    page = (odd.folder / name).read_text()
    assert "<script" not in page
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^"]*)"', page)} == {"data:", "#deta"}
    headings = re.findall(r"<h2>(.*?)</h2>", page)
    assert headings[-2:] == ["Detail @d", "Appendix: the workings"]
    assert "no bridge 'x'" in odd.call("report", "x", code=2)[1]
