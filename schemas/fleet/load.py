"""From a fleet file to its model, or to a list of faults that each name a line and a key."""

import gc
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from schemas.fleet.checks import fleet as consistency
from schemas.fleet.checks import names
from schemas.fleet.checks.names import Faults
from schemas.fleet.line import TableReader
from schemas.fleet.model import Fleet
from schemas.fleet.slips import outcome, reach
from schemas.fleet.slips.keys import models_in
from schemas.fleet.slips.numbers import Numbers
from schemas.fleet.slips.slip import Slip
from schemas.fleet.yaml_lines import Document, Fault, FleetError, Place, parse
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
    numbers = Numbers(document.data, document.text)
    faults, slips = list(names.faults(numbers.data)), numbers.slips
    refused: list[tuple[Place, str]] = []
    try:
        fleet = Fleet.model_validate(_without_empty_keys(numbers.data), context=read_table)
    except ValidationError as error:
        refused += filter(None, map(_fault_of, error.errors()))
    else:
        if not faults and not document.faults:
            faults += consistency.faults(fleet)
            if not any(slip.is_impossible for slip in slips):
                named = {slip.place for slip in slips}
                slips += (slip for slip in outcome.slips(fleet) if slip.place not in named)
    for place, cause in (*faults, *_explained(refused, slips)):
        document.add_fault(numbers.as_written(place), cause)
    if document.faults:
        raise FleetError(path.name, document.faults)
    return _warned(fleet, slips, numbers, document, path.name) if slips else fleet


def _explained(faults: Sequence[tuple[Place, str]], slips: Sequence[Slip]) -> Faults:
    """The model's faults with advice on their values, and slips that are faults or explain one."""
    at_key, explained = {slip.place: slip for slip in slips}, set()
    for place, cause in faults:
        if slip := at_key.get(place) or at_key.get(place[:-1]):
            explained.add(slip)
        yield place, f"{cause}; {slip.advice}" if slip else cause
    faulty = {place for place, _ in faults}
    for slip in set(slips) - explained:
        if slip.is_impossible or slip.place[:-1] in faulty:
            yield slip.place, slip.cause


def _warned(
    fleet: Fleet, slips: Sequence[Slip], numbers: Numbers, document: Document, name: str
) -> Fleet:
    reached = reach.details_under(fleet, numbers.data, slips)
    warnings, keys = [], {}
    for slip, places in reached.items():
        written = numbers.as_written(slip.place)
        details = (fleet.bridges[int(place[1])].details[int(place[3])] for place in places)
        is_accepted = places and all(slip.code in detail.accept_warnings for detail in details)
        kind = f"{'accepted ' if is_accepted else ''}warning {slip.code}"
        warnings.append(document.fault_at(written, f"{kind}: {slip.cause}"))
        keys[slip] = str(written[-1])
    lines = str(FleetError(name, warnings)).splitlines()
    return reach.with_slips(fleet, reached, keys).with_warnings(lines)


def _without_empty_keys(data: Any) -> Any:
    """A top-level section whose entries are all commented out is no section."""
    return {k: v for k, v in data.items() if v is not None} if isinstance(data, dict) else data


def _fault_of(error: ErrorDetails) -> tuple[Place, str] | None:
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
        return None  # The list only seems short because its items have faults of their own.
    else:
        cause = _PLAIN_WORDS.get(kind) or error["msg"].replace("Input should", "should")
        cause += f", not '{given}'" if isinstance(given, str) else ""
    return place, cause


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
            keys = [key for key in fields if key != "slips"]
            annotation = fields[part].annotation if part in fields else None
            models, in_names = models_in(annotation), get_origin(annotation) is dict
        elif part != "[key]":
            place.append(part)
    return tuple(place), keys


def _tags(model: type[BaseModel]) -> list[str]:
    annotations = (field.annotation for field in model.model_fields.values())
    return [tag for a in annotations if get_origin(a) is Literal for tag in get_args(a)]
