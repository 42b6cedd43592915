"""A detail's resistance, stresses and history, where they do not fit together."""

from schemas.fleet.checks.names import Faults
from schemas.fleet.detail import Detail
from schemas.fleet.events import in_order
from schemas.fleet.model import Bridge
from schemas.fleet.resistance import Resistance
from schemas.fleet.yaml_lines import Place
from schemas.suggestions import suggest


def faults(bridge: Bridge, detail: Detail, place: Place) -> Faults:
    """Yield each fault of a detail with its place."""
    resistance = detail.resistance
    curves = {resistance.curve}
    yield from _resistance(bridge, detail, resistance, (*place, "resistance"))
    for event in in_order(detail.history):
        at = (*place, "history", detail.history.index(event))
        if event.event in ("repair", "replacement") and event.resistance:
            resistance = event.resistance
            curves.add(resistance.curve)
            yield from _resistance(bridge, detail, resistance, (*at, "resistance"))
        if event.event == "treatment":
            try:
                event.result(resistance, detail.yield_mpa)
            except ValueError as error:
                yield at, str(error)
        elif event.date <= bridge.opened and event.event != "inspection":
            yield (*at, "date"), f"must be after the opening, {bridge.opened}"
    if detail.code_check.mbe and "aashto" not in curves:
        yield (*place, "code_check", "mbe"), "this is for a detail with curve: aashto"
    yield from _calibration(bridge, detail, place)


def _resistance(bridge: Bridge, detail: Detail, resistance: Resistance, at: Place) -> Faults:
    gauge = detail.gauge
    given = {("influence line", str(line.concept)) for line in detail.lines}
    for what, concept in sorted(given | ({("gauge", gauge.stress_concept)} if gauge else set())):
        if concept != resistance.stress_concept:
            yield (
                at,
                (
                    f"this category is for {resistance.stress_concept} stress, but the {what} "
                    f"gives {concept} stress; choose another category, or state the concept that "
                    "applies"
                ),
            )
    of_one_kind = resistance.curve in ("en1993-1-9", "shear", "riveted")
    if (
        of_one_kind
        and gauge
        and gauge.channels
        and (gauge.rosette == "shear") != resistance.IN_SHEAR
    ):
        yield at, "the curve shear goes with rosette: shear, and with no other arrangement"
    class_name = getattr(resistance, "class_name", None)
    if class_name not in (None, "stud", "S") and gauge and gauge.rosette == "shear":
        yield at, f"class {class_name} is for direct stress, but the gauge gives shear"
    if resistance.stress_relieved and detail.permanent_mpa is None:
        yield at, "what is compression depends on the detail's permanent_mpa, which is missing"
    if resistance.curve == "riveted" and resistance.needs_kappa and resistance.kappa is None:
        lengths = all(line.length_for_dynamics_m for line in detail.lines)
        if not (
            bridge.carries == "rail"
            and detail.lines
            and lengths
            and detail.permanent_mpa is not None
        ):
            yield (
                (*at, "f_kappa"),
                (
                    "a table needs kappa; or, for LM71 to give it, a railway detail with "
                    "permanent_mpa and an influence line with its determinant length"
                ),
            )


def _calibration(bridge: Bridge, detail: Detail, place: Place) -> Faults:
    if detail.calibrate and not (detail.gauge and detail.is_modelled and bridge.traffic_source):
        yield (
            (*place, "calibrate"),
            (
                "this needs a gauge, an influence line and a traffic source; "
                "calibrate_from borrows another detail's factor"
            ),
        )
    if detail.calibrate_from:
        lenders = [other.id for other in bridge.details if other.calibrate]
        if detail.calibrate or not detail.is_modelled:
            yield (*place, "calibrate_from"), "this is for a modelled detail without calibrate"
        elif detail.calibrate_from not in lenders:
            cause = f"no detail '{detail.calibrate_from}' of this bridge has calibrate: true"
            yield (*place, "calibrate_from"), f"{cause}; {suggest(detail.calibrate_from, lenders)}"
