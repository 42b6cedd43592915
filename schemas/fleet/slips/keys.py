"""The keys that each mapping of the fleet file takes, and which of them hold numbers."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, TypeAlias, get_args, get_origin

from pydantic import BaseModel

from schemas.fleet.slips.key_units import Spelling, spellings_of
from schemas.fleet.slips.ranges import WITHOUT_RANGE, Range, range_of


@dataclass(frozen=True, eq=False)
class Number:
    """A key that holds a number, or a list or table of them. `name` is the model's key."""

    name: str
    range: Range | None
    is_exempt: bool
    is_whole: bool
    written: Spelling
    others: tuple[Spelling, ...] = ()


@dataclass(frozen=True, eq=False)
class Nested:
    """A key that holds a mapping or a list of them; or, `by_name`, one for each name."""

    keys: "Keys" = field(repr=False)
    by_name: bool


Keys: TypeAlias = dict[str, Number | Nested]


def _types(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _types(argument)


def models_in(annotation: Any) -> list[type[BaseModel]]:
    """Return the models that an annotation holds, at any depth."""
    return [t for t in _types(annotation) if isinstance(t, type) and issubclass(t, BaseModel)]


@cache
def keys_of(models: tuple[type[BaseModel], ...], parent: str = "", exempt: bool = False) -> Keys:
    """Return the keys of all these models together, each in every unit that it may have."""
    annotations: dict[str, list[Any]] = {}
    for name, stated in (item for model in models for item in model.model_fields.items()):
        annotations.setdefault(stated.alias or name, []).append(stated.annotation)
    keys: Keys = {}
    for name, alternatives in annotations.items():
        types = [kind for annotation in alternatives for kind in _types(annotation)]
        is_exempt = exempt or name in WITHOUT_RANGE
        if nested := tuple(dict.fromkeys(m for one in alternatives for m in models_in(one))):
            by_name = any(get_origin(kind) is dict for kind in types)
            keys[name] = Nested(keys_of(nested, name, is_exempt), by_name)
        elif any(kind is float or kind is int or kind is Any for kind in types):
            limits = None if is_exempt else range_of(parent, name)
            spellings = spellings_of(name) if limits else [Spelling(name, "", 1.0)]
            number = Number(name, limits, is_exempt, int in types, spellings[0])
            for written in spellings:
                others = tuple(other for other in spellings if other is not written)
                keys[written.key] = replace(number, written=written, others=others)
    return keys
