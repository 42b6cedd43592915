"""A year of a traffic model on the details of a bridge, which share one stream of it."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from pipelines.fleet.lanes import LoadedLane, loaded_lanes
from pipelines.fleet.stored import StoredDetail
from pipelines.reference.roads import Road
from pipelines.runtime import executor
from schemas.assessment import Extreme, PeriodTraffic, Simulation
from spanlife.road import analytical, characteristic
from spanlife.road.response import Effect
from spanlife.road.simulation import Simulated, simulate
from spanlife.spectrum import Spectrum


def of_details(
    road: Road, details: list[StoredDetail], on_share: Callable[[float], None]
) -> list[Callable[[], tuple[PeriodTraffic, Spectrum]]]:
    """A call for each detail, so that one which fails does not take the others with it."""
    if road.period.method == "analytical":
        on_share(1)
        return [partial(_analytical, road, detail) for detail in details]
    paths = [list(_effects(road, detail)) for detail in details]
    effects = [effect for own in paths for _, effect in own]
    results = iter(
        simulate(
            road.model,
            effects,
            road.days,
            road.period.seed,
            on_days=lambda days: on_share(days / road.days),
            run=executor.results,
        )
    )
    return [
        partial(_simulated, road, detail, [(share, next(results)) for share, _ in own])
        for detail, own in zip(details, paths, strict=True)
    ]


def _effects(road: Road, detail: StoredDetail) -> Iterator[tuple[float, Effect]]:
    """One for each lateral path of a deck's lorries, with its share."""
    lanes = road.loading(loaded_lanes(detail.bridge, detail.settings))
    by_axles = detail.settings.dynamic_factor == "deck_ribs"
    paths = max((lane.deck.paths for lane in lanes if lane and lane.deck), key=len, default=None)
    # Where lanes have lines of different lengths, all take the largest of their factors.
    factor = max((lane.dynamic_factor(None, 1) for lane in lanes if lane), default=1.0)
    for index, (share, _) in enumerate(paths or [(1.0, None)]):
        lines = [
            (lane.deck.paths[index % len(lane.deck.paths)][1] if lane.deck else lane.line)
            if lane
            else None
            for lane in lanes
        ]
        yield share, Effect(lines, "deck_ribs" if by_axles else factor, detail.settings.gate_mpa)


def _simulated(
    road: Road, detail: StoredDetail, paths: list[tuple[float, Simulated]]
) -> tuple[PeriodTraffic, Spectrum]:
    spectrum = Spectrum.concatenate(own.spectrum.repeated(share) for share, own in paths)
    worst = max((own for _, own in paths), key=lambda own: own.equivalent_range())
    low, high = float(worst.daily_lows.min()), float(worst.daily_highs.max())
    traffic = _traffic(road, detail)
    traffic.simulations = [
        Simulation(
            traffic=road.words,
            days=worst.days,
            trucks=worst.trucks,
            seed=road.period.seed,
            sampling_error=worst.sampling_error,
            min_mpa=low,
            max_mpa=high,
        )
    ]
    if years := road.period.return_years:
        traffic.notes += [characteristic.TOO_SHORT] * (worst.years < characteristic.SOUND_YEARS)
        sign = 1 if high >= -low else -1
        for method in ("gev", "pot", "rice"):
            try:
                found = characteristic.of_simulation(worst, method, years, sign)
            except ValueError as error:
                traffic.notes.append(f"There is no extreme by {method}: {error}.")
            else:
                bounds = sorted([sign * found.low, sign * found.high])
                traffic.extremes.append(
                    Extreme(
                        method=method,
                        return_years=years,
                        stress_mpa=sign * found.value,
                        low_mpa=bounds[0],
                        high_mpa=bounds[1],
                    )
                )
    return traffic, Spectrum.binned(spectrum).repeated(1 / worst.years)


def _analytical(road: Road, detail: StoredDetail) -> tuple[PeriodTraffic, Spectrum]:
    """The curve is built in kNm, and then turned into stress."""
    lanes = road.loading(loaded_lanes(detail.bridge, detail.settings))
    traffic, shape = _traffic(road, detail), detail.settings.influence
    if not (loading := list(filter(None, lanes))) or not shape or not (moment := shape.in_knm()):
        return traffic, Spectrum.concatenate([])
    mpa_per_knm = abs(shape.build().peak * shape.factor / moment.peak)
    lines = [lane.line.scaled(1 / mpa_per_knm) if lane else None for lane in lanes]
    factor, life = loading[0].dynamic_factor(None, 1), detail.settings.code_check.design_life_years
    curve, _ = analytical.two_point_curve(road.model, lines, factor, life)
    sign = np.sign(max((lane.line.peak for lane in loading), key=abs))
    cycles = curve.spectrum().scaled(mpa_per_knm)
    kept = cycles.ranges >= detail.settings.gate_mpa
    traffic.words += (
        f", as the two-point curve for {life:g} years through {curve.knee_knm:,.0f} and "
        f"{curve.largest_knm:,.0f} kNm"
    )
    traffic.notes += [
        "The reference is Kraus's two-point curve, which has no jams and was checked for slope 5 "
        "with no cut-off alone. Its numbers of cycles are no true counts.",
        *analytical.beyond_its_range(road.model, lines, True),
    ]
    if years := road.period.return_years:
        worst = analytical.characteristic(road.model, lines, factor, years)[0]
        traffic.notes += analytical.beyond_its_range(road.model, lines, False)
        stress = sign * worst.value * mpa_per_knm
        traffic.extremes = [
            Extreme(
                method="analytical",
                return_years=years,
                stress_mpa=stress,
                arrangement=worst.arrangement.words,
            )
        ]
    spectrum = Spectrum(cycles.ranges[kept], sign * cycles.means[kept], cycles.counts[kept] / life)
    return traffic, spectrum


def _traffic(road: Road, detail: StoredDetail) -> PeriodTraffic:
    lanes: list[LoadedLane] = loaded_lanes(detail.bridge, detail.settings)
    notes = [f"The reference traffic assumes {what}." for what in road.model.assumed]
    notes += [
        f"The reference has no trucks on {n.name}." for n in lanes if n.name not in road.lanes
    ]
    if road.period.station and road.period.station not in detail.bridge.traffic_source:
        notes.append(
            f"The reference is borrowed from {road.period.station}, which weighs other traffic."
        )
    if not road.model.jams and road.period.method == "simulation":
        notes.append(
            "The reference has no jams. Where they are daily, long spans see larger ranges."
        )
    return PeriodTraffic(words=road.words, notes=notes, lorries=road.lorries())
