"""`spanlife scenario`: lives under other traffic or with works, beside the assessed ones."""

from collections.abc import Iterator
from dataclasses import astuple, fields
from math import isclose
from pathlib import Path
from typing import cast, get_args

from pydantic import TypeAdapter, ValidationError

from pipelines.assess import scenario
from pipelines.assess.life.case import Case
from pipelines.assess.life.moment import Moment
from pipelines.assess.scenario import Answer, Change
from pipelines.fleet.lanes import NO_CAPS, Caps
from pipelines.fleet.step import is_applied
from pipelines.fleet.stored import StoredDetail, StoredFleet, stored_fleet
from pipelines.fleet.workspace import Workspace
from pipelines.postgres.database import Connection, DatabaseError
from schemas.fleet.events import Event
from schemas.fleet.reference import MixName
from schemas.suggestions import suggest
from service.console import rows
from service.console.terminal import say, show_table
from service.database import connect
from service.errors import UsageError
from service.formatting import figure, years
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
    """Each on its own, and then all together with the last growth."""
    if any(value != value for value in (*(growths or ()), axle_limit_kn, speed_limit_kmh)):
        raise UsageError("nan is no number")
    if mix and trains:
        raise UsageError("give either --mix or --trains")
    if mix and mix not in get_args(MixName):
        raise UsageError(f"there is no mix '{mix}'; {suggest(mix, get_args(MixName))}")
    named = cast("MixName | None", mix)
    caps = Caps(axle_limit_kn or NO_CAPS.axle_kn, speed_limit_kmh or NO_CAPS.speed_kmh)
    per_day = tuple(map(_per_day, trains or ()))
    changes = [Change(f"growth {growth:g} %", growth=growth / 100) for growth in growths or ()]
    others = [
        *[Change(f"axles up to {caps.axle_kn:g} kN", caps=Caps(axle_kn=caps.axle_kn))]
        * bool(axle_limit_kn),
        *[Change(f"up to {caps.speed_kmh:g} km/h", caps=Caps(speed_kmh=caps.speed_kmh))]
        * bool(speed_limit_kmh),
        *[Change(f"{mix} mix", mix=named)] * bool(mix),
        *[Change(", ".join(f"{n:g} {t}" for t, n in per_day) + " a day", trains_per_day=per_day)]
        * bool(per_day),
        *_works(treat, strengthen),
    ]
    if len(others) + bool(changes) > 1:
        events = tuple(event for change in others for event in change.events)
        growth = changes[-1].growth if changes else None
        others.append(Change("all together", growth, caps, named, per_day, events))
    return changes + others


def _per_day(text: str) -> tuple[str, float]:
    name, _, number = text.rpartition("=")
    try:
        if name and 0 <= float(number) <= 10_000:
            return name, float(number)
    except ValueError:
        pass
    raise UsageError(
        f"--trains takes a train and its number a day, such as en-type-5=12, not '{text}'"
    )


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
                found = error.errors()[0]
                cause = "expected a year first" if "date" in found["loc"] else found["msg"]
                raise UsageError(f"{option} {text}: {cause}") from None
            yield Change(f"{kind} in {year} ({value or usual})", events=(event,))


def show(folder: Path, name: str | None, changes: list[Change], as_json: bool) -> None:
    settings = Workspace.open(folder).fleet
    for train, _ in (pair for change in changes for pair in change.trains_per_day):
        if train not in settings.known_trains:
            raise UsageError(
                f"there is no train '{train}'; {suggest(train, settings.known_trains)}"
            )
    with connect.open_results(folder) as db, db.transaction(force_rollback=True):
        db.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        if not is_applied(db, settings):
            raise DatabaseError("fleet.yaml has changed since the last run; run first")
        stored = stored_fleet(db, settings)
        found = [
            (detail.bridge.id, detail.settings.id, answer)
            for detail in _chosen(stored, name)
            for answer in _answers(db, stored, detail, changes)
        ]
    if as_json:
        names = ["bridge", "detail", *(field.name for field in fields(Answer))]
        rows.write_json(names, ((bridge, detail, *astuple(a)) for bridge, detail, a in found))
        return
    show_table(
        ["Detail", "Scenario", "Years left", "Damage per year", "Note"],
        (
            [
                f"{bridge}/{detail}" * (answer.scenario == "as assessed"),
                answer.scenario,
                years(answer.remaining_years),
                figure(answer.damage_per_year, 3),
                answer.note or "",
            ]
            for bridge, detail, answer in found
        ),
        numeric=[2, 3],
    )
    say("\nThese are code-based lives. No assessment was changed.")


def _chosen(stored: StoredFleet, name: str | None) -> list[StoredDetail]:
    def names(detail: StoredDetail) -> tuple[str, ...]:
        return detail.name, detail.bridge.id, detail.settings.id

    chosen = [detail for detail in stored.details if name is None or name in names(detail)]
    if name is not None and not chosen:
        known = [own for detail in stored.details for own in names(detail)]
        raise UsageError(f"there is no bridge or detail '{name}'; {suggest(name, known)}")
    return chosen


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
