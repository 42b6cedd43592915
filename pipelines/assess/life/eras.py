"""A detail's life as eras, in each of which one strength and one factor on its stresses hold."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

from pipelines.fleet.lanes import loaded_lanes
from schemas.assessment import Happening
from schemas.fleet.detail import Detail
from schemas.fleet.events import Event, Inspection, Treatment, in_order, name_of
from schemas.fleet.model import Bridge
from schemas.fleet.resistance import Resistance
from spanlife import hfmi, lm71
from spanlife.curves import Curve
from spanlife.strength import Strength

# A treatment earns credit up to this long after an inspection that found no crack.
INSPECTION_VALID = timedelta(days=365)


@dataclass(frozen=True)
class Era:
    """`stress_factor` and `calibration` scale modelled stresses, and never a gauge's."""

    start: date
    strength: Strength
    stress_factor: float
    permanent_mpa: float | None
    resistance: Resistance
    kappa: float | None
    calibration: float = 1.0

    @property
    def model_factor(self) -> float:
        """All that multiplies the stresses of the influence line."""
        return self.stress_factor * self.calibration

    @property
    def fatigue_limit_mpa(self) -> float | None:
        return self.resistance.fatigue_limit_mpa(self.strength.curve)


# From an era, the limits of its weld and the day on which it ends, to the first day that breaks
# them, with words for it.
Overloads = Callable[[Era, hfmi.Treated, date], tuple[date, str] | None]


@dataclass(frozen=True)
class History:
    eras: list[Era]
    log: list[Happening]

    def index_on(self, day: date) -> int:
        """Return the place of the era in force on a day."""
        return bisect_right(self.eras, day, key=lambda era: era.start) - 1

    def on(self, day: date) -> Era:
        """Return the era in force on a day."""
        return self.eras[self.index_on(day)]

    def calibrated(self, factors: Sequence[tuple[date, float]]) -> "History":
        """Return the history with these factors from their dates on. Each begins an era."""
        starts = sorted({*(era.start for era in self.eras), *(day for day, _ in factors)})
        eras = [replace(self.on(d), start=d, calibration=factor_on(factors, d)) for d in starts]
        return History(eras, self.log)

    def until(self, day: date) -> "History":
        """Return the history up to a day."""
        return History(self.eras[: self.index_on(day) + 1], [h for h in self.log if h.date <= day])

    def latest(self, *kinds: str) -> Happening | None:
        """Return the latest event of these kinds."""
        return next((h for h in reversed(self.log) if h.event in kinds), None)

    def open(self, kind: str, *closed_by: str) -> Happening | None:
        """Return the first happening of this kind since any of the others."""
        first = None
        for happening in self.log:
            first = None if happening.event in closed_by else first
            first = first or (happening if happening.event == kind else None)
        return first


def factor_on(factors: Sequence[tuple[date, float]], day: date) -> float:
    """Return the calibration factor in force on a day."""
    return next((factor for since, factor in reversed(factors) if since <= day), 1.0)


@dataclass
class _State:
    resistance: Resistance
    permanent_mpa: float | None
    new_on: date
    stress_factor: float = 1.0
    treatment: hfmi.Treated | Curve | None = None
    locked_in_mpa: float = 0.0
    credited: bool = False
    cracked: bool = False
    crack_free: Inspection | None = None
    log: list[Happening] = field(default_factory=list)


def history_of(bridge: Bridge, detail: Detail, overloads: Overloads) -> History:
    """Return the eras that a detail's events and overloads make."""
    state = _State(detail.resistance, detail.permanent_mpa, bridge.opened)
    eras, events = [_era(date.min, state, bridge, detail)], in_order(detail.history)

    def begin(day: date) -> Era:
        era = _era(day if day > bridge.opened else date.min, state, bridge, detail)
        if era.start == eras[-1].start:
            eras.pop()
        if not eras or replace(era, start=eras[-1].start) != eras[-1]:
            eras.append(era)
        return replace(era, start=day)

    for event, following in zip(events, [*(e.date for e in events[1:]), date.max], strict=False):
        _apply(event, state, detail)
        era = begin(event.date)
        limits = state.treatment if state.permanent_mpa is not None else None
        if isinstance(limits, hfmi.Treated) and (breach := overloads(era, limits, following)):
            state.treatment = None
            words = f"Overload: {breach[1]}. The treatment earns no credit until it is done again."
            state.log.append(Happening(date=breach[0], event="overload", words=words))
            begin(breach[0])
    return History(eras, state.log)


