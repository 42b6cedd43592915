"""A year of vehicles that cross one at a time: FLM4, trains, or a model's trucks by class."""

from pipelines.fleet.lanes import NO_CAPS, Caps, loaded_lanes, most_loaded
from pipelines.fleet.stored import StoredDetail
from pipelines.fleet.two_tracks import TwoTracks
from pipelines.reference.roads import Road
from schemas.assessment import Lorries, Passage, PeriodTraffic
from schemas.fleet.model import Fleet
from schemas.fleet.reference import Period
from spanlife import aashto
from spanlife._tables import unchecked as mark
from spanlife.road.lambdas import LaneTraffic
from spanlife.spectrum import Spectrum


def of_period(
    fleet: Fleet, detail: StoredDetail, period: Period, caps: Caps = NO_CAPS
) -> tuple[PeriodTraffic, Spectrum]:
    """Return a period's traffic on a detail, and the cycles of one year of it."""
    lanes = loaded_lanes(detail.bridge, detail.settings, caps)
    name = period.lane or period.track or most_loaded(lanes).name
    lane = next((lane for lane in lanes if lane.name == name), None)
    description = period.describe()
    if detail.bridge.lanes or detail.bridge.tracks:
        description += f" on {name}"
    if lane is None:
        return PeriodTraffic(
            words=f"{description} (no effect on this detail)"
        ), Spectrum.concatenate([])
    mix = period.build(fleet.known_trains, fleet.trucks)
    spectra, passages = [], []
    for vehicle, per_year in mix.passages_per_year:
        factor, acting = lane.dynamic_factor(vehicle.speed_kmh, len(vehicle.axles_kn)), vehicle
        if period.kind == "aashto":
            acting = aashto.with_allowance(vehicle, factor)
            factor = max(factor, aashto.DYNAMIC_ALLOWANCE)
        once = lane.passage_spectrum(acting, detail.settings.gate_mpa)
        spectra.append(once.repeated(per_year))
        passages.append(
            Passage(
                vehicle=vehicle.name,
                lane=name,
                per_year=per_year,
                dynamic_factor=factor,
                ranges_mpa=once.ranges.tolist(),
                means_mpa=once.means.tolist(),
                counts=once.counts.tolist(),
            )
        )
    unchecked = {mix.unchecked, *(vehicle.unchecked for vehicle, _ in mix.passages_per_year)}
    slow = LaneTraffic.of(mix)
    lorries = Lorries(lane=name, per_year=slow.lorries_per_year, fifth_powers=slow.severity)
    traffic = PeriodTraffic(
        words=description,
        unchecked=sorted(filter(None, unchecked)),
        notes=[mark(aashto.UNCHECKED_TRUCK, "AASHTO LRFD")] if period.kind == "aashto" else [],
        passages=passages,
        lorries=[lorries] if period.is_road else [],
    )
    return traffic, Spectrum.exact(Spectrum.concatenate(spectra))


def of_meeting_trains(
    fleet: Fleet, detail: StoredDetail, periods: list[Period], caps: Caps = NO_CAPS
) -> Spectrum | None:
    """Return a year's cycles of all the periods of one date, or None if no trains meet."""
    lanes = loaded_lanes(detail.bridge, detail.settings, caps)
    tracks = TwoTracks(lanes, detail.bridge.meeting_percent, detail.settings.gate_mpa)
    if not tracks.meet:
        return None
    return tracks.spectrum(
        [
            (lane, train, count)
            for period in periods
            for lane in lanes
            if lane.name == (period.lane or period.track or most_loaded(lanes).name)
            for train, count in period.build(fleet.known_trains).passages_per_year
        ]
    )


def of_road(detail: StoredDetail, road: Road, caps: Caps) -> Spectrum:
    """Return a year's cycles with no meetings, for a scenario that needs only a ratio."""
    lanes = road.loading(loaded_lanes(detail.bridge, detail.settings, caps))
    return Spectrum.concatenate(
        lane.passage_spectrum(vehicle, detail.settings.gate_mpa).repeated(per_year)
        for index, lane in enumerate(lanes)
        if lane
        for vehicle, per_year in road.model.mix(index, 40).passages_per_year
    )
