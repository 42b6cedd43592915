"""YAML as plain lists, mappings and text, with the line of every key.

Scalars stay as they were typed and the model gives them their types. So the name `007` keeps its
zeros, and a date that does not exist is a fault with a line like any other.
"""

import codecs
import re
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import yaml
from yaml import MappingNode, MarkedYAMLError, Node, ScalarNode, SequenceNode, YAMLError

Place: TypeAlias = tuple[str | int, ...]
_Pairs: TypeAlias = dict[str, tuple[Node, Node]]

# The keys and values that aliases may repeat: in all, and for each one that is written out.
# Thousands of details that share a long influence line stay below both.
MOST_REPEATED, MOST_REPEATED_EACH = 10_000_000, 2000
# A long text counts as one value for so many of its characters.
CHARACTERS_PER_VALUE = 64
# The compiled composer would overflow its stack long after this.
DEEPEST = 100
# Twenty times as fast as the one in Python, which a build without libyaml falls back on.
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


@dataclass(frozen=True)
class Fault:
    """`line` is 0 for a whole file. In a table it is a row, and `key` names the columns."""

    line: int
    key: str
    cause: str
    file: str = ""
    is_row: bool = False

    def where(self, name: str) -> str:
        """Return its file and its line or row. `name` stands for a file that it does not name."""
        line = f", {'row' if self.is_row else 'line'} {self.line}" if self.line else ""
        return (self.file or name) + line


class FleetError(Exception):
    """A fleet file that cannot be used. Its text has one line for each fault."""

    def __init__(self, name: str, faults: list[Fault]) -> None:
        named = {replace(fault, file=fault.file or name) for fault in faults}
        self.faults = sorted(named, key=lambda f: (f.file != name, f.file, f.line, f.key, f.cause))
        lines = []
        for fault in self.faults:
            key = f"{', ' if fault.is_row else ': '}{fault.key}" if fault.key else ""
            lines.append(f"{fault.where(name)}{key}: {fault.cause}".replace("\n", "\\n"))
        super().__init__("\n".join(lines))


class Document:
    """A parsed file. All aliases of an anchor share one object in `data`, so never change it."""

    def __init__(self, name: str, text: str) -> None:
        self.name, self.text = name, text
        self.faults: list[Fault] = []
        self._root = root = yaml.compose(text, _LOADER)
        self._known_pairs: dict[Node, _Pairs] = {}
        self.data: Any = None if root is None else self._plain(root, {})
        self.faults = [replace(fault, file=name) for fault in self.faults]

    def fault_at(self, place: Place, cause: str) -> Fault:
        """Return a fault at the line of this key, or of the nearest one around it."""
        key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in place)
        return Fault(self._line_at(place), key.lstrip("."), cause, self.name)

    def _line_at(self, place: Place) -> int:
        node = nearest = self._root
        for part in place:
            if isinstance(node, SequenceNode) and isinstance(part, int) and part < len(node.value):
                node = nearest = node.value[part]
            elif isinstance(node, MappingNode) and part in self._pairs(node):
                nearest, node = self._pairs(node)[str(part)]
            else:
                break
        return 1 if nearest is None else _line(nearest)

    def _plain(self, node: Node, made: dict[Node, Any]) -> Any:
        if isinstance(node, ScalarNode):
            return None if str(node.tag).endswith(":null") else node.value
        if node in made:
            return made[node]
        if isinstance(node, SequenceNode):
            made[node] = [self._plain(item, made) for item in node.value]
        else:
            pairs = self._pairs(node).items()
            made[node] = {name: self._plain(value, made) for name, (_, value) in pairs}
        return made[node]

    def _pairs(self, node: Node) -> _Pairs:
        """The entries of a mapping, with those merged in by `<<` behind its own."""
        if node in self._known_pairs:
            return self._known_pairs[node]
        stated: _Pairs = {}
        merged: _Pairs = {}
        for key, value in node.value:
            if not isinstance(key, ScalarNode):
                self.faults.append(Fault(_line(key), "", "a key must be plain text"))
            elif key.value in stated:
                first = _line(stated[key.value][0])
                self.faults.append(Fault(_line(key), key.value, f"already given on line {first}"))
            elif key.value != "<<":
                stated[key.value] = (key, value)
            else:
                for other in value.value if isinstance(value, SequenceNode) else [value]:
                    if isinstance(other, MappingNode):
                        merged = self._pairs(other) | merged
                    else:
                        self.faults.append(Fault(_line(key), "<<", "only mappings can be merged"))
        self._known_pairs[node] = merged | stated
        return self._known_pairs[node]