def _era(start: date, state: _State, bridge: Bridge, detail: Detail) -> Era:
    resistance, kappa, permanent = state.resistance, None, state.permanent_mpa or 0.0
    curve, treatment = resistance.build(), state.treatment if state.credited else None
    if resistance.curve == "riveted" and resistance.f_kappa:
        kappa = resistance.kappa
        if kappa is None and resistance.needs_kappa:
            tracks = [
                (n.line, n.length_for_dynamics_m or 0.0) for n in loaded_lanes(bridge, detail)
            ]
            kappa = lm71.stress_ratio(tracks, permanent, state.stress_factor)
        curve = resistance.shape(curve.category_mpa * resistance.mean_stress_factor(kappa or 0.0))
    treated = treatment if isinstance(treatment, hfmi.Treated) else None
    strength = Strength(
        treatment if isinstance(treatment, Curve) else curve,
        detail.partial_factor,
        detail.gamma_ff,
        permanent - (state.locked_in_mpa if treated else 0.0),
        resistance.stress_relieved,
        treated,
    )
    return Era(start, strength, state.stress_factor, state.permanent_mpa, resistance, kappa)


def _apply(event: Event, state: _State, detail: Detail) -> None:
    kind, size = str(event.event), None
    if event.event == "treatment":
        words = _treat(event, state, detail)
    elif event.event == "inspection":
        words, kind, size = _inspect(event, state), event.finding, event.crack_mm
    elif event.event == "strengthening":
        state.stress_factor *= event.stress_factor
        words = (
            f"Strengthened: the stresses from traffic are multiplied by {event.stress_factor:g}."
        )
        if event.permanent_mpa is not None:
            state.permanent_mpa = event.permanent_mpa
    elif event.event == "prior_damage":
        words = f"An earlier assessment puts the damage up to then at {event.damage:g}."
    else:
        state.resistance = event.resistance or state.resistance
        state.treatment, state.cracked, state.crack_free = None, False, None
        words = "Replaced: the damage starts from zero."
        if event.event == "replacement":
            state.new_on = event.date
        else:
            stated = event.damage
            words = f"Repaired: the damage {'carries on' if stated is None else f'is {stated:g}'}."
    state.log.append(
        Happening(date=event.date, event=kind, words=words, note=event.note, crack_mm=size)
    )


def _treat(event: Treatment, state: _State, detail: Detail) -> str:
    state.treatment = event.result(state.resistance, detail.yield_mpa)
    state.locked_in_mpa = (state.permanent_mpa or 0.0) if event.under_load else 0.0
    inspection, is_new = state.crack_free, event.date <= state.new_on
    is_inspected = inspection is not None and event.date - inspection.date <= INSPECTION_VALID
    state.credited = not state.cracked and (is_new or is_inspected)
    done = f"Treated by {event.method}{' under load' if event.under_load else ''}"
    if state.cracked:
        state.treatment = None
        return f"{done}, with no credit: a crack was found and not repaired."
    if isinstance(state.treatment, hfmi.Treated) and state.permanent_mpa is None:
        state.treatment = None
        return f"{done}, with no credit: R is unknown without the detail's permanent_mpa."
    if not state.credited:
        return f"{done}, with no credit until an inspection finds no crack."
    return f"{done}.{'' if is_new else _if_visual(inspection)}"


def _if_visual(inspection: Inspection | None) -> str:
    if inspection is None or inspection.method != "visual":
        return ""
    return (
        " That credit rests on a visual inspection, which misses small cracks. Confirm it by "
        "magnetic particle or eddy current testing."
    )


def _inspect(event: Inspection, state: _State) -> str:
    subject = f"An inspection ({name_of(event.method)})" if event.method else "An inspection"
    if event.finding == "crack":
        state.cracked, state.treatment, state.crack_free = True, None, None
        return f"{subject} found a crack{f' of {event.crack_mm:g} mm' if event.crack_mm else ''}."
    if state.cracked:
        return f"{subject} found no crack, but the earlier one stands until a repair is entered."
    waiting = state.treatment is not None and not state.credited
    state.crack_free, state.credited = event, True
    credit = f" The treatment earns credit from then on.{_if_visual(event)}" if waiting else ""
    return f"{subject} found no crack.{credit}"
