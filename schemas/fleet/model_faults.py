"""What pydantic finds, as places in the fleet file and causes in plain words."""

from collections.abc import Collection
from typing import Literal, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from schemas.fleet.composition import Composition
from schemas.fleet.slips.keys import models_in
from schemas.fleet.yaml_lines import Place
from schemas.suggestions import suggest

_PLAIN_WORDS = {
    "missing": "this key is missing",
    "model_type": "expected keys and values here",
    "model_attributes_type": "expected keys and values here",
    "dict_type": "expected keys and values here",
    "tuple_type": "expected a list here",
    "string_type": "expected one value here",
    "float_type": "expected a number here",
}


def faults_in(error: ValidationError, root: type[BaseModel]) -> list[tuple[Place, str]]:
    """Return the place and cause of each fault that the validation of this model has met."""
    return [fault for details in error.errors() if (fault := _fault_of(details, root))]


def unknown_key(key: str, known: Collection[str]) -> str:
    """Return what to do about a key that a mapping does not take."""
    outer, dot, inner = key.partition(".")
    if dot and outer in known:
        return f"unknown key; dots are for tables, so write {outer}: {{{inner}: ...}}"
    return f"unknown key; {suggest(key, known)}"


def _fault_of(error: ErrorDetails, root: type[BaseModel]) -> tuple[Place, str] | None:
    place, keys = _follow(error["loc"], root)
    kind, context, given = error["type"], error.get("ctx", {}), error["input"]
    if kind == "extra_forbidden":
        keys += Composition.model_fields if len(place) == 1 else ()
        cause = unknown_key(str(place[-1]), keys)
    elif kind in ("union_tag_invalid", "union_tag_not_found"):
        place = (*place, context["discriminator"].strip("'"))
        cause = _PLAIN_WORDS["missing"]
        if "tag" in context:
            cause = _unknown_value(context["tag"], context["expected_tags"])
        elif likely := [k for k in given if suggest(k, [str(place[-1])]).endswith("?")]:
            place, cause = (*place[:-1], likely[0]), f"unknown key; did you mean '{place[-1]}'?"
    elif kind in ("literal_error", "enum"):
        cause = _unknown_value(given, context["expected"])
    elif kind == "value_error":
        cause = str(context["error"])
    elif kind == "too_short" and len(given) >= context["min_length"]:
        return None  # The list only seems short because its items have faults of their own.
    else:
        cause = _PLAIN_WORDS.get(kind) or error["msg"].replace("Input should", "should")
        cause += f", not '{given}'" if isinstance(given, str) else ""
    return place, cause


def _unknown_value(given: object, expected: str) -> str:
    return f"unknown value '{given}'; {suggest(str(given), expected.split(chr(39))[1::2])}"


def _follow(location: Place, root: type[BaseModel]) -> tuple[Place, list[str]]:
    """Return a pydantic location as a place in the file, with the keys allowed at its end."""
    models = [root]
    place: list[str | int] = []
    keys: list[str] = []
    in_names = False
    for part in location:
        if in_names or isinstance(part, int):
            place.append(part)
            in_names = False
        elif len(models) > 1:
            # The member of a union is named by its tag, which is no key of the file.
            models = [model for model in models if part in _tags(model)]
        elif models:
            fields = {f.alias or name: f for name, f in models[0].model_fields.items()}
            place.append(part)
            keys = [key for key in fields if key != "slips"]
            annotation = fields[part].annotation if part in fields else None
            models, in_names = models_in(annotation), get_origin(annotation) is dict
        elif part != "[key]":
            place.append(part)
    return tuple(place), keys


def _tags(model: type[BaseModel]) -> list[str]:
    annotations = (field.annotation for field in model.model_fields.values())
    return [tag for a in annotations if get_origin(a) is Literal for tag in get_args(a)]
