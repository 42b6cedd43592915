"""What a detail's history says of cracks, for the detail as it now stands."""

from dataclasses import dataclass
from datetime import date

from schemas.fleet.detail import Detail
from schemas.fleet.events import Inspection, InspectionMethod, detection_of, in_order
from schemas.fleet.uncertainty import CrackGrowth
from spanlife.detection import Detection, Method

USUAL_METHOD: Method = "magnetic_particle"
# A method may miss a crack up to the depth that it finds with this probability.
RELIABLE = 0.9
_ASSUMED_CRACKS = CrackGrowth()


@dataclass(frozen=True)
class InspectionRecord:
    """`renewed_on` is the last repair or replacement. No inspection before it counts.

    `crack` is the latest finding of a crack that still stands, and with one `crack_free` is empty.
    `has_cracked` is whether a crack was found since the opening or the last replacement.
    """

    detail: Detail
    renewed_on: date | None
    renewal: str | None
    crack_free: list[Inspection]
    crack: Inspection | None
    has_cracked: bool
    latest: Inspection | None

    @classmethod
    def of(cls, detail: Detail, today: date) -> "InspectionRecord":
        """Return the record up to this day."""
        renewed_on = renewal = crack = latest = None
        crack_free: list[Inspection] = []
        has_cracked = False
        for event in in_order(detail.history):
            if event.date > today:
                break
            if event.event in ("repair", "replacement"):
                renewed_on, renewal, crack_free, crack = event.date, event.event, [], None
                has_cracked = has_cracked and event.event == "repair"
            elif event.event == "inspection":
                latest = event
                if event.finding == "crack":
                    crack, crack_free, has_cracked = _larger(crack, event), [], True
                elif crack is None:
                    crack_free.append(event)
        return cls(detail, renewed_on, renewal, crack_free, crack, has_cracked, latest)

    @property
    def cracks(self) -> CrackGrowth:
        """The detail's settings of crack growth, stated or not."""
        return self.detail.crack_growth or _ASSUMED_CRACKS

    @property
    def assumed_for_interval(self) -> list[str]:
        """The keys of crack growth that set the interval, and that the detail does not state."""
        keys = ("detectable_mm", "critical_mm", "geometry_factor", "paris_c", "inspections")
        return [key for key in keys if key not in self.cracks.model_fields_set]

    def detection(self, inspection: Inspection) -> Detection | None:
        """Return the inspection's curve of detection over the depth, if it has a method."""
        curve = inspection.detection
        return curve.by_depth(self.cracks.aspect_ratio) if curve else None

    def missed_mm(self, inspection: Inspection) -> float:
        """Return the depth of crack that it may have missed.

        That is `detectable_mm`, unless its method is coarser than the one which that stands for.
        """
        cracks, detection = self.cracks, self.detection(inspection)
        is_stated = "detectable_mm" in cracks.model_fields_set
        usual = detection_of((self.detail.inspection_method if is_stated else None) or USUAL_METHOD)
        usual_mm = usual.by_depth(cracks.aspect_ratio).size_mm(RELIABLE)
        if detection is None or detection.size_mm(RELIABLE) <= usual_mm:
            return cracks.detectable_mm
        return max(cracks.detectable_mm, detection.size_mm(RELIABLE))

    @property
    def searches(self) -> list[Inspection]:
        """The crack-free inspections that would have found a crack before it is critical."""
        return [i for i in self.crack_free if self.missed_mm(i) < self.cracks.critical_mm]

    @property
    def searched_on(self) -> date | None:
        """The last day on which a crack was ruled out, by such an inspection or by works."""
        searches = self.searches
        return searches[-1].date if searches else self.renewed_on

    @property
    def next_method(self) -> InspectionMethod:
        """The detail's stated method, or else the latest that served, or else the usual one."""
        used = [inspection.method for inspection in self.searches if inspection.method]
        return self.detail.inspection_method or (used[-1] if used else USUAL_METHOD)


def _larger(earlier: Inspection | None, later: Inspection) -> Inspection:
    """Of two findings on one day the larger holds, whatever their order in the file."""
    if earlier and earlier.date == later.date and (earlier.crack_mm or 0) > (later.crack_mm or 0):
        return earlier
    return later
