"""The fleet file as a JSON Schema, described by the docstrings of its models.

The docstrings are read from the source only when a schema is asked for.
"""

import ast
import inspect
import sys
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import Any, TypeAlias

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema

from schemas.fleet.composition import Composition
from schemas.fleet.model import Fleet
from schemas.fleet.slips.keys import Keys, Nested, Number, keys_of

Schema: TypeAlias = dict[str, Any]

_NUMBER_AS_TEXT = r"^\s*[-+]?([0-9][0-9_]*\.?[0-9_]*|\.[0-9]+)([eE][-+]?[0-9]+)?\s*$"
_FLAG_AS_TEXT = "^([01yYnNtTfF]|{})$".format(
    "|".join(
        spelling
        for word in ("true", "false", "yes", "no", "on", "off")
        for spelling in (word, word.title(), word.upper())
    )
)
# Many editors know no later draft.
_DRAFT_7 = "http://json-schema.org/draft-07/schema#"
_DEFAULTED = ("Bridge", "Detail")
_BOUNDS = ("minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "default")


def json_schema() -> Schema:
    """Return every key with its description, type and default, and whether it is required."""
    schema = Fleet.model_json_schema(schema_generator=_Described)
    composition = Composition.model_json_schema(schema_generator=_Described)
    schema["properties"] |= composition["properties"]
    models = schema["$defs"] = dict(sorted((schema["$defs"] | composition["$defs"]).items()))
    # The bridges may all be in tables or in other files.
    del schema["required"], schema["properties"]["bridges"]["minItems"]
    # These are filled in from files and from the rolling stock.
    for name in ("DeckLines", "DeckSurface"):
        del models[name]["properties"]["points"]
        models[name]["required"].remove("points")
    models["Table"]["required"] = ["shape"]
    consist = models["Train"]["properties"]["consist"]
    consist["items"] = {"anyOf": [{"type": "string"}, consist["items"]]}
    for key, entry in models["Defaults"]["properties"].items():
        entry["anyOf"][0] = {"$ref": f"#/$defs/{key.title()}"}
    return {"$schema": GenerateJsonSchema.schema_dialect, **schema, "title": "Spanlife fleet file"}


def editor_schema() -> Schema:
    """Return a schema that accepts every valid file, however an editor types its scalars.

    It requires no key that `defaults` could supply, and knows each key in its other units.
    """
    schema = json_schema()
    models = schema["$defs"]
    _add_other_units(schema, keys_of((Fleet,)), models)
    for name in {*_DEFAULTED}.union(*(_merged(models[n], models) for n in _DEFAULTED)):
        models[name].pop("required", None)
        # An empty value takes a default away.
        for key in models[name]["properties"].values():
            _allow_null(key)
            for named in _variants(key):
                if isinstance(named.get("additionalProperties"), dict):
                    _allow_null(named["additionalProperties"])
    for section in (*schema["properties"].values(), *models["Tables"]["properties"].values()):
        _allow_null(section)
    for node in [*_nodes(schema)]:
        _loosen(node)
    return schema | {"$schema": _DRAFT_7}


def described_keys(schema: Schema, path: Sequence[str]) -> list[str]:
    """Return the description of the key at this path, from each model that has such a key."""
    models, keys = [schema], []
    for name in path:
        keys = [model["properties"][name] for model in models if name in model["properties"]]
        models = [schema["$defs"][inner] for key in keys for inner in _models_under(key, "items")]
    return [key["description"] for key in keys if "description" in key]


class _Described(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def model_schema(self, schema: Any) -> Schema:
        described = super().model_schema(schema)
        model: type[BaseModel] = schema["cls"]
        sentences: dict[str, str] = {}
        for base in reversed(model.__mro__):
            if issubclass(base, BaseModel) and base is not BaseModel:
                sentences |= _attribute_docstrings(base.__module__).get(base.__name__, {})
        for name, field in model.model_fields.items():
            key = described.get("properties", {}).get(field.alias or name)
            if key is not None and name in sentences:
                key["description"] = sentences[name]
        return described

    def function_before_schema(self, schema: Any) -> Schema:
        """Add the single value that may stand for a list or a mapping, or the year for a date."""
        full = super().function_before_schema(schema)
        if schema["schema"]["type"] == "model-fields" or not _takes_one_value(schema):
            return full
        single = full.get("items", {"type": "string"})
        return {"anyOf": [full, single]}


def _takes_one_value(schema: Any) -> bool:
    validator = schema["function"]
    if validator["type"] != "no-info":
        return False
    try:
        return isinstance(validator["function"]("1"), list | tuple | dict)
    except ValueError:
        return False


@cache
def _attribute_docstrings(module: str) -> dict[str, dict[str, str]]:
    """Return, by class and attribute, the string that stands under each annotation."""
    tree = ast.parse(inspect.getsource(sys.modules[module]))
    return {
        node.name: {
            ast.unparse(field.target): " ".join(below.value.value.split())
            for field, below in pairwise(node.body)
            if isinstance(field, ast.AnnAssign)
            and isinstance(below, ast.Expr)
            and isinstance(below.value, ast.Constant)
            and isinstance(below.value.value, str)
        }
        for node in tree.body
        if isinstance(node, ast.ClassDef)
    }


def _variants(node: Schema) -> Iterator[Schema]:
    yield node
    for variant in (*node.get("anyOf", ()), *node.get("oneOf", ())):
        yield from _variants(variant)


def _models_under(node: Schema, *through: str) -> Iterator[str]:
    """Yield the names of the models that a key holds, itself or `through` these keywords."""
    for variant in _variants(node):
        if "$ref" in variant:
            yield variant["$ref"].rpartition("/")[2]
        for keyword in through:
            if isinstance(variant.get(keyword), dict):
                yield from _models_under(variant[keyword], *through)


def _merged(model: Schema, models: dict[str, Schema]) -> set[str]:
    """Return the models into which a default for this one is merged. Lists are not merged."""
    keys = model["properties"].values()
    names = {name for key in keys for name in _models_under(key, "additionalProperties")}
    return names.union(*(_merged(models[name], models) for name in names))


def _add_other_units(model: Schema, keys: Keys, models: dict[str, Schema]) -> None:
    properties = model["properties"]
    for name, node in [*properties.items()]:
        key = keys.get(name)
        if isinstance(key, Nested):
            for inner in _models_under(node, "items", "additionalProperties"):
                _add_other_units(models[inner], key.keys, models)
        elif isinstance(key, Number) and key.name == name and key.others:
            for other in key.others:
                properties[other.key] = _unbounded(node) | {
                    "description": f"{name}, given in {other.unit}."
                }
            if name in model.get("required", ()):
                model["required"].remove(name)


def _unbounded(node: Any) -> Any:
    if isinstance(node, list):
        return [*map(_unbounded, node)]
    if isinstance(node, dict):
        return {word: _unbounded(value) for word, value in node.items() if word not in _BOUNDS}
    return node


def _allow_null(node: Schema) -> None:
    if {"type": "null"} not in node.get("anyOf", ()):
        rules = {word: node.pop(word) for word in [*node] if word not in ("description", "default")}
        node["anyOf"] = [rules, {"type": "null"}]


def _nodes(node: Schema) -> Iterator[Schema]:
    yield node
    inner = [*node.get("$defs", {}).values(), *node.get("properties", {}).values()]
    inner += (one for word in ("anyOf", "oneOf", "prefixItems") for one in node.get(word, ()))
    inner += (node.get("items"), node.get("additionalProperties"))
    for child in inner:
        if isinstance(child, dict):
            yield from _nodes(child)


def _loosen(node: Schema) -> None:
    """Spanlife reads every scalar as text, so `id: 7` is a name and `'1e6'` is a number."""
    if "oneOf" in node:
        node["anyOf"] = node.pop("oneOf")
        node.pop("discriminator", None)
    if "prefixItems" in node:
        node["items"] = {"anyOf": node.pop("prefixItems")}
    node.pop("format", None)
    kind = node.get("type")
    if "enum" in node:
        node["enum"] += [int(v) for v in node["enum"] if isinstance(v, str) and v.isdecimal()]
        node.pop("type", None)
    elif kind == "string" and "const" not in node:
        node["type"] = ["string", "number", "boolean"]
    elif kind in ("number", "integer"):
        node |= {"type": [kind, "string"], "pattern": _NUMBER_AS_TEXT}
    elif kind == "boolean":
        node |= {"type": [kind, "string", "integer"], "pattern": _FLAG_AS_TEXT}
