"""The scenarios that a user asks for, and their answers. The terminal and the page share them."""

from collections.abc import Callable, Iterator
from math import isclose, isnan
from typing import cast, get_args

from pydantic import TypeAdapter, ValidationError

from pipelines.assess import scenario
from pipelines.assess.life.case import Case
from pipelines.assess.life.moment import Moment
from pipelines.assess.scenario import Answer, Change
from pipelines.fleet.lanes import NO_CAPS, Caps
from pipelines.fleet.step import is_applied
from pipelines.fleet.stored import StoredDetail, StoredFleet, stored_fleet
from pipelines.postgres.database import Connection, DatabaseError
from schemas.fleet.events import Event
from schemas.fleet.model import Fleet
from schemas.fleet.reference import MixName
from schemas.suggestions import suggest
from service.errors import UsageError
from spanlife.days import to_us

_LATEST = """
    SELECT d.problem, a.as_of, a.assessed_until, a.damage
    FROM active_details d JOIN assessments a ON a.id = d.assessment_id WHERE d.detail_id = %s
"""


def changes_from(
    growths: list[float] | None,
    axle_limit_kn: float | None,
    speed_limit_kmh: float | None,
    mix: str | None,
    trains: list[str] | None,
    treat: str | None,
    strengthen: str | None,
) -> list[Change]:
    """Return each change on its own, and then all together with the last growth."""
    if any(isnan(value or 0) for value in (*(growths or ()), axle_limit_kn, speed_limit_kmh)):
        raise UsageError("nan is no number")
    if mix and trains:
        raise UsageError("--mix and --trains: give either, not both")
    if mix and mix not in get_args(MixName):
        raise UsageError(f"there is no mix '{mix}'; {suggest(mix, get_args(MixName))}")
    named = cast("MixName | None", mix)
    caps = Caps(axle_limit_kn or NO_CAPS.axle_kn, speed_limit_kmh or NO_CAPS.speed_kmh)
    per_day = tuple(map(_per_day, trains or ()))
    changes = [Change(f"growth {growth:g} %", growth=growth / 100) for growth in growths or ()]
    others = []
    if axle_limit_kn:
        others.append(Change(f"axles up to {axle_limit_kn:g} kN", caps=Caps(axle_kn=axle_limit_kn)))
    if speed_limit_kmh:
        slower = Caps(speed_kmh=speed_limit_kmh)
        others.append(Change(f"up to {speed_limit_kmh:g} km/h", caps=slower))
    if mix:
        others.append(Change(f"{mix} mix", mix=named))
    if per_day:
        timetable = ", ".join(f"{number:g} {train}" for train, number in per_day)
        others.append(Change(f"{timetable} a day", trains_per_day=per_day))
    others += _works(treat, strengthen)
    if len(others) > 1 or (others and changes):
        events = tuple(event for change in others for event in change.events)
        growth = changes[-1].growth if changes else None
        others.append(Change("all together", growth, caps, named, per_day, events))
    return changes + others


def _per_day(text: str) -> tuple[str, float]:
    name, _, number = text.rpartition("=")
    try:
        if name and 0 <= float(number) <= 10_000:
            return name.strip(), float(number)
    except ValueError:
        pass
    raise UsageError(f"--trains {text}: give a train and its number a day, such as en-type-5=12")


def _works(treat: str | None, strengthen: str | None) -> Iterator[Change]:
    for option, text, kind, key, usual in (
        ("--treat", treat, "treatment", "method", "dast-026"),
        ("--strengthen", strengthen, "strengthening", "stress_factor", ""),
    ):
        if text:
            year, _, value = text.partition(":")
            given = {"event": kind, "date": f"{year}-01-01", key: value or usual}
            try:
                event: Event = TypeAdapter(Event).validate_python(given)
            except ValidationError as error:
                fault = error.errors()[0]
                cause = "expected a year first" if "date" in fault["loc"] else fault["msg"]
                raise UsageError(f"{option} {text}: {cause}") from None
            yield Change(f"{kind} in {year} ({value or usual})", events=(event,))


def answered(
    db: Connection,
    fleet: Fleet,
    choose: Callable[[StoredFleet], list[StoredDetail]],
    changes: list[Change],
) -> list[tuple[StoredDetail, Answer]]:
    """Return the answers for the chosen details, from one read-only snapshot."""
    for train, _ in (pair for change in changes for pair in change.trains_per_day):
        if train not in fleet.known_trains:
            raise UsageError(f"there is no train '{train}'; {suggest(train, fleet.known_trains)}")
    with db.transaction(force_rollback=True):
        db.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        if not is_applied(db, fleet):
            raise DatabaseError("fleet.yaml has changed since the last run; run first")
        stored = stored_fleet(db, fleet)
        return [
            (detail, answer)
            for detail in choose(stored)
            for answer in _answers(db, stored, detail, changes)
        ]


def _answers(
    db: Connection, stored: StoredFleet, detail: StoredDetail, changes: list[Change]
) -> list[Answer]:
    made = db.execute(_LATEST, [detail.id]).fetchone()
    if made and not made.problem:
        moment = Moment(made.as_of, to_us(made.assessed_until), is_now=False)
        case = Case(db, stored.settings, detail, stored.lender_of(detail), moment)
        # A run that is under way may have stored days that this assessment does not have.
        if isclose(case.ledger.damage, made.damage, rel_tol=1e-6):
            return list(scenario.answers(case, changes))
    return [Answer("as assessed", None, None, "its assessment is not up to date; run first")]
