"""From a fleet file to its model, or to a list of faults that each name their place."""

import gc
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from schemas.fleet.assembly import Assembly
from schemas.fleet.checks import fleet as consistency
from schemas.fleet.checks import names
from schemas.fleet.checks.names import Faults
from schemas.fleet.model import Fleet
from schemas.fleet.model_faults import faults_in
from schemas.fleet.register import NamedFiles, Part
from schemas.fleet.slips import outcome, reach
from schemas.fleet.slips.numbers import Numbers
from schemas.fleet.slips.slip import Slip
from schemas.fleet.yaml_lines import Fault, FleetError, Place, parse


@dataclass(frozen=True)
class Loaded:
    """`unread` has a line for each filled sheet that no table takes."""

    fleet: Fleet
    parts: tuple[Part, ...]
    unread: tuple[str, ...]


def read_fleet(path: Path, files: NamedFiles) -> Loaded:
    """Return the fleet of a file and those that it names. Raises `FleetError` with each fault."""
    # A large fleet is a million objects that all stay, and looking for garbage doubles its time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        return _read(path, files)
    finally:
        if collecting:
            gc.enable()


def _read(path: Path, files: NamedFiles) -> Loaded:
    try:
        document = parse(path.name, path.read_bytes())
    except FileNotFoundError:
        cause = "not found; `spanlife init` writes one, and --workspace names another folder"
        raise FleetError(str(path), [Fault(0, "", cause)]) from None
    except OSError as error:
        raise FleetError(str(path), [Fault(0, "", str(error.strerror))]) from None
    assembly = Assembly(document, files)
    numbers = Numbers(assembly.data, assembly.text)
    faults, slips = list(names.faults(numbers.data)), numbers.slips
    refused: list[tuple[Place, str]] = []
    try:
        fleet = Fleet.model_validate(numbers.data, context=files.line)
    except ValidationError as error:
        refused = faults_in(error, Fleet)
    else:
        if not faults and not assembly.faults:
            faults += consistency.faults(fleet)
            if not any(slip.is_impossible for slip in slips):
                named = {slip.place for slip in slips}
                slips += (slip for slip in outcome.slips(fleet) if slip.place not in named)
    faults += _explained(refused, slips)
    if faults or assembly.faults:
        located = assembly.located((numbers.as_written(place), cause) for place, cause in faults)
        # A cell that cannot be read would be reported again, as a key that is missing.
        rows = {(fault.file, fault.line) for fault in assembly.faults if fault.is_row}
        located = [fault for fault in located if (fault.file, fault.line) not in rows]
        raise FleetError(path.name, assembly.faults + located)
    unread = str(FleetError(path.name, assembly.warnings)).splitlines()
    if slips:
        fleet = _warned(fleet, slips, numbers, assembly, path.name)
    return Loaded(fleet, tuple(assembly.parts), tuple(unread))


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
    fleet: Fleet, slips: Sequence[Slip], numbers: Numbers, assembly: Assembly, name: str
) -> Fleet:
    reached = reach.details_under(fleet, numbers.data, slips)
    warnings, keys = [], {}
    for slip, places in reached.items():
        written = numbers.as_written(slip.place)
        details = (fleet.bridges[int(place[1])].details[int(place[3])] for place in places)
        is_accepted = places and all(slip.code in detail.accept_warnings for detail in details)
        kind = f"{'accepted ' if is_accepted else ''}warning {slip.code}"
        warnings.append((written, f"{kind}: {slip.cause}"))
        keys[slip] = str(written[-1])
    lines = str(FleetError(name, assembly.located(warnings))).splitlines()
    return reach.with_slips(fleet, reached, keys).with_warnings(lines)
