"""The reference of fleet-file keys, from the JSON Schema of the file's model."""

import json
import re
from collections.abc import Iterator
from typing import Any

from docs.generate.markdown import listed, prose, table
from schemas.fleet.json_schema import json_schema

Node = dict[str, Any]

_INTRODUCTION = """\
A section that may stand in several places is named by the first. [Fleet file](fleet-file.md) says
how the keys work together, and [Slips and units](slips.md) has their plausible ranges."""
_TYPES = {
    "boolean": "true or false",
    "date-time": "time",
    "integer": "whole number",
    "string": "text",
}


def blocks() -> Iterator[str]:
    """Return the page's headings, paragraphs and tables."""
    schema = json_schema()
    page = _Page(schema["$defs"])
    page.name_sections("", schema)
    yield from ("# Fleet-file keys", _INTRODUCTION, page.table_of(schema))
    for name in page.order:
        section, title = page.definitions[name], page.titles[name]
        yield from (f"## {title}", prose(section.get("description", "")), page.table_of(section))


class _Page:
    """The sections of the file, each under the title by which other sections link to it."""

    def __init__(self, definitions: dict[str, Node]) -> None:
        self.definitions = definitions
        self.titles: dict[str, str] = {}
        self.order: list[str] = []

    def name_sections(self, place: str, section: Node) -> None:
        """Title the sections under this one, each by the nearest key that takes it."""
        named = []
        for key, node in section["properties"].items():
            for name in self._sections_in(node):
                if name not in self.titles:
                    tag = _tag(self.definitions[name])
                    self.titles[name] = f"{place}{key} ({tag})" if tag else f"{place}{key}"
                    named.append(name)
        for name in named:
            self.order.append(name)
            self.name_sections(f"{self.titles[name]}.", self.definitions[name])

    def _sections_in(self, node: Node) -> Iterator[str]:
        if name := _referred(node):
            node = self.definitions[name]
            if "properties" in node:
                yield name
                return
        for inner in (*_variants(node), node.get("items"), node.get("additionalProperties")):
            if isinstance(inner, dict):
                yield from self._sections_in(inner)

    def table_of(self, section: Node) -> str:
        rows = [
            (
                listed([key]),
                self._value(node),
                "required" if key in section.get("required", ()) else _default(node),
                prose(node.get("description", "")),
            )
            for key, node in section["properties"].items()
        ]
        return table(("Key", "Value", "Default", "Meaning"), rows)

    def _value(self, node: Node) -> str:
        if name := _referred(node):
            if name not in self.titles:
                return self._value(self.definitions[name])
            anchor = re.sub(r"[^\w -]", "", self.titles[name]).replace(" ", "-").lower()
            return f"[{_tag(self.definitions[name]) or 'keys'}](#{anchor})"
        if values := _fixed_values(node):
            return listed(values)
        if variants := _variants(node):
            return " or ".join(dict.fromkeys(filter(None, map(self._value, variants))))
        if items := node.get("items") or next(iter(node.get("prefixItems", ())), None):
            return f"list of {self._value(items)}"
        if isinstance(values := node.get("additionalProperties"), dict):
            return f"mapping to {self._value(values)}"
        kind = node.get("format") or node.get("type", "")
        return "" if kind == "null" else _TYPES.get(kind, kind)


def _referred(node: Node) -> str:
    return node.get("$ref", "").rpartition("/")[2]


def _variants(node: Node) -> list[Node]:
    return [*node.get("anyOf", ()), *node.get("oneOf", ())]


def _fixed_values(node: Node) -> list[str]:
    return [node["const"]] if "const" in node else node.get("enum", [])


def _tag(section: Node) -> str:
    """Return the value that tells a section from its alternatives, such as `wim` for a source."""
    required = section.get("required", ())
    return next(
        (
            node["const"]
            for key, node in section["properties"].items()
            if key in required and "const" in node
        ),
        "",
    )


def _default(node: Node) -> str:
    default = node.get("default")
    if default is None or default == [] or isinstance(default, dict):
        return ""
    return listed([default if isinstance(default, str) else json.dumps(default)])
