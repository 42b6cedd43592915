"""A railway bridge's dynamics and code checks, where they do not fit the bridge."""

from schemas.fleet.checks.names import Faults
from schemas.fleet.detail import Detail
from schemas.fleet.model import Bridge, Fleet
from schemas.fleet.yaml_lines import Place
from spanlife.rail.names import models_named
from spanlife.rail.spectra import Static


def faults(fleet: Fleet, bridge: Bridge, place: Place) -> Faults:
    """Yield the place and cause of each railway setting that does not fit the bridge."""
    for key in ("dynamics", "meeting_percent"):
        if getattr(bridge, key) is not None and bridge.carries == "road":
            yield (*place, key), "this is for railway bridges"
    if bridge.meeting_percent and len(bridge.tracks) < 2:
        yield (*place, "meeting_percent"), "trains meet on two tracks; list them under tracks"
    for key in ("trains", "designed_for") if bridge.dynamics else ():
        try:
            models = models_named(getattr(bridge.dynamics, key) or (), fleet.known_trains)
            if key == "trains" and any(isinstance(model, Static) for model in models):
                raise ValueError("LM71 has no acceleration to check; it goes under designed_for")
        except ValueError as error:
            yield (*place, "dynamics", key), str(error)
    for index, detail in enumerate(bridge.details):
        yield from _detail(bridge, detail, (*place, "details", index))


def _detail(bridge: Bridge, detail: Detail, place: Place) -> Faults:
    if detail.ring_down and not detail.gauge:
        yield (*place, "ring_down"), "this needs a gauge"
    others = (
        detail.code_check.ROAD_KEYS if bridge.carries == "rail" else detail.code_check.RAIL_KEYS
    )
    for key in sorted(detail.code_check.model_fields_set & others):
        yield (*place, "code_check", key), f"this is not for a {bridge.carries} bridge"
    if detail.dynamic_factor != "modal":
        return
    at, dynamics = (*place, "dynamic_factor"), bridge.dynamics
    if not dynamics or not dynamics.first_frequency_hz or not dynamics.is_simple_span:
        yield (
            at,
            "modal needs the bridge's dynamics, of a simple span with a stated frequency or "
            "stiffness",
        )
    elif not detail.lines or not all(
        line.shape == "simple_span_moment" and line.span_m == dynamics.span_m
        for line in detail.lines
    ):
        yield (
            at,
            "modal needs a simple_span_moment line with the span of the dynamics, "
            f"{dynamics.span_m:g} m",
        )
