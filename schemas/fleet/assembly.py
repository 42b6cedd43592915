"""One fleet from a fleet file, the files that it includes, its tables and its defaults.

The result is the data that a single YAML file would give, so no later step can tell them apart.
Each entry keeps its origin, at which its faults are reported.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from pydantic import ValidationError

from schemas.fleet import defaults
from schemas.fleet.composition import TABLE_KINDS, Composition, Tables
from schemas.fleet.model_faults import faults_in
from schemas.fleet.register import LISTS, NOUNS, OWNERS, NamedFiles, Part, Row, Table
from schemas.fleet.shapes import shape_at
from schemas.fleet.slips.values import number_in
from schemas.fleet.yaml_lines import Document, Fault, FleetError, Place, parse
from schemas.suggestions import suggest
from spanlife.plurals import counted

# By the lists of a bridge that lead to an entry: its key under `defaults`.
_DEFAULTED: dict[tuple[str, ...], str] = {(): "bridge", ("details",): "detail"}


@dataclass(frozen=True)
class _Origin:
    """Some data, and where it stands in a file or in a row."""

    source: Document | Row
    place: Place
    data: Any

    def under(self, key: str | int) -> "_Origin":
        return _Origin(self.source, (*self.place, key), self.data[key])

    def fault_at(self, place: Place, cause: str) -> Fault:
        return self.source.fault_at((*self.place, *place), cause)

    def states(self, place: Place) -> bool:
        data = self.data
        for key in place:
            if not isinstance(data, dict):
                return True
            if key not in data:
                return False
            data = data[key]
        return True


@dataclass
class _Entry:
    """`defaults` are those of its own file, the nearest first. `added` has rows for its lists."""

    origin: _Origin
    defaults: list[_Origin]
    added: dict[str, list["_Entry"]] = field(default_factory=dict)

    def entries(self, key: str) -> list["_Entry"]:
        """Return one of its lists, to which rows may be added."""
        if key not in self.added:
            data = self.origin.data
            is_listed = isinstance(data, dict) and isinstance(data.get(key), list)
            origins = _items(self.origin.under(key)) if is_listed else []
            self.added[key] = [_Entry(origin, self.defaults) for origin in origins]
        return self.added[key]

    @property
    def name(self) -> str:
        data = self.origin.data
        return str(data.get("id", "")).strip() if isinstance(data, dict) else ""


def _items(listed: _Origin) -> list[_Origin]:
    return [listed.under(index) for index in range(len(listed.data))]


class Assembly:
    """`faults` are those that still let the rest be checked. Any other raises `FleetError`."""

    def __init__(self, root: Document, files: NamedFiles) -> None:
        self._root, self._files = root, files
        self.faults: list[Fault] = []
        self.parts: list[Part] = []
        self._blocking: list[Fault] = []
        self._documents = {root.name: root}
        self._tables: list[tuple[Table, list[_Origin]]] = []
        self._bridges: list[_Entry] = []
        self._fleet_defaults: list[_Origin] = []
        # For each place in `data`: its own origin, and then those of its defaults.
        self._origins: dict[Place, list[_Origin]] = {(): [_Origin(root, (), root.data)]}
        self.data: Any = {} if isinstance(root.data, dict) else root.data
        self._add(root, [])
        unread, self.warnings = files.unread_sheets() if not self._blocking else ([], [])
        self.faults += unread
        if self._blocking:
            raise FleetError(root.name, self._blocking + self.faults)
        for kind in TABLE_KINDS:
            for table, scoped in self._tables:
                if table.kind == kind:
                    self._attach(table, scoped)
        if self._bridges and isinstance(self.data.setdefault("bridges", []), list):
            self.data["bridges"] = self._built(self._bridges, ("bridges",), ())
        elif empty := [table for table, _ in self._tables if table.kind == "bridges"]:
            cause = "this table has no rows, and the fleet has no other bridge"
            raise FleetError(root.name, [Fault(0, "", cause, table.name) for table in empty])

    @property
    def text(self) -> str:
        """All that was read as YAML."""
        cells = (cell for table, _ in self._tables for cell in table.yaml_cells)
        return "\n".join([*(document.text for document in self._documents.values()), *cells])

    def located(self, faults: Iterable[tuple[Place, str]]) -> list[Fault]:
        """Return each fault at its origin. One in a default stands once, and names who takes it."""
        located, heirs = [], defaultdict(list)
        for place, cause in faults:
            length = next(n for n in range(len(place), -1, -1) if place[:n] in self._origins)
            (entry, *inherited), rest = self._origins[place[:length]], place[length:]
            default = next((origin for origin in inherited if origin.states(rest)), None)
            if default is None or entry.states(rest):
                located.append(entry.fault_at(rest, cause))
            else:
                heirs[default.fault_at(rest, cause)].append(entry)
        for fault, (first, *others) in heirs.items():
            more = f" and {counted(len(others), 'other')}" if others else ""
            where = first.fault_at((), "").where(self._root.name)
            located.append(replace(fault, cause=f"{fault.cause} (a default for {where}{more})"))
        return located

    def _add(self, document: Document, scoped: list[_Origin]) -> None:
        """Take in one YAML file. `scoped` has the defaults of the files that include it."""
        self.faults += document.faults
        whole = _Origin(document, (), document.data)
        if not isinstance(document.data, dict):
            if document is not self._root and document.data is not None:
                self._blocking.append(whole.fault_at((), "expected keys and values here"))
            return
        # A top-level section whose entries are all commented out is no section.
        stated = {key: value for key, value in document.data.items() if value is not None}
        named = {key: stated.pop(key) for key in Composition.model_fields if key in stated}
        try:
            composition = Composition.model_validate(named)
        except ValidationError as error:
            self._blocking += (whole.fault_at(*fault) for fault in faults_in(error, Composition))
            return
        entries_before = self._entry_count()
        if composition.defaults and document is not self._root:
            scoped = [whole.under("defaults"), *scoped]
        for key in stated:
            self._add_section(key, whole.under(key), scoped)
        if composition.tables:
            self._read_tables(composition.tables, whole.under("tables"), scoped)
        for index, pattern in enumerate(composition.include):
            self._include(pattern, whole.under("include"), index, scoped)
        if composition.defaults:
            self._check_defaults(whole.under("defaults"))
            # Those of an included file with entries hold for these entries alone.
            if document is self._root or self._entry_count() == entries_before:
                self._add_fleet_defaults(whole.under("defaults"))

    def _entry_count(self) -> int:
        """Return how many bridges, and tables of bridges or details, have been taken in."""
        tables = sum(table.kind in ("bridges", "details") for table, _ in self._tables)
        return len(self._bridges) + tables

    def _check_defaults(self, given: _Origin) -> None:
        for lists, kind in _DEFAULTED.items():
            default = given.data.get(kind) or {}
            faults = [*defaults.unknown_keys(default, shape_at(*lists), (kind,))]
            for key in default.keys() & {"id", "details"}:
                faults.append(((kind, key), f"each {kind} states this for itself"))
            self._blocking += (given.fault_at(*fault) for fault in faults)

    def _add_fleet_defaults(self, given: _Origin) -> None:
        for earlier in self._fleet_defaults:
            for kind in _DEFAULTED.values():
                for key in (given.data.get(kind) or {}).keys() & (earlier.data.get(kind) or {}):
                    self._given_twice(given.under(kind).under(key), earlier.under(kind).under(key))
        self._fleet_defaults.append(given)

    def _add_section(self, key: str, section: _Origin, scoped: list[_Origin]) -> None:
        """Lists are joined, and mappings are joined if they have no key in common."""
        if key not in self.data:
            is_joined = isinstance(section.data, list | dict)
            self.data[key] = type(section.data)() if is_joined else section.data
            self._origins[key,] = [section]
        elif isinstance(section.data, str) or type(section.data) is not type(self.data[key]):
            self._given_twice(section, self._origins[key,][0])
            return
        if key == "bridges" and isinstance(section.data, list):
            bridges = [_Entry(origin, scoped) for origin in _items(section)]
            self._bridges += bridges
            if isinstance(section.source, Document) and section.source is not self._root:
                names = tuple((bridge.name,) for bridge in bridges)
                self.parts.append(Part(section.source.name, "bridges", names))
        elif isinstance(section.data, list):
            for item in _items(section):
                self._origins[key, len(self.data[key])] = [item]
                self.data[key].append(item.data)
        elif isinstance(section.data, dict):
            for name, value in section.data.items():
                if name in self.data[key]:
                    self._given_twice(section.under(name), self._origins[key, name][0])
                else:
                    self.data[key][name], self._origins[key, name] = value, [section.under(name)]

    def _given_twice(self, second: _Origin, first: _Origin) -> None:
        where = first.fault_at((), "").where(self._root.name)
        self._blocking.append(second.fault_at((), f"already given in {where}; give it once"))

    def _include(self, pattern: str, given: _Origin, index: int, scoped: list[_Origin]) -> None:
        place = (index,) if isinstance(given.data, list) else ()
        try:
            names = self._files.matching(pattern)
            if self._documents.keys() >= set(names):
                raise ValueError(f"{', '.join(names)} is read already; name each file once")
            for name in names:
                if name not in self._documents:
                    self._documents[name] = parse(name, self._files.content(name))
                    self._add(self._documents[name], scoped)
        except ValueError as error:
            self._blocking.append(given.fault_at(place, str(error)))
        except FleetError as error:
            self._blocking += error.faults

    def _read_tables(self, tables: Tables, given: _Origin, scoped: list[_Origin]) -> None:
        for kind, settings in tables.files().items():
            try:
                table = self._files.table(kind, settings, tables.ignore_sheets)
            except ValueError as error:
                self._blocking.append(given.fault_at((kind,), str(error)))
            except FleetError as error:
                self._blocking += error.faults
            else:
                if any(table.name == other.name for other, _ in self._tables):
                    cause = f"{table.name} is read already; name each table once"
                    self._blocking.append(given.fault_at((kind,), cause))
                self._tables.append((table, scoped))
                self.faults += table.faults

    def _attach(self, table: Table, scoped: list[_Origin]) -> None:
        """Add each row to the list of the bridge or detail that it names."""
        bridges = {bridge.name: bridge for bridge in self._bridges}
        for row in table.rows:
            entry = _Entry(_Origin(row, (), row.data), scoped)
            if table.kind == "bridges":
                self._bridges.append(entry)
            elif owner := self._owner_of(row, bridges):
                key, data = LISTS[table.kind][-1], owner.origin.data
                if not isinstance(data.get(key) or [], list):
                    self.faults.append(owner.origin.fault_at((key,), "expected a list here"))
                # A row of a table without defaults takes those of the bridge that it joins.
                entry.defaults = scoped or owner.defaults
                owner.entries(key).append(entry)
        self.parts.append(_part_of(table))

    def _owner_of(self, row: Row, bridges: dict[str, _Entry]) -> _Entry | None:
        owner, known = None, bridges
        for column, name in zip(OWNERS[row.table.kind], row.owners, strict=True):
            if owner:
                known = {detail.name: detail for detail in owner.entries("details")}
            if not name or name not in known:
                cause = f"this cell is empty; name the {column} in every row"
                if name:
                    advice = self._emptied(column) or _advice_on(name, tuple(known))
                    cause = f"there is no {column} '{name}'; {advice}"
                self.faults.append(row.fault_at((column,), cause))
                return None
            owner = known[name]
        return owner

    def _emptied(self, noun: str) -> str | None:
        """Return what to do if a table of bridges, or of details, has its headings alone."""
        empty = (t.name for t, _ in self._tables if NOUNS[t.kind] == noun and not t.rows)
        return next((f"{name} has no rows, so export it again" for name in empty), None)

    def _built(self, entries: list[_Entry], place: Place, lists: tuple[str, ...]) -> list[Any]:
        """Return these entries with their rows and defaults, and note their origins."""
        built = []
        for index, entry in enumerate(entries):
            data = entry.origin.data
            inherited = [*self._defaults_of(entry, lists)]
            self._origins[*place, index] = [entry.origin, *inherited]
            if not lists:
                entry.entries("details")
            for key, inner in entry.added.items():
                if inner:
                    data = data | {key: self._built(inner, (*place, index, key), (*lists, key))}
            if inherited:
                shape, default = shape_at(*lists), None
                for origin in reversed(inherited):
                    default = defaults.merged(default, origin.data, shape)
                data = defaults.merged(default, data, shape)
            built.append(data)
        return built

    def _defaults_of(self, entry: _Entry, lists: tuple[str, ...]) -> Iterator[_Origin]:
        if kind := _DEFAULTED.get(lists):
            for given in (*entry.defaults, *self._fleet_defaults):
                if given.data.get(kind):
                    yield given.under(kind)


@lru_cache(1024)
def _advice_on(name: str, known: tuple[str, ...]) -> str:
    """Return what to do about an unknown name, which all rows of a lost bridge repeat."""
    if (number := number_in(name)) is not None:
        for other in known:
            if number_in(other) == number:
                return f"did you mean '{other}'? Format the column as text, so that it keeps zeros"
    return suggest(name, known)


def _part_of(table: Table) -> Part:
    has_id = table.kind in ("bridges", "details")
    entries = (
        (*row.owners, str(row.data.get("id", "")).strip()) if has_id else row.owners
        for row in table.rows
    )
    filled = {column.path for row in table.rows for column in row.filled}
    columns = ((column.model_path, column.path in filled) for column in table.columns)
    return Part(table.name, table.kind, tuple(entries), tuple(columns), tuple(table.remarks))
