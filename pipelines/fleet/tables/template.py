"""The workbook that `spanlife init --tables` writes: usual headings and a made-up row."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Font
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from pipelines.fleet.tables.headings import Headings
from schemas.fleet.composition import TableFile, TableKind
from schemas.fleet.json_schema import Schema, described_keys, json_schema
from schemas.fleet.register import LISTS, OWNERS
from schemas.fleet.shapes import Shape

_ROWS: dict[TableKind, dict[str, Any]] = {
    "bridges": {
        "bridge": "example",
        "name": "A made-up bridge",
        "asset_id": "007",
        "carries": "road",
        "opened": "1975",
        "timezone": "Europe/Vienna",
        "traffic_source": "counts",
        "section": None,
        "latitude": None,
        "longitude": None,
        "tags": "north; motorway",
    },
    "details": {
        "bridge": "example",
        "detail": "midspan-stiffener",
        "resistance.curve": "en1993-1-9",
        "resistance.category": 80,
        "gamma_mf": 1.15,
        "influence.shape": "simple_span_moment",
        "influence.span_m": 30,
        "influence.spans_m": None,
        "influence.at_m": None,
        "influence.section_modulus_m3": 0.09,
        "dynamic_factor": None,
    },
    "events": {
        "bridge": "example",
        "detail": "midspan-stiffener",
        "date": "2019-06-03",
        "event": "inspection",
        "finding": "no_crack",
        "method": None,
        "crack_mm": None,
        "stress_factor": None,
        "damage": None,
        "note": None,
    },
    "reference": {
        "bridge": "example",
        "from": "1975",
        "model": "flm4",
        "mix": "long_distance",
        "lorries_per_year": 500_000,
        "million_tonnes_per_year": None,
        "lane": None,
    },
}
_TEXT_FORMAT, _LAST_ROW, _NARROWEST = "@", 100_000, 14
# A spreadsheet takes no longer list of choices.
_LONGEST_CHOICES = 255


def write_template(path: Path) -> None:
    """Write a workbook with a sheet for each table."""
    workbook, schema = Workbook(), json_schema()
    workbook.remove(workbook.worksheets[0])
    for kind, example in _ROWS.items():
        sheet, headings = workbook.create_sheet(kind), Headings(kind, TableFile(file=path.name))
        sheet.append([*example])
        sheet.append([*example.values()])
        sheet.freeze_panes = "A2"
        for heading, cell in zip(sheet[1], sheet[2], strict=True):
            key = headings.key_of(heading.value)
            assert key is not None
            heading.font = Font(bold=True)
            if sentences := "\n".join(_explanation(schema, kind, key[0])):
                heading.comment = Comment(sentences, "Spanlife", height=120, width=320)
            _format_column(sheet, heading.column_letter, key[1])
            cell.number_format = sheet.column_dimensions[cell.column_letter].number_format
    workbook.save(path)


def _explanation(schema: Schema, kind: TableKind, path: tuple[str, ...]) -> Iterator[str]:
    if path[0] in OWNERS[kind]:
        yield f"The {path[0]} that this row belongs to."
    else:
        yield from dict.fromkeys(described_keys(schema, ("bridges", *LISTS[kind], *path)))


def _format_column(sheet: Worksheet, letter: str, shape: Shape) -> None:
    column = sheet.column_dimensions[letter]
    column.width = max(_NARROWEST, *(len(str(cell.value)) + 3 for cell in sheet[letter]))
    # As text, 007 keeps its zeros, 1.10 becomes no date, and a year stays a year.
    if float not in shape.types:
        column.number_format = _TEXT_FORMAT
    choices = f'"{",".join(sorted(shape.choices))}"'
    if shape.choices and len(choices) <= _LONGEST_CHOICES:
        offered = DataValidation(type="list", formula1=choices, allow_blank=True)
        offered.add(f"{letter}2:{letter}{_LAST_ROW}")
        sheet.add_data_validation(offered)