def parse(name: str, content: bytes) -> Document:
    """Return the parsed file. Raises `FleetError` if it is no YAML that can be used."""
    text = _decode(name, content)
    try:
        if fault := _excess(text):
            raise FleetError(name, [fault])
        return Document(name, text)
    except YAMLError as error:
        raise FleetError(name, [_fault_of(error, text)]) from None
    except RecursionError:
        raise FleetError(name, [Fault(0, "", "its aliases are nested too deeply")]) from None


def _excess(text: str) -> Fault | None:
    """The fault of a file that is too deep, or too large once its aliases are written out.

    It only adds up sizes, so its cost is that of reading the text. A merge is an alias too.
    """
    written = repeated = 0
    # An anchor has no size while its list or mapping is still open.
    sizes: dict[str | None, int | None] = {}
    opened: list[tuple[str | None, int]] = []
    largest = (0, 0, "")
    for event in yaml.parse(text, _LOADER):
        if isinstance(event, yaml.ScalarEvent):
            sizes[event.anchor] = weight = 1 + len(event.value) // CHARACTERS_PER_VALUE
            written += weight
        elif isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, written + repeated))
            sizes[event.anchor] = None
            written += 1
            if len(opened) > DEEPEST:
                return Fault(_line(event), "", f"this is nested more than {DEEPEST} levels deep")
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = written + repeated - before
        elif isinstance(event, yaml.AliasEvent):
            alias, size = f"*{event.anchor}", sizes.get(event.anchor, 0)
            if size is None:
                return Fault(_line(event), alias, "an alias cannot stand inside its own anchor")
            largest = max(largest, (size, _line(event), alias))
            if (repeated := repeated + size) > MOST_REPEATED:
                break
    if repeated <= (allowed := min(MOST_REPEATED, MOST_REPEATED_EACH * written)):
        return None
    size, line, alias = largest
    cause = (
        f"aliases repeat more than {allowed:,} keys and values, and this one alone {size:,}; "
        "use fewer aliases within anchors, or split the fleet"
    )
    return Fault(line, alias, cause)


def _line(part: Any) -> int:
    """The line on which a node or an event starts."""
    return int(part.start_mark.line) + 1


def _fault_of(error: YAMLError, text: str) -> Fault:
    if not isinstance(error, MarkedYAMLError) or not (mark := error.problem_mark):
        odd = yaml.reader.Reader.NON_PRINTABLE.search(text)
        line = text.count("\n", 0, odd.start()) + 1 if odd else 0
        return Fault(line, "", f"not valid YAML: {str(error).splitlines()[0]}")
    cause = f"not valid YAML: {error.problem}"
    if re.match(r" *\t", "".join(text.splitlines()[mark.line :][:1])):
        cause += "; indent with spaces, not tabs"
    elif "alias" in f"{error.context} {error.problem}":
        cause += "; put a value that starts with * in quotes"
    elif error.context_mark and error.context_mark.line != mark.line:
        cause += f" ({error.context} that starts on line {error.context_mark.line + 1})"
    return Fault(mark.line + 1, "", cause)


def _decode(name: str, content: bytes) -> str:
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise FleetError(name, [Fault(line, "", "this is not UTF-8; save it as UTF-8")]) from None
