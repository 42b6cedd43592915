"""A year of a traffic model on the details of a bridge, which share one stream of it."""

from collections.abc import Callable, Iterator
from functools import partial

from pipelines.fleet.lanes import LoadedLane, loaded_lanes
from pipelines.fleet.stored import StoredDetail
from pipelines.reference.roads import Road
from pipelines.reference.two_point import Moments
from pipelines.runtime import executor
from schemas.assessment import Extreme, PeriodTraffic, Simulation
from spanlife.road import characteristic
from spanlife.road.response import Effect
from spanlife.road.simulation import Simulated, simulate
from spanlife.spectrum import Spectrum


def of_details(
    road: Road, details: list[StoredDetail], on_share: Callable[[float], None]
) -> list[Callable[[], tuple[PeriodTraffic, Spectrum]]]:
    """Return a call for each detail, so that one which fails does not take the others with it.

    A period that asks for the analytical methods is still simulated where they may be unsafe.
    """
    calls: dict[int, Callable[[], tuple[PeriodTraffic, Spectrum]]] = {}
    reasons: dict[int, list[str]] = {detail.id: [] for detail in details}
    for detail in details if road.period.method == "analytical" else ():
        moments = Moments.of(road, detail)
        reasons[detail.id] = moments.reasons_to_simulate() if moments else []
        if not reasons[detail.id]:
            calls[detail.id] = partial(_analytical, road, detail, moments)
    simulated = [detail for detail in details if detail.id not in calls]
    for detail, paths in zip(simulated, _simulate(road, simulated, on_share), strict=True):
        calls[detail.id] = partial(_simulated, road, detail, paths, reasons[detail.id])
    return [calls[detail.id] for detail in details]


def _simulate(
    road: Road, details: list[StoredDetail], on_share: Callable[[float], None]
) -> list[list[tuple[float, Simulated]]]:
    """For each detail, the share and the result of each lateral path."""
    if not details:
        on_share(1)
        return []
    by_detail = [list(_effects(road, detail)) for detail in details]
    results = iter(
        simulate(
            road.model,
            [effect for paths in by_detail for _, effect in paths],
            road.days,
            road.period.seed,
            on_days=lambda days: on_share(days / road.days),
            run=executor.results,
        )
    )
    return [[(share, next(results)) for share, _ in paths] for paths in by_detail]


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
    road: Road, detail: StoredDetail, paths: list[tuple[float, Simulated]], reasons: list[str]
) -> tuple[PeriodTraffic, Spectrum]:
    spectrum = Spectrum.concatenate(run.spectrum.repeated(share) for share, run in paths)
    worst = max((run for _, run in paths), key=lambda run: run.equivalent_range())
    low, high = float(worst.daily_lows.min()), float(worst.daily_highs.max())
    traffic = _traffic(road, detail)
    if reasons:
        instead = "The reference is simulated, since the analytical method may be unsafe here."
        traffic.words += ", simulated in place of the analytical method"
        traffic.notes.append(" ".join([instead, *reasons]))
        traffic.steps += reasons
    if not road.model.jams:
        traffic.notes.append(
            "The reference has no jams. Where they are daily, long spans see larger ranges."
        )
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
        if worst.years < characteristic.SOUND_YEARS:
            traffic.notes.append(characteristic.TOO_SHORT)
        sign = 1 if high >= -low else -1
        for method in ("gev", "pot", "rice"):
            try:
                estimate = characteristic.of_simulation(worst, method, years, sign)
            except ValueError as error:
                traffic.notes.append(f"There is no extreme by {method}: {error}.")
            else:
                bounds = sorted([sign * estimate.low, sign * estimate.high])
                traffic.extremes.append(
                    Extreme(
                        method=method,
                        return_years=years,
                        stress_mpa=sign * estimate.value,
                        low_mpa=bounds[0],
                        high_mpa=bounds[1],
                    )
                )
    return traffic, Spectrum.binned(spectrum).repeated(1 / worst.years)


def _analytical(
    road: Road, detail: StoredDetail, moments: Moments | None
) -> tuple[PeriodTraffic, Spectrum]:
    traffic = _traffic(road, detail)
    return moments.year(traffic) if moments else (traffic, Spectrum.concatenate([]))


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
    return PeriodTraffic(words=road.words, notes=notes, lorries=road.lorries())
