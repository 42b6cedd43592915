"""A stored entry of the fleet file without the defaults that nobody chose.

An entry is stored with every key of its model, and most of those do not apply to it: a period of
FLM4 lorries has a `seed` and a `layout`. The models are only asked for their defaults, so an entry
that an earlier release stored is read as well.
"""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python


class Keys(dict[str, Any]):
    """The keys of a model with their values. A plain dictionary has the user's names as keys."""


class Option(str):
    """One of the words that a key offers, as against the user's own text."""

    __slots__ = ()


def stated(
    model: type[BaseModel], entry: Mapping[str, Any], applying: Collection[str] = ()
) -> Keys:
    """Return the keys that differ from their default or are `applying`, in the model's order."""
    keys = Keys()
    fields = {field.alias or key: field for key, field in model.model_fields.items()}
    for key in dict.fromkeys([*fields, *entry]):
        value, field = entry.get(key), fields.get(key)
        if field and value is not None:
            value = _value(field, value, applying, keep_default=key in applying)
        if value not in (None, [], {}):
            keys[key] = value
    return keys


def stated_as(kinds: Any, entry: dict[str, Any]) -> Keys:
    """Return the same of an entry whose model is one of a union's `kinds`."""
    return Keys(_typed(kinds, entry, ()))


def _value(field: FieldInfo, value: Any, applying: Collection[str], keep_default: bool) -> Any:
    if not (keep_default or field.is_required() or isinstance(field.default, BaseModel)):
        default = field.get_default(call_default_factory=True)
        if value == to_jsonable_python(default):
            return None
    return _typed(field.annotation, value, applying)


def _typed(annotation: Any, value: Any, applying: Collection[str]) -> Any:
    if isinstance(value, list):
        return [_typed(annotation, item, applying) for item in value]
    if isinstance(value, dict):
        is_by_name = any(get_origin(part) is dict for part in _parts(annotation))
        if not is_by_name and (model := _model_of(annotation, value)):
            return stated(model, value, applying)
        inner = next((get_args(p)[1] for p in _parts(annotation) if get_origin(p) is dict), None)
        return {name: _typed(inner, item, applying) for name, item in value.items()}
    return Option(value) if isinstance(value, str) and value in _options(annotation) else value


def _model_of(annotation: Any, entry: Mapping[str, Any]) -> type[BaseModel] | None:
    """Return the first of the annotation's models whose required choices the entry has made."""
    for part in _parts(annotation):
        if get_origin(part) is None and isinstance(part, type) and issubclass(part, BaseModel):
            choices = (
                entry.get(key) in get_args(field.annotation)
                for key, field in part.model_fields.items()
                if field.is_required() and get_origin(field.annotation) is Literal
            )
            if all(choices):
                return part
    return None


def _options(annotation: Any) -> list[Any]:
    literals = (part for part in _parts(annotation) if get_origin(part) is Literal)
    return [option for literal in literals for option in get_args(literal)]


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)
