"""From a fleet file to its model, or to a list of faults that each name a line and a key."""

import gc
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal, TypeAlias, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from schemas.fleet.checks import fleet as consistency
from schemas.fleet.checks import names
from schemas.fleet.model import Fleet
from schemas.fleet.yaml_lines import Document, Fault, FleetError, Place, parse
from schemas.suggestions import suggest

# From a file name and a column to positions and ordinates; raises ValueError with the cause.
TableReader: TypeAlias = Callable[[str, str], tuple[Sequence[float], Sequence[float]]]

_PLAIN_WORDS = {
    "missing": "this key is missing",
    "model_type": "expected keys and values here",
    "model_attributes_type": "expected keys and values here",
    "dict_type": "expected keys and values here",
    "tuple_type": "expected a list here",
    "string_type": "expected one value here",
    "float_type": "expected a number here",
}


def read_fleet(path: Path, read_table: TableReader) -> Fleet:
    # A large fleet is a million objects that all stay, and looking for garbage doubles its time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        return _read(path, read_table)
    finally:
        if collecting:
            gc.enable()


def _read(path: Path, read_table: TableReader) -> Fleet:
    try:
        document = parse(path.name, path.read_bytes())
    except FileNotFoundError:
        cause = "not found; `spanlife init` writes one, and --workspace names another folder"
        raise FleetError(str(path), [Fault(0, "", cause)]) from None
    except OSError as error:
        raise FleetError(str(path), [Fault(0, "", str(error.strerror))]) from None
    for place, cause in names.faults(document.data):
        document.add_fault(place, cause)
    try:
        fleet = Fleet.model_validate(_without_empty_keys(document.data), context=read_table)
    except ValidationError as error:
        for found in error.errors():
            _report(found, document)
    else:
        if not document.faults:
            for place, cause in consistency.faults(fleet):
                document.add_fault(place, cause)
    if document.faults:
        raise FleetError(path.name, document.faults)
    return fleet


def _without_empty_keys(data: Any) -> Any:
    """A top-level section whose entries are all commented out is no section."""
    return {k: v for k, v in data.items() if v is not None} if isinstance(data, dict) else data


def _report(error: ErrorDetails, document: Document) -> None:
    place, keys = _follow(error["loc"])
    kind, context, given = error["type"], error.get("ctx", {}), error["input"]
    if kind == "extra_forbidden":
        cause = f"unknown key; {suggest(str(place[-1]), keys)}"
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
        return  # The list only seems short because its items have faults of their own.
    else:
        cause = _PLAIN_WORDS.get(kind) or error["msg"].replace("Input should", "should")
        cause += f", not '{given}'" if isinstance(given, str) else ""
    document.add_fault(place, cause)


def _unknown_value(given: object, expected: str) -> str:
    return f"unknown value '{given}'; {suggest(str(given), expected.split(chr(39))[1::2])}"


def _follow(location: Place) -> tuple[Place, list[str]]:
    """A pydantic location as a place in the file, with the keys that are allowed at its end."""
    models: list[type[BaseModel]] = [Fleet]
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
            keys = list(fields)
            annotation = fields[part].annotation if part in fields else None
            models, in_names = _models(annotation), get_origin(annotation) is dict
        elif part != "[key]":
            place.append(part)
    return tuple(place), keys


def _models(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for argument in get_args(annotation) for model in _models(argument)]


def _tags(model: type[BaseModel]) -> list[str]:
    annotations = (field.annotation for field in model.model_fields.values())
    return [tag for a in annotations if get_origin(a) is Literal for tag in get_args(a)]
