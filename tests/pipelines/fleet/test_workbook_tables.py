import zipfile
from datetime import date, time

import pytest
from openpyxl import load_workbook

from tests.support.register import IN_WORKBOOK, faults, save, workbook


def changed(desk, sheet, address, value, number_format="General"):
    book = workbook()
    book[sheet][address] = value
    book[sheet][address].number_format = number_format
    return save(desk, book)


def test_one_workbook_holds_all_four_tables(desk, from_yaml):
    assert save(desk, workbook()).workspace.fleet == from_yaml


@pytest.mark.parametrize(
    "cell",
    [
        ("bridges", "A2", 7, "000"),
        ("bridges", "A3", 1.1, "0.00"),
        ("bridges", "C3", date(1988, 5, 13), "mm-dd-yy"),
        ("bridges", "C3", "13.5.1988", "@"),
        ("details", "E2", "1,15", "@"),
        ("details", "E2", 1.15, "0.0"),
        ("details", "E2", 1.15, "0%"),
        ("details", "E2", 1.1500000000000001, "General"),
    ],
)
def test_a_cell_is_read_as_it_is_meant(desk, from_yaml, cell):
    assert changed(desk, *cell).workspace.fleet == from_yaml


def test_a_percentage_under_a_key_in_per_cent_is_the_number_shown(desk):
    book = workbook()
    sheet = book["bridges"]
    sheet["G1"], sheet["G2"], sheet["G3"] = "forecast.growth_percent_per_year", 0.02, 2
    sheet["G2"].number_format = "0.0%"
    bridges = save(desk, book).workspace.fleet.bridges
    assert [bridge.forecast.growth_percent_per_year for bridge in bridges] == [2, 2]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        (("details", "E2", "=1+0.15"), "no saved result"),
        (("details", "E2", "#DIV/0!"), "shows the error #DIV/0!"),
        (("details", "E2", date(2015, 1, 1), "mmm-yy"), "has made the date 2015-01-01"),
        (("details", "E2", time(1, 15), "h:mm"), "holds the time"),
        (("details", "G2", "1.150", "@"), "decimal mark or a thousands separator"),
        (("bridges", "C2", 1975, "yyyy-mm-dd"), "makes of the year 1975"),
        (("bridges", "F2", 1234567890123456789), "rounds a number this long"),
    ],
)
def test_a_cell_that_the_sheet_has_spoilt_is_refused(desk, cell, cause):
    [fault] = faults(changed(desk, *cell))
    assert fault.startswith(f"register.xlsx, sheet {cell[0]}, row 2, column ")
    assert f"({cell[1]})" in fault
    assert cause in fault


def test_a_formula_gives_its_saved_result(desk, from_yaml):
    book = workbook()
    book["details"]["E2"], book["details"]["E3"] = "=1+0.15", '=""'
    path = save(desk, book).folder / "register.xlsx"
    with zipfile.ZipFile(path) as packed:
        parts = {name: packed.read(name).decode() for name in packed.namelist()}
    # As a spreadsheet saves them.
    sheet = parts["xl/worksheets/sheet2.xml"].replace("0.15</f>", "0.15</f><v>1.15</v>")
    parts["xl/worksheets/sheet2.xml"] = sheet.replace('<c r="E3"', '<c r="E3" t="str"')
    with zipfile.ZipFile(path, "w") as packed:
        for name, text in parts.items():
            packed.writestr(name, text)
    assert desk.workspace.fleet == from_yaml


def test_a_merged_cell_holds_for_each_of_its_rows_and_hidden_rows_count(desk):
    book = workbook()
    for cells in ("A2:A3", "E2:E3"):
        book["details"].merge_cells(cells)
    book["details"].row_dimensions[3].hidden = True
    details = save(desk, book).workspace.fleet.bridges[0].details
    assert [(detail.id, detail.gamma_mf) for detail in details] == [("a", 1.15), ("b", 1.15)]


def test_rows_are_counted_as_the_sheet_shows_them(desk):
    book = workbook()
    book["details"]["D3"] = 0
    book["details"].insert_rows(1, 3)
    book["details"]["A1"] = "Details"
    [fault] = faults(save(desk, book))
    assert fault.startswith("register.xlsx, sheet details, row 6, column resistance.category (D6)")


def test_a_sheet_of_rows_that_no_table_takes_is_a_fault(desk):
    book = workbook()
    book.copy_worksheet(book["events"]).title = "2024"
    assert faults(save(desk, book, IN_WORKBOOK.replace("events: register.xlsx, ", ""))) == [
        f"register.xlsx, sheet {name}: its rows would not be read; "
        "name it under tables, or list it under tables.ignore_sheets"
        for name in ("2024", "events")
    ]


def test_any_other_filled_sheet_is_a_warning_until_it_is_listed(desk):
    book = workbook()
    book.create_sheet("Blank")
    book.create_sheet("Notes")["A1"] = "Exported in May"
    said = save(desk, book).call("check")[0]
    assert said.startswith("register.xlsx, sheet Notes: warning: it is not read")
    assert "has 1 warning" in said
    assert not save(
        desk, book, IN_WORKBOOK.replace("}", ", ignore_sheets: notes}")
    ).workspace.unread


def test_a_sheet_is_found_by_its_stated_name_or_as_the_only_one(desk, from_yaml):
    book = workbook()
    book["events"].title = "Prüfungen"
    assert "has no sheet 'events'" in faults(save(desk, book))[0]
    stated = "events: {file: register.xlsx, sheet: prüfungen}"
    save(desk, book, IN_WORKBOOK.replace("events: register.xlsx", stated))
    assert desk.workspace.fleet == from_yaml
    for name in ("details", "Prüfungen", "reference"):
        book.remove(book[name])
    book["bridges"].title = "Sheet1"
    assert len(save(desk, book, "tables: {bridges: register.xlsx}").workspace.fleet.bridges) == 2


def test_a_workbook_that_is_half_written_is_refused(desk):
    path = save(desk, workbook()).folder / "register.xlsx"
    path.write_bytes(path.read_bytes()[:2000])
    assert "register.xlsx: the archive is damaged or unfinished" in faults(desk)[0]


def test_init_writes_a_workbook_that_is_valid_and_keeps_names_as_text(desk):
    desk.call("init", "--tables")
    assert "fleet.yaml is valid: 1 bridge, 1 detail." in desk.call("check")[0]
    book = load_workbook(desk.folder / "register.xlsx")
    assert book.sheetnames == ["bridges", "details", "events", "reference"]
    assert book["bridges"].column_dimensions["A"].number_format == "@"
    assert "asset register" in book["bridges"]["C1"].comment.text
    (desk.folder / "fleet.yaml").unlink()
    assert "register.xlsx exists already" in desk.call("init", "--tables", code=2)[1]
