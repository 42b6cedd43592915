"""A small register as tables, and the same fleet as YAML."""

import csv
import io

import pytest
from openpyxl import Workbook

from schemas.fleet.yaml_lines import FleetError

TABLES = {
    "bridges": [
        "bridge,carries,opened,latitude,longitude,tags",
        "007,road,1975,47.07,15.44,north; A2",
        "1.10,road,1988-05-13,,,",
    ],
    "details": [
        "bridge,detail,resistance.curve,resistance.category,gamma_mf,influence.shape,"
        "influence.span_m,influence.section_modulus_m3",
        "007,a,en1993-1-9,80,1.15,simple_span_moment,30.5,0.09",
        "007,b,en1993-1-9,71,,simple_span_moment,12,0.02",
        "1.10,a,en1993-1-9,80,1.35,simple_span_moment,20,0.05",
    ],
    "events": [
        "bridge,detail,date,event,finding,stress_factor",
        "007,a,2019-06-03,inspection,no_crack,",
        "007,a,2021-09-01,strengthening,,0.8",
    ],
    "reference": [
        "bridge,from,mix,lorries_per_year",
        "007,1975,local,50000",
        "007,2000-01-01,long_distance,500000",
        "1.10,1988,local,20000",
    ],
}
AS_YAML = """\
bridges:
  - id: 007
    carries: road
    opened: 1975-01-01
    latitude: 47.07
    longitude: 15.44
    tags: [north, A2]
    reference:
      - {from: 1975-01-01, mix: local, lorries_per_year: 50000}
      - {from: 2000-01-01, mix: long_distance, lorries_per_year: 500000}
    details:
      - id: a
        resistance: {curve: en1993-1-9, category: 80}
        gamma_mf: 1.15
        influence: {shape: simple_span_moment, span_m: 30.5, section_modulus_m3: 0.09}
        history:
          - {date: 2019-06-03, event: inspection, finding: no_crack}
          - {date: 2021-09-01, event: strengthening, stress_factor: 0.8}
      - id: b
        resistance: {curve: en1993-1-9, category: 71}
        influence: {shape: simple_span_moment, span_m: 12, section_modulus_m3: 0.02}
  - id: 1.10
    carries: road
    opened: 1988-05-13
    reference:
      - {from: 1988-01-01, mix: local, lorries_per_year: 20000}
    details:
      - id: a
        resistance: {curve: en1993-1-9, category: 80}
        gamma_mf: 1.35
        influence: {shape: simple_span_moment, span_m: 20, section_modulus_m3: 0.05}
"""
IN_WORKBOOK = "tables: {" + ", ".join(f"{kind}: register.xlsx" for kind in TABLES) + "}\n"


def write_tables(site, settings="", more="", **tables):
    """Write the register as CSV files, with these tables in place of its own."""
    tables = {kind: rows for kind, rows in (TABLES | tables).items() if rows is not None}
    for kind, rows in tables.items():
        site.write(f"{kind}.csv", rows)
    named = ", ".join(f"{kind}: {kind}.csv" for kind in tables)
    site.write("fleet.yaml", f"tables: {{{named}, {settings}}}\n{more}")
    return site


def with_column(kind, heading, *cells):
    """Return a table of the register with one more column."""
    header, *rows = TABLES[kind]
    lines = [f"{header},{heading}"]
    for row, cell in zip(rows, (*cells, *[""] * (len(rows) - len(cells))), strict=True):
        csv.writer(quoted := io.StringIO()).writerow([cell])
        lines.append(f"{row},{quoted.getvalue().rstrip() if cell else ''}")
    return lines


def replaced(kind, old, new):
    """Return a table of the register with the first such text replaced."""
    text = "\n".join(TABLES[kind])
    assert old in text
    return text.replace(old, new, 1).split("\n")


def workbook():
    """Return the register as a workbook, with numbers as numbers in all but its names."""
    book = Workbook()
    book.remove(book.active)
    for kind, lines in TABLES.items():
        sheet = book.create_sheet(kind)
        for name, *cells in csv.reader(lines):
            numbers = (float(c) if c.replace(".", "", 1).isdecimal() else c or None for c in cells)
            sheet.append([name, *numbers])
    return book


def save(site, book, fleet=IN_WORKBOOK):
    book.save(site.folder / "register.xlsx")
    site.write("fleet.yaml", fleet)
    return site


def faults(site):
    """Return the lines of the faults that the workspace must have."""
    with pytest.raises(FleetError) as raised:
        _ = site.workspace
    return str(raised.value).splitlines()
