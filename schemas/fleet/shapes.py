"""What each key of a bridge may hold: a kind of value, a list, names or further keys."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from schemas.fleet.model import Bridge
from schemas.fleet.slips.keys import Keys, Nested, Number, keys_of


@dataclass(eq=False)
class Shape:
    """All the forms that one key takes. `name` is the model's key, whichever unit it is in."""

    name: str
    types: set[Any] = field(default_factory=set)
    choices: set[str] = field(default_factory=set)
    number: Number | None = None
    item: "Shape | None" = None
    named: "Shape | None" = None
    keys: dict[str, "Shape"] = field(default_factory=dict)
    # By a key such as `curve` and its value: the model's keys that go with it.
    variants: dict[tuple[str, str], set[str]] = field(default_factory=dict)

    def under(self, key: str) -> "Shape | None":
        """Return the shape of what a mapping holds under this key or name."""
        return self.keys.get(key) or self.named

    @property
    def is_free(self) -> bool:
        """Whether it is a list of free words, any of which may have a name."""
        return bool(self.item and self.named and self.item.types == {str})

    def keys_beside(self, mapping: Mapping[str, Any]) -> set[str] | None:
        """Return the keys of the variant that a mapping names, if it names one."""
        chosen = (keys for (key, tag), keys in self.variants.items() if mapping.get(key) == tag)
        return next(chosen, None)


@cache
def bridge_shape() -> Shape:
    """Return the shape of an entry under `bridges`."""
    shape = _shape("bridges", [Bridge], Nested(keys_of((Bridge,), "bridges"), False))
    # The model keeps them as a list, but they may be written with names too.
    shape.keys["tags"].named = Shape("tags", {str})
    return shape


def shape_at(*lists: str) -> Shape:
    """Return the shape of an entry of a bridge's nested lists, such as `details`, `history`."""
    shape = bridge_shape()
    for key in lists:
        item = shape.keys[key].item
        assert item is not None
        shape = item
    return shape


def _alternatives(annotations: Iterable[Any]) -> Iterator[Any]:
    for annotation in annotations:
        origin, arguments = get_origin(annotation), get_args(annotation)
        if origin is Annotated:
            yield from _alternatives(arguments[:1])
        elif origin is Union or origin is UnionType:
            yield from _alternatives(arguments)
        elif annotation is not Ellipsis and annotation is not NoneType:
            yield annotation


def _shape(name: str, annotations: list[Any], key: Number | Nested | None) -> Shape:
    shape = Shape(name, number=key if isinstance(key, Number) else None)
    items: list[Any] = []
    named, models = [], []
    for kind in _alternatives(annotations):
        origin, arguments = get_origin(kind), get_args(kind)
        if origin is tuple:
            items += arguments
        elif origin is dict:
            named.append(arguments[1])
        elif origin is Literal:
            shape.choices.update(map(str, arguments))
        elif isinstance(kind, type) and issubclass(kind, BaseModel):
            models.append(kind)
        else:
            shape.types.add(float if kind is int or kind is Any else kind)
    shape.item = _shape(name, items, key) if items else None
    shape.named = _shape(name, named, key) if named else None
    _add_keys(shape, models, key.keys if isinstance(key, Nested) else {})
    return shape


def _add_keys(shape: Shape, models: list[type[BaseModel]], keys: Keys) -> None:
    annotations: dict[str, list[Any]] = {}
    for model in models:
        fields = {stated.alias or name: stated for name, stated in model.model_fields.items()}
        # It is a field of a detail, and no key of the file.
        fields.pop("slips", None)
        for name, stated in fields.items():
            annotations.setdefault(name, []).append(stated.annotation)
            if (
                len(models) > 1
                and stated.is_required()
                and get_origin(stated.annotation) is Literal
            ):
                tags = get_args(stated.annotation)
                shape.variants |= {(name, tag): set(fields) for tag in tags}
    for name, alternatives in annotations.items():
        key = keys.get(name)
        others = key.others if isinstance(key, Number) else ()
        for written in (name, *(other.key for other in others)):
            shape.keys[written] = _shape(name, alternatives, keys.get(written))
