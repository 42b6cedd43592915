"""YAML as plain lists, mappings and text, with the line of every key.

Scalars stay as they were typed and the model gives them their types. So the name `007` keeps its
zeros, and a date that does not exist is a fault with a line like any other.
"""

import codecs
import re
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import yaml
from yaml import MappingNode, MarkedYAMLError, Node, ScalarNode, SequenceNode, YAMLError

Place: TypeAlias = tuple[str | int, ...]

# Far above any real fleet; aliases that multiply each other reach it at once.
MOST_VALUES = 5_000_000
# The compiled composer would overflow its stack long after this.
DEEPEST = 100
# Twenty times as fast as the one in Python, which a build without libyaml falls back on.
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


@dataclass(frozen=True, order=True)
class Fault:
    line: int
    key: str
    cause: str


class FleetError(Exception):
    """A fleet file that cannot be used. Its text has one line for each fault."""

    def __init__(self, name: str, faults: list[Fault]) -> None:
        self.faults = sorted(set(faults))
        lines = (
            ": ".join(filter(None, [f"{name}, line {f.line}" if f.line else name, f.key, f.cause]))
            for f in self.faults
        )
        super().__init__("\n".join(lines))


@dataclass
class Document:
    data: Any = None
    lines: dict[Place, int] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)

    def add_fault(self, place: Place, cause: str) -> None:
        """Record a fault at the line of this key, or of the nearest one around it."""
        around = (place[:n] for n in range(len(place), -1, -1))
        line = next((self.lines[known] for known in around if known in self.lines), 1)
        key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in place)
        self.faults.append(Fault(line, key.lstrip("."), cause))


def parse(name: str, content: bytes) -> Document:
    document, text = Document(), _decode(name, content)
    try:
        _limit_nesting(text)
        root = yaml.compose(text, _LOADER)
        document.data = _plain(root, (), document) if root is not None else None
    except YAMLError as error:
        raise FleetError(name, [_fault_of(error, text)]) from None
    except (RecursionError, OverflowError):
        raise FleetError(name, [Fault(0, "", "its aliases or nesting do not end")]) from None
    return document


def _limit_nesting(text: str) -> None:
    depth = 0
    for event in yaml.parse(text, _LOADER):
        if isinstance(event, yaml.CollectionEndEvent):
            depth -= 1
        elif isinstance(event, yaml.CollectionStartEvent) and (depth := depth + 1) > DEEPEST:
            raise OverflowError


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


def _plain(node: Node, place: Place, document: Document) -> Any:
    document.lines.setdefault(place, node.start_mark.line + 1)
    if len(document.lines) > MOST_VALUES:
        raise OverflowError
    if isinstance(node, SequenceNode):
        return [_plain(item, (*place, index), document) for index, item in enumerate(node.value)]
    if isinstance(node, ScalarNode):
        return None if str(node.tag).endswith(":null") else node.value
    mapping = {}
    for key, value in _pairs(node, place, document).values():
        document.lines[(*place, key.value)] = key.start_mark.line + 1
        mapping[key.value] = _plain(value, (*place, key.value), document)
    return mapping


def _pairs(node: Node, place: Place, document: Document) -> dict[str, tuple[Node, Node]]:
    """The entries of a mapping, with those merged in by `<<` behind its own."""
    own: dict[str, tuple[Node, Node]] = {}
    merged: dict[str, tuple[Node, Node]] = {}
    for key, value in node.value:
        line = key.start_mark.line + 1
        if not isinstance(key, ScalarNode):
            document.faults.append(Fault(line, "", "a key must be plain text"))
        elif key.value in own:
            first = own[key.value][0].start_mark.line + 1
            document.faults.append(Fault(line, key.value, f"already given on line {first}"))
        elif key.value != "<<":
            own[key.value] = (key, value)
        else:
            for other in value.value if isinstance(value, SequenceNode) else [value]:
                if isinstance(other, MappingNode):
                    merged = _pairs(other, place, document) | merged
                else:
                    document.faults.append(Fault(line, "<<", "only mappings can be merged"))
    return merged | own
