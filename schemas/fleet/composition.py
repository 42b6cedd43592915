"""The keys that put a fleet together from several files. None of them is part of its model."""

from typing import Annotated, Any, Literal, TypeAlias, get_args

from pydantic import BeforeValidator, Field, model_validator

from schemas.fleet.sources.files import FileSource
from schemas.fleet.values import DecimalMark, Name, Section, one_or_more

TableKind: TypeAlias = Literal["bridges", "details", "events", "reference"]
TABLE_KINDS: tuple[TableKind, ...] = get_args(TableKind)

Names = Annotated[tuple[Name, ...], one_or_more()]
_ENCODING: Any = FileSource.model_fields["encoding"].annotation


class _Spelling(Section):
    decimal: DecimalMark | None = None
    """The decimal mark, where a number such as 1.250 leaves it open."""
    date_order: Literal["day_first", "month_first"] | None = None
    """The order of day and month, where a date such as 03/04/2019 leaves it open."""
    encoding: _ENCODING = None
    """The encoding of a CSV file that is not Unicode, which by default is windows-1252."""
    ignore_columns: Names = ()
    """The headings of columns that are not meant for Spanlife."""


class TableFile(_Spelling):
    """One table of the register, with the settings that hold for it alone."""

    file: Name
    """The CSV file or xlsx workbook."""
    sheet: Name | None = None
    """Its sheet, which by default has the name of the table or is the only one."""
    columns: dict[Name, Name] = Field(default_factory=dict)
    """The heading of each key whose column has another name."""


def _file_or_settings(value: Any) -> Any:
    return {"file": value} if isinstance(value, str) else value


FileOrSettings = Annotated[TableFile, BeforeValidator(_file_or_settings)]


class Tables(_Spelling):
    """The register as tables, each a CSV file or a sheet of an xlsx workbook."""

    bridges: FileOrSettings | None = None
    """The file with a row for each bridge."""
    details: FileOrSettings | None = None
    """The file with a row for each detail."""
    events: FileOrSettings | None = None
    """The file with a row for each event in the history of a detail."""
    reference: FileOrSettings | None = None
    """The file with a row for each period of reference traffic."""
    ignore_sheets: Names = ()
    """The names of sheets that are not meant for Spanlife."""

    @model_validator(mode="before")
    @classmethod
    def _names_each_table(cls, value: Any) -> Any:
        if isinstance(value, str):
            raise ValueError(f"name each table, as in {{bridges: {value}, details: {value}}}")
        return value

    def files(self) -> dict[TableKind, TableFile]:
        """Return each table that is named, with the shared settings that it does not replace."""
        shared = self.model_dump(include=set(_Spelling.model_fields), exclude_unset=True)
        named = {kind: table for kind in TABLE_KINDS if (table := getattr(self, kind))}
        return {
            kind: table.model_copy(
                update=shared
                | table.model_dump(exclude_unset=True)
                | {"ignore_columns": self.ignore_columns + table.ignore_columns}
            )
            for kind, table in named.items()
        }


class Defaults(Section):
    """Keys that every bridge or detail has, unless it states them itself."""

    bridge: dict[str, Any] | None = None
    """Any keys of a bridge but `id` and `details`."""
    detail: dict[str, Any] | None = None
    """Any keys of a detail but `id`."""


class Composition(Section):
    """The keys of a fleet file that name its other files and its defaults."""

    tables: Tables | None = None
    """CSV files or sheets with more bridges, details, events and reference periods."""
    defaults: Defaults | None = None
    """Keys that every bridge or detail has, unless it states them itself."""
    include: Names = ()
    """More YAML files, by name or by a pattern such as districts/*.yaml."""
